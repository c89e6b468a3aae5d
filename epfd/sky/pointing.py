"""From a place in a sky cell to where the telescope points, and whether that integration counts."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epfd.arrays import Flags, Floats
from epfd.orbits.site import Site, angles_deg, direction
from epfd.sky.grid import SkyGrid
from epfd.sky.surroundings import Surroundings

_CHECK_EVERY_S = 10.0  # a source moves 0.04° meanwhile


class Pointings(NamedTuple):
    """One for each sky cell. A tracked one is where its source stands at the start."""

    azimuth_deg: Floats
    elevation_deg: Floats


@dataclass(frozen=True, eq=False)
class PointingPlan:
    """Fixed pointings, or sources that are tracked if the grid is celestial."""

    grid: SkyGrid
    site: Site
    surroundings: Surroundings
    min_elevation_deg: float
    integration_s: float

    def point(self, start_s: float, along_deg: Floats, across_deg: Floats) -> Pointings:
        """Convert azimuth and elevation, or right ascension and declination, into pointings."""
        if not self.grid.celestial:
            return Pointings(along_deg, across_deg)
        equatorial = direction(along_deg, across_deg)[:, [1, 0, 2]]
        return Pointings(*angles_deg(equatorial @ self.site.rotation_from_icrs(start_s).T))

    def is_valid(self, pointings: Pointings) -> Flags:
        """Find the pointings that stay above the terrain and, if tracked, high enough."""
        azimuth_deg, elevation_deg = pointings
        terrain = self.surroundings.terrain is not None
        if not self.grid.celestial:
            return (elevation_deg > self.surroundings.horizon_deg(azimuth_deg)) | (not terrain)
        axes, good = direction(*pointings), np.ones(len(azimuth_deg), dtype=bool)
        every_s = _CHECK_EVERY_S if terrain else 10 * _CHECK_EVERY_S
        checks = math.ceil(self.integration_s / every_s) + 1
        for time_s in np.linspace(0, self.integration_s, checks):
            later = self.site.follow(axes[good], time_s)
            high = later[:, 2] >= math.sin(math.radians(self.min_elevation_deg))
            good[good] = (high & self.surroundings.in_view(later)) if terrain else high
        return good
