"""Replacing SGP4 by one polynomial a satellite, good to centimetres, for a time interval."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from epfd.arrays import Flags, Floats, Integers
from epfd.kernels.layout import POLAR_RADIUS_KM
from epfd.kernels.screening import bracket_passes, may_rise
from epfd.kernels.tracks import TERMS, fit_series
from epfd.orbits.almanac import Almanac
from epfd.orbits.elements import EARTH_GRAVITY_KM3_S2, EARTH_RADIUS_KM, EARTH_ROTATION_RAD_S
from epfd.orbits.kepler import dot
from epfd.orbits.propagation import SATELLITES_AT_ONCE, Propagator
from epfd.orbits.site import Site

# Twelve terms follow a low orbit for this long. Shorter fits are made where they do not.
LONGEST_FIT_S = 2000.0


def _chebyshev_fit(count: int) -> tuple[Floats, Floats]:
    """Make some nodes, and the matrix [term, node] that turns values there into a series."""
    nodes, fit = np.polynomial.chebyshev.chebpts1(count), np.zeros((TERMS, count))
    fit[:count] = np.polynomial.chebyshev.chebvander(nodes, count - 1).T * 2 / count
    fit[0] /= 2
    return nodes, fit


NODES, FIT = _chebyshev_fit(TERMS)

# A steady orbit is fitted only around its pass. Fewer terms follow it, for these many seconds.
_SHORT_FITS = [
    (440.0, *_chebyshev_fit(7)),
    (820.0, *_chebyshev_fit(8)),
    (1320.0, *_chebyshev_fit(9)),
]
_LONGEST_STEP_S = 62.5  # short fits begin at such steps, so that many satellites share their times
_DEEPEST_DIP_DEG = 10.0  # the margins of short fits and of the almanac hold down to here
LARGE_FLEET = 1500  # for a smaller one, sparing SGP4 calls costs more than it saves

# The last term, as an angle seen from below the satellite. The fit's error is smaller still.
_LAST_TERM_RAD = 2e-7
_MOST_BISECTIONS = 6  # SGP4 has small steps of its own, which no fit follows

Part = tuple[Floats, Integers, Floats, Floats]  # the last four arrays of some `Tracks`


@dataclass(frozen=True)
class Tracks:
    """Paths in a site's horizon frame, each a Chebyshev series over its own time interval."""

    site: Site
    start_s: float  # of the integration, since 1970
    fleet_size: int
    series_km: Floats  # [track, term, axis]
    satellite: Integers  # the place in the fleet
    begin_s: Floats  # from the start of the integration
    end_s: Floats
    course: Floats | None = None  # an aircraft's: [track, term, axis]

    @cached_property
    def heading(self) -> Floats:
        """Series [track, term, axis] along the flight: a satellite's velocity among the stars."""
        if self.course is not None:
            return self.course
        rate = np.polynomial.chebyshev.chebder(self.series_km, axis=1)
        per_s = 2 / (self.end_s - self.begin_s)
        rate = np.pad(rate, ((0, 0), (0, 1), (0, 0))) * per_s[:, None, None]
        place_km = self.series_km.copy()
        place_km[:, 0] += self.site.geocentric_km
        return rate + np.cross(EARTH_ROTATION_RAD_S * self.site.equatorial_axes[2], place_km)


class Reach(NamedTuple):
    """The satellites that some place near a site sees high enough."""

    ground_rad: float  # how far the places reach from the site, seen from the Earth's centre
    elevation_rad: float


