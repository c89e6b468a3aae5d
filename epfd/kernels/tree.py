"""Sorting arcs into a tree on the sky, whose nodes keep moments up to the second."""

import math

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Floats, Integers, Singles
from epfd.kernels.jit import inlined, kernel
from epfd.kernels.lanes import (
    Lanes,
    load,
    load_spaced,
    max_lane,
    maximum,
    minimum,
    prefetch,
    sqrt,
    store,
    sum_lanes,
    to_doubles,
    to_integers,
    to_singles,
    transpose,
)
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
    Tree,
)

_SIDE = 4**DEEPEST
# A column's or a row's part of a leaf's number: each parent has four by four children.
_DIGITS = np.array([int(np.base_repr(place, 4), LANES) for place in range(_SIDE)], np.int16)
_IN_ORDER, _ZEROS = np.arange(LANES, dtype=np.int32)[None], np.zeros((1, LANES), np.float32)


@inlined
def _leaf(x: float, y: float, z: float) -> int:
    """Find a direction's deepest leaf. Those leaves tile a Lambert equal-area map.

    Directions below the horizon fall into its rim. That costs time, never accuracy, because every
    node measures its own radius.
    """
    scale = 0.5 * _SIDE / math.sqrt(1.0 + 1e-12 + z)
    column = min(max(int(0.5 * _SIDE + scale * x), 0), _SIDE - 1)
    return _DIGITS[column] + 4 * _DIGITS[min(max(int(0.5 * _SIDE + scale * y), 0), _SIDE - 1)]


@kernel
def find_leaves(axes: Floats) -> Integers:
    """Find the deepest leaf of each of axes[pointing, axis]."""
    leaves = np.empty(len(axes), np.int64)
    for each in range(len(axes)):
        leaves[each] = _leaf(axes[each, 0], axes[each, 1], axes[each, 2])
    return leaves


@inlined
def _put(rows: Singles, field: int, before: Lanes, middle: Lanes, after: Lanes) -> Lanes:
    """Store the parabolas through the values at the three nodes, and return their means."""
    bend = (before + after - 2.0 * middle) * (0.5 / GAUSS_NODE**2)
    mean, half = middle + bend * (1 / 3), (after - before) * (0.5 * PAIR_NODE / GAUSS_NODE)
    store(rows, field, to_singles(mean))
    store(rows, HALF + field, to_singles(half))
    store(rows, BEND + field, to_singles(bend))
    return mean


@inlined
def _grid_place(scaled: Lanes) -> Lanes:
    """Find the column or row of the deepest leaves, as `_leaf` does."""
    return to_integers(minimum(maximum(scaled + 0.5 * _SIDE, 0.0), _SIDE - 1.0))


@kernel
def pack_arcs(
    direction: Floats, flux: Floats, weight: Floats, packed: Singles, leaves: NDArray[np.int16]
) -> None:
    """Fill packed[arc, field] and the deepest leaves, for sixteen arcs or more.

    direction[arc, node, axis] and flux[arc, node] are the samples at exactly three nodes.
    """
    rows, grid = np.empty((LANES, LANES), np.float32), np.empty((2, LANES), np.int32)
    for begin in range(0, len(flux), LANES):
        first = min(begin, len(flux) - LANES)  # the last sixteen overlap those before
        half2 = bend = load(_ZEROS, 0)
        for axis in range(3):
            place = 9 * first + axis
            before, middle = load_spaced(direction, place, 9), load_spaced(direction, place + 3, 9)
            mean = _put(rows, axis, before, middle, load_spaced(direction, place + 6, 9))
            store(rows, REST + axis, to_singles(mean - to_doubles(load(rows, axis))))
            half, bent = load(rows, HALF + axis), load(rows, BEND + axis)
            half2, bend = half2 + half * half, bend + maximum(bent, 0.0 - bent)
        store(rows, RADIUS, sqrt(half2) * (1 / PAIR_NODE) + bend + LEAST_RADIUS)
        scale, place = load_spaced(weight, first, 1), 3 * first
        before, middle = (
            scale * load_spaced(flux, place, 3),
            scale * load_spaced(flux, place + 1, 3),
        )
        _put(rows, FLUX, before, middle, scale * load_spaced(flux, place + 2, 3))
        transpose(rows, _IN_ORDER, 0, packed, first, LANES)

        per_chord = (0.5 * _SIDE) / sqrt(maximum(load(rows, 2) + 1.0, 1e-12))
        store(grid, 0, _grid_place(per_chord * load(rows, 0)))
        store(grid, 1, _grid_place(per_chord * load(rows, 1)))
        for lane in range(LANES):
            column, row = np.uint32(grid[0, lane]), np.uint32(grid[1, lane])
            leaves[np.uint64(first + lane)] = _DIGITS[column] + 4 * _DIGITS[row]


