"""What a run would use and how long it would take, without running it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from epfd.orbits.elements import Elements
from epfd.results.writing import estimate_bytes
from epfd.simulation.pools import available_cores
from epfd.simulation.signals import Signal, signals_of
from epfd.simulation.simulator import Simulator
from epfd.simulation.survival import Survival
from epfd.study.study import Study
from epfd.times import format_utc

_MOST_TIMED_SCENES = 8


def forecast(studies: Sequence[Study]) -> dict[str, Any]:
    """The figures of `epfd check`, for a study or for all the points of a sweep."""
    survival = Survival()
    warnings = dict.fromkeys(each for study in studies for each in survival.warnings(study))
    return {
        **_describe(studies[0], survival),
        "points": len(studies),
        "workers": available_cores(),
        "estimated_time_s": _core_time_s(studies, survival) / available_cores(),
        "estimated_disk_mb": sum(
            estimate_bytes(study, study.settings.sampling.most_trials) / 1e6 for study in studies
        ),
        "warnings": list(warnings),
    }


def _describe(study: Study, survival: Survival) -> dict[str, Any]:
    sampling = study.settings.sampling
    lives = survival.of_study(study)
    systems = zip(study.settings.system, study.fleets, lives, study.powers_dbw, strict=True)
    return {
        "trials": sampling.most_trials,
        "cells": len(study.grid),
        "gain_max_dbi": study.gain_max_dbi,
        "threshold_epfd_dbw_m2": study.threshold_epfd_dbw_m2,
        "threshold_pfd_dbw_m2": study.threshold.pfd_dbw_m2,
        "bandwidth_mhz": study.threshold.bandwidth_mhz,
        "systems": [
            {
                "name": system.name,
                "satellites": len(fleet) if isinstance(fleet, Elements) else 0,
                "airborne": system.airborne,
                "satellites_lost": int((~lifetimes.covers(*sampling.period_s())).sum()),
                "power_dbw": power_dbw,
                "altitude_km": [float(fleet.altitude_km.min()), float(fleet.altitude_km.max())],
                "median_epoch": (
                    format_utc(float(np.median(fleet.epoch_s)))
                    if isinstance(fleet, Elements)
                    else None
                ),
            }
            for system, fleet, lifetimes, power_dbw in systems
        ],
    }


def _core_time_s(studies: Sequence[Study], survival: Survival) -> float:
    """Time one trial of some scenes, and scale up."""
    scenes: dict[str, dict[str, Signal]] = defaultdict(dict)
    for study in studies:
        for signal in signals_of(study):
            scenes[signal.scene.key][signal.key] = signal
    timed = list(scenes.values())[:: math.ceil(len(scenes) / _MOST_TIMED_SCENES)]
    total_s = 0.0
    for number, by_key in enumerate(timed):
        signals = list(by_key.values())
        scene = signals[0].scene
        simulator = Simulator(signals, survival.lifetimes(scene.fleet, *scene.sampling.period_s()))
        for _ in range(1 if number else 2):  # the very first trial also loads the kernels
            trial_s = simulator.run(np.zeros(1, np.int64)).trial_s
        total_s += trial_s * max(signal.scene.sampling.most_trials for signal in signals)
    return total_s * len(scenes) / len(timed)
