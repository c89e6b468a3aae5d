"""Tables of a study that name a file: what is read from it, and how the study keeps that."""

import ast
import hashlib
import io
import math
import sys
import traceback
import types
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from epfd.arrays import Floats
from epfd.digest import digest
from epfd.errors import InputError
from epfd.files.curves import read_bandwidths_mhz, read_curve
from epfd.files.text import MIB, read_bytes, read_text
from epfd.schema.section import Given, Name, Section, key, walk
from epfd.words import closest, printable, quote

# What the users' files hold, as [row, column], by `Attached.table_key`.
Tables = Mapping[str, Floats]

# What stands in a table's key in place of its columns.
DATA = "data"  # a file that is kept byte for byte
BANDWIDTHS = "stated_bandwidth_mhz"  # those that a table's words state

_MAX_DATA_BYTES = 16 * MIB
_READERS = {"open", "load", "loadtxt", "genfromtxt", "fromfile", "read_csv", "read_text"}


class Source(NamedTuple):
    """Something to be read from a file that the settings name."""

    setting: str  # the key that names the file
    file: str
    table_key: str
    read: Callable[[Path], Floats]  # the study does not keep a table without rows


class Attached(Section):
    """Settings whose `file` is a table. `COLUMNS` names its columns and their limits."""

    COLUMNS: ClassVar[dict[str, Any]] = {}

    @classmethod
    def table_key(cls, file: str) -> str:
        """Name the file's content. One file may serve several purposes, with other columns."""
        return f"{file}: {','.join(cls.COLUMNS) or 'source'}"

    @classmethod
    def read(cls, path: Path) -> Floats:
        """Read the file as [row, column]."""
        return read_curve(path, cls.COLUMNS)

    @classmethod
    def sources(cls, given: Given) -> Iterator[Source]:
        """List what is to be read for these keys."""
        if file := given.get("file"):
            yield Source("file", file, cls.table_key(file), cls.read)

    def table(self, tables: Tables) -> Floats:
        """Look up the rows that were read from the file."""
        return tables[self.table_key(getattr(self, "file"))]  # noqa: B009


class WithBandwidth(Attached):
    """Settings whose table may say, in its comments or its name, what bandwidth it is for."""

    BANDWIDTH_GOES_WITH: ClassVar[str] = ""  # a word without which a bandwidth does not matter

    @classmethod
    def sources(cls, given: Given) -> Iterator[Source]:
        """List the table, and the bandwidths that its words state."""
        for source in super().sources(given):
            yield source
            yield source._replace(table_key=f"{source.file}: {BANDWIDTHS}", read=cls._bandwidths)

    def noted_bandwidths_mhz(self, tables: Tables) -> list[float]:
        """Look up those bandwidths."""
        found = tables.get(f"{self.model_dump()['file']}: {BANDWIDTHS}")
        return [] if found is None else found[:, 0].tolist()

    @classmethod
    def _bandwidths(cls, path: Path) -> Floats:
        found = read_bandwidths_mhz(path, list(cls.COLUMNS), cls.BANDWIDTH_GOES_WITH)
        return np.array(found, float)[:, None]


def coverage_warnings(
    file: str, angles_deg: Floats, needed_deg: float, reason: str
) -> Iterator[str]:
    """Warn if a file's ascending angles do not reach from 0° to `needed_deg`."""
    first_deg, last_deg = angles_deg[[0, -1]]
    if first_deg > 0 or last_deg < needed_deg:
        fix = f"Add rows from 0° to {math.ceil(needed_deg)}°."
        if 1 < last_deg < 6.3:
            fix = f"If its angles are in radians, multiply them by 57.2958. If not, a{fix[1:]}"
        yield (
            f"{quote(file)} covers {first_deg:g}° to {last_deg:g}°, but {reason}. Outside the "
            f"table, the nearest row is used. {fix}"
        )


