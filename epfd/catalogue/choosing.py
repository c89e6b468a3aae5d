"""Choosing from a catalogue: one set for each object, and the objects of one system."""

import fnmatch
import re
from collections.abc import Sequence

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
    """Each object's set nearest an instant, or its newest, in order of catalogue number.

    Ties go to the later epoch and then by the elements' values, so the files' order never matters.
    """
    records = elements.records
    order = np.argsort(records["number"], kind="stable")
    if not _firsts(records["number"][order]).all():
        distance_s = np.abs(records["epoch_s"] - time_s) if time_s else -records["epoch_s"]
        values = [records[field] for field in (records.dtype.names or ())[3:]]
        unnamed = records["name"] == ""
        order = np.lexsort([unnamed, *values, -records["epoch_s"], distance_s, records["number"]])
    return elements.select(order[_firsts(records["number"][order])])


def note_duplicates(elements: Elements) -> list[str]:
    """Say how many sets repeat an object. Refuse different satellites under one number."""
    records = elements.records[np.lexsort([elements.epoch_s, elements.records["number"]])]
    later = np.flatnonzero(~_firsts(records["number"]))
    if not len(later):
        return []
    notes = [
        f"{counted(len(later), 'set')} of objects that occur more than once left out. "
        "Each object counts once, with its set nearest the start."
    ]
    one, other = records[later - 1], records[later]
    apart_deg = np.max([np.abs((one[key] - other[key] + 180) % 360 - 180) for key in _ANGLES], 0)
    unlike = np.max([np.abs(one[key] - other[key]) for key in _SIZES], 0) > _SAME_SIZE
    clash = (apart_deg > _SAME_ANGLE_DEG) | unlike
    clash &= other["epoch_s"] - one["epoch_s"] < _SAME_EPOCH_S
    fix = "If they are different satellites, give each its own number."
    for first, second in zip(one[clash], other[clash], strict=True):
        if first["name"] and second["name"] and first["name"] != second["name"]:
            raise InputError(
                f"{quote(first['name'])} and {quote(second['name'])} are in different places at "
                f"one epoch, but share the catalogue number {first['number']}. {fix}"
            )
    if clash.any():
        notes.append(
            f"{counted(int(clash.sum()), 'set')} of those put an object in a second place at the "
            f"same epoch, first number {one[clash][0]['number']}. {fix}"
        )
    return notes


def named_like(elements: Elements, patterns: Sequence[str]) -> Flags:
    """The sets of the objects that have a matching name in any set, since some sets lack one.

    Case is ignored, and only * and ? are special.
    """
    choices = "|".join(fnmatch.translate(each.replace("[", "[[]")) for each in patterns)
    matcher = re.compile(choices, re.IGNORECASE)
    named = np.array([bool(matcher.match(name)) for name in elements.records["name"]], dtype=bool)
    return np.isin(elements.records["number"], elements.records["number"][named])


def _firsts(sorted_numbers: Integers) -> Flags:
    return np.diff(sorted_numbers, prepend=-1) != 0
