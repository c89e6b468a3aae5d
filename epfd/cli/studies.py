"""The commands for studies and their results."""

import re
import sys
from collections.abc import Iterable
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from epfd.cli.output import show, warn
from epfd.cli.wildcards import expand_wildcards
from epfd.errors import InputError
from epfd.execution.heartbeat import activity
from epfd.files.inputs import refuse_inputs
from epfd.words import printable, quote

if TYPE_CHECKING:
    from epfd.store.metadata import Shard
    from epfd.study.study import Study, Sweep

Output = Annotated[Path, Parameter(name=["--output", "-o"])]
Assignments = Annotated[list[str] | None, Parameter(name="--set", json_list=False)]


def check(
    study: Path,
    /,
    *,
    assignments: Assignments = None,
    allow_python: bool = False,
    json: bool = False,
) -> None:
    """Check a study and its files, and estimate its time, memory and disk space.

    Parameters
    ----------
    study
        The study file.
    assignments
        KEY=VALUE, to override a key. May be repeated.
    allow_python
        Let the Python code run that is stored in a result. A study file's own code always runs.
    json
        Print JSON instead of text.
    """
    from epfd.execution.estimate import estimate
    from epfd.report.terminal import describe_estimate
    from epfd.study.study import Sweep

    loaded, python_files = load_announcing(study, assignments, allow_python)
    studies = [point.study for point in loaded.points] if isinstance(loaded, Sweep) else [loaded]
    record = {**estimate(studies), "python_files": python_files}
    show(record, lambda: describe_estimate(studies[0].settings, studies[0].threshold, record), json)


def run(
    study: Path,
    /,
    *,
    output: Output,
    assignments: Assignments = None,
    workers: int | None = None,
    shard: str | None = None,
    scheduler: str | None = None,
    allow_python: bool = False,
    force: bool = False,
    json: bool = False,
) -> None:
    """Run a study and print its summary. The same command again resumes it.

    Parameters
    ----------
    study
        The study file, or a result file to run again.
    output
        The .h5 file to write; for a sweep, a folder.
    assignments
        KEY=VALUE, to override a key. May be repeated.
    workers
        How many processes to use on this machine; all cores if omitted.
    shard
        I/N: run only part I of N, counted from 0, for `epfd merge` to join.
    scheduler
        The address of a Dask scheduler to run on.
    allow_python
        Let a result that is run again use the Python code stored in it.
    force
        Replace whatever the output holds, and compute its trials anew.
    json
        Print JSON instead of text.
    """
    from epfd.api import run_loaded
    from epfd.execution.progress import make_progress
    from epfd.execution.running import Options

    said: list[str] = []

    def warn_and_note(message: str) -> None:
        said.append(message)
        warn(message)

    options = Options(make_progress(True), warn_and_note, force, workers, _shard(shard), scheduler)
    result = run_loaded(load_announcing(study, assignments, allow_python)[0], output, options)
    with activity("judging the result"):
        show(result.summary(), result.__repr__, json, said)


def report(
    result: Path,
    /,
    *,
    rule: Literal["sky", "every_cell"] | None = None,
    json: bool = False,
    csv: Path | None = None,
    html: Path | None = None,
    docx: Path | None = None,
    force: bool = False,
) -> None:
    """Print the summary of a result or a sweep, and write its table or its report.

    Parameters
    ----------
    result
        The .h5 file, or the sweep's folder.
    rule
        The verdict that leads: the pooled sky's or every cell's; the study's own if omitted.
    json
        Print JSON instead of text.
    csv
        Also write a table to this file: of the cells, or for a sweep of its points.
    html
        Also write a report to this file: one page with plots, which works offline and prints.
    docx
        Also write that report to this file as a Word document, to edit into a contribution.
    force
        Replace a file that is not such a table or report, or that was edited.
    """
    from epfd.results.csv_table import write_csv
    from epfd.results.result import files_read, open_result

    with activity("reading the result"):
        opened = open_result(result, rule=rule)
    refuse_outputs(html, csv, files_read(opened), docx)
    with activity("judging the result"):
        record = opened.summary()
    if html or docx:
        from epfd.report.content import compose
        from epfd.report.html import write_html
        from epfd.report.word_file import write_word

        with activity("drawing the report"):
            document = compose(opened)
            if html:
                write_html(document, html, force)
            if docx:
                write_word(document, docx, force)
    if csv:
        write_csv(csv, opened.table(), force)
    show(record, opened.__repr__, json)


