"""Recommendation ITU-R S.1528-0: antenna patterns of non-geostationary satellites.

Beams are circular here, so the axial ratio z is 1. Where a low gain makes segments overlap, the
one nearer the axis holds.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from epfd.arrays import Floats

Segments = list[tuple[float, Floats | float]]


def default_beamwidth_deg(gain_max_dbi: float) -> float:
    """2 ψ_b = 2 √1200 / (D/λ), with D/λ from the gain as the Radiocommunication Bureau takes it."""
    return 2 * math.sqrt(1200) / 10 ** ((gain_max_dbi - 7.7) / 20)


@dataclass(frozen=True)
class _Envelope(ABC):
    gain_max_dbi: float  # G_m
    beamwidth_deg: float  # 2 ψ_b, the full width at -3 dB
    sidelobe_db: float  # L_N or L_s, below the peak and so negative
    far_sidelobe_dbi: float = 0.0  # L_F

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
            [angle_deg <= end_deg for end_deg, _ in segments],
            [np.asarray(gain_dbi) for _, gain_dbi in segments],
            default=np.nan,
        )

    @abstractmethod
    def _segments(self, angle_deg: Floats) -> Segments:
        """Each segment's last angle and gain, from the axis outwards."""

    def _falling_sidelobes(self, angle_deg: Floats, from_deg: float) -> Segments:
        level_dbi = self.gain_max_dbi + self.sidelobe_db
        end_deg = from_deg * 10 ** (0.04 * (level_dbi - self.far_sidelobe_dbi))
        return [(end_deg, level_dbi - 25 * np.log10(angle_deg / from_deg))]


class MultipleBeam(_Envelope):
    """Recommends 1.2."""

    def _segments(self, angle_deg: Floats) -> Segments:
        half_deg = self.beamwidth_deg / 2
        return [
            (2.58 * half_deg, self.gain_max_dbi - 3 * (angle_deg / half_deg) ** 1.5),
            (6.32 * half_deg, self.gain_max_dbi + self.sidelobe_db),
            *self._falling_sidelobes(angle_deg, 6.32 * half_deg),
            (90.0, self.far_sidelobe_dbi),
            (math.inf, max(0.0, 15 + self.sidelobe_db + 0.25 * self.gain_max_dbi)),
        ]


class SmallAperture(_Envelope):
    """Recommends 1.3, for D/λ below 35. The text is silent inside ψ_b; the parabola goes on."""

    def _segments(self, angle_deg: Floats) -> Segments:
        half_deg = self.beamwidth_deg / 2
        beam_end_deg = half_deg * math.sqrt(-self.sidelobe_db / 3)
        return [
            (beam_end_deg, self.gain_max_dbi - 3 * (angle_deg / half_deg) ** 2),
            *self._falling_sidelobes(angle_deg, beam_end_deg),
            (math.inf, self.far_sidelobe_dbi),
        ]
