"""Two results in one picture: both exceedance curves, or a map of the change."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes

from epfd.errors import InputError
from epfd.plots import captions, colours, lettering, marks
from epfd.plots.canvas import check_choice, label_axes, prepare, set_title
from epfd.plots.exceedance_curves import ExceedanceCurve, draw_curves
from epfd.plots.sky_maps import TITLES, Projection, Quantity, cell_values, draw_map
from epfd.plots.subjects import Reader, Subject
from epfd.results.result import Result


def comparison(
    first: Result,
    second: Result,
    ax: Axes | None = None,
    *,
    labels: Sequence[str] | None = None,
    quantity: Literal["exceedance"] | Quantity = "exceedance",
    projection: Projection = "polar",
    system: str | None = None,
) -> Axes:
    """Draw the exceedance curves of two results, or a sky map of the change between them.

    Each curve is drawn relative to its own result's threshold. A map shows the second result minus
    the first.

    Parameters
    ----------
    first : Result
        The result to compare with.
    second : Result
        The other result. For a map it must have the same sky cells as the first.
    ax : matplotlib.axes.Axes, optional
        Ordinary axes to draw on, even for a polar map. By default a new figure is made.
    labels : sequence of two str, optional
        Names for the two results. By default they are the names of their files.
    quantity : {"exceedance", "loss", "margin", "mean"}, default "exceedance"
        The first draws the two curves. The others draw a map of the change: of the data loss in
        percentage points, of the margin in dB, or of the mean EPFD relative to the threshold in dB.
    projection : {"polar", "rectangular"}, default "polar"
        The shape of the map. A polar map of azimuths has north up and east to the right.
    system : str, optional
        The name of a system that both results have, or "aggregate". By default the sum of each
        result's systems is drawn.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If an argument is not valid, or a result has no such system. For a map, also if the results
        have different sky cells, or margins at different criteria.

    Examples
    --------
    >>> (_, small), (_, large) = sweep.points
    >>> ax = epfd.plots.comparison(small, large, labels=["25 m", "100 m"], quantity="loss")
    >>> ax.get_title("left")
    'Data loss: 100 m less 25 m'
    """
    check_choice("quantity", quantity, ("exceedance", *TITLES))
    pair = [Reader(result).subjects(system)[-1] for result in (first, second)]
    if labels is None:
        labels = _file_labels(first.path, second.path)
    if isinstance(labels, str) or len(labels) != 2:
        raise InputError('labels should name both results, as in ["before", "after"].')
    names = lettering.names([str(label) for label in labels])
    notes = _notes(pair, names)

    if quantity != "exceedance":
        ax = _map_change(ax, pair, quantity, projection)
        set_title(ax, f"{TITLES[quantity]}: {names[1]} less {names[0]}", *notes)
        return ax
    found = [
        ExceedanceCurve.of(replace(each, style=marks.nth_style(n))) for n, each in enumerate(pair)
    ]
    words = [f"{name}: {captions.outcome(each)}" for name, each in zip(names, pair, strict=True)]
    ax = prepare(ax)
    draw_curves(ax, found, words, 0, "Threshold")
    label_axes(ax, "EPFD relative to the threshold (dB)", "Integrations above the level (%)")
    set_title(ax, "Two distributions of the EPFD", *notes, captions.FLAT_TOP)
    return ax


def _notes(pair: list[Subject], names: list[str]) -> list[str]:
    """Write what the two captions have in common, and then what only one of them has."""
    full = [captions.caption_of(each) for each in pair]
    for caption, each in zip(full, pair, strict=True):
        caption[-1].append("all together" if each.number is None else f"system {each.name}")
    both = captions.common_parts(full)
    notes = captions.lines(both)
    for name, caption in zip(names, full, strict=True):
        own = [part for n, line in enumerate(caption) for part in line if part not in both[n]]
        notes += [f"{name}: {lettering.join_parts(own)}"] * (own not in ([], [name]))
    return notes


def _file_labels(*paths: Path) -> list[str]:
    """Name results by their files, without the hash that ends the name of a sweep's point."""
    stems = [re.sub(r"\.[0-9a-f]{8}$", "", path.stem) for path in paths]
    if stems[0] == stems[1]:
        return [f"{path.parent.name}/{stem}" for path, stem in zip(paths, stems, strict=True)]
    return stems


def _map_change(ax: Axes | None, pair: list[Subject], quantity: str, projection: str) -> Axes:
    """Draw a sky map of the second result's values minus the first's."""
    first, second = (each.reader for each in pair)
    if _cells(first) != _cells(second):
        raise InputError(
            f"{first.name} and {second.name} have different cells, so no map can compare them. "
            "Compare their exceedance curves."
        )
    if quantity == "margin" and pair[0].criterion_percent != pair[1].criterion_percent:
        raise InputError(
            f"{first.name} and {second.name} have their margins at different losses: "
            f"{pair[0].criterion_percent} % and {pair[1].criterion_percent} %. "
            "Name a system that both have, or compare the loss."
        )
    before, after = (cell_values(each, quantity) for each in pair)
    words = TITLES[quantity]
    if quantity == "mean":  # a larger dish has a lower EPFD, but a lower threshold too
        after = after - (second.threshold_db - first.threshold_db)
        words = "Mean EPFD against the threshold"
    with np.errstate(invalid="ignore"):
        change = np.where(np.isinf(before) & (before == after), np.inf, after - before)
    unit = "percentage points" if quantity == "loss" else "dB"
    label = f"{words}, change ({unit})"
    scale = colours.change_scale(change, label, more_is_worse=quantity != "margin")
    return draw_map(ax, first, change, scale, projection, False, "Too little power in one or both")


def _cells(reader: Reader) -> dict[str, list[Any]]:
    """Give the columns of the table that say which sky cells or sources a result has."""
    names = ["cell", *["source"] * reader.has_sources, *reader.edge_names]
    return {name: reader.column(name) for name in names}
