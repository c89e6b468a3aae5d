"""Checking the arguments of the recommendations' formulae."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.words import printable


def within(name: str, value: ArrayLike, low: float, high: float) -> Floats:
    """The value as floats. Raises InputError if any is out of range, or is not a number."""
    fix = f"Give a number from {low:g} to {high:g}."
    try:
        values = np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} is not a number. {fix}") from None
    if (wrong := values[~((values >= low) & (values <= high))]).size:
        raise InputError(f"{name} is {wrong[0]:g}. {fix}")
    return values


def one_of(name: str, value: object, choices: Collection[object]) -> None:
    """Raises InputError unless the value is among the choices."""
    if value not in choices:
        listed = " or ".join(map(repr, choices))
        raise InputError(f"{name} is {printable(repr(value))}. Give {listed}.")
