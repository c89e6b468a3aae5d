"""Reading and writing the keywords of a CCSDS Orbit Mean-Elements Message (OMM, 502.0-B)."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from epfd.catalogue.collector import Collector
from epfd.files.table import parse_number
from epfd.orbits.elements import Elements, ElementSet, check_theory
from epfd.times import parse_utc, to_datetime
from epfd.words import counted, fold, quote

# In the order of `ElementSet`, from its mean motion on.
_QUANTITIES = [
    "MEAN_MOTION",
    "ECCENTRICITY",
    "INCLINATION",
    "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER",
    "MEAN_ANOMALY",
    "BSTAR",
]
# These keywords are optional. If present, they must have one of these values.
_CONVENTIONS = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "CENTER_NAME": ("EARTH",),
}
_REQUIRED = ["NORAD_CAT_ID", "EPOCH", *_QUANTITIES]
_OPTIONAL = ["OBJECT_NAME", "OBJECT_ID", "DECAY_DATE", "EPHEMERIS_TYPE", *_CONVENTIONS]
_FOLDED = {key: fold(key) for key in [*_OPTIONAL, *_REQUIRED]}
# The standard's unit of each quantity, then other spellings of it.
_DEGREES = ("deg", "degree", "degrees", "°")
_UNITS = {
    "MEAN_MOTION": ("rev/day", "revs/day", "rev/d", "1/day", "rev/days"),
    **dict.fromkeys(_QUANTITIES[2:6], _DEGREES),
    "BSTAR": ("1/ER", "1/[Earth radii]", "1/Earth radii", "1/Re", "ER**-1", "ER^-1"),
    "ECCENTRICITY": ("no unit", "n/a", "none", "1", "-"),
}
REQUIRED = frozenset(_FOLDED[key] for key in _REQUIRED)
KEYWORDS = frozenset(_FOLDED.values())
_CHECKED = [_FOLDED[key] for key in ("EPHEMERIS_TYPE", *_CONVENTIONS)]
_get_quantities = itemgetter(*(_FOLDED[key] for key in _QUANTITIES))

_NO_DATE = ("", "null", "none", "nan", "nat", "na", "n/a")
_WHOLE_NUMBER = re.compile(r"\+?(\d{1,9})([.,]0)?", re.ASCII)
_TIME_OF_DAY = re.compile(r"\d+:\d+(:\d+)?([.,]\d*)?( ?[AP]M)?", re.IGNORECASE)


class Message(NamedTuple):
    """One satellite's values by folded keyword, with their place in the file and any problem."""

    place: str
    values: Mapping[str, str]
    problem: str | None = None


@lru_cache(maxsize=64)
def unit_problem(keyword: str, unit: str) -> str | None:
    """Say why a folded keyword's value cannot be read in the unit that a message states."""
    for key, spellings in _UNITS.items():
        if _FOLDED[key] == keyword and unit.strip():
            if unit.replace(" ", "").lower() in (s.replace(" ", "").lower() for s in spellings):
                return None
            return (
                f"{key} is in {quote(unit.strip(), 20)}, but an OMM has it in {spellings[0]}. "
                "Convert the value itself, not only its unit"
            )
    return None


def read_omm(messages: Iterable[Message], collector: Collector) -> None:
    """Parse messages into element sets, and add them to the collector."""
    written_with_seconds, unread_dates = False, []
    for place, values, problem in messages:
        try:
            if problem:
                raise ValueError(problem)
            collector.add(elements := _parse(values), values.get("objectid", ""))
            written_with_seconds |= values["epoch"].count(":") >= 2
        except ValueError as error:
            name = values.get("objectname")
            collector.reject(f"{place} ({quote(name, 30)})" if name else place, error)
            continue
        if (decay := values.get("decaydate", "").strip()).lower() not in _NO_DATE:
            try:
                collector.decay_s[elements.number] = parse_utc(decay).timestamp()
            except ValueError as error:
                unread_dates.append(f"{quote(decay, 30)}, since {error}")
    if unread_dates:
        collector.warn(
            f"the DECAY_DATE of {counted(len(unread_dates), 'set')} cannot be read, so satellites "
            f"that have re-entered may be counted. The first is {unread_dates[0]}."
        )
    epochs_s = {each.epoch_s for each in collector.sets}
    synthetic = written_with_seconds and len(epochs_s) == 1  # such fleets have one round epoch
    if epochs_s and not synthetic and all(epoch_s % 60 == 0 for epoch_s in epochs_s):
        collector.warn(
            "every epoch has lost its seconds, which can happen when a spreadsheet saves the "
            "file. That moves a low satellite by up to 450 km. Use the file as it was downloaded."
        )


