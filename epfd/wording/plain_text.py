"""A summary as plain text, which is how results and sweeps print themselves."""

import re
import textwrap
from collections.abc import Sequence
from itertools import zip_longest

from epfd.config.settings import Settings
from epfd.itu.ra769 import Threshold
from epfd.records import Record
from epfd.wording import statements
from epfd.wording.findings import Finding, findings, trials_note
from epfd.wording.sweeps import sweep_rows
from epfd.words import counted, format_rows, printable

_LABEL_WIDTH, _TEXT_WIDTH = 24, 75
_NARROWEST_HEADING = 9


def describe_result(settings: Settings, threshold: Threshold, record: Record) -> str:
    """State the assumptions, then each system's verdict with its figures."""
    if "shard" in record:
        return describe_shard(record)
    parts = [describe_assumptions(settings, threshold, record)]
    parts += map(_judgement, findings(settings, record))
    if note := trials_note(record):
        parts.append(f"Note: {note}")
    return "\n\n".join(parts)


def describe_sweep(settings: Sequence[Settings], record: Record) -> str:
    """Give a line for each system of each point."""
    heads, *rows = sweep_rows(settings, record)
    columns = []
    for head, *values in zip(heads, *rows, strict=True):
        # A heading takes several lines, so that it does not widen its column.
        width = max(_NARROWEST_HEADING, len(head) // 3 + 3, *map(len, values))
        columns.append(_wrap_heading(head, width))
    head_lines = list(zip_longest(*(lines[::-1] for lines in columns), fillvalue=""))[::-1]
    return format_rows([*head_lines, *rows])


def _wrap_heading(head: str, width: int) -> list[str]:
    """Break a heading between its words, but not between a number and its unit."""
    tied = re.sub(r"(?<=\d) ", "\N{NO-BREAK SPACE}", head)
    lines = textwrap.wrap(tied, width, break_long_words=False, break_on_hyphens=False)
    return [line.replace("\N{NO-BREAK SPACE}", " ") for line in lines]


def describe_shard(record: Record) -> str:
    """Say that a shard is done, and what to do next."""
    return (
        f"Shard {record['shard']} is done, with {counted(record['trials'], 'trial')}. "
        "Join all the shards: epfd merge PART... -o OUT"
    )


def describe_assumptions(settings: Settings, threshold: Threshold, record: Record) -> str:
    """Lay out the assumptions as labelled lines."""
    rows = statements.assumptions(settings, threshold, record)
    return "\n".join(f"{label:10} {printable(text)}" for label, text in rows.items())


def _judgement(found: Finding) -> str:
    """Lay out one system's verdict, and under it the labelled figures."""
    lines = [f"{printable(found.name)}, {found.fleet}: {found.sentence}"]
    for label, text in found.rows.items():
        first, *rest = (line for part in text.split("\n") for line in _wrap(part))
        if len(label) > _LABEL_WIDTH:  # it gets a line of its own
            first, rest = "", [first, *rest]
        lines += [
            f"  {label:{_LABEL_WIDTH}}  {first}".rstrip(),
            *(f"  {'':{_LABEL_WIDTH}}  {line}" for line in rest),
        ]
    return "\n".join(lines)


def _wrap(text: str) -> list[str]:
    """Break a long text between its sentences, so that no figure is parted from its unit."""
    lines = [""]
    for sentence in re.split(r"(?<=\.) ", text):
        if lines[-1] and len(lines[-1]) + len(sentence) >= _TEXT_WIDTH:
            lines.append("")
        lines[-1] = f"{lines[-1]} {sentence}".lstrip()
    return lines
