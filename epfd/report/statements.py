"""What a summary says, as labelled sentences that a notebook or a page lays out."""

import re
from typing import Any, NamedTuple

from epfd.itu.ra769 import Threshold
from epfd.report import text
from epfd.results.folder import Folder
from epfd.results.summary import AGGREGATE, Record, trials_to_resolve_a_cell
from epfd.study.settings import Settings
from epfd.study.telescope import TelescopeSettings


class Finding(NamedTuple):
    """One system's verdict, with its figures by their labels."""

    name: str
    fleet: str
    verdict: str
    sentence: str
    rows: dict[str, str]


def findings(record: Record) -> list[Finding]:
    """Each system's, and then that of all together."""
    named = [(each["name"], each) for each in record["systems"]]
    found = []
    for name, each in named + [("All systems together", record.get(AGGREGATE))] * (len(named) > 1):
        head, *lines = text._judgement("", each, record).split("\n")
        fleet, _, sentence = head[2:].partition(": ")
        rows = {line[:25].strip(): line[25:] for line in lines}
        found.append(Finding(name, fleet, each["verdict"], sentence, rows))
    return found


def assumptions(settings: Settings, threshold: Threshold, record: Record) -> dict[str, str]:
    """The telescope, the threshold and the sampling."""
    lines = text._assumptions(settings, threshold, record).split("\n")
    return {line[:11].strip(): line[11:] for line in lines}


def trials_note(record: Record) -> str:
    """Empty if there are trials enough."""
    needed = trials_to_resolve_a_cell()
    return f"A pass takes {needed} trials or more." * (record["trials"] < needed)


def sweep_columns(folder: Folder) -> dict[str, list[Any]]:
    """A row for each system of each point."""
    head, *rows = (re.split(" {2,}", line) for line in text.describe_sweep(folder).split("\n"))
    return {name: [row[number] for row in rows] for number, name in enumerate(head)}


def place(telescope: TelescopeSettings) -> str:
    """The site's name, or its position."""
    return telescope.site or f"{telescope.latitude_deg:g}° N, {telescope.longitude_deg:g}° E"


def judged(record: Record) -> list[Record]:
    """Each system's record, and with several that of all together."""
    return record["systems"] + [record.get(AGGREGATE)] * (AGGREGATE in record)
