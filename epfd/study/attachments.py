"""Tables of a study that name a file: what is read from it, and how the study keeps that."""

import sys
import traceback
import types
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from epfd.arrays import Floats
from epfd.digest import digest
from epfd.errors import InputError
from epfd.files.table import read_curve
from epfd.files.text import MIB, read_text
from epfd.study.section import Name, Section, key
from epfd.words import closest, printable

# What the users' files hold, as [row, column], by `Attached.table_key`.
Tables = Mapping[str, Floats]

ANGLE, AZIMUTH, GAIN = {"angle_deg": (0, 180.0)}, {"azimuth_deg": (0, 360.0)}, (-999.0, 200.0)


class Attached(Section):
    """Its `file` is a table of `COLUMNS`, with their limits."""

    COLUMNS: ClassVar[dict[str, Any]] = {}

    @classmethod
    def table_key(cls, file: str) -> str:
        """One file may serve several purposes, each with its own columns."""
        return f"{file}: {','.join(cls.COLUMNS) or 'source'}"

    @classmethod
    def read(cls, path: Path) -> Floats:
        """The file's content."""
        return read_curve(path, cls.COLUMNS)

    def table(self, tables: Tables) -> Floats:
        """What was read."""
        return tables[self.table_key(getattr(self, "file"))]  # noqa: B009


class Script(Attached):
    """Its `file` is Python. The study keeps the source, so workers and reruns need no file."""

    file: Name = key("a Python file", '"mine.py"')
    function: Name = key("a function in that file", '"gain_dbi"')
    parameters: dict[str, bool | int | float | str] = key(
        "keyword arguments for the function", "{ width_deg = 2.5 }", {}
    )

    @classmethod
    def read(cls, path: Path) -> Floats:
        """The source's UTF-8 bytes, in one column."""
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
    """A hash of a table's keys and its files' content, but not of their names."""
    fields = section.model_dump(mode="json", exclude_defaults=True, exclude={"file", *ignored})
    for name in fields:
        if isinstance(inner := getattr(section, name), Section):
            fields[name] = shape_key(inner, tables)
    attached = isinstance(section, Attached) and getattr(section, "file", None)
    return digest(fields, [section.table(tables)] if attached else [])  # type: ignore[attr-defined]


def holds_script(node: object) -> bool:
    """Whether any table of some settings names Python code."""
    if isinstance(node, Section):
        return isinstance(node, Script) or holds_script(list(dict(node).values()))
    return isinstance(node, list) and any(map(holds_script, node))
