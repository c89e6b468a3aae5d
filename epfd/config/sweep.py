"""The [sweep] table: the values that each point gives its keys."""

import itertools
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from epfd.config.system import Range
from epfd.schema.checking import Checker, as_plain_value, format_value
from epfd.schema.section import Conflict, Given, Section, key

MOST_POINTS = 10_000

Parameters = dict[str, Any]

_RANGE_KEYS = {"from", "to", "step", "count", "start", "stop", "ra769_mhz"}
_REFUSED = object()


class RangeSettings(Section):
    """Evenly spaced values, with both ends included."""

    start: float = key("the first value", "-60")
    stop: float = key("the last value", "-40")
    step: float | None = key("the difference between one value and the next", "5", None)
    count: int | None = key("the number of values", "5", None, ge=2, le=MOST_POINTS)

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Require a count, or a step that leads from the start to the stop."""
        if ("step" in given) == ("count" in given):
            yield "", "a range needs either step or count, as in { start = 1, stop = 9, step = 2 }."
        start, stop, step = (given.get(name) for name in ("start", "stop", "step"))
        if start is None or stop is None or step is None:
            return
        if not (step and 0 <= (stop - start) / step < MOST_POINTS):
            yield "step", f"should lead from start to stop in under {MOST_POINTS:,} steps."

    def values(self) -> list[float]:
        """List the values. Decimal arithmetic makes 0.1 + 0.2 equal 0.3. Whole numbers stay so."""
        start, stop = Decimal(str(self.start)), Decimal(str(self.stop))
        if self.count:
            found = [start + (stop - start) * n / (self.count - 1) for n in range(self.count)]
        else:
            step = Decimal(str(self.step))
            found = [start + n * step for n in range(int((stop - start) / step) + 1)]
        return [int(value) if value == int(value) else float(value) for value in found]


class RowsSettings(Section):
    """The frequencies of RA.769's rows, for a sweep of band.frequency_mhz."""

    ra769_mhz: Range = key(
        "the lowest and the highest frequency of the rows of RA.769 to use", "[73, 1700]"
    )


def expand(
    table: Any,
    pinned: Collection[str],
    spell: Callable[[str], str],
    checker: Checker,
    rows_mhz: Sequence[float] = (),
) -> list[Parameters]:
    """List every combination, the first key changing slowest. Keys in `pinned` are left out.

    `spell` gives the same text for two paths that lead to one key. `rows_mhz` are the rows of
    RA.769 for the study's mode.
    """
    if not isinstance(table, Mapping):
        checker.report(
            "sweep", 'should be a table, with lines like "sampling.seed" = [1, 2]', table
        )
        return []
    groups: list[list[tuple[str, Any]]] = []
    for name, value in table.items():
        if name == "together":
            members = value if isinstance(value, list) else [value]
            if not all(isinstance(member, Mapping) and member for member in members):
                checker.report("sweep.together", "should be [[sweep.together]] tables.", value)
                continue
            groups += [list(_flatten("", member)) for member in members]
        else:
            groups += [[pair] for pair in _flatten(name, value)]
    names = [spell(name) for group in groups for name, _ in group]
    for name in {name for name in names if names.count(name) > 1}:
        checker.report(f"sweep.{name}", "is swept twice. Keep one.")
    for name in dict.fromkeys(name for name in names if name.partition(".")[0] == "report"):
        checker.report(f"sweep.{name}", "changes no result. Give it one value, under [report].")

    skipped = set(map(spell, pinned))
    groups = [[pair for pair in group if spell(pair[0]) not in skipped] for group in groups]
    for group in groups:
        for place, (name, value) in enumerate(group):
            if isinstance(value, Mapping) and "ra769_mhz" in value:
                others = set(names) - skipped
                group[place] = name, _rows(name, value, spell(name), others, rows_mhz, checker)
    axes = [_axis([pair for pair in g if pair[1] is not _REFUSED], checker) for g in groups]
    if (count := math.prod(map(len, axes))) > MOST_POINTS:
        checker.report("sweep", f"has {count:,} points. The limit is {MOST_POINTS:,}.")
        return []
    return [
        {name: value for part in parts for name, value in part.items()}
        for parts in itertools.product(*axes)
    ]


def _rows(
    name: str,
    value: Mapping[str, Any],
    path: str,
    swept: Collection[str],
    rows_mhz: Sequence[float],
    checker: Checker,
) -> object:
    """List the frequencies of the rows in a range, or report why there are none."""
    if (given := checker.read(RowsSettings, value, f"sweep.{name}")) is None:
        return _REFUSED
    found = [each for each in rows_mhz if given.ra769_mhz[0] <= each <= given.ra769_mhz[1]]
    if path != "band.frequency_mhz":
        problem = 'gives frequencies, so it goes only with "band.frequency_mhz".'
    elif clash := {"band.mode", "band.edition", "band"} & set(swept):
        problem = f"takes the rows of one table, but {min(clash)} is swept. Run a sweep for each."
    elif not found:
        listed = ", ".join(f"{each:g}" for each in rows_mhz)
        problem = f"holds no row of RA.769 for this mode. The rows are at {listed} MHz."
    else:
        return found
    checker.report(f"sweep.{name}.ra769_mhz", problem, given.ra769_mhz)
    return _REFUSED


def _flatten(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Join nested tables into dotted keys, which is how TOML reads those without quotes."""
    nested = isinstance(value, Mapping) and value
    if nested and (name in ("", "sampling") or not value.keys() & _RANGE_KEYS):
        for inner, item in value.items():
            yield from _flatten(f"{name}.{inner}".lstrip("."), item)
    else:
        yield name, value


def _axis(group: list[tuple[str, Any]], checker: Checker) -> list[Parameters]:
    """List the steps of keys that move together."""
    columns = {name: _values(name, value, checker) for name, value in group}
    if not columns or not all(columns.values()):
        return [{}]
    if len({len(values) for values in columns.values()}) > 1:
        counts = ", ".join(f"{name} has {len(values)}" for name, values in columns.items())
        checker.report("sweep.together", f"needs equally many values for each key, but {counts}.")
        return [{}]
    steps = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    if twice := next((step for n, step in enumerate(steps) if step in steps[:n]), None):
        checker.report("sweep", f"has {format_value(twice)} twice. Keep one.")
    return steps


def _values(name: str, value: Any, checker: Checker) -> list[Any]:
    value = as_plain_value(value)
    if isinstance(value, Mapping):
        spacing = checker.read(RangeSettings, value, f"sweep.{name}")
        return spacing.values() if spacing else []
    if not isinstance(value, list) or not value:
        fix = "should be a list such as [25, 100], or a range: { start = 1, stop = 9, step = 2 }."
        checker.report(f"sweep.{name}", fix, value)
        return []
    return [as_plain_value(item) for item in value]
