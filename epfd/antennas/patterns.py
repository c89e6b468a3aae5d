"""What the simulator needs of an antenna pattern, and the patterns that users give."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.itu.m2101 import PhasedArray

_PROBES_DEG = np.append(0.0, np.geomspace(1e-5, 180, 20_000))


class Pattern(Protocol):
    """A gain that depends on the angle from the axis alone."""

    @property
    def gain_max_dbi(self) -> float:
        """The peak gain."""

    @property
    def breakpoints_deg(self) -> Floats:
        """Every angle with a step, a corner or a null. Between them the gain is smooth."""

    def gain_dbi(self, angle_deg: Floats) -> Floats:
        """The gain at angles from 0° to 180°."""


@dataclass(frozen=True)
class TabulatedPattern:
    """Linear in dB between rows, and level beyond the first and the last."""

    breakpoints_deg: Floats  # ascending
    gains_dbi: Floats

    @property
    def gain_max_dbi(self) -> float:
        """The highest row."""
        return float(self.gains_dbi.max())

    def gain_dbi(self, angle_deg: Floats) -> Floats:
        """The gain at angles from the axis."""
        return np.interp(angle_deg, self.breakpoints_deg, self.gains_dbi)


@dataclass(frozen=True)
class FunctionPattern:
    """A user's function of the angle. Sampling finds its steps."""

    function: Callable[[Floats, tuple[int, ...]], Floats]

    @cached_property
    def gain_max_dbi(self) -> float:
        """The highest of many samples."""
        return float(self.gain_dbi(_PROBES_DEG).max())

    @property
    def breakpoints_deg(self) -> Floats:
        """None is known."""
        return np.zeros(0)

    def gain_dbi(self, angle_deg: Floats) -> Floats:
        """The gain at angles from the axis."""
        return self.function(angle_deg.copy(), angle_deg.shape)


@dataclass(frozen=True)
class Muted:
    """A telescope's pattern without a cone about its axis, in which satellites are silent."""

    pattern: Pattern
    within_deg: float

    @property
    def gain_max_dbi(self) -> float:
        """That of the whole pattern, which the EPFD stays referred to."""
        return self.pattern.gain_max_dbi

    @property
    def breakpoints_deg(self) -> Floats:
        """The pattern's, and the cone's edge."""
        return np.append(self.pattern.breakpoints_deg, self.within_deg)

    def gain_dbi(self, angle_deg: Floats) -> Floats:
        """The gain at angles from the axis."""
        return np.where(angle_deg <= self.within_deg, -np.inf, self.pattern.gain_dbi(angle_deg))


@dataclass(frozen=True)
class GridPattern:
    """A table in the angle from the axis and the azimuth about it: bilinear in dB."""

    angles_deg: Floats
    azimuths_deg: Floats  # reaching to 0° and 360°, or beyond
    gains_dbi: Floats  # [angle, azimuth]

    @classmethod
    def of(cls, rows: Floats) -> "GridPattern":
        """From rows of angle, azimuth and gain. Raises InputError unless they fill a grid."""
        angles_deg, row = np.unique(rows[:, 0], return_inverse=True)
        azimuths_deg, column = np.unique(rows[:, 1] % 360, return_inverse=True)
        fix = "Give a gain for every azimuth at each of two or more angles."
        if len(angles_deg) < 2 or len(angles_deg) * len(azimuths_deg) > 2 * len(rows):
            raise InputError(f"the rows form no grid. {fix}")
        gains_dbi = np.full((len(angles_deg), len(azimuths_deg)), np.nan)
        gains_dbi[row, column] = rows[:, 2]
        if len(gaps := np.argwhere(np.isnan(gains_dbi))):
            place = (
                f"angle_deg {angles_deg[gaps[0, 0]]:g}, azimuth_deg {azimuths_deg[gaps[0, 1]]:g}"
            )
            raise InputError(f"no row has {place}. {fix}")
        if (gains_dbi[row, column] != rows[:, 2]).any():
            raise InputError("two azimuths 360° apart have different gains. Keep one of them.")
        around = np.concatenate([azimuths_deg[-1:] - 360, azimuths_deg, azimuths_deg[:1] + 360])
        return cls(angles_deg, around, np.pad(gains_dbi, ((0, 0), (1, 1)), mode="wrap"))

    def gain_dbi(self, angle_deg: Floats, azimuth_deg: Floats) -> Floats:
        """The gain, level beyond the first and the last angle."""
        from scipy.interpolate import RegularGridInterpolator

        surface = RegularGridInterpolator(
            (self.angles_deg, self.azimuths_deg), self.gains_dbi, bounds_error=False
        )
        return surface((np.clip(angle_deg, *self.angles_deg[[0, -1]]), azimuth_deg % 360))


SatellitePattern = Pattern | PhasedArray | GridPattern


def beamwidth_deg(pattern: Pattern) -> float:
    """The full width at 3 dB under the peak."""
    strong = pattern.gain_dbi(_PROBES_DEG) > pattern.gain_max_dbi - 3
    return 2 * float(_PROBES_DEG[strong].max(initial=1e-5))


def straddle_breakpoints_deg(pattern: Pattern) -> Floats:
    """Angles just before and just after each breakpoint, so that sampling keeps a step sharp."""
    angles_deg = np.outer(pattern.breakpoints_deg, [1 - 1e-10, 1 + 1e-10]).ravel()
    return angles_deg[(angles_deg > 0) & (angles_deg < 180)]
