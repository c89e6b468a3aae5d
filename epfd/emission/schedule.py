"""The schedule of steered beams, made anew for each dwell, and the pfd that follows from it."""

import copy
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Flags, Floats, Integers, Singles
from epfd.emission.back_off import PfdCap
from epfd.emission.emitter import Emitter, Flux, Segment
from epfd.emission.radiator import Radiator
from epfd.kernels.candidates import find_in_reach, list_candidates, place_fleet
from epfd.kernels.layout import RANDOM, BeamSet, Ground, Rules
from epfd.kernels.merit import rank
from epfd.kernels.pcg import Pcg64
from epfd.kernels.schedule import assign_at_random, assign_best_first, assign_in_turn
from epfd.orbits.arcs import Samples
from epfd.orbits.ephemeris import Reach, Tracks
from epfd.orbits.site import Site

# A satellite lower than this at both ends of a dwell has no arc in it, even above a valley.
_LOWEST_SINE = -0.11
_FASTEST_KM_S = 11.0


class Traffic(NamedTuple):
    """How the beams are used."""

    dwell_s: float
    load: float  # the chance that a served cell's beams are on during a dwell
    constant_flux: bool
    is_near: Flags | None  # [ground cell]: beams at these make a second layer of the flux
    leakage: Floats | None = None  # [ground cell]: what its channels leak, against the most
    cap: PfdCap | None = None


class Dwell(NamedTuple):
    """One schedule. Places are in the site's equatorial frame."""

    begin_s: float
    satellite: Integers
    first_km: Floats  # [satellite, axis]
    last_km: Floats
    beams: NDArray[np.int32]  # [satellite, beam]: cells, filled up with -1


class SteeredBeams(Emitter):
    """One watt into each beam, or 1 W/m² at each beam's cell."""

    # The schedule, which `for_segment` sets.
    _beams: BeamSet
    _rows: NDArray[np.int32]  # [dwell, column]: the row of `_beams`
    _columns: Integers  # [satellite]; the last stands for all that follow

    def __init__(
        self,
        radiator: Radiator,
        site: Site,
        ground: Ground,
        reach_km: float,
        rules: Rules,
        traffic: Traffic,
    ) -> None:
        self.ground, self.rules, self.traffic = ground, rules, traffic
        self._radiator, self._site = radiator, site
        self.reach = Reach(reach_km / ground.radius_km, rules.elevation_rad)
        self._aims = np.zeros((len(ground.centres), 4), np.float32)
        self._aims[:, :3] = ground.radius_km * ground.centres @ site.equatorial_axes
        if traffic.is_near is not None:
            self._aims[:, 3] = traffic.is_near

    def schedule(self, segment: Segment) -> Iterator[Dwell]:
        """Schedule a segment's dwells. Satellites out of the site's view serve cells too."""
        # The first and the last reach beyond the segment, since the rules hold for whole dwells.
        random, dwell_s = segment.random(), self.traffic.dwell_s
        first_s = segment.begin_s - dwell_s * random.random()
        times_s = [
            first_s + n * dwell_s for n in range(math.ceil((segment.end_s - first_s) / dwell_s) + 1)
        ]
        places_km = _follow(segment.fit_within(self.reach, times_s[0], times_s[-1]), times_s)
        order, turns = np.arange(len(self.ground.centres), dtype=np.int32), Pcg64(random)
        demand, ranks = random.spawn(2)
        up = tuple(self._site.equatorial_axes @ self._site.geocentric_km / self.ground.radius_km)
        for begin_s, (first_km, last_km) in zip(times_s, pairwise(places_km), strict=False):
            which = find_in_reach(first_km, last_km, up, *self.reach)
            # Drawn for all cells, so that a quiet zone changes no other cell's draws.
            turns.shuffle(order)
            ends_km = first_km[which], last_km[which]
            beams = assign(
                self.ground, self.rules, *ends_km, order, turns.random(len(order)), ranks
            )
            if self.traffic.load < 1:
                dark = np.append(demand.random(len(order)) >= self.traffic.load, True)[beams]
                beams = np.ascontiguousarray(np.sort(np.where(dark, np.int32(-1), beams))[:, ::-1])
            yield Dwell(begin_s, which, *ends_km, beams)

    def for_segment(self, segment: Segment) -> Emitter:
        """See `Emitter`."""
        begins_s, satellites, rows, weights = [], [], [], []
        site, traffic = self._site, self.traffic
        slack_km = _FASTEST_KM_S * traffic.dwell_s
        for dwell in self.schedule(segment):
            local_km = dwell.first_km @ site.equatorial_axes - site.geocentric_km
            seen = local_km[:, 2] + slack_km > _LOWEST_SINE * np.linalg.norm(local_km, axis=1)
            begins_s.append(dwell.begin_s)
            satellites.append(dwell.satellite[seen])
            rows.append(dwell.beams[seen])
            if traffic.leakage is not None or traffic.cap:
                weights.append(self.weights(dwell.first_km[seen], dwell.last_km[seen], rows[-1]))
        planned = copy.copy(self)
        planned.changes_s = np.array(begins_s[1:])
        # A last row without beams stands for the satellites that have none.
        planned._rows, planned._columns = _number_rows(satellites)
        none = np.full((1, self.rules.beams), -1, np.int32)
        weights.append(np.zeros(none.shape if weights else (0, 0), np.float32))
        planned._beams = BeamSet(
            self._aims,
            np.concatenate([*rows, none]),
            np.concatenate(weights),
            layers=1 if traffic.is_near is None else 2,
            constant_flux=traffic.constant_flux,
        )
        return planned

    def weights(self, first_km: Floats, last_km: Floats, beams: NDArray[np.int32]) -> Singles:
        """Compute what each beam's power is multiplied by during a dwell, as [satellite, beam]."""
        weights = np.ones(beams.shape, np.float32)
        if self.traffic.cap:
            weights *= self.traffic.cap.back_off(first_km, last_km, beams)
        if self.traffic.leakage is not None:
            weights *= self.traffic.leakage[beams]
        return weights

    def flux(self, samples: Samples) -> Flux:
        """See `Emitter`. Only what `for_segment` returns has a schedule."""
        arcs = samples.arcs
        assert self.changes_s is not None
        dwell = np.searchsorted(self.changes_s, arcs.middle_s, side="right")
        row = self._rows[dwell, self._columns.take(arcs.satellite, mode="clip")].astype(np.int64)
        return self._radiator.flux(self._beams, row, samples)


