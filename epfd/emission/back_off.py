"""Turning beams down, so that their pfd on the ground stays under a cap. This loads Numba.

A beam keeps one power for a whole dwell, which is set by the worst of its start, middle and end.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import RegularGridInterpolator

from epfd.arrays import Flags, Floats, Integers
from epfd.emission.radiator import Radiator
from epfd.kernels.layout import BeamSet, Ground
from epfd.kernels.radiation import radiate
from epfd.orbits.arcs import NO_HEADING

Beams = NDArray[np.int32]

_TIMES = np.array([0.0, 0.5, 1.0])[:, None]  # as fractions of the dwell
_HEIGHTS_KM = np.geomspace(60, 500_000, 28)
_ELEVATIONS_DEG = np.array([0, 1, 2, 3, 4, 6, 8, 11, 14, *range(18, 91, 4)], float)
_HEADINGS_DEG = (0.0, 45.0, 90.0)  # from the plane of the beam and nadir
# Where the peak is looked for, as fractions of the angle from the beam's axis to nadir.
_TOWARDS_NADIR = np.concatenate([[0], np.geomspace(1e-4, 0.05, 24), np.linspace(0.06, 1, 95)])


class PfdCap:
    """The caps of one system, as ratios to the level of its beams."""

    def __init__(
        self,
        radiator: Radiator,
        ground: Ground,
        constant_flux: bool,
        colour: Integers,
        of_beam: float,
        of_satellite: float,
    ) -> None:
        """Only beams of one colour[ground cell] share a frequency. A cap may be infinite."""
        self._radiator, self._constant_flux, self._colour = radiator, constant_flux, colour
        self._of_beam, self._of_satellite = of_beam, of_satellite
        self._radius_km, self._centres_km = ground.radius_km, ground.radius_km * ground.centres
        self._aims = np.pad(self._centres_km, ((0, 0), (0, 1))).astype(np.float32)
        self._peaks = RegularGridInterpolator(
            (np.log(_HEIGHTS_KM), _ELEVATIONS_DEG), np.log(self._tabulate_peaks())
        )

    def back_off(self, first_km: Floats, last_km: Floats, beams: Beams) -> Floats:
        """Find the factors [satellite, beam] of the beams' powers."""
        places_km = first_km[:, None] * (1 - _TIMES) + last_km[:, None] * _TIMES
        row, slot = np.nonzero(beams >= 0)
        peaks, factors = np.zeros(beams.shape), np.ones(beams.shape)
        peaks[row, slot] = self._beam_peaks(places_km[row], self._centres_km[beams[row, slot]])
        factors[row, slot] = np.minimum(self._of_beam / peaks[row, slot], 1)
        if self._of_satellite < math.inf and len(row):
            highest = (peaks * factors).max(axis=1)
            for colour in np.unique(self._colour[beams[row, slot]]):
                is_own = (beams >= 0) & (self._colour[beams] == colour)
                highest = np.maximum(highest, self._sum_peaks(places_km, beams, factors, is_own))
            factors *= self._of_satellite / np.maximum(highest, self._of_satellite)[:, None]
        return factors

    def _beam_peaks(self, places_km: Floats, centres_km: Floats) -> Floats:
        """Find each beam's highest pfd on the ground, from places [beam, time, axis]."""
        apart_km = places_km - centres_km[:, None]
        range_km = np.linalg.norm(apart_km, axis=2)
        sine = np.einsum("bta,ba->bt", apart_km, centres_km) / (range_km * self._radius_km)
        height_km = np.linalg.norm(places_km, axis=2) - self._radius_km
        at = np.log(height_km.clip(*_HEIGHTS_KM[[0, -1]])), np.degrees(np.arcsin(sine.clip(0, 1)))
        peaks = np.exp(self._peaks(at))
        return (peaks if self._constant_flux else peaks / range_km**2).max(axis=1, initial=0)

    def _sum_peaks(self, places_km: Floats, beams: Beams, factors: Floats, is_on: Flags) -> Floats:
        """Find each satellite's highest sum of some beams, at their ground cells and at nadir."""
        order = np.argsort(~is_on, axis=1, kind="stable")
        aim = np.take_along_axis(np.where(is_on, beams, np.int32(-1)), order, axis=1)
        weight = np.take_along_axis(factors, order, axis=1).astype(np.float32)
        row, slot = np.nonzero(aim >= 0)
        middle_km = places_km[:, 1]
        nadir_km = middle_km * (self._radius_km / np.linalg.norm(middle_km, axis=1))[:, None]
        probes_km = np.concatenate([self._centres_km[aim[row, slot]], nadir_km])
        row = np.append(row, np.arange(len(beams)))
        beam_set = BeamSet(self._aims, aim, weight, constant_flux=self._constant_flux)
        flight_km = (places_km[:, 2:] - places_km[:, :1])[row]
        found = self._pfd(beam_set, row, places_km[row], flight_km, probes_km).max(axis=1)
        np.maximum.at(highest := np.zeros(len(beams)), row, found)
        return highest

    def _tabulate_peaks(self) -> Floats:
        """Tabulate one beam's highest pfd [height, elevation], times its range² if power is held.

        Ground that is nearer than the cell can get more than the cell does. It lies towards nadir.
        """
        radius_km = self._radius_km
        orbit_km, elevation_rad = (
            radius_km + _HEIGHTS_KM[:, None, None],
            np.radians(_ELEVATIONS_DEG),
        )
        nadir_rad = np.arcsin(radius_km / orbit_km * np.cos(elevation_rad)[:, None])
        nadir_rad = nadir_rad * (1 - _TOWARDS_NADIR)  # [height, elevation, probe]
        angle_rad = np.arcsin(np.minimum(orbit_km / radius_km * np.sin(nadir_rad), 1)) - nadir_rad
        probes_km = radius_km * np.stack([np.sin(angle_rad), 0 * angle_rad, np.cos(angle_rad)], -1)
        places_km = np.broadcast_to(orbit_km[..., None] * [0, 0, 1], probes_km.shape)
        aims = np.pad(probes_km[:, :, 0].reshape(-1, 3), ((0, 0), (0, 1))).astype(np.float32)
        aim = np.arange(len(aims), dtype=np.int32)[:, None]
        beam_set = BeamSet(aims, aim, constant_flux=self._constant_flux)
        row = np.repeat(np.arange(len(aims)), len(_TOWARDS_NADIR))
        paths = places_km.reshape(-1, 1, 3), probes_km.reshape(-1, 3)
        found = [
            self._pfd(beam_set, row, paths[0], np.array([np.cos(rad), np.sin(rad), 0]), paths[1])
            for rad in np.radians(_HEADINGS_DEG[: 1 if self._radiator.is_circular else None])
        ]
        peaks = np.max(found, axis=0).reshape(nadir_rad.shape).max(axis=2)
        range2_km2 = ((probes_km - places_km)[:, :, 0] ** 2).sum(axis=2)
        return np.maximum(peaks if self._constant_flux else peaks * range2_km2, 1e-300)

    def _pfd(
        self, beams: BeamSet, row: Integers, places_km: Floats, flight: Floats, probes_km: Floats
    ) -> Floats:
        """Compute the pfd [probe, time] on the ground, from places [probe, time, axis]."""
        apart_km = places_km - probes_km[:, None]
        range_km = np.linalg.norm(apart_km, axis=2)
        heading = NO_HEADING if self._radiator.is_circular else np.zeros(apart_km.shape) + flight
        paths = apart_km / range_km[..., None], range_km, heading, np.ascontiguousarray(probes_km)
        return radiate(self._radiator.antenna, beams, row, *paths)[0][0]
