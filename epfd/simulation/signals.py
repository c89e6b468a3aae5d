"""What a study needs computed, named by content so that studies can share it.

A *scene* is a fleet above a site at the trials' times, which fixes the arcs. A *signal* is one
emitter on a scene, seen by one dish, at 0 dBW. A result is a signal for each system, shifted by
its power. Checkpoints are filed under these keys, so what goes into them must stay as it is.
"""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

from epfd.digest import digest
from epfd.emission.emitter import Emitter
from epfd.itu.ra1631 import Ra1631
from epfd.orbits.elements import Elements
from epfd.orbits.site import Site
from epfd.study.emission import EmissionSettings, Tables
from epfd.study.settings import SamplingSettings
from epfd.study.study import Study

# Raise this when a wrong result is corrected, so that old trials are never mixed with new ones.
METHOD_REVISION = 1


@dataclass(frozen=True)
class Scene:
    """All that the arcs depend on."""

    fleet: Elements
    site: Site
    sampling: SamplingSettings

    @cached_property
    def key(self) -> str:
        """Equal for equal scenes, however many trials are asked of them."""
        sampling = self.sampling
        starts_s = [start.timestamp() for start in sampling.starts or []]
        timing = [sampling.period_s(), starts_s, sampling.integration_s, sampling.time_step_s]
        site = dataclasses.astuple(self.site)
        return digest([METHOD_REVISION, self.fleet.key, site, sampling.seed, timing])


@dataclass(frozen=True)
class Signal:
    """All that one system's EPFD depends on, but for its power."""

    scene: Scene
    emission: EmissionSettings
    tables: Tables
    antenna: Ra1631
    min_elevation_deg: float

    @cached_property
    def emitter_key(self) -> str:
        """Equal for emissions that differ only in power."""
        return self.emission.shape_key(self.tables)

    @cached_property
    def key(self) -> str:
        """Equal for signals whose every trial is equal."""
        antenna = dataclasses.astuple(self.antenna)
        return digest([self.scene.key, self.emitter_key, antenna, self.min_elevation_deg])

    def emitter(self) -> Emitter:
        """The transmitter model."""
        return self.emission.emitter(self.tables)


def signals_of(study: Study) -> list[Signal]:
    """One for each system."""
    telescope = study.settings.telescope
    return [
        Signal(
            Scene(fleet, telescope.position(), study.settings.sampling),
            system.emission,
            study.tables,
            study.antenna,
            telescope.min_elevation_deg,
        )
        for system, fleet in zip(study.settings.system, study.fleets, strict=True)
    ]


def fingerprint(study: Study) -> str:
    """Equal for studies whose results differ at most in their number of trials."""
    names = [system.name for system in study.settings.system]
    keys = [signal.key for signal in signals_of(study)]
    # Rounded, since machines differ in the last bit of a logarithm.
    levels_db = [round(level, 9) + 0.0 for level in (*study.levels_dbw, study.threshold.pfd_dbw_m2)]
    return digest([names, keys, levels_db])
