"""Finished results, as scripts and notebooks see them."""

import copy
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Floats
from epfd.config.criterion import Rule
from epfd.config.settings import Settings
from epfd.errors import InputError
from epfd.itu.arguments import one_of
from epfd.results import frames
from epfd.results.explanation import Explanation, explain
from epfd.results.snapshot import snapshot
from epfd.results.summary import Summary
from epfd.results.sweep_table import sweep_table
from epfd.results.transmitters import lost_satellites
from epfd.store.metadata import Metadata
from epfd.store.result_file import ResultFile
from epfd.store.sweep_folder import INDEX, Entry, SweepFolder
from epfd.study.study import Study
from epfd.wording import notebook, plain_text


class Result:
    """The result of one study, which is an HDF5 file.

    Get one from `run` or `open_result`. It prints as its summary, and reads its arrays from the
    file when they are asked for.

    Examples
    --------
    >>> result.epfd_dbw_m2.shape  # system, trial, sky cell
    (1, 12, 47)
    """

    def __init__(self, summary: Summary) -> None:
        self._summary, self._file = summary, summary.file
        self._explained: tuple[tuple[object, ...], Explanation] | None = None

    def __repr__(self) -> str:
        settings, threshold = self.metadata.settings, self.metadata.threshold
        return plain_text.describe_result(settings, threshold, self.summary())

    def _repr_html_(self) -> str:
        return notebook.show_result(self.metadata.settings, self.metadata.threshold, self.summary())

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_explained": None}  # a propagator cannot be pickled

    @property
    def path(self) -> Path:
        """The absolute path of the HDF5 file."""
        return self._file.path

    @property
    def metadata(self) -> Metadata:
        """The file's `settings`, `threshold`, `fingerprint` and `versions`. No stored code runs."""
        return self._file.metadata

    @property
    def study(self) -> Study:
        """The study as it ran. For one with Python code, use `load_study` with `allow_python`."""
        self._file.refuse_python(False)
        return self._file.study()

    @property
    def epfd_dbw_m2(self) -> NDArray[np.float32]:
        """The EPFD in dB(W/m²), divided by the peak gain, with the shape (system, trial, cell).

        It is -inf where no power was received, and NaN where the integration does not count.
        """
        return self._file.read("epfd_dbw_m2")

    @property
    def start_time(self) -> Floats:
        """Each trial's start in UTC seconds since 1970, with the shape (trial,)."""
        return self._file.read("start_time")

    @property
    def azimuth_deg(self) -> Floats:
        """The pointings' azimuths in degrees from north through east, shape (trial, cell)."""
        return self._file.read("azimuth_deg")

    @property
    def elevation_deg(self) -> Floats:
        """The pointings' elevations in degrees, with the shape (trial, cell)."""
        return self._file.read("elevation_deg")

    @property
    def solid_angle_sr(self) -> Floats:
        """Each sky cell's solid angle in steradians, with the shape (cell,)."""
        return self._file.cells["solid_angle_sr"].copy()

    @property
    def weights(self) -> Floats:
        """Each sky cell's weight in the pooled sky, with the shape (cell,).

        It is the solid angle in steradians, or 1 for equal weights, times the visible fraction.
        """
        return self._summary.method.weights.copy()

    def blocks(self, system: str | None = None) -> Iterator[Floats]:
        """Read the samples a few trials at a time, for a result too large for the memory.

        Parameters
        ----------
        system : str, optional
            A system's name. By default, the powers of all systems are added.

        Returns
        -------
        iterator of ndarray, shape (trial, cell)
            The EPFD in dB(W/m²), as in `epfd_dbw_m2`, from the first trial on.

        Examples
        --------
        >>> sum(len(block) for block in result.blocks("fleet"))
        12
        """
        settings = self.metadata.settings
        if system is None:
            return self._summary.blocks(None if len(settings.system) > 1 else 0)
        return self._summary.blocks(settings.system_number(system, self._file.name))

    def summary(self) -> dict[str, Any]:
        """Give the data loss, the margins, and the verdicts by M.1583-1 and by S.1586-1.

        Returns
        -------
        dict
            What ``epfd report --json`` prints. Each field's unit ends its name, and
            docs/results.md lists the fields. A figure that is undefined or infinite is None.

        Examples
        --------
        >>> result.summary()["systems"][0]["criterion_percent"]
        2
        """
        return self._summary.record()

    def table(self) -> dict[str, list[Any]]:
        """Give the figures of every sky cell.

        Returns
        -------
        dict of str to list
            The columns that ``epfd report --csv`` writes, with a row for each system and sky
            cell. Each column's unit ends its name.

        Examples
        --------
        >>> result.table()["elevation_low_deg"][0]
        78.0
        """
        return self._summary.cells()

    def to_pandas(self) -> Any:
        """Convert `table` for pandas. It needs the extra "xarray".

        Returns
        -------
        pandas.DataFrame
            A row for each system and sky cell. An undefined figure is NaN.

        Examples
        --------
        >>> len(result.to_pandas())
        47
        """
        return frames.data_frame(self.table())

    def to_xarray(self) -> Any:
        """Read every sample into memory for xarray. It needs the extra "xarray".

        Returns
        -------
        xarray.Dataset
            The file's datasets, with the dimensions system, trial and cell.

        Examples
        --------
        >>> result.to_xarray().epfd_dbw_m2.dims
        ('system', 'trial', 'cell')
        """
        return frames.result_dataset(self._file)

    def lost_satellites(self) -> list[dict[str, Any]]:
        """List the satellites that decay or fail in SGP4 within the study's time.

        Returns
        -------
        list of dict
            Each one's `system`, `name` and `number`, with `lost_before` and `lost_after`: the
            UTC times, as ISO text or None, outside which it is left out. In a system with groups
            it also has its `group`.

        Examples
        --------
        >>> result.lost_satellites()
        []
        """
        return lost_satellites(self._file)

    def explain(
        self,
        *,
        system: str | None = None,
        trial: int | None = None,
        cell: int | None = None,
        step_s: float | None = None,
        allow_python: bool = False,
    ) -> dict[str, Any]:
        """Replay one sample, and split its power by time and by satellite.

        The sample is the highest among those that the arguments leave open.

        Parameters
        ----------
        system : str, optional
            A system's name. By default, the powers of all systems are added.
        trial : int, optional
            The trial's number, from 0.
        cell : int, optional
            The sky cell's number, as in the column "cell" of `table`.
        step_s : float, optional
            The interval of the time series, in seconds. By default a 200th of the window.
        allow_python : bool, default False
            Whether Python code that is stored in the result may run.

        Returns
        -------
        dict
            What ``epfd explain --json`` prints: the sample, its `series` in dB(W/m²), and its
            `satellites`, the strongest first. docs/results.md lists the fields.

        Raises
        ------
        InputError
            If there is no such sample, or the study has Python code that is not allowed.

        Examples
        --------
        >>> sample = result.explain()
        >>> round(sum(each["share_percent"] for each in sample["satellites"]))
        100
        """
        return copy.deepcopy(self._explain(system, trial, cell, step_s, allow_python).record)

    def tracks(
        self,
        satellites: Sequence[int],
        within_deg: float,
        *,
        system: str | None = None,
        trial: int | None = None,
        cell: int | None = None,
        allow_python: bool = False,
    ) -> dict[int, Floats]:
        """Follow some satellites of one sample across the telescope's beam.

        Parameters
        ----------
        satellites : sequence of int
            Places in the list "satellites" that `explain` gives. The strongest is 0.
        within_deg : float
            Arcs that stay farther than this from the axis, in degrees, are left out.
        system : str, optional
            As in `explain`.
        trial : int, optional
            As in `explain`.
        cell : int, optional
            As in `explain`.
        allow_python : bool, default False
            As in `explain`.

        Returns
        -------
        dict of int to ndarray, shape (arc, point, 2)
            For each of those satellites that comes near enough, its arcs in the order of time.
            A point is its offset from the axis in degrees: to the right, and towards the
            zenith, or towards the north if the telescope tracks.

        Examples
        --------
        >>> result.tracks([0], within_deg=90)[0].shape[-1]
        2
        """
        explanation = self._explain(system, trial, cell, None, allow_python)
        count = len(explanation.places)
        if wrong := [each for each in satellites if not 0 <= each < count]:
            raise InputError(f"satellites has {wrong[0]}, but the sample has only {count}, from 0.")
        return explanation.tracks(satellites, within_deg)

    def schedule(
        self,
        *,
        system: str | None = None,
        trial: int = 0,
        time_s: float = 0.0,
        allow_python: bool = False,
    ) -> dict[str, Any]:
        """Replay which satellite served which ground cell, at one instant of a trial.

        Parameters
        ----------
        system : str, optional
            A system's name, or "system/group". By default the first that steers beams.
        trial : int, default 0
            The trial's number, from 0.
        time_s : float, default 0
            The time after the trial's start, in seconds.
        allow_python : bool, default False
            As in `explain`.

        Returns
        -------
        dict
            `system`, `trial`, `time` in UTC, and three tables as dictionaries of arrays.
            `ground_cells` has `longitude_deg`, `latitude_deg`, `in_service_area` and
            `in_quiet_zone`. `satellites` has `name`, `longitude_deg`, `latitude_deg` and
            `altitude_km`. `beams` has the rows of each beam's `satellite` and `ground_cell`.
            Beams that a cone about the telescope's axis switches off are among them.

        Raises
        ------
        InputError
            If no such system steers beams, there is no such trial or time, or the study has
            Python code that is not allowed.

        Examples
        --------
        >>> len(beams_sweep.points[0][1].schedule(time_s=60)["beams"]["satellite"]) > 0
        True
        """
        self._file.refuse_python(allow_python)
        return snapshot(self._file, system, trial, time_s)

    def _explain(
        self,
        system: str | None,
        trial: int | None,
        cell: int | None,
        step_s: float | None,
        allow_python: bool,
    ) -> Explanation:
        """Replay a sample. The last one is kept, since `tracks` usually follows `explain`."""
        self._file.refuse_python(allow_python)
        choice = system, trial, cell, step_s
        if self._explained is None or self._explained[0] != choice:
            self._explained = choice, explain(self._summary, *choice)
        return self._explained[1]


