"""What a plot reads from a result: the figures of one system, or of all systems together."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from epfd.api import load_study
from epfd.arrays import Floats
from epfd.config.settings import Settings
from epfd.config.system import Group
from epfd.errors import InputError
from epfd.plots import lettering
from epfd.plots.marks import AGGREGATE_STYLE, Style, nth_style
from epfd.records import AGGREGATE, Record, judged
from epfd.results.result import Result
from epfd.sky.grid import CELESTIAL_EDGES, EDGES
from epfd.stats.blocks import BIN_DB, first_trials
from epfd.stats.sky import SkyAssessment, assess_sky
from epfd.study.study import Study
from epfd.wording.findings import ALL_SYSTEMS

LossOrMargin = Literal["loss", "margin"]

LOSS_AND_MARGIN = {"loss": "Data loss", "margin": "Margin"}
SweptQuantity = Literal["loss", "margin", "worst_cell_margin"]
SWEPT_QUANTITIES = {**LOSS_AND_MARGIN, "worst_cell_margin": "Worst cell's margin"}


class Reader:
    """A result as one plot reads it. Each part is read once, and only if the plot needs it."""

    def __init__(self, result: Result) -> None:
        if not isinstance(result, Result):
            raise InputError(
                "This plot takes one result, as from epfd.run or epfd.open_result. If you have a "
                "sweep, give one of its points."
            )
        self.result = result
        self.settings, self.threshold = result.metadata.settings, result.metadata.threshold

    @property
    def name(self) -> str:
        """The file's path for a message. It is relative if the file is under the working folder."""
        try:
            return str(self.result.path.relative_to(Path.cwd()))
        except (ValueError, OSError):
            return str(self.result.path)

    @cached_property
    def summary(self) -> Record:
        """The result's summary."""
        return self.result.summary()

    @cached_property
    def table(self) -> dict[str, list[Any]]:
        """The result's table of sky cells. Making it takes a pass over all samples."""
        return self.result.table()

    @cached_property
    def weights(self) -> Floats:
        """The weight of each sky cell in the pooled sky."""
        return self.result.weights

    @property
    def per_start(self) -> int:
        """How many trials in a row share a start."""
        return self.settings.sampling.pointings_per_start

    @property
    def trials(self) -> int:
        """The number of trials in the result."""
        return self.summary["trials"]

    @property
    def threshold_db(self) -> float:
        """The threshold as an EPFD, that is, divided by the telescope's peak gain."""
        return self.summary["threshold_epfd_dbw_m2"]

    @property
    def has_sources(self) -> bool:
        """Whether the cells are tracked sources, and not parts of the sky."""
        return bool(self.settings.tracking and self.settings.tracking.source)

    @property
    def edge_names(self) -> tuple[str, ...]:
        """The columns of the low and high azimuth and elevation, or RA and declination."""
        return CELESTIAL_EDGES if self.settings.tracking else EDGES

    @cached_property
    def edges_deg(self) -> Floats:
        """The sky cells' edges [cell, 4], in the order of `edge_names`."""
        return np.column_stack([self.column(name) for name in self.edge_names])

    def column(self, name: str, number: int | None = 0) -> list[Any]:
        """Give one system's part of a column of the table. None stands for the aggregate."""
        cells = self.summary["cells"]
        first = cells * (len(self.settings.system) if number is None else number)
        return self.table[name][first : first + cells]

    def subjects(self, system: str | None) -> list["Subject"]:
        """List the named system. Without a name, list each system and then any aggregate."""
        names = [each.name for each in self.settings.system]
        labels = lettering.names(names)
        found = [Subject(self, n, label, nth_style(n)) for n, label in enumerate(labels)]
        if len(names) > 1:
            found.append(Subject(self, None, ALL_SYSTEMS, AGGREGATE_STYLE))
        if system is None:
            return found
        if system == AGGREGATE and system not in names:
            return found[-1:]
        return [found[self.settings.system_number(system, self.name)]]

    def study(self, allow_python: bool) -> Study:
        """Load the whole study. Raises InputError if it has Python code that is not allowed."""
        study = load_study(self.name, allow_python=allow_python)
        assert isinstance(study, Study)  # a result file never holds a sweep
        return study


