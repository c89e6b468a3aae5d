"""What a run would use and how long it would take, without running it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from epfd.engine.case import Case
from epfd.engine.simulator import Simulator
from epfd.execution.pools import available_cores
from epfd.orbits.elements import Elements
from epfd.store.metadata import estimate_bytes
from epfd.study.cases import cases_of
from epfd.study.decay import DecayTimes
from epfd.study.study import Study
from epfd.times import format_utc

_MOST_TIMED_GEOMETRIES = 8


def estimate(studies: Sequence[Study]) -> dict[str, Any]:
    """Give the figures of `epfd check`, for a study or for all the points of a sweep."""
    decay_times = DecayTimes()
    warnings = dict.fromkeys(each for study in studies for each in decay_times.warnings(study))
    return {
        **_describe(studies[0], decay_times),
        "points": len(studies),
        "workers": available_cores(),
        "estimated_time_s": _core_time_s(studies, decay_times) / available_cores(),
        "estimated_disk_mb": sum(_disk_bytes(study) / 1e6 for study in studies),
        "warnings": list(warnings),
    }


def _disk_bytes(study: Study) -> int:
    satellites, trials = sum(map(len, study.fleets)), study.settings.sampling.most_trials
    return estimate_bytes(study.settings, len(study.grid), satellites, trials)


def _describe(study: Study, decay_times: DecayTimes) -> dict[str, Any]:
    sampling = study.settings.sampling
    lives = decay_times.of_study(study)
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


def _core_time_s(studies: Sequence[Study], decay_times: DecayTimes) -> float:
    """Time one trial of some geometries, and scale up."""
    geometries: dict[str, dict[str, Case]] = defaultdict(dict)
    trials: dict[str, int] = {}
    for study in studies:
        for case in cases_of(study):
            key = case.geometry.key
            geometries[key][case.key] = case
            trials[key] = max(trials.get(key, 0), study.settings.sampling.most_trials)
    timed = list(geometries.values())[:: math.ceil(len(geometries) / _MOST_TIMED_GEOMETRIES)]
    total_s = 0.0
    for number, by_key in enumerate(timed):
        cases = list(by_key.values())
        geometry = cases[0].geometry
        simulator = Simulator(
            cases, decay_times.lifetimes(geometry.fleet, *geometry.timing.period_s)
        )
        for _ in range(1 if number else 2):  # the very first trial also loads the kernels
            trial_s = simulator.run(np.zeros(1, np.int64)).trial_s
        total_s += trial_s * trials[geometry.key]
    return total_s * len(geometries) / len(timed)
