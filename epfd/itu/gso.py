"""The geostationary arc from a site: RA.769, Annex 1, § 2.1, and RA.611-3, § 4.1 and figure 1."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.itu.arguments import within
from epfd.itu.ra1513_blockage import Sidelobes, check_level, check_min_elevation, sidelobes

__all__ = ["ALLOWANCE_DB", "look", "sky_lost_percent", "sky_near_arc_percent", "track"]

# RA.769's levels are this much lower for the arc, so that a telescope can observe 5° from it.
ALLOWANCE_DB = 15.0
SEPARATION_DEG = 5.0
ALLOWANCE_ORIGIN = f", less {ALLOWANCE_DB:g} dB for the GSO"  # ends a threshold's origin

_RADIUS_KM = 42_164.17
_POINTINGS = 200_000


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


def sky_lost_percent(
    satellite_longitude_deg: ArrayLike,
    latitude_deg: float,
    longitude_deg: float,
    height_m: float = 0.0,
    *,
    level_db: ArrayLike = 0.0,
    min_elevation_deg: float = 5.0,
    pattern: Sidelobes = "sa509",
    summed: bool = True,
) -> float:
    """The share of the sky above the least elevation in which satellites exceed RA.769's level.

    `level_db` is each one's pfd at the site less that level. Their powers add, as RA.769 asks.
    Without `summed`, each blocks a cone of its own, as in the texts' band of 38°.
    """
    seen = look(np.ravel(satellite_longitude_deg), latitude_deg, longitude_deg, height_m)
    levels_db, up = check_level(level_db).ravel(), seen.elevation_deg > 0
    if len(levels_db) not in (1, len(up)):
        raise InputError(
            f"There are {len(levels_db)} levels for {len(up)} longitudes. "
            "Give one level for all, or one for each."
        )
    gain_dbi, pointings = sidelobes(pattern).gain_dbi, _pointings(min_elevation_deg)
    received = np.zeros(len(pointings))  # in units of the harmful level
    towards = _directions(seen.azimuth_deg, seen.elevation_deg)
    for direction, own_db in zip(towards[up], np.resize(levels_db, len(up))[up], strict=True):
        angle_deg = np.degrees(np.arccos(np.clip(pointings @ direction, -1, 1)))
        own = 10 ** ((own_db + gain_dbi(angle_deg)) / 10)
        received = received + own if summed else np.maximum(received, own)
    return 100 * float(np.mean(received > 1))


def sky_near_arc_percent(
    latitude_deg: float,
    height_m: float = 0.0,
    *,
    separation_deg: float = SEPARATION_DEG,
    min_elevation_deg: float = 5.0,
) -> float:
    """The share of the sky above the least elevation that lies this close to the visible arc."""
    from scipy.spatial import KDTree

    chord = 2 * np.sin(np.radians(within("separation_deg", separation_deg, 0.5, 90)) / 2)
    arc = track(latitude_deg, 0, height_m, points=2001)
    tree = KDTree(_directions(arc.azimuth_deg, arc.elevation_deg))
    distances, _ = tree.query(_pointings(min_elevation_deg), distance_upper_bound=chord)
    return 100 * float(np.isfinite(distances).mean())


def _pointings(min_elevation_deg: float) -> Floats:
    """A Fibonacci lattice, whose points have equal solid angles."""
    lowest = np.sin(np.radians(check_min_elevation(min_elevation_deg)))
    steps = np.arange(_POINTINGS)
    elevation_deg = np.degrees(np.arcsin(lowest + (1 - lowest) * (steps + 0.5) / _POINTINGS))
    return _directions(180 * (3 - np.sqrt(5)) * steps, elevation_deg)


def _directions(azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
    level = np.cos(np.radians(elevation_deg)) * np.exp(1j * np.radians(azimuth_deg))
    return np.column_stack([level.imag, level.real, np.sin(np.radians(elevation_deg))])


def _meridian_km(latitude_deg: float, height_m: float) -> tuple[float, float]:
    """A site's distance from the Earth's axis, and its height above the equator's plane."""
    from skyfield.toposlib import wgs84

    within("latitude_deg", latitude_deg, -90, 90)
    within("height_m", height_m, -500, 20_000)
    out_km, _, above_km = wgs84.latlon(latitude_deg, 0, height_m).itrs_xyz.km
    return out_km, above_km
