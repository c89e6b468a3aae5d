"""The verdict on every sky cell, as in ITU-R S.1586-1, Annex 2."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrik, betainc

from epfd.arrays import Flags, Floats
from epfd.stats.blocks import Blocks, by_start
from epfd.stats.cell_counts import CellCounts, CellLosses
from epfd.stats.cross_validation import FOLDS, worst_loss
from epfd.stats.intervals import ALPHA, Verdict, least_growth


@dataclass(frozen=True)
class CellAssessment:
    """Each sky cell's loss against the criterion. Every array has one value a cell."""

    criterion: float
    alpha_under: float  # two-sided, for showing that a cell is under the criterion
    alpha_over: float  # one-sided, for all the cells that are named as over it
    counts: CellCounts
    is_required: Flags  # the cells that must be shown to be under it, for a pass
    worst_loss: float  # without the bias of choosing the worst
    is_under: Flags
    is_over: Flags  # significantly so

    @property
    def is_undecided(self) -> Flags:
        """The cells that are shown to be neither under nor over the criterion."""
        return self.is_required & ~self.is_under & ~self.is_over

    @property
    def verdict(self) -> Verdict:
        """A pass needs every cell under the criterion. One cell significantly over it fails."""
        if self.is_over.any():
            return "fail"
        return "pass" if self.is_under.any() and not self.is_undecided.any() else "undecided"

    def growth_needed(self, most: float) -> float:
        """Estimate by what factor the starts must grow for a verdict, if the losses stay so."""
        found = CellLosses(*(each[self.is_undecided] for each in self.counts.estimate()))
        if not found.starts.any():
            return math.inf
        # A cell that was never observed is taken to be as rare as half an integration so far.
        samples, starts = np.maximum([found.samples, found.starts], 0.5)
        losses = self._without_noise(found.loss, samples)
        if losses.max() > self.criterion:
            return self._growth_to_fail(losses, float(np.median(samples)), most)
        # The last cell decides, and among many some will be unlucky.
        found = CellLosses(losses, samples, starts)
        alpha = self.alpha_under / max(int((self.counts.lost[self.is_undecided] > 0).sum()), 1)
        growth = least_growth(
            lambda factor: found.grown(factor).is_under(self.criterion, alpha), len(losses), most
        )
        return float(growth.max())

    def _without_noise(self, losses: Floats, samples: Floats) -> Floats:
        """Draw the losses towards their mean, until sampling noise adds nothing to their spread."""
        mean = float(np.average(losses, weights=samples))
        noise = mean * (1 - mean) * np.mean(1 / samples)
        scale = math.sqrt(max(1 - noise / max(losses.var(), 1e-30), 0))
        found = mean + scale * (losses - mean)
        # The highest of these still tends to be too high, and the cross-validated one too low.
        found = np.minimum(found, (found.max() + max(self.worst_loss, mean)) / 2)
        found[losses.argmax()] = max(found.max(), self.worst_loss)
        return found

    def _growth_to_fail(self, losses: Floats, samples: float, most: float) -> float:
        """Find the growth at which some cell is as likely as not to be significantly over."""
        level = self.alpha_over / len(self.is_over)

        def is_likely(factor: Floats) -> Flags:
            size = factor * samples
            fewest = bdtrik(1 - level, size, self.criterion) + 1  # losses that are significant
            chances = betainc(fewest, np.maximum(size - fewest + 1, 1e-9), losses)
            return np.array([np.prod(1 - chances) <= 0.5])

        # It has not happened yet, and a few more starts would add little to the chance.
        return max(float(least_growth(is_likely, 1, most)[0]), 1.5)


def assess_cells(
    blocks: Blocks,
    threshold_db: float,
    criterion: float,
    alpha_under: float = ALPHA,
    alpha_over: float = ALPHA,
    *,
    per_start: int = 1,
    is_required: Flags | bool = False,
) -> CellAssessment:
    """Test each sky cell's loss against a criterion.

    `per_start` trials in a row share one start. A cell with any valid integration must be under
    the criterion for a pass, and so must those that `is_required` marks.
    """
    counts, by_fold, first = None, None, 0
    for block in by_start(blocks, per_start):
        valid, lost = (~np.isnan(block)).sum(axis=1), (block > threshold_db).sum(axis=1)
        counts = (
            CellCounts.of(valid, lost)
            if counts is None
            else counts.plus(CellCounts.of(valid, lost))
        )
        by_fold = np.zeros((2, FOLDS, block.shape[2])) if by_fold is None else by_fold
        for fold in range(FOLDS):
            own = slice((fold - first) % FOLDS, None, FOLDS)
            by_fold[:, fold] += valid[own].sum(axis=0), lost[own].sum(axis=0)
        first += len(block)
    assert counts is not None and by_fold is not None
    losses = counts.estimate()
    return CellAssessment(
        criterion,
        alpha_under,
        alpha_over,
        counts,
        (counts.valid > 0) | is_required,
        worst_loss(*by_fold),
        losses.is_under(criterion, alpha_under),
        losses.is_significantly_over(criterion, alpha_over),
    )
