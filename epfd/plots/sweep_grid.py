"""A sweep as a grid: which of its keys vary, which move together, and each point's figures."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from epfd.arrays import Floats
from epfd.config.document import canonical
from epfd.errors import InputError
from epfd.plots import captions, lettering
from epfd.plots.subjects import Reader, Subject
from epfd.results import axes
from epfd.results.result import SweepResult
from epfd.wording.labels import SweptKey, key_in_words, label_and_unit
from epfd.wording.statements import stated_unit
from epfd.words import capital, quote


class Dimension(NamedTuple):
    """A key that varies, or several that move together."""

    keys: list[str]
    words: list[tuple[str, str]]  # each key's name and unit
    steps: list[tuple[Any, ...]]  # the keys' values, ascending if they are numbers
    places: list[int]  # for each point, the index of its step

    @property
    def numbers(self) -> Floats | None:
        """The steps as an array if the dimension is one numeric key, and else None."""
        plain = all(len(step) == 1 and _is_number(step[0]) for step in self.steps)
        return np.array(self.steps, float)[:, 0] if plain else None

    @property
    def label(self) -> str:
        """The keys' names and units, as the label of an axis."""
        text = " / ".join(f"{name} ({unit})" if unit else name for name, unit in self.words)
        return capital(text)

    def wrapped_label(self, room: int) -> str:
        """Break the label into lines of at most `room` letters, since several keys make it long."""
        return "\n".join(lettering.wrap(self.label, room))

    @property
    def ticks(self) -> list[str]:
        """The text of each step, without its unit."""
        return lettering.names([" / ".join(map(_format_value, step)) for step in self.steps], 28)

    def describe(self, place: int) -> str:
        """Describe one step, as in "diameter 25 m"."""
        if len(self.keys) == 1 and self.numbers is None:
            return f"{self.words[0][0]} {self.ticks[place]}"
        return ", ".join(
            f"{name} {lettering.name(_format_value(value), 28)}{' ' * (unit != '°')}{unit}".rstrip()
            for (name, unit), value in zip(self.words, self.steps[place], strict=True)
        )