class SweepResult:
    """The results of a sweep, which are a folder with a file for each point.

    Get one from `run` or `open_result`. It prints as a table.

    Examples
    --------
    >>> [parameters for parameters, _ in sweep.points]
    [{'telescope.diameter_m': 25}, {'telescope.diameter_m': 100}]
    """

    def __init__(self, path: Path, entries: Sequence[Entry], summaries: Sequence[Summary]) -> None:
        self._path, self._entries, self._summaries = path, entries, summaries

    def __repr__(self) -> str:
        record = self.summary()
        if "shard" in record["points"][0]:
            return plain_text.describe_shard(record["points"][0])
        return plain_text.describe_sweep(self._settings(), record)

    def _repr_html_(self) -> str:
        return notebook.show_sweep(self._settings(), self.summary())

    def _settings(self) -> list[Settings]:
        return [result.metadata.settings for _, result in self.points]

    @property
    def path(self) -> Path:
        """The path of the folder."""
        return self._path

    @property
    def points(self) -> list[tuple[dict[str, Any], Result]]:
        """For each point, the values of the swept keys and the `Result`."""
        pairs = zip(self._entries, self._summaries, strict=True)
        return [(dict(entry.parameters), Result(summary)) for entry, summary in pairs]

    def summary(self) -> dict[str, Any]:
        """Give the figures of every point.

        Returns
        -------
        dict
            What ``epfd report --json`` prints. Its `points` are as in `Result.summary`, each
            with its `parameters` and `file`. It also has the total `trials` and all `warnings`.

        Examples
        --------
        >>> sweep.summary()["trials"]
        24
        """
        points = [
            {"parameters": entry.parameters, "file": entry.file, **summary.record()}
            for entry, summary in zip(self._entries, self._summaries, strict=True)
        ]
        counted = "trials", "starts", "reused_trials"
        totals = {name: sum(each[name] for each in points) for name in counted}
        warnings = dict.fromkeys(warning for each in points for warning in each["warnings"])
        return {**totals, "points": points, "warnings": list(warnings)}

    def table(self) -> dict[str, list[Any]]:
        """Give the main figures of every point as a table.

        Returns
        -------
        dict of str to list
            The columns of summary.csv, with a row for each point and system. Each column's unit
            ends its name.

        Examples
        --------
        >>> sweep.table()["telescope.diameter_m"]
        [25, 100]
        """
        return sweep_table(self.summary())

    def to_pandas(self) -> Any:
        """Convert `table` for pandas. It needs the extra "xarray".

        Returns
        -------
        pandas.DataFrame
            A row for each point and system. An undefined figure is NaN.

        Examples
        --------
        >>> len(sweep.to_pandas())
        2
        """
        return frames.data_frame(self.table())

    def to_xarray(self) -> Any:
        """Convert `table` for xarray. It needs the extra "xarray".

        Returns
        -------
        xarray.Dataset
            It has a dimension for each swept key, and one for the system. Keys that move together
            are coordinates along one dimension, which is `together_N` for the sweep's Nth.

        Examples
        --------
        >>> sweep.to_xarray().margin_db.dims
        ('telescope.diameter_m', 'system')
        """
        return frames.sweep_dataset(self.table(), self._entries)


