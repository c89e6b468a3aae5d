"""Reading a result file. It is opened for each access, so nothing needs closing."""

import contextlib
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np
from pydantic import TypeAdapter, ValidationError

from epfd.arrays import Floats, Records, Singles
from epfd.config.settings import Settings
from epfd.engine.trial_block import TrialBlock
from epfd.errors import InputError
from epfd.files.text import MIB
from epfd.itu.ra769 import Threshold
from epfd.orbits.elements import Elements, ElementSet
from epfd.orbits.lifetimes import Lifetimes
from epfd.records import Record
from epfd.schema.attachments import holds_script
from epfd.store.checksums import verify_bytes, verify_content
from epfd.store.metadata import (
    FORMAT,
    FORMAT_VERSION,
    Axis,
    Inputs,
    Metadata,
    Shard,
    cell_columns,
    draw_names,
    in_blocks,
    sample_names,
)
from epfd.store.structure import LinkError, check_agreement, check_tables, list_datasets
from epfd.study.study import Study

_MOST_KEPT_BYTES = 64 * MIB  # larger samples are read from the file again for each pass

_Stamp = tuple[int, int, int]  # changes when the file does

# All that h5py, NumPy and pydantic raise for a damaged file.
_DAMAGE = (
    OSError,
    LookupError,
    ValueError,
    RuntimeError,
    TypeError,
    AttributeError,
    ArithmeticError,
)
_WARNINGS, _VERSIONS = TypeAdapter(list[str]), TypeAdapter(dict[str, str])
_CARRIERS: TypeAdapter[list[Record | None] | None] = TypeAdapter(list[Record | None] | None)
_EMISSIONS: TypeAdapter[list[Record] | None] = TypeAdapter(list[Record] | None)


class UnreadableError(InputError):
    """A file seems to be a result, but cannot be used. The message says how to recover it."""