class SweepGrid:
    """The points of a sweep that have the values in `where`, arranged by their dimensions."""

    def __init__(self, sweep: SweepResult, where: Mapping[str, Any] | None = None) -> None:
        if not isinstance(sweep, SweepResult):
            raise InputError("This plot takes a sweep: a folder that `epfd run` made for one.")
        points = sweep.points
        self._keys = list(points[0][0])
        for name, value in (where or {}).items():
            key = self._full_key(name)
            if not (kept := [point for point in points if point[0][key] == value]):
                known = ", ".join(dict.fromkeys(quote(str(point[0][key])) for point in points))
                raise InputError(f"No point has {key} = {value!r}. Give one of: {known}.")
            points = kept
        self.readers = [Reader(result) for _, result in points]
        values = [parameters for parameters, _ in points]
        varying = [
            key for key in self._keys if len({axes.step(each, [key]) for each in values}) > 1
        ]
        groups = axes.sweep_axes([{key: each[key] for key in varying} for each in values])
        self.dimensions = [self._make_dimension(keys, values) for keys in groups]
        self._fixed = [
            self._make_dimension([key], values) for key in self._keys if key not in varying
        ]

    def dimension(self, name: str | None, excluding: Dimension | None = None) -> Dimension:
        """Find a key's dimension. Without a key, prefer numbers to text, and then more steps."""
        free = [each for each in self.dimensions if each is not excluding]
        if name is not None:
            free = [each for each in free if self._full_key(name) in each.keys]
        if not free:
            raise InputError(
                "This plot needs "
                + ("a key that varies" if excluding is None else "two keys that vary")
                + f" independently. The sweep has: {', '.join(map(quote, self._keys))}."
            )
        return max(free[::-1], key=lambda each: (each.numbers is not None, len(each.steps)))

    def notes(self, system: str | None, worst_of: Sequence[Dimension]) -> list[str]:
        """Write what all points have in common, and over which keys only the worst is shown."""
        subjects = [reader.subjects(system)[-1] for reader in self.readers]
        caption = captions.common_parts([captions.caption_of(each) for each in subjects])
        mentioned = tuple(f" {part}" for line in caption for part in line)
        fixed = (each.describe(0) for each in self._fixed)
        caption[-1] += [text for text in fixed if not f" {text}".endswith(mentioned)]
        hidden = ", ".join(name for each in worst_of for name, _ in each.words)
        return [*captions.lines(caption), f"Each point is the worst over: {hidden}" * bool(hidden)]

    def _full_key(self, name: str) -> str:
        """Find the whole key that has a given ending."""
        if name in self._keys:
            return name
        found = [key for key in self._keys if key.endswith(f".{name}")]
        if len(found) != 1:
            raise InputError(
                f"{quote(name)} does not name one key of the sweep. "
                f"Give one of: {', '.join(map(quote, self._keys))}."
            )
        return found[0]

    def _make_dimension(self, keys: list[str], points: list[dict[str, Any]]) -> Dimension:
        """Collect the distinct values that the points give some keys."""
        rows = list(zip(*(self._values(key, points) for key in keys), strict=True))
        steps = list({json.dumps(row): row for row in rows}.values())
        if all(_is_number(step[0]) for step in steps):
            steps.sort(key=lambda step: step[0])
        places = {json.dumps(step): place for place, step in enumerate(steps)}
        words = [self._words(key) for key in keys]
        return Dimension(keys, words, steps, [places[json.dumps(row)] for row in rows])

    def _values(self, key: str, points: list[dict[str, Any]]) -> list[Any]:
        """List a key's values. A whole table, or a site's short name, is put into words."""
        settings = [reader.settings for reader in self.readers]
        worded, values = SweptKey(key, settings), [point[key] for point in points]
        texts = list(map(worded.field, settings, values))
        is_coded = key == "telescope.site" or any(isinstance(each, dict) for each in values)
        are_distinct = len(set(texts)) == len(set(map(json.dumps, values)))
        return texts if is_coded and are_distinct else values

    def _words(self, key: str) -> tuple[str, str]:
        """Give a key's name and unit, with its owner where the name alone would be ambiguous."""
        path, _, last = key.rpartition(".")
        name, unit = key_in_words(last)
        if last.endswith(("_within_deg", "_arc_deg")):  # their own words name no quantity
            name = label_and_unit("", last)[0]
        if last == "field_dbuv_m":
            unit = self._field_unit(path) or unit
        systems = [each.name for each in self.readers[0].settings.system]
        owners = [each for each in systems if f"{path}.".startswith(f"system.{each}.")]
        if last in ("name", "file", "model"):
            name = f"{path.rpartition('.')[2]} {name}"
        groups = [g for g in self.readers[0].settings.groups if f"{path}.".startswith(f"{g.path}.")]
        if groups and groups[-1].name is not None:
            name += f" of {lettering.name(groups[-1].name, 20)}"
        elif owners and len(systems) > 1:
            name += f" of {lettering.name(max(owners, key=len), 20)}"
        elif sum(each.endswith(f".{last}") for each in self._keys) > 1:
            name += f" of {lettering.name(path, 28)}"
        return lettering.name(name, 52), unit

    def _field_unit(self, path: str) -> str | None:
        """Give the unit of a swept field with its distance and bandwidth, if those do not vary."""
        units = set()
        for settings in (reader.settings for reader in self.readers):
            owner = canonical(settings.model_dump(), path).removesuffix("emission")
            for group in settings.groups:
                is_meant = f"{canonical(settings.model_dump(), group.path)}.".startswith(owner)
                if is_meant and group.keys.emission.stated_power()[0] == "field_dbuv_m":
                    units.add(stated_unit(group.keys.emission))
        return units.pop() if len(units) == 1 else None


def title_suffix(subjects: Sequence[Subject]) -> str:
    """Name the system for the end of a title, if all points are of the same one."""
    return f": {subjects[0].name}" if len({each.name for each in subjects}) == 1 else ""


def worst(group: Sequence[Subject], quantity: str) -> Floats:
    """Find the worst estimate of some points, and the worst of each end of their intervals."""
    estimates = [each.with_interval(quantity) for each in group] or [np.full(3, math.nan)]
    return (np.fmax if quantity == "loss" else np.fmin).reduce(estimates)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _format_value(value: Any) -> str:
    """Format a key's value for a label."""
    if isinstance(value, dict):
        return ", ".join(f"{key}={_format_value(each)}" for key, each in value.items()) or "none"
    if isinstance(value, list):
        return ", ".join(map(_format_value, value)) or "none"
    if _is_number(value):
        return lettering.number(value, "d" if isinstance(value, int) else ".6g")
    return value if isinstance(value, str) else json.dumps(value)
