"""The tables of a telescope's gain that the summation reads. Importing this loads Numba."""

import math

import numpy as np

from epfd.antennas.pattern import CircularPattern
from epfd.arrays import Floats, Singles
from epfd.kernels.layout import (
    BIN_EDGES,
    LEAST_RADIUS,
    LINE_BITS,
    LINE_EDGES,
    ROW_RADII,
    FarSidelobes,
    GainTable,
)
from epfd.kernels.roughness import measure_roughness

_DEEPEST_NULL_DBI = -50.0  # below this, a null's exact depth is not followed
_NEGLIGIBLE, _BLURRED = 2e-3, 0.05  # a line's errors, as fractions of the gain
_BLUR_WEIGHT = 300.0
_LEAST_UNMUTED = 1e-4  # a sum keeps its accuracy until a muted cone holds all but this of the flux


def tabulate(pattern: CircularPattern) -> GainTable:
    """Tabulate a telescope's pattern, with the error bounds that steer the summation."""
    knots, first_knot = pattern.knots(10 ** ((_DEEPEST_NULL_DBI - pattern.gain_max_dbi) / 10))
    gain = knots[:, 1]
    ceiling = np.maximum.accumulate(gain[::-1])[::-1].copy()
    roughness = measure_roughness(knots, first_knot, ceiling, BIN_EDGES, ROW_RADII)
    lines = _fit_lines(knots)
    line_roughness = np.maximum(roughness, _line_error(knots, lines))
    least_gain = float(gain[gain > 0].min(initial=1.0)) * (1 if gain.all() else _LEAST_UNMUTED)
    return GainTable(
        knots, first_knot, lines, roughness, line_roughness, least_gain, _find_far_sidelobes(knots)
    )


def _fit_lines(knots: Floats) -> Singles:
    """Fit least-squares lines to the gain. They keep its mean across a step."""
    low, width, fractions = LINE_EDGES[:-1], np.diff(LINE_EDGES), (np.arange(32) + 0.5) / 32
    samples = low[:, None] + np.outer(width, fractions)
    gain, apart = np.interp(samples, knots[:, 0], knots[:, 1]), fractions - 0.5
    slope = gain @ apart / (apart @ apart) / width
    level = gain.mean(axis=1) - slope * (low + width / 2)
    return np.column_stack([level, slope]).astype(np.float32)


def _line_error(knots: Floats, lines: Singles) -> Singles:
    """Bound the error [radius, bin] of reading the gain from the fitted lines."""
    ends = LINE_EDGES[:-1, None] + np.outer(np.diff(LINE_EDGES), [0.01, 0.5, 0.99])
    s = np.concatenate([knots[:, 0], ends.ravel()])
    line, column = (np.searchsorted(edges, s, "right") - 1 for edges in (LINE_EDGES, BIN_EDGES))
    (level, slope), gain = lines[line].T, np.interp(s, knots[:, 0], knots[:, 1])
    error = np.abs(level + slope * s - gain) + np.abs(slope) * np.sqrt(s) * LEAST_RADIUS
    worst, highest = np.zeros((2, len(BIN_EDGES) - 1))
    np.maximum.at(worst, column, error * (error > _NEGLIGIBLE * gain))
    np.maximum.at(highest, column, gain)
    # Terms that are smaller than a line may crowd onto a step that it blurs, and all err alike.
    crowded = ROW_RADII[:, None] < np.sqrt(BIN_EDGES[1:]) / 2**LINE_BITS
    weight = np.where(crowded & (worst > _BLURRED * highest), _BLUR_WEIGHT, 1)
    return (weight * worst).astype(np.float32)


def _find_far_sidelobes(knots: Floats) -> FarSidelobes:
    """Find the angle beyond which the gain is constant, apart from two steps at most."""
    steps: list[tuple[float, float]] = []
    first = 0
    for knot in np.flatnonzero(np.diff(knots[:, 1]))[::-1]:
        (inner, before, _), (outer, after, _) = knots[knot : knot + 2].tolist()
        if len(steps) == 2 or outer - inner > 1e-7 * outer:
            first = knot + 1
            break
        steps.append((outer, after - before))
    none = [(0.0, 0.0)] * (2 - len(steps))
    return FarSidelobes(math.sqrt(knots[first, 0]), float(knots[first, 1]), (*steps, *none))
