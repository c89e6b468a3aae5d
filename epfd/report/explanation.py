"""One replayed integration, in words."""

import math

from epfd.records import Record
from epfd.words import counted, format_aligned

_LISTED = 10
_COLUMNS = 70
_BARS = " ▁▂▃▄▅▆▇█"


def describe_explanation(record: Record) -> str:
    """Describe the sample, sketch its time series, and list the strongest emitters."""
    lines = [
        f"Trial {record['trial']}, cell {record['cell']}: from {record['start']}, at azimuth "
        f"{record['azimuth_deg']:.3f}°, elevation {record['elevation_deg']:.3f}°"
    ]
    if (level_db := record["epfd_dbw_m2"]) is None:
        return f"{lines[0]}\nNothing radiated towards the telescope."
    excess_db, stored_db = level_db - record["threshold_epfd_dbw_m2"], record["stored_epfd_dbw_m2"]
    stored = "nothing" if stored_db is None else f"{stored_db:.2f}"
    lines.append(
        f"EPFD {level_db:.2f} dB(W/m²), {abs(excess_db):.2f} dB "
        f"{'above' if excess_db > 0 else 'below'} the threshold; the file has {stored}"
    )
    listed, rest = record["satellites"][:_LISTED], record["satellites"][_LISTED:]
    kind = "emitter" if any(each["airborne"] for each in listed) else "satellite"
    has_groups = any(each["group"] for each in listed)
    table = {
        "system": [each["system"] for each in listed],
        **({"group": [each["group"] or "" for each in listed]} if has_groups else {}),
        kind: [each["name"] or each["number"] for each in listed],
        "share %": [f"{each['share_percent']:.2f}" for each in listed],
        "closest to the axis": [f"{each['closest_deg']:.3f}°" for each in listed],
        "at": [f"{each['closest_at_s']:.1f} s" for each in listed],
    }
    lines += ["", *_sketch(record["series"]), "", format_aligned(table)]
    if rest:
        share_percent = sum(each["share_percent"] for each in rest)
        lines.append(f"and {counted(len(rest), 'other')} with {share_percent:.2f} %")
    return "\n".join(lines)


def _sketch(series: Record) -> list[str]:
    levels = series["epfd_dbw_m2"]
    top_db = max(each for each in levels if each is not None)
    bottom_db = min(each for each in levels if each is not None)
    group, bars = math.ceil(len(levels) / _COLUMNS), ""
    for first in range(0, len(levels), group):
        seen = [each for each in levels[first : first + group] if each is not None]
        height = 1 + round(7 * (max(seen) - bottom_db) / (top_db - bottom_db or 1)) if seen else 0
        bars += _BARS[height]
    peak_s = series["begin_s"][levels.index(top_db)]
    return [f"Against time, from {bottom_db:.1f} to {top_db:.1f} dB(W/m²) at {peak_s:g} s:", bars]
