"""Replacing SGP4 by one polynomial a satellite, good to centimetres, for a time interval."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epfd.arrays import Flags, Floats, Integers
from epfd.kernels.screening import may_rise
from epfd.kernels.tracks import TERMS, fit_series
from epfd.orbits.elements import EARTH_GRAVITY_KM3_S2, EARTH_RADIUS_KM, EARTH_ROTATION_RAD_S
from epfd.orbits.kepler import dot
from epfd.orbits.propagation import Propagator
from epfd.orbits.site import Site

# Twelve terms follow a low orbit for this long. Shorter fits are made where they do not.
LONGEST_FIT_S = 2000.0

NODES = np.polynomial.chebyshev.chebpts1(TERMS)
FIT = np.polynomial.chebyshev.chebvander(NODES, TERMS - 1).T * 2 / TERMS
FIT[0] /= 2
FIT = np.ascontiguousarray(FIT)

# The last term, as an angle seen from below the satellite. The fit's error is smaller still.
_LAST_TERM_RAD = 2e-7
_SATELLITES_AT_ONCE = 1 << 15
_MOST_BISECTIONS = 6  # SGP4 has small steps of its own, which no fit follows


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


def fit_tracks(
    propagator: Propagator,
    site: Site,
    alive: Flags,
    start_s: float,
    begin_s: float,
    end_s: float,
    dip_deg: float = 0.0,
) -> tuple[Tracks, Flags]:
    """Fit the satellites that may rise from `begin_s` to `end_s` after the instant `start_s`.

    The horizon is lowered by `dip_deg`; at 90° every satellite is fitted.
    Also returns which satellites are left out because they are not alive, or fail meanwhile.
    """
    middle_s = np.array([(begin_s + end_s) / 2])
    up = site.rotation_from_teme(start_s, middle_s)[0, 2]
    within_s, dropped, pending, parts = (end_s - begin_s) / 2, ~alive, [], []
    slack_rad = 2 * math.radians(dip_deg) + EARTH_ROTATION_RAD_S * within_s * math.hypot(*up[:2])
    sky = EARTH_GRAVITY_KM3_S2, up, site.geocentric_km[2], within_s, slack_rad
    for first in range(0, len(alive), _SATELLITES_AT_ONCE):
        which = np.arange(first, min(first + _SATELLITES_AT_ONCE, len(alive)))
        position_km, velocity_km_s, valid = propagator.states(start_s, middle_s, which)
        dropped[which] |= ~valid[:, 0]
        rising = may_rise(position_km[:, 0], velocity_km_s[:, 0], *sky)
        pending.append((which[rising & ~dropped[which]], begin_s, end_s, 0))

    while pending:
        which, begin_s, end_s, bisections = pending.pop()
        offsets_s = begin_s + (end_s - begin_s) * (NODES + 1) / 2
        position_km, _, valid = propagator.states(start_s, offsets_s, which)
        rotation = site.rotation_from_teme(start_s, offsets_s)
        series_km = fit_series(position_km, rotation, site.geocentric_km, FIT)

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


def _converged(series_km: Floats, position_km: Floats) -> Flags:
    with np.errstate(invalid="ignore", over="ignore"):  # failed satellites are still among them
        altitude_km = np.sqrt(dot(position_km, position_km).min(axis=1)) - EARTH_RADIUS_KM
        # An orbit that is symmetric about the middle has no odd terms, so look at two.
        tail = np.sqrt(dot(series_km[:, -2:], series_km[:, -2:]))
        allowed_km = _LAST_TERM_RAD * np.maximum(altitude_km, 100)
        return np.maximum(tail[:, 0] / 8, tail[:, 1]) < allowed_km
