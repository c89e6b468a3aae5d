"""The ellipse that a position and a velocity describe."""

from typing import NamedTuple

import numpy as np

from epfd.arrays import Floats
from epfd.orbits.elements import EARTH_GRAVITY_KM3_S2


class Ellipse(NamedTuple):
    """An osculating orbit. One that is not bound has an infinite apogee."""

    momentum_km2_s: Floats  # [..., axis]
    perigee_radius_km: Floats
    apogee_radius_km: Floats


def dot(first: Floats, second: Floats) -> Floats:
    """Scalar products along the last axis."""
    return np.einsum("...a,...a", first, second)


def osculating_ellipse(position_km: Floats, velocity_km_s: Floats) -> Ellipse:
    """From the angular momentum and the vis-viva equation. NaN in gives NaN out."""
    with np.errstate(all="ignore"):
        momentum = np.cross(position_km, velocity_km_s)
        semi_latus_km = dot(momentum, momentum) / EARTH_GRAVITY_KM3_S2
        speed2 = dot(velocity_km_s, velocity_km_s)
        per_axis = 2 / np.sqrt(dot(position_km, position_km)) - speed2 / EARTH_GRAVITY_KM3_S2
        eccentricity = np.sqrt(np.maximum(1 - semi_latus_km * per_axis, 0.0))
        apogee_km = semi_latus_km / np.maximum(1 - eccentricity, 0.0)
        return Ellipse(momentum, semi_latus_km / (1 + eccentricity), apogee_km)
