"""Colour scales for maps. Passing is pale blue, failing is orange to brown, and darker is worse."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import (
    BoundaryNorm,
    Colormap,
    LinearSegmentedColormap,
    ListedColormap,
    Normalize,
)
from matplotlib.ticker import MaxNLocator

from epfd.arrays import Floats
from epfd.plots.canvas import BLACK, SMALL_PT
from epfd.plots.lettering import number

NO_DATA = "#b4b4b4"

_PASSING = LinearSegmentedColormap.from_list("passing", ["#9ccbe8", "#e6f1fa"])
_FAILING = LinearSegmentedColormap.from_list(
    "failing", ["#f5a742", "#e0701a", "#b03c0a", "#6e2008", "#2e0c04"]
)
_LOSSES_PERCENT = (0, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 100)
_TOLERANCE = 1e-9  # so that a value exactly at the limit passes


class Scale(NamedTuple):
    """A mapping from values to colours, with the label and ticks of its colour bar."""

    cmap: Colormap
    norm: Normalize
    label: str
    ticks: Sequence[float] | None = None
    limit: float | None = None  # where a line crosses the bar

    @property
    def ends(self) -> Floats:
        """The least and the greatest value on the bar."""
        return np.array([self.norm.vmin, self.norm.vmax], float)

    def bounded(self, values: Floats) -> Floats:
        """Move infinite values to the ends of the scale, since matplotlib would leave gaps."""
        return np.where(np.isinf(values), values.clip(*self.ends), values)

    def add_bar(self, ax: Axes, values: Floats, **place: Any) -> None:
        """Add the colour bar. An end is pointed if some values lie beyond it."""
        under, over = (values < self.ends[0]).any(), (values > self.ends[1]).any()
        bar = ax.figure.colorbar(
            ScalarMappable(self.norm, self.cmap),
            ax=ax,
            extend=("neither", "min", "max", "both")[int(under) + 2 * int(over)],
            **{"aspect": 24, "pad": 0.03, **place},
        )
        bar.set_label(self.label, fontsize=9.5)
        bar.ax.tick_params(labelsize=SMALL_PT)
        bar.minorticks_off()
        if self.ticks is not None:
            bar.set_ticks(self.ticks, labels=[number(tick) for tick in self.ticks])
        if self.limit is not None:
            bar.ax.axhline(self.limit, color=BLACK, linewidth=2)


def loss_scale(criterion_percent: float) -> Scale:
    """Make the scale of the data loss. Its steps are fixed, so that maps can be compared."""
    steps = sorted({*_LOSSES_PERCENT, criterion_percent})
    passing = steps.index(criterion_percent)
    colours = _step_colours(passing, len(steps) - 1 - passing)
    bounds = [0, *(percent + _TOLERANCE for percent in steps[1:])]
    label = f"Data loss (%); the limit is {criterion_percent} %"
    return _stepped(colours, bounds, label, steps, criterion_percent)


def margin_scale(margins_db: Floats, criterion_percent: float) -> Scale:
    """Make a scale of margins in round steps, which changes from orange to blue at 0 dB."""
    ticks = _steps(margins_db)
    failing = ticks.index(0)
    colours = _step_colours(len(ticks) - 1 - failing, failing)[::-1]
    label = f"Margin at {criterion_percent} % data loss (dB)"
    return _stepped(colours, [tick - _TOLERANCE * (tick == 0) for tick in ticks], label, ticks, 0)


def level_scale(levels_db: Floats, label: str, threshold_db: float) -> Scale:
    """Make a smooth scale of levels, and mark the threshold if it lies on the scale."""
    low, high = _range(levels_db) if np.isfinite(levels_db).any() else (threshold_db,) * 2
    norm = Normalize(np.floor(low - 0.01), np.ceil(high + 0.01))
    limit = threshold_db if low < threshold_db < high else None
    return Scale(colormaps["viridis_r"].with_extremes(bad=NO_DATA), norm, label, None, limit)


def change_scale(changes: Floats, label: str, *, more_is_worse: bool) -> Scale:
    """Make a scale that is white for no change, purple for better and orange for worse."""
    reach = max(*np.abs(_range(changes)), 0.1)
    colours = colormaps["PuOr_r" if more_is_worse else "PuOr"].with_extremes(bad=NO_DATA)
    return Scale(colours, Normalize(-reach, reach), label)


def _step_colours(passing: int, failing: int) -> list[Any]:
    """List the colours of some passing and some failing steps, from the best to the worst."""
    darkness = np.linspace(0, min(failing / 6, 1), failing)
    return [*_PASSING(np.linspace(0, 1, passing))[::-1], *_FAILING(darkness)]


def _stepped(
    colours: list[Any], bounds: Sequence[float], label: str, ticks: Sequence[float], limit: float
) -> Scale:
    """Make a scale with one colour between each two bounds."""
    cmap = ListedColormap(colours).with_extremes(bad=NO_DATA)
    return Scale(cmap, BoundaryNorm(bounds, len(colours)), label, ticks, limit)


def _steps(values: Floats) -> list[float]:
    """Choose round ticks that cover the values, and at least -1 to 1."""
    low, high = _range(values)
    locator = MaxNLocator(10, steps=[1, 2, 5, 10])
    return [round(tick, 9) + 0.0 for tick in locator.tick_values(min(low, -1), max(high, 1))]


def _range(values: Floats) -> tuple[float, float]:
    """Find the range without the top and bottom 0.5 %, which would leave the rest one colour."""
    finite = np.sort(values[np.isfinite(values)])
    skipped = len(finite) // 200
    return (float(finite[skipped]), float(finite[-1 - skipped])) if len(finite) else (0.0, 0.0)
