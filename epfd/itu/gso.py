"""The geostationary arc seen from a site: RA.769, Annex 1, § 2.1, and RA.611-3, Annex 1, § 4.1.

- `look` and `track` give the directions of satellites and of the whole arc.
- `sky_lost_percent` and `sky_near_arc_percent` give the sky that a telescope cannot use.
- `ALLOWANCE_DB` is how far RA.769 lowers its thresholds for geostationary satellites.

Each function takes one site. Refraction is ignored.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.itu.arguments import within
from epfd.itu.ra1513 import Sidelobes, check_level, check_min_elevation, sidelobes

__all__ = ["ALLOWANCE_DB", "look", "sky_lost_percent", "sky_near_arc_percent", "track"]

# RA.769, Annex 1, § 2.1 lowers its thresholds by this many dB for geostationary satellites, so
# that a telescope can observe as close as SEPARATION_DEG degrees to the arc.
ALLOWANCE_DB = 15.0
SEPARATION_DEG = 5.0
ALLOWANCE_ORIGIN = f", less {ALLOWANCE_DB:g} dB for the GSO"  # appended to a threshold's origin

_RADIUS_KM = 42_164.17  # of the geostationary orbit
_POINTINGS = 200_000


class Track(NamedTuple):
    """Points of the geostationary arc seen from a site (RA.611-3, Annex 1, figure 1).

    All fields have the same shape. Refraction is ignored.

    Attributes
    ----------
    longitude_deg : ndarray
        Longitude of the sub-satellite point in degrees, east positive, from -180 to 180.
    azimuth_deg : ndarray
        Azimuth in degrees, from north through east.
    elevation_deg : ndarray
        Elevation in degrees. It is negative below the horizon.
    hour_angle_deg : ndarray
        Hour angle in degrees, west positive. The right ascension is the local sidereal time
        minus this angle.
    declination_deg : ndarray
        Topocentric declination in degrees.
    range_km : ndarray
        Distance from the site in km.
    """

    longitude_deg: Floats
    azimuth_deg: Floats
    elevation_deg: Floats
    hour_angle_deg: Floats
    declination_deg: Floats
    range_km: Floats


def look(
    satellite_longitude_deg: ArrayLike,
    latitude_deg: float,
    longitude_deg: float,
    height_m: float = 0.0,
) -> Track:
    """Compute the look angles of geostationary satellites (RA.611-3, Annex 1, § 4.1).

    Parameters
    ----------
    satellite_longitude_deg : array_like
        Longitudes of the satellites in degrees, east positive, from -360 to 360.
    latitude_deg : float
        WGS84 latitude of the site in degrees.
    longitude_deg : float
        Longitude of the site in degrees, east positive, from -180 to 360.
    height_m : float, default 0
        Height of the site above the WGS84 ellipsoid, in m.

    Returns
    -------
    Track
        Angles in degrees and ranges in km, with the shape of `satellite_longitude_deg`.
        Satellites below the horizon are included.

    Raises
    ------
    InputError
        If an argument is outside its range. The message gives the range.

    Examples
    --------
    A satellite directly above a site on the equator:

    >>> from epfd.itu import gso
    >>> seen = gso.look(10, latitude_deg=0, longitude_deg=10)
    >>> print(f"{seen.elevation_deg:.0f}°, {seen.range_km:.0f} km")
    90°, 35786 km
    """
    satellite_deg = within("satellite_longitude_deg", satellite_longitude_deg, -360, 360)
    offset_rad = np.radians(satellite_deg - within("longitude_deg", longitude_deg, -180, 360))
    axis_distance_km, z_km = _meridian_km(latitude_deg, height_m)
    # From the site: away from the Earth's axis, to the east, and along the axis.
    x, east, z = (
        _RADIUS_KM * np.cos(offset_rad) - axis_distance_km,
        _RADIUS_KM * np.sin(offset_rad),
        -z_km,
    )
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
    """Compute the visible part of the geostationary arc (RA.611-3, Annex 1, § 4.1, figure 1).

    Parameters
    ----------
    latitude_deg : float
        WGS84 latitude of the site in degrees.
    longitude_deg : float
        Longitude of the site in degrees, east positive, from -180 to 360.
    height_m : float, default 0
        Height of the site above the WGS84 ellipsoid, in m.
    points : int, default 181
        The number of points, at least 2. They are evenly spaced in longitude.

    Returns
    -------
    Track
        Angles in degrees and ranges in km, of shape (points,), from the eastern horizon to the
        western. Beyond a latitude of 81.3° the arc is not visible, and the arrays are empty.

    Raises
    ------
    InputError
        If an argument is outside its range. The message gives the range.

    Examples
    --------
    From the equator, the arc is visible for arccos(6378 km / 42164 km) on each side:

    >>> from epfd.itu import gso
    >>> gso.track(0, 0, points=3).longitude_deg.round(1).tolist()
    [81.3, 0.0, -81.3]
    """
    count = int(within("points", points, 2, 1e6))
    axis_distance_km, z_km = _meridian_km(latitude_deg, height_m)
    within("longitude_deg", longitude_deg, -180, 360)
    # The cosine of the difference in longitude at which the arc meets the horizon.
    cosine = (axis_distance_km + np.tan(np.radians(latitude_deg)) * z_km) / _RADIUS_KM
    offset_deg = np.degrees(np.arccos(min(cosine, 1))) * np.linspace(1, -1, count * int(cosine < 1))
    return look((longitude_deg + offset_deg) % 360, latitude_deg, longitude_deg, height_m)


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
    """Compute the sky in which geostationary satellites are harmful (RA.769, Annex 1, § 2.1).

    Parameters
    ----------
    satellite_longitude_deg : array_like
        Longitudes of the satellites in degrees, east positive. Satellites below the horizon are
        ignored.
    latitude_deg : float
        WGS84 latitude of the site in degrees.
    longitude_deg : float
        Longitude of the site in degrees, east positive, from -180 to 360.
    height_m : float, default 0
        Height of the site above the WGS84 ellipsoid, in m.
    level_db : array_like, default 0
        A satellite's pfd at the site minus RA.769's threshold, in dB. Give one value for all
        satellites, or one for each.
    min_elevation_deg : float, default 5
        The lowest elevation at which the telescope points, in degrees, from 0 to 89.
    pattern : {"sa509", "ra1631"}, default "sa509"
        The side lobes of the telescope. The recommendation uses SA.509's, 32 - 25 log φ dBi.
    summed : bool, default True
        If true, the satellites' powers are added, as RA.769 requires. If false, each satellite
        blocks its own cone, as in the text's example of a band of sky 38° wide.

    Returns
    -------
    float
        The percentage of the sky above the minimum elevation in which the received power exceeds
        the threshold. It is counted over 200,000 pointings.

    Raises
    ------
    InputError
        If an argument is outside its range, or the numbers of levels and longitudes differ.

    Examples
    --------
    One satellite blocks 5.5 % of the hemisphere (RA.1513-2, Annex 1, § 2):

    >>> from epfd.itu import gso
    >>> round(gso.sky_lost_percent([0], 0, 0, min_elevation_deg=0), 1)
    5.5
    """
    satellites = look(np.ravel(satellite_longitude_deg), latitude_deg, longitude_deg, height_m)
    levels_db, visible = check_level(level_db).ravel(), satellites.elevation_deg > 0
    if len(levels_db) not in (1, len(visible)):
        raise InputError(
            f"There are {len(levels_db)} levels for {len(visible)} longitudes. "
            "Give one level for all, or one for each."
        )
    gain_dbi, pointings = sidelobes(pattern).gain_dbi, _pointings(min_elevation_deg)
    received = np.zeros(len(pointings))  # in units of the harmful level
    directions = _directions(satellites.azimuth_deg, satellites.elevation_deg)
    for direction, satellite_db in zip(
        directions[visible], np.resize(levels_db, len(visible))[visible], strict=True
    ):
        angle_deg = np.degrees(np.arccos(np.clip(pointings @ direction, -1, 1)))
        power = 10 ** ((satellite_db + gain_dbi(angle_deg)) / 10)
        received = received + power if summed else np.maximum(received, power)
    return 100 * float(np.mean(received > 1))


def sky_near_arc_percent(
    latitude_deg: float,
    height_m: float = 0.0,
    *,
    separation_deg: float = SEPARATION_DEG,
    min_elevation_deg: float = 5.0,
) -> float:
    """Compute how much of the sky is close to the geostationary arc (RA.769, Annex 1, § 2.1).

    Parameters
    ----------
    latitude_deg : float
        WGS84 latitude of the site in degrees.
    height_m : float, default 0
        Height of the site above the WGS84 ellipsoid, in m.
    separation_deg : float, default 5
        The largest angle from the visible arc that counts as close, in degrees, from 0.5 to 90.
    min_elevation_deg : float, default 5
        The lowest elevation at which the telescope points, in degrees, from 0 to 89.

    Returns
    -------
    float
        The percentage of the sky above the minimum elevation, counted over 200,000 pointings.

    Raises
    ------
    InputError
        If an argument is outside its range. The message gives the range.

    Examples
    --------
    From the equator the arc is a great circle, so the fraction is sin 5°:

    >>> from epfd.itu import gso
    >>> round(gso.sky_near_arc_percent(0, min_elevation_deg=0), 1)
    8.7
    """
    from scipy.spatial import KDTree

    chord = 2 * np.sin(np.radians(within("separation_deg", separation_deg, 0.5, 90)) / 2)
    arc = track(latitude_deg, 0, height_m, points=2001)
    tree = KDTree(_directions(arc.azimuth_deg, arc.elevation_deg))
    distances, _ = tree.query(_pointings(min_elevation_deg), distance_upper_bound=chord)
    return 100 * float(np.isfinite(distances).mean())


def _pointings(min_elevation_deg: float) -> Floats:
    """Return unit vectors on a Fibonacci lattice, so that each covers the same solid angle."""
    lowest = np.sin(np.radians(check_min_elevation(min_elevation_deg)))
    steps = np.arange(_POINTINGS)
    elevation_deg = np.degrees(np.arcsin(lowest + (1 - lowest) * (steps + 0.5) / _POINTINGS))
    return _directions(180 * (3 - np.sqrt(5)) * steps, elevation_deg)


def _directions(azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
    """Convert azimuths and elevations to unit vectors with east, north and up components."""
    horizontal = np.cos(np.radians(elevation_deg)) * np.exp(1j * np.radians(azimuth_deg))
    return np.column_stack([horizontal.imag, horizontal.real, np.sin(np.radians(elevation_deg))])


def _meridian_km(latitude_deg: float, height_m: float) -> tuple[float, float]:
    """Return a site's distance from the Earth's axis, and its height above the equator's plane."""
    from skyfield.toposlib import wgs84

    within("latitude_deg", latitude_deg, -90, 90)
    within("height_m", height_m, -500, 20_000)
    axis_distance_km, _, z_km = wgs84.latlon(latitude_deg, 0, height_m).itrs_xyz.km
    return axis_distance_km, z_km
