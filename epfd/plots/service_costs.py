"""What the mitigations of a sweep buy the telescope, against what they cost the operator."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.plots import lettering, marks
from epfd.plots.canvas import (
    DARK_GREY,
    HALO,
    SMALL_PT,
    Entries,
    check_choice,
    label_axes,
    legend,
    prepare,
    set_title,
)
from epfd.plots.subjects import Subject
from epfd.plots.sweep_grid import SweepGrid
from epfd.results.result import SweepResult
from epfd.words import capital

_MOST_CURVES, _MOST_LABELS = 8, 12


def service_cost(
    sweep: SweepResult,
    ax: Axes | None = None,
    *,
    region: Literal["near_site", "all"] = "near_site",
    x: str | None = None,
    system: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> Axes:
    """Draw the margin of each point of a sweep against the share of service that it loses.

    The margin is that of the rule that leads, with its 95 % confidence interval. The loss is
    against the same beams without any mitigation.

    Parameters
    ----------
    sweep : SweepResult
        From `epfd.run` or `epfd.open_result`, of a study with steered beams.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    region : {"near_site", "all"}, default "near_site"
        Whether the service counts within `near_site_radius_km`, or in all the ground cells.
    x : str, optional
        The key along each curve, as in `sweep_curves`. Each value of the others has its own curve.
    system : str, optional
        A system's name. By default the first that steers beams.
    where : mapping of str to object, optional
        Keep only the points with these values, as in `sweep_curves`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the system has no service in that region, no key varies, or there would be more than 8
        curves.

    Examples
    --------
    >>> epfd.plots.service_cost(beams_sweep, region="all").get_xlabel()
    'Service lost in all ground cells (%)'
    """
    check_choice("region", region, ("near_site", "all"))
    grid, field = (
        SweepGrid(sweep, where),
        "lost_percent" if region == "all" else "lost_near_site_percent",
    )
    along = grid.dimension(x)
    others = [each for each in grid.dimensions if each is not along]
    curves: dict[tuple[int, ...], dict[int, Subject]] = defaultdict(dict)
    for point, reader in enumerate(grid.readers):
        for each in reader.subjects(system):
            if (each.record["service"] or {}).get(field) is not None:
                curves[tuple(d.places[point] for d in others)].setdefault(along.places[point], each)
    if not curves:
        raise InputError(
            f"{sweep.path}: records no service of steered beams there. The plot needs model = "
            '"beams" and served cells in the region. If the result is from an earlier version of '
            "epfd, run it again."
        )
    if len(curves) > _MOST_CURVES:
        raise InputError(
            f"The plot would have {len(curves)} curves. Use the option where to choose fewer."
        )

    ax, entries = prepare(ax), Entries()
    first = next(iter(next(iter(curves.values())).values()))
    is_sky = first.reader.summary["rule"] == "sky"
    for number, key in enumerate(sorted(curves)):
        steps, subjects = zip(*sorted(curves[key].items()), strict=True)
        lost = np.array([each.record["service"][field] for each in subjects])
        values = np.array(
            [e.with_interval("margin" if is_sky else "worst_cell_margin") for e in subjects]
        ).T
        values[~np.isfinite(values)] = np.nan
        label = capital(", ".join(d.describe(n) for d, n in zip(others, key, strict=True)))
        line = marks.dots(ax, lost, values, marks.nth_style(number), label, linestyle="-")
        entries += [(line, label)] * bool(others)
        shown = marks.spaced_indices(len(steps), _MOST_LABELS)
        _label_points(ax, lost[shown], values[0, shown], [along.ticks[steps[n]] for n in shown])
    ax.margins(0.12)
    radius_km = first.record["service"]["near_site_radius_km"]
    within = "in all ground cells" if region == "all" else f"within {radius_km:g} km of the site"
    label_axes(
        ax, f"Service lost {within} (%)", "Margin (dB)" if is_sky else "Worst cell's margin (dB)"
    )
    legend(ax, entries + marks.draw_zero_margin(ax))
    notes = *grid.notes(first.system, []), f"Labels: {along.label}"
    set_title(ax, f"What avoidance buys and costs for {first.name}", *notes)
    return ax


def _label_points(ax: Axes, lost_percent: Floats, margins_db: Floats, labels: list[str]) -> None:
    """Label the points. Those that nearly coincide share one label."""
    places = np.column_stack([lost_percent, margins_db])[is_finite := np.isfinite(margins_db)]
    near = np.array([0.06, 0.04]) * np.ptp(np.vstack([places, [0, 0]]), axis=0)
    joined: dict[int, list[str]] = defaultdict(list)
    for at, label in zip(places, np.array(labels)[is_finite].tolist(), strict=True):
        joined[int((np.abs(places - at) <= near).all(axis=1).argmax())].append(label)
    for number, texts in joined.items():
        text = ax.annotate(
            "; ".join(texts),
            tuple(places[number]),
            xytext=(6, -4),
            textcoords="offset points",
            va="top",
            fontsize=SMALL_PT,
            color=DARK_GREY,
            path_effects=HALO,
        )
        lettering.make_literal([text])
