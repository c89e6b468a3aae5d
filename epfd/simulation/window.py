"""One integration: from a fleet and a start time to the EPFD at each pointing."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from epfd.arrays import Flags, Floats
from epfd.emission.emitter import NODES, Emitter, Lit, Stage, illuminate
from epfd.kernels.directions import lift, turn
from epfd.orbits.arcs import ARCS_AT_ONCE, ARCS_IN_CACHE, Arcs, count_steps, sample, walk
from epfd.orbits.elements import EARTH_ROTATION_RAD_S
from epfd.orbits.ephemeris import LONGEST_FIT_S, Tracks, fit_tracks
from epfd.orbits.flight_tracks import fly
from epfd.orbits.flights import Flights
from epfd.orbits.lifetimes import Lifetimes
from epfd.orbits.propagation import Propagator
from epfd.simulation.draws import schedule_stream
from epfd.simulation.signals import Scene
from epfd.simulation.telescope import FluxMap, Telescope

_LONGEST_TRACKED_S = 240.0  # the sky turns by 1° meanwhile


class View(NamedTuple):
    """One way of lighting a fleet and looking at it."""

    emitter: Emitter
    telescopes: Sequence[Telescope]  # one for each layer of the flux
    axes: Floats  # [pointing, axis], at the start


@dataclass(frozen=True)
class Window:
    """A scene, ready to be integrated from any start."""

    scene: Scene
    lifetimes: Lifetimes

    def observe(
        self, start_s: float, trial: int, views: Sequence[View]
    ) -> tuple[list[Floats], int]:
        """Equation (1) of RA.1513-2, averaged over the integration and divided by the peak gain.

        Returns each view's EPFD in dB(W/m²) at a level of 0 dB, and how many satellites were
        dropped. The views share the arcs, but none changes a bit of another's result.
        """
        energies_j_m2 = [np.zeros(len(view.axes)) for view in views]
        dropped = np.zeros(len(self.scene.fleet), dtype=bool)
        emitters = list(dict.fromkeys(view.emitter for view in views))
        for emitter, lits, frame_s in self._batches(start_s, trial, emitters, dropped):
            for layer, sky in _gather(lits):
                for view, energy_j_m2 in zip(views, energies_j_m2, strict=True):
                    if view.emitter is emitter:
                        axes = self.axes_at(view.axes, frame_s)
                        energy_j_m2 += view.telescopes[layer].receive(sky, axes)
        if not all(np.isfinite(energy_j_m2).all() for energy_j_m2 in energies_j_m2):
            raise FloatingPointError("The EPFD sum is not finite. This is a fault in epfd.")
        with np.errstate(divide="ignore"):
            levels = [10 * np.log10(e / self.scene.sampling.integration_s) for e in energies_j_m2]
        return levels, int(dropped.sum())

    def axes_at(self, axes: Floats, time_s: float) -> Floats:
        """Where the telescope's axes are some time after the start."""
        return self.scene.site.follow(axes, time_s) if self.scene.tracking else axes

    def pieces(
        self, start_s: float, trial: int, emitter: Emitter, cuts_s: Floats | None = None
    ) -> Iterator[tuple[Lit, float]]:
        """All the window's flux, in arcs that none of `cuts_s` falls in.

        Pointings stand still in their frame, which is the horizon's at the time given with them.
        """
        dropped = np.zeros(len(self.scene.fleet), dtype=bool)
        for _, lits, frame_s in self._batches(start_s, trial, [emitter], dropped, cuts_s):
            yield from ((lit, frame_s) for lit in lits)

    def _batches(
        self,
        start_s: float,
        trial: int,
        emitters: Sequence[Emitter],
        dropped: Flags,
        cuts_s: Floats | None = None,
    ) -> Iterator[tuple[Emitter, Iterator[Lit], float]]:
        scene, integration_s = self.scene, self.scene.sampling.integration_s
        edges_s = np.linspace(0.0, integration_s, math.ceil(integration_s / LONGEST_FIT_S) + 1)
        for part, (begin_s, end_s) in enumerate(pairwise(edges_s.tolist())):
            alive = self.lifetimes.covers(start_s + begin_s, start_s + end_s)
            fit = partial(self._fit, alive, start_s)
            tracks, lost = fit(begin_s, end_s, scene.surroundings.dip_deg)
            dropped |= lost
            random = partial(schedule_stream, scene.sampling.seed, trial, scene.fleet.key, part)
            stage = Stage(begin_s, end_s, partial(_whole_fleet, fit), random)
            staged = [(emitter, emitter.during(stage)) for emitter in emitters]
            redirect = partial(self._redirect, frame_s := (begin_s + end_s) / 2)
            for block in self._arcs(tracks):
                arcs = block if cuts_s is None else block.cut_at(cuts_s)
                for emitter, during in staged:
                    yield emitter, map(redirect, illuminate(arcs, during)), frame_s

    def _fit(
        self, alive: Flags, start_s: float, begin_s: float, end_s: float, dip_deg: float
    ) -> tuple[Tracks, Flags]:
        fleet, site = self.scene.fleet, self.scene.site
        if isinstance(fleet, Flights):
            return fly(fleet, site, start_s, begin_s, end_s), np.zeros(len(fleet), bool)
        return fit_tracks(self._propagator, site, alive, start_s, begin_s, end_s, dip_deg)

    @cached_property
    def _propagator(self) -> Propagator:
        assert not isinstance(self.scene.fleet, Flights)
        return Propagator(self.scene.fleet)

    @cached_property
    def _under_km(self) -> Floats | None:
        """How far under the horizon plane each satellite can be in view.

        It errs on the deep side: a high apogee, the least radius of the Earth, and 5 % more.
        """
        if not (dip_rad := math.radians(self.scene.surroundings.dip_deg)):
            return None
        apogee_km, polar_km = self.scene.fleet.apogee_radius_km + 50, 6356.0
        range_km = np.sqrt(np.maximum(apogee_km**2 - polar_km**2, 0)) + 2 * polar_km * dip_rad
        return 1.05 * range_km * dip_rad

    def _arcs(self, tracks: Tracks) -> Iterator[Arcs]:
        sampling = self.scene.sampling
        if sampling.time_step_s is None:
            blocks = walk(tracks, self._under_km, self.scene.halvings)
        else:
            steps = int(count_steps(sampling.integration_s, sampling.time_step_s))
            weight_s = sampling.integration_s / steps
            blocks = sample(tracks, self._under_km, sampling.time_step_s, weight_s)
        for block in map(self.scene.surroundings.visible, blocks):
            if self.scene.tracking and block.duration_s.max(initial=0) > _LONGEST_TRACKED_S:
                yield block.split(np.ceil(block.duration_s / _LONGEST_TRACKED_S).astype(np.int64))
            else:
                yield block

    def _redirect(self, frame_s: float, lit: Lit) -> Lit:
        """Refraction would lift a tracked target as it does a satellite near it, so neither is."""
        if self.scene.tracking:
            times_s = lit.arcs.middle_s[:, None] + np.outer(lit.arcs.duration_s / 2, NODES)
            latitude_rad = math.radians(self.scene.site.latitude_deg)
            turn(lit.direction, EARTH_ROTATION_RAD_S * (times_s - frame_s), latitude_rad)
        elif self.scene.surroundings.refraction:
            lift(lit.direction, self.scene.surroundings.slopes)
        return lit


def _gather(lits: Iterator[Lit]) -> Iterator[tuple[int, FluxMap]]:
    """Each map costs a walk for every pointing, so a layer's arcs are gathered into few."""
    maps: dict[int, FluxMap] = {}
    for arcs, direction, layers in lits:
        for layer, flux_w_m2 in enumerate(layers):
            if layer not in maps:
                maps[layer] = FluxMap(ARCS_AT_ONCE + ARCS_IN_CACHE)
            some = np.flatnonzero(flux_w_m2.any(axis=1)) if layer else slice(None)
            maps[layer].add(direction[some], flux_w_m2[some], arcs.weight_s[some])
            if len(maps[layer]) >= ARCS_AT_ONCE:
                yield layer, maps.pop(layer)
    yield from maps.items()


def _whole_fleet(fit: Callable[..., tuple[Tracks, Flags]], begin_s: float, end_s: float) -> Tracks:
    return fit(begin_s, end_s, dip_deg=90.0)[0]
