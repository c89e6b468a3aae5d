"""Whether a ground cell sees a satellite near the geostationary arc.

Places are in km from the Earth's centre, in a frame whose z is the Earth's axis.
"""

import math

from epfd.kernels.jit import inlined, kernel
from epfd.kernels.vectors import Vector

_GSO_RADIUS_KM = 42_164.2


@inlined
def _from_gso(px: float, py: float, pz: float, dx: float, dy: float, dz: float) -> float:
    """Compute the cosine of the angle between a direction and the GSO arc, seen from p."""
    # Follow the line of sight out to the distance of the arc's nearest point, which settles fast.
    reach, cosine = 38_000.0, 1.0
    for _ in range(3):
        x, y = px + reach * dx, py + reach * dy
        scale = _GSO_RADIUS_KM / math.sqrt(x * x + y * y + 1e-9)
        x, y = x * scale - px, y * scale - py
        reach = math.sqrt(x * x + y * y + pz * pz)
        cosine = (x * dx + y * dy - pz * dz) / reach
        reach /= max(cosine, 0.5)
    return cosine


# If inlined, its square roots would be taken for every ground cell, even where no arc is avoided.
@kernel
def is_clear_of_gso(first: Vector, last: Vector, place: Vector, least_cosine: float) -> bool:
    """Whether a satellite is clear of the GSO arc, on one side, at three times of a dwell."""
    px, py, pz = place
    # The arc's declination lies between those of its nearest and its farthest point.
    out = math.sqrt(px * px + py * py)
    near, far = _GSO_RADIUS_KM - out, _GSO_RADIUS_KM + out
    per_near, per_far = 1 / math.sqrt(near**2 + pz**2), 1 / math.sqrt(far**2 + pz**2)
    north = 0
    for step in range(3):
        fraction = step / 2
        dx = first[0] * (1 - fraction) + last[0] * fraction - px
        dy = first[1] * (1 - fraction) + last[1] * fraction - py
        dz = first[2] * (1 - fraction) + last[2] * fraction - pz
        level, scale = math.sqrt(dx * dx + dy * dy), 1 / math.sqrt(dx * dx + dy * dy + dz * dz)
        within_near = (level * near - dz * pz) * scale * per_near > least_cosine
        within_far = (level * far - dz * pz) * scale * per_far > least_cosine
        above_near, above_far = dz * near + level * pz > 0, dz * far + level * pz > 0
        if within_near and within_far:
            return False
        borderline = within_near or within_far or above_near != above_far
        if borderline and _from_gso(px, py, pz, dx * scale, dy * scale, dz * scale) > least_cosine:
            return False
        north += above_near
    return north in (0, 3)
