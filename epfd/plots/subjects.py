"""What a plot is about: the systems of a result, and the words for its case."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from epfd.api.results import Result
from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.plots import lettering
from epfd.plots.marks import TOGETHER, Style, style
from epfd.results.explanation import system_number
from epfd.results.looks import risk_at
from epfd.results.statistics import Assessment
from epfd.results.stored import Stored
from epfd.results.summary import AGGREGATE, Summary
from epfd.study.settings import Settings
from epfd.study.study import Study
from epfd.study.system import SystemSettings
from epfd.words import counted

Judged = Literal["loss", "margin"]

JUDGED = {"loss": "Data loss", "margin": "Margin"}
ALL_SYSTEMS = "All systems together"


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


def telescope(settings: Settings) -> str:
    """As in "Effelsberg, 100 m, 10650 MHz"."""
    dish, frequency_mhz = settings.telescope, settings.band.frequency_mhz
    site = dish.position()
    place = dish.site or (
        f"{abs(site.latitude_deg):g}° {'NS'[site.latitude_deg < 0]} "
        f"{abs(site.longitude_deg):g}° {'EW'[site.longitude_deg < 0]}"
    )
    size = [f"{dish.diameter_m:g} m"] if dish.diameter_wavelengths(frequency_mhz) else []
    return ", ".join([place, *size, f"{frequency_mhz:.10g} MHz"])


def case(stored: Stored) -> str:
    """The telescope and the sampling, in a line."""
    sampling = stored.settings.sampling
    steps = f" in {sampling.time_step_s:g} s steps" if sampling.time_step_s else ""
    trials = f"{counted(len(stored.trials), 'trial')} of {sampling.integration_s:g} s{steps}"
    aimed = "tracking" if stored.settings.tracking else "pointing"
    sky = f"{aimed} above {stored.settings.telescope.min_elevation_deg:g}°"
    return f"{telescope(stored.settings)}, {sky}; {trials}"


def figures(found: Assessment) -> str:
    """The loss and the margin, as the report rounds them."""
    if not found.trials:
        return "no integration counts"
    if found.silent:
        return "no power received"
    return f"loss {100 * found.loss:.2f} %, margin {lettering.margin(found.margin_db)}"


def cell_place(stored: Stored, column: int) -> str:
    """Where a cell lies, or which source it is."""
    if "source" in stored.cell_columns:
        return f"Source {lettering.name(stored.read('source', column))}"
    edges = [lettering.number(stored.read(name, column), ".4g") for name in stored.cell_columns[1:]]
    along, across = ("RA", "declination") if stored.settings.tracking else ("Azimuth", "elevation")
    return f"{along} {edges[0]} to {edges[1]}°, {across} {edges[2]} to {edges[3]}°"


def estimate(found: Assessment, quantity: str) -> Floats:
    """The loss in per cent or the margin, and the ends of its interval."""
    if quantity == "loss":
        return 100 * np.array([found.loss, *found.loss_interval])
    return np.array([found.margin_db, *found.margin_interval_db])
