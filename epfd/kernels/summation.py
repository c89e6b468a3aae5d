"""The sum of flux times gain over a tree of arcs, with its error held in check.

Angles from the axis appear as the squared chord s = |direction - axis|². It needs no
trigonometry and, unlike a dot product, keeps its precision inside the narrowest beam.

One rule serves nodes, arcs and pieces of arcs alike, sixteen at a time. Each is stood for by two
points, which is exact where the gain is a parabola in s, and the roughness table bounds how far it
is from one. Whatever could spoil the sum by more than the tolerance is opened; the rest is taken
whole. What the vectors' table of gains is too coarse for ends in scalar code, with the exact one.
"""

import numpy as np

from epfd.arrays import Floats, Integers, Singles
from epfd.kernels.jit import inlined, kernel
from epfd.kernels.lanes import Lanes, first_lane, larger, load, root, smaller, store, sum_except
from epfd.kernels.layout import (
    ARC_ROWS,
    BEND,
    DEEPEST,
    FLUX,
    GAUSS_NODE,
    HALF,
    LANES,
    LEAST_RADIUS,
    NODE_ROWS,
    PAIR_NODE,
    RADIUS,
    REST,
    SPREAD,
    Back,
    GainTable,
    Tree,
)
from epfd.kernels.lookup import gain_at, gains_at, roughness_at, roughnesses_at

Vector = tuple[float, float, float]
Parabola = tuple[float, float, float]  # in a scaled time t from -1 to 1
Curve = tuple[Parabola, Parabola, Parabola, Parabola, float]  # x, y, z, flux; the greatest speed

_MIDDLES = ((2 * np.arange(LANES) + 1) / LANES - 1).astype(np.float32)[None]
_FINEST = 2.0**-8  # a piece this small beside its chord is finer than the vectors' table
_SPREAD_DOUBT = 0.5
_STACK = 16 * LANES


@inlined
def _parabola(rows: Singles, row: int, lane: int, shift: float) -> Parabola:
    bend = np.float64(rows[row + BEND, lane])
    return rows[row, lane] + shift - bend / 3, rows[row + HALF, lane] / PAIR_NODE, bend


@inlined
def _curve(rows: Singles, row: int, lane: int, axis: Vector) -> Curve:
    """An arc's offset from the axis, and its flux."""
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
def _exactly(curve: Curve, t: float, half: float, table: GainTable, allowed: float) -> float:
    """The integral over t ± half, halved wherever three Gauss nodes could be off by `allowed`."""
    total, begin, whole, piece = 0.0, t - half, half, 0
    while True:
        t = begin + (2 * piece + 1) * half
        flux = half * (abs(curve[3][0]) + abs(curve[3][1] * t) + abs(curve[3][2]))
        if flux * roughness_at(table.roughness, curve[4] * half, _chord2(curve, t)) > allowed:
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
def _add_arc(
    total: float, curve: Curve, table: GainTable, tolerance: float, floor: float, stack: Floats
) -> float:
    """The sum so far, plus the integral along one arc. stack[depth, 2] is spare."""
    t, half, top = 0.0, 1.0, 0
    while True:
        if (curve[4] * half) ** 2 <= _FINEST**2 * _chord2(curve, t) + (2 * LEAST_RADIUS) ** 2:
            # It is never known to be less than this, and without that the halving might not end.
            least = 1e-12 * curve[3][0]
            total += _exactly(curve, t, half, table, tolerance * max(total, floor, least))
        else:
            middle, each = t + half * load(_MIDDLES, 0), half / LANES
            first, second = middle - PAIR_NODE * each, middle + PAIR_NODE * each
            flux = larger(_at(curve[3], first), 0.0), larger(_at(curve[3], second), 0.0)
            s = _chord2(curve, first), _chord2(curve, second)
            value = flux[0] * gains_at(table.lines, s[0]) + flux[1] * gains_at(table.lines, s[1])
            radius = 0.0 * middle + (curve[4] * each + LEAST_RADIUS)
            doubt = (flux[0] + flux[1]) * roughnesses_at(
                table.roughness, radius, _chord2(curve, middle)
            )
            opened = doubt > tolerance * max(total, floor) * 2 / each
            total += sum_except(value, opened) * each / 2
            while opened:
                stack[top, 0], stack[top, 1] = t + half * _MIDDLES[0, first_lane(opened)], each
                top, opened = top + 1, opened & (opened - 1)
        if top == 0:
            return total
        top -= 1
        t, half = stack[top, 0], stack[top, 1]


@inlined
def _offsets(rows: Singles, row: int, axis: Vector) -> tuple[Lanes, Lanes, Lanes]:
    return load(rows, row) - axis[0], load(rows, row + 1) - axis[1], load(rows, row + 2) - axis[2]


@inlined
def _lies_in(back: Back, s: Lanes, radius: Lanes) -> bool:
    return not (radius + back.chord) * (radius + back.chord) > s


@inlined
def _across_steps(back: Back, mean: Lanes, variance: Lanes, radius: Lanes) -> tuple[Lanes, Lanes]:
    """The mean gain if s is spread evenly, and Cantelli's bound on any other spread. No table."""
    gain, doubt, per_width = 0.0 * mean + back.gain, 0.0 * mean, 1.0 / root(12.0 * variance)
    for s, change in back.steps:
        beyond = mean - s
        gain = gain + change * smaller(larger(0.5 + beyond * per_width, 0.0), 1.0)
        in_reach = smaller(larger(1e15 * (16.0 * radius * radius - beyond * beyond), 0.0), 1.0)
        doubt = doubt + (_SPREAD_DOUBT * abs(change)) * in_reach * variance / (
            variance + beyond * beyond
        )
    return gain, doubt


