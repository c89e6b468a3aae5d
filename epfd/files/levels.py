"""A table of satellites' levels, by name or by catalogue number."""

import re
from pathlib import Path

from epfd.errors import InputError
from epfd.files.curves import data_rows
from epfd.files.table import find_header, missing_header, read_table_text, row_values
from epfd.files.text import normalise_typography
from epfd.words import quote

OFFSET = {"offset_db": (-200.0, 100.0)}

_CELESTRAK_TAG = re.compile(r" ?\[(dtc|glonass-\w+)\]$")  # Space-Track's names have none


def read_levels(path: Path) -> tuple[str, dict[str, float]]:
    """Read the offsets in dB. Returns the column that names the satellites, and its rows.

    A table that has both columns is read by its numbers.
    """
    text = read_table_text(path)
    for column in ("number", "name"):
        if header := find_header(text, columns := [column, *OFFSET]):
            break
    else:
        raise missing_header(text, columns, " or number,offset_db")
    rows: dict[str, tuple[int, str, float]] = {}
    for row in data_rows(text, header, columns, list(OFFSET)):
        try:
            (offset_db,) = row_values(row, OFFSET)
            label = " ".join(row.fields[column].split())
            label = _catalogue_number(label) if column == "number" else label
            if not label:
                raise ValueError("name is empty. Name the satellite, or delete the row")
            line, _, earlier_db = rows.setdefault(comparable(label), (row.line, label, offset_db))
            if earlier_db != offset_db:
                raise ValueError(f"{quote(label)} has another offset_db on line {line}. Keep one")
        except ValueError as error:
            raise InputError(f"{path}, line {row.line}: {error}.") from None
    if not rows:
        raise InputError(f"{path}: has no rows under its header. Give one for each satellite.")
    return column, {label: offset_db for _, (_, label, offset_db) in sorted(rows.items())}


def comparable(name: str) -> str:
    """Ignore a name's case and spacing, the dashes of a word processor, and CelesTrak's tag."""
    return _CELESTRAK_TAG.sub("", " ".join(normalise_typography(name).casefold().split()))


def _catalogue_number(field: str) -> str:
    """Write a catalogue number as plain digits. Raises ValueError if it is none."""
    # A whole number cannot have three decimals, so 44,714 and 44.714 can only count thousands.
    if re.fullmatch(r"[1-9]\d{0,2}([., ']\d{3})+", field, re.ASCII):
        field = re.sub(r"\D", "", field)
    match = re.fullmatch(r"(\d{1,9})([.,]0+)?", field, re.ASCII)
    if not match or not int(match[1]):
        raise ValueError(f"number is {quote(field, 30)}. Give a catalogue number, such as 44714")
    return str(int(match[1]))
