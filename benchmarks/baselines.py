"""Other ways to sum a window, at 1 s steps: cysgp4 with pycraf, and plain Numba.

All give the EPFD over the peak gain for 0 dBW a satellite, at Effelsberg at 10.65 GHz.
"""

import time
from functools import cache
from pathlib import Path

import cysgp4
import numba
import numpy as np
from astropy import units
from loky import ProcessPoolExecutor
from pycraf import antenna, conversions, geometry
from pycraf.antenna.cyantenna import ras_pattern_cython
from pycraf.geometry.cygeometry import true_angular_distance_cython
from sgp4.api import Satrec, SatrecArray
from skyfield.api import load, wgs84
from skyfield.sgp4lib import theta_GMST1982

from epfd.execution.pools import ONE_THREAD, available_cores

LATITUDE_DEG, LONGITUDE_DEG, HEIGHT_M = 50.52484, 6.88362, 417.0
RATIO = 100 / (299.792458 / 10650)
PEAK_DBI, PLATEAU_DBI = 20 * np.log10(np.pi * RATIO), -1 + 15 * np.log10(RATIO)
BEAM_DEG, PLATEAU_DEG = 20 / RATIO * np.sqrt(PEAK_DBI - PLATEAU_DBI), 15.85 * RATIO**-0.6
STEPS_AT_ONCE = 100
SAMPLES_AT_ONCE = 400


class Peer:
    """The documented functions of both, on the visible satellites, with OpenMP on all cores."""

    def __init__(self, elements: Path, threads: int = 0) -> None:
        cysgp4.set_num_threads(threads or available_cores())
        self.tles = np.array(cysgp4.tles_from_text(elements.read_text()))
        self.site = cysgp4.PyObserver(LONGITUDE_DEG, LATITUDE_DEG, HEIGHT_M / 1000)
        self.propagation_s = 0.0  # in the last call: the part that several pointings could share

    def __call__(
        self, times_s: np.ndarray, azimuth_deg: np.ndarray, elevation_deg: np.ndarray
    ) -> np.ndarray:
        unwanted = ["do_eci_pos", "do_eci_vel", "do_geo", "do_obs_pos", "do_sat_azel"]
        options = {"on_error": "coerce_to_nan", **dict.fromkeys(unwanted, False)}
        total, self.propagation_s = np.zeros(len(azimuth_deg)), 0.0
        for first in range(0, len(times_s), STEPS_AT_ONCE):
            began_s = time.perf_counter()
            mjds = 40_587 + times_s[first : first + STEPS_AT_ONCE, None] / 86_400
            seen = cysgp4.propagate_many(mjds, self.tles, self.site, **options)["topo"]
            seen = seen[seen[..., 1] > 0]
            self.propagation_s += time.perf_counter() - began_s
            for low in range(0, len(seen), SAMPLES_AT_ONCE):
                azimuth, elevation, range_km, _ = seen[low : low + SAMPLES_AT_ONCE].T
                gain = self.gain(azimuth_deg[:, None], elevation_deg[:, None], azimuth, elevation)
                total += gain @ (1 / (4e6 * np.pi * range_km**2))
        return 10 * np.log10(total / len(times_s)) - PEAK_DBI

    def gain(self, *angles_deg: np.ndarray) -> np.ndarray:
        angle = geometry.true_angular_distance(*(each * units.deg for each in angles_deg))
        gain = antenna.ras_pattern(angle, 100 * units.m, 100 / RATIO * units.m)
        return gain.to_value(conversions.dimless)


class _BarePeer(Peer):
    """With pycraf's private, compiled functions, which spares their units."""

    def gain(self, *angles_deg: np.ndarray) -> np.ndarray:
        shape = PEAK_DBI, PLATEAU_DBI, BEAM_DEG, PLATEAU_DEG
        gain_dbi = ras_pattern_cython(true_angular_distance_cython(*angles_deg), RATIO, *shape)
        return np.exp(gain_dbi * (np.log(10) / 10))


class TunedPeer:
    """The best that we could make of it: the bare functions, and a process a core for OpenMP."""

    def __init__(self, elements: Path) -> None:
        self.elements, self.pool = elements, ProcessPoolExecutor(available_cores(), env=ONE_THREAD)

    def __call__(self, times_s: np.ndarray, *pointings_deg: np.ndarray) -> np.ndarray:
        shares = [times_s[first :: available_cores()] for first in range(available_cores())]
        work = [self.pool.submit(_sum_share, self.elements, s, *pointings_deg) for s in shares]
        powers = [10 ** (each.result() / 10) for each in work]
        return 10 * np.log10(np.average(powers, axis=0, weights=list(map(len, shares))))


