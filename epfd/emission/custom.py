"""An emission model of the user's own."""

import copy
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from epfd.arrays import Floats, Integers
from epfd.emission.emitter import Emitter, Flux, Stage
from epfd.orbits.arcs import Samples
from epfd.orbits.site import angles_deg


class View(NamedTuple):
    """What the user's function is given. All arrays have one shape. The fields are a promise."""

    time_s: Floats  # UTC, since 1970
    satellite: Integers  # the place in the system's fleet
    azimuth_deg: Floats
    elevation_deg: Floats  # geometric
    range_km: Floats
    nadir_angle_deg: Floats  # at the satellite, from the Earth's centre to the telescope


class Custom(Emitter):
    """The EIRP towards the telescope is what a function returns, in dBW."""

    def __init__(
        self, eirp_dbw: Callable[[View, tuple[int, ...]], Floats], resolution_s: float
    ) -> None:
        self._eirp_dbw, self._resolution_s = eirp_dbw, resolution_s

    def during(self, stage: Stage) -> Emitter:
        """The function may vary in time, while one arc of a slow satellite lasts a whole window."""
        staged = copy.copy(self)
        staged.changes_s = np.arange(stage.begin_s, stage.end_s, self._resolution_s)[1:]
        return staged

    def flux(self, samples: Samples) -> Flux:
        """See `Emitter`."""
        arcs, shape = samples.arcs, samples.range_km.shape
        view = View(
            arcs.tracks.start_s + samples.time_s,
            np.broadcast_to(arcs.satellite[:, None], shape),
            *angles_deg(samples.direction),
            samples.range_km.copy(),
            samples.nadir_angle_deg,
        )
        eirp_w = 10 ** (self._eirp_dbw(view, shape) / 10)
        return Flux((eirp_w / (4e6 * np.pi) / samples.range_km**2)[None])
