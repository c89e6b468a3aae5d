"""The level of an emission in words: as it is stated, and the most that it may be."""

from typing import Any

from epfd.config.system import SystemSettings
from epfd.emission.model import EmissionModel
from epfd.itu.services import describe_band
from epfd.records import AGGREGATE, Record
from epfd.wording.digits import Interval, Rounded, decimals_for, rounded, rounded_linear
from epfd.wording.levels import in_other_units
from epfd.wording.service import conditions
from epfd.wording.statements import stated_unit
from epfd.words import printable

# By the key that states a level: its quantity, what it is per, and whether it is in a bandwidth.
_LEVELS = {
    "eirp_dbw": ("EIRP", "per {emitter}", True),
    "eirp_density_dbw_hz": ("EIRP density", "per {emitter}", False),
    "field_dbuv_m": ("field strength", "per {emitter}", False),
    "flux_density_jy": ("flux density", "per {emitter}", False),
    "power_dbw": ("power", "per beam", True),
    "pfd_dbw_m2": ("pfd", "per beam at its ground cell", True),
    "pfd_dbw_m2_mhz": ("pfd", "of the service at each ground cell", False),
    "channel_power_dbw": ("power", "per channel and beam", False),
    "carrier.power_dbw": ("power", "per carrier before the filter", False),
}
_OFFSET = ("offset", "added to the given levels", False)


def stated_levels(keys: SystemSettings, system: Record, record: Record) -> str:
    """Repeat the model and the level of a system, or of each of its groups."""
    lines = []
    for group in keys.group or [keys]:
        quantity, unit = _words(group.emission, system, record)
        level = f"{quantity} {group.emission.stated_power()[1]:g} {unit}"
        lines.append(_owner(keys, group.name) + f"{group.emission.TITLE}, {level}")
    return "\n".join(lines)


def permissible_levels(
    keys: SystemSettings, system: Record, record: Record
) -> list[tuple[str, str]]:
    """Give the quantity and the largest level that meets both criteria, for each group."""
    change_db, interval_db = system["allowed_change_db"], system["allowed_change_ci95_db"]
    if change_db is None:
        return []
    levels = []
    for group, found in zip(keys.group or [keys], system["groups"] or [system], strict=True):
        quantity, unit = _words(group.emission, system, record)
        level = _after(group.emission, change_db, interval_db)
        text, shown_db = level.in_full(unit), change_db
        if _is_cautious(system, record):
            text = f"{level.low} {unit}; the estimate is {level.in_full('')}"
            shown_db = interval_db[0]
        if found["conversion"]:
            places = decimals_for(change_db, interval_db)
            is_cautious, stated = _is_cautious(system, record), stated_unit(group.emission)
            others = in_other_units(found, shown_db, places, is_cautious)
            if others := [each for each in others if not each.endswith(f" {stated}")]:
                text += f". That {'limit ' * is_cautious}is {', or '.join(others)}"
        levels.append((quantity + f" of {printable(group.name)}" * bool(keys.group), text))
    return levels


def limit_notes(keys: SystemSettings, system: Record, record: Record) -> list[str]:
    """Say which criterion sets the largest level, and on what conditions it holds."""
    by_aggregate = system["allowed_change_set_by"] == AGGREGATE
    percent = (record[AGGREGATE] if by_aggregate else system)["criterion_percent"]
    criterion = f"{percent} % for {'all systems together' if by_aggregate else 'one system'}"
    criterion += ", in every cell" * (record["rule"] == "every_cell")
    if system["allowed_change_db"] is None:
        return [f"The other systems alone exceed the {criterion}."] * by_aggregate
    notes = [f"It is set by the {criterion}."]
    notes += ["It assumes that all groups change by the same number of dB."] * bool(keys.group)
    notes += ["It assumes that the other systems do not change."] * (AGGREGATE in record)
    notes += conditions(keys)
    if system["allowed_change_ci95_db"][0] is None:
        notes += ["It is only an estimate: more trials are needed to show that a power passes."]
    elif not _is_cautious(system, record):
        notes += ["To be safe, use the lower end of the interval."]
    return notes


def limit_rows(keys: SystemSettings, system: Record, record: Record) -> dict[str, str]:
    """Give the largest level that meets both criteria, and the filtering that it calls for."""
    levels, notes = permissible_levels(keys, system, record), limit_notes(keys, system, record)
    rows = {}
    if keys.group and levels:
        lines = [f"{quantity}: {text}" for quantity, text in levels]
        rows["Maximum permissible levels"] = "\n".join([*lines, " ".join(notes)])
    elif levels:
        rows[f"Maximum permissible {levels[0][0]}"] = f"{levels[0][1]}\n{' '.join(notes)}"
    elif notes:
        rows["Maximum permissible level"] = f"none. {notes[0]}"
    if system["carrier"]:
        rows |= _power_in_band(system["carrier"])
    if levels and (system["carrier"] or system["channel_plan"]):
        rows["More filtering to pass"] = _filtering(
            system["allowed_change_db"], system["allowed_change_ci95_db"]
        )
    return rows


def _is_cautious(system: Record, record: Record) -> bool:
    """The worst cell's estimated margin can be too high, so what is shown to pass comes first."""
    return record["rule"] == "every_cell" and system["allowed_change_ci95_db"][0] is not None


def _owner(keys: SystemSettings, name: str) -> str:
    return f"{printable(name)}: " * bool(keys.group)


def _words(emission: EmissionModel, system: Record, record: Record) -> tuple[str, str]:
    """Name a level's quantity, and give its unit with all that the level refers to."""
    name, _, bare_unit = emission.stated_power()
    quantity, per, has_bandwidth = _LEVELS.get(name, _OFFSET)
    per = per.format(emitter="emitter" if system["airborne"] else "satellite")
    unit = stated_unit(emission)
    if has_bandwidth and unit == bare_unit and record["bandwidth_mhz"]:
        return quantity, f"{unit} {per} in {record['bandwidth_mhz']:g} MHz"
    return quantity, f"{bare_unit} {per}{unit.removeprefix(bare_unit)}"


def _after(emission: EmissionModel, change_db: float, interval_db: Interval) -> Rounded:
    """Give the stated level after a change, with its interval."""
    ends = [None if end_db is None else emission.stated_after(end_db) for end_db in interval_db]
    is_linear = emission.stated_power()[2] == "Jy"
    return (rounded_linear if is_linear else rounded)(emission.stated_after(change_db), ends)


def _power_in_band(carrier: Record) -> dict[str, str]:
    """Give a carrier's power in the band."""
    band = describe_band(carrier["band_mhz"])
    rows = {"Power in the band": f"{carrier['total_dbw']:.2f} dBW in {band}"}
    if (leakage_dbw := carrier["leakage_dbw"]) is not None:
        rows["  by the skirt"] = f"{leakage_dbw:.2f} dBW, which takes a better receiver's filter"
    return rows


def _filtering(change_db: float, interval_db: list[Any]) -> str:
    """Give the filtering that the allowed change calls for."""
    ends_db = [None if end_db is None else -end_db for end_db in interval_db[::-1]]
    if ends_db[1] is not None and ends_db[1] <= 0:
        return f"none; there are {rounded(change_db, interval_db, limit=0).value} dB to spare"
    needed = rounded(-change_db, ends_db, limit=0)
    return f"{needed.in_full('dB')}. Use the upper end of the interval."
