"""Flux times gain of sixteen nodes, arcs or pieces of an arc, each with its error bound.

Angles from the axis appear as the squared chord s = |direction - axis|². It needs no
trigonometry and, unlike a dot product, keeps its precision inside the narrowest beam.

One rule serves all three kinds. Two points stand for each, which is exact where the gain is
a parabola in s, and the roughness table bounds how far it is from one. What the vectors' table of
gains is too coarse for ends in scalar code, with the exact one.
"""

import math

import numpy as np

from epfd.arrays import Singles
from epfd.kernels.jit import inlined
from epfd.kernels.lanes import Lanes, load, maximum, minimum, sqrt
from epfd.kernels.layout import (
    BEND,
    FLUX,
    GAUSS_NODE,
    HALF,
    LANES,
    LEAST_RADIUS,
    PAIR_NODE,
    RADIUS,
    REST,
    SPREAD,
    FarSidelobes,
    GainTable,
)
from epfd.kernels.lookup import find_knot, gain_at, gains_at, roughness_at, roughnesses_at

Vector = tuple[float, float, float]
Parabola = tuple[float, float, float]  # in a scaled time t from -1 to 1
Curve = tuple[Parabola, Parabola, Parabola, Parabola, float]  # x, y, z, flux; the greatest speed

MIDDLES = ((2 * np.arange(LANES) + 1) / LANES - 1).astype(np.float32)[None]
_FINEST = 2.0**-8  # a piece this small beside its chord is finer than the vectors' table
_CANTELLI_FRACTION = 0.5  # the fraction of Cantelli's bound that is taken for the error at a step
# In single precision a node's spread of s is unsure by 1e-7, which is wider than a narrow beam.
_NEAREST_NODE = 0.03


@inlined
def _parabola(rows: Singles, row: int, lane: int, shift: float) -> Parabola:
    bend = np.float64(rows[row + BEND, lane])
    return rows[row, lane] + shift - bend / 3, rows[row + HALF, lane] / PAIR_NODE, bend


@inlined
def curve_of(rows: Singles, row: int, lane: int, axis: Vector) -> Curve:
    """Read an arc's offset from the axis, and its flux, as parabolas."""
    x = _parabola(rows, row, lane, rows[row + REST, lane] - axis[0])
    y = _parabola(rows, row + 1, lane, rows[row + REST + 1, lane] - axis[1])
    z = _parabola(rows, row + 2, lane, rows[row + REST + 2, lane] - axis[2])
    speed = rows[row + RADIUS, lane] + abs(x[2]) + abs(y[2]) + abs(z[2])
    return x, y, z, _parabola(rows, row + FLUX, lane, 0.0), speed


@inlined
def _at(parabola: Parabola, t: Lanes) -> Lanes:
    return parabola[0] + t * (parabola[1] + t * parabola[2])


