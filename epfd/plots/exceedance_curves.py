"""Curves of how often each level is exceeded: against the EPFD, and against the transmit power."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from epfd.arrays import Floats
from epfd.plots import captions, lettering, marks
from epfd.plots.canvas import (
    BLACK,
    HALO,
    SMALL_PT,
    Entries,
    add_notice,
    label_axes,
    legend,
    prepare,
    set_title,
)
from epfd.plots.subjects import Estimates, Reader, Subject
from epfd.results.explanation import cell_column
from epfd.results.result import Result
from epfd.stats import curves
from epfd.stats.intervals import ALPHA, widen_for_unseen
from epfd.stats.sky import assess_sky
from epfd.wording.statements import stated_unit
from epfd.words import capital

_LEVELS = 500
_FLOOR_PERCENT = 0.01


class ExceedanceCurve(NamedTuple):
    """The fraction of the samples that exceed each level. Levels are relative to the threshold."""

    subject: Subject
    estimates: Estimates
    excess_db: Floats
    fractions: curves.Fractions

    @classmethod
    def of(cls, subject: Subject, column: int | None = None) -> "ExceedanceCurve":
        """Compute the curve of the whole sky, or of the sky cell in one column of the samples."""
        reader, found = subject.reader, subject.estimates
        threshold_db, weights, per_start = reader.threshold_db, reader.weights, reader.per_start

        def blocks() -> Iterator[Floats]:
            return (each if column is None else each[:, [column]] for each in subject.blocks())

        if column is not None:
            criterion = subject.criterion_percent / 100
            in_cell = assess_sky(blocks, np.ones(1), threshold_db, criterion, per_start=per_start)
            found = Estimates.from_assessment(in_cell)
        low_db, high_db = np.subtract(curves.extent_db(blocks) or [threshold_db] * 2, threshold_db)
        # The curve is level beyond the samples, as far as any axis reaches.
        marked_db = np.array([-1000, 0, -found.margin_db, 1000])
        excess_db = np.union1d(
            np.linspace(low_db - 0.01, high_db + 0.01, _LEVELS), marked_db[np.isfinite(marked_db)]
        )
        levels_db = threshold_db + excess_db
        if column is not None:
            return cls(
                subject, found, excess_db, curves.cell_losses(blocks, levels_db, ALPHA, per_start)
            )
        sky = [np.arange(len(weights))]
        fractions = curves.region_losses(blocks, weights, levels_db, sky, subject.alpha, per_start)
        fraction, low, high = (each[0] for each in fractions)
        if reader.has_sources:
            low, high = widen_for_unseen(low, high, float(np.mean(subject.column("trials") > 0)))
        return cls(subject, found, excess_db, curves.Fractions(fraction, low, high))

    def falling_db(self) -> Floats:
        """Select the levels at which the curve is falling and is still within the plot."""
        fraction, _, _ = self.fractions
        falling = (fraction[1:] < 0.98 * fraction[0]) & (100 * fraction[:-1] >= _FLOOR_PERCENT)
        return self.excess_db[1:][falling]


def exceedance(
    result: Result, ax: Axes | None = None, *, cell: int | None = None, system: str | None = None
) -> Axes:
    """Draw how often the EPFD exceeds each level, as in RA.1513, figure 2.

    The x axis is the EPFD in dB(W/m²), divided by the peak gain. Each curve has its 95 % confidence
    band. The threshold, the criterion and the margin are marked.

    Parameters
    ----------
    result : Result
        From `epfd.run` or `epfd.open_result`, or one point of a sweep.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    cell : int, optional
        A sky cell's number, as in the column "cell" of `Result.table`. By default the curve is that
        of the whole sky.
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
        If the result has no such system or sky cell.

    Examples
    --------
    >>> ax = epfd.plots.exceedance(result)
    >>> ax.get_title("left")
    'Distribution of the EPFD over the sky'
    """
    reader = Reader(result)
    chosen = reader.subjects(system)
    column = None if cell is None else cell_column(reader.column("cell"), cell, reader.name)
    found = [ExceedanceCurve.of(subject, column) for subject in chosen]
    threshold_db = reader.threshold_db
    ax = prepare(ax)
    # A verdict is on all the cells, and not on one.
    outcomes = [
        captions.outcome(each.subject)
        if column is None
        else captions.loss_and_margin(each.estimates, each.subject.criterion_percent)
        for each in found
    ]
    labels = [f"{each.name}: {words}" for each, words in zip(chosen, outcomes, strict=True)]
    draw_curves(ax, found, labels, threshold_db, marks.threshold_label(threshold_db))
    _mark_margin(ax, found[-1], threshold_db)
    label_axes(ax, marks.epfd_label(reader.threshold), "Integrations above the level (%)")
    notes = captions.notes(chosen[-1])
    where = "of all sources" if reader.has_sources else "over the sky"
    if column is not None:
        where, notes = f"in cell {cell}", [captions.describe_cell(reader, column), *notes]
    set_title(ax, f"Distribution of the EPFD {where}", *notes, captions.FLAT_TOP)
    return ax


def loss_by_power(result: Result, ax: Axes | None = None, *, system: str | None = None) -> Axes:
    """Draw the data loss against the transmit power, and mark where it meets RA.1513's criterion.

    A change of power shifts every sample alike, so no new trials are needed. One system is drawn
    against the power that its study states. Several are drawn against the change in dB, and their
    sum as if all changed alike.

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
    >>> epfd.plots.loss_by_power(result).get_xlabel()
    'EIRP in 27 MHz, per transmitter or beam (dBW)'
    """
    reader = Reader(result)
    found = [ExceedanceCurve.of(subject) for subject in reader.subjects(system)]
    number = found[-1].subject.number
    stated, unit, x_label, sign = 0.0, "dB", "Change of the transmit power (dB)", "+"
    emission = None if number is None else reader.settings.system[number].emission
    if emission and emission.stated_power()[2] == "Jy":  # the axis must be in decibels
        stated, unit, sign = 10 * math.log10(emission.stated_power()[1]), "dB(Jy)", ""
        x_label = f"{_power_label('flux_density_jy', None)} ({unit})"
    elif emission:  # a system with groups has no single power
        key, stated, unit = emission.stated_power()
        unit = stated_unit(emission) if key == "field_dbuv_m" else unit
        x_label, sign = f"{_power_label(key, reader.threshold.bandwidth_mhz)} ({unit})", ""
    labels = []
    for each in found:
        most = stated + each.estimates.margin_db
        level = captions.level_at_margin(each.estimates, stated, sign)
        words = f"{each.subject.criterion_percent} % at {level} {unit}"
        words = words if math.isfinite(most) else captions.loss_and_margin(each.estimates)
        labels.append(f"{each.subject.name}: {words}")
    ax = prepare(ax)
    studied = "As studied" + f", {lettering.number(stated)} {unit}" * bool(emission)
    draw_curves(ax, found, labels, stated, studied, direction=-1)
    label_axes(ax, x_label, "Data loss (%)")
    set_title(
        ax,
        "Data loss against transmit power",
        *captions.notes(found[-1].subject),
        captions.FLAT_TOP,
    )
    return ax


def _power_label(key: str, bandwidth_mhz: float | None) -> str:
    """Name the power that a key states, for the x axis."""
    name = capital(captions.power_name(key))
    if key.endswith("offset_db"):
        return "Offset of the emission"
    in_band = bandwidth_mhz and key in ("eirp_dbw", "power_dbw", "pfd_dbw_m2")
    return f"{name}{f' in {bandwidth_mhz:g} MHz' if in_band else ''}, per transmitter or beam"


def draw_curves(
    ax: Axes,
    found: Sequence[ExceedanceCurve],
    labels: Sequence[str],
    origin: float,
    origin_label: str,
    direction: int = 1,
) -> None:
    """Draw each curve with its band, at x = `origin` + `direction` × the level over threshold."""
    entries: Entries = []
    for each, label in zip(found, labels, strict=True):
        style, x = each.subject.style, origin + direction * each.excess_db
        percent, low, high = 100 * np.array(each.fractions)
        entries.append((marks.curve(ax, x, percent, style, label), label))
        if len(found) == 1 or not each.estimates.silent:
            marks.band(ax, x, low, high, style, len(found))
        if math.isfinite(margin_db := each.estimates.margin_db):
            crossing = origin - direction * margin_db, each.subject.criterion_percent
            ax.plot(*crossing, marker=style.marker, color=style.color, markersize=5, zorder=4)
    entries += marks.band_entry(found[0].subject.style, len(found))
    entries.append((ax.axvline(origin, color=BLACK, linewidth=1.1, linestyle=":"), origin_label))
    entries += marks.draw_criteria(ax, (each.subject.criterion for each in found))

    shown_db = direction * np.concatenate([[0], *(each.falling_db() for each in found)])
    room = max(0.06 * np.ptp(shown_db), 1 if len(shown_db) > 1 else 10)
    ax.set_xlim(origin + shown_db.min() - room, origin + shown_db.max() + room)
    ax.set_ylim(_FLOOR_PERCENT, 130)
    ax.set_yscale("log")
    marks.use_plain_numbers(ax.yaxis)
    if all(each.estimates.silent or each.estimates.is_empty for each in found):
        add_notice(ax, captions.loss_and_margin(found[0].estimates).capitalize())
    legend(ax, entries)


def _mark_margin(ax: Axes, found: ExceedanceCurve, origin: float) -> None:
    """Draw the margin as an arrow along the criterion, from the curve to the threshold."""
    if not math.isfinite(margin_db := found.estimates.margin_db):
        return
    percent, (left, right) = found.subject.criterion_percent, ax.get_xlim()
    ends = sorted([origin, origin - margin_db])
    if abs(margin_db) > 0.04 * (right - left):
        arrow = {"arrowstyle": "<|-|>", "color": BLACK, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (ends[0], percent), (ends[1], percent), arrowprops=arrow, zorder=5)
    # The curve falls, so there is room over the line to its right, and under it to its left.
    if abs(margin_db) > 0.27 * (right - left):
        over, x, side = margin_db > 0, sum(ends) / 2, "center"
    else:
        over = bool(ends[1] < left + 0.72 * (right - left))
        x, side = ends[over], "left" if over else "right"
    ax.annotate(
        f"Margin {captions.margin(found.estimates)}",
        (x, percent),
        xytext=(5, 4) if over else (-5, -5),
        textcoords="offset points",
        ha=side,
        va="bottom" if over else "top",
        fontsize=SMALL_PT,
        color=BLACK,
        path_effects=HALO,
        zorder=5,
    )