class Estimates(NamedTuple):
    """The data loss and the margin. Both are NaN if no integration counts."""

    loss_percent: float
    loss_interval_percent: tuple[float, float]
    margin_db: float  # infinite if too few samples received any power
    margin_interval_db: tuple[float, float]
    silent: bool  # whether no power at all was received

    @classmethod
    def from_assessment(cls, found: SkyAssessment) -> "Estimates":
        """Take the estimates from an assessment of some samples."""
        low, high = found.loss_interval
        margins_db = found.margin.value_db, (found.margin.low_db, found.margin.high_db)
        return cls(100 * found.loss, (100 * low, 100 * high), *margins_db, found.silent)

    @property
    def is_empty(self) -> bool:
        """Whether no integration counts."""
        return math.isnan(self.loss_percent)

    def with_interval(self, quantity: str) -> Floats:
        """Give the loss in per cent or the margin, followed by the two ends of its interval."""
        if quantity == "loss":
            return np.array([self.loss_percent, *self.loss_interval_percent], float)
        return np.array([self.margin_db, *self.margin_interval_db])


@dataclass(frozen=True)
class Subject:
    """One system of a result, or the aggregate of all its systems."""

    reader: Reader
    number: int | None  # None for the aggregate
    name: str  # as a label shows it
    style: Style

    @property
    def system(self) -> str | None:
        """The argument `system` that selects it in the methods of `Result`."""
        return None if self.number is None else self.reader.settings.system[self.number].name

    @property
    def record(self) -> Record:
        """Its part of the result's summary."""
        summary = self.reader.summary
        return summary[AGGREGATE] if self.number is None else summary["systems"][self.number]

    @property
    def verdict(self) -> str:
        """Its own verdict."""
        return self.record["verdict"]

    @property
    def verdicts(self) -> set[str]:
        """Its own verdict and, for the aggregate, each system's too, since all must pass."""
        records = judged(self.reader.summary) if self.number is None else [self.record]
        return {each["verdict"] for each in records}

    @property
    def criterion_percent(self) -> float:
        """The data loss that is allowed."""
        return self.record["criterion_percent"]

    @property
    def criterion(self) -> tuple[bool, float]:
        """Whether it is the aggregate, and the data loss that is allowed."""
        return self.number is None, self.criterion_percent

    @property
    def alpha(self) -> float:
        """The chance that one of the summary's sky-wide intervals misses the true value."""
        return self.reader.settings.sampling.stopping_rule.alpha(self.reader.trials)

    @cached_property
    def estimates(self) -> Estimates:
        """The loss and the margin over the whole sky."""
        record = self.record
        if record["margin_db"] is None:
            # The summary then tells neither whether any power was received, nor the sign of an
            # infinite lower end of the interval.
            return self.estimates_after(self.reader.trials)
        low_db, high_db = record["margin_ci95_db"]
        return Estimates(
            record["data_loss_percent"],
            tuple(record["data_loss_ci95_percent"]),
            # Undo the summary's rounding, which can change the last digit of a label.
            round(record["margin_db"] / BIN_DB) * BIN_DB,
            (-math.inf if low_db is None else low_db, math.inf if high_db is None else high_db),
            silent=False,
        )

    def with_interval(self, quantity: str) -> Floats:
        """Give a quantity of `SWEPT_QUANTITIES`, followed by the two ends of its interval."""
        if quantity != "worst_cell_margin":
            return self.estimates.with_interval(quantity)
        record = self.record
        found = record["worst_cell_margin_db"], *record["worst_cell_margin_ci95_db"]
        absent = math.nan if record["data_loss_percent"] is None else math.inf, -math.inf, math.inf
        return np.array([a if f is None else f for f, a in zip(found, absent, strict=True)])

    def estimates_after(self, trials: int) -> Estimates:
        """Compute the loss and the margin that the summary would have given after some trials."""
        reader = self.reader
        found = assess_sky(
            partial(first_trials, self.blocks, trials),
            reader.weights,
            reader.threshold_db,
            self.criterion_percent / 100,
            reader.settings.sampling.stopping_rule.alpha(trials),
            per_start=reader.per_start,
            all_required=reader.has_sources,
        )
        return Estimates.from_assessment(found)

    def column(self, name: str) -> Any:
        """Give its values in a column of the table, as an array with one for each sky cell."""
        return np.array(self.reader.column(name, self.number))

    def blocks(self) -> Iterator[Floats]:
        """Yield the EPFD [trial, cell], a few trials at a time."""
        return self.reader.result.blocks(self.system)


def study_of(source: Result | Study, allow_python: bool) -> Study:
    """Return a study as it is, or load that of a result."""
    return source if isinstance(source, Study) else Reader(source).study(allow_python)


def groups_named(settings: Settings, name: str | None) -> list[Group]:
    """Find the groups of a system, or the one named "system/group". None stands for all."""
    groups = settings.groups
    found = [each for each in groups if name in (None, each.system_name, each.label)]
    if name is not None and not found:
        settings.system_number(name, "The study")  # it raises the error
    return found
