"""How often each level is exceeded: against the EPFD, and against the power."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from epfd.api.results import Result
from epfd.arrays import Floats
from epfd.plots import captions, lettering, marks
from epfd.plots.canvas import INK, SMALL_PT, Entries, head, label_axes, legend, prepare, remark
from epfd.plots.charts import HALO
from epfd.plots.subjects import Subject, subjects
from epfd.results import curves
from epfd.results.explanation import cell_column
from epfd.results.intervals import doubting_unseen
from epfd.results.statistics import Assessment, assess

_LEVELS = 500
_FLOOR_PERCENT = 0.01


class Distribution(NamedTuple):
    """A subject's curve, against the level over its threshold."""

    subject: Subject
    assessment: Assessment
    excess_db: Floats
    shares: curves.Shares

    @classmethod
    def of(cls, subject: Subject, column: int | None = None) -> "Distribution":
        """Of the whole sky, or of the cell in a column of the result."""
        stored, found = subject.stored, subject.assessment
        threshold_db, sizes_sr = stored.threshold_epfd_dbw_m2, stored.read("solid_angle_sr")

        def blocks() -> Iterator[Floats]:
            return (each if column is None else each[:, [column]] for each in subject.blocks())

        if column is not None:
            found = assess(blocks, sizes_sr[[column]], threshold_db, found.criterion)
        low_db, high_db = np.subtract(curves.extent_db(blocks) or [threshold_db] * 2, threshold_db)
        # The curve is level beyond the samples, as far as any axis reaches.
        marked_db = np.array([-1000, 0, -found.margin_db, 1000])
        excess_db = np.union1d(
            np.linspace(low_db - 0.01, high_db + 0.01, _LEVELS), marked_db[np.isfinite(marked_db)]
        )
        levels_db = threshold_db + excess_db
        if column is not None:
            return cls(subject, found, excess_db, curves.cell_shares(blocks, levels_db))
        sky = [np.arange(len(sizes_sr))]
        shares = curves.region_shares(blocks, sizes_sr, levels_db, sky, subject.risk)
        share, low, high = (each[0] for each in shares)
        if stored.has_sources:
            low, high = doubting_unseen(low, high, found.counted)
        return cls(subject, found, excess_db, curves.Shares(share, low, high))

    def telling_db(self) -> Floats:
        """The levels at which the curve falls within the plot."""
        share = self.shares.share
        falling = (share[1:] < 0.98 * share[0]) & (100 * share[:-1] >= _FLOOR_PERCENT)
        return self.excess_db[1:][falling]


def exceedance(
    result: Result, ax: Axes | None = None, *, cell: int | None = None, system: str | None = None
) -> Axes:
    """How often the EPFD exceeds each level: in the whole sky, or in one cell (RA.1513, figure 2).

    `cell` is a number from the table of cells. Without `system`, each is drawn, and their sum.
    """
    chosen = subjects(result, system)
    stored = chosen[0].stored
    column = None if cell is None else cell_column(stored, cell)
    found = [Distribution.of(subject, column) for subject in chosen]
    threshold_db = stored.threshold_epfd_dbw_m2
    ax = prepare(ax)
    # A verdict is on the whole sky only.
    said = [
        captions.outcome(each.subject) if column is None else captions.figures(each.assessment)
        for each in found
    ]
    labels = [f"{each.name}: {words}" for each, words in zip(chosen, said, strict=True)]
    draw_distributions(ax, found, labels, threshold_db, marks.threshold_label(threshold_db))
    _mark_margin(ax, found[-1], threshold_db)
    label_axes(ax, marks.epfd_label(stored.threshold), "Integrations above the level (%)")
    notes = captions.notes(chosen[-1])
    where = "of all sources" if stored.has_sources else "over the sky"
    if column is not None:
        where, notes = f"in cell {cell}", [captions.cell_place(stored, column), *notes]
    head(ax, f"Distribution of the EPFD {where}", *notes, captions.FLAT_TOP)
    return ax


