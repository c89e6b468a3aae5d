"""Why one stored sample is what it is, from the result file alone."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from epfd.arrays import Flags, Floats
from epfd.errors import InputError
from epfd.results.stored import Stored
from epfd.results.summary import Record, finite
from epfd.simulation.signals import signals_of
from epfd.sky.aiming import Pointings
from epfd.study.settings import Settings
from epfd.study.study import Study
from epfd.times import format_utc
from epfd.words import closest, quote

if TYPE_CHECKING:  # it brings Numba
    from epfd.simulation.replay import Trace

_MOST_INTERVALS = 100_000
_DISAGREEMENT = (
    "The replay differs from the stored value by over 0.1 dB. If the study has Python code, "
    "check that it depends on nothing but its arguments, and lower its resolution_s."
)


class Explanation(NamedTuple):
    """A replayed sample, and the means to follow its satellites across the sky."""

    record: Record
    study: Study
    places: list[tuple[int, int]]  # of the record's satellites: the system, and where in its fleet
    tracers: Mapping[int, Callable[[float, Flags], Iterator["Trace"]]]  # `trace`, by system


def explain(
    stored: Stored, system: str | None, trial: int | None, cell: int | None, step_s: float | None
) -> Record:
    """What `epfd explain --json` prints."""
    return take_apart(stored, system, trial, cell, step_s).record


def take_apart(
    stored: Stored, system: str | None, trial: int | None, cell: int | None, step_s: float | None
) -> Explanation:
    """Replay the highest sample among those that the arguments leave open.

    Without a system, the sample is that of all systems together.
    """
    from epfd.simulation.replay import replay, trace
    from epfd.simulation.simulator import Simulator

    only = system_number(stored.settings, system, stored.name)
    trial, column, stored_db = _highest(stored, only, trial, cell)
    study, lifetimes = stored.contents()[:2]
    integration_s, start_s = study.settings.sampling.integration_s, stored.read("start_time", trial)
    edges_s = _edges_s(integration_s, step_s, study.settings.sampling.time_step_s)
    angles_deg = (stored.read(name, (trial, [column])) for name in Pointings._fields)
    pointings = Pointings(*angles_deg)

    series_j_m2, tracers = np.zeros(len(edges_s) - 1), {}
    satellites: dict[tuple[int, int], Record] = {}
    for number, signal in enumerate(signals_of(study)):
        if only in (None, number):
            simulator = Simulator([signal], lifetimes[number])
            view = simulator.view(signal, pointings)
            found = replay(simulator.window, start_s, trial, view, edges_s)
            tracers[number] = partial(trace, simulator.window, start_s, trial, view)
            scale = 10 ** (study.levels_db[number] / 10)
            series_j_m2 += scale * found.by_interval_j_m2
            records = signal.scene.fleet.records
            satellites |= {
                (number, index): {
                    "system": signal.system.name,
                    "airborne": bool(signal.system.airborne),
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
        "cell": int(stored.read("cell", column)),
        "start": format_utc(start_s),
        "azimuth_deg": float(pointings.azimuth_deg[0]),
        "elevation_deg": float(pointings.elevation_deg[0]),
        "threshold_epfd_dbw_m2": stored.threshold_epfd_dbw_m2,
        "stored_epfd_dbw_m2": finite(stored_db),
        "epfd_dbw_m2": replayed_db,
        "series": {
            "begin_s": edges_s[:-1].tolist(),
            "epfd_dbw_m2": [_decibels(each) for each in series_j_m2 / np.diff(edges_s)],
        },
        "satellites": [satellites[place] for place in places],
        "warnings": [] if agrees else [_DISAGREEMENT],
    }
    return Explanation(record, study, places, tracers)


def system_number(settings: Settings, name: str | None, owner: str) -> int | None:
    """The place of a named system. None stands for all together."""
    names = [system.name for system in settings.system]
    if name is None or name in names:
        return None if name is None else names.index(name)
    near = closest(name, names) or names[0]
    raise InputError(f"{owner}: has no system {quote(name)}. Give one such as {quote(near)}.")


def cell_column(stored: Stored, cell: int) -> int:
    """Where in the result's arrays the cell with a number is."""
    if cell not in (numbers := stored.read("cell").tolist()):
        raise InputError(f"{stored.name}: has no cell {cell}. `epfd report --csv` lists the cells.")
    return numbers.index(cell)


def _highest(
    stored: Stored, system: int | None, trial: int | None, cell: int | None
) -> tuple[int, int, float]:
    numbers = stored.read("cell")
    if trial is not None and trial not in stored.trials:
        raise InputError(f"{stored.name}: has no trial {trial}. Give 0 to {stored.trials[-1]}.")
    if cell is not None:
        cell_column(stored, cell)
    best, first = None, 0
    for block in stored.blocks(system):
        allowed = ~np.isnan(block) & ((numbers == cell) | (cell is None))
        allowed &= ((np.arange(first, first + len(block)) == trial) | (trial is None))[:, None]
        if len(places := np.argwhere(allowed)):
            row, column = places[block[allowed].argmax()].tolist()
            if best is None or block[row, column] > best[2]:
                best = first + row, column, float(block[row, column])
        first += len(block)
    if best is None:
        raise InputError(f"{stored.name}: no such integration counts, as the target is too low.")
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
