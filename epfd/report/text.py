"""Results, sweeps, catalogues and checked studies, in words."""

import math
from typing import Any

from epfd.itu.ra769 import Threshold
from epfd.itu.services import describe_band
from epfd.report.tables import format_aligned
from epfd.results.folder import Folder
from epfd.results.statistics import FEWEST_TRIALS
from epfd.results.summary import AGGREGATE, Record, Summary, trials_to_resolve_a_cell
from epfd.study.settings import Settings
from epfd.times import format_utc
from epfd.words import counted, printable

_VERDICTS = {
    "pass": "PASS. The data loss is within the {} % that RA.1513 allows.",
    "fail": "FAIL. The data loss is above the {} % that RA.1513 allows.",
    "undecided": "UNDECIDED. It takes more trials to tell the loss from RA.1513's {} %.",
}


def describe_result(summary: Summary) -> str:
    """The assumptions, then each system's verdict with its figures."""
    stored, record = summary.stored, summary.record()
    if stored.shard:
        return _describe_shard(record)
    parts = [_assumptions(stored.settings, stored.threshold, record)]
    parts += [_judgement(printable(each["name"]), each, record) for each in record["systems"]]
    if AGGREGATE in record:
        parts.append(_judgement("All systems together", record[AGGREGATE], record))
    if (trials := record["trials"]) < (needed := trials_to_resolve_a_cell()):
        note = (
            f"Note: with {counted(trials, 'trial')}, there are too few to resolve 2 % in one cell "
            f"or to show a pass.\nThat takes {needed} or more."
        )
        parts.append(note + f" Any verdict takes {FEWEST_TRIALS}." * (trials < FEWEST_TRIALS))
    return "\n\n".join(parts)


def describe_sweep(folder: Folder) -> str:
    """A line for each system of each point."""
    if folder.summaries[0].stored.shard:
        return _describe_shard(folder.record()["points"][0])
    table = folder.table()
    losses = zip(
        *(table[f"data_loss_{part}percent"] for part in ("", "ci95_low_", "ci95_high_")),
        strict=True,
    )
    names = list(folder.entries[0].parameters)
    ends = [name.rpartition(".")[2] for name in names]
    columns = {
        **{e if ends.count(e) == 1 else n: table[n] for n, e in zip(names, ends, strict=True)},
        "system ": table["system"],
        "trials ": table["trials"],
        "loss % (95 % interval)": [
            f"{_percent(p, 2)} ({low:.2f} to {high:.2f})" for p, low, high in losses
        ],
        "margin dB": [_decibels(margin_db, "+") for margin_db in table["margin_db"]],
        "worst cell %": [_percent(percent, 1) for percent in table["worst_cell_loss_percent"]],
        "cells over": table["cells_over_criterion"],
        "verdict": table["verdict"],
    }
    return format_aligned(columns)


def describe_forecast(settings: Settings, threshold: Threshold, record: Record) -> str:
    """What `epfd check` found."""
    lines = [f"A sweep of {counted(record['points'], 'point')}. The first:"] * (
        record["points"] > 1
    )
    lines += [_assumptions(settings, threshold, record), ""]
    for number, system in enumerate(record["systems"]):
        power = "" if system["power_dbw"] is None else f" at {system['power_dbw']:.2f} dBW"
        low_km, high_km = system["altitude_km"]
        lines.append(
            f"{printable(system['name'])}: {_fleet(system)} at {low_km:.0f} to {high_km:.0f} km, "
            f"{settings.system[number].emission.model}{power}"
            + f", median epoch {system['median_epoch']}"
            * (not system["airborne"])
        )
    most = "up to" if settings.sampling.trials == "auto" else "about"
    lines += [
        "",
        f"The study is valid. It will take {most} {duration(record['estimated_time_s'])} on "
        f"{counted(record['workers'], 'core')}, and {record['estimated_disk_mb']:,.1f} MB of disk.",
    ]
    return "\n".join(lines)


