"""Maps of a sweep against two of its keys, with the boundary of the points that pass."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch

from epfd.arrays import Flags, Floats
from epfd.plots import colours, lettering, marks
from epfd.plots.canvas import (
    BLACK,
    Entries,
    Options,
    check_choice,
    label_axes,
    legend,
    prepare,
    set_title,
)
from epfd.plots.subjects import SWEPT_QUANTITIES, Subject, SweptQuantity
from epfd.plots.sweep_grid import SweepGrid, title_suffix, worst
from epfd.results.result import SweepResult
from epfd.wording.digits import rounded

_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])


def sweep_map(
    sweep: SweepResult,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    quantity: SweptQuantity = "loss",
    system: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> Axes:
    """Draw a sweep's data loss or margin against two keys, and outline the points that pass.

    With several systems, a point passes only if each system and their sum meet the criteria of
    RA.1513. Of any further keys, the worst case is drawn.

    Parameters
    ----------
    sweep : SweepResult
        From `epfd.run` or `epfd.open_result`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    x : str, optional
        The key on the x axis, by its whole path or its ending, such as "eirp_dbw". By default it is
        the numeric key with the most values.
    y : str, optional
        The key on the y axis. It is named as `x` is, and by default chosen in the same way from the
        other keys.
    quantity : {"loss", "margin", "worst_cell_margin"}, default "loss"
        The pooled sky's data loss in per cent or its margin in dB, or the worst cell's margin.
    system : str, optional
        A system's name, or "aggregate" for the sum of all systems. By default the sum is drawn.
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
        If fewer than two keys vary independently, the sweep has no such key, value or system, or
        `quantity` is none of its choices.

    Examples
    --------
    >>> keys = {"sweep.telescope.diameter_m": [25, 100], "sweep.sampling.seed": [1, 2]}
    >>> study = epfd.load_study("study.toml", {**keys, "sampling.trials": 2})
    >>> two_keys = epfd.run(study, "two-keys", workers=1, progress=False)
    >>> epfd.plots.sweep_map(two_keys, x="diameter_m").get_ylabel()
    'Seed'
    """
    check_choice("quantity", quantity, SWEPT_QUANTITIES)
    grid = SweepGrid(sweep, where)
    x_axis = grid.dimension(x, excluding=None if y is None else grid.dimension(y))
    y_axis = grid.dimension(y, excluding=x_axis)
    subjects = [reader.subjects(system)[-1] for reader in grid.readers]
    shape = len(y_axis.steps), len(x_axis.steps)
    groups: dict[tuple[int, int], list[Subject]] = defaultdict(list)
    for each, row, column in zip(subjects, y_axis.places, x_axis.places, strict=True):
        groups[row, column].append(each)
    values, (passing, undecided, one_system_fails) = (
        np.full(shape, np.nan),
        np.zeros((3, *shape), bool),
    )
    texts = {}
    for place, group in groups.items():
        verdicts = {verdict for each in group for verdict in each.verdicts}
        estimate = worst(group, quantity)
        values[place], passing[place] = estimate[0], verdicts == {"pass"}
        if not math.isnan(values[place]):
            texts[place] = _value_text(estimate, quantity, group[0].criterion_percent)
        undecided[place] = "undecided" in verdicts and "fail" not in verdicts
        one_system_fails[place] = "fail" in verdicts - {each.verdict for each in group}

    percent = min(each.criterion_percent for each in subjects)
    scale = colours.loss_scale(percent)
    if quantity != "loss":
        scale = colours.margin_scale(values, percent)
    ax = prepare(ax, min(3.1 + 0.15 * shape[0], 5))
    shown = scale.bounded(values)
    edges = np.arange(shape[1] + 1) - 0.5, np.arange(shape[0] + 1) - 0.5
    seams: Options = {"edgecolors": "white", "linewidth": 0.5 * (max(shape) < 30)}
    ax.pcolormesh(*edges, shown, cmap=scale.cmap, norm=scale.norm, **seams)
    scale.add_bar(ax, values, aspect=18)
    if shape[0] <= 16 and shape[1] <= 11:
        _write_values(ax, texts, scale.cmap(scale.norm(np.nan_to_num(shown))))
    entries = _draw_boundary(ax, passing)
    entries += _hatch(ax, undecided, "///", "Undecided: too few trials")
    entries += _hatch(ax, one_system_fails, "xxx", "One of the systems fails alone")
    if np.isnan(values).any():
        entries.append((Patch(color=colours.NO_DATA), "No result"))

    rows = marks.spaced_indices(shape[0], 20)
    ax.set_yticks(rows, [y_axis.ticks[row] for row in rows])
    lettering.make_literal(ax.get_yticklabels())
    below_pt = marks.label_categories(ax, x_axis.ticks, 56 - max(map(len, y_axis.ticks)))
    label_axes(ax, x_axis.wrapped_label(56), y_axis.wrapped_label(36), grid=False)
    legend(ax, entries, below_pt, full=True)
    hidden = [each for each in grid.dimensions if each is not x_axis and each is not y_axis]
    set_title(
        ax, f"{SWEPT_QUANTITIES[quantity]}{title_suffix(subjects)}", *grid.notes(system, hidden)
    )
    return ax


def _value_text(estimate: Floats, quantity: str, criterion_percent: float) -> str:
    """Write an estimate with the digits that the report's tables give it."""
    value, *interval = (each if math.isfinite(each) else None for each in estimate.tolist())
    if value is None:
        return "+∞" if estimate[0] > 0 else "−∞"
    sign, limit = ("", criterion_percent) if quantity == "loss" else ("+", 0)
    return rounded(value, interval, sign=sign, limit=limit).value.replace("-", "−")


def _write_values(ax: Axes, texts: Mapping[tuple[int, int], str], fills: Floats) -> None:
    """Write each point's value in its square, in a colour that is readable there."""
    for (row, column), text in sorted(texts.items()):
        fill = fills[row, column]
        ax.text(
            column,
            row,
            text,
            ha="center",
            va="center",
            fontsize=8.5 if fills.shape[1] < 9 else 7,
            color=BLACK if fill[:3] @ [0.3, 0.59, 0.11] > 0.5 else "white",
            bbox={"facecolor": fill, "edgecolor": "none", "pad": 1.5},
        )


def _draw_boundary(ax: Axes, passing: Flags) -> Entries:
    """Outline the points that pass. The line follows their edges, as nothing is known between."""
    padded, sides = np.pad(passing, 1), []
    for row, column in np.argwhere(passing):
        for side, (up, right) in enumerate([(-1, 0), (0, 1), (1, 0), (0, -1)]):
            if not padded[row + 1 + up, column + 1 + right]:
                sides.append(_CORNERS[[side, (side + 1) % 4]] + [column, row])
    boundary: Options = {"color": "#004a80", "linewidth": 2.5}
    ax.add_collection(
        LineCollection(sides, capstyle="projecting", zorder=4, clip_on=False, **boundary)
    )
    passes = Patch(facecolor="none", edgecolor=boundary["color"], linewidth=2 * bool(sides))
    return [(passes, "Passes, with 95 % confidence" if sides else "No point passes")]


def _hatch(ax: Axes, marked: Flags, pattern: str, label: str) -> Entries:
    """Hatch the marked points, and give a legend entry if there are any."""
    options: Options = {
        "facecolor": "none",
        "edgecolor": "#777777",
        "hatch": pattern,
        "linewidth": 0,
    }
    squares = [_CORNERS + place[::-1] for place in np.argwhere(marked)]
    ax.add_collection(PolyCollection(squares, label=label, **options))
    return [(Patch(**options), label)] * bool(squares)
