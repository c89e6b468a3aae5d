"""Running a study at one value of a key after another, to find where its margin is zero."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from epfd.errors import InputError
from epfd.execution.running import Options, RunStudies, running_in_turn
from epfd.files.inputs import refuse_inputs
from epfd.records import AGGREGATE, WORST_FIRST, Record, finite
from epfd.results.judgement import margin_fields
from epfd.results.summary import Summary
from epfd.schema.section import kinds_of, walk
from epfd.stats.crossings import TOLERANCE_DB, Crossing, Search, Span, changes
from epfd.stats.sky import Margin
from epfd.store.sweep_folder import INDEX, Entry
from epfd.study.cases import fingerprint
from epfd.study.study import Study, Sweep
from epfd.words import printable, quote

Load = Callable[[Mapping[str, Any]], Study | Sweep]  # the study, with some keys overridden

_MOST_POINTS = 1000
_OF_THE_DRAWS = ("seed", "trials", "max_trials", "pointings_per_start", "margin_precision_db")


class _Step(NamedTuple):
    """The study at one value."""

    summary: Summary
    margin: Margin
    set_by: str  # the system, or the aggregate, whose margin is the least
    verdict: str

    @property
    def cautious_margin(self) -> Margin:
        """The margin, with an interval that lies above zero only where the verdict is a pass."""
        if self.margin.low_db >= 0 and self.verdict != "pass":
            return self.margin._replace(low_db=-math.inf)
        return self.margin


def solve(
    load: Load,
    overrides: Mapping[str, Any],
    key: str,
    between: Sequence[float],
    points: int,
    folder: Path,
    options: Options,
) -> Record:
    """Find the crossings, and give what `epfd solve --json` prints."""
    key = key.strip()
    low, high = _checked(overrides, key, between, points, folder)
    steps = _Steps(load, overrides, key, folder, options)
    first, last = steps.study_at(low), steps.study_at(high)
    name = key.rpartition(".")[2].lower()
    is_whole = _is_whole(first, name)
    ends = (low, high) if is_whole else (float(low), float(high))
    span = Span(*ends, is_whole, "_db" in name)
    refuse_inputs([folder], first.files)
    for warning in first.warnings:
        if warning in last.warnings:  # the others may hold only far from the answer
            options.warn(warning)
    sampling = first.settings.sampling
    if sampling.trials == "auto" and sampling.margin_precision_db is None:
        options.progress.say(
            'With trials = "auto", each step near the answer runs to max_trials. It is quicker '
            "to give sampling.margin_precision_db, or a number of trials."
        )

    with running_in_turn(folder, options) as run:
        search = Search(span, lambda values: steps.margins_at(values, run))
        crossings = search.find(points)
    if fingerprint(steps.study_at(low)) != fingerprint(first):
        raise InputError("The study or one of its files changed during the search. Run it again.")
    return _record(key, span, crossings, steps.done)


def _checked(
    overrides: Mapping[str, Any], key: str, between: Sequence[float], points: int, folder: Path
) -> tuple[float, float]:
    """Raise InputError for arguments that cannot be used. Returns the range's ends in order."""
    table, _, name = key.lower().partition(".")
    if table in ("sweep", "cluster", "report") or (table == "sampling" and name in _OF_THE_DRAWS):
        raise InputError(
            f"{printable(key)}: only controls how the study is run, so it cannot be solved for. "
            "Solve for a key such as system.NAME.avoidance.mute_within_deg."
        )
    if key.lower() in (each.strip().lower() for each in overrides):
        raise InputError(f"{printable(key)}: is both solved for and set. Do not set it.")
    try:
        low, high = sorted(map(float, between))
    except (TypeError, ValueError):
        low = high = math.nan
    if not (low < high and math.isfinite(high - low)):
        raise InputError(f"between is {between!r}. Give two different numbers, such as 0 and 5.")
    if not 2 <= points <= _MOST_POINTS:
        raise InputError(f"points is {points}. Give 2 to {_MOST_POINTS}.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, but the steps need a folder. Name one.")
    if (folder / INDEX).exists():
        raise InputError(f"{folder}: holds a sweep. Choose another folder.")
    return int(low) if low.is_integer() else low, int(high) if high.is_integer() else high


def only_study(loaded: Study | Sweep) -> Study:
    """Take the study out of a sweep of one point. Raises InputError for a larger sweep."""
    if isinstance(loaded, Study):
        return loaded
    if len(loaded.points) > 1:
        swept = ", ".join(map(printable, loaded.points[0].parameters))
        raise InputError(
            f"The study sweeps {swept}, but this takes only one study. Set each of these keys to "
            "one value, with --set KEY=VALUE."
        )
    return loaded.points[0].study


def _is_whole(study: Study, name: str) -> bool:
    """Whether the keys of this name take only whole numbers."""
    fields = (type(table).model_fields.get(name) for table in walk(study.settings))
    kinds = [kind for info in fields if info for kind in kinds_of(info)]
    return int in kinds and float not in kinds


