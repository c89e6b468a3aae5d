"""What the recommendations' piecewise patterns have in common."""

from abc import ABC, abstractmethod

import numpy as np

from epfd.arrays import Flags, Floats

Segments = list[tuple[float, Floats | float]]


class Envelope(ABC):
    """A pattern in segments. Where they overlap, the one nearer the axis holds."""

    @property
    def breakpoints_deg(self) -> Floats:
        """The ends of the segments."""
        return np.array([end_deg for end_deg, _ in self._segments(np.ones(1))[:-1]])

    def gain_dbi(self, angle_deg: Floats) -> Floats:
        """The gain at angles from the axis."""
        angle_deg = np.asarray(angle_deg, dtype=float)
        with np.errstate(divide="ignore"):
            segments = self._segments(angle_deg)
        return np.select(
            [self._within(angle_deg, end_deg) for end_deg, _ in segments],
            [np.asarray(gain_dbi) for _, gain_dbi in segments],
            default=np.nan,
        )

    def _within(self, angle_deg: Floats, end_deg: float) -> Flags:
        return angle_deg <= end_deg

    @abstractmethod
    def _segments(self, angle_deg: Floats) -> Segments:
        """Each segment's end and gain, from the axis outwards."""


class DishEnvelope(Envelope):
    """The texts for dishes count a segment's end to the next segment."""

    def _within(self, angle_deg: Floats, end_deg: float) -> Flags:
        return angle_deg < end_deg
