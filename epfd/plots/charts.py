"""The sky on flat axes: round, about the zenith or a pole, or as a rectangle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from epfd.arrays import Floats
from epfd.plots.canvas import INK, SMALL_PT, Options, label_axes, scale_equally
from epfd.plots.lettering import literal, number

HALO = [withStroke(linewidth=2.6, foreground="white")]

_COMPASS = {0: "N", 90: "E", 180: "S", 270: "W"}
_GRATICULE: Options = {"color": INK, "linewidth": 0.4, "alpha": 0.45, "zorder": 2}
_SIDES: list[Options] = [
    {"position": (0, 7), "ha": "center", "va": "bottom"},
    {"position": (0, -8), "ha": "center", "va": "top"},
    {"position": (8, 0), "ha": "left", "va": "center"},
    {"position": (-8, 0), "ha": "right", "va": "center"},
]


@dataclass(frozen=True)
class Chart:
    """Angles run along, as azimuth or right ascension, and across, as elevation or declination."""

    polar: bool
    celestial: bool
    low_deg: float  # the range across
    high_deg: float
    southern: bool = False  # whether a round chart has the south pole in its middle

    def place(self, along_deg: Floats, across_deg: Floats) -> Floats:
        """Points [..., 2] on the axes. A round chart keeps distances from its middle true."""
        along_deg, across_deg = np.broadcast_arrays(along_deg, across_deg)
        if not self.polar:
            return np.stack([along_deg, across_deg], axis=-1)
        turn_rad = np.radians(along_deg) * self._sense
        around = np.stack([np.sin(turn_rad), np.cos(turn_rad)], axis=-1)
        return (90 - self._sense * across_deg)[..., None] * around

    def outline(self, left: float, right: float, bottom: float, top: float) -> Floats:
        """The corners of a cell, with points along its edges where they are curved."""
        along_deg = np.linspace(left, right, 2 + int(right - left) // 2 * self.polar)
        across_deg = np.repeat([bottom, top], len(along_deg))
        return self.place(np.append(along_deg, along_deg[::-1]), across_deg)

    def frame(self, ax: Axes) -> None:
        """The limits, the graticule and its labels."""
        (self._frame_round if self.polar else self._frame_rectangle)(ax)

    @property
    def _sense(self) -> int:
        return -1 if self.southern else 1

    def _along_label(self, angle_deg: int) -> str:
        point = "" if self.celestial else _COMPASS.get(angle_deg % 360, "")
        return f"{angle_deg}{'°' * self.polar}\n{point}".strip()

    def _frame_rectangle(self, ax: Axes) -> None:
        along_deg = range(0, 361, 45)
        ax.set_xticks(along_deg, [self._along_label(each) for each in along_deg])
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
        radius, around_deg = 90 - self._sense * rim_deg, np.linspace(0, 360, 361)
        ax.plot(*self.place(around_deg, np.array(rim_deg)).T, color=INK, linewidth=0.8)
        for along_deg in range(0, 360, 30):
            rim = self.place(np.array(along_deg), np.array(rim_deg))
            ax.plot(*np.outer(rim, [0, 1]), **_GRATICULE)
            words = self._along_label(along_deg).split("\n")
            text = ("\n" if along_deg % 180 else " ").join(words[::-1])
            outward: Options = {"xytext": rim / radius * (14, 9), "textcoords": "offset points"}
            ax.annotate(text, tuple(rim), ha="center", va="center", fontsize=SMALL_PT, **outward)
        for across_deg in range(-60, 90, 30):
            if 90 - self._sense * across_deg < radius:
                ax.plot(*self.place(around_deg, np.array(across_deg)).T, **_GRATICULE)
                ax.annotate(
                    f"{number(across_deg)}°",
                    tuple(self.place(np.array(105), np.array(across_deg))),
                    ha="center",
                    va="center",
                    fontsize=SMALL_PT,
                    color=INK,
                    path_effects=HALO,  # a box would hide several cells
                )
        scale_equally(ax, 1.17 * radius, 1.11 * radius)
        ax.set(xticks=[], yticks=[])
        ax.set_frame_on(False)
        along, across = "Azimuth", "elevation"
        if self.celestial:
            along, across = "Right ascension", "declination"
        ax.set_xlabel(f"{along} (°) around the rim, {across} (°) on the rings", fontsize=SMALL_PT)


def name_points(ax: Axes, places: Floats, names: Sequence[str]) -> None:
    """Put each name on the side of its point where it covers the least."""
    ax.apply_aspect()
    size = 10 * ax.figure.dpi / 72
    taken = [Bbox([at - size / 2, at + size / 2]) for at in ax.transData.transform(places)]
    taken += [text.get_window_extent() for text in ax.texts]
    for name, place in zip(names, places, strict=True):
        look: Options = {"fontsize": SMALL_PT, "color": INK, "path_effects": HALO, "zorder": 5}
        text = ax.annotate(name, place, (0, 0), textcoords="offset points", **look)
        literal([text])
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
