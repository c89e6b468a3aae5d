"""A study that is ready to run. It holds all it needs, and refers to no file."""

from dataclasses import dataclass
from functools import cached_property

from epfd.arrays import Floats
from epfd.itu import ra1513
from epfd.itu.ra769 import Threshold
from epfd.itu.ra1631 import Ra1631
from epfd.itu.s1586 import SkyGrid, sky_grid
from epfd.orbits.elements import Elements
from epfd.study.settings import Settings


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Checked settings with their satellites and tables. Make one with `load_study`."""

    settings: Settings  # resolved: the site's position, the dish and the start are spelt out
    threshold: Threshold
    fleets: tuple[Elements, ...]  # one for each system
    tables: dict[str, Floats]
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        names = ", ".join(repr(system.name) for system in self.settings.system)
        return f"<Study of {names} at {self.settings.band.frequency_mhz:g} MHz>"

    @property
    def antenna(self) -> Ra1631:
        """The telescope's pattern."""
        return self.settings.telescope.antenna(self.settings.band.frequency_mhz)

    @property
    def threshold_epfd_dbw_m2(self) -> float:
        """The level that an EPFD divided by the peak gain is compared with."""
        return ra1513.threshold_epfd_dbw_m2(self.threshold.pfd_dbw_m2, self.antenna.gain_max_dbi)

    @property
    def levels_dbw(self) -> list[float]:
        """For each system, one satellite's mean power in the reference bandwidth."""
        bandwidth_mhz = self.threshold.bandwidth_mhz
        return [system.emission.level_dbw(bandwidth_mhz) for system in self.settings.system]

    @cached_property
    def grid(self) -> SkyGrid:
        """The cells that the telescope points into."""
        return sky_grid(self.settings.telescope.min_elevation_deg)
