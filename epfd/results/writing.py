"""Writing a result file. docs/results.md describes the format."""

import json
import platform
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from epfd.orbits.elements import Elements, ElementSet
from epfd.orbits.lifetimes import Lifetimes
from epfd.simulation.draws import draw_places_deg, draw_start_s
from epfd.simulation.job import Rows
from epfd.simulation.signals import fingerprint
from epfd.sky.aiming import Pointings
from epfd.study.study import Study
from epfd.version import __version__

FORMAT = "epfd result"
FORMAT_VERSION = 1

_TRIALS_AT_ONCE = 128
_LIBRARIES = ["numpy", "numba", "scipy", "sgp4", "skyfield", "h5py"]


class Shard(NamedTuple):
    """One of several equal shares of a study's trials, counted from 0."""

    number: int
    of: int

    def __str__(self) -> str:
        return f"{self.number}/{self.of}"

    def trials(self, total: int) -> range:
        """The trials that fall to it."""
        return range(total * self.number // self.of, total * (self.number + 1) // self.of)


class Contents(NamedTuple):
    """All that a result holds beside its EPFD."""

    study: Study
    lifetimes: list[Lifetimes]
    warnings: list[str]
    trials: range
    shard: Shard | None = None


def in_blocks(trials: range) -> Iterator[range]:
    """Pieces small enough that memory does not grow with the number of trials."""
    for first in range(0, len(trials), _TRIALS_AT_ONCE):
        yield trials[first : first + _TRIALS_AT_ONCE]


def estimate_bytes(study: Study, trials: int) -> int:
    """About how large the result file will be."""
    per_trial = len(study.grid) * (16 + 16 * study.grid.celestial + 4 * len(study.fleets)) + 100
    return trials * per_trial + 150 * sum(map(len, study.fleets)) + 150_000


def write_result(path: Path, contents: Contents, rows: Callable[[int, range], Rows]) -> None:
    """Write the file, asking `rows` for each system's trials a block at a time."""
    study, trials = contents.study, contents.trials
    # Python does the writing, since HDF5 cannot close a file after a failed write of its own.
    with path.open("w+b") as handle, h5py.File(handle, "w") as file:
        file.attrs.update(_attributes(contents))
        _add_axis(file, "system", [system.name for system in study.settings.system])
        _add_axis(file, "trial", np.arange(trials.start, trials.stop))
        _add_axis(file, "cell", study.grid.number)
        for name, edges_deg in study.grid.edges_deg.items():
            _add(file, name, "cell", edges_deg)
        _add(file, "solid_angle_sr", "cell", study.grid.solid_angle_sr)
        if study.grid.sources:
            _add(file, "source", "cell", study.grid.sources, dtype=h5py.string_dtype())
        _add(file, "power_dbw", "system", np.array(study.powers_dbw, dtype=float))
        _write_trials(file, contents, rows)
        for number, fleet in enumerate(study.fleets):
            # Aircraft are in the study and its tables already.
            sets = fleet if isinstance(fleet, Elements) else Elements.of([])
            _write_fleet(file.create_group(f"elements/{number}"), sets, contents.lifetimes[number])
        for number, (name, table) in enumerate(study.tables.items()):
            group = file.create_group(f"tables/{number}")
            group.attrs["source"] = name
            _add_axis(group, "row", np.arange(len(table)))
            _add_axis(group, "column", np.arange(table.shape[1]))
            _add(group, "values", "row column", table)


def _attributes(contents: Contents) -> dict[str, Any]:
    study = contents.study
    versions = {"epfd": __version__, "python": platform.python_version()}
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "gain_max_dbi": study.gain_max_dbi,
        "threshold_epfd_dbw_m2": study.threshold_epfd_dbw_m2,
        "threshold_pfd_dbw_m2": float(study.threshold.pfd_dbw_m2),
        "threshold_origin": study.threshold.origin,
        "bandwidth_mhz": float(study.threshold.bandwidth_mhz or np.nan),
        "study": study.settings.model_dump_json(exclude_none=True),
        "seed": study.settings.sampling.seed,
        "fingerprint": fingerprint(study),
        "shard": str(contents.shard or ""),
        "versions": json.dumps(versions | {name: version(name) for name in _LIBRARIES}),
        "warnings": json.dumps(contents.warnings),
    }


def _write_trials(file: h5py.File, contents: Contents, rows: Callable[[int, range], Rows]) -> None:
    study, trials = contents.study, contents.trials
    sampling = study.settings.sampling
    # A checksum on every row makes damage an error instead of a number.
    checked = {"chunks": (1, 1, len(study.grid)), "fletcher32": True} if trials else {}
    epfd = _add(file, "epfd_dbw_m2", "system trial cell", dtype="f4", **checked)
    dropped = _add(file, "dropped_satellites", "system trial", dtype="i4")
    start = _add(file, "start_time", "trial", dtype="f8")
    start.attrs["units"] = "seconds since 1970-01-01"
    names = [*Pointings._fields, *["ra_deg", "dec_deg"] * study.grid.celestial]
    angles = [_add(file, name, "trial cell", dtype="f8") for name in names]
    for block in in_blocks(trials):
        place = slice(block.start - trials.start, block.stop - trials.start)
        start[place] = starts_s = [draw_start_s(sampling, trial) for trial in block]
        places = [draw_places_deg(sampling.seed, study.grid, trial) for trial in block]
        drawn = np.array(
            [(*study.aiming.point(s, *p), *p) for s, p in zip(starts_s, places, strict=True)]
        )
        for number, dataset in enumerate(angles):
            dataset[place] = drawn[:, number]
        for system in range(len(study.fleets)):
            _, epfd[system, place], dropped[system, place] = rows(system, block)


def _write_fleet(group: h5py.Group, fleet: Elements, lifetimes: Lifetimes) -> None:
    _add_axis(group, "satellite", np.arange(len(fleet)))
    _add(group, "name", "satellite", fleet.records["name"], dtype=h5py.string_dtype())
    for name in ElementSet._fields[1:]:
        _add(group, name, "satellite", fleet.records[name])
    for name, times_s in lifetimes._asdict().items():
        _add(group, name, "satellite", times_s)


def _add_axis(group: h5py.Group, name: str, labels: Any) -> None:
    group.create_dataset(name, data=labels).make_scale(name)


def _add(group: h5py.Group, name: str, axes: str, data: Any = None, **options: Any) -> h5py.Dataset:
    """xarray opens a file only if every axis of every array has a scale."""
    scales = [group[axis] for axis in axes.split()]
    dataset = group.create_dataset(name, tuple(map(len, scales)), data=data, **options)
    for dimension, scale in zip(dataset.dims, scales, strict=True):
        dimension.attach_scale(scale)
    return dataset