def describe_census(census: Record) -> str:
    """What `epfd elements info` found."""
    lines = [f"{printable(each['file'])}: {each['format']}" for each in census["files"]]
    lines += [
        f"{counted(census['satellites'], 'satellite')} in {counted(census['sets'], 'set')}, with "
        + counted(census["duplicates"], "duplicate")
        + f"; {counted(census['skipped_sets'], 'bad set')} skipped" * (census["skipped_sets"] > 0),
        f"Epochs from {census['first_epoch']} to {census['last_epoch']}, "
        f"median {census['median_epoch']}",
    ]
    if shells := census["shells"]:
        columns = {name: [shell[name] for shell in shells] for name in shells[0]}
        lines += [
            "",
            "Shells:",
            format_aligned(columns),
            f"and {census['outside_shells']:,} outside",
        ]
    return "\n".join(lines)


def duration(time_s: float) -> str:
    """A time in the unit that suits it."""
    if time_s < 100:
        return f"{math.ceil(time_s)} s"
    return f"{time_s / 60:.0f} min" if time_s < 6000 else f"{time_s / 3600:,.1f} h"


def _describe_shard(record: Record) -> str:
    return (
        f"Shard {record['shard']} is done, with {counted(record['trials'], 'trial')}. "
        "Join all the shards: epfd merge PART... -o OUT"
    )


def _assumptions(settings: Settings, threshold: Threshold, record: Record) -> str:
    telescope, sampling = settings.telescope, settings.sampling
    place = telescope.site or f"{telescope.latitude_deg:g}° N, {telescope.longitude_deg:g}° E"
    width = f" in {threshold.bandwidth_mhz:g} MHz" if threshold.bandwidth_mhz else ""
    method = f"{sampling.time_step_s:g} s steps" if sampling.time_step_s else "true time integral"
    reused = f" ({record['reused_trials']:,} reused)" if record.get("reused_trials") else ""
    sized = telescope.diameter_wavelengths(settings.band.frequency_mhz)
    dish = f"{telescope.diameter_m:g} m" if sized else "a pattern of its own"
    cells = counted(record["cells"], "cell")
    if settings.tracking:
        cells = counted(
            record["cells"], "tracked cell" if settings.tracking.grid else "tracked source"
        )
    return (
        f"Telescope  {place}, {dish} at {settings.band.frequency_mhz:g} MHz, "
        f"peak gain {record['gain_max_dbi']:.2f} dBi\n"
        f"Threshold  {round(threshold.pfd_dbw_m2, 2):g} dB(W/m²){width} ({threshold.origin}); "
        f"as EPFD {record['threshold_epfd_dbw_m2']:.2f}\n"
        f"Sampling   {counted(record['trials'], 'trial')}{reused} of {sampling.integration_s:g} s, "
        f"{method}, in {cells} above {telescope.min_elevation_deg:g}°\n"
        f"Starts     within {sampling.span_days:.4g} d of {format_utc(sampling.period_s()[0])}, "
        f"seed {sampling.seed}"
    ) + _surroundings(settings, record)


def _surroundings(settings: Settings, record: Record) -> str:
    air = settings.atmosphere
    present = {
        "atmospheric loss": air.zenith_loss_db or air.file or air.p676,
        "refraction": air.refraction,
        "terrain": settings.terrain,
    }
    text = ", ".join(name for name, there in present.items() if there)
    text = f"\nPath       with {text}" if text else ""
    drawn = record["trials"] * record["cells"]
    if (count := record.get("counted_integrations", drawn)) < drawn:
        text += f"\nCounted    {count:,} of {drawn:,} integrations; the others point too low"
    return text