def _parse(values: Mapping[str, str]) -> ElementSet:
    """Convert one message's values to an element set, or raise ValueError."""
    _check_conventions(*map(values.get, _CHECKED))
    if not values.keys() >= REQUIRED:
        missing = ", ".join(key for key in _REQUIRED if _FOLDED[key] not in values)
        raise ValueError(f"the set lacks {missing}")

    quantities: list[float] = []
    try:  # extend keeps the values before a bad one, so their count identifies it
        quantities.extend(map(parse_number, _get_quantities(values)))
    except ValueError as error:
        raise ValueError(f"{_QUANTITIES[len(quantities)]} {error}") from None
    if not (number := _WHOLE_NUMBER.fullmatch(values["noradcatid"].strip())):
        raise ValueError(f"NORAD_CAT_ID is {quote(values['noradcatid'], 30)}, not 1 to 9 digits")
    name = values.get("objectname", "").strip()
    return ElementSet(name, int(number[1]), _epoch_s(values["epoch"].strip()), *quantities)


@lru_cache(maxsize=64)  # the messages of a file usually have the same values
def _check_conventions(ephemeris_type: str | None, *stated: str | None) -> None:
    """Raise ValueError if the theory, frame, time system or centre does not suit SGP4."""
    for (key, allowed), value in zip(_CONVENTIONS.items(), stated, strict=True):
        if value and value.strip() and value.strip().upper() not in allowed:
            raise ValueError(
                f"{key} is {quote(value.strip(), 30)}, and epfd reads only {allowed[0]}"
            )
    check_theory((ephemeris_type or "").strip())


def _epoch_s(epoch: str) -> float:
    """Parse an epoch into a POSIX timestamp, or raise ValueError."""
    try:
        return parse_utc(epoch).timestamp()
    except ValueError as error:
        reason = str(error)
        if _TIME_OF_DAY.fullmatch(epoch):
            reason = "it was cut down to a time of day, as when a spreadsheet saves the file"
        raise ValueError(f"EPOCH is {quote(epoch, 40)}: {reason}") from None


def format_omm_json(elements: Elements) -> str:
    """Format the sets as a JSON list of messages, in CelesTrak's layout."""
    rows = (json.dumps(_keywords(each)) for each in elements.sets())
    return "[\n" + ",\n".join(rows) + "\n]\n"


def format_omm_csv(elements: Elements) -> str:
    """Format the sets as CSV, with one message in each row and CelesTrak's columns."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    for row, each in enumerate(elements.sets()):
        keywords = _keywords(each)
        writer.writerows([keywords, keywords.values()] if row == 0 else [keywords.values()])
    return output.getvalue()


def _keywords(each: ElementSet) -> dict[str, object]:
    """Return a set's values by OMM keyword, in CelesTrak's order."""
    return {
        "OBJECT_NAME": each.name,
        "OBJECT_ID": "",
        "EPOCH": f"{to_datetime(each.epoch_s):%Y-%m-%dT%H:%M:%S.%f}",
        **dict(zip(_QUANTITIES[:-1], each[3:-1], strict=True)),
        "EPHEMERIS_TYPE": 0,
        "CLASSIFICATION_TYPE": "U",
        "NORAD_CAT_ID": each.number,
        "ELEMENT_SET_NO": 999,
        "REV_AT_EPOCH": 0,
        "BSTAR": each.bstar_per_earth_radius,
        "MEAN_MOTION_DOT": 0,
        "MEAN_MOTION_DDOT": 0,
    }
