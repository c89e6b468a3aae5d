"""A sweep's folder: one ordinary result file for each point, and an index of them."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from epfd.digest import digest
from epfd.errors import InputError
from epfd.files.text import MIB, read_text
from epfd.files.writing import write_text
from epfd.store.result_file import ResultFile
from epfd.times import format_iso
from epfd.words import counted

INDEX = "sweep.json"
SUMMARY = "summary.csv"
FORMAT_VERSION = 1


class Entry(NamedTuple):
    """One point in the index."""

    parameters: dict[str, Any]
    file: str
    fingerprint: str

    @classmethod
    def of(cls, parameters: Mapping[str, Any], fingerprint: str) -> "Entry":
        """Name a point's file by its values, so that adding other points never renames it."""
        plain = json.loads(json.dumps(parameters, default=_as_text))
        same = json.loads(json.dumps(plain), parse_int=float)  # 25 and 25.0 are one value
        words = [f"{name.rpartition('.')[2]}={_short(same[name])}" for name in sorted(same)]
        label = re.sub(r"[^A-Za-z0-9=.+-]+", "_", "_".join(words))[:120].strip("_.-") or "point"
        return cls(plain, f"{label}.{digest(same)[:8]}.h5", fingerprint)


@dataclass(frozen=True)
class SweepFolder:
    """The results of a sweep, in the order of its points."""

    path: Path
    entries: Sequence[Entry]
    files: Sequence[ResultFile]

    @classmethod
    def open(cls, path: Path) -> "SweepFolder":
        """Open every point's file. Raises InputError unless all are finished."""
        entries = _read_index(path)
        present = [(e, ResultFile(path / e.file)) for e in entries if (path / e.file).exists()]
        files = [file for entry, file in present if file.metadata.fingerprint == entry.fingerprint]
        if lacking := len(entries) - len(files):
            raise InputError(
                f"{path}: lacks {lacking} of its {counted(len(entries), 'point')}. "
                "Run the sweep again to finish it."
            )
        return cls(path, entries, files)


def claim_folder(path: Path, entries: Sequence[Entry], force: bool) -> dict[str, Path]:
    """Raise InputError if a sweep written here would replace the table of something else.

    Returns the finished points that are there already, by their fingerprints.
    """
    if path.exists() and not path.is_dir():
        raise InputError(f"{path}: is a file, but a sweep needs a folder. Name one.")
    if not any((path / name).exists() for name in (INDEX, SUMMARY)):
        return {}
    try:
        earlier = [entry for entry in _read_index(path) if (path / entry.file).exists()]
        finished = {entry.fingerprint: path / entry.file for entry in earlier}
        if not finished or any(entry.fingerprint in finished for entry in entries):
            return finished
        fault = "the sweep of a different study, with none of these points"
    except InputError:
        fault = f"a {SUMMARY} or {INDEX} that is not a sweep's"
    if not force:
        raise InputError(f"{path}: holds {fault}. Choose another folder, or add --force.")
    return {}


def write_index(path: Path, entries: Sequence[Entry]) -> None:
    """Say which points the folder is to hold. The old table goes, since it may not fit them."""
    (path / SUMMARY).unlink(missing_ok=True)
    index = {"format_version": FORMAT_VERSION, "points": [entry._asdict() for entry in entries]}
    write_text(path / INDEX, json.dumps(index, indent=1) + "\n", replace=True)


def _read_index(path: Path) -> list[Entry]:
    if not (path / INDEX).is_file():
        raise InputError(f"{path}: has no {INDEX}. Give a folder that `epfd run` made for a sweep.")
    try:
        index = json.loads(read_text(path / INDEX, 256 * MIB).content)
        if index["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path}: is a sweep of a later epfd. Upgrade epfd.")
        entries = [Entry(**point) for point in index["points"]]
        same_keys = len({tuple(entry.parameters) for entry in entries}) == 1
        if same_keys and all(entry.file == Path(entry.file).name for entry in entries):
            return entries
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError):
        pass
    raise InputError(f"{path / INDEX}: is damaged. Run the sweep again with --force to rewrite it.")


def _as_text(value: Any) -> Any:
    if isinstance(value, date):
        return format_iso(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _short(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
