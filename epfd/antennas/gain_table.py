"""Turning any pattern into the table that the summation kernel reads."""

import numpy as np

from epfd.antennas.patterns import Pattern, straddle_breakpoints_deg
from epfd.arrays import Floats
from epfd.kernels.layout import GainTable
from epfd.kernels.summation import BIN_EDGES, ROW_RADII, measure_roughness

_TOLERANCE = 1e-3  # 0.004 dB
_DEEPEST_NULL_DBI = -50.0  # below this, a null's exact depth is not followed
_MOST_HALVINGS = 24


def tabulate(pattern: Pattern) -> GainTable:
    """Sample a pattern, divided by its peak, until straight lines between the samples follow it."""
    steps = (2 * np.sin(np.radians(straddle_breakpoints_deg(pattern)) / 2)) ** 2
    # A knot on each bin's edge makes most look-ups direct. The beam's flat top needs none.
    edges = BIN_EDGES[:-1]
    falling = np.maximum.accumulate(_relative_gain(pattern, edges) < 0.99)
    chord2 = _refine(pattern, np.unique(np.concatenate([[0.0, 4.0], edges[falling], steps])))

    gain = _relative_gain(pattern, chord2)
    slope = np.append(np.diff(gain) / np.diff(chord2), 0.0)
    knots = np.column_stack([chord2, gain, slope])
    first_knot = (np.searchsorted(chord2, BIN_EDGES, side="right") - 1).astype(np.int32)
    ceiling = np.maximum.accumulate(gain[::-1])[::-1].copy()
    roughness = measure_roughness(knots, first_knot, ceiling, BIN_EDGES, ROW_RADII)
    return GainTable(knots, first_knot, roughness, float(gain.min()))


def _relative_gain(pattern: Pattern, chord2: Floats) -> Floats:
    angle_deg = np.degrees(2 * np.arcsin(np.sqrt(chord2) / 2))
    return 10 ** ((pattern.gain_dbi(angle_deg) - pattern.gain_max_dbi) / 10)


def _refine(pattern: Pattern, chord2: Floats) -> Floats:
    floor = 10 ** ((_DEEPEST_NULL_DBI - pattern.gain_max_dbi) / 10)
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