class Script(Attached):
    """Settings whose `file` is Python. The study keeps the source, so workers need no file."""

    file: Name = key("a Python file", '"mine.py"')
    function: Name = key("a function in that file", '"gain_dbi"')
    parameters: dict[str, bool | int | float | str] = key(
        "keyword arguments for the function", "{ width_deg = 2.5 }", {}
    )
    data_files: dict[str, Name] = key(
        "the files that the code reads, by the names that it gives to open_data()",
        '{ gains = "gains.csv" }',
        {},
    )

    @classmethod
    def sources(cls, given: Given) -> Iterator[Source]:
        """List the source and its data files."""
        yield from super().sources(given)
        for name, file in (given.get("data_files") or {}).items():
            yield Source(f"data_files.{name}", file, f"{file}: {DATA}", _read_data)

    def data(self, tables: Tables) -> dict[str, bytes]:
        """Look up the content of the data files, by their names in the code."""
        return {name: tables[f"{file}: {DATA}"].tobytes() for name, file in self.data_files.items()}

    def file_warnings(self, tables: Tables) -> Iterator[str]:
        """Warn if the source seems to read a file that the study does not keep."""
        if self.data_files:
            return
        for node in ast.walk(ast.parse(self.table(tables).tobytes().decode())):
            if isinstance(node, ast.Call) and _reads_a_file(node):
                yield (
                    f"{quote(self.file)} reads a file on line {node.lineno}. The result does not "
                    "store that file, and epfd does not notice if it changes, so outdated trials "
                    'could be reused. Give data_files = { table = "FILE" }, and open it with '
                    'open_data("table").'
                )
                return

    @classmethod
    def read(cls, path: Path) -> Floats:
        """Read the source as UTF-8 bytes, in one column."""
        return np.frombuffer(read_text(path, MIB).content.encode(), np.uint8)[:, None]  # type: ignore[return-value]

    def load(self, tables: Tables) -> Callable[[Any, tuple[int, ...]], Floats]:
        """Run the source. The callable takes the function's argument and its result's shape."""
        module = types.ModuleType(f"epfd_script_{digest('', [self.table(tables)])[:16]}")
        sys.modules[module.__name__] = module  # dataclasses look their module up
        source, data = self.table(tables).tobytes().decode(), self.data(tables)

        def open_data(name: str) -> io.BytesIO:
            if name not in data:
                raise LookupError(f"data_files has no {quote(name)}")
            return io.BytesIO(data[name])

        vars(module)["open_data"] = open_data
        self._guarded(lambda: exec(compile(source, self.file, "exec"), vars(module)))
        if not callable(function := vars(module).get(self.function)):
            near = closest(self.function, vars(module))
            fix = f"Did you mean {near}?" if near else "Define it there."
            raise InputError(f"{self.file} has no function {printable(self.function)}. {fix}")

        def call(argument: Any, shape: tuple[int, ...]) -> Floats:
            def level_db() -> Floats:
                found = function(argument, **self.parameters)
                return np.broadcast_to(np.asarray(found, dtype=float), shape)

            if not ((values := self._guarded(level_db)) < 1000).all():
                raise InputError(
                    f"{self.file}: {self.function} returned NaN, or 1000 dB or more. "
                    "Return decibels, with -inf for silence. Look for 0 / 0, as in sin(x) / x on "
                    "the axis, and for the logarithm of a negative number."
                )
            return values

        return call

    def _guarded(self, action: Callable[[], Any]) -> Any:
        try:
            return action()
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [f", line {frame.lineno}" for frame in frames if frame.filename == self.file]
            raise InputError(f"{self.file}{''.join(lines[-1:])}: {error!r}. Mend it.") from error


def _read_data(path: Path) -> Floats:
    """Read a file's bytes, in one column."""
    if not (content := read_bytes(path, _MAX_DATA_BYTES)):
        raise InputError(f"{path}: is empty. Check that it is the right file.")
    return np.frombuffer(content, np.uint8)[:, None]  # type: ignore[return-value]


def _reads_a_file(call: ast.Call) -> bool:
    """Whether a call is to one of the usual functions that read a file."""
    name = getattr(call.func, "attr", getattr(call.func, "id", ""))
    arguments = [*call.args, *(each.value for each in call.keywords)]
    texts = {each.value for each in arguments if isinstance(each, ast.Constant)}
    return name in _READERS and not texts & {"w", "a", "x", "wb", "ab", "xb"}


def shape_key(section: Section, tables: Tables, ignored: frozenset[str] = frozenset()) -> str:
    """Hash a table's keys and its files' content, but not the files' names."""
    fields = section.model_dump(mode="json", exclude_defaults=True, exclude={"file", *ignored})
    for name in fields:
        if isinstance(inner := getattr(section, name), Section):
            fields[name] = shape_key(inner, tables)
    if isinstance(section, Script) and (data := section.data(tables)):
        fields["data_files"] = {name: hashlib.sha256(data[name]).hexdigest() for name in data}
    attached = isinstance(section, Attached) and getattr(section, "file", None)
    return digest(fields, [section.table(tables)] if attached else [])  # type: ignore[attr-defined]


def holds_script(section: Section) -> bool:
    """Whether any table of some settings names Python code."""
    return any(isinstance(each, Script) for each in walk(section))


def tables_named_in(sections: Iterable[Section], tables: Tables) -> Tables:
    """Pick out the content of the files that some settings name."""
    named = (each for section in sections for each in walk(section) if isinstance(each, Attached))
    keys = (source.table_key for each in named for source in each.sources(dict(each)))
    return {name: tables[name] for name in keys if name in tables}
