"""The data loss across the sky's rings, and as the trials add up."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from epfd.api.results import Result
from epfd.arrays import Floats
from epfd.plots import captions, lettering, marks
from epfd.plots.canvas import Entries, check_choice, head, label_axes, legend, prepare, remark
from epfd.plots.subjects import JUDGED, Judged, Subject, estimate, subjects
from epfd.results.curves import first_trials, region_shares
from epfd.results.intervals import binomial_interval
from epfd.results.looks import risk_at
from epfd.results.statistics import FEWEST_TRIALS, assess

_LOOKS_A_DECADE = 6
_MOST_SOURCES = 40


def loss_by_elevation(result: Result, ax: Axes | None = None, *, system: str | None = None) -> Axes:
    """The data loss in each ring of cells, with its interval.

    A tracked grid has rings of declination. Tracked sources are drawn one by one.
    """
    chosen = subjects(result, system)
    stored = chosen[0].stored
    if stored.has_sources:
        return _loss_by_source(chosen, ax)
    low_deg, high_deg = (stored.read(name) for name in stored.cell_columns[-2:])
    edges_deg = np.append(np.unique(low_deg), high_deg.max())
    rings = [np.flatnonzero(low_deg == edge_deg) for edge_deg in edges_deg[:-1]]
    sky = stored.read("solid_angle_sr"), np.array([stored.threshold_epfd_dbw_m2]), rings

    ax, entries, flat = prepare(ax), Entries(), False
    for each in chosen:
        percents = 100 * np.array(region_shares(each.blocks, *sky, each.risk))[..., 0]
        steps_deg, (percent, low, high) = edges_deg.repeat(2)[1:-1], percents.repeat(2, axis=1)
        line = marks.curve(ax, steps_deg, percent, each.style, each.name, clip_on=False)
        marks.band(ax, steps_deg, low, high, each.style, len(chosen))
        flat |= bool(((np.diff(percents[2]) == 0) & (percents[2, 1:] < 100)).any())
        entries.append((line, each.name))
    entries += marks.band_entry(chosen[0].style, len(chosen))
    entries += marks.criteria(ax, (each.criterion_percent for each in chosen))
    across = "declination" if stored.settings.tracking else "elevation"
    ax.set_xticks(range(-90, 91, 15))
    ax.set_xlim(edges_deg[0] if stored.settings.tracking else 0, edges_deg[-1])
    marks.from_zero(ax)
    if not chosen[0].assessment.trials:
        remark(ax, "No integration counts")
    label_axes(ax, f"{across.capitalize()} of the pointing (°)", "Data loss (%)")
    legend(ax, entries)
    head(ax, f"Data loss against {across}", *captions.notes(chosen[-1]), captions.FLAT_TOP * flat)
    return ax


def _loss_by_source(chosen: list[Subject], ax: Axes | None) -> Axes:
    stored, ax, entries = chosen[0].stored, prepare(ax), Entries()
    names, counted = stored.read("source"), chosen[0].assessment.counted
    named = len(names) <= _MOST_SOURCES
    places = np.arange(len(names)) if named else stored.read("dec_low_deg")
    for each, shift in zip(chosen, marks.shifts(len(chosen)), strict=True):
        counts = each.assessment.exceedances
        shares = np.array([counts / np.maximum(counted, 1), *binomial_interval(counts, counted)])
        percents = np.where(counted > 0, 100 * shares, np.nan)
        entries.append((marks.dots(ax, places + shift, percents, each.style, each.name), each.name))
    entries += marks.criteria(ax, (each.criterion_percent for each in chosen))
    marks.from_zero(ax)
    below_pt = 32.0
    if named:
        labels = lettering.names(names, 20)
        labels = [f"{a}{' (too low)' * (not n)}" for a, n in zip(labels, counted, strict=True)]
        below_pt = marks.categories(ax, labels)
    label_axes(ax, "Source" if named else "Declination of the source (°)", "Data loss (%)")
    legend(ax, entries, below_pt)
    head(ax, "Data loss of each source, with its 95 % interval", *captions.notes(chosen[-1]))
    return ax


def convergence(
    result: Result,
    ax: Axes | None = None,
    *,
    quantity: Judged = "loss",
    system: str | None = None,
) -> Axes:
    """The sky-wide data loss or margin that the report would have given after fewer trials."""
    check_choice("quantity", quantity, JUDGED)
    chosen = subjects(result, system)
    stored = chosen[0].stored
    total = len(stored.trials)
    looks = np.geomspace(1, total, 2 + int(_LOOKS_A_DECADE * np.log10(total)))
    trials = np.unique(looks.round().astype(int))

    ax, entries = prepare(ax), Entries()
    shown = [np.array([each.criterion_percent * (quantity == "loss") for each in chosen], float)]
    for each in chosen:
        found = np.array([_after(each, count, quantity) for count in trials]).T
        label = f"{each.name}: {captions.outcome(each)}"
        line = marks.curve(ax, trials, found[0], each.style, label, marker=each.style.marker)
        # An interval without an end runs off the plot, and a single one needs some width.
        across, bounds = (trials, found[1:]) if total > 1 else ([0.9, 1.1], found[1:].repeat(2, 1))
        low, high = bounds.clip(-1e4, 1e4)
        marks.band(ax, across, low, high, each.style, len(chosen))
        entries.append((line, label))
        # The intervals of the first trials are so wide that they would flatten the rest.
        settled = trials >= min(total, max(FEWEST_TRIALS, total / 10))
        shown += [found[0], found[1:, settled].ravel()]
    entries += marks.band_entry(chosen[0].style, len(chosen))
    values = np.concatenate(shown)
    low, high = values[np.isfinite(values)].min(), values[np.isfinite(values)].max()
    if quantity == "loss":
        entries += marks.criteria(ax, (each.criterion_percent for each in chosen))
        ax.set_ylim(-0.02 * high, min(1.2 * high, 102))
    else:
        entries += marks.zero_margin(ax)
        ax.set_ylim(low - (room := max(0.15 * (high - low), 1)), high + room)
    ax.set(xscale="log", xlim=(0.85, max(1.2 * total, 2.2)))
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if total <= 2000 else (1,)))
    marks.plain_numbers(ax.xaxis)
    label_axes(ax, "Trials", "Data loss (%)" if quantity == "loss" else "Margin (dB)")
    legend(ax, entries)
    head(ax, f"Convergence of the {JUDGED[quantity].lower()}", *captions.notes(chosen[-1]))
    return ax


def _after(subject: Subject, trials: int, quantity: str) -> Floats:
    """The estimate and the ends of its interval."""
    stored, found = subject.stored, subject.assessment
    if trials < len(stored.trials):
        found = assess(
            partial(first_trials, subject.blocks, trials),
            stored.read("solid_angle_sr"),
            stored.threshold_epfd_dbw_m2,
            found.criterion,
            risk_at(stored.settings.sampling, trials),
        )
        found = found.doubting_unseen_cells() if stored.has_sources else found
    return estimate(found, quantity)
