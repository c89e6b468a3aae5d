"""Reading a CSV table of aircraft positions over time."""

import math
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.files.table import (
    Row,
    find_header,
    may_count_thousands,
    read_rows,
    read_table_text,
    row_values,
)
from epfd.times import parse_utc
from epfd.words import counted, fold, quote

PLACE = {"latitude_deg": (-90.0, 90.0), "longitude_deg": (-180.0, 360.0), "height_km": (-0.5, 100)}

_MAX_SPEED_KM_S = 3.0
_JITTER_KM = 1.0  # two receivers' reports of one moment are closer than this
_LONGEST_LEG_S = 2 * 3600.0
_EARTH_KM = 6371.0
_NO_VALUE = ("", "na", "nan", "none", "null")  # folded, so "-" and "#N/A" are among them


class Trajectories(NamedTuple):
    """A table's flights, with the warnings that need their names or their lines."""

    rows: Floats  # sorted: the flight's number, the time in s, and the columns of `PLACE`
    warnings: list[str]


class _Point(NamedTuple):
    time_s: float
    position: list[float]
    line: int


def read_trajectories(path: Path) -> Trajectories:
    """Read the flights, and number them from 1 in the order of their names.

    Rows that lack a value and flights of one position are skipped and counted.
    """
    named, incomplete = _read_points(path)
    flights = {name: _without_jitter(path, name, named[name]) for name in sorted(named)}
    single = [name for name, points in flights.items() if len(points) == 1]
    skipped = []
    if incomplete:
        total = len(incomplete) + sum(map(len, named.values()))
        skipped.append(
            f"{len(incomplete):,} of {counted(total, 'row')} with an empty field, the first on "
            f"line {incomplete[0]}"
        )
    if single:
        skipped.append(
            f"{len(single):,} of {counted(len(flights), 'flight')} with only one position, the "
            f"first {quote(single[0])} on line {flights[single[0]][0].line}"
        )
    flights = {name: points for name, points in flights.items() if len(points) > 1}
    if not flights:
        found = (
            f"no flight left after skipping {', and '.join(skipped)}"
            if skipped
            else "no rows under its header"
        )
        raise InputError(f"{path}: has {found}. Give two or more full rows for each flight.")
    warnings = [f"{path}: skipped {each}. Complete or delete them." for each in skipped]
    rows = [
        [number, point.time_s, *point.position]
        for number, points in enumerate(flights.values(), 1)
        for point in points
    ]
    return Trajectories(np.array(rows), warnings + _about_gaps(path, flights))


def _read_points(path: Path) -> tuple[dict[str, list[_Point]], list[int]]:
    """Read each flight's points. Also returns the lines of the rows that lack a value."""
    text = read_table_text(path)
    for time in ("time_s", "time_utc"):
        if header := find_header(text, columns := ["flight", time, *PLACE]):
            break
    else:
        raise InputError(
            f"{path}: no line names the columns. {text.describe_start()} Convert the times to "
            "seconds, and the heights to kilometres (1000 ft is 0.3048 km). Then save it as CSV "
            f"under the header flight,time_s,{','.join(PLACE)}, or with time_utc for time_s"
        )
    flights: dict[str, list[_Point]] = defaultdict(list)
    incomplete, measured = [], [fold(column) for column in columns[1:]]
    for row in read_rows(text, header, columns):
        name = row.fields.get("flight", "").strip()
        try:
            if not row.problem and (not name or any(_is_empty(row.fields[n]) for n in measured)):
                # The other fields must be valid, lest a row that names other units be skipped.
                filled = [column for column in PLACE if not _is_empty(row.fields[fold(column)])]
                row_values(row, {column: PLACE[column] for column in filled})
                incomplete.append(row.line)
                continue
            position = row_values(row, PLACE)
            flights[name].append(_Point(_time_s(row, time, header.delimiter), position, row.line))
        except ValueError as error:
            raise InputError(f"{path}, line {row.line}: {error}.") from None
    return flights, incomplete


def _is_empty(field: str) -> bool:
    return not field[-1:].isdigit() and fold(field) in _NO_VALUE


def _time_s(row: Row, column: str, delimiter: str) -> float:
    """Parse a row's time, given in seconds or as UTC. Raise ValueError if it is not valid."""
    field = row.fields[fold(column)].strip()
    if column == "time_utc":
        try:
            return parse_utc(field).timestamp()
        except ValueError as error:
            raise ValueError(f"time_utc is {quote(field, 40)}: {error}") from None
    # A point is ambiguous only if the row's other numbers have decimal commas.
    commas = delimiter != "," and any("," in row.fields[fold(name)] for name in PLACE)
    if may_count_thousands(field, ",." if commas else ","):
        raise ValueError(
            f"time_s is {quote(field)}, in which the separator could mark either decimals or "
            "thousands. Write it with no separator between thousands, and not with three decimals"
        )
    return row_values(row, {column: (-1e10, 1e10)})[0]


def _without_jitter(path: Path, name: str, points: list[_Point]) -> list[_Point]:
    """Sort a flight's points, and keep one of those that report the same moment.

    Raises InputError if the flight moves too fast or too far in a leg.
    """
    first, *later = sorted(points)
    kept, last_km = [first], _place_km(first)
    for point in later:
        place_km, leg_s = _place_km(point), point.time_s - kept[-1].time_s
        leg_km = math.dist(place_km, last_km)
        if leg_s and leg_km <= min(_MAX_SPEED_KM_S * leg_s, _EARTH_KM * math.sqrt(3.99)):
            kept.append(point)
            last_km = place_km
        elif leg_km > _JITTER_KM:
            lines = sorted([kept[-1].line, point.line])
            problem = (
                f"moves {leg_km:,.{int(leg_km < 10)}f} km in {leg_s:g} s from line "
                f"{kept[-1].line}. Check that the times are in seconds and that each flight has "
                "its own name. If one position is a receiver's error, delete its row."
                if leg_s
                else f"is elsewhere at the same time on line {lines[0]}. Keep one; if a "
                "spreadsheet cut the seconds off, export the times again."
            )
            line = point.line if leg_s else lines[1]
            raise InputError(f"{path}, line {line}: flight {quote(name)} {problem}")
    return kept


def _place_km(point: _Point) -> tuple[float, float, float]:
    """Place a point on a spherical Earth."""
    latitude, longitude = map(math.radians, point.position[:2])
    radius_km = _EARTH_KM + point.position[2]
    from_axis_km = radius_km * math.cos(latitude)
    return (
        from_axis_km * math.cos(longitude),
        from_axis_km * math.sin(longitude),
        radius_km * math.sin(latitude),
    )


def _about_gaps(path: Path, flights: dict[str, list[_Point]]) -> list[str]:
    """Warn of flights with hours between two rows, as when one aircraft flies twice."""
    gaps = [
        (name, before, after)
        for name, points in flights.items()
        for before, after in pairwise(points)
        if after.time_s - before.time_s > _LONGEST_LEG_S
    ]
    if not gaps:
        return []
    name, before, after = gaps[0]
    others = len({gap[0] for gap in gaps}) - 1
    more = f" {others:,} more {'flights have' if others > 1 else 'flight has'} such a gap."
    return [
        f"{path}: flight {quote(name)} has {(after.time_s - before.time_s) / 3600:.1f} h between "
        f"two rows, on lines {before.line} and {after.line}, and it radiates during all that "
        f"time.{more * bool(others)} If those are two flights, give each its own name."
    ]
