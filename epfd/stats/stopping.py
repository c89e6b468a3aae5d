"""When a run ends: after a fixed number of trials, or at the first analysis that settles it.

Every interim analysis is a chance to stop by luck. So analysis k, counted from 1, spends the
fraction 1 / (k (k + 1)) of alpha. These add up to 1, so the interval holds wherever the run stops.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from epfd.stats.intervals import ALPHA, Verdict
from epfd.stats.sky import Margin

_FIRST_ANALYSIS = 250  # enough starts for a pass when nothing exceeds


class StoppingRule(NamedTuple):
    """How many trials a run takes."""

    most_trials: int
    automatic: bool = False
    precision_db: float | None = None  # how well every margin must be known, if that is the aim
    per_start: int = 1

    def interim_analyses(self) -> list[int]:
        """List the numbers of trials at which the run may end."""
        if not self.automatic:
            return [self.most_trials]
        found = [_FIRST_ANALYSIS * self.per_start]
        while found[-1] < self.most_trials:
            found.append(2 * found[-1])
        return [*found[:-1], self.most_trials]

    def alpha(self, trials: int) -> float:
        """Give the chance of a miss that an interval is allowed after some trials."""
        if not self.automatic:
            return ALPHA
        analysis = 1 + sum(earlier < trials for earlier in self.interim_analyses())
        return ALPHA / (analysis * (analysis + 1))

    def is_settled(self, verdict: Verdict, margin: Callable[[], Margin]) -> bool:
        """Whether a verdict is decided or, if a precision is asked for, the margin has it."""
        if self.precision_db is None:
            return verdict != "undecided"
        value_db, low_db, high_db = margin()
        if low_db == high_db == math.inf:  # an infinite margin has no precision
            return verdict != "undecided"
        return value_db - low_db <= self.precision_db and high_db - value_db <= self.precision_db
