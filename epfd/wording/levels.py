"""What a summary says of measured levels, of the draws behind them, and of channels."""

from collections import Counter

from epfd.config.system import SystemSettings
from epfd.records import Record
from epfd.wording.digits import fixed, floor
from epfd.words import counted, printable


def conversion_lines(found: Record) -> list[str]:
    """List the steps from a measured level to the power in the band."""
    return [f"{s['step']}: {s['value']:.2f} {s['unit']}" for s in found.get("conversion") or []]


def measurement_rows(keys: SystemSettings, system: Record) -> dict[str, str]:
    """Give each group's conversion, and say what was grown or drawn."""
    steps, notes = [], _grown(keys.grow_to if keys.group else None)
    is_drawn = False
    for group, found in zip(keys.group or [keys], system["groups"] or [system], strict=True):
        own = _grown(group.grow_to)
        if (fraction := group.emission.active_fraction) < 1:
            own.append(f"{100 * fraction:g} % of it is active, which is {found['satellites']:,}.")
        if has_detections := bool(getattr(group.emission, "detections", None)):
            own.append("Each satellite has the level of one detection.")
        is_drawn |= fraction < 1 or has_detections
        owner = f"{printable(group.name)}: " * bool(keys.group)
        steps += [owner + line for line in conversion_lines(found)]
        notes += [owner + " ".join(own)] * bool(own)
    if is_drawn:
        notes.append(
            "That was drawn once for the study, and the intervals do not cover the draw. "
            "To see its effect, repeat the study with other random seeds."
        )
    rows = {"Conversion": "\n".join(steps), "Fleet": "\n".join(notes)}
    return {label: text for label, text in rows.items() if text}


def _grown(size: int | None) -> list[str]:
    return [f"It is grown to {counted(size, 'satellite')}."] if size else []


def channel_rows(system: Record) -> dict[str, str]:
    """Count the channels by their verdicts, and name the worst."""
    if not (channels := system["channels"]):
        return {}
    counts = Counter(each["verdict"] for each in channels)
    first_mhz, last_mhz = (channels[place]["frequency_mhz"] for place in (0, -1))
    return {
        "Channels": f"{len(channels):,} from {first_mhz:.10g} to {last_mhz:.10g} MHz: "
        f"{counts['fail']:,} fail, {counts['undecided']:,} undecided, {counts['pass']:,} pass.\n"
        f"The figures are those of the worst, at {system['worst_channel_mhz']:.10g} MHz."
    }


def in_other_units(found: Record, change_db: float, places: int, rounds_down: bool) -> list[str]:
    """Give a level after a change as an EIRP density and as a field strength, if it has those."""
    if found["eirp_density_dbw_hz"] is None:
        return []
    units = {"eirp_density_dbw_hz": "dB(W/Hz)", "field_dbuv_m": "dB(µV/m) at 10 m in 120 kHz"}
    levels = {unit: found[name] + change_db for name, unit in units.items()}
    return [
        f"{fixed(floor(level, places) if rounds_down else level, places)} {unit}"
        for unit, level in levels.items()
    ]
