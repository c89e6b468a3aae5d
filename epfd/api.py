"""Loading, building, running and probing studies."""

import inspect
import os
import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from epfd.arrays import Floats
from epfd.config.document import override
from epfd.errors import InputError, StudyWarning
from epfd.execution import solving
from epfd.execution.progress import make_progress
from epfd.execution.running import Options, run_study, run_sweep
from epfd.execution.saturation import measure_saturation
from epfd.files.inputs import refuse_inputs
from epfd.forecasting.options import ForecastOptions
from epfd.forecasting.running import one_study, run_forecast, sampling_for
from epfd.forecasting.scan import Schedule
from epfd.forecasting.schedule import read_schedule
from epfd.results.result import Result, SweepResult
from epfd.schema.attachments import holds_script
from epfd.sky.pointing import Pointings
from epfd.stats.blocks import power_sum_db
from epfd.store.result_file import ResultFile, is_hdf5
from epfd.store.sweep_folder import INDEX, SUMMARY
from epfd.study.cases import cases_of
from epfd.study.decay import DecayTimes
from epfd.study.loading import BeforePython, load_file, load_tables
from epfd.study.study import Study, Sweep
from epfd.times import parse_utc, to_datetime

FilePath = str | os.PathLike[str]


def load_study(
    path: FilePath, overrides: Mapping[str, Any] | None = None, *, allow_python: bool = False
) -> Study | Sweep:
    """Read and check a study file, or take the study out of a result file.

    Parameters
    ----------
    path : str or path-like
        A study in TOML, or an HDF5 result. docs/reference.md lists a study's keys.
    overrides : mapping of str to object, optional
        Values for keys, by their dotted paths as in ``--set``. Each key's unit ends its name. A
        result's study takes none.
    allow_python : bool, default False
        Whether Python code that is stored in a result may run. A study file's own code always
        runs.

    Returns
    -------
    Study or Sweep
        A sweep if the file has a [sweep] table. Pass it to `run`, `evaluate` or a plot. Its
        attributes are private.

    Raises
    ------
    InputError
        With every error in the study and its files at once.

    Examples
    --------
    >>> epfd.load_study("study.toml", {"band.frequency_mhz": 1665})
    <Study of 'fleet' at 1665 MHz>
    """
    return load_any(Path(path), overrides or {}, allow_python)


def load_any(
    path: Path,
    overrides: Mapping[str, Any],
    allow_python: bool,
    before_python: BeforePython | None = None,
) -> Study | Sweep:
    """Load a study file or a result's study, for `load_study` and for the commands."""
    if is_hdf5(path):
        if overrides:
            raise InputError(
                f"{path}: the study that is stored in a result cannot be changed. To set keys, "
                "give the study file instead."
            )
        (stored := ResultFile(path)).refuse_python(allow_python)
        if before_python and holds_script(stored.settings):
            before_python(path)
        return stored.study()
    return load_file(path, overrides, before_python)


def build_study(tables: Mapping[str, Any], folder: FilePath = ".") -> Study | Sweep:
    """Check a study that is given as nested dictionaries.

    Parameters
    ----------
    tables : mapping
        The tables and keys of a study file. Each key's unit ends its name.
    folder : str or path-like, default "."
        The folder that the study's paths are relative to.

    Returns
    -------
    Study or Sweep
        As from `load_study`.

    Raises
    ------
    InputError
        With every error in the study and its files at once.

    Examples
    --------
    >>> shell = {"altitude_km": 1200, "inclination_deg": 88, "planes": 18, "per_plane": 40}
    >>> emission = {"model": "isotropic", "eirp_dbw": -45}
    >>> epfd.build_study({
    ...     "telescope": {"site": "effelsberg"},
    ...     "band": {"frequency_mhz": 10650},
    ...     "system": [{"name": "polar", "shell": [shell], "emission": emission}],
    ... })
    <Study of 'polar' at 10650 MHz>
    """
    return load_tables(tables, Path(folder))


