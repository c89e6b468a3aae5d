"""Where satellites are, roughly, from their states at two midnights. It spares most SGP4 calls."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from epfd.arrays import Flags, Floats, Singles
from epfd.orbits.elements import EARTH_GRAVITY_KM3_S2
from epfd.orbits.propagation import SATELLITES_AT_ONCE, Propagator
from epfd.times import DAY_S

# A steady orbit's axis changes by 60 km a day at most, which puts it 0.17 rad from an even pace.
# Its eccentricity adds 0.04 rad.
_ALONG_MARGIN_RAD = 0.25
_ACROSS_MARGIN_RAD = math.radians(1.0)
_RADIUS_MARGIN_KM = 50.0
_LEAST_SINE = 0.1  # of the inclination: an orbit near the equator has no node to speak of
_MOST_ENTRIES = 600_000  # satellites times days, at 24 bytes each


class _Day(NamedTuple):
    """Circular orbits [satellite] in TEME. They are NaN where the orbit is not steady."""

    node_rad: Singles  # at midnight
    node_rad_s: Singles
    phase_rad: Singles  # from the node
    phase_rad_s: Singles
    inclination_rad: Singles
    highest_km: Singles  # from the Earth's centre


class Almanac:
    """The days that are asked for often. It rules out nothing that rises, so it only saves time."""

    def __init__(self, propagator: Propagator) -> None:
        self._propagator = propagator
        self._days: dict[int, _Day] = {}
        self._visits: Counter[int] = Counter()

    def may_rise(
        self, time_s: float, up: Floats, horizon_km: float, within_s: float, slack_rad: float
    ) -> Flags:
        """Find which satellites could rise or fail near an instant. See the kernel of this name."""
        number, since_s = divmod(float(time_s), DAY_S)
        if (day := self._day(int(number))) is None:
            return np.ones(len(self._propagator), dtype=bool)
        x, y, z = up.tolist()
        node_rad = day.node_rad + day.node_rad_s * since_s
        sin, cos = np.sin(node_rad), np.cos(node_rad)
        at_node = x * cos + y * sin
        at_top = (y * cos - x * sin) * np.cos(day.inclination_rad) + z * np.sin(day.inclination_rad)
        apart_rad = day.phase_rad + day.phase_rad_s * since_s - np.arctan2(at_top, at_node)
        apart_rad = np.abs(apart_rad - math.tau * np.rint(apart_rad / math.tau))
        beyond_rad = np.maximum(apart_rad - day.phase_rad_s * within_s - _ALONG_MARGIN_RAD, 0)
        # Beyond a quarter turn, the nearest point is still a quarter turn away at least.
        nearest = np.sqrt(at_node**2 + at_top**2) * np.maximum(np.cos(beyond_rad), 0)
        cap_rad = np.arccos(np.minimum(float(horizon_km) / day.highest_km, 1))
        widest_rad = np.minimum(cap_rad + (slack_rad + _ACROSS_MARGIN_RAD), math.pi)
        return ~(nearest < np.cos(widest_rad))  # in doubt, keep

    def _day(self, number: int) -> _Day | None:
        """Look up a day. It takes two states a satellite, so a first visit does without."""
        size = len(self._propagator)
        if number not in self._days and (len(self._days) + 1) * size <= _MOST_ENTRIES:
            self._visits[number] += 1
            if self._visits[number] > 1:
                parts = [self._measure(number, at) for at in range(0, size, SATELLITES_AT_ONCE)]
                self._days[number] = _Day(*np.concatenate(parts, axis=1))
        return self._days.get(number)

    def _measure(self, number: int, first: int) -> Singles:
        """Compute the fields [field, satellite] of a day, for a part of the fleet."""
        which = np.arange(first, min(first + SATELLITES_AT_ONCE, len(self._propagator)))
        states = self._propagator.states(number * DAY_S, np.array([0.0, DAY_S]), which)
        steady, axis_km, eccentricity = self._propagator.orbits(states, which)
        with np.errstate(all="ignore"):  # failed satellites are still among them
            pole = np.cross(states.position_km, states.velocity_km_s)
            (x, y, z), (pole_x, pole_y, pole_z) = states.position_km.T, pole.T
            node_rad = np.arctan2(pole_x, -pole_y)
            inclination_rad = np.arctan2(np.hypot(pole_x, pole_y), pole_z)
            sine = np.sin(inclination_rad)
            phase_rad = np.arctan2(z / sine, x * np.cos(node_rad) + y * np.sin(node_rad))
            # Kepler's law gives the whole turns between the two states.
            kepler_rad = DAY_S * np.sqrt(EARTH_GRAVITY_KM3_S2 / axis_km.mean(axis=1) ** 3)
            fields = (
                node_rad[0],
                _wrap(node_rad[1] - node_rad[0]) / DAY_S,
                phase_rad[0],
                (kepler_rad + _wrap(phase_rad[1] - phase_rad[0] - kepler_rad)) / DAY_S,
                inclination_rad[0],
                (axis_km * (1 + eccentricity)).max(axis=1) + _RADIUS_MARGIN_KM,
            )
            known = steady.all(axis=1) & (sine[0] > _LEAST_SINE)
        return np.where(known, fields, np.nan).astype(np.float32)


def _wrap(angle_rad: Floats) -> Floats:
    """Bring angles to within half a turn of zero."""
    return (angle_rad + math.pi) % math.tau - math.pi
