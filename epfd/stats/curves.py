"""The statistics of the report for many levels, regions or cells at once.

Each function reads the samples a block at a time, a fixed number of times.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from epfd.arrays import Floats, Integers
from epfd.stats.blocks import Blocks, by_start
from epfd.stats.cell_counts import CellCounts
from epfd.stats.intervals import Moments, loss_interval
from epfd.stats.sky import Weights


class Fractions(NamedTuple):
    """Shares of samples from 0 to 1, with their intervals. NaN where nothing counts."""

    fraction: Floats
    low: Floats
    high: Floats


def extent_db(blocks: Blocks) -> tuple[float, float] | None:
    """Find the lowest and the highest sample that received any power."""
    low_db, high_db = math.inf, -math.inf
    for block in blocks():
        levels_db = block[np.isfinite(block)]
        low_db, high_db = levels_db.min(initial=low_db), levels_db.max(initial=high_db)
    return (float(low_db), float(high_db)) if low_db <= high_db else None


def cell_losses(blocks: Blocks, levels_db: Floats, alpha: float, per_start: int = 1) -> Fractions:
    """Compute how often the blocks' one sky cell exceeds each of some ascending levels."""
    counts = CellCounts(*np.zeros((6, len(levels_db))))
    for block in by_start(blocks, per_start):
        above = _at_least(_ranks(block[:, :, 0], levels_db), len(levels_db)).astype(np.int64)
        counts = counts.plus(CellCounts.of(above[:, :1].repeat(len(levels_db), 1), above[:, 1:]))
    if not counts.valid.any():
        return Fractions(*np.full((3, len(levels_db)), np.nan))
    found = counts.estimate()
    return Fractions(found.loss, *found.interval(alpha))


def region_losses(
    blocks: Blocks,
    weights: Floats,
    levels_db: Floats,
    regions: Sequence[Integers],
    alpha: float,
    per_start: int = 1,
) -> Fractions:
    """Compute the loss [region, level] as `assess_sky` would, at ascending thresholds."""
    above = _count(blocks, levels_db)
    counted, fractions = above[:, 0].astype(np.int64), above[:, 1:] / np.maximum(above[:, :1], 1)
    weighted = [Weights.of(weights[cells], counted[cells]) for cells in regions]
    starts, squares = np.zeros(len(regions), np.int64), np.zeros((len(regions), len(levels_db)))
    falls, rises = np.zeros((2, *squares.shape))
    for block in by_start(blocks, per_start):
        ranks = _ranks(block, levels_db)
        for region, (cells, weight) in enumerate(zip(regions, weighted, strict=True)):
            rows = ranks[:, :, cells].reshape(len(block), -1)
            exceeding = _at_least(rows, len(levels_db), np.tile(weight.sample, per_start))[:, 1:]
            valid = (ranks[:, :, cells] > 0).sum(axis=1)
            influences = exceeding - (valid * weight.sample) @ fractions[cells]
            starts[region] += valid.any(axis=1).sum()
            squares[region] += (influences * influences).sum(axis=0)
            falls[region] = np.maximum(falls[region], -influences.min(axis=0))
            rises[region] = np.maximum(rises[region], influences.max(axis=0))

    found = np.full((3, *squares.shape), np.nan)
    for region in np.flatnonzero(starts).tolist():
        count, weight = int(starts[region]), weighted[region]
        losses = (weight.cell @ fractions[regions[region]]).clip(0, 1)
        variances = squares[region] * count**2 / max(count - 1, 1)
        worth = weight.start_worth(count)
        extremes = count * falls[region], count * rises[region]
        for level, (loss, *spread) in enumerate(zip(losses, variances, *extremes, strict=True)):
            interval = loss_interval(Moments(count, loss, *spread), worth, alpha)
            found[:, region, level] = loss, *interval
    return Fractions(*found)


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