class ResultFile:
    """A result or a shard on disk. It is checked whole when it is opened, and if it changes."""

    metadata: Metadata

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.name = str(path)
        self._checked: _Stamp | None = None
        with self._open() as file:
            self._sample_bytes = file[sample_names(self.metadata.settings, "group")[0]].nbytes
        self.settings, self.trials = self.metadata.settings, self.metadata.trials

    def read(self, name: str, where: Any = ()) -> Any:
        """Read a dataset, or a part of it."""
        with self._open() as file:
            return _values(file[name], where)

    @property
    def cells(self) -> Mapping[str, Records]:
        """Each sky cell's number, source if any, edges and size. Do not change the arrays."""
        return _read_cells(self, self._stamp())

    @property
    def has_sources(self) -> bool:
        """Whether the cells are tracked sources, and not parts of the sky."""
        return bool(self.settings.tracking and self.settings.tracking.source)

    @property
    def cell_columns(self) -> list[str]:
        """The datasets that say which part of the sky a cell is."""
        return cell_columns(self.settings)

    def draws(self, trials: range) -> dict[str, Floats]:
        """Read the starts and pointings of some trials, by their numbers in the whole study."""
        with self._open() as file:
            return {name: file[name][self._place(trials)] for name in draw_names(self.settings)}

    def samples(self, axis: Axis, number: int, trials: range) -> TrialBlock:
        """Read some trials of one system or group, by their numbers in the whole study."""
        with self._open() as file:
            datasets = (file[name] for name in sample_names(self.settings, axis))
            return TrialBlock(np.array(trials), *(d[number, self._place(trials)] for d in datasets))

    def blocks(self, number: int | slice, axis: Axis = "system") -> Iterator[Floats]:
        """Yield the EPFD [trial, cell], or for a slice [system, trial, cell], block by block."""
        name = sample_names(self.settings, axis)[0]
        with contextlib.ExitStack() as stack:
            if self._sample_bytes <= _MOST_KEPT_BYTES:
                epfd_dbw_m2 = _read_samples(self, name, self._stamp())
            else:
                epfd_dbw_m2 = stack.enter_context(self._open())[name]
            for block in in_blocks(self.trials):
                yield epfd_dbw_m2[number, self._place(block)].astype(float)

    def refuse_python(self, allowed: bool) -> None:
        """Raise InputError if the study has Python code, unless the user allows it to run."""
        if not allowed and holds_script(self.settings):
            raise InputError(
                f"{self.name}: its study has Python code of its own, which would now run. "
                "If you trust the file, add --allow-python, or allow_python=True in a script."
            )

    def refuse_shard(self) -> None:
        """Raise InputError if this is only a part of a result."""
        if self.metadata.shard:
            raise InputError(
                f"{self.name}: is only shard {self.metadata.shard} of a study. "
                "Join all the shards first: epfd merge PART... -o OUT"
            )

    def verify(self) -> None:
        """Read every EPFD value, which raises InputError if a checksum fails."""
        for system in range(len(self.settings.system)):
            for _ in self.blocks(system):
                pass
        for group in range(self.settings.has_groups * len(self.settings.groups)):
            for _ in self.blocks(group, "group"):
                pass

    def lifetimes(self) -> list[Lifetimes]:
        """Read when each group's satellites first fail."""
        with self._open() as file:
            return [Lifetimes(**each) for each in self._by_group(file, Lifetimes._fields)]

    def inputs(self) -> Inputs:
        """Read the sky cells, the element sets as they were used, and the users' tables."""
        with self._open() as file:
            groups = file.get("tables", {}).values()
            tables = {str(group.attrs["source"]): group["values"][()] for group in groups}
            elements = list(map(Elements.of_columns, self._by_group(file, ElementSet._fields)))
            check_tables(self.settings, tables)
        return Inputs(dict(self.cells), elements, self.lifetimes(), tables)

    def study(self) -> Study:
        """Put the study together again. None of its Python code runs until it is used."""
        _, elements, _, tables = self.inputs()
        integration_s = self.settings.sampling.integration_s
        fleets = tuple(
            group.keys.flights(tables, integration_s) if group.keys.airborne else sets
            for group, sets in zip(self.settings.groups, elements, strict=True)
        )
        threshold, warnings = self.metadata.threshold, tuple(self.metadata.warnings)
        return Study(self.settings, threshold, fleets, tables, warnings, files=(self.path,))

    def _by_group(self, file: h5py.File, names: Sequence[str]) -> Iterator[dict[str, Records]]:
        for number in range(len(self.settings.groups)):
            yield {name: _values(file[f"elements/{number}/{name}"]) for name in names}

    def _place(self, trials: range) -> slice:
        return slice(trials.start - self.trials.start, trials.stop - self.trials.start)

    def _stamp(self) -> _Stamp:
        if not self.path.is_file():
            return 0, 0, 0  # opening it explains what is wrong
        return _stamp_of(self.path.stat())

    @contextlib.contextmanager
    def _open(self) -> Iterator[h5py.File]:
        # Python opens the file. HDF5 would lock it, which NFS and Lustre may refuse, and would not
        # open it at all if a script holds it with other flags.
        with self._explaining(), self._open_bytes() as handle:
            stamp = _stamp_of(os.fstat(handle.fileno()))
            is_intact = stamp == self._checked or verify_bytes(handle)
            with h5py.File(handle, "r") as file:
                if stamp != self._checked:
                    self._check(file, stamp[1], is_intact)
                    self._checked = stamp
                yield file

    def _open_bytes(self) -> BinaryIO:
        if not self.path.is_file():
            raise InputError(f"{self.name}: no such file. Check the path.")
        if not is_hdf5(self.path):
            raise self._foreign()
        return self.path.open("rb")

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        """Turn whatever fails in reading into an InputError."""
        try:
            yield
        except InputError:
            raise
        except LinkError as error:
            raise UnreadableError(
                f"{self.name}: is not as epfd wrote it: {error}. epfd does not follow links from "
                "a result to other files. Ask for the original file."
            ) from None
        except _DAMAGE as error:
            if isinstance(error, OSError) and error.errno:
                raise _unreadable(self.name, error) from None
            raise UnreadableError(
                f"{self.name}: is damaged ({_reason(error)}). "
                "Copy it again, or run its study again with --force."
            ) from None

    def _check(self, file: h5py.File, file_bytes: int, is_intact: bool) -> None:
        """Read the metadata, and raise unless the whole file can be trusted."""
        if (version := file.attrs.get("format_version", 0)) > FORMAT_VERSION:
            raise UnreadableError(
                f"{self.name}: has format version {version}, and this epfd reads up to "
                f"{FORMAT_VERSION}. Upgrade epfd."
            )
        if file.attrs.get("format") != FORMAT:
            raise self._foreign()
        shapes = list_datasets(file, file_bytes)
        if not is_intact:
            verify_content(file)
        metadata = _read_metadata(file)
        check_agreement(file, shapes, metadata)
        if self._checked is None:
            self.metadata = metadata
        elif (metadata.fingerprint, metadata.trials) != (self.metadata.fingerprint, self.trials):
            raise InputError(f"{self.name}: was replaced since it was opened. Open it again.")

    def _foreign(self) -> InputError:
        return InputError(f"{self.name}: is not an epfd result. Give a file that `epfd run` wrote.")


