"""The rule of trials = "auto": when to look at the result, and when to stop.

Every look is a chance to stop on a fluke. So look k, counted from 1, gets the share 1 / (k (k + 1))
of the 5 % risk. The shares add up to 1, so the interval holds wherever the run stops.
"""

from collections.abc import Iterable

from epfd.results.intervals import RISK
from epfd.results.statistics import Assessment
from epfd.study.settings import SamplingSettings

_FIRST_LOOK = 250  # enough for a pass when nothing exceeds


def looks(sampling: SamplingSettings) -> list[int]:
    """The numbers of trials at which a run may end."""
    if sampling.trials != "auto":
        return [sampling.trials]
    found = [_FIRST_LOOK]
    while found[-1] < sampling.most_trials:
        found.append(2 * found[-1])
    return [*found[:-1], sampling.most_trials]


def risk_at(sampling: SamplingSettings, trials: int) -> float:
    """The chance of a miss that the sky-wide intervals are allowed, after some trials."""
    if sampling.trials != "auto":
        return RISK
    look = 1 + sum(earlier < trials for earlier in looks(sampling))
    return RISK / (look * (look + 1))


def settled(sampling: SamplingSettings, assessments: Iterable[Assessment]) -> bool:
    """Whether every verdict is decided or, if a precision is asked for, every margin has it."""
    return all(_is_settled(each, sampling.margin_precision_db) for each in assessments)


def _is_settled(found: Assessment, precision_db: float | None) -> bool:
    low_db, high_db = found.margin_interval_db
    if precision_db is None or low_db == high_db == float("inf"):  # which has no precision
        return found.verdict != "undecided"
    return found.margin_db - low_db <= precision_db and high_db - found.margin_db <= precision_db
