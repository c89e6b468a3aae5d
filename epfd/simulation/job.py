"""The work that is sent to workers: trials of some signals on one scene."""

import ctypes
import os
import pickle
import platform
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Integers
from epfd.errors import RunError
from epfd.orbits.lifetimes import Lifetimes
from epfd.simulation.signals import Signal
from epfd.version import __version__

if TYPE_CHECKING:
    from epfd.simulation.simulator import Simulator


class Rows(NamedTuple):
    """Some trials of one signal."""

    trial: Integers
    epfd_dbw_m2: NDArray[np.float32]  # [trial, cell]
    dropped: Integers  # how many satellites each trial lacks

    @classmethod
    def join(cls, parts: Sequence["Rows"]) -> "Rows":
        """The trials of several, in order and once each."""
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        _, order = np.unique(columns[0], return_index=True)
        return cls(*(column[order] for column in columns))


class Batch(NamedTuple):
    """What a worker sends back."""

    rows: dict[str, Rows]  # by the signal's key
    trial_s: float  # the time that one trial took


@dataclass(frozen=True, eq=False)
class Job:
    """Signals that share a scene, and the trials that are wanted of them all."""

    signals: Sequence[Signal]
    lifetimes: Lifetimes
    trials: Integers

    def pack(self) -> bytes:
        """The job for a worker, which needs no file besides."""
        return pickle.dumps(replace(self, trials=self.trials[:0]))

    def simulator(self) -> "Simulator":
        """Numba loads only now, so that reports and reused results never wait for it."""
        from epfd.simulation.simulator import Simulator

        return Simulator(self.signals, self.lifetimes)


def run_packed(version: str, packed: bytes, trials: Integers) -> Batch:
    """A worker's task."""
    if version != __version__:
        raise RunError(f"A worker has epfd {__version__}, not {version}. Install the same on all.")
    return _unpack(packed).run(trials)


@lru_cache(maxsize=1)
def _unpack(packed: bytes) -> "Simulator":
    _keep_freed_memory()
    return pickle.loads(packed).simulator()


def _keep_freed_memory() -> None:
    """Dask has glibc return freed memory at once. Faulting it in anew costs a trial 25 %."""
    if "MALLOC_TRIM_THRESHOLD_" in os.environ and platform.libc_ver()[0] == "glibc":
        trim_threshold, top_pad, mmap_threshold = -1, -2, -3  # from malloc.h
        for option, size_mib in ((trim_threshold, 256), (top_pad, 64), (mmap_threshold, 32)):
            ctypes.CDLL(None).mallopt(option, size_mib << 20)
