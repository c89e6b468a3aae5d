"""Each sky cell's margin, and the worst cell's margin with its interval.

A margin depends only on a cell's highest samples, so only those are kept. The interval holds the
changes of level at which the verdict on every cell would be undecided.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from epfd.arrays import Flags, Floats, Integers
from epfd.stats.blocks import BIN_DB, Blocks, by_start
from epfd.stats.cell_counts import CellCounts, CellLosses
from epfd.stats.cross_validation import CHOOSING, FOLDS
from epfd.stats.every_cell import CellAssessment
from epfd.stats.sky import NO_MARGIN, Margin

_MOST_KEPT = 3_000_000  # samples at once. With more, the sky cells are taken a part at a time.

# A sample is packed into one integer, which sorts by level: its bin, its start, and the number of
# the cell's valid integrations in that start. Three values of the bin are set aside.
_VALID_BITS, _START_BITS = 11, 24
_ALWAYS, _NO_POWER, _NOT_VALID = 2_000_000, -2_000_000, -3_000_000


class CellMargins(NamedTuple):
    """Margins in dB. A cell's own is NaN if it was never observed."""

    by_cell_db: Floats
    worst: Margin


def find_cell_margins(
    blocks: Blocks, threshold_db: float, cells: CellAssessment, sky: Margin, per_start: int = 1
) -> CellMargins:
    """Find how far the level may rise before each sky cell, and the first of them, is over.

    `sky` is the pooled sky's margin. The pooled loss is a mean of the cells' losses, so the worst
    cell's margin cannot be larger.
    """
    counts = cells.counts
    if not counts.valid.any():
        return CellMargins(np.full(len(counts.valid), np.nan), NO_MARGIN)
    level_over = cells.alpha_over / 2 / len(counts.valid)  # Bonferroni's
    depth = _depth_needed(counts, cells.criterion, level_over)
    width = max(_MOST_KEPT // max(depth, per_start), 1)
    by_cell_db, low_db, high_db, choices = [], math.inf, math.inf, []
    for first in range(0, len(counts.valid), width):
        part = slice(first, first + width)
        own = CellCounts(*(each[part] for each in counts))
        tail = _Tail(blocks, threshold_db, per_start, part, depth, own)
        by_cell_db.append(tail.margin_db(_allowed(cells.criterion, own.valid)))
        under = tail.last_rank(lambda found: found.is_under(cells.criterion, cells.alpha_under))
        lows_db = np.where(under < 0, -np.inf, tail.margin_db(under))
        low_db = min(low_db, lows_db.min(initial=np.inf, where=cells.is_required[part]))
        not_over = tail.last_rank(lambda found: found.p_value(cells.criterion) > level_over)
        high_db = min(high_db, tail.margin_db(not_over).min() + BIN_DB)
        choices.append(tail.choose_worst(cells.criterion))

    margins_db = np.where(counts.valid > 0, np.concatenate(by_cell_db), np.nan)
    least_db = float(np.nanmin(margins_db))
    high_db = min(high_db, sky.high_db)
    value_db = min(
        max(_measure(choices, cells.criterion, least_db), least_db), sky.value_db, high_db
    )
    return CellMargins(
        margins_db, Margin(float(value_db), float(min(low_db, value_db)), float(high_db))
    )


def _allowed(criterion: float, valid: Floats) -> Integers:
    """Count how many of some samples may be lost within the criterion."""
    return np.floor(criterion * valid + 1e-9).astype(np.int64)


def _depth_needed(counts: CellCounts, criterion: float, level: float) -> int:
    """Count the losses that are surely significant, even if whole starts fail together."""
    valid, starts = counts.valid[best := counts.valid.argmax()], counts.estimate().starts[best]
    losses = np.linspace(criterion, 1, 2000)
    is_over = CellLosses(losses, *np.full((2, len(losses)), starts)).p_value(criterion) <= level
    return int(min(losses[is_over].min(initial=1) * valid + 3, valid))


class _Choice(NamedTuple):
    """The worst of some sky cells by one half of the starts, and the other half's samples of it."""

    margin_db: float
    highest_bins: Integers
    valid: float


def _measure(choices: list[list[_Choice]], criterion: float, otherwise_db: float) -> float:
    """Pool the samples that each split holds back of its worst cell, and find their margin."""
    worst = [min(parts, key=lambda each: each.margin_db) for parts in zip(*choices, strict=True)]
    worst = [each for each in worst if each.margin_db < math.inf]
    if not (valid := sum(each.valid for each in worst)):
        return otherwise_db
    bins = np.sort(np.concatenate([each.highest_bins for each in worst]))[::-1]
    rank = int(_allowed(criterion, np.array(valid)))
    return float(_margin_db(bins[rank])) if rank < len(bins) else math.inf


def _margin_db(bins: Integers) -> Floats:
    """Convert bins into the margin that just puts them at the threshold."""
    return np.select([bins >= _ALWAYS, bins <= _NO_POWER], [-np.inf, np.inf], -bins * BIN_DB)


class _Tail:
    """The highest samples of some sky cells, as [cell, rank] from the highest down."""

    def __init__(
        self,
        blocks: Blocks,
        threshold_db: float,
        per_start: int,
        part: slice,
        depth: int,
        counts: CellCounts,
    ) -> None:
        self._counts, self._valid_by_fold = counts, np.zeros((FOLDS, len(counts.valid)))
        waiting, first = [], 0
        for block in by_start(lambda: (each[:, part] for each in blocks()), per_start):
            starts, valid = np.arange(first, first + len(block)), (~np.isnan(block)).sum(axis=1)
            np.add.at(self._valid_by_fold, starts % FOLDS, valid)
            waiting.append(_pack(block - threshold_db, starts, valid))
            first += len(block)
            if sum(each.shape[1] for each in waiting) > 2 * depth + 256:
                waiting = [_highest(waiting, depth)]
        packed = np.sort(_highest(waiting, depth), axis=1)[:, ::-1]
        self._bins = packed >> (_VALID_BITS + _START_BITS)
        starts = (packed >> _VALID_BITS) & ((1 << _START_BITS) - 1)
        self._folds = (starts % FOLDS).astype(np.int8)
        # What the sums of `CellCounts` are when the first 0, 1, 2, ... ranks are lost.
        steps = packed & ((1 << _VALID_BITS) - 1), 2 * _earlier_equals(starts, per_start) + 1
        self._sums = [np.pad(each.cumsum(axis=1), ((0, 0), (1, 0))) for each in steps]

    def margin_db(self, rank: Integers) -> Floats:
        """Find each cell's margin if the samples before its rank may be lost."""
        bins = _at(self._bins, rank.clip(0, self._bins.shape[1] - 1))
        return np.where(rank < self._bins.shape[1], _margin_db(bins), np.inf)

    def last_rank(self, holds: Callable[[CellLosses], Flags]) -> Integers:
        """Find by bisection the most losses with which a test holds in each cell, or else -1."""
        low = np.full(len(self._bins), -1)
        high = np.minimum(self._counts.valid.astype(np.int64), self._bins.shape[1]) + 1
        while (is_open := high - low > 1).any():
            lost = np.maximum((low + high) // 2, 0)
            valid_lost, lost_lost = (_at(each, lost).astype(float) for each in self._sums)
            counts = self._counts._replace(
                lost=lost.astype(float), valid_lost=valid_lost, lost_lost=lost_lost
            )
            is_true = holds(counts.estimate())
            low, high = np.where(is_open & is_true, lost, low), np.where(is_true, high, lost)
        return low

    def choose_worst(self, criterion: float) -> list[_Choice]:
        """Choose the cell with the least margin, by each half of the starts in turn."""
        found = []
        for choosing in CHOOSING:
            is_choosing = choosing[self._folds]
            allowed = _allowed(criterion, choosing @ self._valid_by_fold)
            rank = (is_choosing.cumsum(axis=1, dtype=np.int32) <= allowed[:, None]).sum(axis=1)
            margins_db = self.margin_db(rank)
            cell = int(margins_db.argmin())
            held_back = float(~choosing @ self._valid_by_fold[:, cell])
            found.append(_Choice(margins_db[cell], self._bins[cell][~is_choosing[cell]], held_back))
        return found


def _pack(excess_db: Floats, starts: Integers, valid: Integers) -> Integers:
    """Pack levels over the threshold [start, pointing, cell] into integers [cell, sample]."""
    bins = np.fmax(np.ceil(excess_db / BIN_DB).clip(_NO_POWER, _ALWAYS), _NOT_VALID)
    packed = bins.astype(np.int64) << (_VALID_BITS + _START_BITS)
    packed |= ((starts[:, None] << _VALID_BITS) | valid)[:, None]
    return packed.reshape(-1, packed.shape[2]).T


def _highest(parts: list[Integers], depth: int) -> Integers:
    """Keep the highest values of each row, in any order."""
    joined = np.empty((len(parts[0]), sum(each.shape[1] for each in parts)), np.int64)
    np.concatenate(parts, axis=1, out=joined)
    if joined.shape[1] > depth:
        joined.partition(-depth, axis=1)
    return joined[:, -depth:].copy()


def _earlier_equals(starts: Integers, per_start: int) -> Integers:
    """Count, for each sample of a row, those before it that have the same start."""
    found = np.zeros(starts.shape, np.int64)
    if per_start > 1:
        order, places = np.argsort(starts, axis=1, kind="stable"), np.arange(starts.shape[1])
        is_first = np.diff(np.take_along_axis(starts, order, 1), axis=1, prepend=-1) != 0
        np.put_along_axis(found, order, places - np.maximum.accumulate(places * is_first, 1), 1)
    return found


def _at(rows: Integers, places: Integers) -> Integers:
    """Take one value from each row."""
    return rows[np.arange(len(rows)), places]
