"""Satellites that a catalogue still lists, though they have re-entered."""

from collections.abc import Mapping

import numpy as np

from epfd.errors import InputError
from epfd.orbits.elements import Elements
from epfd.orbits.lifetimes import find_lifetimes
from epfd.times import DAY_S, format_utc
from epfd.words import counted, quote

_STALE_DAYS = 365
_LOW_ORBIT_KM = 2000.0


def without_reentered(
    fleet: Elements, decay_s: Mapping[int, float], start_s: float, drag: bool
) -> tuple[Elements, list[str]]:
    """Leave out the objects whose DECAY_DATE is over at the start. Also returns the warning."""
    numbers = [number for number, day_s in decay_s.items() if day_s + DAY_S <= start_s]
    gone = np.isin(fleet.records["number"], numbers)
    if not gone.any():
        return fleet, []
    if gone.all():
        raise InputError(
            f"every satellite of its files has a DECAY_DATE before {format_utc(start_s)}. "
            "Give an earlier sampling.start, or current elements."
        )
    warning = (
        f"{counted(int(gone.sum()), 'satellite')} with a DECAY_DATE before the start will be left "
        f"out. The first is {_describe(fleet.select(gone))}."
    )
    if drag:
        # Those that SGP4 loses by itself stay listed, so that stored results keep their key.
        gone[gone] = find_lifetimes(fleet.select(gone), start_s, start_s).failed_after_s > start_s
    return fleet.select(~gone), [warning]


def about_stale_sets(fleet: Elements) -> list[str]:
    """Warn of low satellites that only `drag = false` keeps aloft, long after their last set."""
    if not len(fleet):
        return []
    stale = fleet.epoch_s < fleet.epoch_s.max() - _STALE_DAYS * DAY_S
    stale &= (fleet.records["bstar_per_earth_radius"] != 0) & (fleet.altitude_km < _LOW_ORBIT_KM)
    if not stale.any():
        return []
    return [
        f"the sets of {counted(int(stale.sum()), 'satellite')} are over a year older than the "
        f"newest set. The first is {_describe(fleet.select(stale))}. They may have re-entered, "
        "but drag = false keeps them in orbit. If so, remove them from the file."
    ]


def _describe(fleet: Elements) -> str:
    """Name a fleet's first satellite."""
    name, number = fleet.records[["name", "number"]][0]
    return f"{quote(name)} (number {number})" if name else f"number {number}"
