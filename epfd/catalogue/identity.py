"""Telling when two fleets hold the same satellite."""

from collections.abc import Sequence

import numpy as np

from epfd.arrays import Integers
from epfd.orbits.elements import Elements, ElementSet

# A shell's satellites have no catalogue numbers, and `drag = false` changes the drag term.
_ORBIT = ElementSet._fields[2:-1]


def orbit_ids(fleets: Sequence[Elements]) -> list[Integers]:
    """Number each fleet's satellites, so that those on the same orbit get the same number."""
    records = Elements.join(fleets).records
    orbits = np.column_stack([records[name] + 0.0 for name in _ORBIT])  # + 0 turns -0 into 0
    _, ids = np.unique(orbits.view(f"V{8 * len(_ORBIT)}").ravel(), return_inverse=True)
    return np.split(ids, np.cumsum([len(fleet) for fleet in fleets])[:-1])


def count_distinct(fleets: Sequence[Elements]) -> int:
    """Count the satellites of some fleets. One that is in several of them counts once."""
    if len(fleets) < 2:
        return sum(map(len, fleets))
    ids = orbit_ids(fleets)
    # Within one fleet, even satellites on the same orbit are different ones.
    size = max(each.max(initial=0) for each in ids) + 1
    return int(np.max([np.bincount(each, minlength=size) for each in ids], axis=0).sum())