def is_hdf5(path: Path) -> bool:
    """Whether a file begins as HDF5 does."""
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return file.read(8) == b"\x89HDF\r\n\x1a\n"
    except OSError as error:
        raise _unreadable(str(path), error) from None


def _unreadable(name: str, error: OSError) -> UnreadableError:
    return UnreadableError(
        f"{name}: cannot be read ({error.strerror}). "
        "Check its permissions and its disk, and that no program locks it."
    )


def _stamp_of(status: os.stat_result) -> _Stamp:
    return status.st_ino, status.st_size, status.st_mtime_ns


def _reason(error: Exception) -> str:
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return f"{'.'.join(map(str, first['loc'])) or 'an attribute'}: {first['msg']}"
    return ("it lacks " if isinstance(error, KeyError) else "") + str(error).partition("\n")[0]


def _values(dataset: h5py.Dataset, where: Any = ()) -> Any:
    return (dataset.asstr() if dataset.dtype == object else dataset)[where]


def _read_metadata(file: h5py.File) -> Metadata:
    attributes = file.attrs
    bandwidth_mhz, shard = float(attributes["bandwidth_mhz"]), attributes["shard"]
    first = int(file["trial"][0]) if len(file["trial"]) else 0
    powers_dbw = file.get("group_power_dbw", file["power_dbw"])[()].tolist()
    return Metadata(
        settings=Settings.model_validate_json(attributes["study"]),
        threshold=Threshold(
            float(attributes["threshold_pfd_dbw_m2"]),
            None if math.isnan(bandwidth_mhz) else bandwidth_mhz,
            str(attributes["threshold_origin"]),
        ),
        fingerprint=str(attributes["fingerprint"]),
        versions=_VERSIONS.validate_json(attributes["versions"]),
        gain_max_dbi=float(attributes["gain_max_dbi"]),
        threshold_epfd_dbw_m2=float(attributes["threshold_epfd_dbw_m2"]),
        powers_dbw=[None if math.isnan(each) else each for each in powers_dbw],
        carriers=_CARRIERS.validate_json(attributes.get("carriers", "null")),
        emissions=_EMISSIONS.validate_json(attributes.get("emissions", "null")),
        warnings=_WARNINGS.validate_json(attributes["warnings"]),
        trials=range(first, first + len(file["trial"])),
        shard=Shard(*map(int, shard.split("/"))) if shard else None,
    )


# A summary or a plot passes over the same arrays many times. Only the last files' are kept, since
# a sweep may have thousands.
@lru_cache(maxsize=8)
def _read_cells(result: ResultFile, stamp: _Stamp) -> dict[str, Records]:
    with result._open() as file:
        names = [*result.cell_columns, "solid_angle_sr", *{"visible_fraction"} & file.keys()]
        return {name: _values(file[name]) for name in names}


@lru_cache(maxsize=2)
def _read_samples(result: ResultFile, name: str, stamp: _Stamp) -> Singles:
    return result.read(name)