def _judgement(title: str, system: Record, record: Record) -> str:
    percent, cell = system["criterion_percent"], system["worst_cell"]
    if system["data_loss_percent"] is None:
        return f"{title}, {_fleet(system)}: UNDECIDED. No integration counts."
    low, high = system["data_loss_ci95_percent"]
    rows = {
        "Data loss": f"{system['data_loss_percent']:.2f} % (95 % interval {low:.2f} to {high:.2f})",
        "Margin": _level(system["margin_db"], system["margin_ci95_db"], "dB", "+"),
        "Worst cell": f"{system['worst_cell_loss_percent']:.1f} %",
        f"Cells over {percent} %": (
            f"{system['cells_over_criterion']:,} of {record['cells']:,}, "
            f"and {system['cells_significantly_over']:,} beyond statistical doubt"
        ),
    }
    if system["worst_cell_loss_percent"]:
        rows["Worst cell"] += f", at {_where(cell)}"
    if (part := system.get("aggregate_share_percent")) is not None:
        rows["Share of the aggregate"] = (
            f"{part:.2f} of its {record[AGGREGATE]['data_loss_percent']:.2f} %"
        )
    if (most := system["max_emission"]) and most["value"] is not None:
        level = _level(most["value"], most["ci95"], most["unit"])
        rows["Largest power to pass"] = f"{most['key']} = {level}"
        each = "emitter" if system["airborne"] else "satellite"
        rows[""] = f"per {each} or beam, for a loss of {percent} %. Stay under the interval."
    if carrier := system["carrier"]:
        rows |= _filtering(carrier)
    lines = [f"{title}, {_fleet(system)}: {_VERDICTS[system['verdict']].format(percent)}"]
    return "\n".join(lines + [f"  {label:22} {text}" for label, text in rows.items()])


def _filtering(carrier: Record) -> dict[str, str]:
    band = describe_band(carrier["band_mhz"])
    rows = {"Power in the band": f"{carrier['total_dbw']:.2f} dBW in {band}"}
    if (leakage_dbw := carrier["leakage_dbw"]) is not None:
        rows["  by the skirt"] = f"{leakage_dbw:.2f} dBW, which takes a better receiver's filter"
    if (more_db := carrier["more_filtering_db"]) is not None:
        interval_db = carrier["more_filtering_ci95_db"]
        enough = interval_db[1] is not None and interval_db[1] <= 0
        rows["More filtering to pass"] = (
            f"none; there are {-more_db:.2f} dB to spare"
            if enough
            else f"{_level(more_db, interval_db, 'dB')}. Go beyond the interval."
        )
    return rows


def _where(cell: Record) -> str:
    if "source" in cell:
        return printable(cell["source"])
    names = {"azimuth": "azimuth", "elevation": "elevation", "ra": "RA", "dec": "declination"}
    return ", ".join(
        f"{word} {cell[f'{key}_low_deg']:g} to {cell[f'{key}_high_deg']:g}°"
        for key, word in names.items()
        if f"{key}_low_deg" in cell
    )


def _fleet(system: Record) -> str:
    lost = system["satellites_lost"]
    orbiting = counted(system["satellites"], "satellite") + f" ({lost:,} lost in SGP4)" * (lost > 0)
    kinds = [orbiting] * (system["satellites"] > 0) + ["airborne emitters"] * system["airborne"]
    return " and ".join(kinds)


def _level(value_db: float | None, interval_db: list[Any], unit: str, sign: str = "") -> str:
    if value_db is None:
        least = "" if interval_db[0] is None else f" (at least {interval_db[0]:{sign}.2f} {unit})"
        return f"not found, as too few of these trials received any power{least}"
    low, high = (_decibels(end, sign) for end in interval_db)
    return f"{_decibels(value_db, sign)} {unit} ({low} to {high})"


def _percent(percent: float | None, decimals: int) -> str:
    return "none" if percent is None else f"{percent:.{decimals}f}"


def _decibels(value_db: float | None, sign: str) -> str:
    return "unbounded" if value_db is None else f"{value_db:{sign}.2f}"
