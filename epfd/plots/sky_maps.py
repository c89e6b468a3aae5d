"""Maps of the sky's cells, or of tracked sources."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from epfd.arrays import Floats
from epfd.config.settings import Settings
from epfd.itu.gso import track
from epfd.plots import captions, colours, lettering, marks
from epfd.plots.canvas import (
    BLACK,
    HALO,
    SMALL_PT,
    Entries,
    Options,
    check_choice,
    label_axes,
    legend,
    prepare,
    scale_equally,
    set_title,
)
from epfd.plots.subjects import LOSS_AND_MARGIN, Reader, Subject
from epfd.results.result import Result
from epfd.sky.surroundings import Surroundings

Quantity = Literal["loss", "margin", "mean"]
Projection = Literal["polar", "rectangular"]

TITLES = {**LOSS_AND_MARGIN, "mean": "Mean EPFD"}

_MOST_NAMED = 30
_COMPASS = {0: "N", 90: "E", 180: "S", 270: "W"}
_GRATICULE: Options = {"color": BLACK, "linewidth": 0.4, "alpha": 0.45, "zorder": 2}
_SIDES: list[Options] = [
    {"position": (0, 7), "ha": "center", "va": "bottom"},
    {"position": (0, -8), "ha": "center", "va": "top"},
    {"position": (8, 0), "ha": "left", "va": "center"},
    {"position": (-8, 0), "ha": "right", "va": "center"},
]


def sky_map(
    result: Result,
    ax: Axes | None = None,
    *,
    quantity: Quantity = "loss",
    projection: Projection = "polar",
    system: str | None = None,
    gso: bool = False,
) -> Axes:
    """Draw a map of each sky cell's data loss, margin or mean EPFD.

    The sky cells are those of S.1586. The colours of the loss and the margin change from blue to
    orange at the criterion, and a dot marks each cell that is significantly above it. A study that
    tracks is drawn in right ascension and declination.

    Parameters
    ----------
    result : Result
        From `epfd.run` or `epfd.open_result`, or one point of a sweep.
    ax : matplotlib.axes.Axes, optional
        Ordinary axes to draw on, even for a polar map. By default a new figure is made.
    quantity : {"loss", "margin", "mean"}, default "loss"
        The data loss in per cent, the margin in dB, or the mean EPFD in dB(W/m²).
    projection : {"polar", "rectangular"}, default "polar"
        The shape of the map. A polar map of azimuths has north up and east to the right.
    system : str, optional
        A system's name, or "aggregate" for the sum of all systems. By default the sum is drawn.
    gso : bool, default False
        Whether the geostationary arc is drawn.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the result has no such system, or `quantity` or `projection` is none of its choices.

    Examples
    --------
    >>> ax = epfd.plots.sky_map(result, quantity="margin")
    >>> ax.get_title("left")
    'Margin: fleet'
    """
    check_choice("quantity", quantity, TITLES)
    reader = Reader(result)
    subject = reader.subjects(system)[-1]
    values = cell_values(subject, quantity)
    note = f"Overall: {captions.outcome(subject)}"
    if quantity == "loss":
        scale = colours.loss_scale(subject.criterion_percent)
    elif quantity == "margin":
        scale = colours.margin_scale(values, subject.criterion_percent)
    else:
        threshold_db = reader.threshold_db
        scale = colours.level_scale(
            values, f"Mean {marks.epfd_label(reader.threshold)}", threshold_db
        )
        note = marks.threshold_label(threshold_db)
        note += ": the line on the scale" * (scale.limit is not None)
    hatch_label = (
        "Too seldom any power for a margin" if quantity == "margin" else "No power received"
    )
    ax = draw_map(ax, reader, values, scale, projection, gso, hatch_label, subject)
    set_title(ax, f"{TITLES[quantity]}: {subject.name}", *captions.notes(subject), note)
    return ax


def cell_values(subject: Subject, quantity: str) -> Floats:
    """Give each sky cell's loss, margin or mean EPFD. It is NaN where no integration counts."""
    columns = {"loss": "data_loss_percent", "margin": "margin_db", "mean": "mean_epfd_dbw_m2"}
    return subject.column(columns[quantity])


