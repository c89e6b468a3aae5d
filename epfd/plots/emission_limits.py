"""The largest permissible emission against frequency, with measured levels laid over it."""

import math
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from epfd.arrays import Floats
from epfd.config.system import Group
from epfd.emission.measured import DetectionsSettings, detected_powers_dbw
from epfd.emission.reference_band import ReferenceBand
from epfd.errors import InputError
from epfd.plots import captions, lettering, marks
from epfd.plots.canvas import (
    BLACK,
    DARK_GREY,
    Entries,
    check_choice,
    label_axes,
    legend,
    prepare,
    set_title,
)
from epfd.plots.subjects import Reader, groups_named
from epfd.plots.sweep_grid import SweepGrid
from epfd.records import Record
from epfd.results.result import SweepResult
from epfd.words import capital, quote

LimitQuantity = Literal["density", "field", "stated"]

_FREQUENCY_KEY = "band.frequency_mhz"
_FIELDS = {"density": "eirp_density_dbw_hz", "field": "field_dbuv_m"}
_LABELS = {
    "density": "EIRP density (dB(W/Hz))",
    "field": "Field at 10 m in 120 kHz (dB(µV/m))",
}
_MOST_CURVES = 12


class _Limit(NamedTuple):
    """One group at one point of the sweep."""

    reader: Reader
    group: Group
    own: Record  # the group's part of the summary
    margins_db: Floats  # of its system by the leading rule, and the ends of the interval

    @classmethod
    def of(cls, reader: Reader, group: Group) -> "_Limit":
        subject = reader.subjects(group.system_name)[0]
        record, is_pooled = subject.record, reader.summary["rule"] == "sky"
        own = next((each for each in record["groups"] if each["name"] == group.name), record)
        margins_db = subject.with_interval("margin" if is_pooled else "worst_cell_margin")
        return cls(reader, group, own, margins_db)

    @property
    def band(self) -> ReferenceBand:
        return self.reader.settings.band.reference_band(self.reader.threshold.bandwidth_mhz)

    def level(self, quantity: str, changes_db: Floats) -> Floats:
        """Give the study's level after some changes, in the plot's unit."""
        if quantity == "stated":
            return np.array([self.group.keys.emission.stated_after(each) for each in changes_db])
        return self.own[_FIELDS[quantity]] + changes_db

    def level_of(self, quantity: str, detections: Floats) -> Floats:
        """Give the level at which the study's emission has the detections' powers in the band."""
        powers_dbw = detected_powers_dbw(detections, self.band)
        return self.level(quantity, powers_dbw - self.own["power_dbw"])


