"""Ruling out, from one state each, the satellites that stay below the horizon."""

import math

import numpy as np

from epfd.arrays import Flags, Floats
from epfd.orbits.elements import EARTH_ROTATION_RAD_S
from epfd.orbits.kepler import dot, osculating_ellipse

# Room for what the osculating ellipse leaves out: the Earth's flattening, and drag.
_RADIUS_MARGIN_KM = 50.0
_RATE_MARGIN = 1.1
_ANGLE_MARGIN_RAD = math.radians(0.5)


def may_rise(
    position_km: Floats,
    velocity_km_s: Floats,
    up: Floats,
    horizon_km: float,
    within_s: float,
    dip_rad: float,
) -> Flags:
    """Which satellites could be in view within some time of their states [satellite, axis].

    `up` is the site's vertical in the same frame, and `horizon_km` the distance of its horizon
    plane from the Earth's centre. Seen from there, each satellite covers a stretch of a great
    circle, and it is in view only within a cap around `up`, which a lowered horizon widens.
    """
    momentum, perigee_km, apogee_km = osculating_ellipse(position_km, velocity_km_s)
    with np.errstate(all="ignore"):
        size = np.sqrt(dot(momentum, momentum))
        outward = position_km / np.sqrt(dot(position_km, position_km))[:, None]
        along, ahead = dot(outward, up), dot(np.cross(momentum, outward), up) / size
        stretch_rad = _RATE_MARGIN * within_s * size / perigee_km**2
        beyond_rad = np.maximum(np.abs(np.arctan2(ahead, along)) - stretch_rad, 0.0)
        nearest_rad = np.arccos(np.minimum(np.hypot(along, ahead) * np.cos(beyond_rad), 1.0))
        cap_rad = np.arccos(np.minimum(horizon_km / (apogee_km + _RADIUS_MARGIN_KM), 1.0))
    turn_rad = EARTH_ROTATION_RAD_S * within_s * math.hypot(up[0], up[1])
    return ~(nearest_rad > cap_rad + 2 * dip_rad + turn_rad + _ANGLE_MARGIN_RAD)  # in doubt, keep
