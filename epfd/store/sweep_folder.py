"""A sweep's folder: one ordinary result file for each point, and an index of them."""

import contextlib
import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from epfd.digest import digest
from epfd.errors import InputError
from epfd.files.text import MIB, read_bytes, read_text
from epfd.files.writing import write_text
from epfd.store.result_file import ResultFile
from epfd.times import format_iso
from epfd.words import counted

INDEX = "sweep.json"
SUMMARY = "summary.csv"
CHECKPOINT = "checkpoint"
FORMAT_VERSION = 1

_EARLIER_SUMMARY = "summary.earlier.csv"
_INDEX_BYTES = 256 * MIB


class Entry(NamedTuple):
    """One point in the index."""

    parameters: dict[str, Any]
    file: str
    fingerprint: str

    @classmethod
    def of(cls, parameters: Mapping[str, Any], fingerprint: str) -> "Entry":
        """Name a point's file by its values, so that adding other points never renames it."""
        plain = json.loads(json.dumps(parameters, default=_as_text))
        same = json.loads(json.dumps(plain), parse_int=float)  # 25 and 25.0 are one value
        words = [f"{name.rpartition('.')[2]}={_short(same[name])}" for name in sorted(same)]
        label = re.sub(r"[^A-Za-z0-9=.+-]+", "_", "_".join(words))[:120].strip("_.-") or "point"
        return cls(plain, f"{label}.{digest(same)[:8]}.h5", fingerprint)


class _Index(NamedTuple):
    entries: list[Entry]
    table_checksum: str | None  # of summary.csv. An older index has none.


@dataclass(frozen=True)
class SweepFolder:
    """The results of a sweep, in the order of its points."""

    path: Path
    entries: Sequence[Entry]
    files: Sequence[ResultFile]

    @classmethod
    def open(cls, path: Path) -> "SweepFolder":
        """Open every point's file. Raises InputError unless all are finished."""
        entries = _read_index(path).entries
        _refuse_links(files_of(path, entries))
        present = [(e, ResultFile(path / e.file)) for e in entries if (path / e.file).exists()]
        files = [file for entry, file in present if file.metadata.fingerprint == entry.fingerprint]
        if lacking := len(entries) - len(files):
            raise InputError(
                f"{path}: lacks {lacking} of its {counted(len(entries), 'point')}. "
                "Run the sweep again to finish it."
            )
        return cls(path, entries, files)


def files_of(path: Path, entries: Sequence[Entry]) -> list[Path]:
    """List the files that hold a sweep. Its table follows from them."""
    return [path / INDEX, *(path / entry.file for entry in entries)]


def read_entries(path: Path) -> list[Entry]:
    """Read which points a folder is to hold, finished or not."""
    return _read_index(path).entries


def claim_folder(path: Path, entries: Sequence[Entry], force: bool) -> dict[str, Path]:
    """Raise InputError if a sweep written here would replace the table of something else.

    Returns the finished points that are there already, by their fingerprints.
    """
    if path.exists() and not path.is_dir():
        raise InputError(f"{path}: is a file, but a sweep needs a folder. Name one.")
    folder = path.resolve()
    _refuse_links([*files_of(folder, entries), folder / SUMMARY, folder / CHECKPOINT])
    if force or not any((folder / name).exists() for name in (INDEX, SUMMARY)):
        return {}
    fix = "Choose another folder, or add --force."
    if not (folder / INDEX).exists():
        raise InputError(f"{path}: holds a {SUMMARY} that is not a sweep's. {fix}")
    index = _read_index(folder)
    _refuse_links(files_of(folder, index.entries))
    finished = {e.fingerprint: path / e.file for e in index.entries if (folder / e.file).exists()}
    if finished and not any(entry.fingerprint in finished for entry in entries):
        raise InputError(
            f"{path}: holds the sweep of a different study, with none of these points. {fix}"
        )
    if index.table_checksum and (folder / SUMMARY).is_file():
        table = read_bytes(folder / SUMMARY, _INDEX_BYTES)
        if _table_checksum(table) != index.table_checksum:
            raise InputError(
                f"{path / SUMMARY}: was edited, and the sweep would replace it. "
                "Rename it to keep it, or else delete it."
            )
    return finished


def write_index(path: Path, entries: Sequence[Entry]) -> None:
    """Say which points the folder is to hold. The old table goes, since it may not fit them."""
    with contextlib.suppress(InputError, FileNotFoundError):
        if not _read_index(path).table_checksum:  # nothing shows whether it was edited
            (path / SUMMARY).replace(path / _EARLIER_SUMMARY)
    (path / SUMMARY).unlink(missing_ok=True)
    _write_index(path, _Index(list(entries), None))


def write_table(path: Path, content: str) -> None:
    """Write the table of the points. The index gets its checksum, so that an edit is noticed."""
    _write_index(path, _read_index(path)._replace(table_checksum=_table_checksum(content.encode())))
    write_text(path / SUMMARY, content, replace=True)


def _table_checksum(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()  # Git changes line endings


def _write_index(path: Path, index: _Index) -> None:
    points = [entry._asdict() for entry in index.entries]
    content = {
        "format_version": FORMAT_VERSION,
        "points": points,
        "checksum": digest(points),
        "table_checksum": index.table_checksum,
    }
    write_text(path / INDEX, json.dumps(content, indent=1) + "\n", replace=True)


def _read_index(path: Path) -> _Index:
    if not (path / INDEX).is_file():
        raise InputError(f"{path}: has no {INDEX}. Give a folder that `epfd run` made for a sweep.")
    _refuse_links([path / INDEX])
    try:
        index = json.loads(read_text(path / INDEX, _INDEX_BYTES).content)
        if index["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path}: is a sweep of a later epfd. Upgrade epfd.")
        entries = [Entry(**point) for point in index["points"]]
        checksum = digest(index["points"])
        # A file's name holds a hash of its point's values, and never a folder.
        if (
            index.get("checksum", checksum) == checksum
            and len({tuple(entry.parameters) for entry in entries}) == 1
            and all(
                entry == Entry.of(entry.parameters, str(entry.fingerprint)) for entry in entries
            )
        ):
            return _Index(entries, index.get("table_checksum"))
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    raise InputError(
        f"{path / INDEX}: is damaged, or is not a sweep's. Move it and {SUMMARY} away, and run "
        "the sweep again. That reuses the finished points."
    )


def _refuse_links(files: Sequence[Path]) -> None:
    """A folder from someone else must not make epfd read or write a file outside it."""
    for file in files:
        if file.is_symlink():
            raise InputError(
                f"{file}: is a link, and epfd does not follow links in a sweep's folder. Put a "
                "copy of the file in its place."
            )


def _as_text(value: Any) -> Any:
    if isinstance(value, date):
        return format_iso(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _short(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
