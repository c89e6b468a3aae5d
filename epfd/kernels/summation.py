"""The sum of flux times gain over a tree of arcs, with its error held in check.

Nodes open into nodes or arcs, arcs into pieces, and pieces into smaller ones. Whatever could spoil
the sum by more than the tolerance is opened; the rest is taken whole.
"""

import numpy as np

from epfd.arrays import Floats, Integers, Singles
from epfd.kernels.jit import inlined, kernel
from epfd.kernels.lanes import first_lane, load, store, sum_lanes, zero_lanes
from epfd.kernels.layout import ARC_ROWS, DEEPEST, FLUX, LANES, NODE_ROWS, GainTable, Tree
from epfd.kernels.quadrature import (
    MIDDLES,
    Curve,
    Vector,
    curve_of,
    estimate_arcs,
    estimate_nodes,
    estimate_pieces,
    integrate,
    is_too_fine,
)

_STACK = 16 * LANES
_LANE, _ALL_LANES = LANES - 1, (1 << LANES) - 1  # masks: of a lane's number, and of a bit a lane


@inlined
def _add_arc(
    total: float, curve: Curve, table: GainTable, tolerance: float, floor: float, stack: Floats
) -> float:
    """Add the integral along one arc to the sum so far. stack[depth, 2] is scratch space."""
    t, half, top = 0.0, 1.0, 0
    while True:
        if is_too_fine(curve, t, half):
            # It is never known to be less than this, and without that the halving might not end.
            least = 1e-12 * curve[3][0]
            total += integrate(curve, t, half, table, tolerance * max(total, floor, least))
        else:
            value, error_bound = estimate_pieces(curve, t, half, table)
            opened = error_bound > tolerance * max(total, floor)
            total += sum_lanes(zero_lanes(value, opened))
            while opened:
                stack[top, 0] = t + half * MIDDLES[0, first_lane(opened)]
                stack[top, 1] = half / LANES
                top, opened = top + 1, opened & (opened - 1)
        if top == 0:
            return total
        top -= 1
        t, half = stack[top, 0], stack[top, 1]


@kernel
def sum_tree(
    tree: Tree,
    table: GainTable,
    axes: Floats,
    own_leaves: Integers,
    order: Integers,
    tolerance: float,
) -> Floats:
    """Sum flux times gain for each of axes[pointing, axis], which lie in own_leaves[pointing].

    No single node or piece of an arc can be wrong by more than `tolerance` times the sum.
    """
    parents = len(tree.nodes) // NODE_ROWS
    floor = table.least_gain * sum_lanes(load(tree.nodes, FLUX))
    sums, pieces = np.empty(len(axes)), np.empty((_STACK, 2))
    # The nodes that wait, and for each level the values and error bounds of the last siblings.
    stack, estimates = np.empty((_STACK, 2), np.int64), np.empty((2 * DEEPEST, LANES), np.float32)
    for pointing in order:
        axis = axes[pointing, 0], axes[pointing, 1], axes[pointing, 2]
        total, node, level, top = 0.0, 0, 0, 0
        while node >= 0:
            if node < parents:
                value, error_bound = estimate_nodes(tree.nodes, node * NODE_ROWS, axis, table)
                opened = error_bound > tolerance * max(total, floor)
                total += sum_lanes(zero_lanes(value, opened))
                store(estimates, 2 * level, value)
                store(estimates, 2 * level + 1, error_bound)
                # The child with the axis goes on top: large terms come first, and excuse others.
                own = (own_leaves[pointing] >> (4 * (DEEPEST - 1 - level))) & _LANE
                opened = ((opened | (opened << LANES)) >> (own + 1)) & _ALL_LANES
                while opened:
                    lane = (first_lane(opened) + own + 1) & _LANE
                    stack[top, 0], stack[top, 1] = LANES * node + 1 + lane, level + 1
                    top, opened = top + 1, opened & (opened - 1)
            else:
                leaf = node - parents
                for block in range(tree.first_block[leaf], tree.first_block[leaf + 1]):
                    value, error_bound = estimate_arcs(tree.arcs, block * ARC_ROWS, axis, table)
                    opened = error_bound > tolerance * max(total, floor)
                    total += sum_lanes(zero_lanes(value, opened))
                    while opened:
                        curve = curve_of(tree.arcs, block * ARC_ROWS, first_lane(opened), axis)
                        total = _add_arc(total, curve, table, tolerance, floor, pieces)
                        opened &= opened - 1
            node = -1
            while node < 0 < top:
                top -= 1
                level, lane = stack[top, 1], (stack[top, 0] - 1) & _LANE
                if estimates[2 * level - 1, lane] > tolerance * max(total, floor):
                    node = stack[top, 0]
                else:
                    total += estimates[2 * level - 2, lane]
        sums[pointing] = total
    return sums


@kernel
def sum_each(packed: Singles, table: GainTable, axis: Vector, error: float) -> Floats:
    """Integrate along each of packed[arc, field]. No piece is wrong by more than `error`."""
    sums, rows = np.empty(len(packed)), packed.reshape(-1, 1)
    for arc in range(len(packed)):
        sums[arc] = integrate(curve_of(rows, arc * ARC_ROWS, 0, axis), 0.0, 1.0, table, error)
    return sums
