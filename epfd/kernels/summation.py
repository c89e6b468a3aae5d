"""The sum of flux times gain over a tree of arcs, with its error held in check.

Nodes open into nodes or arcs, arcs into pieces, and pieces into smaller ones. Whatever could spoil
the sum by more than the tolerance is opened; the rest is taken whole.
"""

import numpy as np

from epfd.arrays import Floats, Integers, Singles
from epfd.kernels.jit import inlined, kernel
from epfd.kernels.lanes import added, first_lane, load, store, without
from epfd.kernels.layout import ARC_ROWS, DEEPEST, FLUX, LANES, NODE_ROWS, GainTable, Tree
from epfd.kernels.weighing import (
    MIDDLES,
    Curve,
    Vector,
    curve_of,
    integrate,
    is_too_fine,
    weigh_arcs,
    weigh_nodes,
    weigh_pieces,
)

_STACK = 16 * LANES
_LANE, _ALL_LANES = LANES - 1, (1 << LANES) - 1  # masks: of a lane's number, and of a bit a lane


@inlined
def _add_arc(
    total: float, curve: Curve, table: GainTable, tolerance: float, floor: float, stack: Floats
) -> float:
    """The sum so far, plus the integral along one arc. stack[depth, 2] is spare."""
    t, half, top = 0.0, 1.0, 0
    while True:
        if is_too_fine(curve, t, half):
            # It is never known to be less than this, and without that the halving might not end.
            least = 1e-12 * curve[3][0]
            total += integrate(curve, t, half, table, tolerance * max(total, floor, least))
        else:
            value, doubt = weigh_pieces(curve, t, half, table)
            opened = doubt > tolerance * max(total, floor)
            total += added(without(value, opened))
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
    turns: Integers,
    tolerance: float,
) -> Floats:
    """Sum flux times gain for each of axes[pointing, axis], which lie in own_leaves[pointing].

    No single node or piece of an arc can be wrong by more than `tolerance` times the sum.
    """
    parents = len(tree.nodes) // NODE_ROWS
    floor = table.least_gain * added(load(tree.nodes, FLUX))
    sums, pieces = np.empty(len(axes)), np.empty((_STACK, 2))
    # The nodes that wait, and for each level the values and doubts of the last parent's children.
    stack, weighed = np.empty((_STACK, 2), np.int64), np.empty((2 * DEEPEST, LANES), np.float32)
    for pointing in turns:
        axis = axes[pointing, 0], axes[pointing, 1], axes[pointing, 2]
        total, node, level, top = 0.0, 0, 0, 0
        while node >= 0:
            if node < parents:
                value, doubt = weigh_nodes(tree.nodes, node * NODE_ROWS, axis, table)
                opened = doubt > tolerance * max(total, floor)
                total += added(without(value, opened))
                store(weighed, 2 * level, value)
                store(weighed, 2 * level + 1, doubt)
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
                    value, doubt = weigh_arcs(tree.arcs, block * ARC_ROWS, axis, table)
                    opened = doubt > tolerance * max(total, floor)
                    total += added(without(value, opened))
                    while opened:
                        curve = curve_of(tree.arcs, block * ARC_ROWS, first_lane(opened), axis)
                        total = _add_arc(total, curve, table, tolerance, floor, pieces)
                        opened &= opened - 1
            node = -1
            while node < 0 < top:
                top -= 1
                level, lane = stack[top, 1], (stack[top, 0] - 1) & _LANE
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
        sums[arc] = integrate(curve_of(rows, arc * ARC_ROWS, 0, axis), 0.0, 1.0, table, error)
    return sums
