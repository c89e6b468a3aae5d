"""The data loss or the margin across a sweep, against one key or two."""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from epfd.api.results import SweepResult
from epfd.arrays import Flags, Floats
from epfd.plots import colours, lettering, marks
from epfd.plots.canvas import INK, Entries, Options, check_choice, head, label_axes, legend, prepare
from epfd.plots.dimensions import Dimension, Grid, worst
from epfd.plots.subjects import Subject, subjects

Quantity = Literal["loss", "margin"]

_TITLES = {"loss": "Data loss", "margin": "Margin"}
_MOST_CURVES = 12
_LINEAR_BELOW_PERCENT = 0.1


def sweep_curves(
    sweep: SweepResult,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    quantity: Quantity = "loss",
    system: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> Axes:
    """The loss or the margin against the key `x`, with a curve for each value of the other keys.

    `where` keeps the points with some values: {"diameter_m": 100}. A key's ending will do.
    Of keys that would make too many curves, the worst case is drawn.
    """
    check_choice("quantity", quantity, _TITLES)
    grid = Grid(sweep, where)
    across = grid.dimension(x)
    others = [each for each in grid.dimensions if each is not across]
    others.sort(key=lambda each: len(each.steps))
    counts = itertools.accumulate((len(each.steps) for each in others), lambda a, b: a * b)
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
    whose = _whose(everyone) if apart else ""
    title = f"{_TITLES[quantity]} with its 95 % interval{whose}"
    head(ax, title, *grid.notes(others[len(apart) :]))
    return ax


def _curve_label(apart: Sequence[Dimension], key: tuple[Any, ...]) -> str:
    if not apart:
        return key[0]
    text = ", ".join(each.describe(step) for each, step in zip(apart, key, strict=True))
    return text[:1].upper() + text[1:]


def _whose(everyone: Sequence[Subject]) -> str:
    return f": {everyone[0].name}" if len({each.name for each in everyone}) == 1 else ""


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


def sweep_map(
    sweep: SweepResult,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    quantity: Quantity = "loss",
    system: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> Axes:
    """The loss or the margin against the keys `x` and `y`, with a line around the points that pass.

    `where` keeps the points with some values. Of any further keys, the worst case is drawn.
    """
    check_choice("quantity", quantity, _TITLES)
    grid = Grid(sweep, where)
    across = grid.dimension(x, but=None if y is None else grid.dimension(y))
    upward = grid.dimension(y, but=across)
    everyone = [subjects(result, system)[-1] for result in grid.results]
    shape = len(upward.steps), len(across.steps)
    groups: dict[tuple[int, int], list[Subject]] = defaultdict(list)
    for each, row, column in zip(everyone, upward.places, across.places, strict=True):
        groups[row, column].append(each)
    values, passing, doubtful = np.full(shape, np.nan), np.zeros(shape, bool), np.zeros(shape, bool)
    for place, group in groups.items():
        verdicts = {each.assessment.verdict for each in group}
        values[place], passing[place] = worst(group, quantity)[0], verdicts == {"pass"}
        doubtful[place] = "undecided" in verdicts and "fail" not in verdicts

    percent = min(each.criterion_percent for each in everyone)
    scale = colours.loss_scale(percent)
    if quantity == "margin":
        scale = colours.margin_scale(values, percent)
    ax = prepare(ax, min(3.1 + 0.15 * shape[0], 5))
    shown = scale.bounded(values)
    edges = np.arange(shape[1] + 1) - 0.5, np.arange(shape[0] + 1) - 0.5
    seams: Options = {"edgecolors": "white", "linewidth": 0.5 * (max(shape) < 30)}
    ax.pcolormesh(*edges, shown, cmap=scale.cmap, norm=scale.norm, **seams)
    scale.add_bar(ax, values, aspect=18)
    if shape[0] <= 16 and shape[1] <= 11:
        _write_values(ax, values, scale.cmap(scale.norm(np.nan_to_num(shown))), quantity)
    entries = _verdicts(ax, passing, doubtful)
    if np.isnan(values).any():
        entries.append((Patch(color=colours.UNSEEN), "No result"))

    rows = marks.thinned(shape[0], 20)
    ax.set_yticks(rows, [upward.ticks[row] for row in rows])
    lettering.literal(ax.get_yticklabels())
    below_pt = marks.categories(ax, across.ticks, 56 - max(map(len, upward.ticks)))
    label_axes(ax, across.label, upward.label, grid=False)
    legend(ax, entries, below_pt)
    hidden = [each for each in grid.dimensions if each is not across and each is not upward]
    head(ax, f"{_TITLES[quantity]}{_whose(everyone)}", *grid.notes(hidden))
    return ax


def _write_values(ax: Axes, values: Floats, fills: Floats, quantity: str) -> None:
    for (row, column), value in np.ndenumerate(values):
        if not math.isnan(value):
            form = "+.1f" if quantity == "margin" else ".2f" if value < 9.995 else ".1f"
            fill = fills[row, column]
            ax.text(
                column,
                row,
                lettering.number(value, form).replace("inf", "∞"),
                ha="center",
                va="center",
                fontsize=8.5 if values.shape[1] < 9 else 7,
                color=INK if fill[:3] @ [0.3, 0.59, 0.11] > 0.5 else "white",
                bbox={"facecolor": fill, "edgecolor": "none", "pad": 1},
            )


def _verdicts(ax: Axes, passing: Flags, doubtful: Flags) -> Entries:
    """The boundary follows the points' edges, since nothing is known between them."""
    corners = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
    padded, sides = np.pad(passing, 1), []
    for row, column in np.argwhere(passing):
        for side, (up, right) in enumerate([(-1, 0), (0, 1), (1, 0), (0, -1)]):
            if not padded[row + 1 + up, column + 1 + right]:
                sides.append(corners[[side, (side + 1) % 4]] + [column, row])
    boundary: Options = {"color": "#004a80", "linewidth": 2.5}
    ax.add_collection(
        LineCollection(sides, capstyle="projecting", zorder=4, clip_on=False, **boundary)
    )
    hatched: Options = {"facecolor": "none", "edgecolor": "#777777", "hatch": "///", "linewidth": 0}
    squares = [corners + place[::-1] for place in np.argwhere(doubtful)]
    ax.add_collection(PolyCollection(squares, **hatched))
    passes = Patch(facecolor="none", edgecolor=boundary["color"], linewidth=2 * bool(sides))
    entries: Entries = [(passes, "Passes, with 95 % confidence" if sides else "No point passes")]
    return entries + [(Patch(**hatched), "Undecided: too few trials")] * bool(squares)
