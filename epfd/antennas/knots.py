"""Sampling a gain until straight lines between the samples, or knots, follow it.

The gain is a function of the squared chord from the axis, which runs from 0 to 4.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Floats
from epfd.kernels.layout import BIN_EDGES

_TOLERANCE = 1e-3  # 0.004 dB
_MOST_BISECTIONS = 24


def sample_knots(
    gain_at: Callable[[Floats], Floats], breakpoints_deg: Floats, floor: float
) -> tuple[Floats, NDArray[np.int32]]:
    """Return `knots` and `first_knot` of a `GainTable`. Nulls are followed down to `floor`."""
    # A knot on either side of each breakpoint keeps a step sharp.
    sides_deg = np.outer(breakpoints_deg, [1 - 1e-10, 1 + 1e-10]).ravel()
    steps = (2 * np.sin(np.radians(sides_deg[(sides_deg > 0) & (sides_deg < 180)]) / 2)) ** 2
    # A knot on each bin's edge makes most lookups direct. The beam's flat top needs none.
    edges = BIN_EDGES[:-1]
    at_edges = gain_at(edges)
    varying = np.maximum.accumulate(np.abs(at_edges - at_edges[0]) > 0.01 * at_edges[0])
    chord2 = np.unique(np.concatenate([[0.0, 4.0], edges[varying], steps]))
    chord2 = _refine(gain_at, chord2, floor)

    gain = gain_at(chord2)
    slope = np.append(np.diff(gain) / np.diff(chord2), 0.0)
    first_knot = (np.searchsorted(chord2, BIN_EDGES, side="right") - 1).astype(np.int32)
    return np.column_stack([chord2, gain, slope]), first_knot


def _refine(gain_at: Callable[[Floats], Floats], chord2: Floats, floor: float) -> Floats:
    """Bisect every interval across which a straight line misses the gain."""
    found = [chord2]
    low, high = chord2[:-1], chord2[1:]
    for _ in range(_MOST_BISECTIONS):
        at_low, at_high = gain_at(low), gain_at(high)
        coarse = np.zeros(len(low), dtype=bool)
        for fraction in (0.25, 0.75):  # the middle alone would pass an S-shaped stretch
            true = gain_at(low + fraction * (high - low))
            coarse |= np.abs(at_low + fraction * (at_high - at_low) - true) > _TOLERANCE * (
                true + floor
            )
        coarse &= high - low > 1e-9 * high  # a step never becomes straight
        low, high = low[coarse], high[coarse]
        middle = (low + high) / 2
        found.append(middle)
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
    return np.unique(np.concatenate(found))
