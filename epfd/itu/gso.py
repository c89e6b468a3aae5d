"""The geostationary arc from a site: RA.769, Annex 1, § 2.1, and RA.611-3, § 4.1 and figure 1."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from epfd.arrays import Floats
from epfd.itu.arguments import within

__all__ = ["ALLOWANCE_DB", "Track", "look", "track"]

# RA.769's levels are this much lower for the arc, so that a telescope can observe 5° from it.
ALLOWANCE_DB = 15.0
SEPARATION_DEG = 5.0

_RADIUS_KM = 42_164.17


class Track(NamedTuple):
    """Points of the arc as a site sees them, without refraction."""

    longitude_deg: Floats  # of the point below, east positive, from -180 to 180
    azimuth_deg: Floats  # from north through east
    elevation_deg: Floats
    hour_angle_deg: Floats  # west positive. Right ascension is the local sidereal time less this
    declination_deg: Floats
    range_km: Floats


def look(
    satellite_longitude_deg: ArrayLike,
    latitude_deg: float,
    longitude_deg: float,
    height_m: float = 0.0,
) -> Track:
    """Where geostationary satellites stand from a WGS84 site. Some may be under the horizon."""
    satellite_deg = within("satellite_longitude_deg", satellite_longitude_deg, -360, 360)
    apart_rad = np.radians(satellite_deg - within("longitude_deg", longitude_deg, -180, 360))
    out_km, above_km = _meridian_km(latitude_deg, height_m)
    # From the site: away from the Earth's axis, to the east, and along the axis.
    x, east, z = _RADIUS_KM * np.cos(apart_rad) - out_km, _RADIUS_KM * np.sin(apart_rad), -above_km
    sin, cos = np.sin(np.radians(latitude_deg)), np.cos(np.radians(latitude_deg))
    north, up = cos * z - sin * x, cos * x + sin * z
    return Track(
        (satellite_deg + 180) % 360 - 180,
        np.degrees(np.arctan2(east, north)) % 360,
        np.degrees(np.arctan2(up, np.hypot(east, north))),
        np.degrees(np.arctan2(-east, x)),
        np.degrees(np.arctan2(z, np.hypot(x, east))),
        np.sqrt(x * x + east * east + z * z),
    )


def track(
    latitude_deg: float, longitude_deg: float, height_m: float = 0.0, *, points: int = 181
) -> Track:
    """The arc from the eastern horizon to the western. Beyond latitude 81.3° it is empty."""
    count = int(within("points", points, 2, 1e6))
    out_km, above_km = _meridian_km(latitude_deg, height_m)
    within("longitude_deg", longitude_deg, -180, 360)
    # The cosine of the difference in longitude at which the arc meets the horizon.
    cosine = (out_km + np.tan(np.radians(latitude_deg)) * above_km) / _RADIUS_KM
    apart_deg = np.degrees(np.arccos(min(cosine, 1))) * np.linspace(1, -1, count * int(cosine < 1))
    return look((longitude_deg + apart_deg) % 360, latitude_deg, longitude_deg, height_m)


def _meridian_km(latitude_deg: float, height_m: float) -> tuple[float, float]:
    """A site's distance from the Earth's axis, and its height above the equator's plane."""
    from skyfield.toposlib import wgs84

    within("latitude_deg", latitude_deg, -90, 90)
    within("height_m", height_m, -500, 20_000)
    out_km, _, above_km = wgs84.latlon(latitude_deg, 0, height_m).itrs_xyz.km
    return out_km, above_km
