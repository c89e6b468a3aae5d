"""The piecewise patterns of the recommendations."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from epfd.antennas.pattern import CircularPattern
from epfd.arrays import Floats

# From the axis outwards: where each segment ends, in degrees, and its gain in dBi.
Segments = list[tuple[float, Floats | float]]


class Envelope(CircularPattern):
    """A pattern in segments. Where they overlap, the one nearer the axis holds."""

    def __init__(
        self,
        gain_max_dbi: float,
        segments: Callable[[Floats], Segments],
        *,
        ends_included: bool,
        nulls_deg: ArrayLike = (),
    ) -> None:
        """`segments` takes angles. The texts for dishes count a segment's end to the next one."""
        self.gain_max_dbi, self._segments = gain_max_dbi, segments
        self._is_within = np.less_equal if ends_included else np.less
        with np.errstate(divide="ignore"):
            ends_deg = [end_deg for end_deg, _ in segments(np.ones(1))[:-1]]
        self.breakpoints_deg = np.append(ends_deg, nulls_deg)

    def gain_dbi(self, angle_deg: Floats) -> Floats:
        """See `CircularPattern`."""
        angle_deg = np.asarray(angle_deg, dtype=float)
        with np.errstate(divide="ignore"):
            segments = self._segments(angle_deg)
        return np.select(
            [self._is_within(angle_deg, end_deg) for end_deg, _ in segments],
            [np.asarray(gain_dbi) for _, gain_dbi in segments],
            default=np.nan,
        )
