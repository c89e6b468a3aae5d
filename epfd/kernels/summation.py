"""The sum of flux times gain over a tree of arcs, with its error held in check.

Angles from the axis appear as the squared chord s = |direction - axis|². It needs no
trigonometry and, unlike a dot product, keeps its precision inside the narrowest beam.

One rule serves nodes and pieces of arcs alike. Their quadratures are exact where the gain is a
parabola in s, and the roughness table bounds how far it is from one. Whatever could spoil the
sum by more than the tolerance is opened or halved; everything else is taken whole.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Floats, Integers, Records
from epfd.kernels.jit import inlined, kernel
from epfd.kernels.layout import GAUSS_NODE, GainTable, Tree
from epfd.kernels.lookup import find_bin, find_knot, gain_at

_RADIUS_SHIFT = 51  # as for the bins: 2 rows an octave of the radius
_FIRST_ROW = int(np.float64(2.0**-24).view(np.int64)) >> _RADIUS_SHIFT
_ROWS = 27 * 2

ROW_RADII = ((np.arange(1, _ROWS + 1) + _FIRST_ROW) << _RADIUS_SHIFT).view(np.float64)

_SMOOTH_ENOUGH = 2e-3  # a departure that is this small beside the gain itself never matters
_MOST_KNOTS = 2048  # with more in reach, the gain is rough and not worth measuring


@inlined
def _row(radius: float) -> int:
    bits = np.float64(radius).view(np.int64)
    return min(max((int(bits) >> _RADIUS_SHIFT) - _FIRST_ROW, 0), _ROWS - 1)


@kernel
def measure_roughness(
    knots: Floats, first_knot: NDArray[np.int32], ceiling: Floats, edges: Floats, radii: Floats
) -> NDArray[np.float32]:
    """How far the gain departs from a parabola in s, within radii[row] of each bin.

    ceiling[knot] is the highest gain from that knot outwards. The first row stays zero, which
    ends the halving of arcs far below the width of any beam.
    """
    roughness = np.zeros((len(radii), len(edges) - 1), np.float32)
    for row in range(1, len(radii)):
        for column in range(len(edges) - 1):
            low = max(math.sqrt(edges[column]) - radii[row], 0.0) ** 2
            high = min(math.sqrt(edges[column + 1]) + radii[row], 2.0) ** 2
            first, last = find_knot(knots, first_knot, low), find_knot(knots, first_knot, high)
            if last - first > _MOST_KNOTS:
                roughness[row, column] = ceiling[first]
                continue
            centre, reach = (low + high) / 2, (high - low) * math.sqrt(3) / 4  # Chebyshev nodes
            middle = gain_at(knots, first_knot, centre)
            before = gain_at(knots, first_knot, centre - reach)
            after = gain_at(knots, first_knot, centre + reach)
            slope, bend = (after - before) / 2, (after + before) / 2 - middle
            worst, least = 0.0, middle
            for knot in range(first, last + 2):
                if first < knot <= last:
                    s, gain = knots[knot, 0], knots[knot, 1]
                else:
                    s = low if knot == first else high
                    gain = gain_at(knots, first_knot, s)
                x = (s - centre) / reach
                worst = max(worst, abs(gain - middle - x * (slope + x * bend)))
                least = min(least, gain)
            if worst > _SMOOTH_ENOUGH * least:
                roughness[row, column] = worst
    return roughness


@inlined
def _chord2(c: Any, x: float, y: float, z: float, t: float) -> float:
    """s at scaled time t on a curve whose middle lies at (x, y, z) from the axis."""
    return (
        (x + t * (c.dx + t * c.ddx)) ** 2
        + (y + t * (c.dy + t * c.ddy)) ** 2
        + (z + t * (c.dz + t * c.ddz)) ** 2
    )


@inlined
def _flux(c: Any, t: float) -> float:
    return max(c.f + t * (c.df + t * c.ddf), 0.0)


@inlined
def _along_curve(
    c: Any, x: float, y: float, z: float, table: GainTable, tolerance: float, known: float
) -> float:
    """The integral along one arc, halved wherever three Gauss nodes are too few."""
    knots, first_knot = table.knots, table.first_knot
    bent = abs(c.ddx) + abs(c.ddy) + abs(c.ddz) > 0.1 * c.radius
    total = 0.0
    piece, half = 0, 1.0  # pieces of this half length are numbered from t = -1
    while True:
        t = (2 * piece + 1) * half - 1
        s = _chord2(c, x, y, z, t)
        # A bent arc moves up to twice as fast at its ends as its radius suggests.
        radius = c.radius * half * (1 + abs(t) * bent)
        if c.flux * half * table.roughness[_row(radius), find_bin(s)] > tolerance * (known + total):
            piece, half = 2 * piece, half / 2
            continue
        before, after = t - GAUSS_NODE * half, t + GAUSS_NODE * half
        total += (half / 18) * (
            5 * _flux(c, before) * gain_at(knots, first_knot, _chord2(c, x, y, z, before))
            + 8 * _flux(c, t) * gain_at(knots, first_knot, s)
            + 5 * _flux(c, after) * gain_at(knots, first_knot, _chord2(c, x, y, z, after))
        )
        while piece & 1:
            piece, half = piece >> 1, 2 * half
        if half == 1.0:
            return total
        piece += 1


@inlined
def _mean_gain(node: Any, x: float, y: float, z: float, s: float, table: GainTable) -> float:
    """A node's mean gain for the axis (x, y, z), from two points that match its moments in s.

    On the unit sphere s = 2 - 2 axis · direction, so the mean and variance of s are exact.
    """
    mean = s + node.xx + node.yy + node.zz
    variance = (node.xx * x * x + node.yy * y * y + node.zz * z * z) + 2 * (
        node.xy * x * y + node.xz * x * z + node.yz * y * z
    )
    spread = 2 * math.sqrt(max(variance, 0.0))
    nearer = gain_at(table.knots, table.first_knot, max(mean - spread, 0.0))
    return (nearer + gain_at(table.knots, table.first_knot, mean + spread)) / 2


@kernel
def sum_tree(
    tree: Tree, table: GainTable, axes: Floats, own_leaves: Integers, tolerance: float
) -> Floats:
    """Sum flux times gain for each of axes[pointing, axis], which lie in own_leaves[pointing].

    No single node or piece of an arc can be wrong by more than `tolerance` times the sum.
    """
    nodes, curves, first_curve = tree
    first_leaf = len(nodes) - (len(first_curve) - 1)
    floor = nodes[0].flux * table.least_gain
    sums = np.zeros(len(axes))
    stack = np.empty(64, np.int64)
    for pointing in range(len(axes)):
        x, y, z = axes[pointing, 0], axes[pointing, 1], axes[pointing, 2]
        total = 0.0
        # Work outwards from the axis: the large terms come first, and excuse the small ones.
        done = first_leaf + own_leaves[pointing]
        stack[0], top = done, 1
        while top > 0 or done > 0:
            if top == 0:
                parent = (done - 1) >> 2
                for sibling in range(4 * parent + 1, 4 * parent + 5):
                    stack[top] = sibling
                    top += sibling != done
                done = parent
            top -= 1
            index = stack[top]
            node = nodes[index]
            if node.flux <= 0:
                continue
            s = (node.x - x) ** 2 + (node.y - y) ** 2 + (node.z - z) ** 2
            doubt = node.flux * table.roughness[_row(node.radius), find_bin(s)]
            # Nearer than twice its radius, a node's two points could fall outside it.
            if s > 4 * node.radius**2 and doubt <= tolerance * max(total, floor):
                total += node.flux * _mean_gain(node, x, y, z, s, table)
            elif index < first_leaf:
                for child in range(4):
                    stack[top + child] = 4 * index + 1 + child
                top += 4
            else:
                leaf = index - first_leaf
                for arc in range(first_curve[leaf], first_curve[leaf + 1]):
                    c = curves[arc]
                    known = max(total, floor)
                    total += _along_curve(c, c.x - x, c.y - y, c.z - z, table, tolerance, known)
        sums[pointing] = total
    return sums


@kernel
def sum_each(curves: Records, table: GainTable, axis: Floats, error: float) -> Floats:
    """Flux times gain along each curve, for one axis. No piece is wrong by more than `error`."""
    sums = np.empty(len(curves))
    for arc in range(len(curves)):
        c = curves[arc]
        x, y, z = c.x - axis[0], c.y - axis[1], c.z - axis[2]
        sums[arc] = _along_curve(c, x, y, z, table, 1e-4, 1e4 * error)
    return sums
