"""The keys of [sampling], and a study file as a whole."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from epfd.config.band import BandSettings
from epfd.config.cluster import ClusterSettings
from epfd.config.criterion import CriterionSettings
from epfd.config.report import ReportSettings
from epfd.config.sky import AtmosphereSettings, TerrainSettings, TrackingSettings
from epfd.config.system import Group, SystemSettings
from epfd.config.telescope import TelescopeSettings
from epfd.errors import InputError
from epfd.schema.section import Conflict, Given, Instant, Section, key
from epfd.stats.stopping import StoppingRule
from epfd.times import DAY_S
from epfd.words import closest, quote

MOST_TRIALS = 10_000_000
MOST_POINTINGS_PER_START = 1024
FOR_AUTO = ("max_trials", "margin_precision_db")  # the keys that say when "auto" stops
_USUAL_MAX_TRIALS, _USUAL_MAX_STARTS = 16_000, 2000  # "auto" may run to whichever is more
_MOST_STEPS = 10_000_000

Trials = Annotated[int, Field(ge=1, le=MOST_TRIALS)]


class SamplingSettings(Section):
    """[sampling]"""

    trials: Trials | Literal["auto"] = key('the number of trials, or "auto"', "1000", 1000)
    pointings_per_start: int = key(
        "the number of consecutive trials that share one start time",
        "16",
        1,
        ge=1,
        le=MOST_POINTINGS_PER_START,
    )
    max_trials: Trials | None = key(
        'the largest number of trials that "auto" may run', "16000", None
    )
    margin_precision_db: float | None = key(
        'the uncertainty of the margin, on each side, at which "auto" stops', "0.1", None, ge=0.005
    )
    seed: int = key("the seed of all random draws", "1", 1, ge=0, lt=2**63)
    start: Instant | None = key("the earliest start time", "2026-07-23T00:00:00Z", None)
    span_days: float = key(
        "the length of the period from which the start times are drawn", "10", 10.0, ge=0, le=36_525
    )
    starts: Annotated[list[Instant], Field(min_length=1)] | None = key(
        "a list of start times, to use instead of random ones", "[2026-07-23T04:00:00Z]", None
    )
    integration_s: float = key("the integration time", "2000", 2000.0, ge=1e-3, le=10 * DAY_S)
    time_step_s: float | None = key(
        "a fixed time step, to use instead of the true time integral",
        "1",
        None,
        gt=0,
        le=10 * DAY_S,
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Require exact starts or random ones, and a step that fits the integration."""
        for name in ("trials", "start", "span_days"):
            if "starts" in given and name in given:
                yield name, "starts already sets the trials and their times. Keep one of the two."
        for name in FOR_AUTO:
            if name in given and given.get("trials", 1) not in ("auto", None):
                yield name, 'goes only with trials = "auto". Set that, or remove this key.'
        if len(given.get("starts") or []) * (given.get("pointings_per_start") or 1) > MOST_TRIALS:
            yield (
                "pointings_per_start",
                f"makes over {MOST_TRIALS:,} trials with these starts. Lower it.",
            )
        integration_s, step_s = given.get("integration_s", 2000.0), given.get("time_step_s")
        if integration_s and step_s and not 1 <= integration_s / step_s <= _MOST_STEPS:
            yield (
                "time_step_s",
                (
                    f"should make 1 to {_MOST_STEPS:,} steps in {integration_s:g} s. "
                    "Remove it for the true time integral."
                ),
            )

    @property
    def most_trials(self) -> int:
        """The number of trials, or the most that "auto" may come to."""
        if self.trials != "auto":
            return self.trials
        usual = max(_USUAL_MAX_TRIALS, _USUAL_MAX_STARTS * self.pointings_per_start)
        return self.max_trials or usual

    @property
    def stopping_rule(self) -> StoppingRule:
        """When the run ends."""
        return StoppingRule(
            self.most_trials,
            self.trials == "auto",
            self.margin_precision_db,
            self.pointings_per_start,
        )

    def count_starts(self, trials: int) -> int:
        """Count the starts that the first trials have."""
        return math.ceil(trials / self.pointings_per_start)

    def resolved(self, usual_start: Instant) -> "SamplingSettings":
        """Fill in the number of trials and the first start."""
        if self.starts is None:
            return self.model_copy(update={"start": self.start or usual_start})
        first, last = min(self.starts), max(self.starts)
        span_days = (last - first).total_seconds() / DAY_S
        trials = len(self.starts) * self.pointings_per_start
        return self.model_copy(update={"trials": trials, "start": first, "span_days": span_days})

    def period_s(self) -> tuple[float, float]:
        """Give the earliest start and the latest end of a window, once they are resolved."""
        assert self.start is not None
        begin_s = self.start.timestamp()
        return begin_s, begin_s + self.span_days * DAY_S + self.integration_s


class Settings(Section):
    """A study file has these tables and keys."""

    telescope: TelescopeSettings = key(
        "a [telescope] table, with the site and the antenna", '{ site = "effelsberg" }'
    )
    band: BandSettings = key(
        "a [band] table, with the frequency and the threshold", "{ frequency_mhz = 10650 }"
    )
    system: list[SystemSettings] = key(
        "one [[system]] table for each operator", '[{ name = "oneweb", ... }]', min_length=1
    )
    sampling: SamplingSettings = key(
        "a [sampling] table, with the number of trials and their times",
        "{ trials = 1000 }",
        SamplingSettings(),
    )
    criterion: CriterionSettings = key(
        "a [criterion] table, which says how the data loss is judged",
        '{ rule = "every_cell" }',
        CriterionSettings(),
    )
    atmosphere: AtmosphereSettings = key(
        "an [atmosphere] table, with the atmospheric loss and refraction",
        "{ refraction = true }",
        AtmosphereSettings(),
    )
    terrain: TerrainSettings | None = key(
        "a [terrain] table, with the skyline of the site", '{ file = "horizon.csv" }', None
    )
    tracking: TrackingSettings | None = key(
        "a [tracking] table, for a telescope that follows the stars", "{ grid = true }", None
    )
    report: ReportSettings | None = key(
        "a [report] table, with the title and the author", '{ title = "A study" }', None
    )
    cluster: ClusterSettings | None = key(
        "a [cluster] table, to run on a batch system", '{ scheduler = "slurm" }', None, exclude=True
    )
    # These two are gone before a document is checked. They stand here for "Did you mean".
    extends: None = key(
        "another study file, on which this one is based", '"base.toml"', None, exclude=True
    )
    sweep: None = key(
        "a [sweep] table, to run the study for several values of some keys",
        '{ "sampling.seed" = [1, 2] }',
        None,
        exclude=True,
    )

    @property
    def groups(self) -> list[Group]:
        """The groups of all systems, in order. A system without any stands as its own."""
        return [
            Group(number, system.name, keys.name if system.group else None, keys)
            for number, system in enumerate(self.system)
            for keys in system.group or [system]
        ]

    @property
    def has_groups(self) -> bool:
        """Whether any system has [[system.group]] tables."""
        return any(system.group for system in self.system)

    def system_number(self, name: str, owner: str) -> int:
        """Find a system's place in the list. `owner` names the study in the error."""
        names = [system.name for system in self.system]
        if name in names:
            return names.index(name)
        near = closest(name, names) or names[0]
        raise InputError(f"{owner}: has no system {quote(name)}. Give one such as {quote(near)}.")

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Require a different name for each system."""
        names = [system.name for system in given.get("system") or []]
        for name in dict.fromkeys(name for name in names if names.count(name) > 1):
            yield "", f"two systems are named {quote(name)}. Give each its own name."
