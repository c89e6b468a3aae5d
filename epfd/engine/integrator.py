"""The time integral over one window: from a fleet and a start to the EPFD at each pointing."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from epfd.arrays import Flags, Floats
from epfd.emission.emitter import Emitter, Segment
from epfd.engine.case import Geometry
from epfd.engine.draws import schedule_stream
from epfd.engine.flux import NODES, FluxArcs, sample_flux
from epfd.engine.receiver import FluxMap, Receiver
from epfd.engine.refraction import refracted
from epfd.kernels.directions import refract, rotate_with_sky
from epfd.orbits.almanac import Almanac
from epfd.orbits.arcs import ARCS_AT_ONCE, SMOOTH_ARCS_AT_ONCE, Arcs, count_steps, sample, walk
from epfd.orbits.elements import EARTH_ROTATION_RAD_S
from epfd.orbits.ephemeris import LONGEST_FIT_S, Reach, Tracks, fit_tracks, fit_within_reach
from epfd.orbits.flight_tracks import fly
from epfd.orbits.flights import Flights
from epfd.orbits.lifetimes import Lifetimes
from epfd.orbits.propagation import Propagator

_LONGEST_TRACKED_S = 240.0  # the sky turns by 1° meanwhile


class Observation(NamedTuple):
    """One emitter, received by one telescope at some pointings."""

    emitter: Emitter
    receivers: Sequence[Receiver]  # one for each layer of the flux
    axes: Floats  # [pointing, axis], at the start


class _Source(NamedTuple):
    """What observations must have in common to share their flux."""

    emitter: Emitter
    splits_refracted: bool  # this takes time, which a wide beam is spared


@dataclass(frozen=True)
class Integrator:
    """A geometry, ready to be integrated from any start."""

    geometry: Geometry
    lifetimes: Lifetimes

    def integrate(
        self, start_s: float, start_number: int, observations: Sequence[Observation]
    ) -> tuple[list[Floats], int]:
        """Average equation (1) of RA.1513-2 over a window, and divide it by the peak gain.

        Returns each observation's EPFD in dB(W/m²) at a level of 0 dB, and how many satellites
        were dropped. The observations share the arcs, but none changes a bit of another's result.
        """
        energies_j_m2 = [np.zeros(len(observation.axes)) for observation in observations]
        dropped = np.zeros(len(self.geometry.fleet), dtype=bool)
        refracts = self.geometry.surroundings.refraction and not self.geometry.tracking
        needs = [
            _Source(each.emitter, refracts and each.receivers[0].resolves_refraction)
            for each in observations
        ]
        sources = list(dict.fromkeys(needs))
        for source, flux_arcs, frame_s in self._batches(start_s, start_number, sources, dropped):
            for layer, sky in _gather(flux_arcs):
                for observation, need, energy_j_m2 in zip(
                    observations, needs, energies_j_m2, strict=True
                ):
                    if need == source:
                        axes = self.axes_at(observation.axes, frame_s)
                        energy_j_m2 += observation.receivers[layer].receive(sky, axes)
        if not all(np.isfinite(energy_j_m2).all() for energy_j_m2 in energies_j_m2):
            raise FloatingPointError("The EPFD sum is not finite. This is a fault in epfd.")
        with np.errstate(divide="ignore"):
            levels = [10 * np.log10(e / self.geometry.timing.integration_s) for e in energies_j_m2]
        return levels, int(dropped.sum())

    def lasting(self, integration_s: float) -> "Integrator":
        """Make an integrator for windows of another length, which shares the propagator."""
        timing = self.geometry.timing._replace(integration_s=integration_s)
        other = Integrator(replace(self.geometry, timing=timing), self.lifetimes)
        if not isinstance(self.geometry.fleet, Flights):
            vars(other).update(_propagator=self._propagator, _almanac=self._almanac)
        return other

    def axes_at(self, axes: Floats, time_s: float) -> Floats:
        """Find where the telescope's axes are some time after the start."""
        return self.geometry.site.follow(axes, time_s) if self.geometry.tracking else axes

    def pieces(
        self, start_s: float, start_number: int, emitter: Emitter, cuts_s: Floats | None = None
    ) -> Iterator[tuple[FluxArcs, float]]:
        """Yield all the window's flux, in arcs that none of `cuts_s` falls in.

        Pointings stand still in their frame, which is the horizon's at the time given with them.
        """
        dropped = np.zeros(len(self.geometry.fleet), dtype=bool)
        for _, flux_arcs, frame_s in self._batches(
            start_s, start_number, [_Source(emitter, splits_refracted=True)], dropped, cuts_s
        ):
            yield from ((piece, frame_s) for piece in flux_arcs)

    def segments(self, start_s: float, start_number: int) -> Iterator[Segment]:
        """Cut a window into the parts that one fit of the orbits can follow."""
        timing, fleet_key = self.geometry.timing, self.geometry.fleet.key
        parts = math.ceil(timing.integration_s / LONGEST_FIT_S)
        edges_s = np.linspace(0.0, timing.integration_s, parts + 1)
        for part, (begin_s, end_s) in enumerate(pairwise(edges_s.tolist())):
            alive = self.lifetimes.covers(start_s + begin_s, start_s + end_s)
            fit = partial(self._fit_within, alive, start_s)
            random = partial(schedule_stream, timing.seed, start_number, fleet_key, part)
            yield Segment(begin_s, end_s, fit, random)

    def _batches(
        self,
        start_s: float,
        start_number: int,
        sources: Sequence[_Source],
        dropped: Flags,
        cuts_s: Floats | None = None,
    ) -> Iterator[tuple[_Source, Iterator[FluxArcs], float]]:
        for segment in self.segments(start_s, start_number):
            times_s = begin_s, end_s = segment.begin_s, segment.end_s
            alive = self.lifetimes.covers(start_s + begin_s, start_s + end_s)
            tracks, lost = self._fit(alive, start_s, *times_s, self.geometry.surroundings.dip_deg)
            dropped |= lost
            emitters = dict.fromkeys(source.emitter for source in sources)
            planned = {emitter: emitter.for_segment(segment) for emitter in emitters}
            frame_s = (begin_s + end_s) / 2
            for block in self._arcs(tracks):
                arcs = block if cuts_s is None else block.cut_at(cuts_s)
                for source in sources:
                    pieces = sample_flux(arcs, planned[source.emitter], self.geometry.refinement)
                    yield source, self._redirect(pieces, frame_s, source.splits_refracted), frame_s

    def _fit_within(
        self, alive: Flags, start_s: float, reach: Reach, begin_s: float, end_s: float
    ) -> Tracks:
        site = self.geometry.site
        return fit_within_reach(self._propagator, site, alive, start_s, reach, begin_s, end_s)

    def _fit(
        self, alive: Flags, start_s: float, begin_s: float, end_s: float, dip_deg: float
    ) -> tuple[Tracks, Flags]:
        fleet, site = self.geometry.fleet, self.geometry.site
        if isinstance(fleet, Flights):
            return fly(fleet, site, start_s, begin_s, end_s), np.zeros(len(fleet), bool)
        times_s = start_s, begin_s, end_s
        return fit_tracks(self._propagator, site, alive, *times_s, dip_deg, self._almanac)

    @cached_property
    def _almanac(self) -> Almanac:
        return Almanac(self._propagator)

    @cached_property
    def _propagator(self) -> Propagator:
        assert not isinstance(self.geometry.fleet, Flights)
        return Propagator(self.geometry.fleet)

    @cached_property
    def _under_km(self) -> Floats | None:
        """How far under the horizon plane each satellite can be in view.

        It errs on the deep side: a high apogee, the least radius of the Earth, and 5 % more.
        """
        if not (dip_rad := math.radians(self.geometry.surroundings.dip_deg)):
            return None
        apogee_km, polar_km = self.geometry.fleet.apogee_radius_km + 50, 6356.0
        range_km = np.sqrt(np.maximum(apogee_km**2 - polar_km**2, 0)) + 2 * polar_km * dip_rad
        return 1.05 * range_km * dip_rad

    def _arcs(self, tracks: Tracks) -> Iterator[Arcs]:
        timing = self.geometry.timing
        if timing.time_step_s is None:
            blocks = walk(tracks, self._under_km, self.geometry.refinement)
        else:
            steps = int(count_steps(timing.integration_s, timing.time_step_s))
            weight_s = timing.integration_s / steps
            blocks = sample(tracks, self._under_km, timing.time_step_s, weight_s)
        for block in map(self.geometry.surroundings.visible, blocks):
            if self.geometry.tracking and block.duration_s.max(initial=0) > _LONGEST_TRACKED_S:
                yield block.split(np.ceil(block.duration_s / _LONGEST_TRACKED_S).astype(np.int64))
            else:
                yield block

    def _redirect(
        self, pieces: Iterator[FluxArcs], frame_s: float, splits: bool
    ) -> Iterator[FluxArcs]:
        """Turn the arcs with the sky, or refract them.

        Refraction would lift a tracked source as it does a satellite near it, so neither is lifted.
        """
        geometry = self.geometry
        for piece in pieces:
            if geometry.tracking:
                times_s = piece.arcs.middle_s[:, None] + np.outer(piece.arcs.duration_s / 2, NODES)
                turned_rad = EARTH_ROTATION_RAD_S * (times_s - frame_s)
                latitude_rad = math.radians(geometry.site.latitude_deg)
                rotate_with_sky(piece.direction, turned_rad, latitude_rad)
                yield piece
            elif geometry.surroundings.refraction and splits:
                yield from refracted(piece, geometry.surroundings.slopes, geometry.refinement)
            else:
                if geometry.surroundings.refraction:
                    refract(piece.direction, geometry.surroundings.slopes)
                yield piece


def _gather(flux_arcs: Iterator[FluxArcs]) -> Iterator[tuple[int, FluxMap]]:
    """Gather each layer's arcs into few maps, since every pointing must walk through each map."""
    maps: dict[int, FluxMap] = {}
    for arcs, direction, layers in flux_arcs:
        for layer, flux_w_m2 in enumerate(layers):
            if layer not in maps:
                maps[layer] = FluxMap(ARCS_AT_ONCE + SMOOTH_ARCS_AT_ONCE)
            some = np.flatnonzero(flux_w_m2.any(axis=1)) if layer else slice(None)
            maps[layer].add(direction[some], flux_w_m2[some], arcs.weight_s[some])
            if len(maps[layer]) >= ARCS_AT_ONCE:
                yield layer, maps.pop(layer)
    yield from maps.items()