def explain(
    result: Path,
    /,
    *,
    system: str | None = None,
    trial: int | None = None,
    cell: int | None = None,
    step_s: float | None = None,
    allow_python: bool = False,
    json: bool = False,
) -> None:
    """Replay one sample: its time series, and the satellites that supplied its power.

    Parameters
    ----------
    result
        The .h5 file.
    system
        A system's name; all together if omitted.
    trial
        The trial's number, from 0; the worst if omitted.
    cell
        The cell's number, as in the table of `report --csv`; the worst if omitted.
    step_s
        The intervals of the time series; a 200th of the integration if omitted.
    allow_python
        Let the replay use the Python code stored in the result.
    json
        Print JSON, with the whole series and every satellite.
    """
    from epfd.report.explanation import describe_explanation
    from epfd.results.result import Result, open_result

    if not isinstance(opened := open_result(result), Result):
        raise InputError(f"{result}: is a sweep. Give the .h5 file of one of its points.")
    record = opened.explain(
        system=system, trial=trial, cell=cell, step_s=step_s, allow_python=allow_python
    )
    show(record, lambda: describe_explanation(record), json)


def merge(*parts: Path, output: Output, force: bool = False, json: bool = False) -> None:
    """Join the shards of a job array into one result.

    Parameters
    ----------
    parts
        Every shard's .h5 file; for a sweep, every shard's folder. Wildcards work in any shell.
    output
        The .h5 file to write; for a sweep, a folder.
    force
        Replace the result of a different study.
    json
        Print JSON instead of text.
    """
    from epfd.execution import merging

    with activity("merging the shards"):
        result = merging.merge(list(expand_wildcards(parts)), output, force)
        show(result.summary(), result.__repr__, json)


def refuse_outputs(
    html: Path | None, csv: Path | None, inputs: Iterable[Path], docx: Path | None = None
) -> None:
    """Raise InputError if --html, --csv or --docx would replace an input, or each other."""
    given = {flag: p for flag, p in (("--html", html), ("--csv", csv), ("--docx", docx)) if p}
    refuse_inputs(given.values(), inputs)
    for (first, one), (second, other) in combinations(given.items(), 2):
        if one.resolve() == other.resolve() and (other.is_file() or not other.exists()):
            raise InputError(
                f"{other}: is given for both {first} and {second}. Give each its own file."
            )


def announce_python(file: Path) -> None:
    """Name a user's Python file, before it runs."""
    print(f"Running the Python code in {printable(str(file))}", file=sys.stderr, flush=True)


def load_announcing(
    path: Path, assignments: list[str] | None, allow_python: bool
) -> tuple["Study | Sweep", list[str]]:
    """Load a study, and name each of its Python files before that runs. Also returns those."""
    from epfd.api import load_any
    from epfd.config.document import parse_assignment

    python_files: list[str] = []

    def announce(file: Path) -> None:
        python_files.append(str(file))
        announce_python(file)

    overrides = dict(map(parse_assignment, assignments or []))
    with activity("reading the study"):
        return load_any(path, overrides, allow_python, announce), python_files


def _shard(text: str | None) -> "Shard | None":
    from epfd.store.metadata import Shard

    if text is None:
        return None
    match = re.fullmatch(r"([0-9]{1,6})/([0-9]{1,6})", text.strip())
    if not match or int(match[1]) >= int(match[2]):
        raise InputError(f"--shard {quote(text)}: write I/N with I from 0 to N - 1, such as 0/10")
    return Shard(int(match[1]), int(match[2]))
