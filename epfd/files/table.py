"""The one table reader: CSV as any spreadsheet, in any language, saves it."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.files.text import MIB, Text, looks_like_elements, plain, read_text
from epfd.words import fold, quote

MOST_TABLE_BYTES = 16 * MIB

_MOST_TITLE_LINES = 200
_DELIMITERS = ",;\t| "
_SPREADSHEET_ERROR = re.compile(r"#[^\sa-z]+[!?]|#N/?[A-Z]|##+")  # as #REF! and #N/A
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


class Row(NamedTuple):
    """One row's cells, by their folded column names."""

    line: int
    cells: dict[str, str]
    fault: str | None  # why the cells cannot be matched to the columns


class Header(NamedTuple):
    """Where a table begins, and how its cells are separated."""

    line: int
    delimiter: str
    columns: list[str]  # folded


def read_table_text(path: Path) -> Text:
    """A table's file, with plain spaces and minus signs."""
    text = read_text(path, MOST_TABLE_BYTES)
    return text._replace(content=plain(text.content))


def find_header(text: Text, columns: Sequence[str]) -> Header | None:
    """The line that names all the columns, in any order and case.

    A title may name them too, so it is the last such line before the data.
    """
    wanted = {fold(column) for column in columns}
    header, stray = None, None
    for number, line in enumerate(islice(text.lines(), _MOST_TITLE_LINES), 1):
        for delimiter in _DELIMITERS:
            found = [fold(cell) for cell in _cells(line.removeprefix("#"), delimiter)]
            if wanted <= set(found):
                header = Header(number, delimiter, found)
                break
        else:
            if _is_data(line):
                if header:
                    break
                stray = stray or number
    if header and stray:
        raise InputError(
            f"{text.source}, line {stray}: holds data, but the header is on line {header.line}. "
            "Put the header first, and each format in a file of its own."
        )
    return header


def _cells(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True))


def _is_data(line: str) -> bool:
    if line.startswith("#"):
        return False
    for delimiter in _DELIMITERS:
        filled = [cell.strip() for cell in _cells(line, delimiter) if cell.strip()]
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in filled)
        if numbers >= 2 and numbers > len(filled) / 2:
            return True
    return looks_like_elements(line)


def read_rows(text: Text, header: Header, needed: Sequence[str] = ()) -> Iterator[Row]:
    """The rows under a header, without empty ones, # comments and repeats of the header.

    A row may end after the last of the `needed` columns. Without them it must be whole.
    """
    columns = header.columns
    if twice := [name for name in columns if name and columns.count(name) > 1]:
        raise InputError(
            f"{text.source}, line {header.line}: two columns are {twice[0]}. Keep one."
        )
    width = max(place for place, name in enumerate(columns, 1) if name)
    least = max((columns.index(fold(name)) + 1 for name in needed), default=width)
    lines = islice(text.lines(), header.line, None)
    reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            if not "".join(cells).strip() or _is_comment(cells, width):
                continue
            # Rows of data seldom end in a letter, which saves folding them all.
            if len(cells) >= width and cells[width - 1].strip()[-1:] not in "0123456789":  # noqa: SIM102
                if [fold(cell) for cell in cells[:width]] == columns[:width]:
                    continue
            by_column = dict(zip(columns, cells, strict=False))
            yield Row(header.line + reader.line_num, by_column, _fault(cells, least, width, header))
    except csv.Error as error:
        raise InputError(
            f"{text.source}, line {header.line + reader.line_num}: {error}. "
            "Look for a stray quotation mark here or above."
        ) from None


def _is_comment(cells: list[str], width: int) -> bool:
    if not cells[0].startswith("#"):
        return False
    if len(cells) < width or not cells[width - 1]:
        return True
    # A full row of a wide table stays a row, since a satellite's name may begin with #.
    return width <= 2 and not _SPREADSHEET_ERROR.fullmatch(cells[0])


def _fault(cells: list[str], least: int, width: int, header: Header) -> str | None:
    if len(cells) < least:
        return (
            f"the row has {len(cells)} of {width} cells. If it was cut off, complete or delete it"
        )
    if len(cells) > width and "".join(cells[width:]).strip():
        fix = "Name every column"
        if header.delimiter == ",":
            fix += ". With commas between cells, write decimals with a point"
        return f"the row has {len(cells)} cells under {width} column names. {fix}"
    return None


def parse_number(cell: str) -> float:
    """Read a finite number, or raise ValueError.

    A comma is a decimal sign. Where a quantity can reach 1000, the caller must rule out grouping.
    """
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        value = math.nan
    if math.isfinite(value) and cell.isascii() and "_" not in cell:
        return value
    raise ValueError(f"is {quote(cell.strip(), 30)}, not a number" if cell.strip() else "is empty")


def may_count_thousands(cell: str, signs: str) -> bool:
    """Whether a number is written like 1,400, with one of some signs that may group digits."""
    return bool((match := _GROUPED.fullmatch(cell.strip())) and match[1] in signs)


def read_curve(path: Path, limits: dict[str, tuple[float, float]]) -> Floats:
    """Read the columns that `limits` names, as sorted [row, column]. The last is the value."""
    text = read_table_text(path)
    if (header := find_header(text, list(limits))) is None:
        raise InputError(
            f"{path}: no line names the columns. {text.opening()} "
            f"Save it as CSV under the header {','.join(limits)}"
        )
    rows: dict[tuple[float, ...], tuple[int, list[float]]] = {}
    for row in read_rows(text, header, list(limits)):
        try:
            values = row_values(row, limits)
        except ValueError as error:
            raise InputError(f"{path}, line {row.line}: {error}.") from None
        line, earlier = rows.setdefault(tuple(values[:-1]), (row.line, values))
        if earlier != values:
            raise InputError(
                f"{path}, line {row.line}: {next(iter(limits))} {values[0]:g} has another value "
                f"on line {line}. Keep one; for a step, move the second on by 0.001."
            )
    if len(rows) < 2:
        raise InputError(f"{path}: has fewer than two rows under its header. Give at least two.")
    return np.array([rows[key][1] for key in sorted(rows)])


def row_values(row: Row, limits: dict[str, tuple[float, float]]) -> list[float]:
    """The numbers in some columns. Raises ValueError, with the fix, for one out of its limits."""
    if row.fault:
        raise ValueError(row.fault)
    values = []
    for column, (low, high) in limits.items():
        try:
            values.append(parse_number(row.cells[fold(column)]))
            if not low <= values[-1] <= high:
                raise ValueError(f"is {values[-1]:g}")
        except ValueError as error:
            raise ValueError(f"{column} {error}. Give a number from {low:g} to {high:g}") from None
    return values