def _sum_share(elements: Path, *window: np.ndarray) -> np.ndarray:
    return _bare_peer(elements)(*window)


@cache
def _bare_peer(elements: Path) -> _BarePeer:
    return _BarePeer(elements, threads=1)


class PlainNumba:
    """The same sum in epfd's language: SatrecArray at every step, and a threaded loop."""

    def __init__(self, elements: Path) -> None:
        lines = [line for line in elements.read_text().splitlines() if line[:2] in ("1 ", "2 ")]
        self.satellites = SatrecArray(list(map(Satrec.twoline2rv, lines[::2], lines[1::2])))
        self.site = wgs84.latlon(LATITUDE_DEG, LONGITUDE_DEG, HEIGHT_M)
        self.timescale = load.timescale(builtin=True)
        numba.set_num_threads(available_cores())

    def __call__(
        self, times_s: np.ndarray, azimuth_deg: np.ndarray, elevation_deg: np.ndarray
    ) -> np.ndarray:
        up = _unit(LONGITUDE_DEG, LATITUDE_DEG)[[1, 0, 2]]
        east = np.cross([0, 0, 1], up) / np.hypot(*up[:2])
        axes = _unit(azimuth_deg, elevation_deg) @ np.array([east, np.cross(up, east), up])
        total = np.zeros(len(axes))
        for first in range(0, len(times_s), STEPS_AT_ONCE):
            days, seconds = np.divmod(times_s[first : first + STEPS_AT_ONCE], 86_400)
            codes, teme_km, _ = self.satellites.sgp4(2_440_587.5 + days, seconds / 86_400)
            instants = self.timescale.utc(1970, 1, 1 + days.astype(int), 0, 0, seconds)
            turned = np.exp(-1j * theta_GMST1982(instants.whole, instants.ut1_fraction)[0])
            level_km = (teme_km[..., 0] + 1j * teme_km[..., 1]) * turned
            seen_km = np.stack([level_km.real, level_km.imag, teme_km[..., 2]], axis=-1)
            seen_km -= self.site.itrs_xyz.km
            seen_km = seen_km[(seen_km @ up > 0) & (codes == 0)]
            range_km = np.linalg.norm(seen_km, axis=1)
            total += _sum(seen_km / range_km[:, None], 1 / (4e6 * np.pi * range_km**2), axes)
        return 10 * np.log10(total / len(times_s)) - PEAK_DBI


def _unit(azimuth_deg: np.ndarray | float, elevation_deg: np.ndarray | float) -> np.ndarray:
    azimuth, elevation = np.radians(azimuth_deg), np.radians(elevation_deg)
    level = np.cos(elevation)
    return np.stack([level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation)], axis=-1)


@numba.njit(parallel=True, fastmath=True)
def _sum(direction: np.ndarray, flux: np.ndarray, axes: np.ndarray) -> np.ndarray:
    sums = np.zeros(len(axes))
    for pointing in numba.prange(len(axes)):
        x, y, z = axes[pointing]
        for each in range(len(flux)):
            cosine = direction[each, 0] * x + direction[each, 1] * y + direction[each, 2] * z
            sums[pointing] += flux[each] * _gain(cosine)
    return sums


@numba.njit(fastmath=True)
def _gain(cosine: float) -> float:
    """RA.1631. Its level back, where most samples fall, needs no angle."""
    if cosine < np.cos(np.radians(34.1)):
        return 10**-0.7 if -0.5 < cosine < np.cos(np.radians(80.0)) else 10**-1.2
    angle_deg = np.degrees(np.arccos(min(cosine, 1.0)))
    if angle_deg >= 10:
        return 10**3.4 / angle_deg**3
    if angle_deg >= PLATEAU_DEG:
        return 10**2.9 / angle_deg**2.5
    inner_dbi = PEAK_DBI - 2.5e-3 * (RATIO * angle_deg) ** 2
    return 10 ** ((inner_dbi if angle_deg < BEAM_DEG else PLATEAU_DBI) / 10)