@inlined
def _weigh_arcs(rows: Singles, row: int, axis: Vector, table: GainTable) -> tuple[Lanes, Lanes]:
    """The flux times gain of a block of arcs, and how wrong each could be."""
    x, y, z = _offsets(rows, row, axis)
    dx, dy, dz = load(rows, row + HALF), load(rows, row + HALF + 1), load(rows, row + HALF + 2)
    s = _square(x - dx, y - dy, z - dz), _square(x + dx, y + dy, z + dz)
    middle, flux, radius = _square(x, y, z), load(rows, row + FLUX), load(rows, row + RADIUS)
    if _lies_in(table.back, middle, radius):
        variance = 0.25 * _square(s[1] - s[0], radius * radius, 1e-7)  # with the arc's bend
        gain, doubt = _across_steps(table.back, 0.5 * (s[0] + s[1]), variance, radius)
        return flux * gain, flux * doubt
    more = load(rows, row + HALF + FLUX)
    value = (flux - more) * gains_at(table.lines, s[0]) + (flux + more) * gains_at(
        table.lines, s[1]
    )
    return 0.5 * value, flux * roughnesses_at(table.roughness, radius, middle)


@inlined
def _weigh_nodes(rows: Singles, row: int, axis: Vector, table: GainTable) -> tuple[Lanes, Lanes]:
    """The same for nodes. On the unit sphere s = 2 - 2 axis · direction: its moments are exact."""
    x, y, z = axis
    s, flux, radius = (
        _square(*_offsets(rows, row, axis)),
        load(rows, row + FLUX),
        load(rows, row + RADIUS),
    )
    row += SPREAD
    xx, yy, zz = load(rows, row), load(rows, row + 1), load(rows, row + 2)
    mixed = (
        load(rows, row + 3) * (x * y)
        + load(rows, row + 4) * (x * z)
        + load(rows, row + 5) * (y * z)
    )
    variance = larger(4.0 * (xx * (x * x) + yy * (y * y) + zz * (z * z) + 2.0 * mixed), 1e-14)
    mean = s + xx + yy + zz
    if _lies_in(table.back, s, radius):
        gain, doubt = _across_steps(table.back, mean, variance, radius)
        return flux * gain, flux * doubt
    spread = root(variance)
    gain = gains_at(table.lines, larger(mean - spread, 0.0)) + gains_at(table.lines, mean + spread)
    # Nearer than twice its radius, a node's two points could fall outside it.
    too_near = 1e20 * larger(4.0 * radius * radius - s, 0.0)
    return 0.5 * flux * gain, flux * (roughnesses_at(table.roughness, radius, s) + too_near)


@kernel
def sum_tree(
    tree: Tree,
    table: GainTable,
    axes: Floats,
    own_leaves: Integers,
    turns: Integers,
    tolerance: float,
) -> Floats:
    """Sum flux times gain for each of axes[pointing, axis], which lie in own_leaves[pointing].

    No single node or piece of an arc can be wrong by more than `tolerance` times the sum.
    """
    parents = len(tree.nodes) // NODE_ROWS
    floor = table.least_gain * sum_except(load(tree.nodes, FLUX), 0)
    sums, pieces = np.empty(len(axes)), np.empty((_STACK, 2))
    # The nodes that wait, and for each level the values and doubts of the last parent's children.
    stack, weighed = np.empty((_STACK, 2), np.int64), np.empty((2 * DEEPEST, LANES), np.float32)
    for pointing in turns:
        axis = axes[pointing, 0], axes[pointing, 1], axes[pointing, 2]
        total, node, level, top = 0.0, 0, 0, 0
        while node >= 0:
            if node < parents:
                value, doubt = _weigh_nodes(tree.nodes, node * NODE_ROWS, axis, table)
                opened = doubt > tolerance * max(total, floor)
                total += sum_except(value, opened)
                store(weighed, 2 * level, value)
                store(weighed, 2 * level + 1, doubt)
                # The child with the axis goes on top: large terms come first, and excuse others.
                own = own_leaves[pointing] >> 4 * (DEEPEST - 1 - level) & LANES - 1
                opened = (opened | opened << LANES) >> own + 1 & (1 << LANES) - 1
                while opened:
                    lane = (first_lane(opened) + own + 1) & LANES - 1
                    stack[top, 0], stack[top, 1] = LANES * node + 1 + lane, level + 1
                    top, opened = top + 1, opened & (opened - 1)
            else:
                for block in range(
                    tree.first_block[node - parents], tree.first_block[node - parents + 1]
                ):
                    value, doubt = _weigh_arcs(tree.arcs, block * ARC_ROWS, axis, table)
                    opened = doubt > tolerance * max(total, floor)
                    total += sum_except(value, opened)
                    while opened:
                        curve = _curve(tree.arcs, block * ARC_ROWS, first_lane(opened), axis)
                        total = _add_arc(total, curve, table, tolerance, floor, pieces)
                        opened &= opened - 1
            node = -1
            while node < 0 < top:
                top -= 1
                level, lane = stack[top, 1], (stack[top, 0] - 1) & LANES - 1
                if weighed[2 * level - 1, lane] > tolerance * max(total, floor):
                    node = stack[top, 0]
                else:
                    total += weighed[2 * level - 2, lane]
        sums[pointing] = total
    return sums


@kernel
def sum_each(packed: Singles, table: GainTable, axis: Vector, error: float) -> Floats:
    """Flux times gain along each of packed[arc, field]. No piece is wrong by more than `error`."""
    sums, rows = np.empty(len(packed)), packed.reshape(-1, 1)
    for arc in range(len(packed)):
        sums[arc] = _exactly(_curve(rows, arc * ARC_ROWS, 0, axis), 0.0, 1.0, table, error)
    return sums
