"""Sorting arcs into a tree on the sky, whose nodes keep moments up to the second."""

import math

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Floats, Integers, Singles
from epfd.kernels.jit import inlined, kernel
from epfd.kernels.lanes import (
    Lanes,
    load,
    max_lane,
    maximum,
    minimum,
    prefetch,
    sqrt,
    sum_lanes,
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
def _put(
    packed: Singles, arc: int, field: int, before: float, middle: float, after: float
) -> tuple[float, float, float]:
    """Store the parabola through the values at the three nodes."""
    bend = (before + after - 2 * middle) * (0.5 / GAUSS_NODE**2)
    mean, half = middle + bend / 3, (after - before) * (0.5 * PAIR_NODE / GAUSS_NODE)
    packed[arc, field], packed[arc, HALF + field], packed[arc, BEND + field] = mean, half, bend
    return mean, half, bend


@kernel
def pack_arcs(
    direction: Floats, flux: Floats, weight: Floats, packed: Singles, leaves: NDArray[np.int16]
) -> None:
    """Fill packed[arc, field] and the deepest leaves from the samples at the arcs' three nodes."""
    for arc in range(len(flux)):
        half2, bend = 0.0, 0.0
        for axis in range(3):
            nodes = direction[arc, 0, axis], direction[arc, 1, axis], direction[arc, 2, axis]
            parabola = _put(packed, arc, axis, nodes[0], nodes[1], nodes[2])
            packed[arc, REST + axis] = parabola[0] - np.float32(parabola[0])
            half2, bend = half2 + parabola[1] ** 2, bend + abs(parabola[2])
        packed[arc, RADIUS] = math.sqrt(half2) / PAIR_NODE + bend + LEAST_RADIUS
        scale = weight[arc]
        _put(packed, arc, FLUX, scale * flux[arc, 0], scale * flux[arc, 1], scale * flux[arc, 2])
        leaves[arc] = _leaf(direction[arc, 1, 0], direction[arc, 1, 1], direction[arc, 1, 2])


@inlined
def _fill_block(packed: Singles, order: NDArray[np.int32], block: int, rows: Singles) -> None:
    for lane in range(LANES):  # arcs lie scattered in memory, and it is slow to answer
        prefetch(packed, max(order[max(block - 2, 0), lane], 0))
    filled = LANES
    while order[block, filled - 1] < 0:  # an empty lane repeats the first arc, without its flux
        filled -= 1
        order[block, filled] = order[block, 0]
    row = ARC_ROWS * block
    transpose(packed, order, block, rows, row)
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
    fraction = load(rows, begin * step + FLUX) * (0.0 if leaf else 1 / total)
    for field, moment in enumerate((xx, yy, zz, xy, xz, yz), SPREAD):
        nodes[row + field, lane] = sum_lanes(moment + fraction * load(rows, begin * step + field))


@kernel
def fill_tree(tree: Tree, leaves: NDArray[np.int16], place: Integers) -> None:
    """Fill the arcs' blocks and the zeroed nodes, from the leaves up.

    The tree's members are all -1, and place[leaf] is where among them each leaf's first arc goes.
    """
    order = tree.members
    for arc in range(len(leaves)):  # a counting sort
        order[place[leaves[arc]] // LANES, place[leaves[arc]] % LANES] = arc
        place[leaves[arc]] += 1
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