class _Steps:
    """Makes an ordinary result file for each value, which a second search reuses."""

    def __init__(
        self, load: Load, overrides: Mapping[str, Any], key: str, folder: Path, options: Options
    ) -> None:
        self._load, self._overrides, self._key = load, overrides, key
        self._folder, self._options = folder, options
        self.done: dict[float, _Step] = {}

    def study_at(self, value: float) -> Study:
        return only_study(self._load({**self._overrides, self._key: value}))

    def margins_at(self, values: Sequence[float], run: RunStudies) -> list[Margin]:
        studies = {}
        for value in values:
            study = self.study_at(value)
            # With the fingerprint in its name, a changed study never meets an older one's file.
            entry = Entry.of({self._key: value}, fingerprint(study))
            path = (self._folder / entry.file).with_suffix(f".{entry.fingerprint[:8]}.h5")
            refuse_inputs([path], study.files)
            studies[path] = study
        for value, summary in zip(values, run(studies), strict=True):
            step = self.done[value] = self._judge(value, summary)
            self._options.progress.say(
                f"{printable(self._key)} = {value}: margin {step.margin.value_db:+.2f} dB"
            )
        return [self.done[value].cautious_margin for value in values]

    def _judge(self, value: float, summary: Summary) -> _Step:
        """Take the least margin of all criteria, by the study's rule."""
        margins = {number: each.margin() for number, each in summary.judgements.items()}
        if any(math.isnan(each.value_db) for each in margins.values()):
            raise InputError(
                f"{printable(self._key)} = {value}: no integration counts, so there is no margin. "
                "Narrow the range, or check that the telescope can point high enough."
            )
        least = min(margins, key=lambda number: margins[number].value_db)
        name = AGGREGATE if least is None else summary.file.settings.system[least].name
        verdicts = (each.verdict for each in summary.judgements.values())
        verdict = min(verdicts, key=WORST_FIRST.index)
        if summary.file.settings.band.channels:  # the judgements are only the worst channel's
            verdict = summary.record()["verdict"]
        return _Step(summary, Margin(*map(min, zip(*margins.values(), strict=True))), name, verdict)


def _record(key: str, span: Span, crossings: list[Crossing], done: dict[float, _Step]) -> Record:
    steps = {
        value: {
            "value": value,
            **margin_fields("margin", step.margin),
            "is_safe": step.margin.value_db >= 0,
            "verdict": step.verdict,
            "set_by": step.set_by,
            "trials": len(step.summary.file.trials),
            "file": step.summary.file.path.name,
        }
        for value, step in sorted(done.items())
    }
    found = [_describe(each, steps, done) for each in crossings]
    # The step whose own warnings matter: the answer, or else the one that is nearest to being it.
    nearest = [each.safe for each in crossings] or [
        min(done, key=lambda value: abs(done[value].margin.value_db))
    ]
    summaries = [done[value].summary.record() for value in nearest]
    warnings = [each for summary in summaries for each in summary["warnings"]]
    answer = found[0] if len(found) == 1 else {**dict.fromkeys(_ANSWER), "ci95": [None, None]}
    return {
        "key": key,
        "between": [span.low, span.high],
        "rule": summaries[0]["rule"],
        "status": ("no_crossing", "solved", "several_crossings")[min(len(found), 2)],
        **{name: answer[name] for name in _ANSWER},
        "crossings": found,
        "steps": list(steps.values()),
        "warnings": list(dict.fromkeys([*warnings, *_warnings(key, crossings, done)])),
    }


_ANSWER = "value", "ci95", "margin_db", "safe_side", "jumps", "passing_value", "set_by", "file"


def _describe(crossing: Crossing, steps: dict[float, Record], done: dict[float, _Step]) -> Record:
    safe, is_above = steps[crossing.safe], crossing.safe > crossing.unsafe
    ends = [crossing.surely_unsafe, crossing.surely_safe]
    return {
        "value": crossing.safe,
        "ci95": ends if is_above else ends[::-1],
        "margin_db": safe["margin_db"],
        "safe_side": "above" if is_above else "below",
        "jumps": done[crossing.safe].margin.value_db > TOLERANCE_DB,
        "passing_value": crossing.surely_safe,
        # Beyond a jump, the least margin may be that of a system which the key does not change.
        "set_by": steps[crossing.unsafe]["set_by"],
        "file": safe["file"],
        "unsafe_value": crossing.unsafe,
        "unsafe_margin_db": finite(done[crossing.unsafe].margin.value_db),
    }


def _warnings(key: str, crossings: list[Crossing], done: dict[float, _Step]) -> Iterator[str]:
    margins = {value: step.margin for value, step in done.items()}
    if not crossings:
        if len({each.value_db for each in margins.values()}) == 1:
            name = next(iter(done.values())).set_by
            yield (
                f"The margin is the same at every value. It is set by {quote(name)}, and "
                f"{printable(key)} does not change it."
            )
        return
    if len(crossings) > 1:
        yield (
            f"The margin crosses zero {len(crossings)} times, so there is no single answer. "
            "Narrow the range to one crossing."
        )
    if len(every := changes(margins)) > len(crossings):
        places = ", ".join(str(safe) for safe, _ in every)
        yield (
            f"A closer look shows more than one crossing: the margin changes its sign next to "
            f"{places}. If these lie within the interval, the cause is noise. Use the safe end "
            "of the interval, or more trials."
        )
    if any(None in (each.surely_safe, each.surely_unsafe) for each in crossings):
        yield (
            "The interval has an open end, since the margin stays undecided on that side. Run "
            "more trials, or widen the range."
        )