def draw_map(
    ax: Axes | None,
    reader: Reader,
    values: Floats,
    scale: colours.Scale,
    projection: str,
    gso: bool,
    hatch_label: str,
    subject: Subject | None = None,
) -> Axes:
    """Colour the sky cells. Infinite values are hatched, and `hatch_label` explains them.

    The cells in which a subject is significantly over its criterion get a dot.
    """
    check_choice("projection", projection, ("polar", "rectangular"))
    edges_deg = reader.edges_deg
    chart = _choose_chart(reader, projection == "polar")
    ax = prepare(ax, 5.2 if chart.polar else 3.9)
    hatched: Options = {
        "facecolor": "white",
        "edgecolor": colours.NO_DATA,
        "hatch": "////",
        "linewidth": 0,
    }
    infinite = np.isinf(values)
    paint: Options = {"cmap": scale.cmap, "norm": scale.norm}
    if reader.has_sources:
        places = chart.place(edges_deg[:, 0], edges_deg[:, 2])
        dots: Options = {"s": 90, "edgecolors": BLACK, "zorder": 4, "clip_on": False}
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
            ax.plot(*chart.place(np.arange(361.0), rim_deg).T, color=colours.NO_DATA, linewidth=0.5)
    chart.frame(ax)
    if np.isfinite(values).any():
        scale.add_bar(ax, values[~infinite], shrink=0.85 if chart.polar else 1)
    if reader.has_sources and len(values) <= _MOST_NAMED:
        _name_points(ax, places, lettering.names(reader.column("source"), 20))

    entries = _draw_gso(ax, chart, reader.settings) if gso else []
    entries += _mark_cells_over(ax, chart, subject) if subject else []
    if np.isnan(values).any():
        entries.append((Patch(color=colours.NO_DATA), "Not observed: too low or behind terrain"))
    if infinite.any():
        entries.append((Patch(**hatched), hatch_label))
    legend(ax, entries, 18 if chart.polar else 32 if chart.celestial else 42, full=True)
    return ax


def _mark_cells_over(ax: Axes, chart: "_Chart", subject: Subject) -> Entries:
    """Put a dot in each sky cell that is significantly over the criterion."""
    edges_deg = subject.reader.edges_deg[subject.column("significantly_over")]
    if not len(edges_deg):
        return []
    places = chart.place(edges_deg[:, :2].mean(axis=1), edges_deg[:, 2:].mean(axis=1))
    label = f"Significantly above {subject.criterion_percent} %"
    dot: Options = {"marker": "o", "linestyle": "none", "color": BLACK, "markerfacecolor": "white"}
    size_pt = 4 if subject.reader.has_sources else 1.7
    ax.plot(*places.T, markersize=size_pt, markeredgewidth=0.25, zorder=4.5, label=label, **dot)
    return [(Line2D([], [], markersize=4, markeredgewidth=0.6, **dot), label)]


