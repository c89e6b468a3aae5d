"""The schedule of steered beams, made anew for each dwell, and the pfd that follows from it."""

import copy
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epfd.antennas.pattern import Pattern
from epfd.arrays import Floats, Integers
from epfd.emission.emitter import Emitter, Flux, Segment
from epfd.emission.ground import Layout, lay_out, view_radius_rad
from epfd.kernels.layout import RADIAL, Rules
from epfd.kernels.radiation import radiate
from epfd.kernels.schedule import assign
from epfd.orbits.arcs import NO_HEADING, Samples, positions_km
from epfd.orbits.site import Site

# A satellite lower than this at both ends of a dwell has no arc in it, even above a valley.
_LOWEST_SINE = -0.11
_FASTEST_KM_S = 11.0


class Traffic(NamedTuple):
    """How the beams are used."""

    dwell_s: float
    load: float  # the chance that a served cell's beams are on during a dwell
    constant_flux: bool
    quiet_radius_km: float  # cells nearer the site are never served
    near_radius_km: float | None  # beams at cells nearer the site make a second layer


class Dwell(NamedTuple):
    """One schedule. Places are in the site's equatorial frame."""

    begin_s: float
    satellite: Integers
    first_km: Floats  # [satellite, axis]
    last_km: Floats
    beams: NDArray[np.int32]  # [satellite, beam]: cells, filled up with -1


class SteeredBeams(Emitter):
    """One watt into each beam, or 1 W/m² at each beam's cell."""

    # The schedule, which `for_segment` sets: a row of beams for each key of dwell and satellite.
    _keys: Integers
    _beams: NDArray[np.int32]

    def __init__(
        self, pattern: Pattern, site: Site, layout: Layout, rules: Rules, traffic: Traffic
    ) -> None:
        self._antenna, self._site = pattern.for_kernel(), site
        self._rules, self._traffic = rules, traffic
        self.ground, distance_km = lay_out(layout, site)
        self._reach_rad = layout.reach_km / self.ground.radius_km
        self.ground.patch[distance_km < traffic.quiet_radius_km] = -1
        # One more aim than there are cells fixes the number of layers, even with no near cell.
        near = distance_km <= (traffic.near_radius_km or -1)
        self._layer = np.append(near, traffic.near_radius_km is not None).astype(np.int64)
        self._aims_km = self.ground.radius_km * self.ground.centres @ site.equatorial_axes

    def schedule(self, segment: Segment) -> Iterator[Dwell]:
        """Schedule a segment's dwells. Satellites out of the site's view serve cells too."""
        # The first and the last reach beyond the segment, since the rules hold for whole dwells.
        random, dwell_s = segment.random(), self._traffic.dwell_s
        first_s = segment.begin_s - dwell_s * random.random()
        times_s = [
            first_s + n * dwell_s for n in range(math.ceil((segment.end_s - first_s) / dwell_s) + 1)
        ]
        tracks = segment.whole_fleet(times_s[0], times_s[-1])
        site, count = self._site, len(self.ground.centres)
        places = (
            (positions_km(tracks, t) + site.geocentric_km) @ site.equatorial_axes.T for t in times_s
        )
        order, (demand,) = np.arange(count), random.spawn(1)
        up = site.equatorial_axes @ site.geocentric_km / self.ground.radius_km
        for begin_s, (first_km, last_km) in zip(times_s, pairwise(places), strict=False):
            radius_km = np.sqrt(np.einsum("sa,sa->s", first_km, first_km))
            view_rad = view_radius_rad(radius_km, math.degrees(self._rules.elevation_rad))
            widest_rad = np.minimum(self._reach_rad + view_rad, np.pi)
            in_reach = first_km @ up >= radius_km * np.cos(widest_rad)
            which = np.flatnonzero(in_reach & np.isfinite(last_km[:, 0]))
            # Drawn for all cells, so that a quiet radius changes no other cell's draws.
            random.shuffle(order)
            random_draws = random.random(count)
            ends_km = first_km[which], last_km[which]
            beams = assign(self.ground, self._rules, *ends_km, order, random_draws)
            if self._traffic.load < 1:
                dark = np.append(demand.random(count) >= self._traffic.load, True)[beams]
                beams = np.ascontiguousarray(np.sort(np.where(dark, np.int32(-1), beams))[:, ::-1])
            yield Dwell(begin_s, which, *ends_km, beams)

    def for_segment(self, segment: Segment) -> Emitter:
        """See `Emitter`."""
        begins_s, keys, rows = [], [], []
        site, slack_km = self._site, _FASTEST_KM_S * self._traffic.dwell_s
        for number, dwell in enumerate(self.schedule(segment)):
            local_km = dwell.first_km @ site.equatorial_axes - site.geocentric_km
            seen = local_km[:, 2] + slack_km > _LOWEST_SINE * np.linalg.norm(local_km, axis=1)
            begins_s.append(dwell.begin_s)
            keys.append(_key(number, dwell.satellite[seen]))
            rows.append(dwell.beams[seen])
        planned = copy.copy(self)
        planned.changes_s = np.array(begins_s[1:])
        # A last row without beams stands for the satellites that have none.
        planned._keys = np.concatenate([*keys, [1 << 62]])
        planned._beams = np.concatenate([*rows, np.full((1, self._rules.beams), -1, np.int32)])
        return planned

    def flux(self, samples: Samples) -> Flux:
        """See `Emitter`. Only what `for_segment` returns has a schedule."""
        arcs = samples.arcs
        assert self.changes_s is not None
        keys = _key(np.searchsorted(self.changes_s, arcs.middle_s, side="right"), arcs.satellite)
        row = np.searchsorted(self._keys, keys)
        row[self._keys[row] != keys] = len(self._keys) - 1
        return Flux(
            *radiate(
                self._antenna,
                samples.direction,
                samples.range_km,
                NO_HEADING if self._antenna.kind == RADIAL else samples.heading,
                self._site.geocentric_km,
                self._aims_km,
                self._beams,
                row,
                self._layer,
                True,
                self._traffic.constant_flux,
            )
        )


def _key(dwell: Integers | int, satellite: Integers) -> Integers:
    """Combine the two into one number, which ascends by dwell and then by satellite."""
    return (dwell << 32) | satellite
