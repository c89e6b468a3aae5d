"""The data loss or the margin against the number of trials."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from epfd.plots import captions, marks
from epfd.plots.canvas import Entries, check_choice, label_axes, legend, prepare, set_title
from epfd.plots.subjects import LOSS_AND_MARGIN, LossOrMargin, Reader
from epfd.results.result import Result
from epfd.stats.intervals import FEWEST_STARTS

_POINTS_PER_DECADE = 6


def convergence(
    result: Result,
    ax: Axes | None = None,
    *,
    quantity: LossOrMargin = "loss",
    system: str | None = None,
) -> Axes:
    """Draw the data loss or the margin that the report would have given after fewer trials.

    The figures are those of the whole sky, with their 95 % confidence band. A line marks the limit
    of RA.1513.

    Parameters
    ----------
    result : Result
        From `epfd.run` or `epfd.open_result`, or one point of a sweep.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    quantity : {"loss", "margin"}, default "loss"
        The data loss in per cent, or the margin in dB.
    system : str, optional
        A system's name, or "aggregate" for the sum of all systems. By default each system is drawn
        and, if there are several, their sum too.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the result has no such system, or `quantity` is none of its choices.

    Examples
    --------
    >>> ax = epfd.plots.convergence(result, quantity="margin")
    >>> ax.get_title("left")
    'Convergence of the margin'
    """
    check_choice("quantity", quantity, LOSS_AND_MARGIN)
    reader = Reader(result)
    chosen = reader.subjects(system)
    total = reader.trials
    starts = reader.summary["starts"]
    spaced = np.geomspace(1, starts, 2 + int(_POINTS_PER_DECADE * np.log10(starts)))
    trials = np.minimum(np.unique(spaced.round().astype(int)) * reader.per_start, total)

    ax, entries = prepare(ax), Entries()
    shown = [np.array([each.criterion_percent * (quantity == "loss") for each in chosen], float)]
    for each in chosen:
        estimates = [*map(each.estimates_after, trials[:-1]), each.estimates]
        found = np.array([step.with_interval(quantity) for step in estimates]).T
        label = f"{each.name}: {captions.outcome(each)}"
        line = marks.curve(ax, trials, found[0], each.style, label, marker=each.style.marker)
        # An interval without an end runs off the plot, and a single one needs some width.
        x, bounds = (
            (trials, found[1:])
            if starts > 1
            else ([0.9 * total, 1.1 * total], found[1:].repeat(2, 1))
        )
        low, high = bounds.clip(-1e4, 1e4)
        marks.band(ax, x, low, high, each.style, len(chosen))
        entries.append((line, label))
        # The intervals of the first trials are so wide that they would flatten the rest.
        settled = trials >= min(total, max(FEWEST_STARTS * reader.per_start, total / 10))
        shown += [found[0], found[1:, settled].ravel()]
    entries += marks.band_entry(chosen[0].style, len(chosen))
    values = np.concatenate(shown)
    low, high = values[np.isfinite(values)].min(), values[np.isfinite(values)].max()
    if quantity == "loss":
        entries += marks.draw_criteria(ax, (each.criterion for each in chosen))
        ax.set_ylim(-0.02 * high, min(1.2 * high, 102))
    else:
        entries += marks.draw_zero_margin(ax)
        ax.set_ylim(low - (room := max(0.15 * (high - low), 1)), high + room)
    ax.set(xscale="log", xlim=(0.85 * trials[0], max(1.2 * total, 2.2 * trials[0])))
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if total <= 2000 else (1,)))
    marks.use_plain_numbers(ax.xaxis)
    label_axes(ax, "Trials", "Data loss (%)" if quantity == "loss" else "Margin (dB)")
    legend(ax, entries)
    set_title(
        ax, f"Convergence of the {LOSS_AND_MARGIN[quantity].lower()}", *captions.notes(chosen[-1])
    )
    return ax
