"""What a study needs computed, named by content so that studies can share it.

A *scene* is a fleet above a site at the trials' times, which fixes the arcs. A *signal* is one
emitter on a scene, seen by one dish, at 0 dB. A result is a signal for each system, shifted by
its level. Checkpoints are filed under these keys, so what goes into them must stay as it is.
"""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

from epfd.antennas.patterns import beamwidth_deg
from epfd.digest import digest
from epfd.orbits.flights import Fleet
from epfd.orbits.site import Site
from epfd.sky.surroundings import Surroundings
from epfd.study.attachments import shape_key
from epfd.study.settings import SamplingSettings
from epfd.study.study import Study
from epfd.study.system import SystemSettings

# Raise this when a wrong result is corrected, so that old trials are never mixed with new ones.
METHOD_REVISION = 1

_NARROW_BEAM_DEG = 0.0046  # D/λ = 15,000


@dataclass(frozen=True)
class Scene:
    """All that the arcs depend on."""

    fleet: Fleet
    site: Site
    sampling: SamplingSettings
    surroundings: Surroundings
    tracking: bool
    halvings: int  # of the arcs' length, for a very narrow beam

    @cached_property
    def key(self) -> str:
        """Equal for equal scenes, however many trials are asked of them."""
        sampling = self.sampling
        starts_s = [start.timestamp() for start in sampling.starts or []]
        timing = [sampling.period_s(), starts_s, sampling.integration_s, sampling.time_step_s]
        site = dataclasses.astuple(self.site)
        sky: list[object] = [self.surroundings.key, self.tracking]
        if self.halvings:  # at its default, it must leave the key as checkpoints have it
            sky.append(self.halvings)
        return digest([METHOD_REVISION, self.fleet.key, site, sampling.seed, timing, sky])


@dataclass(frozen=True)
class Signal:
    """All that one system's EPFD depends on, but for its power."""

    scene: Scene
    system: SystemSettings
    study: Study

    @cached_property
    def emitter_key(self) -> str:
        """Equal for emissions that differ only in their level."""
        avoidance = self.system.avoidance
        schedule = avoidance.quiet_radius_km, avoidance.gso_arc_deg, avoidance.near_radius_km
        return digest([self.system.emission.shape_key(self.study.tables), schedule])

    @cached_property
    def antenna_key(self) -> str:
        """Equal for equal telescope patterns."""
        telescope, band = self.study.settings.telescope, self.study.settings.band
        size = telescope.diameter_wavelengths(band.frequency_mhz)
        return digest([shape_key(telescope.pattern, self.study.tables), size])

    @cached_property
    def cells_key(self) -> str:
        """Equal for equal pointings on one scene."""
        aiming = self.study.aiming
        return digest(aiming.min_elevation_deg, aiming.grid.edges_deg.values())

    @cached_property
    def key(self) -> str:
        """Equal for signals whose every trial is equal."""
        receiver = self.antenna_key, self.system.avoidance.cones_deg, self.cells_key
        return digest([self.scene.key, self.emitter_key, receiver])


def signals_of(study: Study) -> list[Signal]:
    """One for each system."""
    aiming = study.aiming
    common = aiming.site, study.settings.sampling, aiming.surroundings, aiming.grid.celestial
    # A parabola's error goes with the cube of its length.
    width_deg = beamwidth_deg(study.antenna)
    halvings = (width_deg < _NARROW_BEAM_DEG) + (width_deg < _NARROW_BEAM_DEG / 8)
    return [
        # A worker is sent the signal, and has no use for the other systems' fleets.
        Signal(Scene(fleet, *common, halvings), system, dataclasses.replace(study, fleets=()))
        for system, fleet in zip(study.settings.system, study.fleets, strict=True)
    ]


def fingerprint(study: Study) -> str:
    """Equal for studies whose results differ at most in their number of trials."""
    names = [system.name for system in study.settings.system]
    keys = [signal.key for signal in signals_of(study)]
    # Rounded, since machines differ in the last bit of a logarithm.
    levels_db = [round(level, 9) + 0.0 for level in (*study.levels_db, study.threshold.pfd_dbw_m2)]
    return digest([names, keys, levels_db])
