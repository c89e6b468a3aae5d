"""Satellites with one beam that points at the Earth's centre."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from epfd.antennas.patterns import Pattern, straddle_breakpoints_deg
from epfd.arrays import Floats
from epfd.kernels.layout import GAUSS_NODE

if TYPE_CHECKING:
    from epfd.orbits.arcs import Arcs


class Nadir:
    """A pattern whose axis points straight down."""

    def __init__(self, pattern: Pattern) -> None:
        self._pattern = pattern
        samples_deg = [
            np.zeros(1),
            np.geomspace(1e-4, 180, 4000),
            straddle_breakpoints_deg(pattern),
        ]
        self._angles_deg = np.unique(np.concatenate(samples_deg))
        changes_db = np.abs(np.diff(pattern.gain_dbi(self._angles_deg)))
        self._travel_db = np.append(0.0, np.cumsum(changes_db))  # rises and falls from the axis

    def gain(self, arcs: Arcs) -> Floats:
        """See `Emitter`."""
        return 10 ** (self._pattern.gain_dbi(arcs.nadir_angle_deg) / 10)

    def variation_db(self, arcs: Arcs) -> Floats:
        """See `Emitter`. It covers the whole arc, so no narrow lobe can hide between its nodes."""
        # The angle has a corner where a track passes overhead. Its square is a parabola.
        before, middle, after = (arcs.nadir_angle_deg**2).T
        slope = (after - before) / (2 * GAUSS_NODE)
        bend = (after + before - 2 * middle) / (2 * GAUSS_NODE**2)
        turn = np.clip(np.divide(-slope, 2 * bend, out=np.ones_like(bend), where=bend != 0), -1, 1)
        first, between, last = (
            np.interp(
                np.sqrt(np.maximum(middle + t * (slope + t * bend), 0.0)),
                self._angles_deg,
                self._travel_db,
            )
            for t in (-1.0, turn, 1.0)
        )
        return np.abs(between - first) + np.abs(last - between)
