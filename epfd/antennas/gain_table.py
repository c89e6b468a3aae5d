"""Turning any pattern into the tables that the kernels read."""

import math

import numpy as np
from numpy.typing import NDArray

from epfd.antennas.patterns import GridPattern, Pattern, SatellitePattern, straddle_breakpoints_deg
from epfd.arrays import Floats, Singles
from epfd.itu.m2101 import PhasedArray
from epfd.kernels.layout import (
    ARRAY,
    BIN_EDGES,
    GRID,
    LEAST_RADIUS,
    LINE_BITS,
    LINE_EDGES,
    RADIAL,
    ROW_RADII,
    Antenna,
    Back,
    GainTable,
)
from epfd.kernels.roughness import measure_roughness

_TOLERANCE = 1e-3  # 0.004 dB
_DEEPEST_NULL_DBI = -50.0  # below this, a null's exact depth is not followed
_DEEPEST_SHARE = 1e-14  # likewise for a transmitter, whose levels need not be gains
_MOST_HALVINGS = 24
_WELL_READ, _BLURRED = 2e-3, 0.05  # a line's errors, as shares of the gain
_BLUR_WEIGHT = 300.0
_LEAST_UNMUTED = 1e-4  # a sum keeps its accuracy until a muted cone holds all but this of the flux


def tabulate(pattern: Pattern) -> GainTable:
    """A telescope's pattern, for the summation."""
    knots, first_knot = _sample(pattern, 10 ** ((_DEEPEST_NULL_DBI - pattern.gain_max_dbi) / 10))
    gain = knots[:, 1]
    ceiling = np.maximum.accumulate(gain[::-1])[::-1].copy()
    roughness = measure_roughness(knots, first_knot, ceiling, BIN_EDGES, ROW_RADII)
    lines = _fit_lines(knots)
    line_roughness = np.maximum(roughness, _misreading(knots, lines))
    least_gain = float(gain[gain > 0].min(initial=1.0)) * (1 if gain.all() else _LEAST_UNMUTED)
    return GainTable(
        knots, first_knot, lines, roughness, line_roughness, least_gain, _find_back(knots)
    )


def prepare_antenna(pattern: SatellitePattern) -> Antenna:
    """A satellite's pattern, for the kernels that give arcs their flux."""
    if isinstance(pattern, PhasedArray):
        across = pattern.columns * pattern.column_spacing_wavelengths
        lobe_rad = 1 / max(across, pattern.rows * pattern.row_spacing_wavelengths)
        return Antenna(ARRAY, array=np.array(pattern, dtype=float), lobe_rad=lobe_rad)
    if isinstance(pattern, GridPattern):
        return Antenna(
            GRID,
            on_axis=float(10 ** (pattern.gains_dbi[0].mean() / 10)),
            angles_deg=pattern.angles_deg,
            azimuths_deg=pattern.azimuths_deg,
            grid_dbi=pattern.gains_dbi,
            lobe_rad=math.radians(2 * np.diff(pattern.angles_deg).min()),
        )
    knots, first_knot = _sample(pattern, _DEEPEST_SHARE)
    travel = np.append(np.cumsum(np.abs(np.diff(knots[:, 1]))[::-1])[::-1], 0.0)
    peak, on_axis = 10 ** (pattern.gain_max_dbi / 10), float(knots[0, 1])
    level_chord = math.sqrt(knots[travel == 0, 0][0])
    return Antenna(
        RADIAL, np.column_stack([knots, travel]), first_knot, float(peak), on_axis, level_chord
    )


def _sample(pattern: Pattern, floor: float) -> tuple[Floats, NDArray[np.int32]]:
    """Sample a pattern, divided by its peak, until straight lines between the samples follow it."""
    steps = (2 * np.sin(np.radians(straddle_breakpoints_deg(pattern)) / 2)) ** 2
    # A knot on each bin's edge makes most look-ups direct. The beam's flat top needs none.
    edges = BIN_EDGES[:-1]
    at_edges = _relative_gain(pattern, edges)
    varying = np.maximum.accumulate(np.abs(at_edges - at_edges[0]) > 0.01 * at_edges[0])
    chord2 = np.unique(np.concatenate([[0.0, 4.0], edges[varying], steps]))
    chord2 = _refine(pattern, chord2, floor)

    gain = _relative_gain(pattern, chord2)
    slope = np.append(np.diff(gain) / np.diff(chord2), 0.0)
    first_knot = (np.searchsorted(chord2, BIN_EDGES, side="right") - 1).astype(np.int32)
    return np.column_stack([chord2, gain, slope]), first_knot


