"""Reading a schedule in the JSON of NRAO's Operational Data Sharing (ODS), in either version."""

import json
from collections.abc import Iterator
from typing import Any

from epfd.errors import InputError
from epfd.files.table import may_count_thousands, parse_number
from epfd.files.text import Text
from epfd.forecasting.scan import (
    FASTEST_DEG_S,
    LONGEST_SCAN_S,
    Scan,
    Schedule,
    about_degrees,
    check_range,
    collect_scans,
    read_time_s,
)
from epfd.orbits.site import Site
from epfd.words import closest, quote

_RANGES = {
    "src_ra_j2000_deg": (-360.0, 360.0),
    "src_dec_j2000_deg": (-90.0, 90.0),
    "trk_rate_ra_deg_per_sec": (-FASTEST_DEG_S, FASTEST_DEG_S),
    "trk_rate_dec_deg_per_sec": (-FASTEST_DEG_S, FASTEST_DEG_S),
    "slew_sec": (0.0, LONGEST_SCAN_S),
    "freq_lower_hz": (0.0, 1e13),
    "freq_upper_hz": (0.0, 1e13),
    "site_lat_deg": (-90.0, 90.0),
    "site_lon_deg": (-360.0, 360.0),
    "site_el_m": (-500.0, 20_000.0),
    "dish_diameter_m": (0.0, 10_000.0),
}
_REQUIRED = ("src_ra_j2000_deg", "src_dec_j2000_deg", "src_start_utc", "src_end_utc")
_TOGETHER = (("freq_lower_hz", "freq_upper_hz"), ("site_lat_deg", "site_lon_deg", "site_el_m"))
_USED = (*_RANGES, *_REQUIRED, "src_id", "version")
_UNUSED = (
    "site_id",
    "corr_integ_time_sec",
    "subarray",
    "src_is_pulsar_bool",
    "src_radius",
    "notes",
)


def read_ods(text: Text) -> Schedule:
    """Read the records under ods_data, a list of records, or a single one."""
    try:
        # Numbers stay text, as some files have them anyway. So a source named 0137.50 keeps its 0.
        found = json.loads(
            text.content,
            object_pairs_hook=_fields,
            parse_float=str,
            parse_int=str,
            parse_constant=str,
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"{text.source}, line {error.lineno}, column {error.colno}: is not valid JSON "
            f"({error.msg}). Mend it there, or download it again if it was cut off."
        ) from None
    except RecursionError:
        raise InputError(f"{text.source}: is nested too deeply for ODS. Check the file.") from None
    except ValueError as error:
        raise InputError(f"{text.source}: {error}.") from None
    if isinstance(found, dict):
        found = found.get("ods_data", found if _REQUIRED[0] in found else None)
    records = [found] if isinstance(found, dict) else found
    if not isinstance(records, list):
        raise InputError(
            f'{text.source}: has no list under "ods_data". {text.describe_start()} '
            "Give a schedule in NRAO's ODS format, or a table."
        )
    entries = [(f"record {number}", each) for number, each in enumerate(records, 1)]
    scans = collect_scans(text.source, entries, _read_record)
    warnings = [*about_degrees("src_ra_j2000_deg", scans), *_about_fields(records)]
    return Schedule(scans, [f"{text.source}: {warning}" for warning in warnings])


def _fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Collect an object's fields. JSON would let the last of two with one name win."""
    fields: dict[str, Any] = {}
    for typed, value in pairs:
        if fields.setdefault(name := typed.strip().lower(), value) != value:
            raise ValueError(f"{quote(name)} is given twice in one object. Keep one")
    return fields


def _read_record(record: Any) -> Scan:
    if not isinstance(record, dict):
        raise ValueError("is not a JSON object. Give each scan as { ... } with the fields of ODS")
    texts = {name: str(record.get(name)).strip() for name in _USED}
    given = {name: text for name, text in texts.items() if text not in ("", "None", "null")}
    partly = [name for names in _TOGETHER if given.keys() & names for name in names]
    if missing := [name for name in (*_REQUIRED, *partly) if name not in given]:
        raise ValueError(f"has no {' and no '.join(missing)}. Add what is missing")
    numbers = {name: _read_number(name, given[name]) for name in _RANGES if name in given}
    band, place = ([numbers[name] for name in names if name in given] for names in _TOGETHER)
    return Scan(
        given.get("src_id", ""),
        read_time_s("src_start_utc", given["src_start_utc"]),
        read_time_s("src_end_utc", given["src_end_utc"]),
        True,
        (numbers["src_ra_j2000_deg"], numbers["src_dec_j2000_deg"]),
        (numbers.get("trk_rate_ra_deg_per_sec", 0), numbers.get("trk_rate_dec_deg_per_sec", 0)),
        numbers.get("slew_sec", 0.0),
        (band[0] / 1e6, band[1] / 1e6) if band else None,
        Site(*place) if place else None,
        numbers.get("dish_diameter_m") or None,
    )


def _read_number(name: str, text: str) -> float:
    if _RANGES[name][1] >= 1000 and may_count_thousands(text, ","):
        raise ValueError(
            f"{name} is {quote(text)}, in which the comma could mark either decimals or "
            "thousands. Write the number without a comma"
        )
    try:
        value = parse_number(text)
    except ValueError as error:
        raise ValueError(
            f"{name} {error}. Give a plain number, in the unit that ends the name"
        ) from None
    return check_range(name, value, *_RANGES[name])


def _about_fields(records: list[dict[str, Any]]) -> Iterator[str]:
    """Warn of a later version, and of a field that seems to be a misspelt one that matters."""
    for version in dict.fromkeys(str(each.get("version") or "1") for each in records):
        if version.lower().lstrip("v ").partition(".")[0] not in ("0", "1"):
            yield f"ODS version {quote(version)} is unknown, and is read as version 1.0.0."
    unknown = {name: each for each in records for name in each if name not in _USED + _UNUSED}
    for name, record in unknown.items():
        if near := closest(name, [each for each in _RANGES if each not in record]):
            yield (
                f"{quote(name)} is not a field of ODS, and is ignored. If it stands for {near}, "
                "rename it and convert it to the unit that ends that name."
            )
