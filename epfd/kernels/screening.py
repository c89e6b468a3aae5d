"""Ruling out, from one state each, the satellites and the times that are below the horizon."""

import math

import numpy as np

from epfd.arrays import Flags, Floats, Integers
from epfd.kernels.jit import kernel

# Room for what the osculating ellipse leaves out: the Earth's flattening, and drag.
_RADIUS_MARGIN_KM = 50.0
_RATE_MARGIN = 1.1
_ANGLE_MARGIN_RAD = math.radians(0.5)
# In 1000 s a steady orbit strays from its ellipse by 25 km. Steps of a minute add under 10 km.
_HEIGHT_MARGIN_KM = 50.0


@kernel
def may_rise(
    position_km: Floats,
    velocity_km_s: Floats,
    gravity_km3_s2: float,
    up: Floats,
    horizon_km: float,
    within_s: float,
    slack_rad: float,
) -> Flags:
    """Find which satellites could be in view within some time of states [satellite, axis].

    `up` is the site's vertical in the same frame, and `horizon_km` the distance of its horizon
    plane from the Earth's centre. Seen from there, each satellite covers a stretch of a great
    circle, and it is in view only within a cap around `up`, which `slack_rad` widens.
    """
    rising = np.empty(len(position_km), np.bool_)
    for each in range(len(position_km)):
        radius2 = speed2 = outward = along = ahead = 0.0
        for axis in range(3):
            place, rate = position_km[each, axis], velocity_km_s[each, axis]
            radius2, speed2, outward = radius2 + place**2, speed2 + rate**2, outward + place * rate
            along, ahead = along + place * up[axis], ahead + rate * up[axis]
        radius_km, momentum = math.sqrt(radius2), math.sqrt(radius2 * speed2 - outward**2)
        along, ahead = along / radius_km, (ahead * radius2 - along * outward) / radius_km / momentum

        semi_latus_km = momentum**2 / gravity_km3_s2
        per_axis = 2 / radius_km - speed2 / gravity_km3_s2  # the vis-viva equation
        eccentricity = math.sqrt(max(1 - semi_latus_km * per_axis, 0.0))
        apogee_km = semi_latus_km / max(1 - eccentricity, 0.0)
        stretch_rad = _RATE_MARGIN * within_s * momentum * ((1 + eccentricity) / semi_latus_km) ** 2
        beyond_rad = max(abs(math.atan2(ahead, along)) - stretch_rad, 0.0)
        nearest = math.sqrt(along**2 + ahead**2) * math.cos(beyond_rad)
        cap_rad = math.acos(min(horizon_km / (apogee_km + _RADIUS_MARGIN_KM), 1.0))
        widest_rad = min(cap_rad + slack_rad + _ANGLE_MARGIN_RAD, math.pi)
        rising[each] = not nearest < math.cos(widest_rad)  # in doubt, keep
    return rising


@kernel
def bracket_passes(
    states: Floats,
    gravity_km3_s2: float,
    ups: Floats,
    depth_km: Floats,
    step_s: float,
    first: Integers,
    last: Integers,
) -> None:
    """Lower first[satellite] and raise last[satellite] to the steps at which it could be in view.

    states[6, satellite] are positions and velocities at the middle one of the site's verticals
    ups[step, axis]. A satellite is in view only where it is beyond depth_km[satellite] along them.
    """
    middle, moving = len(ups) // 2, np.empty_like(states)
    x, y, z, dx, dy, dz = moving[0], moving[1], moving[2], moving[3], moving[4], moving[5]
    for sign in (-1, 1):
        for row in range(6):
            for each in range(len(x)):
                moving[row, each] = states[row, each] * (1.0 if row < 3 else sign * step_s)
        for taken in range(middle + 1):  # leapfrog steps along the ellipse
            step, pull_km3 = middle + sign * taken, gravity_km3_s2 * step_s**2 / (1 if taken else 2)
            up = ups[step, 0], ups[step, 1], ups[step, 2]
            for each in range(len(x)):
                height_km = x[each] * up[0] + y[each] * up[1] + z[each] * up[2] - depth_km[each]
                if height_km > -_HEIGHT_MARGIN_KM:
                    first[each], last[each] = min(first[each], step), max(last[each], step)
                radius2 = x[each] * x[each] + y[each] * y[each] + z[each] * z[each]
                pull = pull_km3 / (radius2 * math.sqrt(radius2))
                dx[each] -= pull * x[each]
                dy[each] -= pull * y[each]
                dz[each] -= pull * z[each]
                x[each], y[each], z[each] = (
                    x[each] + dx[each],
                    y[each] + dy[each],
                    z[each] + dz[each],
                )
