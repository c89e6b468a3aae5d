"""Each stage of a window on one core, beside the least that its work could take."""

import cProfile
import os
import pstats
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

# The kernels are compiled anew here, once with a counter in them, which no cache must keep.
os.environ["NUMBA_CACHE_DIR"] = (CACHE := tempfile.TemporaryDirectory()).name

import numba
import numpy as np
from common import IRIDIUM, ONEWEB, STARLINK, describe_machine, write_study

import epfd
from epfd.engine import receiver
from epfd.engine.simulator import Simulator
from epfd.kernels import lanes, lookup, quadrature, summation
from epfd.kernels.jit import inlined
from epfd.kernels.layout import LANES
from epfd.orbits import propagation
from epfd.orbits.propagation import Propagator
from epfd.study.cases import cases_of
from epfd.study.decay import DecayTimes

TRIALS = np.arange(20)
STAGES = {
    "SGP4": ["<method '_sgp4' of 'sgp4.vallado_cpp.SatrecArray' objects>"],
    "screening and fitting": ["may_rise", "bracket_passes", "fit_series"],
    "arcs": ["find_passes", "walk_passes", "locate"],
    "tree": ["pack_arcs", "fill_tree"],
    "sum": ["sum_tree"],
}


def best_s(action: Callable[[], Any]) -> float:
    times_s = []
    for _ in range(5):
        began_s = time.perf_counter()
        action()
        times_s.append(time.perf_counter() - began_s)
    return min(times_s)


@numba.njit
def bare_lookups(lines: np.ndarray, s: np.ndarray) -> float:
    total, places = 0.0 * lanes.load(s, 0), np.empty(s.shape, np.int32)
    for row in range(len(s)):
        lanes.store(places, row, lookup.find_lines(lanes.load(s, row)))
    for row in range(len(s)):
        total = total + lookup.gains_at(lines, places, row, lanes.load(s, row))
    return lanes.sum_lanes(total)


def counting_sum() -> Any:
    """The sum, built anew with lookups that count themselves in a spare row of their table."""

    estimate_points = quadrature.estimate_points

    @inlined
    def count(points: Any, block: int, table: Any) -> Any:
        table.lines[-1, 0] += 3  # two gains and a roughness
        return estimate_points(points, block, table)

    names = {**vars(summation), "estimate_points": count}
    for name in ("_estimate", "_sum_arcs", "sum_tree"):
        function = names[name].py_func
        names[name] = numba.njit(type(function)(function.__code__, names))
    return names["sum_tree"]


def count_work(simulator: Simulator, sum_counting: Any) -> Counter[str]:
    """SGP4 calls, arcs and lookups in a window, from stand-ins that pass the work on."""
    counts: Counter[str] = Counter()
    states, add, sum_tree = propagation._with_validity, receiver.FluxMap.add, receiver.sum_tree

    def count_states(*arguments: Any) -> Any:
        counts["SGP4"] += (found := states(*arguments)).valid.size
        return found

    def count_arcs(sky: Any, direction: np.ndarray, *more: Any) -> None:
        counts["arcs"] += len(direction)
        add(sky, direction, *more)

    def count_lookups(tree: Any, table: Any, *more: Any) -> Any:
        lines = np.pad(table.lines, ((0, 1), (0, 0)))
        sums = sum_counting(tree, table._replace(lines=lines), *more)
        counts["lookups"] += LANES * int(lines[-1, 0])
        return sums

    propagation._with_validity, receiver.FluxMap.add, receiver.sum_tree = (
        count_states,
        count_arcs,
        count_lookups,
    )
    simulator.run(TRIALS)
    propagation._with_validity, receiver.FluxMap.add, receiver.sum_tree = states, add, sum_tree
    return Counter({name: count / len(TRIALS) for name, count in counts.items()})


def time_stages(simulator: Simulator) -> dict[str, float]:
    with cProfile.Profile() as profile:
        profile_s = simulator.run(TRIALS).trial_s * len(TRIALS)
    own_s = {key[2]: value[2] for key, value in pstats.Stats(profile).stats.items()}
    stage_s = {stage: sum(own_s.get(name, 0) for name in names) for stage, names in STAGES.items()}
    stage_s["Python and NumPy"] = profile_s - sum(stage_s.values())
    return {stage: taken_s / len(TRIALS) for stage, taken_s in stage_s.items()}


def main() -> None:
    warnings.simplefilter("ignore", epfd.StudyWarning)
    describe_machine()
    sum_counting = counting_sum()
    for elements in (STARLINK, ONEWEB, IRIDIUM):
        study = epfd.load_study(write_study(Path(CACHE.name), elements, len(TRIALS)))
        simulator = Simulator(cases_of(study), DecayTimes().of_study(study)[0])
        simulator.run(np.tile(TRIALS, 2))  # the almanac learns their days
        counts = count_work(simulator, sum_counting)
        stage_s = min((time_stages(simulator) for _ in range(7)), key=lambda s: sum(s.values()))
        print(f"{elements}: {1000 * sum(stage_s.values()):.1f} ms a window, under the profiler")
        for stage, taken_s in stage_s.items():
            print(f"  {stage}: {1000 * taken_s:.2f} ms")

        fleet, start_s = study.fleets[0], study.settings.sampling.period_s()[0]
        satellites, fraction = Propagator(fleet)._all, np.linspace(0, 0.02, 100)
        whole = np.full(100, 2_440_587.5 + start_s // 86_400)
        call_s = best_s(lambda: satellites.sgp4(whole, fraction)) / (100 * len(fleet))  # noqa: B023
        lines = receiver.Receiver(study.antenna)._table.lines
        s = np.random.default_rng(1).uniform(0, 0.3, (4096, LANES)).astype(np.float32)
        lookup_s = best_s(lambda: bare_lookups(lines, s)) / s.size  # noqa: B023
        copy_s = best_s(np.ones((int(counts["arcs"]), LANES), np.float32).copy)
        print(
            f"  {counts['SGP4']:,.0f} SGP4 calls ({counts['SGP4'] / len(fleet):.1f} a satellite): "
            f"bare, {1000 * counts['SGP4'] * call_s:.2f} ms\n"
            f"  {counts['arcs']:,.0f} arcs, {counts['arcs'] / stage_s['arcs'] / 1e6:.1f} million a "
            f"second: one copy of their records takes {1000 * copy_s:.2f} ms\n"
            f"  {(lookups := counts['lookups']):,.0f} lookups, "
            f"{lookups / stage_s['sum'] / 1e6:.0f} million a second: "
            f"bare, {1000 * lookups * lookup_s:.2f} ms",
            flush=True,
        )


if __name__ == "__main__":
    main()