def run(
    study: Study | Sweep | FilePath,
    output: FilePath,
    *,
    workers: int | None = None,
    client: Any = None,
    force: bool = False,
    progress: bool = True,
) -> Result | SweepResult:
    """Run a study or a sweep, by the Monte Carlo method of ITU-R M.1583 and S.1586.

    Trials that the output or its checkpoint holds already are not computed again.

    Parameters
    ----------
    study : Study, Sweep, str or path-like
        What `load_study` or `build_study` returned, or a file for `load_study`.
    output : str or path-like
        The HDF5 file to write. For a sweep it is a folder.
    workers : int, optional
        The number of processes on this machine, from 1 to 4096. By default all cores are used,
        or the study's [cluster].
    client : distributed.Client or str, optional
        A Dask client, or a scheduler's address, to run on instead.
    force : bool, default False
        Whether to replace whatever the output holds, and compute its trials anew.
    progress : bool, default True
        Whether progress is shown on standard error.

    Returns
    -------
    Result or SweepResult
        The first for a study, and the second for a sweep.

    Raises
    ------
    InputError
        If the study has errors, or the output holds something else.
    RunError
        If the machine fails. The same call then continues from the saved trials.

    Notes
    -----
    Each sample is the true time integral of the EPFD, and not a sum over time steps, unless the
    study sets ``sampling.time_step_s``. docs/method.md describes the method.

    Examples
    --------
    >>> epfd.run("study.toml", "again.h5", progress=False).summary()["trials"]
    12
    """
    options = Options(make_progress(progress), _warn, force, workers, client=client)
    loaded = study if isinstance(study, Study | Sweep) else load_study(study)
    return run_loaded(loaded, Path(output), options)


def run_loaded(study: Study | Sweep, output: Path, options: Options) -> Result | SweepResult:
    """Run a study or a sweep, for the function and for the command `run`."""
    if isinstance(study, Sweep):
        # Its other files are named by a hash, and no input is a result.
        refuse_inputs([output, output / INDEX, output / SUMMARY], study.points[0].study.files)
        return run_sweep(study, output, options)
    if options.force or not is_hdf5(output):  # a result that is run onto itself is only reported
        refuse_inputs([output], study.files)
    return run_study(study, output, options)


def solve(
    study: FilePath | Mapping[str, Any],
    key: str,
    between: Sequence[float],
    output: FilePath,
    *,
    overrides: Mapping[str, Any] | None = None,
    points: int = 7,
    workers: int | None = None,
    client: Any = None,
    force: bool = False,
    progress: bool = True,
) -> dict[str, Any]:
    """Find the value of one numeric key at which the margin is zero.

    The margin is that of the study's rule. With several systems it is the least of theirs and
    the aggregate's. Every step has the same draws, and the same call again resumes the search.

    Parameters
    ----------
    study : str, path-like or mapping
        A study file, or the tables that `build_study` takes. A loaded study cannot be used.
    key : str
        The key's dotted path, as in ``--set``.
    between : pair of float
        The lowest and the highest value to try, in the unit that ends the key's name.
    output : str or path-like
        The folder for the result file of each step.
    overrides : mapping of str to object, optional
        Values for other keys, as in `load_study`.
    points : int, default 7
        How many values are tried across the range, before closing in on each change of sign.
    workers : int, optional
        As in `run`.
    client : distributed.Client or str, optional
        As in `run`.
    force : bool, default False
        Whether to compute the steps anew, and replace their files.
    progress : bool, default True
        Whether each step is shown on standard error.

    Returns
    -------
    dict
        What ``epfd solve --json`` prints. Its `value` is on the safe side of the crossing, and
        `ci95` is its interval. The value is None unless there is exactly one crossing; `status`
        says so. docs/solving.md lists the fields.

    Raises
    ------
    InputError
        If the study has errors at one of the values, or the key cannot be solved for.
    RunError
        If the machine fails. The same call then continues from the saved trials.

    Examples
    --------
    >>> key, more = "system.fleet.emission.eirp_dbw", {"sampling.trials": 250}
    >>> found = epfd.solve("study.toml", key, (-80, -40), "steps", overrides=more, progress=False)
    >>> found["status"], found["safe_side"], round(found["margin_db"], 1)
    ('solved', 'below', 0.0)
    """
    load: solving.Load
    if isinstance(study, Mapping):
        load = partial(_build_with, study)
    elif isinstance(study, str | os.PathLike):
        load = partial(load_study, study)
    else:
        raise InputError(
            "solve changes a key at each step, so it cannot use a study that is already loaded. "
            "Give the study's file or its tables."
        )
    warn_once = cache(_warn)
    options = Options(make_progress(progress), warn_once, force, workers, client=client)
    record = solving.solve(load, overrides or {}, key, between, points, Path(output), options)
    for warning in record["warnings"]:
        warn_once(warning)
    return record


