"""The ellipse that a position and a velocity describe."""

import numpy as np

from epfd.arrays import Floats
from epfd.orbits.elements import EARTH_GRAVITY_KM3_S2


def dot(first: Floats, second: Floats) -> Floats:
    """Compute scalar products along the last axis."""
    return np.einsum("...a,...a", first, second)


def perigee_radius_km(position_km: Floats, velocity_km_s: Floats) -> Floats:
    """Compute the perigee from the angular momentum and vis-viva equation. NaN gives NaN."""
    with np.errstate(all="ignore"):
        momentum = np.cross(position_km, velocity_km_s)
        semi_latus_km = dot(momentum, momentum) / EARTH_GRAVITY_KM3_S2
        speed2 = dot(velocity_km_s, velocity_km_s)
        per_axis = 2 / np.sqrt(dot(position_km, position_km)) - speed2 / EARTH_GRAVITY_KM3_S2
        return semi_latus_km / (1 + np.sqrt(np.maximum(1 - semi_latus_km * per_axis, 0.0)))


def ellipse(position_km: Floats, velocity_km_s: Floats) -> tuple[Floats, Floats]:
    """Compute the semi-major axis in km and the eccentricity. NaN gives NaN."""
    with np.errstate(all="ignore"):
        radius_km = np.sqrt(dot(position_km, position_km))
        axis_km = 1 / (2 / radius_km - dot(velocity_km_s, velocity_km_s) / EARTH_GRAVITY_KM3_S2)
        outward2 = dot(position_km, velocity_km_s) ** 2 / (EARTH_GRAVITY_KM3_S2 * axis_km)
        return axis_km, np.sqrt((1 - radius_km / axis_km) ** 2 + outward2)
