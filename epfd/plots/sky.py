"""Maps of the sky's cells, or of tracked sources."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from epfd.api.results import Result
from epfd.arrays import Floats
from epfd.itu.gso import track
from epfd.plots import captions, colours, lettering, marks
from epfd.plots.canvas import INK, Entries, Options, check_choice, head, legend, prepare
from epfd.plots.charts import Chart, name_points
from epfd.plots.subjects import JUDGED, Subject, subjects
from epfd.results.curves import cell_margins_db
from epfd.results.stored import Stored
from epfd.sky.surroundings import Surroundings
from epfd.study.settings import Settings

Quantity = Literal["loss", "margin", "mean"]
Projection = Literal["polar", "rectangular"]

TITLES = {**JUDGED, "mean": "Mean EPFD"}

_MOST_NAMED = 30


def sky_map(
    result: Result,
    ax: Axes | None = None,
    *,
    quantity: Quantity = "loss",
    projection: Projection = "polar",
    system: str | None = None,
    gso: bool = False,
) -> Axes:
    """Each cell's data loss, margin or mean EPFD, for a system or else for all together.

    A study that tracks is drawn in right ascension and declination. `gso` adds the GSO arc.
    """
    check_choice("quantity", quantity, TITLES)
    subject = subjects(result, system)[-1]
    stored, values = subject.stored, cell_values(subject, quantity)
    note = f"Overall: {captions.outcome(subject)}"
    if quantity == "loss":
        scale = colours.loss_scale(subject.criterion_percent)
    elif quantity == "margin":
        scale = colours.margin_scale(values, subject.criterion_percent)
    else:
        threshold_db = stored.threshold_epfd_dbw_m2
        scale = colours.level_scale(
            values, f"Mean {marks.epfd_label(stored.threshold)}", threshold_db
        )
        note = marks.threshold_label(threshold_db)
        note += ": the line on the scale" * (scale.limit is not None)
    blank = "Too seldom any power for a margin" if quantity == "margin" else "No power received"
    ax = draw_map(ax, stored, values, scale, projection, gso, blank)
    head(ax, f"{TITLES[quantity]}: {subject.name}", *captions.notes(subject), note)
    return ax


def cell_values(subject: Subject, quantity: str) -> Floats:
    """One value a cell; NaN where no integration counts."""
    counted = subject.assessment.counted
    if quantity == "margin":
        threshold_db = subject.stored.threshold_epfd_dbw_m2
        return cell_margins_db(subject.blocks, counted, threshold_db, subject.criterion_percent)
    column = "data_loss_percent" if quantity == "loss" else "mean_epfd_dbw_m2"
    by_system = np.reshape(subject.summary.cells()[column], (-1, len(counted)))
    return by_system[-1 if subject.number is None else subject.number]


def draw_map(
    ax: Axes | None,
    stored: Stored,
    values: Floats,
    scale: colours.Scale,
    projection: str,
    gso: bool,
    blank: str,
) -> Axes:
    """Colour the cells. Those with an infinite value are hatched, and `blank` says why."""
    check_choice("projection", projection, ("polar", "rectangular"))
    edges_deg = np.column_stack([stored.read(name) for name in stored.cell_columns[-4:]])
    chart = _chart(stored, projection == "polar")
    ax = prepare(ax, 5.2 if chart.polar else 3.9)
    hatched: Options = {
        "facecolor": "white",
        "edgecolor": colours.UNSEEN,
        "hatch": "////",
        "linewidth": 0,
    }
    infinite = np.isinf(values)
    paint: Options = {"cmap": scale.cmap, "norm": scale.norm}
    if stored.has_sources:
        places = chart.place(edges_deg[:, 0], edges_deg[:, 2])
        dots: Options = {"s": 90, "edgecolors": INK, "zorder": 4, "clip_on": False}
        ax.scatter(places[:, 0], places[:, 1], c=values, plotnonfinite=True, **paint, **dots)
        ax.scatter(
            places[infinite, 0], places[infinite, 1], facecolors="white", hatch="////", **dots
        )
    else:
        outlines = [chart.outline(*cell) for cell in edges_deg]
        # An edge in the cell's own colour closes the seams that viewers show between polygons.
        ax.add_collection(
            PolyCollection(outlines, array=values, edgecolors="face", linewidths=0.25, **paint)
        )
        ax.add_collection(
            PolyCollection([outlines[n] for n in np.flatnonzero(infinite)], **hatched)
        )
        for rim_deg in (edges_deg[:, 2].min(), edges_deg[:, 3].max()):  # pale cells need an edge
            ax.plot(*chart.place(np.arange(361.0), rim_deg).T, color=colours.UNSEEN, linewidth=0.5)
    chart.frame(ax)
    if np.isfinite(values).any():
        scale.add_bar(ax, values[~infinite], shrink=0.85 if chart.polar else 1)
    if stored.has_sources and len(values) <= _MOST_NAMED:
        name_points(ax, places, lettering.names(stored.read("source"), 20))

    entries = _draw_gso(ax, chart, stored.settings) if gso else []
    if np.isnan(values).any():
        entries.append((Patch(color=colours.UNSEEN), "Not observed: too low or behind terrain"))
    if infinite.any():
        entries.append((Patch(**hatched), blank))
    legend(ax, entries, 18 if chart.polar else 32 if chart.celestial else 42, full=True)
    return ax


def _chart(stored: Stored, polar: bool) -> Chart:
    if stored.settings.tracking is None:
        return Chart(polar, False, 0, 90)
    latitude_deg = stored.settings.telescope.position().latitude_deg
    low_deg = min(latitude_deg - 90, stored.read("dec_low_deg").min())
    high_deg = max(latitude_deg + 90, stored.read("dec_high_deg").max())
    return Chart(polar, True, max(low_deg, -90), min(high_deg, 90), latitude_deg < 0)


def _draw_gso(ax: Axes, chart: Chart, settings: Settings) -> Entries:
    site = settings.telescope.position()
    arc = track(site.latitude_deg, site.longitude_deg, site.height_m, points=721)
    if not len(arc.azimuth_deg):
        return [(Line2D([], [], linestyle="none"), "The GSO arc is under the horizon")]
    if chart.celestial:  # the sky turns behind the arc, whose declination varies by under 1.3°
        along_deg, across_deg = np.arange(361.0), np.full(361, arc.declination_deg.mean())
    else:
        air = Surroundings(site.height_m / 1000, settings.atmosphere.refraction)
        along_deg, across_deg = arc.azimuth_deg, air.apparent_deg(arc.elevation_deg)
    places = chart.place(along_deg, across_deg)
    if not chart.polar:
        places = np.insert(places, 1 + np.flatnonzero(abs(np.diff(along_deg)) > 270), np.nan, 0)
    casing = [withStroke(linewidth=3.2, foreground="white")]
    (line,) = ax.plot(*places.T, color=INK, linewidth=1.3, path_effects=casing, label="GSO arc")
    return [(line, "GSO arc")]