def files_read(opened: Result | SweepResult) -> list[Path]:
    """List the files that a result's figures come from, which no output may replace."""
    if isinstance(opened, Result):
        return [opened.path]
    return [opened.path / INDEX, *(result.path for _, result in opened.points)]


def open_result(path: str | os.PathLike[str], *, rule: Rule | None = None) -> Result | SweepResult:
    """Open a result that `run` or ``epfd run`` wrote, in this release or an earlier one.

    Parameters
    ----------
    path : str or path-like
        The HDF5 file of a study, or the folder of a sweep.
    rule : {"sky", "every_cell"}, optional
        Whose verdict leads: that of the pooled sky (M.1583), or that of every cell (S.1586). By
        default it is the study's own ``criterion.rule``. The file is not changed.

    Returns
    -------
    Result or SweepResult
        The first for a file, and the second for a folder.

    Raises
    ------
    InputError
        If it is not a result, is damaged or unfinished, or is only a shard.

    Examples
    --------
    >>> epfd.open_result("result.h5").summary()["trials"]
    12
    """
    if rule is not None:
        one_of("rule", rule, get_args(Rule))
    if not (path := Path(path)).is_dir():
        (file := ResultFile(path)).refuse_shard()
        return Result(Summary(file, rule=rule))
    folder = SweepFolder.open(path)
    for file in folder.files:
        file.refuse_shard()
    return SweepResult(path, folder.entries, [Summary(file, rule=rule) for file in folder.files])
