"""The work that is sent to workers: trials of some signals on one scene."""

import ctypes
import os
import pickle
import platform
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Floats, Integers
from epfd.errors import RunError
from epfd.itu.s1586 import sky_grid
from epfd.orbits.lifetimes import Lifetimes
from epfd.orbits.propagation import Propagator
from epfd.orbits.site import direction
from epfd.simulation.draws import draw_pointings_deg, draw_start_s
from epfd.simulation.signals import Signal
from epfd.version import __version__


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
        return pickle.dumps((self.signals, self.lifetimes))


class Simulator:
    """A job's propagator, emitters and gain tables, built once for many trials."""

    def __init__(self, signals: Sequence[Signal], lifetimes: Lifetimes) -> None:
        # Numba loads only now, so that reports and reused results never wait for it.
        from epfd.simulation.telescope import Telescope
        from epfd.simulation.window import Window

        self._signals, scene = signals, signals[0].scene
        self._sampling = sampling = scene.sampling
        self._window = Window(
            Propagator(scene.fleet),
            lifetimes,
            scene.site,
            sampling.integration_s,
            sampling.time_step_s,
        )
        by_emitter = {signal.emitter_key: signal for signal in signals}
        self._emitters = {key: signal.emitter() for key, signal in by_emitter.items()}
        self._telescopes = {each: Telescope(each) for each in {s.antenna for s in signals}}
        self._grids = {each: sky_grid(each) for each in {s.min_elevation_deg for s in signals}}

    def observe(self, start_s: float, axes: Sequence[Floats]) -> tuple[list[Floats], int]:
        """Each signal's EPFD at its axes[pointing, axis], and how many satellites were dropped."""
        from epfd.simulation.window import View

        views = [
            View(self._emitters[signal.emitter_key], self._telescopes[signal.antenna], each)
            for signal, each in zip(self._signals, axes, strict=True)
        ]
        epfd_dbw_m2, dropped = self._window.observe(start_s, views)
        return epfd_dbw_m2, int(dropped.sum())

    def run(self, trials: Integers) -> Batch:
        """Compute some trials."""
        began_s = time.perf_counter()
        by_trial, dropped = zip(*map(self._trial, trials.tolist()), strict=True)
        rows = {
            signal.key: Rows(trials, np.array(values, dtype=np.float32), np.array(dropped))
            for signal, values in zip(self._signals, zip(*by_trial, strict=True), strict=True)
        }
        return Batch(rows, (time.perf_counter() - began_s) / len(trials))

    def _trial(self, trial: int) -> tuple[list[Floats], int]:
        axes = {
            least_deg: direction(*draw_pointings_deg(self._sampling.seed, grid, trial))
            for least_deg, grid in self._grids.items()
        }
        start_s = draw_start_s(self._sampling, trial)
        return self.observe(start_s, [axes[signal.min_elevation_deg] for signal in self._signals])


def run_packed(version: str, packed: bytes, trials: Integers) -> Batch:
    """A worker's task."""
    if version != __version__:
        raise RunError(f"A worker has epfd {__version__}, not {version}. Install the same on all.")
    return _unpack(packed).run(trials)


@lru_cache(maxsize=1)
def _unpack(packed: bytes) -> Simulator:
    _keep_freed_memory()
    return Simulator(*pickle.loads(packed))


def _keep_freed_memory() -> None:
    """Dask has glibc return freed memory at once. Faulting it in anew costs a trial 25 %."""
    if "MALLOC_TRIM_THRESHOLD_" in os.environ and platform.libc_ver()[0] == "glibc":
        trim_threshold, top_pad, mmap_threshold = -1, -2, -3  # from malloc.h
        for option, size_mib in ((trim_threshold, 256), (top_pad, 64), (mmap_threshold, 32)):
            ctypes.CDLL(None).mallopt(option, size_mib << 20)
