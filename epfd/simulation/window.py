"""One integration: from a fleet and a start time to the EPFD at each pointing."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from epfd.arrays import Flags, Floats
from epfd.emission.emitter import Emitter, illuminate
from epfd.orbits.arcs import count_steps, sample, walk
from epfd.orbits.ephemeris import LONGEST_FIT_S, fit_tracks
from epfd.orbits.lifetimes import Lifetimes
from epfd.orbits.propagation import Propagator
from epfd.orbits.site import Site
from epfd.simulation.telescope import Telescope


@dataclass(frozen=True)
class Constellation:
    """One system's satellites, and how they radiate."""

    propagator: Propagator
    lifetimes: Lifetimes
    emitter: Emitter


@dataclass(frozen=True)
class Observation:
    """A telescope at its site, and how it integrates."""

    site: Site
    telescope: Telescope
    integration_s: float
    time_step_s: float | None  # None for the true time integral

    def epfd_dbw_m2(
        self, constellation: Constellation, start_s: float, axes: Floats
    ) -> tuple[Floats, Flags]:
        """Equation (1) of RA.1513-2, averaged over the integration and divided by the peak gain.

        Returns the EPFD for each of axes[pointing, axis], and which satellites were dropped.
        """
        energy_j_m2 = np.zeros(len(axes))
        dropped = np.zeros(len(constellation.lifetimes.failed_after_s), dtype=bool)
        fits = math.ceil(self.integration_s / LONGEST_FIT_S)
        for begin_s, end_s in pairwise(np.linspace(0.0, self.integration_s, fits + 1)):
            alive = constellation.lifetimes.covers(start_s + begin_s, start_s + end_s)
            tracks, lost = fit_tracks(
                constellation.propagator, self.site, alive, start_s, begin_s, end_s
            )
            dropped |= lost
            if self.time_step_s is None:
                blocks = walk(tracks)
            else:
                samples = int(count_steps(self.integration_s, self.time_step_s))
                blocks = sample(tracks, self.time_step_s, self.integration_s / samples)
            for block in blocks:
                for arcs, flux_w_m2 in illuminate(block, constellation.emitter):
                    flux_j_m2 = flux_w_m2 * arcs.weight_s[:, None]
                    energy_j_m2 += self.telescope.receive(arcs.direction, flux_j_m2, axes)
        if not np.isfinite(energy_j_m2).all():
            raise FloatingPointError("The EPFD sum is not finite. This is a fault in epfd.")
        with np.errstate(divide="ignore"):
            return 10 * np.log10(energy_j_m2 / self.integration_s), dropped
