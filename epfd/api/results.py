"""Finished results, as scripts and notebooks see them."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Floats
from epfd.report import frames, notebook
from epfd.report.text import describe_result, describe_sweep
from epfd.results.explanation import explain
from epfd.results.folder import Folder
from epfd.results.stored import Stored
from epfd.results.summary import Summary
from epfd.study.study import Study


class Result:
    """One result file. It prints as its report, and reads its arrays when they are asked for."""

    def __init__(self, summary: Summary) -> None:
        self._summary, self._stored = summary, summary.stored

    def __repr__(self) -> str:
        return describe_result(self._summary)

    def _repr_html_(self) -> str:
        return notebook.show_result(self._summary)

    @property
    def path(self) -> Path:
        """The HDF5 file."""
        return self._stored.path

    @property
    def study(self) -> Study:
        """The study as it ran. For one with Python code, use `load_study` with `allow_python`."""
        self._stored.refuse_python(False)
        return self._stored.contents().study

    @property
    def epfd_dbw_m2(self) -> NDArray[np.float32]:
        """The EPFD [system, trial, cell], divided by the peak gain."""
        return self._stored.read("epfd_dbw_m2")

    @property
    def start_time(self) -> Floats:
        """Each trial's start, in UTC seconds since 1970."""
        return self._stored.read("start_time")

    @property
    def azimuth_deg(self) -> Floats:
        """The pointings [trial, cell], from north through east."""
        return self._stored.read("azimuth_deg")

    @property
    def elevation_deg(self) -> Floats:
        """The pointings [trial, cell]."""
        return self._stored.read("elevation_deg")

    @property
    def solid_angle_sr(self) -> Floats:
        """Each cell's size, which is its weight in the sky-wide figures."""
        return self._stored.read("solid_angle_sr")

    def summary(self) -> dict[str, Any]:
        """The figures that `epfd report --json` prints."""
        return self._summary.record()

    def table(self) -> dict[str, list[Any]]:
        """The columns that `epfd report --csv` writes: a row for each system and cell."""
        return self._summary.cells()

    def to_pandas(self) -> Any:
        """That table as a DataFrame. It needs the extra "xarray"."""
        return frames.data_frame(self.table())

    def to_xarray(self) -> Any:
        """Every sample, read into a Dataset with the axes system, trial and cell."""
        return frames.result_dataset(self._stored)

    def lost_satellites(self) -> list[dict[str, Any]]:
        """The satellites that SGP4 loses within the study's time, and when."""
        return self._summary.lost_satellites()

    def explain(
        self,
        *,
        system: str | None = None,
        trial: int | None = None,
        cell: int | None = None,
        step_s: float | None = None,
        allow_python: bool = False,
    ) -> dict[str, Any]:
        """Replay a sample, by default the worst, as `epfd explain --json` does."""
        self._stored.refuse_python(allow_python)
        return explain(self._stored, system, trial, cell, step_s)


class SweepResult:
    """A sweep's folder. It prints as a table."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder

    def __repr__(self) -> str:
        return describe_sweep(self._folder)

    def _repr_html_(self) -> str:
        return notebook.show_sweep(self._folder)

    @property
    def path(self) -> Path:
        """The folder."""
        return self._folder.path

    @property
    def points(self) -> list[tuple[dict[str, Any], Result]]:
        """Each point's parameters and result."""
        pairs = zip(self._folder.entries, self._folder.summaries, strict=True)
        return [(dict(entry.parameters), Result(summary)) for entry, summary in pairs]

    def summary(self) -> dict[str, Any]:
        """The figures that `epfd report --json` prints."""
        return self._folder.record()

    def table(self) -> dict[str, list[Any]]:
        """The columns of summary.csv: a row for each point and system."""
        return self._folder.table()

    def to_pandas(self) -> Any:
        """That table as a DataFrame. It needs the extra "xarray"."""
        return frames.data_frame(self.table())

    def to_xarray(self) -> Any:
        """That table as a Dataset, with an axis for each swept key and one for the system.

        Keys that move together are coordinates along one axis, `together_N` for the sweep's Nth.
        """
        return frames.sweep_dataset(self._folder)


def open_result(path: str | os.PathLike[str]) -> Result | SweepResult:
    """Open a result file, or the folder of a sweep."""
    path = Path(path)
    found = Folder.open(path) if path.is_dir() else Summary(Stored(path))
    (found.summaries[0] if isinstance(found, Folder) else found).stored.refuse_shard()
    return wrap(found)


def wrap(outcome: Summary | Folder) -> Result | SweepResult:
    """The public face of what a run or a merge returns."""
    return SweepResult(outcome) if isinstance(outcome, Folder) else Result(outcome)
