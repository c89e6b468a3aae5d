"""Instants in UTC. Inside the package an instant is seconds since 1970, without leap seconds."""

import calendar
import re
from datetime import UTC, date, datetime, time, timedelta

DAY_S = 86_400.0
JULIAN_DATE_OF_1970 = 2_440_587.5

_ORIGIN = datetime(1970, 1, 1, tzinfo=UTC)
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})(?!\d)(.*)", re.ASCII)
_SPREADSHEET_DATE = re.compile(
    r"(\d{1,4})([-./])(\d\d?)\2(\d{1,4})(?:[ T]+(\d\d?)(:.*))?", re.ASCII
)


def parse_utc(value: str | date) -> datetime:
    """Read a date or an ISO 8601 text. Without a zone it is UTC, never local time.

    Raises ValueError, with the reason, if it is no instant of the space age.
    """
    if isinstance(value, str):
        value = _parse(value.strip().upper().removesuffix("UTC").strip())
    if not 1957 <= value.year <= 2200:
        raise ValueError("the year is not between 1957 and 2200")
    if not isinstance(value, datetime):
        return datetime(value.year, value.month, value.day, tzinfo=UTC)
    return value.replace(tzinfo=UTC) if value.tzinfo is None else value.astimezone(UTC)


def _parse(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return _parse_loosely(text)


def _parse_loosely(text: str) -> datetime:
    if match := _DAY_OF_YEAR.fullmatch(text):
        year, day = int(match[1]), int(match[2])
        if not (year and 1 <= day <= 365 + calendar.isleap(year)):
            raise ValueError(f"{year} has no day {day}")
        text = f"{date(year, 1, 1) + timedelta(days=day - 1)}{match[3]}"
    elif match := _SPREADSHEET_DATE.fullmatch(text):
        first, mark, month, last, hour, rest = match.groups()
        if mark == "." and len(last) == 4:  # with points, the day always leads
            first, last = last, first
        if len(first) != 4:
            raise ValueError("day and month could be either way round, so write year-month-day")
        text = f"{first}-{month:0>2}-{last:0>2}T{hour or 0:0>2}{rest or ''}"
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise ValueError("it is no date and time of the form 2026-07-23T04:00:00Z") from None


def to_datetime(time_s: float) -> datetime:
    """Convert an instant to a datetime in UTC, to the microsecond."""
    return _ORIGIN + timedelta(seconds=float(time_s))


def format_utc(time_s: float) -> str:
    """Write an instant in ISO 8601, to the second."""
    return f"{to_datetime(time_s):%Y-%m-%dT%H:%M:%SZ}"


def format_iso(value: date | time) -> str:
    """Write a date or a time as a study file does, with all its digits."""
    return value.isoformat().replace("+00:00", "Z")
