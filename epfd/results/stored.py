"""Reading a result file. It is opened for each access, so nothing needs closing."""

import contextlib
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.itu.ra769 import Threshold
from epfd.itu.s1586 import CELESTIAL_EDGES, EDGES
from epfd.orbits.elements import Elements, ElementSet
from epfd.orbits.lifetimes import Lifetimes
from epfd.results.writing import FORMAT, FORMAT_VERSION, Contents, Shard, in_blocks
from epfd.simulation.job import Rows
from epfd.study.attachments import holds_script
from epfd.study.settings import Settings
from epfd.study.study import Study


class Stored:
    """A result or a shard on disk."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.name = str(path)
        self._identity: tuple[str, int] | None = None
        with self._open() as file:
            attributes = file.attrs
            self.settings = Settings.model_validate_json(attributes["study"])
            self.fingerprint = str(attributes["fingerprint"])
            self.gain_max_dbi = float(attributes["gain_max_dbi"])
            self.threshold_epfd_dbw_m2 = float(attributes["threshold_epfd_dbw_m2"])
            bandwidth_mhz = float(attributes["bandwidth_mhz"])
            self.threshold = Threshold(
                float(attributes["threshold_pfd_dbw_m2"]),
                None if math.isnan(bandwidth_mhz) else bandwidth_mhz,
                str(attributes["threshold_origin"]),
            )
            self.warnings: list[str] = json.loads(attributes["warnings"])
            self.versions: dict[str, str] = json.loads(attributes["versions"])
            shard = attributes["shard"]
            self.shard = Shard(*map(int, shard.split("/"))) if shard else None
            first = int(file["trial"][0]) if len(file["trial"]) else 0
            self.trials = range(first, first + len(file["trial"]))
            self._identity = _identity(file)

    def read(self, name: str, where: Any = ()) -> Any:
        """A dataset, or a part of it."""
        with self._open() as file:
            dataset = file[name]
            return (dataset.asstr() if dataset.dtype == object else dataset)[where]

    def rows(self, system: int, trials: range) -> Rows:
        """Some of one system's trials, by their numbers in the whole study."""
        place = slice(trials.start - self.trials.start, trials.stop - self.trials.start)
        with self._open() as file:
            names = ("epfd_dbw_m2", "dropped_satellites")
            return Rows(np.array(trials), *(file[name][system, place] for name in names))

    def blocks(self, system: int | None) -> Iterator[Floats]:
        """The EPFD [trial, cell] of one system, or of all together, some trials at a time."""
        with self._open() as file:
            dataset = file["epfd_dbw_m2"]
            for block in in_blocks(range(len(self.trials))):
                place = slice(block.start, block.stop)
                if system is None:
                    power_w_m2 = (10 ** (dataset[:, place].astype(float) / 10)).sum(axis=0)
                    with np.errstate(divide="ignore"):
                        epfd_dbw_m2 = 10 * np.log10(power_w_m2)
                else:
                    epfd_dbw_m2 = dataset[system, place].astype(float)
                yield epfd_dbw_m2

    @property
    def has_sources(self) -> bool:
        """Whether the cells are tracked sources, and not parts of the sky."""
        return bool(self.settings.tracking and self.settings.tracking.source)

    @property
    def cell_columns(self) -> list[str]:
        """The datasets that say which part of the sky a cell is."""
        if self.has_sources:
            return ["cell", "source", *CELESTIAL_EDGES]
        return ["cell", *(CELESTIAL_EDGES if self.settings.tracking else EDGES)]

    def refuse_python(self, allowed: bool) -> None:
        """A result may come from anyone, so code that is stored in it runs only when allowed."""
        if not allowed and holds_script(self.settings):
            raise InputError(
                f"{self.name}: its study has Python code of its own, which would now run. "
                "If you trust the file, add --allow-python, or allow_python=True in a script."
            )

    def refuse_shard(self) -> None:
        """Raises InputError if this is only a part of a result."""
        if self.shard:
            raise InputError(
                f"{self.name}: is only shard {self.shard} of a study. "
                "Join all the shards first: epfd merge PART... -o OUT"
            )

    def verify(self) -> None:
        """Read every EPFD value, which raises InputError if a checksum fails."""
        for system in range(len(self.settings.system)):
            for _ in self.blocks(system):
                pass

    def lifetimes(self, system: int) -> Lifetimes:
        """When each of a system's satellites first fails."""
        return Lifetimes(*(self.read(f"elements/{system}/{name}") for name in Lifetimes._fields))

    def fleet(self, system: int) -> Elements:
        """A system's element sets, as they were used."""
        columns = {name: self.read(f"elements/{system}/{name}") for name in ElementSet._fields}
        return Elements.of_columns(columns)

    def contents(self) -> Contents:
        """The study and all else that was stored with it."""
        with self._open() as file:
            groups = file.get("tables", {}).values()
            tables = {str(group.attrs["source"]): group["values"][()] for group in groups}
        systems, integration_s = self.settings.system, self.settings.sampling.integration_s
        fleets = tuple(
            system.flights(tables, integration_s) if system.airborne else self.fleet(number)
            for number, system in enumerate(systems)
        )
        study = Study(self.settings, self.threshold, fleets, tables, tuple(self.warnings))
        lifetimes = [self.lifetimes(number) for number in range(len(systems))]
        return Contents(study, lifetimes, self.warnings, self.trials, self.shard)

    @contextlib.contextmanager
    def _open(self) -> Iterator[h5py.File]:
        if not self.path.is_file():
            raise InputError(f"{self.name}: no such file. Check the path.")
        try:
            if not is_hdf5(self.path):
                raise self._foreign()
            with h5py.File(self.path, "r", locking=False) as file:  # NFS and Lustre cannot lock
                self._check(file)
                yield file
        except InputError:
            raise
        except (OSError, KeyError, ValueError, RuntimeError, TypeError) as error:
            reason = str(error).partition("\n")[0]
            raise InputError(
                f"{self.name}: is damaged or cannot be read ({reason}). "
                "Copy it again, or run its study again with --force."
            ) from None

    def _check(self, file: h5py.File) -> None:
        if (version := file.attrs.get("format_version", 0)) > FORMAT_VERSION:
            raise InputError(
                f"{self.name}: has format version {version}, and this epfd reads up to "
                f"{FORMAT_VERSION}. Upgrade epfd."
            )
        if file.attrs.get("format") != FORMAT:
            raise self._foreign()
        if self._identity and self._identity != _identity(file):
            raise InputError(f"{self.name}: was replaced since it was opened. Open it again.")

    def _foreign(self) -> InputError:
        return InputError(f"{self.name}: is not an epfd result. Give what `epfd run` wrote.")


def is_hdf5(path: Path) -> bool:
    """Whether a file begins as HDF5 does."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(8) == b"\x89HDF\r\n\x1a\n"


def _identity(file: h5py.File) -> tuple[str, int]:
    return file.attrs["fingerprint"], len(file["trial"])