def fit_tracks(
    propagator: Propagator,
    site: Site,
    alive: Flags,
    start_s: float,
    begin_s: float,
    end_s: float,
    dip_deg: float = 0.0,
    almanac: Almanac | None = None,
) -> tuple[Tracks, Flags]:
    """Fit the satellites that may rise from `begin_s` to `end_s` after the instant `start_s`.

    The horizon is lowered by `dip_deg`; at 90° every satellite is fitted, all the time.
    Otherwise a track may leave out times at which it is out of view. An almanac only saves time.
    Also returns which satellites are left out because they are not alive, or fail meanwhile.
    """
    middle_s = np.array([(begin_s + end_s) / 2])
    up = site.rotation_from_teme(start_s, middle_s)[0, 2]
    within_s, dropped, pending, parts = (end_s - begin_s) / 2, ~alive, [], []
    slack_rad = 2 * math.radians(dip_deg) + _turn_rad(up, within_s)
    sky = up, site.geocentric_km[2], within_s, slack_rad
    selective = len(alive) >= LARGE_FLEET and dip_deg <= _DEEPEST_DIP_DEG
    candidates = np.arange(len(alive))
    if selective and almanac is not None:
        candidates = np.flatnonzero(almanac.may_rise(start_s + middle_s[0], *sky))
    # The parts are the fleet's, so that the tracks' order does not depend on the almanac.
    cuts = np.searchsorted(candidates, range(SATELLITES_AT_ONCE, len(alive), SATELLITES_AT_ONCE))
    for which in np.split(candidates, cuts):
        states = propagator.states(start_s, middle_s, which)
        position_km, velocity_km_s = states.position_km[:, 0], states.velocity_km_s[:, 0]
        dropped[which] |= ~states.valid[:, 0]
        rising = may_rise(position_km, velocity_km_s, EARTH_GRAVITY_KM3_S2, *sky) & ~dropped[which]
        if selective:
            steady = np.flatnonzero(rising & propagator.orbits(states, which).steady[:, 0])
            steps_s = np.linspace(begin_s, end_s, 2 * math.ceil(within_s / _LONGEST_STEP_S) + 1)
            motion = position_km[steady], velocity_km_s[steady]
            first, last = _bracket(site, start_s, steps_s, dip_deg, *motion)
            passes = which[steady], first, last
            fitted, rising[steady] = _fit_passes(propagator, site, start_s, steps_s, *passes)
            parts += fitted
        pending.append((which[rising], begin_s, end_s, 0))

    while pending:
        which, begin_s, end_s, bisections = pending.pop()
        offsets_s = begin_s + (end_s - begin_s) * (NODES + 1) / 2
        position_km, _, valid = propagator.states(start_s, offsets_s, which)
        rotation, group = site.rotation_from_teme(start_s, offsets_s)[None], np.zeros_like(which)
        series_km = fit_series(position_km, rotation, group, site.geocentric_km, FIT)

        keep = valid.all(axis=1)
        dropped[which[~keep]] = True
        rough = keep & ~_converged(series_km, position_km)
        if rough.any() and bisections < _MOST_BISECTIONS:
            keep &= ~rough
            half_s = (begin_s + end_s) / 2
            pending.append((which[rough], begin_s, half_s, bisections + 1))
            pending.append((which[rough], half_s, end_s, bisections + 1))
        count = int(keep.sum())
        parts.append((series_km[keep], which[keep], np.full(count, begin_s), np.full(count, end_s)))
    columns = [np.concatenate(part) for part in zip(*parts, strict=True)]
    if (lost := dropped[columns[1]]).any():  # one half was fitted before the other failed
        columns = [column[~lost] for column in columns]
    return Tracks(site, start_s, len(alive), *columns), dropped


def fit_within_reach(
    propagator: Propagator,
    site: Site,
    alive: Flags,
    start_s: float,
    reach: Reach,
    begin_s: float,
    end_s: float,
) -> Tracks:
    """Fit, for all the time, the satellites that may come within reach. See `fit_tracks`."""
    middle_s, within_s = np.array([(begin_s + end_s) / 2]), (end_s - begin_s) / 2
    up = site.rotation_from_teme(start_s, middle_s)[0, 2]
    states = propagator.states(start_s, middle_s, which := np.arange(len(alive)))
    motion = states.position_km[:, 0], states.velocity_km_s[:, 0], EARTH_GRAVITY_KM3_S2
    # A satellite is above an elevation e within acos(R cos e / r) - e of a place.
    level_km = POLAR_RADIUS_KM * math.cos(reach.elevation_rad)
    slack_rad = reach.ground_rad - reach.elevation_rad + _turn_rad(up, within_s)
    is_near = may_rise(*motion, up, level_km, within_s, slack_rad)
    is_near |= ~propagator.orbits(states, which).steady[:, 0]  # those may stray from their ellipse
    return fit_tracks(propagator, site, alive & is_near, start_s, begin_s, end_s, dip_deg=90.0)[0]


