"""The data loss in each ring of sky cells, or for each tracked source."""

import numpy as np
from matplotlib.axes import Axes

from epfd.plots import captions, lettering, marks
from epfd.plots.canvas import Entries, add_notice, label_axes, legend, prepare, set_title
from epfd.plots.subjects import Reader, Subject
from epfd.results.result import Result
from epfd.stats.curves import region_losses

_MOST_SOURCES = 40


def loss_by_elevation(result: Result, ax: Axes | None = None, *, system: str | None = None) -> Axes:
    """Draw the data loss in each ring of sky cells, with its 95 % confidence interval.

    A tracked grid has rings of declination. Tracked sources are drawn one by one. A line marks the
    criterion of RA.1513.

    Parameters
    ----------
    result : Result
        From `epfd.run` or `epfd.open_result`, or one point of a sweep.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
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
        If the result has no such system.

    Examples
    --------
    >>> epfd.plots.loss_by_elevation(result).get_xlabel()
    'Elevation of the pointing (°)'
    """
    reader = Reader(result)
    chosen = reader.subjects(system)
    if reader.has_sources:
        return _loss_by_source(chosen, ax)
    low_deg, high_deg = reader.edges_deg[:, 2:].T
    edges_deg = np.append(np.unique(low_deg), high_deg.max())
    rings = [np.flatnonzero(low_deg == edge_deg) for edge_deg in edges_deg[:-1]]
    sky = reader.weights, np.array([reader.threshold_db]), rings

    ax, entries, flat = prepare(ax), Entries(), False
    for each in chosen:
        percents = (
            100 * np.array(region_losses(each.blocks, *sky, each.alpha, reader.per_start))[..., 0]
        )
        steps_deg, (percent, low, high) = edges_deg.repeat(2)[1:-1], percents.repeat(2, axis=1)
        line = marks.curve(ax, steps_deg, percent, each.style, each.name, clip_on=False)
        marks.band(ax, steps_deg, low, high, each.style, len(chosen))
        flat |= bool(((np.diff(percents[2]) == 0) & (percents[2, 1:] < 100)).any())
        entries.append((line, each.name))
    entries += marks.band_entry(chosen[0].style, len(chosen))
    entries += marks.draw_criteria(ax, (each.criterion for each in chosen))
    coordinate = "declination" if reader.settings.tracking else "elevation"
    ax.set_xticks(range(-90, 91, 15))
    ax.set_xlim(edges_deg[0] if reader.settings.tracking else 0, edges_deg[-1])
    marks.set_loss_limits(ax)
    if chosen[0].estimates.is_empty:
        add_notice(ax, "No integration counts")
    label_axes(ax, f"{coordinate.capitalize()} of the pointing (°)", "Data loss (%)")
    legend(ax, entries)
    set_title(
        ax, f"Data loss against {coordinate}", *captions.notes(chosen[-1]), captions.FLAT_TOP * flat
    )
    return ax


def _loss_by_source(chosen: list[Subject], ax: Axes | None) -> Axes:
    """Draw each tracked source's data loss as a dot, with its interval."""
    reader, ax, entries = chosen[0].reader, prepare(ax), Entries()
    names, counted = reader.column("source"), chosen[0].column("trials")
    named = len(names) <= _MOST_SOURCES
    places = np.arange(len(names)) if named else reader.edges_deg[:, 2]
    for each, shift in zip(chosen, marks.shifts(len(chosen)), strict=True):
        columns = [
            each.column(f"data_loss_{end}percent") for end in ("", "ci95_low_", "ci95_high_")
        ]
        percents = np.where(counted > 0, columns, np.nan)
        entries.append((marks.dots(ax, places + shift, percents, each.style, each.name), each.name))
    entries += marks.draw_criteria(ax, (each.criterion for each in chosen))
    marks.set_loss_limits(ax)
    below_pt = 32.0
    if named:
        labels = lettering.names(names, 20)
        labels = [f"{a}{' (too low)' * (not n)}" for a, n in zip(labels, counted, strict=True)]
        below_pt = marks.label_categories(ax, labels)
    label_axes(ax, "Source" if named else "Declination of the source (°)", "Data loss (%)")
    legend(ax, entries, below_pt)
    set_title(ax, "Data loss of each source, with its 95 % interval", *captions.notes(chosen[-1]))
    return ax
