"""Both verdicts on one distribution of samples: that of a system, or of the aggregate."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from epfd.arrays import Flags, Floats
from epfd.config.criterion import Rule
from epfd.config.settings import MOST_TRIALS
from epfd.records import Record, finite
from epfd.sky.grid import sky_grid
from epfd.sky.surroundings import Surroundings
from epfd.stats.blocks import Blocks
from epfd.stats.cell_margins import CellMargins, find_cell_margins
from epfd.stats.every_cell import CellAssessment, assess_cells
from epfd.stats.intervals import ALPHA, Verdict
from epfd.stats.sky import Margin, SkyAssessment, assess_sky
from epfd.store.result_file import ResultFile


class Method(NamedTuple):
    """How all the distributions of one result are judged."""

    rule: Rule  # whose verdict leads
    weights: Floats  # of the sky cells in the pooled sky
    is_required: Flags  # the cells that bar a pass if they were never observed
    has_sources: bool
    trials: int
    per_start: int
    alpha: float  # of the intervals
    alpha_over: float  # of naming cells as significantly over

    @classmethod
    def of(cls, file: ResultFile, rule: Rule) -> "Method":
        """Take the method from a result's study. The rule may differ from the study's own."""
        settings, visible = file.settings, visible_fractions(file)
        sizes = file.cells["solid_angle_sr"] if settings.criterion.weights == "solid_angle" else 1
        alpha = settings.sampling.stopping_rule.alpha(len(file.trials))
        return cls(
            rule,
            sizes * visible,
            # The rim of a tracked grid has cells that are never high enough for a whole window.
            (visible > 0) & (file.has_sources or not settings.tracking),
            file.has_sources,
            len(file.trials),
            settings.sampling.pointings_per_start,
            alpha,
            # A cell that is over ends an automatic run only under that rule.
            alpha if settings.criterion.rule == "every_cell" else ALPHA,
        )


def visible_fractions(file: ResultFile) -> Floats:
    """Give the part of each sky cell that the terrain leaves visible."""
    settings = file.settings
    if "visible_fraction" in file.cells:
        return file.cells["visible_fraction"]
    if settings.tracking or not settings.terrain:
        return np.ones(len(file.cells["cell"]))
    # Format version 1 has only the skyline.
    surroundings = Surroundings(terrain=settings.terrain.table(file.inputs().tables))
    return surroundings.visible_fractions(sky_grid(settings.telescope.min_elevation_deg))


@dataclass(frozen=True)
class Judgement:
    """Samples against a threshold and a criterion. Each part is computed when first asked for."""

    blocks: Blocks
    threshold_db: float
    percent: float
    method: Method

    @cached_property
    def sky(self) -> SkyAssessment:
        """The figures of the pooled sky."""
        method = self.method
        return assess_sky(
            self.blocks,
            method.weights,
            self.threshold_db,
            self.percent / 100,
            method.alpha,
            per_start=method.per_start,
            all_required=method.has_sources,
        )

    @cached_property
    def cells(self) -> CellAssessment:
        """The tests of every sky cell."""
        method = self.method
        return assess_cells(
            self.blocks,
            self.threshold_db,
            self.percent / 100,
            method.alpha,
            method.alpha_over,
            per_start=method.per_start,
            is_required=method.is_required,
        )

    @cached_property
    def cell_margins(self) -> CellMargins:
        """The margin of every sky cell, and of the worst."""
        return find_cell_margins(
            self.blocks, self.threshold_db, self.cells, self.sky.margin, self.method.per_start
        )

    @property
    def verdict(self) -> Verdict:
        """The verdict of the leading rule."""
        return self.sky.verdict if self.method.rule == "sky" else self.cells.verdict

    def margin(self) -> Margin:
        """Give the margin of the leading rule."""
        return self.sky.margin if self.method.rule == "sky" else self.cell_margins.worst

    @property
    def is_over_criterion(self) -> Flags:
        """The sky cells whose plain loss is over the criterion, whether significantly or not."""
        return 100 * self.cells.counts.lost > self.percent * self.cells.counts.valid

    def trials_needed(self, found: SkyAssessment | CellAssessment) -> int | None:
        """Estimate the trials in all that an undecided verdict needs, if any number will do."""
        trials, per_start = self.method.trials, self.method.per_start
        if found.verdict != "undecided" or not self.sky.losses.starts:
            return None
        if self.method.has_sources and not self.cells.counts.valid.all():
            # A source that is never observed bars a pass. Only the pooled sky can foresee a fail.
            found = self.sky
            if found.verdict != "undecided":
                return None
        if not math.isfinite(growth := found.growth_needed(MOST_TRIALS / trials)):
            return None
        so_far = math.ceil(trials / per_start)
        starts = max(math.ceil(so_far * growth - 1e-6), so_far + 1)
        step = 10 ** (len(str(starts)) - 2) if starts > 200 else 1  # an estimate has two digits
        return math.ceil(starts / step) * step * per_start

    def record(self, describe_cell: Callable[[int], Record]) -> Record:
        """Give the figures under their names in the summary. The function locates a sky cell."""
        sky, cells, margins = self.sky, self.cells, self.cell_margins
        cell_percent = 100 * cells.counts.lost / np.maximum(cells.counts.valid, 1)
        worst, is_observed = int(cell_percent.argmax()), sky.losses.starts > 0
        least = int(np.nan_to_num(margins.by_cell_db, nan=np.inf).argmin())
        return {
            "criterion_percent": self.percent,
            "data_loss_percent": 100 * sky.loss if is_observed else None,
            "data_loss_ci95_percent": [100 * fraction for fraction in sky.loss_interval],
            **margin_fields("margin", sky.margin),
            "worst_cell_loss_percent": float(cell_percent[worst]) if is_observed else None,
            "worst_cell": describe_cell(worst),
            **margin_fields("worst_cell_margin", margins.worst),
            "least_margin_cell": describe_cell(least),
            "cells_over_criterion": int(self.is_over_criterion.sum()),
            "cells_significantly_over": int(cells.is_over.sum()),
            "cells_undecided": int(cells.is_undecided.sum()),
            "verdict": self.verdict,
            "sky_verdict": sky.verdict,
            "every_cell_verdict": cells.verdict,
            "sky_trials_needed": self.trials_needed(sky),
            "every_cell_trials_needed": self.trials_needed(cells),
        }


def margin_fields(name: str, margin: Margin) -> Record:
    """Write a margin and its interval as two fields of the summary."""
    return {
        f"{name}_db": finite(margin.value_db),
        f"{name}_ci95_db": [finite(margin.low_db), finite(margin.high_db)],
    }
