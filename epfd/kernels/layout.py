"""The records that kernels hand to each other."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Floats, Integers, Singles

# Every arc is sampled at the three Gauss-Legendre nodes of its time: at its middle, and this many
# half durations to either side.
GAUSS_NODE = math.sqrt(0.6)
PAIR_NODE = math.sqrt(1 / 3)  # likewise, where two points stand for it

POLAR_RADIUS_KM = 6356.0  # rounded down, so that a view from orbit errs on the wide side

LANES = 16  # the numbers in a vector, and the children of a node

# Tables are indexed by the leading bits of a squared chord s, which is a free logarithm. It never
# rounds, so s cannot land in a neighbouring bin and be extrapolated along a step.
BIN_BITS, LINE_BITS, RADIUS_BITS = 5, 7, 2  # as in 2**5 bins an octave
LOWEST_OCTAVE, OCTAVES = -46, 48  # up to s = 4, the antipode
LOWEST_RADIUS_OCTAVE, RADIUS_OCTAVES = -24, 27
LEAST_RADIUS = 2e-7  # what single precision may misplace a direction by


def _edges(lowest_octave: int, count: int, bits: int) -> Floats:
    octave, step = np.divmod(np.arange(1, count + 1), 1 << bits)
    return np.append(0.0, 2.0 ** (lowest_octave + octave) * (1 + step / (1 << bits)))


BINS, LINES = (OCTAVES << BIN_BITS) + 1, (OCTAVES << LINE_BITS) + 1
RADII = RADIUS_OCTAVES << RADIUS_BITS
BIN_EDGES = _edges(LOWEST_OCTAVE, BINS, BIN_BITS)
LINE_EDGES = _edges(LOWEST_OCTAVE, LINES, LINE_BITS)
ROW_RADII = _edges(LOWEST_RADIUS_OCTAVE, RADII, RADIUS_BITS)[1:]

RADIAL, ARRAY, GRID = range(3)  # the kinds of `Antenna`
RANDOM, HIGHEST, LONGEST = range(3)  # the choices of `Rules`

# Arcs and nodes are kept in blocks of sixteen, with a row for each field. Both begin with their
# mean x, y, z and flux, and with a chord about that mean that holds all of them.
FLUX, RADIUS = 3, 4
# In a scaled time t from -1 to 1, an arc's x, y, z and flux are parabolas:
#     mean + half t / PAIR_NODE + bend (t² - 1/3)
# So mean ± half are two points that stand for it. REST is what the mean lost in single precision.
HALF, BEND, REST = 5, 9, 13
ARC_ROWS = BEND  # the fields that a block has; only an arc that is opened needs the others
SPREAD, NODE_ROWS = 5, 11  # a node's covariance: xx, yy, zz, xy, xz, yz
DEEPEST = 3  # the most levels under the root


class Tree(NamedTuple):
    """A complete tree. Block n holds node n's children, 16n + 1 to 16n + 16; leaves come last."""

    nodes: Singles  # [block × field, lane]
    arcs: Singles  # [block × field, lane], by leaf
    first_block: Integers  # [leaf + 1]
    packed: Singles  # [arc, field]
    members: NDArray[np.int32]  # [block, lane]: the arc's place in `packed`


class FarSidelobes(NamedTuple):
    """Where a pattern is level but for two steps, as the ITU's are over most of the sphere."""

    chord: float  # from here outwards
    gain: float  # there
    steps: tuple[tuple[float, float], ...]  # two: the squared chord, and the change


class GainTable(NamedTuple):
    """Gain over peak gain against the squared chord from the axis, linear between knots."""

    knots: Floats  # [knot, 3]: squared chord, gain, slope to the next knot
    first_knot: NDArray[np.int32]  # [bin + 1]: the last knot at or below the bin's lower edge
    lines: Singles  # [line, 2]: a + b s between `LINE_EDGES`, which vectors can read
    roughness: Singles  # [radius, bin]: how far the gain departs from a parabola
    line_roughness: Singles  # the same, with what the lines misread
    least_gain: float
    far_sidelobes: FarSidelobes


class PhasedArray(NamedTuple):
    """The panel of M.2101-0, with the recommendation's symbols."""

    columns: float = 1.0  # N_H
    rows: float = 1.0  # N_V
    column_spacing_wavelengths: float = 0.0
    row_spacing_wavelengths: float = 0.0
    element_gain_dbi: float = 0.0
    element_beamwidth_deg: float = 360.0  # φ_3dB and θ_3dB
    front_to_back_db: float = 0.0  # A_m and SLA_v
    correlation: float = 1.0  # ρ


class Antenna(NamedTuple):
    """A transmitting pattern. Only the fields of its kind are filled."""

    kind: int
    # RADIAL: as in `GainTable`, with a fourth column: the rises and falls from that knot outwards.
    knots: Floats = np.zeros((1, 4))
    first_knot: NDArray[np.int32] = np.zeros(1, np.int32)
    peak: float = 1.0  # the ratio that the kernels' gains are divided by
    on_axis: float = 1.0  # likewise divided
    level_chord: float = 2.0  # RADIAL: the gain is level from here outwards
    array: PhasedArray = PhasedArray()  # ARRAY
    angles_deg: Floats = np.zeros(1)  # GRID
    azimuths_deg: Floats = np.zeros(1)
    grid_dbi: Floats = np.zeros((1, 1))
    lobe_rad: float = 0.0  # ARRAY and GRID: the width of the narrowest lobe
    # RADIAL: a + b s between `LINE_EDGES`, for the gain and for its rises and falls in turn.
    # Where no line follows them, a is -inf.
    lines: Singles = np.zeros((1, 2), np.float32)
    axial_ratio: float = 1.0  # RADIAL: the transverse aperture over the radial one


class BeamSet(NamedTuple):
    """The beams of some satellites, with a row for each one or for each of its dwells."""

    # [aim, 4]. Steered aims are places, in km from the Earth's centre. Fixed aims are directions
    # in the satellite's frame. The last column is 1 for an aim of the flux's second layer.
    aims: Singles
    aim: NDArray[np.int32]  # [row, beam], filled up with -1
    weight: Singles = np.zeros((0, 0), np.float32)  # likewise, of the powers; empty if all are 1
    layers: int = 1
    steered: bool = True
    constant_flux: bool = False


class Ground(NamedTuple):
    """Ground cells on a sphere, gathered into patches that share a list of satellites."""

    centres: Floats  # [ground cell, axis]: unit vectors
    patch: NDArray[np.int16]  # [ground cell]; -1 for one that is never served
    patches: Floats  # [patch, axis]: unit vectors
    patch_radius_rad: float
    radius_km: float


class Rules(NamedTuple):
    """What a schedule of beams must keep to."""

    beams: int  # the most of one satellite
    per_cell: int  # the most satellites on one ground cell
    elevation_rad: float  # the least at a ground cell
    choice: int
    gso_rad: float  # the least angle at a ground cell from the geostationary arc
    best_first: bool = False  # whether the best pairs go first, and not the ground cells in turn


def aligned(rows: int) -> Singles:
    """Allocate an array [row, lane] whose every row is one line of the processor's cache."""
    spare = np.empty((rows + 1) * LANES, np.float32)
    first = -spare.ctypes.data // 4 % LANES
    return spare[first : first + rows * LANES].reshape(rows, LANES)
