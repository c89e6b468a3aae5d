"""A sweep as a grid: which of its keys vary, which move together, and each point's figures."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from epfd.api.results import SweepResult
from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.plots import captions, lettering
from epfd.plots.subjects import Subject, estimate, subjects
from epfd.report import axes
from epfd.words import quote


class Dimension(NamedTuple):
    """A key that varies, or several that move together."""

    keys: list[str]
    words: list[tuple[str, str]]  # each key's name and unit
    steps: list[tuple[Any, ...]]  # the keys' values, ascending if they are numbers
    places: list[int]  # each point's step

    @property
    def numbers(self) -> Floats | None:
        """The values of a lone key that is a number."""
        plain = all(len(step) == 1 and _is_number(step[0]) for step in self.steps)
        return np.array(self.steps, float)[:, 0] if plain else None

    @property
    def label(self) -> str:
        """For an axis."""
        text = " / ".join(f"{name} ({unit})" if unit else name for name, unit in self.words)
        return lettering.capital(text)

    @property
    def ticks(self) -> list[str]:
        """Each step, without its unit."""
        return lettering.names([" / ".join(map(_show, step)) for step in self.steps], 28)

    def describe(self, place: int) -> str:
        """One step, as in "diameter 25 m"."""
        if len(self.keys) == 1 and self.numbers is None:
            return f"{self.words[0][0]} {self.ticks[place]}"
        return ", ".join(
            f"{name} {lettering.name(_show(value), 28)}{' ' * (unit != '°')}{unit}".rstrip()
            for (name, unit), value in zip(self.words, self.steps[place], strict=True)
        )


class Grid:
    """The points of a sweep that have the values in `where`."""

    def __init__(self, sweep: SweepResult, where: Mapping[str, Any] | None = None) -> None:
        if not isinstance(sweep, SweepResult):
            raise InputError("This plot takes a sweep: a folder that `epfd run` made for one.")
        points = sweep.points
        self._keys = list(points[0][0])
        for name, value in (where or {}).items():
            key = self._key(name)
            if not (kept := [point for point in points if point[0][key] == value]):
                known = ", ".join(dict.fromkeys(quote(str(point[0][key])) for point in points))
                raise InputError(f"No point has {key} = {value!r}. Give one of: {known}.")
            points = kept
        self.results = [result for _, result in points]
        values = [parameters for parameters, _ in points]
        varying = [
            key for key in self._keys if len({axes.step(each, [key]) for each in values}) > 1
        ]
        groups = axes.sweep_axes([{key: each[key] for key in varying} for each in values])
        self.dimensions = [self._dimension(keys, values) for keys in groups]
        self._fixed = [self._dimension([key], values) for key in self._keys if key not in varying]

    def dimension(self, name: str | None, but: Dimension | None = None) -> Dimension:
        """That of a key; or else the one with the most steps, and numbers before text."""
        free = [each for each in self.dimensions if each is not but]
        if name is not None:
            free = [each for each in free if self._key(name) in each.keys]
        if not free:
            raise InputError(
                "This plot needs "
                + ("a key that varies" if but is None else "two keys that vary")
                + f" independently. The sweep has: {', '.join(map(quote, self._keys))}."
            )
        return max(free[::-1], key=lambda each: (each.numbers is not None, len(each.steps)))

    def notes(self, system: str | None, worst_of: Sequence[Dimension]) -> list[str]:
        """What all points share, and over which keys only the worst is shown."""
        case = captions.shared([captions.case_of(subjects(r, system)[-1]) for r in self.results])
        said = tuple(f" {part}" for line in case for part in line)
        fixed = (each.describe(0) for each in self._fixed)
        case[-1] += [text for text in fixed if not f" {text}".endswith(said)]
        hidden = ", ".join(name for each in worst_of for name, _ in each.words)
        return [*captions.lines(case), f"Each point is the worst over: {hidden}" * bool(hidden)]

    def _key(self, name: str) -> str:
        """A whole key, from its ending."""
        if name in self._keys:
            return name
        found = [key for key in self._keys if key.endswith(f".{name}")]
        if len(found) != 1:
            raise InputError(
                f"{quote(name)} does not name one key of the sweep. "
                f"Give one of: {', '.join(map(quote, self._keys))}."
            )
        return found[0]

    def _dimension(self, keys: list[str], points: list[dict[str, Any]]) -> Dimension:
        rows = [tuple(point[key] for key in keys) for point in points]
        steps = list({json.dumps(row): row for row in rows}.values())
        if all(_is_number(step[0]) for step in steps):
            steps.sort(key=lambda step: step[0])
        places = {json.dumps(step): place for place, step in enumerate(steps)}
        words = [self._words(key) for key in keys]
        return Dimension(keys, words, steps, [places[json.dumps(row)] for row in rows])

    def _words(self, key: str) -> tuple[str, str]:
        path, _, last = key.rpartition(".")
        name, unit = lettering.spell_key(last)
        systems = [each.name for each in subjects(self.results[0], None)[0].stored.settings.system]
        owners = [each for each in systems if f"{path}.".startswith(f"system.{each}.")]
        if last in ("name", "file", "model"):
            name = f"{path.rpartition('.')[2]} {name}"
        if owners and len(systems) > 1:
            name += f" of {lettering.name(max(owners, key=len), 20)}"
        elif sum(each.endswith(f".{last}") for each in self._keys) > 1:
            name += f" of {lettering.name(path, 28)}"
        return lettering.name(name, 52), unit


def whose(everyone: Sequence[Subject]) -> str:
    """The end of a title, if all points are of one system."""
    return f": {everyone[0].name}" if len({each.name for each in everyone}) == 1 else ""


def worst(group: Sequence[Subject], quantity: str) -> Floats:
    """The worst estimate of some points, and the worst of each end of their intervals."""
    estimates = [estimate(each.assessment, quantity) for each in group] or [np.full(3, math.nan)]
    return (np.fmax if quantity == "loss" else np.fmin).reduce(estimates)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _show(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}={_show(each)}" for key, each in value.items()) or "none"
    if isinstance(value, list):
        return ", ".join(map(_show, value)) or "none"
    if _is_number(value):
        return lettering.number(value, "d" if isinstance(value, int) else ".6g")
    return value if isinstance(value, str) else json.dumps(value)
