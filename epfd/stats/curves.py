"""The statistics of the report for many levels, regions or cells at once.

Each function reads the samples a block at a time, a fixed number of times.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from epfd.arrays import Floats, Integers
from epfd.stats.assessment import BIN_DB, WIDEST_DB, Blocks, Weights
from epfd.stats.intervals import Moments, binomial_interval, loss_interval

_DIGIT = math.ceil(math.sqrt(WIDEST_DB / BIN_DB))


class Fractions(NamedTuple):
    """Shares of samples from 0 to 1, with their intervals. NaN where nothing counts."""

    fraction: Floats
    low: Floats
    high: Floats


def first_trials(blocks: Blocks, count: int) -> Iterator[Floats]:
    """Yield the samples of a run that had stopped earlier."""
    for block in blocks():
        yield block[:count]
        if (count := count - len(block)) <= 0:
            return


def extent_db(blocks: Blocks) -> tuple[float, float] | None:
    """Find the lowest and the highest sample that received any power."""
    low_db, high_db = math.inf, -math.inf
    for block in blocks():
        levels_db = block[np.isfinite(block)]
        low_db, high_db = levels_db.min(initial=low_db), levels_db.max(initial=high_db)
    return (float(low_db), float(high_db)) if low_db <= high_db else None


def cell_losses(blocks: Blocks, levels_db: Floats) -> Fractions:
    """Compute how often the blocks' one sky cell exceeds each of some ascending levels."""
    above = _count(blocks, levels_db)
    counted, counts = above[0, 0], above[0, 1:]
    if not counted:
        return Fractions(*np.full((3, len(levels_db)), np.nan))
    return Fractions(counts / counted, *binomial_interval(counts, counted))


def region_losses(
    blocks: Blocks,
    solid_angle_sr: Floats,
    levels_db: Floats,
    regions: Sequence[Integers],
    alpha: float,
) -> Fractions:
    """Compute the loss [region, level] as `assess` would, at ascending thresholds."""
    above = _count(blocks, levels_db)
    counted, fractions = above[:, 0].astype(np.int64), above[:, 1:] / np.maximum(above[:, :1], 1)
    weights = [Weights.of(solid_angle_sr[cells], counted[cells]) for cells in regions]
    trials, squares = np.zeros(len(regions), np.int64), np.zeros((len(regions), len(levels_db)))
    for block in blocks():
        ranks = _ranks(block, levels_db)
        for region, (cells, weight) in enumerate(zip(regions, weights, strict=True)):
            exceeding = _at_least(ranks[:, cells], len(levels_db), weight.sample)[:, 1:]
            valid = ranks[:, cells] > 0
            influences = exceeding - (valid * weight.sample) @ fractions[cells]
            trials[region] += valid.any(axis=1).sum()
            squares[region] += (influences * influences).sum(axis=0)

    found = np.full((3, *squares.shape), np.nan)
    for region in np.flatnonzero(trials).tolist():
        count, weight = int(trials[region]), weights[region]
        losses = (weight.cell @ fractions[regions[region]]).clip(0, 1)
        variances = squares[region] * count**2 / max(count - 1, 1)
        for level, (loss, variance) in enumerate(zip(losses, variances, strict=True)):
            interval = loss_interval(Moments(count, loss, variance), weight.cells(count), alpha)
            found[:, region, level] = loss, *interval
    return Fractions(*found)


def cell_margins_db(
    blocks: Blocks, counted: Integers, threshold_db: float, criterion_percent: int
) -> Floats:
    """Compute each sky cell's margin as `assess` would. It is negative where the cell is over.

    Counting the samples by one digit of their bin at a time finds it without keeping them.
    """
    top = math.ceil(((extent_db(blocks) or (0, threshold_db))[1] - threshold_db) / BIN_DB)
    depth = np.zeros(len(counted), np.int64)
    for unit in (_DIGIT, 1):
        histogram = np.zeros((len(counted), _DIGIT + 1))
        for block in blocks():
            deeper = top - np.ceil((block - threshold_db) / BIN_DB) - depth
            digits = np.floor(np.fmin(deeper / unit, _DIGIT)).clip(min=0).astype(np.int64)
            histogram += _histograms(digits.T, _DIGIT + 1)
        allowed = 100 * histogram[:, :-1].cumsum(axis=1) <= criterion_percent * counted[:, None]
        depth += unit * allowed.sum(axis=1)
    margin_db = np.where(depth * BIN_DB < WIDEST_DB, (depth - top) * BIN_DB, np.inf)
    return np.where(counted > 0, margin_db, np.nan)


def _count(blocks: Blocks, levels_db: Floats) -> Floats:
    """Count each sky cell's valid samples, and then those that exceed each level."""
    parts = (_at_least(_ranks(block, levels_db).T, len(levels_db)) for block in blocks())
    return sum(parts, np.zeros(1))


def _ranks(block: Floats, levels_db: Floats) -> Integers:
    """Rank samples: 0 if one does not count, or else 1 plus the levels that it exceeds."""
    return np.where(np.isnan(block), 0, 1 + np.searchsorted(levels_db, block))


def _at_least(ranks: Integers, levels: int, weights: Floats | None = None) -> Floats:
    """Add up, in each row, the weight of the samples with a rank of at least 1, 2 and so on."""
    return _histograms(ranks, levels + 2, weights)[:, :0:-1].cumsum(axis=1)[:, ::-1]


def _histograms(bins: Integers, size: int, weights: Floats | None = None) -> Floats:
    places = (bins + size * np.arange(len(bins))[:, None]).ravel()
    spread = None if weights is None else np.broadcast_to(weights, bins.shape).ravel()
    return np.bincount(places, spread, size * len(bins)).reshape(-1, size).astype(float)
