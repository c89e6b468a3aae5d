"""Sorting arcs into a quadtree on the sky, whose nodes keep moments up to the second."""

import math
from typing import Any

import numpy as np

from epfd.arrays import Floats, Integers, Records
from epfd.kernels.jit import inlined, kernel
from epfd.kernels.layout import GAUSS_NODE


@inlined
def _spread_bits(value: int) -> int:
    value = (value | value << 8) & 0x00FF00FF
    value = (value | value << 4) & 0x0F0F0F0F
    value = (value | value << 2) & 0x33333333
    return (value | value << 1) & 0x55555555


@kernel
def find_leaves(direction: Floats, depth: int) -> Integers:
    """The leaf of each direction[n, axis]: its Morton code on a Lambert equal-area map.

    Directions below the horizon fall into the rim. That costs time, never accuracy, because
    every node measures its own radius.
    """
    side = 1 << depth
    leaves = np.empty(len(direction), np.int64)
    for index in range(len(direction)):
        scale = 0.5 * side / math.sqrt(1.0 + 1e-12 + direction[index, 2])
        column = min(max(int(0.5 * side + scale * direction[index, 0]), 0), side - 1)
        row = min(max(int(0.5 * side + scale * direction[index, 1]), 0), side - 1)
        leaves[index] = _spread_bits(column) | _spread_bits(row) << 1
    return leaves


@inlined
def _parabola(before: float, middle: float, after: float) -> tuple[float, float, float]:
    return (
        middle,
        (after - before) / (2 * GAUSS_NODE),
        (after + before - 2 * middle) / (2 * GAUSS_NODE**2),
    )


@kernel
def sort_curves(
    direction: Floats, flux: Floats, leaves: Integers, curves: Records, first_curve: Integers
) -> None:
    """Counting-sort arcs by leaf into `curves`, and fill the zeroed first_curve[leaf + 1].

    direction[arc, 3, axis] and flux[arc, 3] are samples at the Gauss-Legendre nodes.
    """
    for leaf in leaves:
        first_curve[leaf] += 1
    for leaf in range(1, len(first_curve)):
        first_curve[leaf] += first_curve[leaf - 1]
    for arc in range(len(leaves)):
        first_curve[leaves[arc]] -= 1
        c = curves[first_curve[leaves[arc]]]
        c.x, c.dx, c.ddx = _parabola(
            direction[arc, 0, 0], direction[arc, 1, 0], direction[arc, 2, 0]
        )
        c.y, c.dy, c.ddy = _parabola(
            direction[arc, 0, 1], direction[arc, 1, 1], direction[arc, 2, 1]
        )
        c.z, c.dz, c.ddz = _parabola(
            direction[arc, 0, 2], direction[arc, 1, 2], direction[arc, 2, 2]
        )
        c.f, c.df, c.ddf = _parabola(flux[arc, 0], flux[arc, 1], flux[arc, 2])
        c.flux = (5 * flux[arc, 0] + 8 * flux[arc, 1] + 5 * flux[arc, 2]) / 18
        slope = math.sqrt(c.dx**2 + c.dy**2 + c.dz**2)
        c.radius = slope + math.sqrt(c.ddx**2 + c.ddy**2 + c.ddz**2)


@inlined
def _add_spread(node: Any, flux: float, x: float, y: float, z: float) -> None:
    node.xx += flux * x * x
    node.yy += flux * y * y
    node.zz += flux * z * z
    node.xy += flux * x * y
    node.xz += flux * x * z
    node.yz += flux * y * z


@inlined
def _enclose(node: Any, part: Any) -> None:
    apart = math.sqrt((part.x - node.x) ** 2 + (part.y - node.y) ** 2 + (part.z - node.z) ** 2)
    node.radius = max(node.radius, apart + part.radius)


@inlined
def _fill_leaf(node: Any, curves: Records, begin: int, end: int) -> None:
    flux = x = y = z = 0.0
    for index in range(begin, end):
        c = curves[index]
        first, second = c.df / 3, c.f / 3 + c.ddf / 5  # the means of t and t², times the flux
        flux += c.flux
        x += c.flux * c.x + first * c.dx + second * c.ddx
        y += c.flux * c.y + first * c.dy + second * c.ddy
        z += c.flux * c.z + first * c.dz + second * c.ddz
    if flux <= 0:
        return
    node.flux, node.x, node.y, node.z = flux, x / flux, y / flux, z / flux
    # Moments are taken about the mean: raw ones would cancel to noise inside a narrow beam.
    for index in range(begin, end):
        c = curves[index]
        _enclose(node, c)
        for t, weight in ((-GAUSS_NODE, 5 / 18), (0.0, 8 / 18), (GAUSS_NODE, 5 / 18)):
            _add_spread(
                node,
                weight * (c.f + t * (c.df + t * c.ddf)) / flux,
                c.x - node.x + t * (c.dx + t * c.ddx),
                c.y - node.y + t * (c.dy + t * c.ddy),
                c.z - node.z + t * (c.dz + t * c.ddz),
            )


@inlined
def _fill_parent(node: Any, nodes: Records, begin: int) -> None:
    flux = x = y = z = 0.0
    for index in range(begin, begin + 4):
        child = nodes[index]
        flux += child.flux
        x += child.flux * child.x
        y += child.flux * child.y
        z += child.flux * child.z
    if flux <= 0:
        return
    node.flux, node.x, node.y, node.z = flux, x / flux, y / flux, z / flux
    for index in range(begin, begin + 4):
        child = nodes[index]
        if child.flux > 0:
            share = child.flux / flux
            _enclose(node, child)
            _add_spread(node, share, child.x - node.x, child.y - node.y, child.z - node.z)
            node.xx += share * child.xx
            node.yy += share * child.yy
            node.zz += share * child.zz
            node.xy += share * child.xy
            node.xz += share * child.xz
            node.yz += share * child.yz


@kernel
def fill_nodes(nodes: Records, curves: Records, first_curve: Integers) -> None:
    """Fill zeroed nodes from the sorted curves, leaves first."""
    first_leaf = len(nodes) - (len(first_curve) - 1)
    for leaf in range(len(first_curve) - 1):
        _fill_leaf(nodes[first_leaf + leaf], curves, first_curve[leaf], first_curve[leaf + 1])
    for parent in range(first_leaf - 1, -1, -1):
        _fill_parent(nodes[parent], nodes, 4 * parent + 1)
