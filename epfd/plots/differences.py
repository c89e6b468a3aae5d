"""Two results in one picture."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from epfd.api.results import Result
from epfd.errors import InputError
from epfd.plots import captions, colours, lettering, marks
from epfd.plots.canvas import check_choice, head, label_axes, prepare
from epfd.plots.distributions import Distribution, draw_distributions
from epfd.plots.sky import TITLES, Projection, Quantity, cell_values, draw_map
from epfd.plots.subjects import Subject, subjects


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
    """Both exceedance curves, each about its own threshold; or a map of the change between them.

    `labels` names the two, in place of their files' names. A map takes the same cells in both.
    """
    check_choice("quantity", quantity, ("exceedance", *TITLES))
    pair = [subjects(result, system)[-1] for result in (first, second)]
    if labels is None:
        labels = _file_labels(first.path, second.path)
    if isinstance(labels, str) or len(labels) != 2:
        raise InputError('labels should name both results, as in ["before", "after"].')
    names = lettering.names([str(label) for label in labels])
    notes = _notes(pair, names)

    if quantity != "exceedance":
        ax = _map_change(ax, pair, quantity, projection)
        head(ax, f"{TITLES[quantity]}: {names[1]} less {names[0]}", *notes)
        return ax
    found = [Distribution.of(replace(each, style=marks.style(n))) for n, each in enumerate(pair)]
    words = [f"{name}: {captions.outcome(each)}" for name, each in zip(names, pair, strict=True)]
    ax = prepare(ax)
    draw_distributions(ax, found, words, 0, "Threshold")
    label_axes(ax, "EPFD relative to the threshold (dB)", "Integrations above the level (%)")
    head(ax, "Two distributions of the EPFD", *notes, captions.FLAT_TOP)
    return ax


def _notes(pair: list[Subject], names: list[str]) -> list[str]:
    """What the two cases share, and then what each has of its own."""
    cases = [captions.case_of(each) for each in pair]
    for case, each in zip(cases, pair, strict=True):
        case[-1].append("all together" if each.number is None else f"system {each.name}")
    both = captions.shared(cases)
    notes = captions.lines(both)
    for name, case in zip(names, cases, strict=True):
        own = [part for n, line in enumerate(case) for part in line if part not in both[n]]
        notes += [f"{name}: {lettering.listed(own)}"] * (own not in ([], [name]))
    return notes


def _file_labels(*paths: Path) -> list[str]:
    """The files' names, without the digest that ends those of a sweep's points."""
    stems = [re.sub(r"\.[0-9a-f]{8}$", "", path.stem) for path in paths]
    if stems[0] == stems[1]:
        return [f"{path.parent.name}/{stem}" for path, stem in zip(paths, stems, strict=True)]
    return stems


def _map_change(ax: Axes | None, pair: list[Subject], quantity: str, projection: str) -> Axes:
    first, second = (each.stored for each in pair)
    if first.cell_columns != second.cell_columns or not all(
        np.array_equal(first.read(name), second.read(name)) for name in first.cell_columns
    ):
        raise InputError(
            f"{first.name} and {second.name} have different cells, so no map can compare them. "
            "Compare their exceedance curves."
        )
    if quantity == "margin" and pair[0].criterion_percent != pair[1].criterion_percent:
        raise InputError(
            f"{first.name} and {second.name} have their margins at different losses: 2 % for one "
            "system and 5 % for several. Name a system that both have, or compare the loss."
        )
    before, after = (cell_values(each, quantity) for each in pair)
    words = TITLES[quantity]
    if quantity == "mean":  # a larger dish has a lower EPFD, but a lower threshold too
        after = after - (second.threshold_epfd_dbw_m2 - first.threshold_epfd_dbw_m2)
        words = "Mean EPFD against the threshold"
    with np.errstate(invalid="ignore"):
        change = np.where(np.isinf(before) & (before == after), np.inf, after - before)
    unit = "percentage points" if quantity == "loss" else "dB"
    label = f"{words}, change ({unit})"
    scale = colours.change_scale(change, label, more_is_worse=quantity != "margin")
    return draw_map(ax, first, change, scale, projection, False, "Too little power in one or both")
