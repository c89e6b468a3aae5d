"""The records that kernels hand to each other.

Numba keys its cache on argument types, so a change to a record recompiles its readers.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Floats, Integers, Records

# Every arc is sampled at the three Gauss-Legendre nodes of its time: at its middle, and this many
# half durations to either side.
GAUSS_NODE = math.sqrt(0.6)


def _record(names: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.float64) for name in names.split()], align=True)


# An arc as parabolas in a scaled time t from -1 to 1. Its direction is (x, y, z) + (dx, dy, dz) t
# + (ddx, ddy, ddz) t², and its flux, whose mean over t is `flux`, is f + df t + ddf t².
# It stays within the chord `radius` of (x, y, z).
CURVE = _record("x y z radius flux dx dy dz ddx ddy ddz f df ddf")

# The arcs of one patch of sky: their summed flux, the flux-weighted mean and covariance of their
# directions, and a chord about the mean that holds them all.
NODE = _record("x y z radius flux xx yy zz xy xz yz")


class Tree(NamedTuple):
    """A complete quadtree. Node n has the children 4n + 1 to 4n + 4, and the leaves come last."""

    nodes: Records
    curves: Records  # sorted by leaf
    first_curve: Integers  # [leaf + 1]


class GainTable(NamedTuple):
    """Gain over peak gain against the squared chord from the axis, linear between knots."""

    knots: Floats  # [knot, 3]: squared chord, gain, slope to the next knot
    first_knot: NDArray[np.int32]  # [bin + 1]: the last knot at or below the bin's lower edge
    roughness: NDArray[np.float32]  # [radius, bin]: how far the gain departs from a parabola
    least_gain: float
