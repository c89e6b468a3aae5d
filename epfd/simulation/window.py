"""One integration: from a fleet and a start time to the EPFD at each pointing."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from epfd.arrays import Flags, Floats
from epfd.emission.emitter import Emitter, illuminate
from epfd.orbits.arcs import Arcs, count_steps, sample, walk
from epfd.orbits.ephemeris import LONGEST_FIT_S, Tracks, fit_tracks
from epfd.orbits.lifetimes import Lifetimes
from epfd.orbits.propagation import Propagator
from epfd.orbits.site import Site
from epfd.simulation.telescope import FluxMap, Telescope


class View(NamedTuple):
    """One way of lighting a fleet and looking at it."""

    emitter: Emitter
    telescope: Telescope
    axes: Floats  # [pointing, axis]


@dataclass(frozen=True)
class Window:
    """A fleet above a site, and how time is integrated."""

    propagator: Propagator
    lifetimes: Lifetimes
    site: Site
    integration_s: float
    time_step_s: float | None  # None for the true time integral

    def observe(self, start_s: float, views: Sequence[View]) -> tuple[list[Floats], Flags]:
        """Equation (1) of RA.1513-2, averaged over the integration and divided by the peak gain.

        Returns each view's EPFD in dB(W/m²) for satellites of 0 dBW, and which were dropped.
        The views share the arcs, but none changes a bit of another's result.
        """
        energies_j_m2 = [np.zeros(len(view.axes)) for view in views]
        dropped = np.zeros(len(self.lifetimes.failed_after_s), dtype=bool)
        fits = math.ceil(self.integration_s / LONGEST_FIT_S)
        for begin_s, end_s in pairwise(np.linspace(0.0, self.integration_s, fits + 1)):
            alive = self.lifetimes.covers(start_s + begin_s, start_s + end_s)
            tracks, lost = fit_tracks(self.propagator, self.site, alive, start_s, begin_s, end_s)
            dropped |= lost
            for block in self._arcs(tracks):
                _add_block(block, views, energies_j_m2)
        if not all(np.isfinite(energy_j_m2).all() for energy_j_m2 in energies_j_m2):
            raise FloatingPointError("The EPFD sum is not finite. This is a fault in epfd.")
        with np.errstate(divide="ignore"):
            return [10 * np.log10(each / self.integration_s) for each in energies_j_m2], dropped

    def _arcs(self, tracks: Tracks) -> Iterator[Arcs]:
        if self.time_step_s is None:
            return walk(tracks)
        samples = int(count_steps(self.integration_s, self.time_step_s))
        return sample(tracks, self.time_step_s, self.integration_s / samples)


def _add_block(block: Arcs, views: Sequence[View], energies_j_m2: list[Floats]) -> None:
    for emitter in dict.fromkeys(view.emitter for view in views):
        for arcs, flux_w_m2 in illuminate(block, emitter):
            sky = FluxMap(arcs.direction, flux_w_m2 * arcs.weight_s[:, None])
            for view, energy_j_m2 in zip(views, energies_j_m2, strict=True):
                if view.emitter is emitter:
                    energy_j_m2 += view.telescope.receive(sky, view.axes)