@dataclass(frozen=True)
class _Chart:
    """A projection of the sky onto flat axes: round, about the zenith or a pole, or rectangular.

    `lon` is the azimuth or the right ascension, and `lat` is the elevation or the declination.
    """

    polar: bool
    celestial: bool
    low_deg: float  # the range of `lat`
    high_deg: float
    southern: bool = False  # whether a round chart has the south pole in its middle

    def place(self, lon_deg: Floats, lat_deg: Floats) -> Floats:
        """Project directions to points [..., 2]. A round chart keeps distances from its centre."""
        lon_deg, lat_deg = np.broadcast_arrays(lon_deg, lat_deg)
        if not self.polar:
            return np.stack([lon_deg, lat_deg], axis=-1)
        angle_rad = np.radians(lon_deg) * self._sign
        around = np.stack([np.sin(angle_rad), np.cos(angle_rad)], axis=-1)
        return (90 - self._sign * lat_deg)[..., None] * around

    def outline(self, left: float, right: float, bottom: float, top: float) -> Floats:
        """Project a sky cell's corners, with more points along its edges where they are curved."""
        lon_deg = np.linspace(left, right, 2 + int(right - left) // 2 * self.polar)
        lat_deg = np.repeat([bottom, top], len(lon_deg))
        return self.place(np.append(lon_deg, lon_deg[::-1]), lat_deg)

    def frame(self, ax: Axes) -> None:
        """Set the limits of the axes, and draw the grid lines with their labels."""
        (self._frame_round if self.polar else self._frame_rectangle)(ax)

    @property
    def _sign(self) -> int:
        return -1 if self.southern else 1

    def _lon_label(self, angle_deg: int) -> str:
        point = "" if self.celestial else _COMPASS.get(angle_deg % 360, "")
        return f"{angle_deg}{'°' * self.polar}\n{point}".strip()

    def _frame_rectangle(self, ax: Axes) -> None:
        lon_deg = range(0, 361, 45)
        ax.set_xticks(lon_deg, [self._lon_label(each) for each in lon_deg])
        ax.set_yticks(range(-90, 91, 30 if self.celestial else 15))
        ax.set(xlim=(360, 0) if self.celestial else (0, 360), ylim=(self.low_deg, self.high_deg))
        if self.celestial:
            label_axes(ax, "Right ascension, ICRS (°)", "Declination (°)", grid=False)
        else:
            label_axes(ax, "Azimuth (°)", "Elevation (°)", grid=False)
        ax.set_axisbelow(False)
        ax.grid(True, **_GRATICULE)

    def _frame_round(self, ax: Axes) -> None:
        rim_deg = self.high_deg if self.southern else self.low_deg
        radius, around_deg = 90 - self._sign * rim_deg, np.linspace(0, 360, 361)
        ax.plot(*self.place(around_deg, np.array(rim_deg)).T, color=BLACK, linewidth=0.8)
        for lon_deg in range(0, 360, 30):
            rim = self.place(np.array(lon_deg), np.array(rim_deg))
            ax.plot(*np.outer(rim, [0, 1]), **_GRATICULE)
            words = self._lon_label(lon_deg).split("\n")
            text = ("\n" if lon_deg % 180 else " ").join(words[::-1])
            outward: Options = {"xytext": rim / radius * (14, 9), "textcoords": "offset points"}
            ax.annotate(text, tuple(rim), ha="center", va="center", fontsize=SMALL_PT, **outward)
        for lat_deg in range(-60, 90, 30):
            if 90 - self._sign * lat_deg < radius:
                ax.plot(*self.place(around_deg, np.array(lat_deg)).T, **_GRATICULE)
                ax.annotate(
                    f"{lettering.number(lat_deg)}°",
                    tuple(self.place(np.array(105), np.array(lat_deg))),
                    ha="center",
                    va="center",
                    fontsize=SMALL_PT,
                    color=BLACK,
                    path_effects=HALO,  # a box would hide several cells
                    zorder=5,  # above the marks of the cells
                )
        scale_equally(ax, 1.17 * radius, 1.11 * radius)
        ax.set(xticks=[], yticks=[])
        ax.set_frame_on(False)
        lon, lat = "Azimuth", "elevation"
        if self.celestial:
            lon, lat = "Right ascension", "declination"
        ax.set_xlabel(f"{lon} (°) around the rim, {lat} (°) on the rings", fontsize=SMALL_PT)


def _name_points(ax: Axes, places: Floats, names: Sequence[str]) -> None:
    """Put each name on the side of its point where it covers the least."""
    ax.apply_aspect()
    size = 10 * ax.figure.dpi / 72
    taken = [Bbox([at - size / 2, at + size / 2]) for at in ax.transData.transform(places)]
    taken += [text.get_window_extent() for text in ax.texts]
    for name, place in zip(names, places, strict=True):
        options: Options = {"fontsize": SMALL_PT, "color": BLACK, "path_effects": HALO, "zorder": 5}
        text = ax.annotate(name, place, (0, 0), textcoords="offset points", **options)
        lettering.make_literal([text])
        boxes = []
        for side in _SIDES:
            text.set(**side)
            boxes.append(text.get_window_extent())
        best = np.argmin(
            [
                box.count_overlaps(taken) + 1 - ax.bbox.count_contains(box.corners()) / 4
                for box in boxes
            ]
        )
        text.set(**_SIDES[best])
        taken.append(boxes[best])


def _choose_chart(reader: Reader, polar: bool) -> _Chart:
    """Choose the chart that shows all the sky that the telescope can see."""
    if reader.settings.tracking is None:
        return _Chart(polar, False, 0, 90)
    latitude_deg = reader.settings.telescope.position().latitude_deg
    low_deg = min(latitude_deg - 90, reader.edges_deg[:, 2].min())
    high_deg = max(latitude_deg + 90, reader.edges_deg[:, 3].max())
    return _Chart(polar, True, max(low_deg, -90), min(high_deg, 90), latitude_deg < 0)


def _draw_gso(ax: Axes, chart: _Chart, settings: Settings) -> Entries:
    """Draw the geostationary arc as the telescope sees it."""
    site = settings.telescope.position()
    arc = track(site.latitude_deg, site.longitude_deg, site.height_m, points=721)
    if not len(arc.azimuth_deg):
        return [(Line2D([], [], linestyle="none"), "The GSO arc is under the horizon")]
    if chart.celestial:  # the sky turns behind the arc, whose declination varies by under 1.3°
        lon_deg, lat_deg = np.arange(361.0), np.full(361, arc.declination_deg.mean())
    else:
        air = Surroundings(site.height_m / 1000, settings.atmosphere.refraction)
        lon_deg, lat_deg = arc.azimuth_deg, air.apparent_deg(arc.elevation_deg)
    places = chart.place(lon_deg, lat_deg)
    if not chart.polar:
        places = np.insert(places, 1 + np.flatnonzero(abs(np.diff(lon_deg)) > 270), np.nan, 0)
    outline = [withStroke(linewidth=3.2, foreground="white")]
    (line,) = ax.plot(*places.T, color=BLACK, linewidth=1.3, path_effects=outline, label="GSO arc")
    return [(line, "GSO arc")]
