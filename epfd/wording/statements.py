"""What a summary says, as labelled sentences that a terminal, a notebook or a page lays out."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from epfd.config.settings import Settings
from epfd.config.telescope import TelescopeSettings
from epfd.itu.ra769 import Threshold
from epfd.itu.ra1513 import SYSTEM_CRITERION_PERCENT
from epfd.itu.services import describe_band
from epfd.records import AGGREGATE, Record, judged
from epfd.stats.assessment import FEWEST_TRIALS
from epfd.stats.intervals import trials_to_resolve
from epfd.times import format_utc
from epfd.words import Columns, counted, printable

ALL_SYSTEMS = "All systems together"
_VERDICTS = {
    "pass": "PASS. The data loss is within the {} % that RA.1513 allows.",
    "fail": "FAIL. The data loss is above the {} % that RA.1513 allows.",
    "undecided": "UNDECIDED. It takes more trials to tell the loss from RA.1513's {} %.",
}


class Finding(NamedTuple):
    """One system's verdict, with its figures by their labels."""

    name: str
    fleet: str
    verdict: str
    sentence: str
    rows: dict[str, str]


def findings(record: Record) -> list[Finding]:
    """Word the verdict of each system and, if there are several, of the aggregate."""
    found = []
    for system in judged(record):
        name = ALL_SYSTEMS if system is record.get(AGGREGATE) else system["name"]
        sentence, rows = "UNDECIDED. No integration counts.", {}
        if system["data_loss_percent"] is not None:
            sentence = _VERDICTS[system["verdict"]].format(system["criterion_percent"])
            rows = _figures(system, record)
        found.append(Finding(name, fleet(system), system["verdict"], sentence, rows))
    return found


def trials_note(record: Record) -> str:
    """Say that there are too few trials, in words that follow "Note: ". Else return ""."""
    if (trials := record["trials"]) >= (
        needed := trials_to_resolve(SYSTEM_CRITERION_PERCENT / 100)
    ):
        return ""
    return (
        f"with {counted(trials, 'trial')}, there are too few to resolve 2 % in one cell "
        f"or to show a pass.\nThat takes {needed} or more."
    ) + f" Any verdict takes {FEWEST_TRIALS}." * (trials < FEWEST_TRIALS)


def sweep_columns(table: Columns, names: Sequence[str]) -> dict[str, Sequence[Any]]:
    """Word the table of a sweep over some keys. A space keeps two headings apart from those."""
    losses = zip(
        *(table[f"data_loss_{part}percent"] for part in ("", "ci95_low_", "ci95_high_")),
        strict=True,
    )
    # Beside several systems, a bare "eirp_dbw" would seem to be that of each row's own.
    several = len(table["system"]) > len(set(table["file"]))
    ends = [
        name.removeprefix("system.")
        if several and name.startswith("system.")
        else name.rpartition(".")[2]
        for name in names
    ]
    return {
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


def place(telescope: TelescopeSettings) -> str:
    """Name the site, or give its position."""
    site = telescope.position()
    return telescope.site or (
        f"{abs(site.latitude_deg):g}° {'NS'[site.latitude_deg < 0]}, "
        f"{abs(site.longitude_deg):g}° {'EW'[site.longitude_deg < 0]}"
    )


def assumptions(settings: Settings, threshold: Threshold, record: Record) -> dict[str, str]:
    """Describe the telescope, the threshold, the sampling and the path."""
    telescope, sampling = settings.telescope, settings.sampling
    width = f" in {threshold.bandwidth_mhz:g} MHz" if threshold.bandwidth_mhz else ""
    method = f"{sampling.time_step_s:g} s steps" if sampling.time_step_s else "true time integral"
    reused = f" ({record['reused_trials']:,} reused)" if record.get("reused_trials") else ""
    sized = telescope.diameter_wavelengths(settings.band.frequency_mhz)
    unsized = "isotropic" if telescope.pattern.name == "isotropic" else "a pattern of its own"
    dish = f"{telescope.diameter_m:g} m" if sized else unsized
    kind = "cell"
    if settings.tracking:
        kind = "tracked cell" if settings.tracking.grid else "tracked source"
    cells = counted(record["cells"], kind)
    return {
        "Telescope": f"{place(telescope)}, {dish} at {settings.band.frequency_mhz:g} MHz, "
        f"peak gain {record['gain_max_dbi']:.2f} dBi",
        "Threshold": f"{round(threshold.pfd_dbw_m2, 2):g} dB(W/m²){width} ({threshold.origin}); "
        f"as EPFD {record['threshold_epfd_dbw_m2']:.2f}",
        "Sampling": f"{counted(record['trials'], 'trial')}{reused} "
        f"of {sampling.integration_s:g} s, {method}, "
        f"in {cells} above {telescope.min_elevation_deg:g}°",
        "Starts": f"in the {sampling.span_days:.4g} d from {format_utc(sampling.period_s()[0])}, "
        f"seed {sampling.seed}",
        **_surroundings(settings, record),
    }


def _surroundings(settings: Settings, record: Record) -> dict[str, str]:
    air = settings.atmosphere
    present = {
        "atmospheric loss": air.zenith_loss_db or air.file or air.p676,
        "refraction": air.refraction,
        "terrain": settings.terrain,
    }
    text = ", ".join(name for name, there in present.items() if there)
    rows = {"Path": f"with {text}"} if text else {}
    drawn = record["trials"] * record["cells"]
    if (count := record.get("counted_integrations", drawn)) < drawn:
        rows["Counted"] = f"{count:,} of {drawn:,} integrations; the others point too low"
    return rows


def _figures(system: Record, record: Record) -> dict[str, str]:
    percent, cell = system["criterion_percent"], system["worst_cell"]
    low, high = system["data_loss_ci95_percent"]
    rows = {
        "Data loss": f"{system['data_loss_percent']:.2f} % (95 % interval {low:.2f} to {high:.2f})",
        "Margin": _level(system["margin_db"], system["margin_ci95_db"], "dB", "+"),
        "Worst cell": f"{system['worst_cell_loss_percent']:.1f} %",
        f"Cells over {percent} %": (
            f"{system['cells_over_criterion']:,} of {record['cells']:,}, "
            f"of which {system['cells_significantly_over']:,} significantly"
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
    return rows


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


def fleet(system: Record) -> str:
    """Say what a system's emitters are, and how many."""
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