@inlined
def _fill_block(packed: Singles, order: NDArray[np.int32], block: int, rows: Singles) -> None:
    for lane in range(LANES):  # arcs lie scattered in memory, and it is slow to answer
        prefetch(packed, max(order[max(block - 2, 0), lane], 0))
    filled = LANES
    while order[block, filled - 1] < 0:  # an empty lane repeats the first arc, without its flux
        filled -= 1
        order[block, filled] = order[block, 0]
    row = ARC_ROWS * block
    transpose(packed, order, block, rows, row, ARC_ROWS)
    for lane in range(filled, LANES):
        rows[row + FLUX, lane], rows[row + HALF + FLUX, lane] = 0.0, 0.0


@inlined
def _point(rows: Singles, row: int, side: float) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Load either of an arc's two points, with half its flux. A side of 0 loads a node's point."""
    return (
        load(rows, row) + side * load(rows, row + HALF),
        load(rows, row + 1) + side * load(rows, row + HALF + 1),
        load(rows, row + 2) + side * load(rows, row + HALF + 2),
        (load(rows, row + FLUX) + side * load(rows, row + HALF + FLUX)) * (1 - abs(side) / 2),
    )


@inlined
def _fill_node(nodes: Singles, node: int, rows: Singles, begin: int, end: int, leaf: bool) -> None:
    """Compute a node's moments from the arcs in a leaf, or else from its children."""
    step, sides = (ARC_ROWS, 2) if leaf else (NODE_ROWS, 1)
    zero = 0.0 * load(rows, begin * step)
    sums = zero, zero, zero, zero
    for row in range(begin * step, end * step, step):
        for side in range(1 - sides, sides, 2):
            x, y, z, flux = _point(rows, row, 1.0 * side)
            sums = sums[0] + flux * x, sums[1] + flux * y, sums[2] + flux * z, sums[3] + flux
    total = sum_lanes(sums[3])
    if total < 1e-30:
        return
    mean = (
        sum_lanes(sums[0]) / total,
        sum_lanes(sums[1]) / total,
        sum_lanes(sums[2]) / total,
    )

    # Moments are taken about the mean: raw ones would cancel to noise inside a narrow beam.
    xx, yy, zz, xy, xz, yz, radius = zero, zero, zero, zero, zero, zero, zero
    for row in range(begin * step, end * step, step):
        for side in range(1 - sides, sides, 2):
            x, y, z, flux = _point(rows, row, 1.0 * side)
            x, y, z, fraction = x - mean[0], y - mean[1], z - mean[2], flux / total
            xx, yy, zz = xx + fraction * x * x, yy + fraction * y * y, zz + fraction * z * z
            xy, xz, yz = xy + fraction * x * y, xz + fraction * x * z, yz + fraction * y * z
            # Either point of an arc stands for its half, which lies within 0.62 radii of it.
            reach = sqrt(x * x + y * y + z * z) + load(rows, row + RADIUS) * (0.62 if leaf else 1.0)
            radius = maximum(radius, minimum(reach, 1e38 * flux))  # what has no flux has no reach
    row, lane = (node - 1) // LANES * NODE_ROWS, (node - 1) % LANES
    nodes[row, lane], nodes[row + 1, lane], nodes[row + 2, lane] = mean
    nodes[row + FLUX, lane], nodes[row + RADIUS, lane] = total, max_lane(radius) + LEAST_RADIUS
    fraction = load(rows, begin * step + FLUX) * (1 / total)
    for field, moment in enumerate((xx, yy, zz, xy, xz, yz), SPREAD):
        within = zero if leaf else fraction * load(rows, begin * step + field)
        nodes[row + field, lane] = sum_lanes(moment + within)


@kernel
def fill_tree(tree: Tree, leaves: NDArray[np.int16], place: Integers) -> None:
    """Fill the arcs' blocks and the zeroed nodes, from the leaves up.

    The tree's members are all -1, and place[leaf] is where among them each leaf's first arc goes.
    """
    order = tree.members
    for arc in range(len(leaves)):  # a counting sort
        own = np.uint16(leaves[arc])
        order.flat[np.uint64(place[own])] = arc
        place[own] += 1
    parents = len(tree.nodes) // NODE_ROWS
    for node in range(parents * LANES, 0, -1):
        rows, begin, end, leaf = tree.nodes, node, node + 1, node >= parents
        if leaf:
            rows = tree.arcs
            begin, end = tree.first_block[node - parents], tree.first_block[node - parents + 1]
            for block in range(end - 1, begin - 1, -1):
                _fill_block(tree.packed, order, block, rows)
        if begin < end:
            _fill_node(tree.nodes, node, rows, begin, end, leaf)