def _build_with(tables: Mapping[str, Any], overrides: Mapping[str, Any]) -> Study | Sweep:
    for path, value in overrides.items():
        tables = override(tables, path, value)
    return build_study(tables)


def forecast(
    study: Study | FilePath,
    schedule: FilePath,
    *,
    within_deg: float | None = None,
    step_s: float = 1.0,
    draws: int = 8,
    series: bool = False,
    workers: int | None = None,
) -> dict[str, Any]:
    """Forecast the EPFD and the beam crossings in each scan of an observing schedule.

    Each scan's EPFD is equation (1) of RA.1513-2, averaged over its time on the source. It is
    compared with the study's threshold for that time. No file is written.

    Parameters
    ----------
    study : Study, str or path-like
        A study or its file. A sweep is refused. If the element files hold several sets of one
        satellite, a study file takes the one nearest the schedule's start. A loaded study has
        chosen already, by its own ``sampling.start``.
    schedule : str or path-like
        A file in NRAO's ODS JSON, or a table. docs/forecast.md lists its columns.
    within_deg : float, optional
        How near the axis a crossing is listed, in degrees. The default is the beamwidth, but at
        least 1 and at most 10.
    step_s : float, default 1
        The time step of the flags and of the series, in seconds. The EPFD does not depend on it.
    draws : int, default 8
        How many schedules of steered beams are drawn. Other models ignore it.
    series : bool, default False
        Whether each scan also has its EPFD against time.
    workers : int, optional
        How many processes to use. By default, a long schedule uses several.

    Returns
    -------
    dict
        What ``epfd forecast --json`` prints. Each of its `scans` has `source`, `start`, `end`,
        `verdict`, `epfd_dbw_m2`, `threshold_epfd_dbw_m2`, `margin_db`, `flags` and `crossings`.
        The levels are in dB(W/m²), divided by the peak gain, and are None if the scan is not
        judged. docs/forecast.md lists all the fields.

    Raises
    ------
    InputError
        If the study or the schedule has errors, or the schedule is over the limits.

    Examples
    --------
    >>> from pathlib import Path
    >>> rows = ["source,ra,dec,start,duration_s", "Cas A,23:23:24,58:48:54,2026-01-01T20:00,300"]
    >>> _ = Path("night.csv").write_text("\\n".join(rows))
    >>> (scan,) = epfd.forecast("study.toml", "night.csv")["scans"]
    >>> scan["source"], scan["end"], round(scan["elevation_deg"])
    ('Cas A', '2026-01-01T20:05:00Z', 57)
    """
    options = ForecastOptions(within_deg, step_s, draws, series, workers)
    options.check(scans := read_schedule(Path(schedule)))
    if isinstance(study, Study | Sweep):
        loaded = one_study(study)
    else:
        loaded = load_for_schedule(Path(study), scans, {}, False)
    record = run_forecast(loaded, scans, options)
    for warning in record["warnings"]:
        _warn(warning)
    return record


def load_for_schedule(
    path: Path,
    schedule: Schedule,
    overrides: Mapping[str, Any],
    allow_python: bool,
    before_python: BeforePython | None = None,
) -> Study:
    """Load a study for the time of a schedule, for the function and the command `forecast`."""
    sampling = {} if is_hdf5(path) else sampling_for(schedule)
    return one_study(load_any(path, {**sampling, **overrides}, allow_python, before_python))


