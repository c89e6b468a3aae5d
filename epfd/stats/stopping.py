"""When a run ends: after a fixed number of trials, or at the first analysis that settles it.

Every interim analysis is a chance to stop by luck. So analysis k, counted from 1, spends the
fraction 1 / (k (k + 1)) of alpha. These add up to 1, so the interval holds wherever the run stops.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from epfd.stats.assessment import Assessment
from epfd.stats.intervals import ALPHA

_FIRST_ANALYSIS = 250  # enough trials for a pass when nothing exceeds


class StoppingRule(NamedTuple):
    """How many trials a run takes."""

    most_trials: int
    automatic: bool = False
    precision_db: float | None = None  # how well every margin must be known, if that is the aim

    def interim_analyses(self) -> list[int]:
        """List the numbers of trials at which the run may end."""
        if not self.automatic:
            return [self.most_trials]
        found = [_FIRST_ANALYSIS]
        while found[-1] < self.most_trials:
            found.append(2 * found[-1])
        return [*found[:-1], self.most_trials]

    def alpha(self, trials: int) -> float:
        """Give the chance of a miss that the sky-wide intervals are allowed after some trials."""
        if not self.automatic:
            return ALPHA
        analysis = 1 + sum(earlier < trials for earlier in self.interim_analyses())
        return ALPHA / (analysis * (analysis + 1))

    def is_met(self, assessments: Iterable[Assessment]) -> bool:
        """Whether every verdict is decided or, if a precision is asked for, every margin has it."""
        return all(map(self._is_settled, assessments))

    def _is_settled(self, found: Assessment) -> bool:
        low_db, high_db = found.margin_interval_db
        if self.precision_db is None or low_db == high_db == math.inf:  # which has no precision
            return found.verdict != "undecided"
        distances_db = found.margin_db - low_db, high_db - found.margin_db
        return all(distance_db <= self.precision_db for distance_db in distances_db)
