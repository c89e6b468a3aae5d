"""Trials of the signals of one scene. Importing this loads Numba."""

import time
from collections.abc import Sequence

import numpy as np

from epfd.antennas.patterns import Muted
from epfd.arrays import Floats, Integers
from epfd.emission.elevation import Attenuated
from epfd.emission.emitter import Emitter
from epfd.orbits.lifetimes import Lifetimes
from epfd.orbits.site import direction
from epfd.simulation.draws import draw_places_deg, draw_start_s
from epfd.simulation.job import Batch, Rows
from epfd.simulation.signals import Signal
from epfd.simulation.telescope import Telescope
from epfd.simulation.window import View, Window
from epfd.sky.aiming import Pointings
from epfd.study.emitters import make_emitter


class Simulator:
    """A job's propagator, emitters and gain tables, built once for many trials."""

    def __init__(self, signals: Sequence[Signal], lifetimes: Lifetimes) -> None:
        self._signals, self._sampling = signals, signals[0].scene.sampling
        self.window = Window(signals[0].scene, lifetimes)
        by_emitter = {signal.emitter_key: signal for signal in signals}
        self._emitters = {key: _make_emitter(signal) for key, signal in by_emitter.items()}
        self._telescopes: dict[tuple[str, float], Telescope] = {}

    def view(self, signal: Signal, pointings: Pointings) -> View:
        """A signal's emitter and telescope, at some pointings."""
        keys = [(signal.antenna_key, cone_deg) for cone_deg in signal.system.avoidance.cones_deg]
        for key in set(keys) - self._telescopes.keys():
            pattern = signal.study.antenna
            self._telescopes[key] = Telescope(Muted(pattern, key[1]) if key[1] else pattern)
        telescopes = [self._telescopes[key] for key in keys]
        return View(self._emitters[signal.emitter_key], telescopes, direction(*pointings))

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
        start_s, aimed = draw_start_s(self._sampling, trial), {}
        for key, aiming in {each.cells_key: each.study.aiming for each in self._signals}.items():
            pointings = aiming.point(
                start_s, *draw_places_deg(self._sampling.seed, aiming.grid, trial)
            )
            counts = aiming.counts(pointings)
            aimed[key] = counts, Pointings(*(angle_deg[counts] for angle_deg in pointings))

        views = [self.view(signal, aimed[signal.cells_key][1]) for signal in self._signals]
        levels, dropped = self.window.observe(start_s, trial, views)
        rows = []
        for signal, level_db in zip(self._signals, levels, strict=True):
            counts = aimed[signal.cells_key][0]
            rows.append(np.full(len(counts), np.nan))
            rows[-1][counts] = level_db
        return rows, dropped


def _make_emitter(signal: Signal) -> Emitter:
    scene = signal.scene
    emitter = make_emitter(signal.system, signal.study.tables, scene.fleet, scene.site)
    loss = scene.surroundings.geometric_loss()
    return emitter if loss is None else Attenuated(emitter, loss)
