"""Lines, bands and axes that several plots share."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, NullFormatter
from numpy.typing import ArrayLike

from epfd.arrays import Floats
from epfd.itu import ra1513
from epfd.itu.ra769 import Threshold
from epfd.plots.canvas import FAINT_INK, INK, Entries, Options, grow
from epfd.plots.lettering import literal, number

EPFD_UNIT = "dB(W/m²)"

# Okabe and Ito's colours, which colour-blind readers can tell apart, without the pale yellow.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_DASHES = ("-", (0, (6, 1.5)), (0, (5, 1.2, 1, 1.2)), (0, (2.5, 1)), (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "os^DvPX"


class Style(NamedTuple):
    """Curves differ in more than colour, so that a grey print still tells them apart."""

    color: Any
    linestyle: Any
    marker: str


TOGETHER = Style(INK, "-", "h")


def style(place: int) -> Style:
    """The style of the first, the second and so on."""
    return Style(_COLOURS[place % 6], _DASHES[place % 5], _MARKERS[place % 7])


def curve(ax: Axes, x: ArrayLike, y: ArrayLike, look: Style, label: str, **more: Any) -> Line2D:
    """A line without markers, unless `more` has one."""
    options = {"color": look.color, "linestyle": look.linestyle, "linewidth": 1.6, **more}
    return ax.plot(x, y, label=label, markersize=4, zorder=3, **options)[0]


def band(ax: Axes, x: ArrayLike, low: ArrayLike, high: ArrayLike, look: Style, of: int) -> None:
    """The confidence interval of one `of` some curves."""
    ax.fill_between(x, low, high, color=_filling(look, of), linewidth=0, zorder=0.2)
    for edge in (low, high):
        ax.plot(x, edge, color=_pale(look.color, 0.55), linewidth=0.5, zorder=0.3)


def band_entry(look: Style, of: int) -> Entries:
    """What the bands mean."""
    edge = _pale(look.color if of == 1 else INK, 0.55)
    patch = Patch(facecolor=_filling(look, of), edgecolor=edge, linewidth=0.5)
    return [(patch, "95 % confidence interval")]


def _filling(look: Style, of: int) -> Any:
    """Several are all grey and differ in their edges, or one would colour another's curve."""
    return _pale(look.color, 0.15) if of == 1 else _pale(INK, 0.07)


def _pale(colour: Any, strength: float) -> Any:
    """Opaque, since transparent bands add up to mud."""
    return tuple(1 - strength * (1 - part) for part in to_rgb(colour))


def criteria(ax: Axes, percents: Iterable[int]) -> Entries:
    """The lines of the losses that RA.1513 allows."""
    entries = []
    for percent in sorted(set(percents)):
        single = percent == ra1513.SYSTEM_CRITERION_PERCENT
        line = ax.axhline(percent, color=FAINT_INK, linewidth=1, linestyle="--" if single else "-.")
        whose = "one system" if single else "all together"
        entries.append((line, f"{percent} % for {whose} (RA.1513)"))
    return entries


def zero_margin(ax: Axes) -> Entries:
    """The line between a pass and a failure."""
    return [(ax.axhline(0, color=FAINT_INK, linewidth=1, linestyle="--"), "Limit of RA.1513")]


def level(epfd_dbw_m2: float) -> str:
    """An EPFD with its unit."""
    return f"{number(epfd_dbw_m2, '.2f')} {EPFD_UNIT}"


def threshold_label(epfd_dbw_m2: float) -> str:
    """It says why this level is not the one that RA.769 prints."""
    return f"Threshold less the peak gain, {level(epfd_dbw_m2)}"


def epfd_label(threshold: Threshold) -> str:
    """For an axis."""
    width = f" in {threshold.bandwidth_mhz:g} MHz" if threshold.bandwidth_mhz else ""
    return f"EPFD{width} ({EPFD_UNIT})"


def plain_numbers(axis: Axis) -> None:
    """0.01 and 1000 on a logarithmic axis, rather than powers of ten."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, ".10g")))
    axis.set_minor_formatter(NullFormatter())


def dots(ax: Axes, x: Floats, values: Floats, look: Style, label: str, **more: Any) -> Line2D:
    """Estimates with bars, from rows of estimates, lower ends and upper ends."""
    ends = np.where(np.isfinite(values[0]), values[1:], np.nan)
    ax.vlines(x, *ends, color=look.color, linewidth=0.8, zorder=2.5)
    # Bars at the same place hide each other, but not their ends.
    ax.plot(np.tile(x, 2), ends.ravel(), "_", color=look.color, markersize=6, zorder=2.6)
    options = {"marker": look.marker, "linestyle": "none", "clip_on": False, **more}
    return curve(ax, x, values[0], look, label, **options)


def shifts(count: int) -> Floats:
    """How far to move several sets of dots at the same categories, so that none hides another."""
    return (np.arange(count) - (count - 1) / 2) * min(0.12, 0.6 / count)


def from_zero(ax: Axes) -> None:
    """Limits for a loss in per cent."""
    ax.set_ylim(0, min(1.1 * ax.dataLim.ymax, 102))


def categories(ax: Axes, labels: Sequence[str], room: int = 64) -> float:
    """Name the places 0, 1, ... across. Returns how many points the axis then takes under the plot.

    `room` is how many letters fit side by side.
    """
    places = thinned(len(labels), 40)
    longest = max(len(line) for label in labels for line in label.split("\n"))
    lines = max(label.count("\n") for label in labels)
    slanted = (longest + 1.5) * len(places) > room
    slant: Options = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    ax.set_xticks(places, [labels[place] for place in places], **slant)
    ax.set_xlim(-0.5, len(labels) - 0.5)
    literal(ax.get_xticklabels())
    extra_pt = 10 * lines + 3.3 * longest * slanted
    grow(ax, extra_pt)
    return 32 + extra_pt


def thinned(count: int, most: int) -> range:
    """Evenly spaced places among some, and not too many."""
    return range(0, count, math.ceil(count / most))
