"""Reading a CSV table of aircraft positions over time."""

import math
from collections import defaultdict
from pathlib import Path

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
from epfd.words import fold, quote

PLACE = {"latitude_deg": (-90.0, 90.0), "longitude_deg": (-180.0, 360.0), "height_km": (-0.5, 100)}

_MAX_SPEED_KM_S = 3.0

_Points = dict[float, tuple[int, list[float]]]  # by time: the line and the position


def read_trajectories(path: Path) -> Floats:
    """Read sorted rows of flight number, time in s, and the columns of `PLACE`.

    Flights are numbered from 1, in the order of their names.
    """
    text = read_table_text(path)
    for time in ("time_s", "time_utc"):
        if header := find_header(text, columns := ["flight", time, *PLACE]):
            break
    else:
        raise InputError(
            f"{path}: no line names the columns. {text.describe_start()} Save it as CSV under "
            f"the header flight,time_s,{','.join(PLACE)}, or with time_utc for time_s"
        )
    flights: dict[str, _Points] = defaultdict(dict)
    for row in read_rows(text, header, columns):
        try:
            position, time_s = row_values(row, PLACE), _time_s(row, time, header.delimiter)
            if not (name := row.fields["flight"].strip()):
                raise ValueError("flight is empty. Name the flight in every row")
            line, earlier = flights[name].setdefault(time_s, (row.line, position))
            if earlier != position:
                raise ValueError(
                    f"flight {quote(name)} is elsewhere at the same time on line {line}. Keep one; "
                    "if a spreadsheet cut the seconds off, export the times again"
                )
        except ValueError as error:
            raise InputError(f"{path}, line {row.line}: {error}.") from None
    if not flights:
        raise InputError(f"{path}: has no rows under its header. Give two or more for each flight.")
    rows = []
    for number, name in enumerate(sorted(flights), 1):
        _check_flight(path, name, flights[name])
        rows += [
            [number, time_s, *position] for time_s, (_, position) in sorted(flights[name].items())
        ]
    return np.array(rows)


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
            f"time_s is {quote(field)}, which may or may not count thousands. "
            "Write it with no separator between thousands, and not with three decimals"
        )
    return row_values(row, {column: (-1e10, 1e10)})[0]


def _check_flight(path: Path, name: str, points: _Points) -> None:
    """Raise InputError if a flight has only one point, or moves too fast or too far in a leg."""
    times_s = sorted(points)
    if len(times_s) < 2:
        raise InputError(
            f"{path}, line {points[times_s[0]][0]}: flight {quote(name)} has only this row. "
            "Give it a second, or remove it."
        )
    latitude, longitude, height_km = np.array([points[time_s][1] for time_s in times_s]).T
    latitude, longitude = np.radians(latitude), np.radians(longitude)
    cos_latitude = np.cos(latitude)
    unit = np.column_stack(
        [cos_latitude * np.cos(longitude), cos_latitude * np.sin(longitude), np.sin(latitude)]
    )
    chord_km = np.linalg.norm(np.diff(unit * (6371 + height_km[:, None]), axis=0), axis=1)
    too_far = (chord_km > _MAX_SPEED_KM_S * np.diff(times_s)) | (chord_km > 6371 * math.sqrt(3.99))
    if too_far.any():
        leg = int(too_far.argmax())
        raise InputError(
            f"{path}, line {points[times_s[leg + 1]][0]}: flight {quote(name)} moves "
            f"{chord_km[leg]:,.0f} km in {times_s[leg + 1] - times_s[leg]:g} s from line "
            f"{points[times_s[leg]][0]}. Check the times' unit, and give each flight its own name."
        )
