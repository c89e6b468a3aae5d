"""Loss, margin and verdict of one EPFD distribution, read a block of trials at a time."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from epfd.arrays import Floats, Integers
from epfd.results.intervals import (
    RISK,
    binomial_interval,
    effective_samples,
    loss_interval,
    trials_to_resolve,
)

Blocks = Callable[[], Iterable[Floats]]  # each call yields EPFD [trial, cell] from the first trial
Verdict = Literal["pass", "fail", "undecided"]

FEWEST_TRIALS = 10  # fewer cannot show how much trials differ

_BIN_DB = 0.001
_WIDEST_DB = 400.0  # what lies farther under the highest level counts as nothing


@dataclass(frozen=True)
class Assessment:
    """Losses are shares from 0 to 1. A margin is infinite where no level is exceeded so often."""

    trials: int
    criterion: float
    loss: float
    loss_interval: tuple[float, float]
    margin_db: float
    margin_interval_db: tuple[float, float]
    exceedances: Integers  # [cell]

    @property
    def verdict(self) -> Verdict:
        """From the sky-wide interval alone."""
        low, high = self.loss_interval
        if self.trials < FEWEST_TRIALS or low <= self.criterion < high:
            return "undecided"
        return "pass" if high <= self.criterion else "fail"


def assess(
    blocks: Blocks,
    solid_angle_sr: Floats,
    threshold_db: float,
    criterion: float,
    risk: float = RISK,
) -> Assessment:
    """Judge a distribution against a threshold that may be exceeded for a share of the time."""
    weights = solid_angle_sr / solid_angle_sr.sum()
    losses, exceedances, highest_db = _count_above(blocks, weights, threshold_db)
    pooled = _Pooled(blocks, weights, threshold_db, highest_db)
    margin_db = pooled.margin_db(criterion)

    # Woodruff's interval: the uncertainty of the loss at the level found, read off the curve.
    low_db, high_db = -math.inf, math.inf
    if len(losses) > 1:
        losses_there = _count_above(blocks, weights, threshold_db - margin_db - _BIN_DB)[0]
        samples = effective_samples(losses_there, len(weights), risk)
        least, most = binomial_interval(criterion * samples, samples, risk)
        high_db = pooled.margin_db(most) + _BIN_DB
        # With fewer samples, all of them may well lie under the true level.
        if samples >= trials_to_resolve(criterion, risk):
            low_db = pooled.margin_db(least) - _BIN_DB
    return Assessment(
        len(losses),
        criterion,
        float(losses.mean()),
        loss_interval(losses, len(weights), risk),
        margin_db,
        (low_db, high_db),
        exceedances,
    )


def _count_above(
    blocks: Blocks, weights: Floats, level_db: float
) -> tuple[Floats, Integers, float]:
    """Each trial's share of the sky above a level, each cell's count, and the highest value."""
    losses, counts, highest_db = [], np.zeros(len(weights), np.int64), -math.inf
    for block in blocks():
        above = block > level_db
        # The weights add up to 1 only nearly, and a total loss must be exactly 1.
        losses.append(np.where(above.all(axis=1), 1.0, np.einsum("tc,c->t", above, weights)))
        counts += above.sum(axis=0)
        highest_db = max(highest_db, float(block.max()))
    return np.concatenate(losses), counts, highest_db


class _Pooled:
    """All samples, weighted by solid angle, in bins that have an edge at the threshold."""

    def __init__(self, blocks: Blocks, weights: Floats, threshold_db: float, top_db: float) -> None:
        self._top = math.ceil((top_db - threshold_db) / _BIN_DB) if top_db > -math.inf else 0
        histogram, trials = np.zeros(int(_WIDEST_DB / _BIN_DB)), 0
        for block in blocks():
            depth = self._top - np.ceil((block - threshold_db) / _BIN_DB)
            inside = depth < len(histogram)
            counts = np.bincount(
                depth[inside].astype(np.int64), np.broadcast_to(weights, block.shape)[inside]
            )
            histogram[: len(counts)] += counts
            trials += len(block)
        self._exceeded = np.cumsum(histogram) / trials

    def margin_db(self, share: float) -> float:
        """The threshold less the lowest bin edge that at most a share of the samples exceeds."""
        depth = int(np.searchsorted(self._exceeded, share, side="right"))
        return (depth - self._top) * _BIN_DB if depth < len(self._exceeded) else math.inf
