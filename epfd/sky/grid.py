"""Recommendation ITU-R S.1586-1: the division of the sky into 2334 cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epfd.arrays import Floats, Integers

CELLS = 2334
EDGES = ("azimuth_low_deg", "azimuth_high_deg", "elevation_low_deg", "elevation_high_deg")
CELESTIAL_EDGES = ("ra_low_deg", "ra_high_deg", "dec_low_deg", "dec_high_deg")

_RING_HEIGHT_DEG = 3.0
# Table 1: the cells' width in azimuth, ring by ring from the horizon up.
_AZIMUTH_STEPS_DEG = [3] * 10 + [4] * 6 + [5] * 3 + [6] * 3 + [8, 9, 10, 12, 18, 24, 40, 120]


@dataclass(frozen=True)
class SkyGrid:
    """The cells that a telescope can point into. Every array has one value a cell.

    In a celestial grid, azimuth and elevation stand for right ascension and declination.
    """

    number: Integers  # in the whole grid, from 0 at the northern horizon
    azimuth_low_deg: Floats
    azimuth_high_deg: Floats
    elevation_low_deg: Floats
    elevation_high_deg: Floats
    celestial: bool = False
    sources: tuple[str, ...] = ()  # the names of cells that are points

    @property
    def edges_deg(self) -> dict[str, Floats]:
        """The cells' edges, by their names in results."""
        names = CELESTIAL_EDGES if self.celestial else EDGES
        return {name: getattr(self, field) for name, field in zip(names, EDGES, strict=True)}

    def __len__(self) -> int:
        return len(self.number)

    @property
    def solid_angle_sr(self) -> Floats:
        """Δazimuth × Δ(sin elevation). Sources weigh alike, at 1 each."""
        if self.sources:
            return np.ones(len(self))
        low, high = self._sines
        return np.radians(self.azimuth_high_deg - self.azimuth_low_deg) * (high - low)

    def pointings_deg(self, across: Floats, upward: Floats) -> tuple[Floats, Floats]:
        """Map fractions to an azimuth and elevation in each sky cell, evenly in solid angle."""
        low, high = self._sines
        width_deg = self.azimuth_high_deg - self.azimuth_low_deg
        elevation_deg = np.degrees(np.arcsin(low + upward * (high - low)))
        return self.azimuth_low_deg + across * width_deg, elevation_deg

    @cached_property
    def _sines(self) -> Floats:
        return np.sin(np.radians([self.elevation_low_deg, self.elevation_high_deg]))


def sky_grid(min_elevation_deg: float) -> SkyGrid:
    """List the sky cells above an elevation. The text has no rule for a cut ring; we clip it."""
    rows = [
        (
            azimuth_deg,
            azimuth_deg + step_deg,
            ring * _RING_HEIGHT_DEG,
            (ring + 1) * _RING_HEIGHT_DEG,
        )
        for ring, step_deg in enumerate(_AZIMUTH_STEPS_DEG)
        for azimuth_deg in range(0, 360, step_deg)
    ]
    edges_deg = np.array(rows, dtype=float)
    number = np.flatnonzero(edges_deg[:, 3] > min_elevation_deg)
    west, east, bottom, top = edges_deg[number].T
    return SkyGrid(number, west, east, np.maximum(bottom, min_elevation_deg), top)


def celestial_grid(low_deg: float, high_deg: float) -> SkyGrid:
    """Lay the same rings about both celestial poles, clipped to a range of declination."""
    half = sky_grid(0)
    west, east = np.tile(half.azimuth_low_deg, 2), np.tile(half.azimuth_high_deg, 2)
    bottom = np.append(half.elevation_low_deg, -half.elevation_high_deg).clip(min=low_deg)
    top = np.append(half.elevation_high_deg, -half.elevation_low_deg).clip(max=high_deg)
    number = np.flatnonzero(top > bottom)
    return SkyGrid(number, west[number], east[number], bottom[number], top[number], celestial=True)
