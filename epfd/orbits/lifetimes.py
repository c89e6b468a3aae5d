"""When each satellite first fails, before and after its epoch.

SGP4 revives a decayed satellite later on, with no error code. So a window cannot judge by its own
samples: the way from the epoch to the window has to be searched.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from epfd.arrays import Flags, Floats
from epfd.orbits.elements import Elements
from epfd.orbits.kepler import perigee_radius_km
from epfd.orbits.propagation import REENTRY_RADIUS_KM, Propagator, States
from epfd.times import DAY_S

# Drag is a quartic in time, so a satellite stays under the ground for at least as long again as
# it took to get there. A ladder of times with this ratio cannot step over that.
_STEP_RATIO = math.sqrt(2)
_FIRST_STEP_S = 3 * 3600.0
_LOW_PERIGEE_KM = REENTRY_RADIUS_KM + 30.0  # below this, some part of the orbit may fail
_SCAN_OFFSETS_S = np.arange(0.0, DAY_S / 2, 30.0)
_SATELLITES_AT_ONCE = 4096
_NEAR_EARTH_REV_DAY = 6.5  # SGP4 adds the Sun and the Moon to orbits slower than 6.4


class Lifetimes(NamedTuple):
    """Each satellite's first failure on either side of its epoch; infinite if none was found."""

    failed_before_s: Floats
    failed_after_s: Floats

    def covers(self, begin_s: float, end_s: float) -> Flags:
        """Find which satellites last from one instant to another."""
        return (self.failed_before_s < begin_s) & (end_s < self.failed_after_s)


def find_lifetimes(elements: Elements, begin_s: float, end_s: float) -> Lifetimes:
    """Search from each epoch as far as is needed to judge the time from `begin_s` to `end_s`."""
    found = Lifetimes(np.full(len(elements), -np.inf), np.full(len(elements), np.inf))
    # Without drag, Sun or Moon, an orbit keeps its size and shape for ever.
    lasting = elements.records["bstar_per_earth_radius"] == 0
    lasting &= elements.records["mean_motion_rev_day"] > _NEAR_EARTH_REV_DAY
    lasting &= elements.perigee_radius_km > _LOW_PERIGEE_KM + 100
    searched = np.flatnonzero(~lasting)
    for first in range(0, len(searched), _SATELLITES_AT_ONCE):
        some = elements.select(which := searched[first : first + _SATELLITES_AT_ONCE])
        search, epoch_s = partial(_first_failure_s, Propagator(some), some.epoch_s), some.epoch_s
        found.failed_before_s[which] = epoch_s - search(-1, epoch_s - begin_s)
        found.failed_after_s[which] = epoch_s + search(+1, end_s - epoch_s)
    return found


def _first_failure_s(propagator: Propagator, epoch_s: Floats, sign: int, reach_s: Floats) -> Floats:
    """Find the time from each epoch to the first failure in one direction."""
    age_s = np.full(len(epoch_s), np.inf)
    if not len(which := np.flatnonzero(reach_s >= 0)):
        return age_s
    steps = math.ceil(math.log(max(reach_s.max() / _FIRST_STEP_S, 1), _STEP_RATIO))
    ages_s = np.append(0.0, _FIRST_STEP_S * _STEP_RATIO ** np.arange(steps + 1))
    at_risk = _is_at_risk(
        propagator.states_at_own_times(which, epoch_s[which, None] + sign * ages_s)
    )
    for row in np.flatnonzero(at_risk.any(axis=1)):
        step, index = at_risk[row].argmax(), which[row]
        search = _Search(propagator, index, epoch_s[index], sign)
        if (good_s := ages_s[max(step - 1, 0)]) <= reach_s[index]:
            age_s[index] = search.first_failure_s(good_s, ages_s[step], reach_s[index])
    return age_s


def _is_at_risk(states: States) -> Flags:
    perigee_km = perigee_radius_km(states.position_km, states.velocity_km_s)
    return ~(states.valid & (perigee_km > _LOW_PERIGEE_KM))


class _Search(NamedTuple):
    propagator: Propagator
    satellite: int
    epoch_s: float
    sign: int

    def first_failure_s(self, good_s: float, at_risk_s: float, reach_s: float) -> float:
        # Failures begin as brief spells once an orbit, so bisection only says where to scan.
        while at_risk_s - good_s > 3600:
            middle_s = (good_s + at_risk_s) / 2
            if _is_at_risk(self._states(np.array([middle_s]))).any():
                at_risk_s = middle_s
            else:
                good_s = middle_s
        for begin_s in np.arange(max(good_s - DAY_S / 2, 0.0), reach_s + 1, DAY_S / 2):
            valid = self._states(begin_s + _SCAN_OFFSETS_S).valid[0]
            if not valid.all():
                return begin_s + _SCAN_OFFSETS_S[valid.argmin()]
        return math.inf

    def _states(self, ages_s: Floats) -> States:
        times_s = self.epoch_s + self.sign * ages_s
        return self.propagator.states_at_own_times(np.array([self.satellite]), times_s[None])
