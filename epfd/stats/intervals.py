"""Confidence intervals for a fraction of samples. docs/method.md gives the reasons."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import bdtrc, betaincinv, ndtri, stdtrit

from epfd.arrays import Flags, Floats, Integers

ALPHA = 0.05  # the chance that an interval misses


class Moments(NamedTuple):
    """All that an interval needs of the trials' losses."""

    trials: int
    mean: float
    variance: float

    @classmethod
    def of(cls, losses: Floats) -> "Moments":
        """Compute the moments from the loss of each trial."""
        variance = float(losses.var(ddof=1)) if len(losses) > 1 else 0.0
        return cls(len(losses), float(losses.mean()), variance)


def binomial_interval(count: Any, samples: Any, alpha: float = ALPHA) -> tuple[Any, Any]:
    """Compute the Clopper-Pearson interval. The counts need not be whole."""
    rest = samples - count
    low = np.where(count > 0, betaincinv(np.maximum(count, 1e-9), rest + 1, alpha / 2), 0.0)
    high = np.where(rest > 0, betaincinv(count + 1, np.maximum(rest, 1e-9), 1 - alpha / 2), 1.0)
    return low, high


def effective_samples(losses: Moments, cells: float, alpha: float) -> float:
    """Count the independent samples that would vary as these trials do (Korn and Graubard).

    It lies near the number of trials if a trial's cells fail together, and near trials × cells if
    they fail independently.
    """
    trials, mean = losses.trials, losses.mean
    if trials < 2 or not 1e-14 < mean < 1 - 1e-14:
        return trials * min(cells, 1)
    variance = max(losses.variance / trials, mean * (1 - mean) / (trials * cells))
    widening = stdtrit(trials - 1, 1 - alpha / 2) / ndtri(1 - alpha / 2)
    return mean * (1 - mean) / variance / widening**2


def loss_interval(
    losses: Floats | Moments, cells: float, alpha: float = ALPHA
) -> tuple[float, float]:
    """Compute the interval of the sky-wide loss, from the loss of each trial."""
    losses = losses if isinstance(losses, Moments) else Moments.of(losses)
    samples = effective_samples(losses, cells, alpha)
    low, high = binomial_interval(np.clip(losses.mean, 0, 1) * samples, samples, alpha)
    # Trials that look alike say nothing of a rare one that loses the whole sky, or none of it.
    unseen = 1 - (alpha / 2) ** (1 / (losses.trials * min(cells, 1)))
    return min(float(low), 1 - unseen), max(float(high), unseen)


def widen_for_unseen(low: Any, high: Any, counted: Integers) -> tuple[Any, Any]:
    """Allow that sky cells of equal weight which were never seen may be wholly lost, or clean."""
    seen = float((counted > 0).mean())
    return low * seen, high * seen + (1 - seen)


def trials_to_resolve(fraction: float, alpha: float = ALPHA) -> int:
    """Count the trials without a loss that it takes to show that the loss is below a fraction."""
    return int(np.ceil(np.log(alpha / 2) / np.log1p(-fraction)))


def significantly_over(counts: Integers, trials: Any, fraction: float) -> Flags:
    """Find the sky cells over a fraction, with a 5 % chance that any is named wrongly (Holm)."""
    chances = bdtrc(counts - 1, trials, fraction)
    order = np.argsort(chances, kind="stable")
    passing = chances[order] * np.arange(len(counts), 0, -1) <= ALPHA
    over = np.zeros(len(counts), dtype=bool)
    over[order] = np.logical_and.accumulate(passing)
    return over
