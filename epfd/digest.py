"""Hashes that tell whether two things hold the same values."""

import hashlib
import json
from collections.abc import Iterable

import numpy as np

from epfd.arrays import Floats


def digest(description: object, arrays: Iterable[Floats] = ()) -> str:
    """Hash something that JSON can hold, and the values in some arrays."""
    hasher = hashlib.sha256(json.dumps(description, sort_keys=True).encode())
    for array in arrays:
        hasher.update(str(array.shape).encode())
        hasher.update(np.asarray(array + 0.0, dtype="<f8").tobytes())  # adding 0 turns -0 into 0
    return hasher.hexdigest()
