"""What a run would use and how long it would take, without running it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from epfd.arrays import Flags
from epfd.catalogue.identity import count_distinct
from epfd.config.system import Group
from epfd.engine.case import Case
from epfd.engine.simulator import Simulator
from epfd.execution.pools import available_cores
from epfd.orbits.elements import Elements
from epfd.orbits.flights import Fleet
from epfd.records import Record
from epfd.store.metadata import estimate_bytes
from epfd.study.cases import cases_of
from epfd.study.decay import DecayTimes
from epfd.study.study import Study
from epfd.times import format_utc

_MOST_TIMED_GEOMETRIES = 8
_TIMED_POINTINGS = 8
# How alike two pointings of one start are in a sky cell's loss. Measured on real fleets, it ranges
# from 0.01 to 0.2, and the best number of pointings goes only with its square root.
_USUAL_CORRELATION = 0.05
_MOST_SUGGESTED = 64


class _Cost(NamedTuple):
    """Seconds of one core."""

    per_start_s: float  # the orbits, the beams' schedule, the arcs and the tree
    per_trial_s: float  # the sum for one pointing in every sky cell


def estimate(studies: Sequence[Study]) -> Record:
    """Give the figures of `epfd check`, for a study or for all the points of a sweep."""
    decay_times = DecayTimes()
    warnings = dict.fromkeys(each for study in studies for each in decay_times.warnings(study))
    tracking = studies[0].settings.tracking
    has_sources = tracking is not None and not tracking.grid  # each has only one pointing
    core_time_s, cost = _time_geometries(studies, decay_times)
    return {
        **_describe(studies[0], decay_times),
        "points": len(studies),
        "workers": available_cores(),
        "estimated_time_s": core_time_s / available_cores(),
        "estimated_disk_mb": sum(_disk_bytes(study) / 1e6 for study in studies),
        "suggested_pointings_per_start": 1 if has_sources else suggest_pointings_per_start(*cost),
        "warnings": list(warnings),
    }


def suggest_pointings_per_start(per_start_s: float, per_trial_s: float) -> int:
    """Find the power of two that gives a sky cell's loss the least variance in a given time.

    This is the best size of a cluster in two-stage sampling.
    """
    best = math.sqrt(per_start_s / per_trial_s * (1 - _USUAL_CORRELATION) / _USUAL_CORRELATION)
    return min(2 ** round(math.log2(max(best, 1))), _MOST_SUGGESTED)


def _disk_bytes(study: Study) -> int:
    satellites, trials = sum(map(len, study.fleets)), study.settings.sampling.most_trials
    return estimate_bytes(study.settings, len(study.grid), satellites, trials)


def _describe(study: Study, decay_times: DecayTimes) -> Record:
    sampling = study.settings.sampling
    by_system: list[list[_Member]] = [[] for _ in study.settings.system]
    for (group, fleet), lifetimes, power_dbw in zip(
        study.groups_and_fleets, decay_times.of_study(study), study.powers_dbw, strict=True
    ):
        is_lost = ~lifetimes.covers(*sampling.period_s())
        by_system[group.system_number].append(_Member(group, fleet, is_lost, power_dbw))
    return {
        "trials": sampling.most_trials,
        "starts": sampling.count_starts(sampling.most_trials),
        "cells": len(study.grid),
        "gain_max_dbi": study.gain_max_dbi,
        "threshold_epfd_dbw_m2": study.threshold_epfd_dbw_m2,
        "threshold_pfd_dbw_m2": study.threshold.pfd_dbw_m2,
        "bandwidth_mhz": study.threshold.bandwidth_mhz,
        "systems": [
            {
                **_describe_fleets(system.name, members),
                "power_dbw": None if system.group else members[0].power_dbw,
                "groups": [
                    {**_describe_fleets(name, [each]), "power_dbw": each.power_dbw}
                    for each in members
                    if (name := each.group.name) is not None
                ],
            }
            for system, members in zip(study.settings.system, by_system, strict=True)
        ],
    }


class _Member(NamedTuple):
    """One group of a system, with what the study has worked out for it."""

    group: Group
    fleet: Fleet
    is_lost: Flags
    power_dbw: float | None


def _describe_fleets(name: str, members: Sequence[_Member]) -> Record:
    orbiting = [(m.fleet, m.is_lost) for m in members if isinstance(m.fleet, Elements)]
    altitude_km = np.concatenate([each.fleet.altitude_km for each in members])
    epochs_s = [fleet.epoch_s for fleet, _ in orbiting]
    return {
        "name": name,
        "satellites": count_distinct([fleet for fleet, _ in orbiting]),
        "airborne": len(orbiting) < len(members),
        "satellites_lost": count_distinct([fleet.select(is_lost) for fleet, is_lost in orbiting]),
        "altitude_km": [float(altitude_km.min()), float(altitude_km.max())],
        "median_epoch": format_utc(float(np.median(np.concatenate(epochs_s))))
        if orbiting
        else None,
    }


def _time_geometries(studies: Sequence[Study], decay_times: DecayTimes) -> tuple[float, _Cost]:
    """Time some geometries. Returns the whole run's time on one core, and their summed cost."""
    geometries: dict[str, dict[str, Case]] = defaultdict(dict)
    trials: dict[str, int] = {}
    for study in studies:
        for case in cases_of(study):
            key = case.geometry.key
            geometries[key][case.key] = case
            trials[key] = max(trials.get(key, 0), study.settings.sampling.most_trials)
    timed = list(geometries)[:: math.ceil(len(geometries) / _MOST_TIMED_GEOMETRIES)]
    total_s = 0.0
    costs: list[_Cost] = []
    for key in timed:
        cases = list(geometries[key].values())
        costs.append(cost := _time_cases(cases, decay_times, is_first=not costs))
        starts = math.ceil(trials[key] / cases[0].geometry.timing.pointings_per_start)
        total_s += starts * cost.per_start_s + trials[key] * cost.per_trial_s
    return total_s * len(geometries) / len(timed), _Cost(*np.sum(costs, axis=0).tolist())


def _time_cases(cases: Sequence[Case], decay_times: DecayTimes, *, is_first: bool) -> _Cost:
    """Time one start with one pointing a sky cell, and then with several."""
    timing = cases[0].geometry.timing._replace(pointings_per_start=_TIMED_POINTINGS)
    geometry = replace(cases[0].geometry, timing=timing)
    lifetimes = decay_times.lifetimes(geometry.fleet, *timing.period_s)
    simulator = Simulator([replace(case, geometry=geometry) for case in cases], lifetimes)
    one_s = simulator.run(np.arange(1)).trial_s
    if is_first or one_s < 1:  # the first run also loads the kernels and makes the gain tables
        one_s = simulator.run(np.arange(1)).trial_s
    several_s = _TIMED_POINTINGS * simulator.run(np.arange(_TIMED_POINTINGS)).trial_s
    # Noise in the timing must not make either cost vanish.
    per_trial_s = float(np.clip((several_s - one_s) / (_TIMED_POINTINGS - 1), one_s / 200, one_s))
    return _Cost(one_s - per_trial_s, per_trial_s)