def emission_limit(
    sweep: SweepResult,
    ax: Axes | None = None,
    *,
    quantity: LimitQuantity | None = None,
    measured: str | os.PathLike[str] | None = None,
    system: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> Axes:
    """Draw the largest permissible emission of one satellite against frequency.

    Each limit has its 95 % confidence interval, and holds for its system alone. The levels that
    the study takes from a spectrum or from detections are laid over it.

    Parameters
    ----------
    sweep : SweepResult
        Of a sweep over ``band.frequency_mhz``. Other swept keys give a set of limits each.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    quantity : {"density", "field", "stated"}, optional
        The EIRP density in dB(W/Hz), the field strength in dB(µV/m) at 10 m in 120 kHz, or the key
        that states the study's level. The first two need an isotropic emission. By default it is
        the density if there is one.
    measured : str or path-like, optional
        A table of detections with a column frequency_mhz, to lay over the plot. Each is drawn at
        the level that has the same power in the reference bandwidth of the nearest band.
    system : str, optional
        A system's name, or "system/group". By default all are drawn.
    where : mapping of str to object, optional
        Keep only the points with these values, such as ``{"diameter_m": 100}``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the frequency is not swept, the emissions have no such quantity in common, or the table
        cannot be read.

    Examples
    --------
    >>> rows = {'sweep.band.frequency_mhz': {"ra769_mhz": [1400, 1700]}}
    >>> bands = epfd.run(epfd.load_study("study.toml", rows), "bands", progress=False)
    >>> epfd.plots.emission_limit(bands).get_ylabel()
    'EIRP density (dB(W/Hz))'
    """
    grid = SweepGrid(sweep, where)
    curves = _curves(grid, system)
    limits = [limit for curve in curves.values() for limit in curve]
    chosen, y_label = _quantity(quantity, limits)
    ax, entries = prepare(ax), Entries()
    if chosen == "stated" and limits[0].own["max_emission"]["unit"] == "Jy":
        ax.set_yscale("log")
    at_mhz = {label: [each.band.frequency_mhz for each in curve] for label, curve in curves.items()}
    values = {
        label: np.array([each.level(chosen, each.margins_db) for each in curve]).T
        for label, curve in curves.items()
    }
    for place, label in enumerate(curves):
        ends = np.where(np.isfinite(values[label]), values[label], np.nan)
        line = marks.dots(ax, np.array(at_mhz[label]), ends, marks.nth_style(place), label)
        line.set(linestyle=":", linewidth=0.8)  # nothing is known between the bands
        entries.append((line, f"Limit for {label}"))
    entries += _draw_measured(ax, chosen, list(curves.values()), measured)
    _set_frequency_axis(ax, np.unique(np.concatenate(list(at_mhz.values()))))
    label_axes(ax, "Frequency (MHz)", y_label)
    legend(ax, entries)
    is_open = not all(np.isfinite(each.margins_db).all() for each in limits)
    where_lost = "in any cell" if limits[0].reader.summary["rule"] != "sky" else "of the pooled sky"
    set_title(
        ax,
        "Largest permissible emission, with its 95 % interval",
        *grid.notes(system and system.partition("/")[0], []),
        f"At this level for each transmitter, the loss {where_lost} reaches the criterion",
        "Each limit is for its system alone, without the criterion for all systems together"
        * (len(limits[0].reader.settings.system) > 1),
        "A missing dot or interval needs more trials" * is_open,
    )
    return ax


def can_draw_limits(grid: SweepGrid, system: str | None = None) -> bool:
    """Whether the plot suits a sweep as it stands."""
    try:
        _quantity(None, [each for curve in _curves(grid, system).values() for each in curve])
    except InputError:
        return False
    return True


def _curves(grid: SweepGrid, system: str | None) -> dict[str, list[_Limit]]:
    """Collect the limits in order of frequency, by their labels."""
    if not any(_FREQUENCY_KEY in each.keys for each in grid.dimensions):
        raise InputError(
            "This plot needs a sweep over the frequency, such as "
            f'"{_FREQUENCY_KEY}" = {{ ra769_mhz = [73, 1700] }}.'
        )
    others = [each for each in grid.dimensions if _FREQUENCY_KEY not in each.keys]
    found: dict[tuple[str, ...], list[_Limit]] = defaultdict(list)
    for point, reader in enumerate(grid.readers):
        steps = [each.describe(each.places[point]) for each in others]
        for group in groups_named(reader.settings, system):
            found[group.label, *steps].append(_Limit.of(reader, group))
    if len(found) > _MOST_CURVES:
        raise InputError(
            f"This plot would have {len(found):,} sets of limits, and can show {_MOST_CURVES}. "
            "Choose a system, or fix another key with where."
        )
    labels = lettering.names([", ".join(parts) for parts in found], 60)
    return {
        label: sorted(curve, key=lambda each: each.band.frequency_mhz)
        for label, curve in zip(labels, found.values(), strict=True)
    }


def _quantity(asked: str | None, limits: Sequence[_Limit]) -> tuple[str, str]:
    """Choose a quantity that all the emissions have, and label its axis."""
    has_density = all(each.own["eirp_density_dbw_hz"] is not None for each in limits)
    quantity = asked or ("density" if has_density else "stated")
    check_choice("quantity", quantity, [*_FIELDS, "stated"])
    if quantity != "stated":
        if not has_density:
            raise InputError(
                f'Only an isotropic emission has one {quantity} for all directions. Use "stated".'
            )
        return quantity, _LABELS[quantity]
    (key, _, unit), *others = (each.group.keys.emission.stated_power() for each in limits)
    if other := next((each[0] for each in others if each[0] != key), None):
        raise InputError(f"The levels are stated as {key} and as {other}. Choose one system.")
    return quantity, f"{capital(captions.power_name(key))} ({unit})"


def _draw_measured(
    ax: Axes, quantity: str, curves: Sequence[list[_Limit]], path: str | os.PathLike[str] | None
) -> Entries:
    """Lay the study's own measured levels over the limits, and those of a further table."""
    entries, seen = Entries(), set()
    for place, curve in enumerate(curves):
        if (label := curve[0].group.label) in seen:
            continue
        seen.add(label)
        colour, name = marks.nth_style(place).color, f" of {lettering.name(label)}"
        for kind, at_mhz, levels in _own_levels(quantity, curve):
            marker = "x" if kind == "Detections" else "D"
            entries.append((_scatter(ax, at_mhz, levels, marker, colour), kind + name))
    if path is not None:
        rows, curve = DetectionsSettings.read(Path(path)), curves[0]
        if not rows[:, 0].all():
            raise InputError(f"{path}: has no column frequency_mhz. Give each row's frequency.")
        if curve[0].own["eirp_density_dbw_hz"] is None:
            raise InputError(
                f"Measured levels are isotropic EIRPs, and {quote(curve[0].group.label)} has "
                "another emission model. Choose an isotropic system."
            )
        nearest = (
            min(curve, key=lambda each: abs(math.log(each.band.frequency_mhz / row[0])))
            for row in rows
        )
        levels = np.hstack(
            [each.level_of(quantity, row[None]) for each, row in zip(nearest, rows, strict=True)]
        )
        label = f"Measured: {lettering.name(Path(path).name)}"
        entries.append((_scatter(ax, rows[:, 0], levels, "+", BLACK), label))
    return entries


def _own_levels(quantity: str, curve: Sequence[_Limit]) -> Iterator[tuple[str, Floats, Floats]]:
    """Yield the kind, the frequencies and the levels of what a study took from its tables."""
    found: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for each in curve:
        emission, at_mhz = each.group.keys.emission, each.band.frequency_mhz
        if detections := getattr(emission, "detections", None):
            rows = detections.in_band(each.band, each.reader.study(True).tables)  # no code runs
            levels = each.level_of(quantity, rows + np.array([0, detections.offset_db, 0]))
            found["Detections"] += zip(
                np.where(rows[:, 0], rows[:, 0], at_mhz), levels, strict=True
            )
        if detections or getattr(emission, "spectrum", None):
            found["Mean level"].append((at_mhz, each.level(quantity, np.zeros(1))[0]))
    for kind, pairs in found.items():
        at_mhz, levels = np.transpose(pairs)
        yield kind, at_mhz, levels


def _scatter(ax: Axes, at_mhz: Floats, levels: Floats, marker: str, colour: Any) -> Line2D:
    edge = DARK_GREY if marker == "D" else colour
    options: dict[str, Any] = {"markerfacecolor": "none", "markersize": 5, "markeredgewidth": 0.9}
    return ax.plot(at_mhz, levels, marker, color=edge, zorder=2.8, **options)[0]


def _set_frequency_axis(ax: Axes, bands_mhz: Floats) -> None:
    """Make the axis logarithmic if it is wide, with ticks at the bands that have room for one."""
    low_mhz, high_mhz = ax.dataLim.intervalx
    if not high_mhz > 3 * low_mhz:
        return
    ax.set_xscale("log")
    ticks_mhz = [bands_mhz[0]]
    for each in bands_mhz:
        if each / ticks_mhz[-1] > (high_mhz / low_mhz) ** (0.021 * len(f"{each:.0f}")):
            ticks_mhz.append(each)
    ax.set_xticks(ticks_mhz, [f"{each:.0f}" for each in ticks_mhz])
    ax.set_xticks([], minor=True)
