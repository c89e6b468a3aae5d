"""Flux that depends on the elevation alone: a pfd mask, and the loss in the air."""

import copy

import numpy as np

from epfd.antennas.gain_table import prepare_antenna
from epfd.antennas.patterns import TabulatedPattern
from epfd.arrays import Floats
from epfd.emission.emitter import Emitter, Flux, Stage
from epfd.kernels.radiation import by_zenith_angle
from epfd.orbits.arcs import Samples


class Mask(Emitter):
    """Each satellite's flux at the ground, whatever its distance."""

    def __init__(self, rows: Floats) -> None:
        """Rows of geometric elevation and level, linear in dB between them and level beyond."""
        elevation_deg, level_db = rows[::-1].T
        self._table = prepare_antenna(TabulatedPattern(90 - elevation_deg, level_db))

    def flux(self, samples: Samples) -> Flux:
        """See `Emitter`."""
        values, coarse = by_zenith_angle(self._table, samples.direction)
        return Flux((values * self._table.peak)[None], coarse)


class Attenuated(Emitter):
    """Another model, seen through the air."""

    def __init__(self, inner: Emitter, loss: Floats) -> None:
        """`loss` has rows of geometric elevation and loss in dB."""
        self._inner, self._air = inner, Mask(loss * np.array([1, -1]))

    def during(self, stage: Stage) -> Emitter:
        """See `Emitter`."""
        staged = copy.copy(self)
        staged._inner = self._inner.during(stage)
        staged.changes_s = staged._inner.changes_s
        return staged

    def flux(self, samples: Samples) -> Flux:
        """See `Emitter`."""
        inner, air = self._inner.flux(samples), self._air.flux(samples)
        return Flux(inner.w_m2 * air.w_m2, inner.coarse | air.coarse)
