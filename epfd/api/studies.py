"""Loading, building, running and probing studies."""

import inspect
import os
import warnings
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from epfd.api.results import Result, SweepResult, wrap
from epfd.arrays import Floats
from epfd.batch.running import Options, run_study, run_sweep
from epfd.errors import InputError, StudyWarning
from epfd.report.progress import make_progress
from epfd.results.stored import Stored, is_hdf5
from epfd.simulation.signals import signals_of
from epfd.simulation.survival import Survival
from epfd.sky.aiming import Pointings
from epfd.study.building import build
from epfd.study.document import read_document
from epfd.study.study import Study
from epfd.study.sweep import Sweep
from epfd.times import parse_utc, to_datetime

FilePath = str | os.PathLike[str]


def load_study(
    path: FilePath, overrides: Mapping[str, Any] | None = None, *, allow_python: bool = False
) -> Study | Sweep:
    """Read and check a study file, or take the study out of a result file.

    `overrides` sets keys as --set does: {"sampling.trials": 200}.
    `allow_python` lets a result's study run the Python code that is stored with it.
    Raises InputError with every mistake at once.
    """
    path = Path(path)
    if is_hdf5(path):
        if overrides:
            raise InputError(f"{path}: a result's study runs as it is. Set keys on its study file.")
        (stored := Stored(path)).refuse_python(allow_python)
        return stored.contents().study
    document, notes = read_document(path)
    return build(document, path.parent, str(path), overrides or {}, notes)


def build_study(tables: Mapping[str, Any], folder: FilePath = ".") -> Study | Sweep:
    """Check a study given as nested dictionaries. Its paths are relative to `folder`."""
    return build(tables, Path(folder), "The study", {}, [])


def run(
    study: Study | Sweep | FilePath,
    output: FilePath,
    *,
    workers: int | None = None,
    client: Any = None,
    force: bool = False,
    progress: bool = True,
) -> Result | SweepResult:
    """Run a study into an HDF5 file, or a sweep into a folder, going on from what is there.

    It uses all cores, or `workers` of them, or `client`: a Dask client or a scheduler's address.
    Only `force` lets it replace the result of a different study.
    """
    options = Options(make_progress(progress), _warn, force, workers, client=client)
    loaded = study if isinstance(study, Study | Sweep) else load_study(study)
    return run_loaded(loaded, Path(output), options)


def run_loaded(study: Study | Sweep, output: Path, options: Options) -> Result | SweepResult:
    """What the function and the command `run` share."""
    if isinstance(study, Sweep):
        return wrap(run_sweep(study, output, options))
    return wrap(run_study(study, output, options))


def evaluate(
    study: Study,
    start: str | date | float,
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
    *,
    trial: int = 0,
) -> Floats:
    """One integration's EPFD [system, ...] in dB(W/m²) at given pointings, over the peak gain.

    `start` is a datetime or ISO text (UTC if it has no zone), or seconds since 1970.
    A study that tracks follows the pointings from there on. `trial` picks the beams' schedule.
    """
    from epfd.simulation.simulator import Simulator

    if not isinstance(study, Study):
        raise InputError("evaluate takes one study, from load_study or build_study, and no sweep.")
    try:
        instant = start if isinstance(start, str | date) else to_datetime(start)
        start_s = parse_utc(instant).timestamp()
    except (ValueError, OverflowError) as error:
        raise InputError(f"start = {start!r}: {error}.") from None
    azimuths, elevations = np.broadcast_arrays(
        np.asarray(azimuth_deg, dtype=float), np.asarray(elevation_deg, dtype=float)
    )
    if not (np.isfinite(azimuths) & (elevations >= 0) & (elevations <= 90)).all():
        raise InputError("Give finite azimuths, and elevations from 0 to 90°.")

    pointings, survival = Pointings(azimuths.ravel(), elevations.ravel()), Survival()
    end_s, rows = start_s + study.settings.sampling.integration_s, []
    for signal, level_db in zip(signals_of(study), study.levels_db, strict=True):
        fleet = signal.scene.fleet
        simulator = Simulator([signal], survival.lifetimes(fleet, start_s, end_s))
        view = simulator.view(signal, pointings)
        (epfd_dbw_m2,), dropped = simulator.window.observe(start_s, trial, [view])
        if dropped:
            _warn(f"SGP4 loses {dropped:,} of {len(fleet):,} satellites by then; they are dropped.")
        rows.append(epfd_dbw_m2.reshape(azimuths.shape) + level_db)
    for warning in study.warnings:
        _warn(warning)
    return np.array(rows)


def _warn(message: str) -> None:
    """In the name of the user's own line, however deep the cause."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("epfd."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, StudyWarning, stacklevel=level)
