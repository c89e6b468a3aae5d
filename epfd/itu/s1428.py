"""Recommendation ITU-R S.1428-1: earth stations from 10.7 to 30 GHz, against moving satellites."""

import math
from dataclasses import dataclass

import numpy as np

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.itu.envelope import DishEnvelope, Segments


@dataclass(frozen=True)
class S1428(DishEnvelope):
    """All three ranges of D/λ."""

    diameter_wavelengths: float

    def __post_init__(self) -> None:
        if self.diameter_wavelengths < 20:
            raise InputError(
                f"S.1428 begins at D/λ = 20, and this dish has {self.diameter_wavelengths:.3g}. "
                "Choose another pattern."
            )

    @property
    def gain_max_dbi(self) -> float:
        """G_max."""
        ratio = self.diameter_wavelengths
        return 20 * math.log10(ratio) + (8.4 if ratio > 100 else 7.7)

    def _segments(self, angle_deg: Floats) -> Segments:
        ratio, log_angle = self.diameter_wavelengths, np.log10(angle_deg)
        outer: Segments
        if ratio > 100:
            plateau_end_deg, plateau_dbi = 15.85 * ratio**-0.6, -1 + 15 * math.log10(ratio)
            outer = [(10, 29 - 25 * log_angle), (34.1, 34 - 30 * log_angle)]
            outer += [(80, -12), (120, -7), (math.inf, -12)]
        else:
            plateau_end_deg, plateau_dbi = 95 / ratio, 29 - 25 * math.log10(95 / ratio)
            outer = [(33.1, 29 - 25 * log_angle), (80, -9)]
            outer += [(math.inf, -5)] if ratio <= 25 else [(120, -4), (math.inf, -9)]
        beam_end_deg = 20 / ratio * math.sqrt(self.gain_max_dbi - plateau_dbi)
        beam_dbi = self.gain_max_dbi - 2.5e-3 * (ratio * angle_deg) ** 2
        return [(beam_end_deg, beam_dbi), (plateau_end_deg, plateau_dbi), *outer]
