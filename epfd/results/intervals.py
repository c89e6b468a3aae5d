"""Confidence intervals for a share of samples. docs/method.md gives the reasons."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import bdtrc, betaincinv, ndtri, stdtrit

from epfd.arrays import Flags, Floats, Integers

RISK = 0.05  # the chance that an interval misses


class Spread(NamedTuple):
    """All that an interval needs of the trials' losses."""

    trials: int
    mean: float
    variance: float

    @classmethod
    def of(cls, losses: Floats) -> "Spread":
        """From the loss of each trial."""
        variance = float(losses.var(ddof=1)) if len(losses) > 1 else 0.0
        return cls(len(losses), float(losses.mean()), variance)


def binomial_interval(count: Any, samples: Any, risk: float = RISK) -> tuple[Any, Any]:
    """Clopper and Pearson's, which also takes counts that are not whole."""
    rest = samples - count
    low = np.where(count > 0, betaincinv(np.maximum(count, 1e-9), rest + 1, risk / 2), 0.0)
    high = np.where(rest > 0, betaincinv(count + 1, np.maximum(rest, 1e-9), 1 - risk / 2), 1.0)
    return low, high


def effective_samples(losses: Spread, cells: float, risk: float) -> float:
    """How many independent samples would spread as these trials' losses do (Korn and Graubard).

    It lies near the number of trials if a trial's cells fail together, and near trials × cells if
    they fail independently.
    """
    trials, mean = losses.trials, losses.mean
    if trials < 2 or not 1e-14 < mean < 1 - 1e-14:
        return trials * min(cells, 1)
    variance = max(losses.variance / trials, mean * (1 - mean) / (trials * cells))
    widening = stdtrit(trials - 1, 1 - risk / 2) / ndtri(1 - risk / 2)
    return mean * (1 - mean) / variance / widening**2


def loss_interval(losses: Floats | Spread, cells: float, risk: float = RISK) -> tuple[float, float]:
    """The interval of the sky-wide loss, from the loss of each trial."""
    losses = losses if isinstance(losses, Spread) else Spread.of(losses)
    samples = effective_samples(losses, cells, risk)
    low, high = binomial_interval(np.clip(losses.mean, 0, 1) * samples, samples, risk)
    # Trials that look alike say nothing of a rare one that loses the whole sky, or none of it.
    unseen = 1 - (risk / 2) ** (1 / (losses.trials * min(cells, 1)))
    return min(float(low), 1 - unseen), max(float(high), unseen)


def doubting_unseen(low: Any, high: Any, counted: Integers) -> tuple[Any, Any]:
    """For cells of equal weight: allow that those never seen may be wholly lost, or clean."""
    seen = float((counted > 0).mean())
    return low * seen, high * seen + (1 - seen)


def trials_to_resolve(share: float, risk: float = RISK) -> int:
    """How many trials without a loss it takes to show that the loss is below a share."""
    return int(np.ceil(np.log(risk / 2) / np.log1p(-share)))


def significantly_over(counts: Integers, trials: Any, share: float) -> Flags:
    """Which cells exceed a share, with a chance of 5 % that any is named wrongly (Holm)."""
    chances = bdtrc(counts - 1, trials, share)
    order = np.argsort(chances, kind="stable")
    passing = chances[order] * np.arange(len(counts), 0, -1) <= RISK
    over = np.zeros(len(counts), dtype=bool)
    over[order] = np.logical_and.accumulate(passing)
    return over
