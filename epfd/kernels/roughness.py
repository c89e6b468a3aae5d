"""Measuring where a gain is too rough for a few points to stand for a patch of sky."""

import math

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Floats
from epfd.kernels.jit import kernel
from epfd.kernels.lookup import find_knot, gain_at

_SMOOTH_ENOUGH = 2e-3  # a departure that is this small beside the gain itself never matters
_MOST_KNOTS = 2048  # with more in reach, the gain is rough and not worth measuring


@kernel
def measure_roughness(
    knots: Floats,
    first_knot: NDArray[np.int32],
    ceiling: Floats,
    edges: Floats,
    radii: Floats,
) -> NDArray[np.float32]:
    """Measure how far the gain departs from a parabola in s, within radii[row] of each bin.

    ceiling[knot] is the highest gain from that knot outwards. The first row stays zero, which ends
    the halving of arcs far below the width of any beam.
    """
    roughness = np.zeros((len(radii), len(edges) - 1), np.float32)
    for row in range(1, len(radii)):
        for column in range(len(edges) - 1):
            low = max(math.sqrt(edges[column]) - radii[row], 0.0) ** 2
            high = min(math.sqrt(edges[column + 1]) + radii[row], 2.0) ** 2
            first, last = find_knot(knots, first_knot, low), find_knot(knots, first_knot, high)
            if last - first > _MOST_KNOTS:
                roughness[row, column] = ceiling[first]
                continue
            centre, reach = (low + high) / 2, (high - low) * math.sqrt(3) / 4  # Chebyshev nodes
            middle = gain_at(knots, first_knot, centre)
            before = gain_at(knots, first_knot, centre - reach)
            after = gain_at(knots, first_knot, centre + reach)
            slope, bend = (after - before) / 2, (after + before) / 2 - middle
            worst, least = 0.0, middle
            for knot in range(first, last + 2):
                if first < knot <= last:
                    s, gain = knots[knot, 0], knots[knot, 1]
                else:
                    s = low if knot == first else high
                    gain = gain_at(knots, first_knot, s)
                x = (s - centre) / reach
                worst = max(worst, abs(gain - middle - x * (slope + x * bend)))
                least = min(least, gain)
            # Along an arc, s² has a fourth power of the time, which two points miss by 1/5 - 1/9.
            worst += abs(bend) * (radii[row] ** 2 / reach) ** 2 * 4 / 45
            if worst > _SMOOTH_ENOUGH * least:
                roughness[row, column] = worst
    return roughness
