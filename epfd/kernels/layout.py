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

# Tables are indexed by the leading bits of a squared chord s, which is a free logarithm. It never
# rounds, so s cannot land in a neighbouring bin and be extrapolated along a step.
BIN_SHIFT = 47  # 32 bins an octave
FIRST_BIN = int(np.float64(2.0**-46).view(np.int64)) >> BIN_SHIFT
BINS = 48 * 32 + 1  # up to s = 4, the antipode
BIN_EDGES = np.append(0.0, ((np.arange(1, BINS + 1) + FIRST_BIN) << BIN_SHIFT).view(np.float64))

RADIAL, ARRAY, GRID = range(3)  # the kinds of `Antenna`
RANDOM, HIGHEST, LONGEST = range(3)  # the choices of `Rules`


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


class Antenna(NamedTuple):
    """A transmitting pattern. Only the fields of its kind are filled."""

    kind: int
    # RADIAL: as in `GainTable`, with a fourth column: the rises and falls from that knot outwards.
    knots: Floats = np.zeros((1, 4))
    first_knot: NDArray[np.int32] = np.zeros(1, np.int32)
    peak: float = 1.0
    on_axis: float = 1.0  # RADIAL: against the peak. GRID: as a ratio.
    level_chord: float = 2.0  # RADIAL: the gain is level from here outwards
    array: Floats = np.zeros(1)  # ARRAY: the fields of `PhasedArray`
    angles_deg: Floats = np.zeros(1)  # GRID
    azimuths_deg: Floats = np.zeros(1)
    grid_dbi: Floats = np.zeros((1, 1))
    lobe_rad: float = 0.0  # ARRAY and GRID: the width of the narrowest lobe


class Ground(NamedTuple):
    """Cells on a sphere, gathered into patches that share a list of satellites."""

    cells: Floats  # [cell, axis]: unit vectors
    patch: NDArray[np.int16]  # [cell]; -1 for one that is never served
    patches: Floats  # [patch, axis]: unit vectors
    patch_radius_rad: float
    radius_km: float


class Rules(NamedTuple):
    """What a schedule of beams must keep to."""

    beams: int  # the most of one satellite
    per_cell: int  # the most satellites on one cell
    elevation_rad: float  # the least at a cell
    choice: int
    gso_rad: float  # the least angle at a cell from the geostationary arc
