"""The receiving end: the sum of flux times gain over arcs, for many pointings at once."""

import math

import numpy as np

from epfd.antennas.gain_table import tabulate
from epfd.antennas.patterns import Pattern
from epfd.arrays import Floats
from epfd.kernels.layout import CURVE, NODE, Tree
from epfd.kernels.summation import sum_each, sum_tree
from epfd.kernels.tree import fill_nodes, find_leaves, sort_curves

# The most that one term of the sum may be wrong by, as a share of the whole. It is a worst case
# that terms seldom come near, and their errors have either sign.
_TOLERANCE = 1e-3
_ARCS_PER_LEAF = 4


class FluxMap:
    """Arcs with their flux, sorted by where they lie on the sky. It serves any telescope."""

    def __init__(self, direction: Floats, flux: Floats) -> None:
        """direction[arc, node, axis] and flux[arc, node] are samples at the arcs' three nodes."""
        self.depth = max(math.ceil(math.log(max(len(flux) / _ARCS_PER_LEAF, 1), 4)), 1)
        self.tree = Tree(
            nodes=np.zeros((4 ** (self.depth + 1) - 1) // 3, NODE),
            curves=np.empty(len(flux), CURVE),
            first_curve=np.zeros(4**self.depth + 1, np.int64),
        )
        leaves = find_leaves(np.ascontiguousarray(direction[:, 1]), self.depth)
        sort_curves(direction, flux, leaves, self.tree.curves, self.tree.first_curve)
        fill_nodes(*self.tree)


class Telescope:
    """A pattern, ready to sum with."""

    def __init__(self, pattern: Pattern) -> None:
        self._table = tabulate(pattern)

    def receive(self, sky: FluxMap, axes: Floats) -> Floats:
        """Σ flux × gain / peak gain over arcs, for each of axes[pointing, axis]."""
        return sum_tree(sky.tree, self._table, axes, find_leaves(axes, sky.depth), _TOLERANCE)

    def receive_each(self, direction: Floats, flux: Floats, axis: Floats, error: float) -> Floats:
        """The same for one axis, arc by arc. No piece of an arc is wrong by more than `error`."""
        curves, leaves = np.empty(len(flux), CURVE), np.arange(len(flux))
        sort_curves(direction, flux, leaves, curves, np.zeros(len(flux) + 1, np.int64))
        return sum_each(curves, self._table, axis, error)
