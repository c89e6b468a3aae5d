"""What `epfd check` and `epfd elements info` print."""

from epfd.config.settings import Settings
from epfd.itu.ra769 import Threshold
from epfd.records import Record
from epfd.wording import statements
from epfd.wording.plain_text import describe_assumptions
from epfd.words import counted, duration, format_aligned, printable


def describe_estimate(settings: Settings, threshold: Threshold, record: Record) -> str:
    """Describe what `epfd check` found."""
    lines = []
    if record["points"] > 1:
        lines.append(f"A sweep of {counted(record['points'], 'point')}. The first:")
    lines += [describe_assumptions(settings, threshold, record), ""]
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


def describe_inventory(found: Record) -> str:
    """Describe what `epfd elements info` found."""
    lines = [f"{printable(each['file'])}: {each['format']}" for each in found["files"]]
    lines += [
        f"{counted(found['satellites'], 'satellite')} in {counted(found['sets'], 'set')}, with "
        + counted(found["duplicates"], "duplicate")
        + f"; {counted(found['skipped_sets'], 'bad set')} skipped" * (found["skipped_sets"] > 0),
        f"Epochs from {found['first_epoch']} to {found['last_epoch']}, "
        f"median {found['median_epoch']}",
    ]
    if shells := found["shells"]:
        columns = {name: [shell[name] for shell in shells] for name in shells[0]}
        lines += [
            "",
            "Shells:",
            format_aligned(columns),
            f"and {found['outside_shells']:,} outside",
        ]
    return "\n".join(lines)