def loss_by_power(result: Result, ax: Axes | None = None, *, system: str | None = None) -> Axes:
    """The data loss if the transmitters were stronger or weaker, and the largest power to pass.

    Several systems are drawn against the change of power; their sum, as if all changed alike.
    """
    found = [Distribution.of(subject) for subject in subjects(result, system)]
    stored, number = found[0].subject.stored, found[-1].subject.number
    stated, unit, across, sign = 0.0, "dB", "Change of the transmit power (dB)", "+"
    if number is not None:
        key, stated, unit = stored.settings.system[number].emission.stated_power()
        across, sign = f"{_power_label(key, stored.threshold.bandwidth_mhz)} ({unit})", ""
    labels = []
    for each in found:
        most = stated + each.assessment.margin_db
        words = (
            f"{each.subject.criterion_percent} % at {lettering.number(most, f'{sign}.2f')} {unit}"
        )
        words = words if math.isfinite(most) else captions.figures(each.assessment)
        labels.append(f"{each.subject.name}: {words}")
    ax = prepare(ax)
    studied = "As studied" + f", {lettering.number(stated)} {unit}" * (number is not None)
    draw_distributions(ax, found, labels, stated, studied, sense=-1)
    label_axes(ax, across, "Data loss (%)")
    head(
        ax,
        "Data loss against transmit power",
        *captions.notes(found[-1].subject),
        captions.FLAT_TOP,
    )
    return ax


def _power_label(key: str, bandwidth_mhz: float | None) -> str:
    name = lettering.capital(captions.power_name(key))
    if key == "offset_db":
        return f"{name} of the emission"
    in_band = bandwidth_mhz and key in ("eirp_dbw", "power_dbw", "pfd_dbw_m2")
    return f"{name}{f' in {bandwidth_mhz:g} MHz' if in_band else ''}, per transmitter or beam"


def draw_distributions(
    ax: Axes,
    found: Sequence[Distribution],
    labels: Sequence[str],
    origin: float,
    origin_label: str,
    sense: int = 1,
) -> None:
    """Each curve with its band, against `origin` + `sense` × the level over the threshold."""
    entries: Entries = []
    for each, label in zip(found, labels, strict=True):
        look, across = each.subject.style, origin + sense * each.excess_db
        percent, low, high = 100 * np.array(each.shares)
        entries.append((marks.curve(ax, across, percent, look, label), label))
        if len(found) == 1 or not each.assessment.silent:
            marks.band(ax, across, low, high, look, len(found))
        if math.isfinite(margin_db := each.assessment.margin_db):
            crossing = origin - sense * margin_db, each.subject.criterion_percent
            ax.plot(*crossing, marker=look.marker, color=look.color, markersize=5, zorder=4)
    entries += marks.band_entry(found[0].subject.style, len(found))
    entries.append((ax.axvline(origin, color=INK, linewidth=1.1, linestyle=":"), origin_label))
    entries += marks.criteria(ax, (each.subject.criterion_percent for each in found))

    telling = sense * np.concatenate([[0], *(each.telling_db() for each in found)])
    room = max(0.06 * np.ptp(telling), 1 if len(telling) > 1 else 10)
    ax.set_xlim(origin + telling.min() - room, origin + telling.max() + room)
    ax.set_ylim(_FLOOR_PERCENT, 130)
    ax.set_yscale("log")
    marks.plain_numbers(ax.yaxis)
    if all(each.assessment.silent or not each.assessment.trials for each in found):
        remark(ax, captions.figures(found[0].assessment).capitalize())
    legend(ax, entries)


def _mark_margin(ax: Axes, found: Distribution, origin: float) -> None:
    """An arrow along the criterion, from the curve to the threshold."""
    if not math.isfinite(margin_db := found.assessment.margin_db):
        return
    percent, (left, right) = found.subject.criterion_percent, ax.get_xlim()
    ends = sorted([origin, origin - margin_db])
    if abs(margin_db) > 0.04 * (right - left):
        arrow = {"arrowstyle": "<|-|>", "color": INK, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (ends[0], percent), (ends[1], percent), arrowprops=arrow, zorder=5)
    # The curve falls, so there is room over the line to its right, and under it to its left.
    if abs(margin_db) > 0.27 * (right - left):
        over, across, side = margin_db > 0, sum(ends) / 2, "center"
    else:
        over = bool(ends[1] < left + 0.72 * (right - left))
        across, side = ends[over], "left" if over else "right"
    ax.annotate(
        f"Margin {lettering.margin(margin_db)}",
        (across, percent),
        xytext=(5, 4) if over else (-5, -5),
        textcoords="offset points",
        ha=side,
        va="bottom" if over else "top",
        fontsize=SMALL_PT,
        color=INK,
        path_effects=HALO,
        zorder=5,
    )
