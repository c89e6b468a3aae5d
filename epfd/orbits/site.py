"""A place on the Earth, and the rotation from SGP4's frame into its horizon frame."""

import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from epfd.arrays import Floats
from epfd.orbits.elements import EARTH_ROTATION_RAD_S
from epfd.times import DAY_S


@dataclass(frozen=True)
class Site:
    """A WGS84 position. Its horizon frame has the axes east, north and up."""

    latitude_deg: float
    longitude_deg: float
    height_m: float

    @cached_property
    def geocentric_km(self) -> Floats:
        """From the Earth's centre to the site, in the horizon frame."""
        from skyfield.toposlib import wgs84

        place = wgs84.latlon(self.latitude_deg, self.longitude_deg, self.height_m)
        return self.rotation_from_earth @ place.itrs_xyz.km

    @cached_property
    def rotation_from_earth(self) -> Floats:
        """The matrix from the frame that turns with the Earth into the horizon frame."""
        return self._axes(np.radians([self.longitude_deg]))[0]

    def rotation_from_teme(self, time_s: float, offsets_s: Floats) -> Floats:
        """Make matrices [offset, axis, axis] from TEME to the horizon frame, near one instant.

        The Earth turns by GMST 1982 on UT1 (AIAA 2006-6753, appendix C). Polar motion is left out.
        """
        # The angle is taken in the offsets' own hour, since UT1 drifts by centimetres in some.
        near_s = (time_s + float(offsets_s.mean())) // 3600 * 3600 + 1800
        angle_rad, rate_rad_day = _earth_angle(near_s)
        turned_rad = angle_rad + rate_rad_day * (time_s - near_s + offsets_s) / DAY_S
        return self._axes(turned_rad + math.radians(self.longitude_deg))

    def rotation_from_icrs(self, time_s: float) -> Floats:
        """Make the matrix from the stars' frame into the horizon frame, without aberration."""
        from skyfield.toposlib import wgs84

        place = wgs84.latlon(self.latitude_deg, self.longitude_deg)
        return place.rotation_at(_instant(time_s))[[1, 0, 2]]  # Skyfield has north first

    @cached_property
    def equatorial_axes(self) -> Floats:
        """The matrix from the horizon frame into one with z along the Earth's axis."""
        return self._axes(np.zeros(1))[0].T

    def follow(self, stars: Floats, time_s: float) -> Floats:
        """Find where directions [n, axis] that are fixed among the stars stand some time later."""
        turned = self._axes(np.array([EARTH_ROTATION_RAD_S * time_s]))[0]
        return stars @ (turned @ self.equatorial_axes).T

    def _axes(self, meridian_rad: Floats) -> Floats:
        """Make matrices [meridian, axis, axis] to turn about the pole and tilt to the site."""
        latitude_rad = math.radians(self.latitude_deg)
        sin, cos = math.sin(latitude_rad), math.cos(latitude_rad)
        turn = np.zeros((len(meridian_rad), 3, 3))
        turn[:, 0, 0] = turn[:, 1, 1] = np.cos(meridian_rad)
        turn[:, 0, 1], turn[:, 2, 2] = np.sin(meridian_rad), 1
        turn[:, 1, 0] = -turn[:, 0, 1]
        return np.array([[0, 1, 0], [-sin, 0, cos], [cos, 0, sin]]) @ turn


def direction(azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
    """Make unit vectors [n, axis] in the horizon frame. Azimuth runs from north through east."""
    azimuth_rad, elevation_rad = np.radians(azimuth_deg), np.radians(elevation_deg)
    level = np.cos(elevation_rad)
    return np.column_stack(
        [level * np.sin(azimuth_rad), level * np.cos(azimuth_rad), np.sin(elevation_rad)]
    )


def angles_deg(directions: Floats) -> tuple[Floats, Floats]:
    """Compute the azimuth and elevation of vectors [..., axis] in the horizon frame."""
    east, north, up = np.moveaxis(directions, -1, 0)
    azimuth_deg = np.degrees(np.arctan2(east, north)) % 360
    return azimuth_deg, np.degrees(np.arctan2(up, np.sqrt(east * east + north * north)))


@lru_cache(maxsize=10_000)
def _earth_angle(time_s: float) -> tuple[float, float]:
    from skyfield.sgp4lib import theta_GMST1982

    instant = _instant(time_s)
    return theta_GMST1982(instant.whole, instant.ut1_fraction)


def _instant(time_s: float) -> Any:
    days, seconds = divmod(time_s, DAY_S)
    return _timescale().utc(1970, 1, 1 + int(days), 0, 0, seconds)


@cache
def _timescale() -> Any:
    from skyfield.api import load

    return load.timescale(builtin=True)  # never the network
