"""Reading element sets from files. The format is detected from the content, not from the name."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from epfd.catalogue import omm_syntax
from epfd.catalogue.collector import Collector
from epfd.catalogue.omm import read_omm
from epfd.catalogue.tle import holds_tle, read_tle
from epfd.errors import InputError
from epfd.files.archives import find_files, unpack
from epfd.files.table import find_header
from epfd.files.text import MIB, Text, decode, normalise_typography, read_bytes
from epfd.orbits.elements import Elements
from epfd.words import quote

MAX_FILE_BYTES = 512 * MIB  # unpacked; two million TLEs take 330 MB

_JSON = re.compile(r'\s*(\[\s*[\[\]{]|\{\s*["}])')
_XML = re.compile(r"\s*<[?!A-Za-z]")
_OMM_ELEMENT = re.compile(r"<(\w{1,20}:)?omm[\s>]")
_KVN = re.compile(r"^[ \t]*(CCSDS_OMM_VERS|MEAN_MOTION)[ \t]*=", re.MULTILINE | re.IGNORECASE)


@dataclass(frozen=True)
class Catalogue:
    """All the element sets of some files. An object may still have several sets."""

    elements: Elements
    formats: dict[str, str]  # by file
    skipped: int
    warnings: list[str]

    @classmethod
    def join(cls, parts: Sequence["Catalogue"]) -> "Catalogue":
        """Combine several catalogues into one."""
        return cls(
            Elements.join([part.elements for part in parts]),
            {source: name for part in parts for source, name in part.formats.items()},
            sum(part.skipped for part in parts),
            list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        )


def read_catalogue(patterns: Iterable[str], folder: Path, *, skip_bad: bool = False) -> Catalogue:
    """Read files and globs. Raise one InputError that names every file that cannot be used."""
    parts, errors = [], []
    for pattern in patterns:
        try:
            paths = find_files(pattern, folder)
        except InputError as error:
            paths = []
            errors.append(str(error))
        for path in paths:
            try:
                parts.append(parse_catalogue(str(path), read_bytes(path, MAX_FILE_BYTES), skip_bad))
            except InputError as error:
                errors.append(str(error))
            Collector(pattern, skip_bad).check_count(sum(len(part.elements) for part in parts))
    if errors:
        raise InputError("\n".join(errors))
    return Catalogue.join(parts)


def parse_catalogue(source: str, data: bytes, skip_bad: bool = False) -> Catalogue:
    """Parse the bytes of one file, which may be a gzip or zip archive."""
    parts, count = [], 0
    for name, content in unpack(source, data, MAX_FILE_BYTES):
        text = decode(name, content)
        collector = Collector(name, skip_bad)
        file_format = _read(text._replace(content=normalise_typography(text.content)), collector)
        collector.finish()
        names = (each.name for each in collector.sets if not each.name.isascii())
        if text.guessed_code_page and (example := next(names, None)):
            collector.warn(f"is not Unicode, so Windows-1252 was assumed for {quote(example)}.")
        if not collector.sets:
            raise InputError(
                f"{name}: holds no element sets. {text.describe_start()} Give a TLE file, or "
                "OMM as CSV, JSON, XML or KVN. If a download failed, fetch it again."
            )
        collector.check_count(count := count + len(collector.sets))
        elements = Elements.of(collector.sets)
        parts.append(
            Catalogue(elements, {name: file_format}, collector.skipped, collector.warnings)
        )
    return Catalogue.join(parts)


def _read(text: Text, collector: Collector) -> str:
    """Pass the text to the reader for its format, and return the format's name."""
    if _JSON.match(text.content):
        file_format, messages = "OMM JSON", omm_syntax.json_messages(text)
        collector.check_count(text.content.count("{"))
    elif _XML.match(text.content):
        if not _OMM_ELEMENT.search(text.content):
            return "web page"
        file_format, messages = "OMM XML", omm_syntax.xml_messages(text)
        collector.check_count(text.content.count("omm>"))
    elif header := find_header(text, ["EPOCH", "INCLINATION"]):
        file_format, messages = "OMM CSV", omm_syntax.csv_messages(text, header)
        collector.check_count(text.content.count("\n") - text.content.count("\n\n") - header.line)
    elif _KVN.search(text.content, 0, MIB):
        file_format, messages = "OMM KVN", omm_syntax.kvn_messages(text)
        collector.check_count(text.content.count("INCLINATION"))
    elif holds_tle(text):
        read_tle(text, collector)
        return "TLE"
    else:
        return "other text"
    read_omm(messages, collector)
    return file_format
