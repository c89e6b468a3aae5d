"""What the engine returns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Integers


class TrialBlock(NamedTuple):
    """Some trials of one case."""

    trial: Integers
    epfd_dbw_m2: NDArray[np.float32]  # [trial, cell]
    dropped: Integers  # how many satellites each trial lacks

    @classmethod
    def join(cls, parts: Sequence["TrialBlock"]) -> "TrialBlock":
        """Join several blocks, with the trials in order and once each."""
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        _, order = np.unique(columns[0], return_index=True)
        return cls(*(column[order] for column in columns))


class Batch(NamedTuple):
    """The same trials of several cases."""

    blocks: dict[str, TrialBlock]  # by the case's key
    windows: int  # how many starts they have
    trial_s: float  # the time that one trial took