def assign(
    ground: Ground,
    rules: Rules,
    first_km: Floats,
    last_km: Floats,
    order: NDArray[np.int32],
    draws: Floats,
    ranks: np.random.Generator,
) -> NDArray[np.int32]:
    """Assign ground cells to satellites for one dwell, as [satellite, beam], filled up with -1.

    The cells take their turns in `order`. Random choices come from draws[turn] and from `ranks`.
    """
    candidates = list_candidates(ground, rules.elevation_rad, first_km, last_km)
    if rules.choice == RANDOM and not rules.best_first:
        return assign_at_random(ground, rules, candidates, order, draws)
    keys = ranks.integers(-(2**31), 2**31, len(first_km) * (rules.choice == RANDOM), np.int32)
    ranking = rank(candidates, rules, ground.radius_km, keys)
    if rules.best_first:
        return assign_best_first(ground, rules, ranking, draws)
    return assign_in_turn(ground, rules, ranking, order)


def _number_rows(satellites: list[Integers]) -> tuple[NDArray[np.int32], Integers]:
    """Number the satellites of all dwells in turn, as [dwell, column], and give each one's column.

    Wherever a satellite is not listed, it gets the next number after all those.
    """
    listed = np.concatenate(satellites)
    is_listed = np.bincount(listed, minlength=listed.max(initial=0) + 2) > 0
    columns: Integers = np.where(is_listed, np.cumsum(is_listed), 0)
    rows = np.full((len(satellites), columns.max() + 1), len(listed), np.int32)
    dwell = np.repeat(np.arange(len(satellites)), list(map(len, satellites)))
    rows[dwell, columns[listed]] = np.arange(len(listed))
    return rows, columns


def _follow(tracks: Tracks, times_s: list[float]) -> Iterator[Floats]:
    """Yield the fleet's places [satellite, axis] in the site's equatorial frame."""
    site = tracks.site
    series_km = np.ascontiguousarray(site.equatorial_axes @ tracks.series_km.transpose(0, 2, 1))
    series_km[:, :, 0] += site.equatorial_axes @ site.geocentric_km
    spans = tracks.satellite, tracks.begin_s, tracks.end_s, tracks.fleet_size
    return (place_fleet(series_km, *spans, time_s) for time_s in times_s)
