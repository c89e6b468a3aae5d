"""Reading element sets out of the records of a web service, in JSON or CSV.

Services name their fields as they like, so a TLE's lines are recognised by their content.
"""

import csv
import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from epfd.catalogue.collector import Collector
from epfd.catalogue.omm import KEYWORDS, REQUIRED, Message, read_omm
from epfd.catalogue.tle import add_set, is_element_line, warn_of_unchecked
from epfd.errors import InputError
from epfd.files.text import MIB, Text
from epfd.words import fold

_LINE_1 = r"1 [ \dA-Z]{4}\d[A-Z ] "
_TLE_IN_JSON = re.compile(rf'("|\\n) ?{_LINE_1}')
# One element line, and then another as a later field of the same row.
_TLE_IN_ROW = re.compile(
    r'[12] [ \dA-Z]{4}\d[A-Z ].{0,50}\.\d{8}.{0,300}?([,;\t|])[ "]*[12] [ \dA-Z]{4}\d[A-Z ]'
)
_OMM_KEYWORD = re.compile(r"RA.?OF.?ASC.?NODE", re.IGNORECASE)
_WRAPPER = re.compile(r"\s*(\[\s*)?\{[^{}]{0,10000}:\s*\[\s*\{")
_SPACE = re.compile(r"\s*")
_NAME_FIELDS = ("satellitename", "objectname", "satname", "name", "tle0", "tleline0", "line0")
_LINE_FIELD = re.compile(r"(tle|tleline|line)[12]")
_TOTAL_FIELDS = ("totalresults", "totalitems")


class Record(NamedTuple):
    """One record's texts by their folded field names, with its place in the file."""

    place: str
    fields: dict[str, str]


def holds_json_records(text: Text) -> bool:
    """Return whether JSON holds TLEs, or OMMs that are wrapped in a page of results."""
    if _OMM_KEYWORD.search(text.content, 0, MIB):
        return bool(_WRAPPER.match(text.content))
    return bool(_TLE_IN_JSON.search(text.content, 0, MIB))


def read_json_records(text: Text, collector: Collector) -> str:
    """Read the sets of every object, however deep it lies. Returns the format's name."""
    records = _json_records(text, collector)
    if not _OMM_KEYWORD.search(text.content, 0, MIB):
        _read_tles(iter(records), collector)
        return "TLE in JSON"
    messages = (
        Message(place, {key: value for key, value in fields.items() if key in KEYWORDS and value})
        for place, fields in records
    )
    read_omm(messages, collector)
    return "OMM JSON"


def _json_records(text: Text, collector: Collector) -> list[Record]:
    """List the objects that stand for a satellite, and note the total that a page states."""
    records: list[Record] = []

    def collect(pairs: list[tuple[str, Any]]) -> None:
        fields = {fold(name): _as_text(value) for name, value in pairs}
        totals = [fields[name] for name in _TOTAL_FIELDS if name in fields]
        if totals and re.fullmatch(r"[0-9]{1,12}", totals[0]):
            collector.stated_total = max(collector.stated_total, int(totals[0]))
        # A record whose lines are null is a lost satellite too.
        named = any(map(_LINE_FIELD.fullmatch, fields))
        if named or len(fields.keys() & REQUIRED) > 2 or _element_lines(fields):
            records.append(Record(f"set {len(records) + 1}", fields))
            collector.check_count(len(records))

    decoder = json.JSONDecoder(object_pairs_hook=collect, parse_float=str, parse_int=str)
    position = 0
    try:
        while (position := _skip_space(text.content, position)) < len(text.content):
            _, position = decoder.raw_decode(text.content, position)
    except (json.JSONDecodeError, RecursionError) as error:
        reason = error if isinstance(error, json.JSONDecodeError) else "it is nested too deeply"
        raise InputError(
            f"{text.source}: is not complete JSON ({reason}). Download it again."
        ) from None
    return records


def _skip_space(content: str, position: int) -> int:
    match = _SPACE.match(content, position)
    return match.end() if match else position


def _as_text(value: Any) -> str:
    """Give a text as it is, and a list of texts as lines."""
    items = value if isinstance(value, list) else [value]
    return "\n".join(item for item in items if isinstance(item, str))


def find_row_delimiter(text: Text) -> str | None:
    """Find the delimiter of a table whose rows hold both lines of a TLE, but no OMM."""
    if _OMM_KEYWORD.search(text.content, 0, MIB):
        return None
    matches = (_TLE_IN_ROW.search(line, 0, 10_000) for line in islice(text.lines(), 200))
    return next((match[1] for match in matches if match), None)


def read_csv_records(text: Text, delimiter: str, collector: Collector) -> None:
    """Read one set from each row."""
    collector.check_count(text.content.count("\n") - text.content.count("\n\n") - 1)
    _read_tles(_csv_records(text, delimiter), collector)


def _csv_records(text: Text, delimiter: str) -> Iterator[Record]:
    """Yield the rows from the header on, or without a header from the first set on."""
    reader = csv.reader(text.lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    header: list[str] = []
    begun = False
    try:
        for row in reader:
            names = [name or str(column) for column, name in enumerate(header)]
            names += map(str, range(len(names), len(row)))
            fields = dict(zip(names, row, strict=False))
            folded = [fold(field) for field in row]
            if _element_lines(fields):
                begun = True
            elif not any(folded) or row[0].startswith("#") or folded == header:
                continue
            elif not begun:
                header, begun = folded, sum(map(bool, map(_LINE_FIELD.fullmatch, folded))) > 1
                continue
            yield Record(f"line {reader.line_num}", fields)
    except csv.Error as error:
        raise InputError(
            f"{text.source}, line {reader.line_num}: {error}. "
            "Look for a stray quotation mark here or above."
        ) from None


def _element_lines(fields: dict[str, str]) -> list[str]:
    lines = (line.strip() for value in fields.values() for line in value.splitlines())
    return [line for line in lines if line[:2] in ("1 ", "2 ") and is_element_line(line)]


def _read_tles(records: Iterator[Record], collector: Collector) -> None:
    """Add each record's set to the collector, or reject the record."""
    unchecked = 0
    for place, fields in records:
        lines = sorted(_element_lines(fields))
        try:
            if [line[0] for line in lines] != ["1", "2"]:
                raise ValueError("the record does not hold one line 1 and one line 2 of a TLE")
            add_set(_name(fields), lines[0], lines[1], collector)
            unchecked += len(lines[0]) == 68
        except ValueError as error:
            collector.reject(place, error)
    warn_of_unchecked(unchecked, collector)


def _name(fields: dict[str, str]) -> str:
    """Take the name from its field, or from the first of three lines in one field."""
    names = [fields[name] for name in _NAME_FIELDS if fields.get(name)]
    blocks = (value.strip().splitlines() for value in fields.values())
    names += [lines[0] for lines in blocks if len(lines) == 3 and is_element_line(lines[1])]
    return names[0] if names else ""
