"""Instants in UTC. Inside the package an instant is seconds since 1970, without leap seconds."""

import calendar
import re
from datetime import UTC, date, datetime, timedelta

DAY_S = 86_400.0
JULIAN_DATE_OF_1970 = 2_440_587.5

_ORIGIN = datetime(1970, 1, 1, tzinfo=UTC)
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})(?!\d)(.*)")


def parse_utc(value: str | date) -> datetime:
    """Read a date or an ISO 8601 text. Without a zone it is UTC, never local time.

    Raises ValueError if it is no instant of the space age.
    """
    if isinstance(value, str):
        text = value.strip().upper().removesuffix("UTC").strip()
        if match := _DAY_OF_YEAR.fullmatch(text):
            year, day = int(match[1]), int(match[2])
            if not 1 <= day <= 365 + calendar.isleap(year):
                raise ValueError(f"{year} has no day {day}")
            text = f"{date(year, 1, 1) + timedelta(days=day - 1)}{match[3]}"
        value = datetime.fromisoformat(text)
    if not 1957 <= value.year <= 2200:
        raise ValueError("the year is not between 1957 and 2200")
    if not isinstance(value, datetime):
        return datetime(value.year, value.month, value.day, tzinfo=UTC)
    return value.replace(tzinfo=UTC) if value.tzinfo is None else value.astimezone(UTC)


def to_datetime(time_s: float) -> datetime:
    """The instant as a datetime in UTC, to the microsecond."""
    return _ORIGIN + timedelta(seconds=float(time_s))


def format_utc(time_s: float) -> str:
    """The instant in ISO 8601, to the second."""
    return f"{to_datetime(time_s):%Y-%m-%dT%H:%M:%SZ}"
