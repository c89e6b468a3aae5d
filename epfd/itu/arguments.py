"""Checking the arguments of the recommendations' formulae."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.words import printable


def within(name: str, value: ArrayLike, low: float, high: float) -> Floats:
    """Return the value as floats. Raise InputError if any is out of range or is not a number."""
    fix = f"Give a number from {low:g} to {high:g}."
    try:
        values = np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} is not a number. {fix}") from None
    if (invalid := values[~((values >= low) & (values <= high))]).size:
        raise InputError(f"{name} is {invalid[0]:g}. {fix}")
    return values


def one_of(name: str, value: object, choices: Collection[object]) -> None:
    """Raise InputError unless the value is one of the choices."""
    if value not in choices:
        listed = " or ".join(map(repr, choices))
        raise InputError(f"{name} is {printable(repr(value))}. Give {listed}.")
