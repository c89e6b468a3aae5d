"""A study that is ready to run. It holds all it needs, and refers to no file."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epfd.antennas.patterns import Pattern
from epfd.arrays import Floats
from epfd.itu import p676, ra1513
from epfd.itu.ra769 import Threshold
from epfd.itu.s1586 import SkyGrid, sky_grid
from epfd.orbits.elements import Elements
from epfd.orbits.flights import Fleet
from epfd.sky.aiming import Aiming
from epfd.sky.surroundings import Surroundings
from epfd.study.carrier import Reference
from epfd.study.settings import Settings
from epfd.study.sky import P676_TABLE


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Checked settings with their satellites and tables. Make one with `load_study`."""

    settings: Settings  # resolved: the site's position, the dish and the start are spelt out
    threshold: Threshold
    fleets: tuple[Fleet, ...]  # one for each system
    tables: dict[str, Floats]
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        names = ", ".join(repr(system.name) for system in self.settings.system)
        return f"<Study of {names} at {self.settings.band.frequency_mhz:g} MHz>"

    @property
    def antenna(self) -> Pattern:
        """The telescope's pattern. It is made anew, since a user's function cannot be pickled."""
        return self.settings.telescope.antenna(self.settings.band.frequency_mhz, self.tables)

    @cached_property
    def gain_max_dbi(self) -> float:
        """The telescope's peak gain."""
        return self.antenna.gain_max_dbi

    @property
    def threshold_epfd_dbw_m2(self) -> float:
        """The level that an EPFD divided by the peak gain is compared with."""
        return ra1513.threshold_epfd_dbw_m2(self.threshold.pfd_dbw_m2, self.gain_max_dbi)

    @property
    def reference(self) -> Reference:
        """What the systems' powers are stated in."""
        return Reference(self.settings.band, self.threshold.bandwidth_mhz, self.tables)

    @cached_property
    def powers_dbw(self) -> list[float | None]:
        """For each system, one emitter's or beam's power in the band, if its model has one."""
        return [system.emission.power_dbw_in(self.reference) for system in self.settings.system]

    @property
    def levels_db(self) -> list[float]:
        """For each system, what to add to its emitter's result."""
        systems = zip(self.settings.system, self.powers_dbw, strict=True)
        return [system.emission.level_db(power_dbw) for system, power_dbw in systems]

    @cached_property
    def aiming(self) -> Aiming:
        """The cells that the telescope points into, and what lies around it."""
        telescope, tracking = self.settings.telescope, self.settings.tracking
        site, least_deg = telescope.position(), telescope.min_elevation_deg
        grid = tracking.cells(site.latitude_deg, least_deg) if tracking else sky_grid(least_deg)
        terrain = self.settings.terrain.table(self.tables) if self.settings.terrain else None
        refraction = self.settings.atmosphere.refraction
        surroundings = Surroundings(site.height_m / 1000, refraction, self._loss(), terrain)
        return Aiming(grid, site, surroundings, least_deg, self.settings.sampling.integration_s)

    @property
    def grid(self) -> SkyGrid:
        """Those cells."""
        return self.aiming.grid

    def fastest_rate_deg_s(self, fleet: Fleet) -> float:
        """How fast a fleet's emitters can cross the sky. A few sinking satellites do not count."""
        if isinstance(fleet, Elements):
            return float(np.percentile(fleet.overhead_rate_deg_s, 99))
        return float(fleet.closest_approach(self.aiming.site)[1].max())

    def _loss(self) -> Floats | None:
        air = self.settings.atmosphere
        if air.zenith_loss_db:
            return p676.from_zenith(air.zenith_loss_db)
        return air.table(self.tables) if air.file else self.tables.get(P676_TABLE)
