"""The plots of `epfd plot` by name, and which of them suit a result or a sweep."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epfd.errors import InputError
from epfd.plots.antenna_patterns import pattern
from epfd.plots.canvas import blank_axes
from epfd.plots.channel_losses import loss_by_channel
from epfd.plots.comparisons import comparison
from epfd.plots.convergence_curves import convergence
from epfd.plots.elevation_curves import loss_by_elevation
from epfd.plots.emission_limits import can_draw_limits, emission_limit
from epfd.plots.exceedance_curves import exceedance, loss_by_power
from epfd.plots.integrations import integration_series, integration_tracks
from epfd.plots.schedule_maps import schedule_map
from epfd.plots.service_costs import service_cost
from epfd.plots.sky_maps import sky_map
from epfd.plots.spectra import spectrum
from epfd.plots.subjects import Reader
from epfd.plots.sweep_grid import SweepGrid
from epfd.plots.sweep_lines import sweep_curves
from epfd.plots.sweep_maps import sweep_map
from epfd.plots.threshold_levels import thresholds
from epfd.results.result import Result, SweepResult
from epfd.words import closest, quote

Plot = Callable[..., Axes]


def _thresholds(result: Result, ax: Axes) -> Axes:
    """Draw the levels of RA.769 in the study's own edition and integration time."""
    settings = Reader(result).settings
    edition, integration_s = settings.band.row[2], settings.sampling.integration_s
    return thresholds(ax, edition=edition, integration_s=integration_s)


_COMPARISONS: dict[str, Plot] = {
    "comparison": comparison,
    **{
        f"change-{quantity}": partial(comparison, quantity=quantity)
        for quantity in ("loss", "margin", "mean")
    },
}
_OF_RESULT: dict[str, Plot] = {
    **{
        f"sky-{quantity}": partial(sky_map, quantity=quantity)
        for quantity in ("loss", "margin", "mean")
    },
    "exceedance": exceedance,
    "elevation": loss_by_elevation,
    "power": loss_by_power,
    "convergence": convergence,
}
_ON_REQUEST: dict[str, Plot] = {
    "convergence-margin": partial(convergence, quantity="margin"),
    "series": integration_series,
    "tracks": integration_tracks,
    "schedule": schedule_map,
    "pattern": pattern,
    "spectrum": spectrum,
    "channels": loss_by_channel,
    "thresholds": _thresholds,
}
_OF_SWEEP: dict[str, Plot] = {
    f"{kind}-{quantity}": partial(plot, quantity=quantity)
    for kind, plot in (("curves", sweep_curves), ("map", sweep_map))
    for quantity in ("loss", "margin")
} | {
    "curves-worst-cell": partial(sweep_curves, quantity="worst_cell_margin"),
    "map-worst-cell": partial(sweep_map, quantity="worst_cell_margin"),
    "limit": emission_limit,
    "limit-field": partial(emission_limit, quantity="field"),
    "limit-stated": partial(emission_limit, quantity="stated"),
    "service": service_cost,
    "service-all": partial(service_cost, region="all"),
}


def choose(
    opened: Result | SweepResult, names: Sequence[str], options: Mapping[str, Any]
) -> dict[str, Plot]:
    """Pick the named plots, or else the default ones. Raises InputError for an unused option."""
    if isinstance(opened, SweepResult):
        known, what = _OF_SWEEP, "a sweep"
        grid = SweepGrid(opened, options.get("where"))
        if not (varying := len(grid.dimensions)):
            raise InputError(f"{opened.path}: no key varies. Plot the .h5 file of the point.")
        default = list(known)[: 2 * varying]
        default += ["limit"] * can_draw_limits(grid, options.get("system"))
    else:
        known, what = _OF_RESULT | _ON_REQUEST | _COMPARISONS, "a result"
        default = ["comparison"] if "second" in options else list(_OF_RESULT)
        default += ["channels"] * bool(
            Reader(opened).settings.band.channels and "second" not in options
        )
    for name in names:
        if name not in known:
            near = closest(name, known)
            fix = f"Did you mean {near}?" if near else f"Give some of: {', '.join(known)}."
            raise InputError(f"{quote(name)} is not a plot of {what}. {fix}")
        if name in _COMPARISONS and "second" not in options:
            raise InputError(f"The plot {name} takes two results. Add --against OTHER.")
    chosen = {name: known[name] for name in names or default}
    for option in options.keys() - {"allow_python"}:
        if not any(_takes(plot, option) for plot in chosen.values()):
            flag = "--against" if option == "second" else f"--{option.replace('_', '-')}"
            takers = ", ".join(name for name, plot in known.items() if _takes(plot, option))
            fix = f"It goes with: {takers}." if takers else "Remove it."
            raise InputError(f"{flag} has no effect on these plots of {what}. {fix}")
    return chosen


def draw(plot: Plot, opened: Result | SweepResult, options: Mapping[str, Any]) -> Figure:
    """Draw one plot on a new figure, with those of the options that it takes."""
    taken = {name: value for name, value in options.items() if _takes(plot, name)}
    return plot(opened, ax=blank_axes(), **taken).figure.figure


def _takes(plot: Plot, option: str) -> bool:
    """Whether a plot has a parameter of that name."""
    return option in inspect.signature(plot).parameters
