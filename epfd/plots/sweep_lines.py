"""Curves of a sweep's data loss or margin against one of its keys."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from epfd.arrays import Floats
from epfd.plots import lettering, marks
from epfd.plots.canvas import BLACK, Entries, check_choice, label_axes, legend, prepare, set_title
from epfd.plots.subjects import SWEPT_QUANTITIES, Subject, SweptQuantity
from epfd.plots.sweep_grid import Dimension, SweepGrid, title_suffix, worst
from epfd.results.result import SweepResult
from epfd.words import capital

_MOST_CURVES = 12


def sweep_curves(
    sweep: SweepResult,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    quantity: SweptQuantity = "loss",
    system: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> Axes:
    """Draw a sweep's data loss or margin against one key, with 95 % confidence intervals.

    There is a curve for each value of the other keys. Of further keys that would make more than 12
    curves, the worst case is drawn. A line marks the limit of RA.1513.

    Parameters
    ----------
    sweep : SweepResult
        From `epfd.run` or `epfd.open_result`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    x : str, optional
        The key on the x axis, by its whole path or its ending, such as "eirp_dbw". By default it is
        the numeric key with the most values.
    quantity : {"loss", "margin", "worst_cell_margin"}, default "loss"
        The pooled sky's data loss in per cent or its margin in dB, or the worst cell's margin.
    system : str, optional
        A system's name, or "aggregate" for the sum of all systems. By default the sum is drawn and,
        if only one key varies, each system too.
    where : mapping of str to object, optional
        Keep only the points with these values, such as ``{"diameter_m": 100}``. Each key's unit
        ends its name. By default all points are kept.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If no key varies, the sweep has no such key, value or system, or `quantity` is none of its
        choices.

    Examples
    --------
    >>> epfd.plots.sweep_curves(sweep, quantity="margin").get_xlabel()
    'Diameter (m)'
    """
    check_choice("quantity", quantity, SWEPT_QUANTITIES)
    grid = SweepGrid(sweep, where)
    x_axis = grid.dimension(x)
    others = [each for each in grid.dimensions if each is not x_axis]
    others.sort(key=lambda each: len(each.steps))
    counts = np.cumprod([len(each.steps) for each in others]).tolist()
    curve_dimensions = others[: max(sum(count <= _MOST_CURVES for count in counts), 1)]

    found: dict[tuple[Any, ...], dict[int, list[Subject]]] = defaultdict(lambda: defaultdict(list))
    for point, reader in enumerate(grid.readers):
        for each in reader.subjects(system)[-1 if others else 0 :]:
            steps = tuple(dimension.places[point] for dimension in curve_dimensions)
            found[steps or (each.name,)][x_axis.places[point]].append(each)
    subjects = [each for curve in found.values() for group in curve.values() for each in group]

    ax, entries, numbers = prepare(ax), Entries(), x_axis.numbers
    places = np.arange(len(x_axis.steps), dtype=float) if numbers is None else numbers
    shifts = marks.shifts(len(found)) * (numbers is None)
    curves = {
        key: np.array([worst(found[key][step], quantity) for step in range(len(places))]).T
        for key in (sorted(found) if curve_dimensions else found)
    }
    limits = _set_y_axis(ax, quantity, np.array(list(curves.values())), subjects)
    for place, (key, values) in enumerate(curves.items()):
        style, label = marks.nth_style(place), _curve_label(curve_dimensions, key)
        if not curve_dimensions:
            style = next(each.style for each in subjects if each.name == label)
        elif len(curves) > _MOST_CURVES:
            style = marks.Style(colormaps["viridis"](0.9 * place / len(curves)), "-", ".")
        values[1:] = values[1:].clip(*ax.get_ylim())
        joined = "none" if numbers is None else style.linestyle
        line = marks.dots(ax, places + shifts[place], values, style, label, linestyle=joined)
        if place in marks.spaced_indices(len(curves), _MOST_CURVES):
            entries.append((line, label))
        if (unbounded := np.isposinf(values[0])).any():
            top = np.full(unbounded.sum(), ax.get_ylim()[1])
            ax.plot((places + shifts[place])[unbounded], top, "2", color=style.color, clip_on=False)
    if any(np.isposinf(values[0]).any() for values in curves.values()):
        limits.append((Line2D([], [], marker="2", color=BLACK, linestyle="none"), "Unbounded"))

    below_pt = (
        marks.label_categories(ax, x_axis.ticks) if numbers is None else _set_x_axis(ax, numbers)
    )
    label_axes(
        ax, x_axis.wrapped_label(64), "Data loss (%)" if quantity == "loss" else "Margin (dB)"
    )
    legend(ax, entries + limits, below_pt)
    title = f"{SWEPT_QUANTITIES[quantity]} with its 95 % interval{title_suffix(subjects)}"
    set_title(ax, title, *grid.notes(system, others[len(curve_dimensions) :]))
    return ax


def _curve_label(curve_dimensions: Sequence[Dimension], key: tuple[Any, ...]) -> str:
    """Label a curve by its values of the other keys, or by its system if there are none."""
    if not curve_dimensions:
        return key[0]
    text = ", ".join(each.describe(step) for each, step in zip(curve_dimensions, key, strict=True))
    return capital(text)


def _set_y_axis(ax: Axes, quantity: str, values: Floats, subjects: Sequence[Subject]) -> Entries:
    """Set up the y axis and draw the limit."""
    if quantity == "loss":
        marks.use_loss_scale(ax)
        return marks.draw_criteria(ax, (each.criterion for each in subjects))
    finite = np.append(values[np.isfinite(values)], 0)
    room = max(0.08 * np.ptp(finite), 1)
    ax.set_ylim(finite.min() - room, finite.max() + room)
    return marks.draw_zero_margin(ax)


def _set_x_axis(ax: Axes, numbers: Floats) -> float:
    """Set up a numeric x axis, logarithmic if the values suit that. Return its height in points."""
    gaps = np.diff(numbers)
    if numbers[0] > 0 and numbers[-1] >= 10 * numbers[0] and gaps.max() > 5 * gaps.min():
        ax.set_xscale("log")
        marks.use_plain_numbers(ax.xaxis)
        gaps = np.diff(np.log(numbers))
    if gaps.min() > gaps.sum() / 11:
        ax.set_xticks(numbers, [lettering.number(each, ".6g") for each in numbers])
        ax.set_xticks([], minor=True)
    return 32
