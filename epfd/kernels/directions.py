"""Moving directions [arc, node, axis] in place: with the turning sky, and by refraction."""

import math

from epfd.arrays import Floats
from epfd.kernels.jit import kernel


@kernel
def rotate_with_sky(direction: Floats, angle_rad: Floats, latitude_rad: float) -> None:
    """Turn each by angle_rad[arc, node] about the Earth's axis, as the Earth turns."""
    north, up = math.cos(latitude_rad), math.sin(latitude_rad)
    for arc in range(len(direction)):
        for node in range(angle_rad.shape[1]):
            x, y, z = direction[arc, node, 0], direction[arc, node, 1], direction[arc, node, 2]
            sin, cos = math.sin(angle_rad[arc, node]), math.cos(angle_rad[arc, node])
            along = (y * north + z * up) * (1 - cos)
            direction[arc, node, 0] = x * cos + (north * z - up * y) * sin
            direction[arc, node, 1] = y * cos + up * x * sin + north * along
            direction[arc, node, 2] = z * cos - north * x * sin + up * along


@kernel
def refract(direction: Floats, slopes: Floats) -> None:
    """Raise the first three of each arc by slopes[row], at even steps of z from -1 to 1.

    A slope is what is added to z before the vector is made a unit again.
    """
    for arc in range(len(direction)):
        for node in range(3):
            x, y, z = direction[arc, node, 0], direction[arc, node, 1], direction[arc, node, 2]
            place = (z + 1) / 2 * (len(slopes) - 1)
            row = min(max(int(place), 0), len(slopes) - 2)
            z += slopes[row] + (slopes[row + 1] - slopes[row]) * (place - row)
            scale = 1 / math.sqrt(x * x + y * y + z * z)
            direction[arc, node, 0], direction[arc, node, 1] = x * scale, y * scale
            direction[arc, node, 2] = z * scale
