"""The interval and the tests of one sky cell's loss, when its samples come in starts.

With one pointing a start they are the exact binomial ones. docs/method.md gives the reasons for
the rest.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from epfd.arrays import Flags, Floats, Integers
from epfd.stats.intervals import FEWEST_STARTS, binomial_interval

# The variance among starts is estimated as if this many more had each been wholly lost or clean.
_PRIOR_STARTS = 2


class CellCounts(NamedTuple):
    """Sums over the starts, for each sky cell.

    In one start, a cell has `valid` integrations that count, and `lost` of them exceed the level.
    """

    starts: Floats  # those with any valid integration
    valid: Floats
    lost: Floats
    valid_valid: Floats  # the sums of the products of each start's two counts
    valid_lost: Floats
    lost_lost: Floats

    @classmethod
    def of(cls, valid: Integers, lost: Integers) -> "CellCounts":
        """Add up the counts [start, ...] of some starts."""
        terms = valid > 0, valid, lost, valid * valid, valid * lost, lost * lost
        return cls(*(term.sum(axis=0, dtype=float) for term in terms))

    def plus(self, other: "CellCounts") -> "CellCounts":
        """Add the sums of further starts."""
        return CellCounts(*map(np.add, self, other))

    def estimate(self) -> "CellLosses":
        """Find how many independent samples these are worth (Korn and Graubard)."""
        loss = self.lost / np.maximum(self.valid, 1)
        starts = self.valid**2 / np.maximum(self.valid_valid, 1)  # Kish's, for unequal starts
        # The variance among the starts, against that of starts which are wholly lost or clean.
        seen = self.lost_lost - 2 * loss * self.valid_lost + loss**2 * self.valid_valid
        greatest = loss * (1 - loss) * self.valid_valid
        is_known = (greatest > 0) & (self.starts >= FEWEST_STARTS)
        ratio = np.where(is_known, seen / np.where(is_known, greatest, 1), 1)
        ratio = (self.starts * ratio + _PRIOR_STARTS) / (self.starts + _PRIOR_STARTS)
        return CellLosses(loss, np.clip(starts / ratio, starts, self.valid), starts)


class CellLosses(NamedTuple):
    """Each sky cell's loss, and the effective size of the sample that it rests on."""

    loss: Floats
    samples: Floats
    starts: Floats

    def interval(self, alpha: float) -> tuple[Floats, Floats]:
        """Compute the confidence interval. It is 0 to 1 for a cell that was never observed."""
        low, high = binomial_interval(self.loss * self.samples, self.samples, alpha)
        unseen, allowance = self._unseen(alpha)
        low = np.where(allowance, self.loss - np.hypot(self.loss - low, allowance * self.loss), low)
        wider = self.loss + np.hypot(high - self.loss, allowance * (1 - self.loss))
        high = np.where(allowance, np.maximum(wider, unseen), high)
        return np.maximum(low, 0), np.minimum(high, 1)

    def is_under(self, criterion: float, alpha: float) -> Flags:
        """Find the sky cells whose whole `interval` is within a criterion."""
        unseen, allowance = self._unseen(alpha)
        room2 = (criterion - self.loss) ** 2 - (allowance * (1 - self.loss)) ** 2
        is_possible = (self.loss < criterion) & (room2 > 0) & (unseen <= criterion)
        lost, limit = self.loss * self.samples, self.loss + np.sqrt(np.maximum(room2, 0))
        return (
            _incomplete_beta(is_possible, lost + 1, self.samples - lost, limit, 0) >= 1 - alpha / 2
        )

    def p_value(self, criterion: float) -> Floats:
        """Compute the chance of so high a loss, if the true one were the criterion."""
        lost = self.loss * self.samples
        return _incomplete_beta(lost > 0, lost, self.samples - lost + 1, criterion, 1)

    def is_significantly_over(self, criterion: float, alpha: float) -> Flags:
        """Find the sky cells over a criterion, with a chance of alpha that any is wrong (Holm)."""
        p_values = self.p_value(criterion)
        order = np.argsort(p_values, kind="stable")
        is_small = p_values[order] * np.arange(len(order), 0, -1) <= alpha
        over = np.zeros(len(order), dtype=bool)
        over[order] = np.logical_and.accumulate(is_small)
        return over

    def grown(self, factor: Floats) -> "CellLosses":
        """Suppose that the same losses were seen in a sample larger by a factor."""
        return CellLosses(self.loss, factor * self.samples, factor * self.starts)

    def _unseen(self, alpha: float) -> tuple[Floats, Floats]:
        """Give the loss that starts too rare to have been drawn could add.

        Also returns the part of it that the binomial interval lacks. That part grows with the
        credit that is taken for several pointings a start.
        """
        unseen = 1 - (alpha / 2) ** (1 / np.maximum(self.starts, 1e-9))
        return unseen, unseen * (1 - self.starts / np.maximum(self.samples, 1e-9)) * (
            self.starts > 0
        )


def _incomplete_beta(
    where: Flags, a: Floats, b: Floats, x: Floats | float, otherwise: float
) -> Floats:
    """Evaluate the regularised incomplete beta function, which is slow, only where it matters."""
    found = np.full(where.shape, float(otherwise))
    found[where] = betainc(a[where], b[where], np.broadcast_to(x, where.shape)[where])
    return found
