"""Reading a gain from knots against the squared chord s, which both ends of the link do.

Numba's cache misses an edit to this file: delete epfd/kernels/__pycache__ after one.
"""

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Floats
from epfd.kernels.jit import inlined
from epfd.kernels.layout import BIN_SHIFT, BINS, FIRST_BIN


@inlined
def find_bin(s: float) -> int:
    """The bin of `BIN_EDGES` that holds s."""
    bits = np.float64(s).view(np.int64)
    return min(max((int(bits) >> BIN_SHIFT) - FIRST_BIN, 0), BINS - 1)


@inlined
def find_knot(knots: Floats, first_knot: NDArray[np.int32], s: float) -> int:
    """The last knot at or below s."""
    column = find_bin(s)
    low, high = int(first_knot[column]), int(first_knot[column + 1])
    while high - low > 1:  # most bins hold one knot; steps and lobes add more
        middle = (low + high) >> 1
        if knots[middle, 0] <= s:
            low = middle
        else:
            high = middle
    return high if knots[high, 0] <= s else low


@inlined
def gain_at(knots: Floats, first_knot: NDArray[np.int32], s: float) -> float:
    """The gain over the peak gain."""
    knot = find_knot(knots, first_knot, s)
    return knots[knot, 1] + knots[knot, 2] * (s - knots[knot, 0])
