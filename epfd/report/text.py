"""Results, sweeps, catalogues and checked studies, in words."""

import math

from epfd.itu.ra769 import Threshold
from epfd.report import statements
from epfd.report.tables import format_aligned
from epfd.results.folder import Folder
from epfd.results.summary import Record, Summary
from epfd.study.settings import Settings
from epfd.words import counted, printable


def describe_result(summary: Summary) -> str:
    """The assumptions, then each system's verdict with its figures."""
    stored, record = summary.stored, summary.record()
    if stored.shard:
        return _describe_shard(record)
    parts = [_assumptions(stored.settings, stored.threshold, record)]
    parts += map(_judgement, statements.findings(record))
    if note := statements.trials_note(record):
        parts.append(f"Note: {note}")
    return "\n\n".join(parts)


def describe_sweep(folder: Folder) -> str:
    """A line for each system of each point."""
    if folder.summaries[0].stored.shard:
        return _describe_shard(folder.record()["points"][0])
    return format_aligned(statements.sweep_columns(folder))


def describe_forecast(settings: Settings, threshold: Threshold, record: Record) -> str:
    """What `epfd check` found."""
    lines = []
    if record["points"] > 1:
        lines.append(f"A sweep of {counted(record['points'], 'point')}. The first:")
    lines += [_assumptions(settings, threshold, record), ""]
    for number, system in enumerate(record["systems"]):
        power = "" if system["power_dbw"] is None else f" at {system['power_dbw']:.2f} dBW"
        epoch = "" if system["airborne"] else f", median epoch {system['median_epoch']}"
        low_km, high_km = system["altitude_km"]
        lines.append(
            f"{printable(system['name'])}: {statements.fleet(system)} "
            f"at {low_km:.0f} to {high_km:.0f} km, "
            f"{settings.system[number].emission.model}{power}{epoch}"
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
    rows = statements.assumptions(settings, threshold, record)
    return "\n".join(f"{label:10} {printable(text)}" for label, text in rows.items())


def _judgement(found: statements.Finding) -> str:
    lines = [f"{printable(found.name)}, {found.fleet}: {found.sentence}"]
    return "\n".join(lines + [f"  {label:22} {text}" for label, text in found.rows.items()])