def _turn_rad(up: Floats, within_s: float) -> float:
    """Compute how far the Earth's rotation turns a site's vertical."""
    return EARTH_ROTATION_RAD_S * within_s * math.hypot(*up[:2])


def _bracket(
    site: Site,
    start_s: float,
    steps_s: Floats,
    dip_deg: float,
    position_km: Floats,
    velocity_km_s: Floats,
) -> tuple[Integers, Integers]:
    """Find two steps between which each steady orbit's pass lies, from states at the middle one.

    Where there is no pass, the last step is not after the first.
    """
    # In view, a satellite is under the horizon plane by its range times the dip at most.
    dip_rad, horizon_km = math.radians(dip_deg), site.geocentric_km[2]
    highest_km = 1.03 * np.sqrt(dot(position_km, position_km))
    range_km = np.sqrt(highest_km**2 - min(horizon_km, EARTH_RADIUS_KM) ** 2)
    depth_km = horizon_km - dip_rad * (range_km + 2 * dip_rad * horizon_km)
    ups = np.ascontiguousarray(site.rotation_from_teme(start_s, steps_s)[:, 2])
    states = np.ascontiguousarray(np.vstack([position_km.T, velocity_km_s.T]))
    first, last = np.full(len(depth_km), len(steps_s)), np.full(len(depth_km), -1)
    step_s = steps_s[1] - steps_s[0]
    bracket_passes(states, EARTH_GRAVITY_KM3_S2, ups, depth_km, step_s, first, last)
    return np.maximum(first - 1, 0), np.minimum(last + 1, len(steps_s) - 1)


def _fit_passes(
    propagator: Propagator,
    site: Site,
    start_s: float,
    steps_s: Floats,
    which: Integers,
    first: Integers,
    last: Integers,
) -> tuple[list[Part], Flags]:
    """Fit satellites from their first to their last step. Also returns which still need a fit."""
    parts, left, steps = [], first < last, len(steps_s) - 1
    for longest_s, nodes, fit in _SHORT_FITS:
        length = min(int(longest_s / (steps_s[1] - steps_s[0])), steps)
        if not len(some := np.flatnonzero(left & (last - first <= length))):
            continue
        some = some[np.argsort(first[some], kind="stable")]
        # Every step gets its times, used or not, so that no track depends on the others.
        begin_s, end_s = steps_s[: steps + 1 - length], steps_s[length:]
        offsets_s = begin_s[:, None] + np.outer(end_s - begin_s, (nodes + 1) / 2)
        rotation = site.rotation_from_teme(start_s, offsets_s.ravel())
        rotation = rotation.reshape(*offsets_s.shape, 3, 3)
        group = np.minimum(first[some], steps - length)
        position_km, _, valid = propagator.states_in_groups(start_s, offsets_s, which[some], group)
        series_km = fit_series(position_km, rotation, group, site.geocentric_km, fit)

        # The last term of a round orbit never vanishes by symmetry, so it alone is the test.
        altitude_km = np.sqrt(dot(position_km[:, 0], position_km[:, 0])) - EARTH_RADIUS_KM
        tail_km = np.sqrt(dot(series_km[:, len(nodes) - 1], series_km[:, len(nodes) - 1]))
        keep = valid.all(axis=1) & (tail_km < _LAST_TERM_RAD * altitude_km)
        parts.append((series_km[keep], which[some[keep]], begin_s[group[keep]], end_s[group[keep]]))
        left[some[keep]] = False
    return parts, left


def _converged(series_km: Floats, position_km: Floats) -> Flags:
    with np.errstate(invalid="ignore", over="ignore"):  # failed satellites are still among them
        altitude_km = np.sqrt(dot(position_km, position_km).min(axis=1)) - EARTH_RADIUS_KM
        # An orbit that is symmetric about the middle has no odd terms, so look at two.
        tail = np.sqrt(dot(series_km[:, -2:], series_km[:, -2:]))
        allowed_km = _LAST_TERM_RAD * np.maximum(altitude_km, 100)
        return np.maximum(tail[:, 0] / 8, tail[:, 1]) < allowed_km