def saturation(
    study: Study | FilePath,
    levels_dbm: Sequence[float],
    *,
    bandwidth_mhz: float | None = None,
    starts: int | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> dict[str, Any]:
    """Find the peak power at the receiver's input, and the share of time above some levels.

    The power is instantaneous, and that of all systems together. A carrier or a channel plan
    counts whole, and pulses count at their peak.

    Parameters
    ----------
    study : Study, str or path-like
        What `load_study` or `build_study` returned, or a file for `load_study`.
    levels_dbm : sequence of float
        The powers in dBm at which the receiver saturates or is damaged.
    bandwidth_mhz : float, optional
        The receiver's own bandwidth in MHz, over which a level that is a density counts.
    starts : int, optional
        How many of the study's windows are followed, each with one pointing in every sky cell.
        By default 20, or all of them if the study lists its starts or its sources.
    workers : int, optional
        The number of threads. By default all cores are used.
    progress : bool, default True
        Whether progress is shown on standard error.

    Returns
    -------
    dict
        What ``epfd saturation --json`` prints: `peak_dbm`, `on_axis_dbm`, the `levels` with their
        `time_above_percent`, and what was counted. docs/saturation.md lists the fields.

    Raises
    ------
    InputError
        If the study has errors or is a sweep, or an argument is out of range.

    Examples
    --------
    >>> carrier = {"frequency_mhz": 1450, "power_dbw": 20, "symbol_rate_mhz": 1}
    >>> emission = {"model": "isotropic", "carrier": carrier}
    >>> loud = epfd.load_study("study.toml", {"system.fleet.emission": emission})
    >>> epfd.saturation(loud, [12], starts=2, progress=False)["levels"][0]["time_above_percent"]
    0.0
    """
    options = Options(make_progress(progress), _warn, workers=workers)
    loaded = study if isinstance(study, Study | Sweep) else load_study(study)
    record = measure_saturation(loaded, levels_dbm, bandwidth_mhz, starts, options)
    for warning in record["warnings"]:
        _warn(warning)
    return record


def evaluate(
    study: Study,
    start: str | date | float,
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
    *,
    trial: int = 0,
) -> Floats:
    """Compute the EPFD of one window at your own pointings, by RA.1513-2, equation (1).

    Parameters
    ----------
    study : Study
        From `load_study` or `build_study`. A sweep is refused.
    start : str, datetime or float
        When the window begins: ISO text or a datetime, which is UTC if it has no zone, or seconds
        since 1970. The window lasts for the study's ``sampling.integration_s``.
    azimuth_deg : array_like
        The pointings' azimuths in degrees, from north through east.
    elevation_deg : array_like
        Their elevations in degrees, from 0 to 90. They are broadcast with the azimuths. If the
        study tracks, the telescope follows the sky from these pointings on.
    trial : int, default 0
        The trial whose schedule of steered beams is used. Other models ignore it.

    Returns
    -------
    ndarray, shape (system, ...)
        The mean EPFD in dB(W/m²), divided by the peak gain. The further dimensions are those of
        the pointings. It is -inf where no power is received. A system's groups are added.

    Raises
    ------
    InputError
        If the start or a pointing is not valid.

    Examples
    --------
    >>> epfd.evaluate(study, "2026-01-02T03:00:00Z", [0, 90, 180], 45).shape
    (1, 3)
    """
    from epfd.engine.simulator import Simulator

    if not isinstance(study, Study):
        raise InputError(
            "evaluate takes one study, from load_study or build_study. It does not take a sweep."
        )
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

    pointings, decay_times = Pointings(azimuths.ravel(), elevations.ravel()), DecayTimes()
    end_s, rows = start_s + study.settings.sampling.integration_s, []
    for case, level_db in zip(cases_of(study), study.levels_db, strict=True):
        fleet = case.geometry.fleet
        simulator = Simulator([case], decay_times.lifetimes(fleet, start_s, end_s))
        observation = simulator.observation(case, pointings)
        start_number = case.geometry.timing.start_number(trial)
        (epfd_dbw_m2,), dropped = simulator.integrator.integrate(
            start_s, start_number, [observation]
        )
        if dropped:
            _warn(
                f"SGP4 loses {dropped:,} of {len(fleet):,} satellites by that time, so they are "
                "left out."
            )
        rows.append(epfd_dbw_m2.reshape(azimuths.shape) + level_db)
    for warning in study.warnings:
        _warn(warning)
    if not study.settings.has_groups:
        return np.array(rows)
    owner = np.array([group.system_number for group in study.settings.groups])
    return np.array([power_sum_db(np.array(rows)[owner == number]) for number in np.unique(owner)])


def _warn(message: str) -> None:
    """Warn, and name the user's own line however deep the cause lies."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("epfd."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, StudyWarning, stacklevel=level)
