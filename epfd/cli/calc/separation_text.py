"""The JSON records and the text of `epfd calc separation`. Imported only when it runs."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np

from epfd.itu import m829
from epfd.itu.p452 import HIGHEST_DUCT_M
from epfd.records import Record
from epfd.words import format_aligned


def separation_record(loss_db: float, path: m829.GroundPath) -> Record:
    """Compute the distances for one loss, as the record that --json prints."""
    found = {name: float(km) for name, km in m829.separation(loss_db, path)._asdict().items()}
    record = {
        "required_loss_db": loss_db,
        **found,
        "radio_horizon_km": path.radio_horizon_km,
        "free_space_loss_at_horizon_db": float(path.free_space_db(path.radio_horizon_km)),
        "table_1_km": _printed_km(loss_db, path),
        "path": asdict(path),
    }
    return {**record, "warnings": list(_warnings(record, path))}


def describe_separation(record: Record) -> str:
    """Format the assumptions, each mechanism's distance and the separation as text."""
    path = record["path"]
    rows = {
        "Required loss": f"{record['required_loss_db']:.1f} dB",
        "Path": _describe_path(path),
        "Horizon": f"{path['horizon_deg']:g}° high, {path['horizon_km']:g} km from the telescope",
        "Radio horizon": (
            f"{record['radio_horizon_km']:.0f} km, "
            f"where free space loses {record['free_space_loss_at_horizon_db']:.1f} dB"
        ),
    }
    for name in ("diffraction", "troposcatter", "ducting"):
        km = record[f"{name}_km"]
        rows[name.capitalize()] = _format_distance(km) if km else "never sets the distance"
    if path["terminal_height_m"] > HIGHEST_DUCT_M:
        rows["Ducting"] = "left out at this height"
    rows["Separation"] = (
        f"{_format_distance(record['distance_km'])}, with all of these together (P.452-16)"
    )
    if record["table_1_km"]:
        rows["M.829, Table 1"] = _format_distance(record["table_1_km"])
    return "\n".join(f"{label:15} {text}" for label, text in rows.items())


def table_record(path: m829.GroundPath) -> Record:
    """Pair each distance of M.829's Table 1 with the computed one."""
    rows = []
    for row in m829.TABLE_1:
        for horizon_deg, printed_km in [(None, row.smooth_earth_km), *row.troposcatter_km.items()]:
            computed = m829.separation(row.loss_db, replace(path, horizon_deg=horizon_deg or 0))
            smooth = horizon_deg is None
            rows.append(
                {
                    "eirp_dbw": row.eirp_dbw,
                    "required_loss_db": row.loss_db,
                    "mechanism": "diffraction" if smooth else "troposcatter",
                    "horizon_deg": horizon_deg,
                    "table_1_km": printed_km,
                    "distance_km": float(
                        computed.diffraction_km if smooth else computed.troposcatter_km
                    ),
                }
            )
    return {"path": asdict(path), "rows": rows, "warnings": []}


def describe_table(record: Record) -> str:
    """Format the printed and computed distances in the layout of Table 1."""
    columns: dict[str, list[str]] = {
        "EIRP dBW": [f"{row.eirp_dbw:g}" for row in m829.TABLE_1],
        "loss dB": [f"{row.loss_db:g}" for row in m829.TABLE_1],
    }
    for row in record["rows"]:
        name = "smooth Earth" if row["horizon_deg"] is None else f"scatter {row['horizon_deg']}°"
        both = (f"{km:.0f}" if km else "none" for km in (row["table_1_km"], row["distance_km"]))
        columns.setdefault(name, []).append(" / ".join(both))
    heading = f"Distances in km, as printed / ours.\nOurs: {_describe_path(record['path'])}"
    return f"{heading}\n\n{format_aligned(columns)}"


def _printed_km(loss_db: float, path: m829.GroundPath) -> float | None:
    """Interpolate the largest distance in Table 1. Return None if it does not cover the case."""
    rows = m829.TABLE_1
    covered = (
        rows[0].loss_db <= loss_db <= rows[-1].loss_db
        and path.horizon_deg in rows[0].troposcatter_km
        and path.time_percent == 10
        and path.terminal_height_m <= 100
        and 1660 <= path.frequency_mhz <= 1660.5
    )
    if not covered:
        return None
    longest_km = [row.troposcatter_km[int(path.horizon_deg)] or row.smooth_earth_km for row in rows]
    return float(np.interp(loss_db, [row.loss_db for row in rows], longest_km))


def _warnings(record: Record, path: m829.GroundPath) -> Iterator[str]:
    """Yield a warning for each assumption of the model that this path does not meet."""
    if path.terminal_height_m > HIGHEST_DUCT_M:
        yield (
            "P.452 is made for stations on the ground. For an aircraft, the distances beyond the "
            "radio horizon are an extrapolation, and ducting is left out."
        )
    elif path.horizon_deg > 0:
        yield (
            "P.452 credits a raised horizon with 10 dB a degree, and M.829's Table 1 with about "
            "half that, so its scatter distances are longer. Compare them with --table."
        )
    if path.horizon_deg > 0 and record["distance_km"] < path.horizon_km:
        yield (
            f"The terminal would stand nearer than the horizon, {path.horizon_km:g} km away, which "
            "then does not shield the telescope. Use --horizon-deg -3 for an open path."
        )


def _describe_path(path: Record) -> str:
    """Format a path's parameters in one line."""
    return (
        "{frequency_mhz:g} MHz, from {terminal_height_m:g} m to {telescope_height_m:g} m, "
        "{time_percent:g} % of the time, inland at {latitude_deg:g}°, N0 {refractivity:g}, "
        "ΔN {lapse_rate_per_km:g}".format(**path)
    )


def _format_distance(km: float) -> str:
    """Format a distance in whole kilometres, or with two decimals below 10 km."""
    return f"{km:.0f} km" if km >= 10 else f"{km:.2f} km"
