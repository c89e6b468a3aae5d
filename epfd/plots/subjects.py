"""What a plot is about: the systems of a result, one by one or together."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from epfd.api.results import Result
from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.plots import lettering
from epfd.plots.marks import TOGETHER, Style, style
from epfd.report.statements import ALL_SYSTEMS
from epfd.results.explanation import system_number
from epfd.results.looks import risk_at
from epfd.results.statistics import Assessment
from epfd.results.stored import Stored
from epfd.results.summary import AGGREGATE, Summary
from epfd.study.study import Study
from epfd.study.system import SystemSettings

Judged = Literal["loss", "margin"]

JUDGED = {"loss": "Data loss", "margin": "Margin"}


@dataclass(frozen=True)
class Subject:
    """One system of a result, or all of them together."""

    summary: Summary
    number: int | None
    name: str
    style: Style

    @property
    def stored(self) -> Stored:
        """The result's file."""
        return self.summary.stored

    @property
    def assessment(self) -> Assessment:
        """The figures of the report."""
        return self.summary.assessments[self.number]

    @property
    def verdicts(self) -> set[str]:
        """Its own; and for all together also each system's, since all of them must pass."""
        judged = self.summary.assessments.values() if self.number is None else [self.assessment]
        return {each.verdict for each in judged}

    @property
    def criterion_percent(self) -> int:
        """What RA.1513 allows."""
        return round(100 * self.assessment.criterion)

    @property
    def risk(self) -> float:
        """That of the report's sky-wide intervals."""
        return risk_at(self.stored.settings.sampling, len(self.stored.trials))

    def blocks(self) -> Iterator[Floats]:
        """The EPFD [trial, cell], some trials at a time."""
        return self.stored.blocks(self.number)


def summary_of(result: Any) -> Summary:
    """The one place where plots reach behind a result's public face."""
    if not isinstance(result, Result):
        raise InputError(
            "This plot takes one result, as from epfd.run or epfd.open_result. "
            "Of a sweep, give one of its points."
        )
    return result._summary


def subjects(result: Result, system: str | None) -> list[Subject]:
    """The named one, or else each system and, if there are several, last of all their sum."""
    summary = summary_of(result)
    given = [each.name for each in summary.stored.settings.system]
    found = [Subject(summary, n, name, style(n)) for n, name in enumerate(lettering.names(given))]
    found += [Subject(summary, None, ALL_SYSTEMS, TOGETHER)] * (len(given) > 1)
    if system == AGGREGATE and system not in given:
        return found[-1:]
    number = system_number(summary.stored.settings, system, summary.stored.name)
    return found if number is None else [found[number]]


def study_of(source: Result | Study, allow_python: bool) -> Study:
    """A study as it is, or that of a result, whose Python code runs only if allowed."""
    if isinstance(source, Study):
        return source
    stored = summary_of(source).stored
    stored.refuse_python(allow_python)
    return stored.contents().study


def system_of(study: Study, name: str) -> SystemSettings:
    """Raises InputError if the study has none of that name."""
    return study.settings.system[system_number(study.settings, name, "The study") or 0]


def estimate(found: Assessment, quantity: str) -> Floats:
    """The loss in per cent or the margin, and the ends of its interval."""
    if quantity == "loss":
        return 100 * np.array([found.loss, *found.loss_interval])
    return np.array([found.margin_db, *found.margin_interval_db])
