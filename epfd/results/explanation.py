"""Why one stored sample is what it is, from the result file alone."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from epfd.arrays import Flags, Floats
from epfd.errors import InputError
from epfd.records import Record, finite
from epfd.results.summary import Summary
from epfd.sky.pointing import Pointings
from epfd.study.cases import cases_of
from epfd.times import format_utc

if TYPE_CHECKING:  # it brings Numba
    from epfd.engine.replay import Trace

_MOST_INTERVALS = 100_000
_DISAGREEMENT = (
    "The replay differs from the stored value by over 0.1 dB. If the study has Python code, "
    "check that it depends on nothing but its arguments, and lower its resolution_s."
)


class Explanation(NamedTuple):
    """A replayed sample, and the means to follow its satellites across the sky."""

    record: Record
    fleet_sizes: list[int]
    places: list[tuple[int, int]]  # of the record's satellites: the group, and where in its fleet
    tracers: Mapping[int, Callable[[float, Flags], Iterator["Trace"]]]  # `trace`, by group

    def tracks(self, ranks: Sequence[int], within_deg: float) -> dict[int, Floats]:
        """Trace some of the record's satellites, as arcs [arc, point, 2] in the order of time."""
        tracks = {}
        for group, tracer in self.tracers.items():
            own = {self.places[rank][1]: rank for rank in ranks if self.places[rank][0] == group}
            wanted = np.isin(np.arange(self.fleet_sizes[group]), list(own))
            if own and (parts := list(tracer(within_deg, wanted))):
                satellite, middle_s, offsets_deg = map(np.concatenate, zip(*parts, strict=True))
                for index in np.unique(satellite):
                    its = satellite == index
                    tracks[own[index]] = offsets_deg[its][middle_s[its].argsort()]
        return tracks


def explain(
    summary: Summary,
    system: str | None,
    trial: int | None,
    cell: int | None,
    step_s: float | None,
) -> Explanation:
    """Replay the highest sample among those that the arguments leave open.

    Without a system, the sample is that of all systems together.
    """
    from epfd.engine.replay import replay, trace
    from epfd.engine.simulator import Simulator

    file = summary.file
    only = None if system is None else file.settings.system_number(system, file.name)
    trial, column, stored_db = _highest(summary, only, trial, cell)
    study, lifetimes = file.study(), file.lifetimes()
    integration_s, start_s = study.settings.sampling.integration_s, file.read("start_time", trial)
    edges_s = _edges_s(integration_s, step_s, study.settings.sampling.time_step_s)
    angles_deg = (file.read(name, (trial, [column])) for name in Pointings._fields)
    pointings = Pointings(*angles_deg)

    series_j_m2, tracers = np.zeros(len(edges_s) - 1), {}
    satellites: dict[tuple[int, int], Record] = {}
    for number, (group, case) in enumerate(zip(file.settings.groups, cases_of(study), strict=True)):
        if only in (None, group.system_number):
            start_number = case.geometry.timing.start_number(trial)
            simulator = Simulator([case], lifetimes[number])
            observation = simulator.observation(case, pointings)
            found = replay(simulator.integrator, start_s, start_number, observation, edges_s)
            tracers[number] = partial(
                trace, simulator.integrator, start_s, start_number, observation
            )
            power_dbw, threshold = file.metadata.powers_dbw[number], file.metadata.threshold
            level_db = case.emission.level_db(power_dbw, threshold.bandwidth_mhz)
            level_db += case.emission.leakage_db(study.emissions_and_bands[number][1], case.tables)
            scale = 10 ** ((level_db + summary.shift_db(only, number)) / 10)
            series_j_m2 += scale * found.by_interval_j_m2
            records = case.geometry.fleet.records
            satellites |= {
                (number, index): {
                    "system": group.system_name,
                    "group": group.name,
                    "airborne": group.keys.airborne,
                    "name": records["name"][index],
                    "number": int(records["number"][index]),
                    "share_percent": 100 * scale * float(found.by_satellite_j_m2[index]),
                    "closest_deg": float(found.closest_deg[index]),
                    "closest_at_s": max(0.0, float(found.closest_s[index])),
                }
                for index in np.flatnonzero(found.by_satellite_j_m2).tolist()
            }
    total_j_m2 = float(series_j_m2.sum())
    for each in satellites.values():
        each["share_percent"] /= total_j_m2
    replayed_db = _decibels(total_j_m2 / integration_s)
    agrees = math.isclose(-math.inf if replayed_db is None else replayed_db, stored_db, abs_tol=0.1)
    places = sorted(satellites, key=lambda place: -satellites[place]["share_percent"])
    record = {
        "system": system,
        "trial": trial,
        "cell": int(file.cells["cell"][column]),
        "start": format_utc(start_s),
        "azimuth_deg": float(pointings.azimuth_deg[0]),
        "elevation_deg": float(pointings.elevation_deg[0]),
        "threshold_epfd_dbw_m2": file.metadata.threshold_epfd_dbw_m2,
        "stored_epfd_dbw_m2": finite(stored_db),
        "epfd_dbw_m2": replayed_db,
        "series": {
            "begin_s": edges_s[:-1].tolist(),
            "epfd_dbw_m2": [_decibels(each) for each in series_j_m2 / np.diff(edges_s)],
        },
        "satellites": [satellites[place] for place in places],
        "warnings": [] if agrees else [_DISAGREEMENT],
    }
    return Explanation(record, list(map(len, study.fleets)), places, tracers)


def cell_column(numbers: Sequence[int], cell: int, owner: str) -> int:
    """Find a sky cell among the numbers of a result's cells. `owner` names the result."""
    if cell not in numbers:
        raise InputError(f"{owner}: has no cell {cell}. `epfd report --csv` lists the cells.")
    return numbers.index(cell)


def _highest(
    summary: Summary, system: int | None, trial: int | None, cell: int | None
) -> tuple[int, int, float]:
    """Find the trial, the column and the level of the highest sample that is allowed."""
    file = summary.file
    numbers = file.cells["cell"]
    if trial is not None and trial not in file.trials:
        raise InputError(f"{file.name}: has no trial {trial}. Give 0 to {file.trials[-1]}.")
    if cell is not None:
        cell_column(numbers.tolist(), cell, file.name)
    best, first = None, 0
    for block in summary.blocks(system):
        allowed = ~np.isnan(block) & ((numbers == cell) | (cell is None))
        allowed &= ((np.arange(first, first + len(block)) == trial) | (trial is None))[:, None]
        if len(places := np.argwhere(allowed)):
            row, column = places[block[allowed].argmax()].tolist()
            if best is None or block[row, column] > best[2]:
                best = first + row, column, float(block[row, column])
        first += len(block)
    if best is None:
        raise InputError(
            f"{file.name}: this integration is not counted, because the source is too low. Choose "
            "another trial or cell."
        )
    return best


def _edges_s(integration_s: float, step_s: float | None, sampled_s: float | None) -> Floats:
    step_s = integration_s / 200 if step_s is None else step_s
    if not integration_s / _MOST_INTERVALS <= step_s < math.inf:
        raise InputError(
            f"step_s is {step_s:g}. Give at least {integration_s / _MOST_INTERVALS:g}."
        )
    if sampled_s:  # each interval must hold the same number of samples
        step_s = sampled_s * math.ceil(step_s / sampled_s - 1e-9)
    count = max(math.ceil(integration_s / step_s - 1e-9), 1)
    return np.append(np.arange(count) * step_s, integration_s)


def _decibels(flux_w_m2: float) -> float | None:
    return finite(10 * math.log10(flux_w_m2)) if flux_w_m2 > 0 else None
