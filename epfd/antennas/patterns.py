"""What the simulator needs of an antenna pattern, and the pattern that a table gives."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from epfd.arrays import Floats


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


def straddle_breakpoints_deg(pattern: Pattern) -> Floats:
    """Angles just before and just after each breakpoint, so that sampling keeps a step sharp."""
    angles_deg = np.outer(pattern.breakpoints_deg, [1 - 1e-10, 1 + 1e-10]).ravel()
    return angles_deg[(angles_deg > 0) & (angles_deg < 180)]
