"""Sky blockage: RA.1513-2, Annex 1, § 2, with figure 1 and Table 2.

`level_db` is a source's pfd at the site less RA.769's. A pointing is blocked where the telescope's
gain towards the source lifts that above 0 dB.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from epfd.arrays import Floats
from epfd.itu.arguments import one_of, within
from epfd.itu.envelope import Envelope
from epfd.itu.ra1631 import Ra1631
from epfd.itu.sa509 import Sa509

Sidelobes = Literal["sa509", "ra1631"]

# Table 2, for a source on the horizon at RA.769's level: percent by least elevation in degrees.
PRINTED_BLOCKAGE_PERCENT: dict[float, float] = {5: 2.0, 10: 1.3, 15: 0.6, 20: 0.0}

# Beyond 1° the side lobes of a large dish do not depend on its size, so any large one will do.
_PATTERNS = {"sa509": Sa509(1000, single_interferer=True), "ra1631": Ra1631(1000)}
_SPILLOVER_DEG = (80.0, 120.0)  # in both patterns, a ring 5 dB above the floor


class Blockage(NamedTuple):
    """The part of the sky above the least elevation that one source blocks."""

    solid_angle_sr: Floats
    sky_percent: Floats  # of the sky above the least elevation
    hemisphere_percent: Floats  # of 2π sr


def blockage(
    source_elevation_deg: ArrayLike,
    min_elevation_deg: ArrayLike = 5.0,
    level_db: ArrayLike = 0.0,
    *,
    pattern: Sidelobes = "sa509",
) -> Blockage:
    """By exact spherical geometry."""
    zenith_angle_deg = 90 - _check_elevation(source_elevation_deg)
    sky_deg = 90 - check_min_elevation(min_elevation_deg)
    cone_deg = blocked_radius_deg(level_db, pattern=pattern)
    cone_sr, near_sr, far_sr = (
        _overlap_sr(radius_deg, sky_deg, zenith_angle_deg)
        for radius_deg in (cone_deg, *_SPILLOVER_DEG)
    )
    spillover_dbi = sidelobes(pattern).gain_dbi(np.array(100.0))
    spills = (check_level(level_db) + spillover_dbi > 0) & (cone_deg < 180)
    blocked_sr = cone_sr + spills * (far_sr - near_sr)
    sky_sr = 2 * np.pi * (1 - np.cos(np.radians(sky_deg)))
    blocked_sr = np.clip(blocked_sr, 0, sky_sr)
    return Blockage(blocked_sr, 100 * blocked_sr / sky_sr, 100 * blocked_sr / (2 * np.pi))


def blocked_radius_deg(level_db: ArrayLike = 0.0, *, pattern: Sidelobes = "sa509") -> Floats:
    """The radius of the blocked cone. Figure 1's contour of x dB has that of `level_db` - x."""
    gain_dbi, least_dbi = sidelobes(pattern).gain_dbi, -check_level(level_db)
    inner_deg, step_deg = np.zeros_like(least_dbi), _SPILLOVER_DEG[0] / 2
    for _ in range(45):  # bisection: the gain falls from the axis to the floor
        inner_deg = inner_deg + step_deg * (gain_dbi(inner_deg + step_deg) > least_dbi)
        step_deg /= 2
    return np.where(gain_dbi(np.array(180.0)) > least_dbi, 180.0, inner_deg)


def excess_db(
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
    source_azimuth_deg: ArrayLike = 0.0,
    source_elevation_deg: ArrayLike = 0.0,
    level_db: ArrayLike = 0.0,
    *,
    pattern: Sidelobes = "sa509",
) -> Floats:
    """Figure 1: how far the received power is above the harmful level, for each pointing."""
    apart_rad = np.radians(
        within("azimuth_deg", azimuth_deg, -360, 360)
        - within("source_azimuth_deg", source_azimuth_deg, -360, 360)
    )
    own_rad = np.radians(within("elevation_deg", elevation_deg, -90, 90))
    source_rad = np.radians(_check_elevation(source_elevation_deg))
    haversine = np.sin((own_rad - source_rad) / 2) ** 2
    haversine = haversine + np.cos(own_rad) * np.cos(source_rad) * np.sin(apart_rad / 2) ** 2
    angle_deg = 2 * np.degrees(np.arcsin(np.sqrt(np.minimum(haversine, 1))))
    return check_level(level_db) + sidelobes(pattern).gain_dbi(angle_deg)


def sidelobes(pattern: Sidelobes) -> Envelope:
    """SA.509's 32 - 25 log φ, which the texts use, or RA.1631's."""
    one_of("pattern", pattern, _PATTERNS)
    return _PATTERNS[pattern]


def check_level(level_db: ArrayLike) -> Floats:
    """A level against RA.769's. The range keeps out most pfds that are given in its place."""
    return within("level_db, the pfd less RA.769's,", level_db, -100, 100)


def check_min_elevation(min_elevation_deg: ArrayLike) -> Floats:
    """Some sky must be left."""
    return within("min_elevation_deg", min_elevation_deg, 0, 89)


def _check_elevation(source_elevation_deg: ArrayLike) -> Floats:
    return within("source_elevation_deg", source_elevation_deg, -5, 90)


def _overlap_sr(first_deg: Floats | float, second_deg: Floats, apart_deg: Floats) -> Floats:
    """The solid angle that two caps share, by Gauss-Bonnet.

    The clipped cosines make it hold also where the rims do not cross.
    """
    a, b, c = (
        np.clip(np.radians(each), 1e-7, np.pi - 1e-7) for each in (first_deg, second_deg, apart_deg)
    )

    def corner(opposite: Floats, one: Floats, other: Floats) -> Floats:
        cosine = (np.cos(opposite) - np.cos(one) * np.cos(other)) / (np.sin(one) * np.sin(other))
        return np.arccos(np.clip(cosine, -1, 1))

    return 2 * (np.pi - corner(c, a, b) - np.cos(a) * corner(b, a, c) - np.cos(b) * corner(a, b, c))
