"""A sweep against two of its keys, with the boundary of the points that pass."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch

from epfd.api.results import SweepResult
from epfd.arrays import Flags, Floats
from epfd.plots import colours, lettering, marks
from epfd.plots.canvas import INK, Entries, Options, check_choice, head, label_axes, legend, prepare
from epfd.plots.dimensions import Grid, whose, worst
from epfd.plots.subjects import JUDGED, Judged, Subject, subjects

_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])


def sweep_map(
    sweep: SweepResult,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    quantity: Judged = "loss",
    system: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> Axes:
    """The loss or the margin against the keys `x` and `y`, with a line around the points that pass.

    Several systems pass if each does, and their sum, whose figures are drawn.
    `where` keeps the points with some values. Of any further keys, the worst case is drawn.
    """
    check_choice("quantity", quantity, JUDGED)
    grid = Grid(sweep, where)
    across = grid.dimension(x, but=None if y is None else grid.dimension(y))
    upward = grid.dimension(y, but=across)
    everyone = [subjects(result, system)[-1] for result in grid.results]
    shape = len(upward.steps), len(across.steps)
    groups: dict[tuple[int, int], list[Subject]] = defaultdict(list)
    for each, row, column in zip(everyone, upward.places, across.places, strict=True):
        groups[row, column].append(each)
    values, (passing, doubtful, spoilt) = np.full(shape, np.nan), np.zeros((3, *shape), bool)
    for place, group in groups.items():
        verdicts = {verdict for each in group for verdict in each.verdicts}
        values[place], passing[place] = worst(group, quantity)[0], verdicts == {"pass"}
        doubtful[place] = "undecided" in verdicts and "fail" not in verdicts
        spoilt[place] = "fail" in verdicts - {each.assessment.verdict for each in group}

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
    entries = _boundary(ax, passing)
    entries += _hatch(ax, doubtful, "///", "Undecided: too few trials")
    entries += _hatch(ax, spoilt, "xxx", "One of the systems fails alone")
    if np.isnan(values).any():
        entries.append((Patch(color=colours.UNSEEN), "No result"))

    rows = marks.thinned(shape[0], 20)
    ax.set_yticks(rows, [upward.ticks[row] for row in rows])
    lettering.literal(ax.get_yticklabels())
    below_pt = marks.categories(ax, across.ticks, 56 - max(map(len, upward.ticks)))
    label_axes(ax, across.label, upward.label, grid=False)
    legend(ax, entries, below_pt, full=True)
    hidden = [each for each in grid.dimensions if each is not across and each is not upward]
    head(ax, f"{JUDGED[quantity]}{whose(everyone)}", *grid.notes(system, hidden))
    return ax


def _write_values(ax: Axes, values: Floats, fills: Floats, quantity: str) -> None:
    for (row, column), value in np.ndenumerate(values):
        if not math.isnan(value):
            form = "+" * (quantity == "margin") + (".2f" if abs(value) < 9.995 else ".1f")
            fill = fills[row, column]
            ax.text(
                column,
                row,
                lettering.number(value, form).replace("inf", "∞"),
                ha="center",
                va="center",
                fontsize=8.5 if values.shape[1] < 9 else 7,
                color=INK if fill[:3] @ [0.3, 0.59, 0.11] > 0.5 else "white",
                bbox={"facecolor": fill, "edgecolor": "none", "pad": 1.5},
            )


def _boundary(ax: Axes, passing: Flags) -> Entries:
    """The boundary follows the points' edges, since nothing is known between them."""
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
    look: Options = {"facecolor": "none", "edgecolor": "#777777", "hatch": pattern, "linewidth": 0}
    squares = [_CORNERS + place[::-1] for place in np.argwhere(marked)]
    ax.add_collection(PolyCollection(squares, label=label, **look))
    return [(Patch(**look), label)] * bool(squares)
