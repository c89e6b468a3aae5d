"""Choosing from a catalogue: one set for each object, and the objects of one system."""

import fnmatch
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from epfd.arrays import Flags, Integers
from epfd.errors import InputError
from epfd.orbits.elements import Elements
from epfd.words import counted, quote

# One set, written as TLE and as OMM, agrees far more closely than this.
_SAME_EPOCH_S = 0.01
_SAME_ANGLE_DEG = 0.5
_ANGLES = ["inclination_deg", "raan_deg", "perigee_argument_deg", "mean_anomaly_deg"]
_SAME_SIZE = 1e-4
_SIZES = ["mean_motion_rev_day", "eccentricity"]


def one_per_object(elements: Elements, time_s: float | None = None) -> Elements:
    """Keep each object's set nearest to a time, or its newest set, sorted by catalogue number.

    A tie is decided by the later epoch and then by the elements' values, so the result does not
    depend on the order of the files.
    """
    records = elements.records
    order = np.argsort(records["number"], kind="stable")
    if not _is_first(records["number"][order]).all():
        distance_s = np.abs(records["epoch_s"] - time_s) if time_s else -records["epoch_s"]
        values = [records[field] for field in (records.dtype.names or ())[3:]]
        unnamed = records["name"] == ""
        order = np.lexsort([unnamed, *values, -records["epoch_s"], distance_s, records["number"]])
    return elements.select(order[_is_first(records["number"][order])])


def duplicate_warnings(elements: Elements) -> list[str]:
    """Warn of repeated objects. Raise InputError if different satellites have one number."""
    records = elements.records[np.lexsort([elements.epoch_s, elements.records["number"]])]
    later = np.flatnonzero(~_is_first(records["number"]))
    if not len(later):
        return []
    warnings = [
        f"{counted(len(later), 'set')} of elements will not be used, because some objects occur "
        "more than once. Each object counts once, with the set whose epoch is nearest to the "
        "start."
    ]
    one, other = records[later - 1], records[later]
    apart_deg = np.max([np.abs((one[key] - other[key] + 180) % 360 - 180) for key in _ANGLES], 0)
    size_differs = np.max([np.abs(one[key] - other[key]) for key in _SIZES], 0) > _SAME_SIZE
    conflict = (apart_deg > _SAME_ANGLE_DEG) | size_differs
    conflict &= other["epoch_s"] - one["epoch_s"] < _SAME_EPOCH_S
    fix = "If they are different satellites, give each its own number."
    for first, second in zip(one[conflict], other[conflict], strict=True):
        if first["name"] and second["name"] and first["name"] != second["name"]:
            raise InputError(
                f"{quote(first['name'])} and {quote(second['name'])} are in different places at "
                f"one epoch, but share the catalogue number {first['number']}. {fix}"
            )
    if conflict.any():
        warnings.append(
            f"{counted(int(conflict.sum()), 'set')} of those put an object in a second place at "
            f"the same epoch. The first has the catalogue number {one[conflict][0]['number']}. "
            f"{fix}"
        )
    return warnings


def two_number_warnings(elements: Elements, designators: Mapping[int, str]) -> list[str]:
    """Warn of objects that have one name and one designator, but several catalogue numbers.

    The designator alone would not do, since the satellites of a made-up fleet often share one.
    """
    numbers = defaultdict(set)
    for name, number in elements.records[["name", "number"]].tolist() if designators else []:
        if name and number in designators:
            numbers[name.upper(), designators[number]].add(number)
    twice = {name: sorted(found) for (name, _), found in numbers.items() if len(found) > 1}
    if not twice:
        return []
    name, (one, other, *_) = min(twice.items())
    return [
        f"{counted(len(twice), 'satellite')} with one name and OBJECT_ID will count more than "
        f"once, under different catalogue numbers. The first is {quote(name)}, as {one} and "
        f"{other}. An operator's file may have provisional numbers. Remove the repeated sets from "
        "one of the files or, if the satellites are different, give each its own name."
    ]


def named_like(elements: Elements, patterns: Sequence[str]) -> Flags:
    """Mark every set of the objects whose name matches a pattern.

    Some sets have no name, so a match in any set of an object counts for all its sets. Case is
    ignored, and only * and ? are wildcards.
    """
    choices = "|".join(fnmatch.translate(each.replace("[", "[[]")) for each in patterns)
    matcher = re.compile(unicodedata.normalize("NFC", choices), re.IGNORECASE)
    named = np.array([bool(matcher.match(name)) for name in elements.records["name"]], dtype=bool)
    return np.isin(elements.records["number"], elements.records["number"][named])


def _is_first(sorted_numbers: Integers) -> Flags:
    """Mark the first occurrence of each number in a sorted array."""
    return np.diff(sorted_numbers, prepend=-1) != 0
