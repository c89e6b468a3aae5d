"""The plots of `epfd plot` by name, and which of them suit a result or a sweep."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epfd import plots
from epfd.api.results import Result, SweepResult
from epfd.errors import InputError
from epfd.plots.canvas import blank_axes
from epfd.plots.dimensions import Grid
from epfd.plots.subjects import summary_of
from epfd.words import closest, quote

Plot = Callable[..., Axes]


def _thresholds(result: Result, ax: Axes) -> Axes:
    """In the study's own edition and integration time."""
    settings = summary_of(result).stored.settings
    edition, integration_s = settings.band.row[2], settings.sampling.integration_s
    return plots.thresholds(ax, edition=edition, integration_s=integration_s)


_COMPARISONS: dict[str, Plot] = {
    "comparison": plots.comparison,
    **{
        f"change-{quantity}": partial(plots.comparison, quantity=quantity)
        for quantity in ("loss", "margin", "mean")
    },
}
_OF_RESULT: dict[str, Plot] = {
    **{
        f"sky-{quantity}": partial(plots.sky_map, quantity=quantity)
        for quantity in ("loss", "margin", "mean")
    },
    "exceedance": plots.exceedance,
    "elevation": plots.loss_by_elevation,
    "power": plots.loss_by_power,
    "convergence": plots.convergence,
}
_ON_REQUEST: dict[str, Plot] = {
    "convergence-margin": partial(plots.convergence, quantity="margin"),
    "series": plots.integration_series,
    "tracks": plots.integration_tracks,
    "pattern": plots.pattern,
    "spectrum": plots.spectrum,
    "thresholds": _thresholds,
}
_OF_SWEEP: dict[str, Plot] = {
    f"{kind}-{quantity}": partial(plot, quantity=quantity)
    for kind, plot in (("curves", plots.sweep_curves), ("map", plots.sweep_map))
    for quantity in ("loss", "margin")
}


def choose(
    opened: Result | SweepResult, names: Sequence[str], options: Mapping[str, Any]
) -> dict[str, Plot]:
    """The named plots, or else the usual ones. Raises InputError if none takes some option."""
    if isinstance(opened, SweepResult):
        known, what = _OF_SWEEP, "a sweep"
        if not (varying := len(Grid(opened, options.get("where")).dimensions)):
            raise InputError(f"{opened.path}: no key varies. Plot the .h5 file of the point.")
        usual = list(known)[: 2 * varying]
    else:
        known, what = _OF_RESULT | _ON_REQUEST | _COMPARISONS, "a result"
        usual = ["comparison"] if "second" in options else list(_OF_RESULT)
    for name in names:
        if name not in known:
            near = closest(name, known)
            fix = f"Did you mean {near}?" if near else f"Give some of: {', '.join(known)}."
            raise InputError(f"{quote(name)} is no plot of {what}. {fix}")
        if name in _COMPARISONS and "second" not in options:
            raise InputError(f"The plot {name} takes two results. Add --against OTHER.")
    chosen = {name: known[name] for name in names or usual}
    for option in options.keys() - {"allow_python"}:
        if not any(_takes(plot, option) for plot in chosen.values()):
            flag = "--against" if option == "second" else f"--{option.replace('_', '-')}"
            takers = ", ".join(name for name, plot in known.items() if _takes(plot, option))
            fix = f"It goes with: {takers}." if takers else "Remove it."
            raise InputError(f"{flag} has no effect on these plots of {what}. {fix}")
    return chosen


def draw(plot: Plot, opened: Result | SweepResult, options: Mapping[str, Any]) -> Figure:
    """One plot on a figure of its own, with those of the options that it takes."""
    taken = {name: value for name, value in options.items() if _takes(plot, name)}
    return plot(opened, ax=blank_axes(), **taken).figure.figure


def _takes(plot: Plot, option: str) -> bool:
    return option in inspect.signature(plot).parameters
