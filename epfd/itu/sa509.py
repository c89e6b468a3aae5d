"""Recommendation ITU-R SA.509-3: large dishes below 30 GHz."""

import math
from dataclasses import dataclass

import numpy as np

from epfd.arrays import Floats
from epfd.itu.envelope import DishEnvelope, Segments


@dataclass(frozen=True)
class Sa509(DishEnvelope):
    """The pattern for many interferers, or the one 3 dB higher for a single one."""

    diameter_wavelengths: float
    efficiency: float = 1.0
    single_interferer: bool = False

    @property
    def gain_max_dbi(self) -> float:
        """G_0."""
        return 10 * math.log10(self.efficiency * (math.pi * self.diameter_wavelengths) ** 2)

    def _segments(self, angle_deg: Floats) -> Segments:
        peak_dbi, half_deg = self.gain_max_dbi, 20 * math.sqrt(3) / self.diameter_wavelengths
        more_db = 3 if self.single_interferer else 0
        return [
            (half_deg * math.sqrt((20 - more_db) / 3), peak_dbi - 3 * (angle_deg / half_deg) ** 2),
            (10 ** ((49 - peak_dbi) / 25), peak_dbi - 20 + more_db),
            (48.0, 29 + more_db - 25 * np.log10(angle_deg)),
            (80.0, -13 + more_db),
            (120.0, -8 + more_db),
            (math.inf, -13 + more_db),
        ]
