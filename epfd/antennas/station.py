"""A station of an aperture array: many fixed antennas on the ground, whose signals are added.

The gain is that of one antenna towards the satellite, times the array factor. The first depends
on the satellite's elevation and not on the pointing, so it is applied to the pfd.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, Literal

import numpy as np
from scipy.special import j1

from epfd.antennas.pattern import PATTERN_NAME, CircularPattern, Gain, PatternModel
from epfd.arrays import Floats
from epfd.schema.attachments import Tables
from epfd.schema.section import key

_DEEPEST_DB = 30.0  # no real antenna has a perfect null at the horizon
_HALF_POWER = 1.6163  # the x at which (2 J1(x) / x)² is a half
_SIDE_LOBES_FROM = 3.041264  # and at which it meets the mean of its side lobes, 4 / (π x³)
_WIDTH_STEP = 1.04  # each width needs a table of its own
_PLOTTED_ELEVATION_DEG = 30


@dataclass(frozen=True)
class StationPattern(CircularPattern):
    """The array factor, scaled to the gain of the beam at the zenith.

    That is the peak gain wherever the beam points. The threshold is divided by the same gain, so
    the verdict rests on the true gain towards each satellite.
    """

    keys: "Station"
    diameter_wavelengths: float
    widening: float = 1.0  # of the beam, against that at the zenith

    @property
    def gain_max_dbi(self) -> float:  # type: ignore[override]
        """The gain at the zenith."""
        return self.keys.element_gain_dbi + 10 * math.log10(self.keys.antennas)

    @property
    def breakpoints_deg(self) -> Floats:  # type: ignore[override]
        """Where the side lobes begin."""
        return np.degrees(2 * np.arcsin([min(_SIDE_LOBES_FROM / self._scale / 2, 1)]))

    @property
    def _scale(self) -> float:
        return math.pi * self.diameter_wavelengths / self.widening

    def gain_dbi(self, angle_deg: Floats) -> Floats:
        """Average the array factor over all random layouts within the station's circle."""
        x = np.maximum(self._scale * 2 * np.sin(np.radians(angle_deg) / 2), 1e-9)
        coherent = np.where(x < _SIDE_LOBES_FROM, (2 * j1(x) / x) ** 2, 4 / (np.pi * x**3))
        return self.keys.element_gain_dbi + 10 * np.log10(1 + (self.keys.antennas - 1) * coherent)

    def widenings(self, sine_elevation: Floats) -> Floats:
        """Find how much wider the beam is at some pointings than at the zenith.

        The station is foreshortened, so its beam is an ellipse that is long in elevation. A circle
        with the mean of the two axes is crossed as often, and holds no less power.
        """
        half_width = min(_HALF_POWER / (math.pi * self.diameter_wavelengths), 1.0)
        elevation_rad = np.arcsin(sine_elevation.clip(0, 1))
        upward_rad = np.arccos(np.cos(elevation_rad) - half_width) - elevation_rad
        mean = (1 + np.maximum(upward_rad / math.asin(half_width), 1)) / 2
        return _WIDTH_STEP ** np.ceil(np.log(mean) / math.log(_WIDTH_STEP) - 0.1).clip(min=0)

    def widened(self, widening: float) -> "StationPattern":
        """Give the pattern for one of `widenings`."""
        return replace(self, widening=widening)

    def cuts(self) -> dict[str, Gain]:
        """Give the whole gain along a vertical circle, for a high beam and a low one."""
        low = f"beam at {_PLOTTED_ELEVATION_DEG}° elevation, upwards"
        return {
            "beam at the zenith": partial(self._upwards_dbi, 90),
            low: partial(self._upwards_dbi, _PLOTTED_ELEVATION_DEG),
        }

    def _upwards_dbi(self, elevation_deg: float, angle_deg: Floats) -> Floats:
        seen_deg = 90 - np.abs(elevation_deg + angle_deg - 90)
        rows = self.keys.element_loss()
        loss_db = np.interp(seen_deg, rows[:, 0], rows[:, 1], left=np.nan)
        return pointed(self, elevation_deg).gain_dbi(angle_deg) - loss_db


def pointed(pattern: CircularPattern, elevation_deg: float) -> CircularPattern:
    """Give a telescope's pattern at an elevation. Only that of a station depends on it."""
    if not isinstance(pattern, StationPattern):
        return pattern
    return pattern.widened(pattern.widenings(np.sin(np.radians([elevation_deg]))).item())


class Station(PatternModel):
    """A flat station of an aperture array, such as LOFAR or SKA-Low."""

    TITLE: ClassVar = "station"
    NEEDS_DIAMETER: ClassVar = True

    name: Literal["station"] = key(PATTERN_NAME, '"station"')
    antennas: int = key(
        "the number of antennas in one polarisation, including every dipole of each tile",
        "256",
        ge=1,
        le=1_000_000,
    )
    element_gain_dbi: float = key("one antenna's gain at the zenith", "6", 6.0, ge=-20, le=30)
    element_exponent: float = key(
        "the exponent n in one antenna's gain, which falls as cos^n of the zenith angle",
        "2",
        1.5,
        ge=0,
        le=20,
    )

    def build(self, tables: Tables, diameter_wavelengths: float = 0.0) -> StationPattern:
        """Make the array factor of a beam at the zenith."""
        return StationPattern(self, diameter_wavelengths)

    def element_loss(self) -> Floats:
        """Tabulate the elevation, and how far one antenna's gain is under that at the zenith."""
        elevation_deg = np.append(np.geomspace(1e-3, 20, 250)[:-1], np.linspace(20, 90, 71))
        loss_db = -10 * self.element_exponent * np.log10(np.sin(np.radians(elevation_deg)))
        rows = np.column_stack([elevation_deg, loss_db])
        if loss_db[0] > _DEEPEST_DB:
            sine = 10 ** (-_DEEPEST_DB / 10 / self.element_exponent)
            rows = np.vstack(
                [[math.degrees(math.asin(sine)), _DEEPEST_DB], rows[loss_db < _DEEPEST_DB]]
            )
        return rows
