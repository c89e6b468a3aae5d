"""Tables of a study that name a file: what is read from it, and how the study keeps that."""

import sys
import traceback
import types
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from epfd.arrays import Floats
from epfd.digest import digest
from epfd.errors import InputError
from epfd.files.table import read_curve
from epfd.files.text import MIB, read_text
from epfd.schema.section import Name, Section, key, walk
from epfd.words import closest, printable, quote

# What the users' files hold, as [row, column], by `Attached.table_key`.
Tables = Mapping[str, Floats]

ANGLE, AZIMUTH, GAIN = {"angle_deg": (0, 180.0)}, {"azimuth_deg": (0, 360.0)}, (-999.0, 200.0)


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

    def table(self, tables: Tables) -> Floats:
        """Look up the rows that were read from the file."""
        return tables[self.table_key(getattr(self, "file"))]  # noqa: B009

    def coverage_warnings(self, tables: Tables, needed_deg: float, reason: str) -> Iterator[str]:
        """Warn if the angles in the first column do not reach from 0° to `needed_deg`."""
        first_deg, last_deg = self.table(tables)[[0, -1], 0]
        if first_deg > 0 or last_deg < needed_deg:
            yield (
                f"{quote(self.model_dump()['file'])} covers {first_deg:g}° to {last_deg:g}°, but "
                f"{reason}. It is held level beyond its rows."
            )


class Script(Attached):
    """Settings whose `file` is Python. The study keeps the source, so workers need no file."""

    file: Name = key("a Python file", '"mine.py"')
    function: Name = key("a function in that file", '"gain_dbi"')
    parameters: dict[str, bool | int | float | str] = key(
        "keyword arguments for the function", "{ width_deg = 2.5 }", {}
    )

    @classmethod
    def read(cls, path: Path) -> Floats:
        """Read the source as UTF-8 bytes, in one column."""
        return np.frombuffer(read_text(path, MIB).content.encode(), np.uint8)[:, None]  # type: ignore[return-value]

    def load(self, tables: Tables) -> Callable[[Any, tuple[int, ...]], Floats]:
        """Run the source. The callable takes the function's argument and its result's shape."""
        module = types.ModuleType(f"epfd_script_{digest('', [self.table(tables)])[:16]}")
        sys.modules[module.__name__] = module  # dataclasses look their module up
        source = self.table(tables).tobytes().decode()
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
                    "Return decibels, with -inf for silence."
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


def shape_key(section: Section, tables: Tables, ignored: frozenset[str] = frozenset()) -> str:
    """Hash a table's keys and its files' content, but not the files' names."""
    fields = section.model_dump(mode="json", exclude_defaults=True, exclude={"file", *ignored})
    for name in fields:
        if isinstance(inner := getattr(section, name), Section):
            fields[name] = shape_key(inner, tables)
    attached = isinstance(section, Attached) and getattr(section, "file", None)
    return digest(fields, [section.table(tables)] if attached else [])  # type: ignore[attr-defined]


def holds_script(section: Section) -> bool:
    """Whether any table of some settings names Python code."""
    return any(isinstance(each, Script) for each in walk(section))


def tables_named_in(sections: Iterable[Section], tables: Tables) -> Tables:
    """Pick out the content of the files that some settings name."""
    named = (each for section in sections for each in walk(section) if isinstance(each, Attached))
    keys = (each.table_key(file) for each in named if (file := getattr(each, "file", None)))
    return {name: tables[name] for name in keys}
