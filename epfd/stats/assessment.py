"""Loss, margin and verdict of one EPFD distribution, read a block of trials at a time."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from epfd.arrays import Floats, Integers
from epfd.stats.intervals import (
    ALPHA,
    Moments,
    binomial_interval,
    effective_samples,
    loss_interval,
    trials_to_resolve,
    widen_for_unseen,
)

Blocks = Callable[[], Iterable[Floats]]  # each call yields EPFD [trial, cell] from the first trial
Verdict = Literal["pass", "fail", "undecided"]

FEWEST_TRIALS = 10  # fewer cannot show how much trials differ

BIN_DB = 0.001
WIDEST_DB = 400.0  # what lies farther under the highest level counts as nothing


@dataclass(frozen=True)
class Assessment:
    """Losses are fractions. A margin is infinite where no level is exceeded so often."""

    trials: int  # those in which any integration counts
    criterion: float
    loss: float
    loss_interval: tuple[float, float]
    margin_db: float
    margin_interval_db: tuple[float, float]
    exceedances: Integers  # [cell]
    counted: Integers  # [cell]: the integrations that count
    silent: bool = False  # whether no power at all was received

    def widened_for_unseen_cells(self) -> "Assessment":
        """Widen the interval, to allow for the sky cells in which no integration counts."""
        return replace(self, loss_interval=widen_for_unseen(*self.loss_interval, self.counted))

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
    alpha: float = ALPHA,
) -> Assessment:
    """Judge a distribution against a threshold that may be exceeded for a fraction of the time."""
    sky = _Sky(blocks, solid_angle_sr)
    if not sky.trials:
        nothing = sky.counted
        return Assessment(
            0, criterion, math.nan, (0, 1), math.nan, (-math.inf, math.inf), nothing, nothing
        )
    loss, losses, exceedances = sky.above(threshold_db)
    pooled = _Pooled(blocks, sky.weights.sample, threshold_db, sky.highest_db)
    margin_db, cells = pooled.margin_db(criterion), sky.weights.cells(sky.trials)

    # Woodruff's interval: the uncertainty of the loss at the level found, read off the curve.
    low_db, high_db = -math.inf, math.inf
    if sky.trials > 1:
        samples = effective_samples(sky.above(threshold_db - margin_db - BIN_DB)[1], cells, alpha)
        least, most = binomial_interval(criterion * samples, samples, alpha)
        high_db = pooled.margin_db(most) + BIN_DB
        # With fewer samples, all of them may well lie under the true level.
        if samples >= trials_to_resolve(criterion, alpha):
            low_db = pooled.margin_db(least) - BIN_DB
    interval = loss_interval(losses, cells, alpha)
    return Assessment(
        sky.trials,
        criterion,
        loss,
        interval,
        margin_db,
        (low_db, high_db),
        exceedances,
        sky.counted,
        sky.highest_db == -math.inf,
    )


def apportion_loss(
    by_system: Sequence[Blocks], together: Blocks, solid_angle_sr: Floats, threshold_db: float
) -> list[float]:
    """Compute each system's part of the aggregate loss. The parts add up to it.

    A lost sample is shared among the systems in proportion to the power that each put into it.
    """
    weights, parts = _Sky(together, solid_angle_sr).weights.sample, np.zeros(len(by_system))
    for total_db, *levels_db in zip(together(), *(blocks() for blocks in by_system), strict=True):
        trial, cell = np.nonzero(total_db > threshold_db)
        fractions = 10 ** ((np.array(levels_db)[:, trial, cell] - total_db[trial, cell]) / 10)
        parts += fractions @ weights[cell]
    return parts.tolist()


class Weights(NamedTuple):
    """Cells weigh by their solid angle, however many of their integrations count (are not NaN)."""

    cell: Floats
    sample: Floats  # of each sample in a cell

    @classmethod
    def of(cls, solid_angle_sr: Floats, counted: Integers) -> "Weights":
        """Compute both kinds of weight. Each adds up to 1, unless nothing counts."""
        seen_sr = solid_angle_sr * (counted > 0)
        cell = seen_sr / (seen_sr.sum() or 1)
        return cls(cell, cell / np.maximum(counted, 1))

    def cells(self, trials: int) -> float:
        """Compute Kish's effective number of sky cells: a trial's worth if they are independent."""
        return round(1 / float(self.cell @ self.sample) / trials, 9)


class _Sky:
    """The samples that count, with their weights."""

    def __init__(self, blocks: Blocks, solid_angle_sr: Floats) -> None:
        self._blocks, self.highest_db = blocks, -math.inf
        self.counted, self.trials = np.zeros(len(solid_angle_sr), np.int64), 0
        for block in blocks():
            counts = ~np.isnan(block)
            self.counted += counts.sum(axis=0)
            self.trials += int(counts.any(axis=1).sum())
            self.highest_db = max(self.highest_db, float(block.max(initial=-np.inf, where=counts)))
        self.weights = Weights.of(solid_angle_sr, self.counted)

    def above(self, level_db: float) -> tuple[float, Moments, Integers]:
        """Compute the loss at a level, the moments of the trials, and each sky cell's count."""
        counts = sum(((block > level_db).sum(axis=0) for block in self._blocks()), 0 * self.counted)
        fractions = counts / np.maximum(self.counted, 1)
        # The weights add up to 1 only nearly, and a total loss must be exactly 1.
        loss = 1.0 if (counts == self.counted).all() else float(fractions @ self.weights.cell)
        # How each trial moves the estimate. With no NaN, the sum is simply the trial's own loss.
        influences = []
        for block in self._blocks():
            valid = ~np.isnan(block)
            influence = np.einsum(
                "tc,c->t", (block > level_db) - valid * fractions, self.weights.sample
            )
            influences.append(influence[valid.any(axis=1)])
        return loss, Moments.of(loss + self.trials * np.concatenate(influences)), counts


class _Pooled:
    """All samples, weighted by solid angle, in bins that have an edge at the threshold."""

    def __init__(self, blocks: Blocks, weights: Floats, threshold_db: float, top_db: float) -> None:
        self._top = math.ceil((top_db - threshold_db) / BIN_DB) if top_db > -math.inf else 0
        histogram = np.zeros(int(WIDEST_DB / BIN_DB))
        for block in blocks():
            depth = self._top - np.ceil((block - threshold_db) / BIN_DB)
            inside = depth < len(histogram)
            counts = np.bincount(
                depth[inside].astype(np.int64), np.broadcast_to(weights, block.shape)[inside]
            )
            histogram[: len(counts)] += counts
        self._exceeded = np.cumsum(histogram)

    def margin_db(self, fraction: float) -> float:
        """Subtract from the threshold the lowest bin edge that at most a fraction exceeds."""
        depth = int(np.searchsorted(self._exceeded, fraction, side="right"))
        return (depth - self._top) * BIN_DB if depth < len(self._exceeded) else math.inf
