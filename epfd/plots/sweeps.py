"""The data loss or the margin of a sweep, against one of its keys."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from epfd.api.results import SweepResult
from epfd.arrays import Floats
from epfd.plots import lettering, marks
from epfd.plots.canvas import INK, Entries, check_choice, head, label_axes, legend, prepare
from epfd.plots.dimensions import Dimension, Grid, whose, worst
from epfd.plots.subjects import JUDGED, Judged, Subject, subjects

_MOST_CURVES = 12
_LINEAR_BELOW_PERCENT = 0.1


def sweep_curves(
    sweep: SweepResult,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    quantity: Judged = "loss",
    system: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> Axes:
    """The loss or the margin against the key `x`, with a curve for each value of the other keys.

    `where` keeps the points with some values: {"diameter_m": 100}. A key's ending will do.
    Of keys that would make too many curves, the worst case is drawn.
    """
    check_choice("quantity", quantity, JUDGED)
    grid = Grid(sweep, where)
    across = grid.dimension(x)
    others = [each for each in grid.dimensions if each is not across]
    others.sort(key=lambda each: len(each.steps))
    counts = np.cumprod([len(each.steps) for each in others]).tolist()
    apart = others[: max(sum(count <= _MOST_CURVES for count in counts), 1)]

    found: dict[tuple[Any, ...], dict[int, list[Subject]]] = defaultdict(lambda: defaultdict(list))
    for point, result in enumerate(grid.results):
        for each in subjects(result, system)[-1 if others else 0 :]:
            steps = tuple(dimension.places[point] for dimension in apart)
            found[steps or (each.name,)][across.places[point]].append(each)
    everyone = [each for curve in found.values() for group in curve.values() for each in group]

    ax, entries, numbers = prepare(ax), Entries(), across.numbers
    places = np.arange(len(across.steps), dtype=float) if numbers is None else numbers
    shifts = marks.shifts(len(found)) * (numbers is None)
    curves = {
        key: np.array([worst(found[key][step], quantity) for step in range(len(places))]).T
        for key in (sorted(found) if apart else found)
    }
    limits = _frame(ax, quantity, np.array(list(curves.values())), everyone)
    for place, (key, values) in enumerate(curves.items()):
        look, label = marks.style(place), _curve_label(apart, key)
        if not apart:
            look = next(each.style for each in everyone if each.name == label)
        elif len(curves) > _MOST_CURVES:
            look = marks.Style(colormaps["viridis"](0.9 * place / len(curves)), "-", ".")
        values[1:] = values[1:].clip(*ax.get_ylim())
        joined = "none" if numbers is None else look.linestyle
        line = marks.dots(ax, places + shifts[place], values, look, label, linestyle=joined)
        if place in marks.thinned(len(curves), _MOST_CURVES):
            entries.append((line, label))
        if (unbounded := np.isposinf(values[0])).any():
            top = np.full(unbounded.sum(), ax.get_ylim()[1])
            ax.plot((places + shifts[place])[unbounded], top, "2", color=look.color, clip_on=False)
    if any(np.isposinf(values[0]).any() for values in curves.values()):
        limits.append((Line2D([], [], marker="2", color=INK, linestyle="none"), "Unbounded"))

    below_pt = marks.categories(ax, across.ticks) if numbers is None else _scale(ax, numbers)
    label_axes(ax, across.label, "Data loss (%)" if quantity == "loss" else "Margin (dB)")
    legend(ax, entries + limits, below_pt)
    title = f"{JUDGED[quantity]} with its 95 % interval{whose(everyone)}"
    head(ax, title, *grid.notes(system, others[len(apart) :]))
    return ax


def _curve_label(apart: Sequence[Dimension], key: tuple[Any, ...]) -> str:
    if not apart:
        return key[0]
    text = ", ".join(each.describe(step) for each, step in zip(apart, key, strict=True))
    return lettering.capital(text)


def _frame(ax: Axes, quantity: str, values: Floats, everyone: Sequence[Subject]) -> Entries:
    """The upward axis and its limit. A loss is drawn by its logarithm, but with room for zero."""
    if quantity == "loss":
        ax.set_yscale("symlog", linthresh=_LINEAR_BELOW_PERCENT, linscale=0.4, subs=range(2, 10))
        ax.set_ylim(0, 120)
        marks.plain_numbers(ax.yaxis)
        return marks.criteria(ax, (each.criterion_percent for each in everyone))
    finite = np.append(values[np.isfinite(values)], 0)
    room = max(0.08 * np.ptp(finite), 1)
    ax.set_ylim(finite.min() - room, finite.max() + room)
    return marks.zero_margin(ax)


def _scale(ax: Axes, numbers: Floats) -> float:
    """Logarithmic for values that are spaced so, with a tick at each if they are few."""
    gaps = np.diff(numbers)
    if numbers[0] > 0 and numbers[-1] >= 10 * numbers[0] and gaps.max() > 5 * gaps.min():
        ax.set_xscale("log")
        marks.plain_numbers(ax.xaxis)
        gaps = np.diff(np.log(numbers))
    if gaps.min() > gaps.sum() / 11:
        ax.set_xticks(numbers, [lettering.number(each, ".6g") for each in numbers])
        ax.set_xticks([], minor=True)
    return 32