def _fit_lines(knots: Floats) -> Singles:
    """Least-squares lines, which keep the mean across a step."""
    low, width, shares = LINE_EDGES[:-1], np.diff(LINE_EDGES), (np.arange(32) + 0.5) / 32
    samples = low[:, None] + np.outer(width, shares)
    gain, apart = np.interp(samples, knots[:, 0], knots[:, 1]), shares - 0.5
    slope = gain @ apart / (apart @ apart) / width
    level = gain.mean(axis=1) - slope * (low + width / 2)
    return np.column_stack([level, slope]).astype(np.float32)


def _misreading(knots: Floats, lines: Singles) -> Singles:
    """The doubt [radius, bin] that the lines add to the gain."""
    ends = LINE_EDGES[:-1, None] + np.outer(np.diff(LINE_EDGES), [0.01, 0.5, 0.99])
    s = np.concatenate([knots[:, 0], ends.ravel()])
    line, column = (np.searchsorted(edges, s, "right") - 1 for edges in (LINE_EDGES, BIN_EDGES))
    (level, slope), gain = lines[line].T, np.interp(s, knots[:, 0], knots[:, 1])
    error = np.abs(level + slope * s - gain) + np.abs(slope) * np.sqrt(s) * LEAST_RADIUS
    worst, highest = np.zeros((2, len(BIN_EDGES) - 1))
    np.maximum.at(worst, column, error * (error > _WELL_READ * gain))
    np.maximum.at(highest, column, gain)
    # Terms that are smaller than a line may crowd onto a step that it blurs, and all err alike.
    crowded = ROW_RADII[:, None] < np.sqrt(BIN_EDGES[1:]) / 2**LINE_BITS
    weight = np.where(crowded & (worst > _BLURRED * highest), _BLUR_WEIGHT, 1)
    return (weight * worst).astype(np.float32)


def _find_back(knots: Floats) -> Back:
    steps: list[tuple[float, float]] = []
    first = 0
    for knot in np.flatnonzero(np.diff(knots[:, 1]))[::-1]:
        (inner, before, _), (outer, after, _) = knots[knot : knot + 2].tolist()
        if len(steps) == 2 or outer - inner > 1e-7 * outer:
            first = knot + 1
            break
        steps.append((outer, after - before))
    none = [(0.0, 0.0)] * (2 - len(steps))
    return Back(math.sqrt(knots[first, 0]), float(knots[first, 1]), (*steps, *none))


def _relative_gain(pattern: Pattern, chord2: Floats) -> Floats:
    angle_deg = np.degrees(2 * np.arcsin(np.sqrt(chord2) / 2))
    return 10 ** ((pattern.gain_dbi(angle_deg) - pattern.gain_max_dbi) / 10)


def _refine(pattern: Pattern, chord2: Floats, floor: float) -> Floats:
    found = [chord2]
    low, high = chord2[:-1], chord2[1:]
    for _ in range(_MOST_HALVINGS):
        at_low, at_high = _relative_gain(pattern, low), _relative_gain(pattern, high)
        coarse = np.zeros(len(low), dtype=bool)
        for share in (0.25, 0.75):  # the middle alone would pass an S-shaped stretch
            true = _relative_gain(pattern, low + share * (high - low))
            coarse |= np.abs(at_low + share * (at_high - at_low) - true) > _TOLERANCE * (
                true + floor
            )
        coarse &= high - low > 1e-9 * high  # a step never becomes straight
        low, high = low[coarse], high[coarse]
        middle = (low + high) / 2
        found.append(middle)
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
    return np.unique(np.concatenate(found))
