"""The receiving end: the sum of flux times gain over arcs, for many pointings at once."""

from functools import cached_property

import numpy as np

from epfd.antennas.gain_table import tabulate
from epfd.antennas.pattern import CircularPattern
from epfd.arrays import Floats, Singles
from epfd.kernels.layout import ARC_ROWS, BEND, DEEPEST, FLUX, HALF, LANES, NODE_ROWS, Tree, aligned
from epfd.kernels.summation import make_scratch, sum_each, sum_tree
from epfd.kernels.tree import fill_tree, find_leaves, pack_arcs

# The most that one term of the sum may be wrong by, as a fraction of the whole. It is a worst case
# that terms seldom come near, and their errors have either sign.
_TOLERANCES = 3e-3, 3e-3, 3e-3  # of a node, an arc and a piece
# Among many arcs, the nodes and pieces that are taken whole stay still farther within their bounds.
_DENSE_TOLERANCES, _DENSE_FROM_ARCS = (5e-3, 3e-3, 8e-3), 50_000
_DEEPER_FROM_ARCS = (100, 4000)


class FluxMap:
    """Arcs with their flux, gathered and then sorted by where they lie. It serves any telescope."""

    def __init__(self, capacity: int) -> None:
        self._packed, self._leaves = aligned(capacity), np.empty(capacity, np.int16)
        self._count = 0
        self.unit = 1e-300  # what the flux is divided by, to stay within single precision

    def __len__(self) -> int:
        return self._count

    @property
    def packed(self) -> Singles:
        """The arcs so far, as [arc, field]."""
        return self._packed[: self._count]

    def add(self, direction: Floats, flux: Floats, weight: Floats) -> None:
        """Add arcs from direction[arc, node, axis] and flux[arc, node], at their three nodes."""
        if (peak := float(flux.max(initial=0))) > 1e3 * self.unit:
            self.packed[:, [FLUX, HALF + FLUX, BEND + FLUX]] *= self.unit / peak
            self.unit = peak
        room = slice(self._count, self._count + len(flux))
        assert room.stop <= len(self._packed)
        samples = np.ascontiguousarray(direction), np.ascontiguousarray(flux)
        pack_arcs(*samples, weight / self.unit, self._packed[room], self._leaves[room])
        self._count = room.stop

    @cached_property
    def tree(self) -> Tree:
        """The tree, once all arcs are added. Few arcs make a shallow one, nearly a direct sum."""
        depth = 1 + sum(self._count > count for count in _DEEPER_FROM_ARCS)
        leaves = self._leaves[: self._count] >> 4 * (DEEPEST - depth)
        blocks = -(-np.bincount(leaves, minlength=LANES**depth) // LANES)
        first_block = np.append(0, np.cumsum(blocks))
        nodes = aligned(LANES**depth // (LANES - 1) * NODE_ROWS)
        nodes.fill(0)
        members = np.full((first_block[-1], LANES), -1, np.int32)
        tree = Tree(nodes, aligned(len(members) * ARC_ROWS), first_block, self.packed, members)
        fill_tree(tree, leaves, first_block * LANES)
        return tree


class Receiver:
    """A telescope's pattern, tabulated for the sum."""

    def __init__(self, pattern: CircularPattern) -> None:
        self._table = tabulate(pattern)

    def receive(self, sky: FluxMap, axes: Floats) -> Floats:
        """Sum flux × gain / peak gain over arcs, for each of axes[pointing, axis]."""
        order = np.argsort(find_leaves(axes))  # neighbours in turn find their arcs in the cache
        tolerances = _DENSE_TOLERANCES if len(sky) > _DENSE_FROM_ARCS else _TOLERANCES
        scratch = make_scratch(sky.tree)
        return sky.unit * sum_tree(sky.tree, self._table, axes, order, tolerances, scratch)

    def receive_each(self, direction: Floats, flux: Floats, axis: Floats, error: float) -> Floats:
        """Do so for one axis, arc by arc. No piece of an arc is wrong by more than `error`."""
        (sky := FluxMap(len(flux))).add(direction, flux, np.ones(len(flux)))
        allowed = max(error / sky.unit, 1e-30)
        return sky.unit * sum_each(sky.packed, self._table, tuple(axis), allowed)