@inlined
def _square(x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    return x * x + y * y + z * z


@inlined
def _chord2(curve: Curve, t: Lanes) -> Lanes:
    return _square(_at(curve[0], t), _at(curve[1], t), _at(curve[2], t))


@inlined
def _is_straight(table: GainTable, radius: float, s: float) -> bool:
    """Whether no knot lies within a radius of s. The roughness holds for a whole bin at once."""
    low, high = max(math.sqrt(s) - radius, 0.0) ** 2, (math.sqrt(s) + radius) ** 2
    first = find_knot(table.knots, table.first_knot, low)
    return first == find_knot(table.knots, table.first_knot, high)


@inlined
def integrate(curve: Curve, t: float, half: float, table: GainTable, allowed: float) -> float:
    """Integrate over t ± half, bisecting wherever three Gauss nodes could be off by `allowed`."""
    total, begin, whole, piece = 0.0, t - half, half, 0
    while True:
        t = begin + (2 * piece + 1) * half
        flux = half * (abs(curve[3][0]) + abs(curve[3][1] * t) + abs(curve[3][2]))
        radius, s = curve[4] * half, _chord2(curve, t)
        error_bound = flux * roughness_at(table.roughness, radius, s)
        if error_bound > allowed and not _is_straight(table, radius, s):
            piece, half = 2 * piece, half / 2
            continue
        for node, weight in ((-GAUSS_NODE, 5 / 18), (0.0, 8 / 18), (GAUSS_NODE, 5 / 18)):
            gain = gain_at(table.knots, table.first_knot, _chord2(curve, t + node * half))
            total += weight * half * max(_at(curve[3], t + node * half), 0.0) * gain
        while piece & 1:
            piece, half = piece >> 1, 2 * half
        if half == whole:
            return total
        piece += 1


@inlined
def is_too_fine(curve: Curve, t: float, half: float) -> bool:
    """Whether the pieces of t ± half would be finer than the vectors' table."""
    return (curve[4] * half) ** 2 <= _FINEST**2 * _chord2(curve, t) + (2 * LEAST_RADIUS) ** 2


@inlined
def estimate_pieces(curve: Curve, t: float, half: float, table: GainTable) -> tuple[Lanes, Lanes]:
    """Estimate the sixteen pieces of t ± half. Returns their values and error bounds."""
    middle, each = t + half * load(MIDDLES, 0), half / LANES
    first, second = middle - PAIR_NODE * each, middle + PAIR_NODE * each
    flux = maximum(_at(curve[3], first), 0.0), maximum(_at(curve[3], second), 0.0)
    s = _chord2(curve, first), _chord2(curve, second)
    value = flux[0] * gains_at(table.lines, s[0]) + flux[1] * gains_at(table.lines, s[1])
    radius = 0.0 * middle + (curve[4] * each + LEAST_RADIUS)
    roughness = roughnesses_at(table.line_roughness, radius, _chord2(curve, middle))
    return value * (each / 2), (flux[0] + flux[1]) * roughness * (each / 2)


@inlined
def _offsets(rows: Singles, row: int, axis: Vector) -> tuple[Lanes, Lanes, Lanes]:
    return load(rows, row) - axis[0], load(rows, row + 1) - axis[1], load(rows, row + 2) - axis[2]


@inlined
def _lies_in(far_sidelobes: FarSidelobes, s: Lanes, radius: Lanes) -> bool:
    return not (radius + far_sidelobes.chord) * (radius + far_sidelobes.chord) > s


@inlined
def _across_steps(
    far_sidelobes: FarSidelobes, mean: Lanes, variance: Lanes, radius: Lanes
) -> tuple[Lanes, Lanes]:
    """Compute the mean gain if s is spread evenly, and Cantelli's bound for any other spread.

    s strays by two radii at most, and an even spread as wide by √3 times that: four are in reach.
    """
    gain, error_bound, per_width = (
        0.0 * mean + far_sidelobes.gain,
        0.0 * mean,
        1.0 / sqrt(12.0 * variance),
    )
    for s, change in far_sidelobes.steps:
        beyond = mean - s
        gain = gain + change * minimum(maximum(0.5 + beyond * per_width, 0.0), 1.0)
        in_reach = minimum(maximum(1e15 * (16.0 * radius * radius - beyond * beyond), 0.0), 1.0)
        tail = variance / (variance + beyond * beyond)
        error_bound = error_bound + (_CANTELLI_FRACTION * abs(change)) * in_reach * tail
    return gain, error_bound


@inlined
def estimate_arcs(rows: Singles, row: int, axis: Vector, table: GainTable) -> tuple[Lanes, Lanes]:
    """Estimate flux times gain for a block of arcs. Returns the values and error bounds."""
    x, y, z = _offsets(rows, row, axis)
    dx, dy, dz = load(rows, row + HALF), load(rows, row + HALF + 1), load(rows, row + HALF + 2)
    s = _square(x - dx, y - dy, z - dz), _square(x + dx, y + dy, z + dz)
    middle, flux, radius = _square(x, y, z), load(rows, row + FLUX), load(rows, row + RADIUS)
    if _lies_in(table.far_sidelobes, middle, radius):
        variance = 0.25 * _square(s[1] - s[0], radius * radius, 1e-7)  # with the arc's bend
        gain, error_bound = _across_steps(
            table.far_sidelobes, 0.5 * (s[0] + s[1]), variance, radius
        )
        return flux * gain, flux * error_bound
    more = load(rows, row + HALF + FLUX)  # at the later point than the mean
    gains = gains_at(table.lines, s[0]), gains_at(table.lines, s[1])
    value = (flux - more) * gains[0] + (flux + more) * gains[1]
    return 0.5 * value, flux * roughnesses_at(table.line_roughness, radius, middle)


@inlined
def estimate_nodes(rows: Singles, row: int, axis: Vector, table: GainTable) -> tuple[Lanes, Lanes]:
    """Estimate a block of nodes. As s = 2 - 2 axis · direction, the moments of s are exact."""
    x, y, z = axis
    s = _square(*_offsets(rows, row, axis))
    flux, radius = load(rows, row + FLUX), load(rows, row + RADIUS)
    row += SPREAD
    xx, yy, zz = load(rows, row), load(rows, row + 1), load(rows, row + 2)
    xy, xz, yz = load(rows, row + 3), load(rows, row + 4), load(rows, row + 5)
    mixed = xy * (x * y) + xz * (x * z) + yz * (y * z)
    variance = maximum(4.0 * (xx * (x * x) + yy * (y * y) + zz * (z * z) + 2.0 * mixed), 1e-14)
    mean = s + xx + yy + zz
    if _lies_in(table.far_sidelobes, s, radius):
        gain, error_bound = _across_steps(table.far_sidelobes, mean, variance, radius)
        return flux * gain, flux * error_bound
    spread = sqrt(variance)
    gain = gains_at(table.lines, maximum(mean - spread, 0.0)) + gains_at(table.lines, mean + spread)
    # Nearer than twice its radius, a node's two points could fall outside it.
    too_near = 1e20 * maximum(maximum(4.0 * radius * radius, _NEAREST_NODE**2) - s, 0.0)
    return 0.5 * flux * gain, flux * (roughnesses_at(table.line_roughness, radius, s) + too_near)
