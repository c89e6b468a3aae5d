"""Parsers for OMM as CSV, KVN, JSON and XML. Each yields one message at a time, to save memory."""

import json
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any
from xml.parsers import expat

from epfd.catalogue.collector import ONE_FORMAT
from epfd.catalogue.omm import KEYWORDS, REQUIRED, Message, unit_problem
from epfd.errors import InputError
from epfd.files.table import Header, read_rows
from epfd.files.text import MIB, Text, looks_like_elements
from epfd.words import fold, quote

MAX_DEPTH = 32
MAX_MESSAGE_CHARACTERS = MIB

_BETWEEN_OBJECTS = re.compile(r"[\s,]*")
_UNIT = re.compile(r"\[(.{0,40})\]$")
_REPEATED_KEYWORD = "a keyword occurs twice, as if two sets had run together"


@lru_cache(maxsize=1024)
def _keyword(name: str) -> str:
    """Fold a keyword's case and punctuation, and remove any XML prefix."""
    return fold(name.rpartition(":")[2])


def csv_messages(text: Text, header: Header) -> Iterator[Message]:
    """Yield one message for each row."""
    for row in read_rows(text, header):
        yield Message(f"line {row.line}", row.fields, row.problem)


def kvn_messages(text: Text) -> Iterator[Message]:
    """Yield messages from lines of KEYWORD = value. A repeated keyword starts a new message."""
    values: dict[str, str] = {}
    begin, problem, key = 1, None, ""
    for number, line in enumerate(text.lines(), 1):
        name, equals, value = line.partition("=")
        key = _keyword(name[:100])
        if not key or key.startswith(("comment", "userdefined", "tleline")):
            continue
        if (not equals or len(line) > 120) and looks_like_elements(line):
            problem = problem or f"line {number} is not KEYWORD = value. {ONE_FORMAT}"
        if not equals:
            # Other text is safe to ignore, because a message that lacks a keyword is rejected.
            if len(key) < 15 and "ccsdsommvers".startswith(key):
                problem = problem or f"line {number} is cut off: {quote(line, 30)}"
            continue
        if key in values or (key == "ccsdsommvers" and values.keys() & KEYWORDS):
            yield Message(f"line {begin}", values, problem)
            values, problem = {}, None
        if not values:
            begin = number
        if key in KEYWORDS or key == "ccsdsommvers":
            value = value.strip()
            if value[-1:] == "]" and key in REQUIRED and (unit := _UNIT.search(value)):
                value, problem = (
                    value[: unit.start()].strip(),
                    problem or unit_problem(key, unit[1]),
                )
            values[key] = value
    if key in REQUIRED:
        problem = "the file ends in the middle of a line, so its last value may be cut off"
    yield Message(f"line {begin}", values, problem)


def json_messages(text: Text) -> Iterator[Message]:
    """Yield messages from a JSON list or object, or from several of them in sequence."""
    decoder = json.JSONDecoder(object_pairs_hook=tuple, parse_float=str, parse_int=str)
    content, position, open_lists, count = text.content, 0, 0, 0
    window, offset = "", 0  # the decoder sees only this much, so no value can fill the memory
    while (position := _skip_separators(content, position)) < len(content):
        if content[position] in "[]":
            open_lists += 1 if content[position] == "[" else -1
            if not 0 <= open_lists <= MAX_DEPTH:
                raise _bad_json(text, position, f"brackets must pair, at most {MAX_DEPTH} deep")
            position += 1
            continue
        if not window or position - offset > MAX_MESSAGE_CHARACTERS:
            window, offset = content[position : position + 2 * MAX_MESSAGE_CHARACTERS], position
        try:
            pairs, end = decoder.raw_decode(window, position - offset)
        except json.JSONDecodeError as error:
            raise _bad_json(text, offset + error.pos, error.msg.removesuffix(" at")) from None
        except RecursionError:
            raise _bad_json(text, position, "values are nested too deeply") from None
        if not isinstance(pairs, tuple):
            raise _bad_json(text, position, "an object in braces should stand here")
        count += 1
        yield _json_message(text, count, pairs)
        position = offset + end
    if open_lists:
        raise _bad_json(text, position, "the list is cut off before its closing bracket")


def _skip_separators(content: str, position: int) -> int:
    """Return the position after any white space and commas."""
    match = _BETWEEN_OBJECTS.match(content, position)
    return match.end() if match else position


def _json_message(text: Text, count: int, pairs: tuple[tuple[str, Any], ...]) -> Message:
    """Convert the key-value pairs of one JSON object to a message."""
    values = {_keyword(name): value for name, value in pairs}
    if count == 1 and not values.keys() & REQUIRED:
        raise InputError(
            f"{text.source}: holds JSON, but no OMM keywords and no TLE lines. "
            f"{text.describe_start()} Ask the service for OMM or TLE."
        )
    problem = _REPEATED_KEYWORD if len(values) < len(pairs) else None
    kept = {key: str(value) for key, value in values.items() if key in KEYWORDS and value}
    return Message(f"set {count}", kept, problem)


def _bad_json(text: Text, position: int, reason: str) -> InputError:
    """Build the error for invalid JSON, with its line and column."""
    line = text.content.count("\n", 0, position) + 1
    column = position - text.content.rfind("\n", 0, position)
    return InputError(
        f"{text.source}, line {line}, column {column}: is not a complete JSON list of OMMs "
        f"({reason}). {text.describe_start()} Download it again."
    )


def xml_messages(text: Text) -> Iterator[Message]:
    """Yield one message for each <omm> element, alone or inside an <ndm>."""
    if "<!DOCTYPE" in text.content or "<!ENTITY" in text.content:
        raise InputError(
            f"{text.source}: declares a DOCTYPE or entities, which an OMM does not need. "
            f"{text.describe_start()} Remove the declaration."
        )
    reader, content = _XmlReader(text.source), text.content.lstrip()
    parser = expat.ParserCreate()
    parser.buffer_text = parser.ordered_attributes = True  # both make parsing faster
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.pieces.append
    try:
        for begin in range(0, len(content), MIB):
            parser.Parse(content[begin : begin + MIB], begin + MIB >= len(content))
            yield from reader.finished
            reader.finished.clear()
    except expat.ExpatError as error:
        raise InputError(
            f"{text.source}: is not complete, well-formed XML ({error}). Download it again."
        ) from None


class _XmlReader:
    """The handlers for expat, which collect the keywords of each <omm> element."""

    def __init__(self, source: str) -> None:
        self.pieces: list[str] = []
        self.finished: list[Message] = []
        self._source = source
        self._values: dict[str, str] = {}
        self._problem: str | None = None
        self._depth = self._count = 0

    def start(self, name: str, attributes: list[str]) -> None:
        for attribute, value in zip(attributes[::2], attributes[1::2], strict=True):
            if _keyword(attribute) in ("units", "unit"):
                self._problem = self._problem or unit_problem(_keyword(name), value)
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise InputError(
                f"{self._source}: nests XML over {MAX_DEPTH} levels deep, so it is not an OMM. "
                "Check that it is the right file."
            )

    def end(self, name: str) -> None:
        self._depth -= 1
        if (key := _keyword(name)) in KEYWORDS:
            if key in self._values:
                self._problem = _REPEATED_KEYWORD
            self._values[key] = "".join(self.pieces).strip()
        elif key == "omm" or (self._values and not self._depth):
            self._count += 1
            self.finished.append(Message(f"set {self._count}", self._values, self._problem))
            self._values, self._problem = {}, None
        self.pieces.clear()
