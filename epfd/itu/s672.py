"""Recommendation ITU-R S.672-4, Annex 1: antenna patterns of geostationary satellites."""

import math
from dataclasses import dataclass

import numpy as np

from epfd.arrays import Floats
from epfd.itu.envelope import Envelope, Segments

BEAM_ENDS = {-20: 2.58, -25: 2.88, -30: 3.16}  # a, by the side lobes' level


@dataclass(frozen=True)
class S672(Envelope):
    """A circular beam. The text is silent inside ψ_0; the parabola goes on."""

    gain_max_dbi: float
    beamwidth_deg: float  # 2 ψ_0
    sidelobe_db: int = -20  # L_s

    def _segments(self, angle_deg: Floats) -> Segments:
        half_deg, level_dbi = self.beamwidth_deg / 2, self.gain_max_dbi + self.sidelobe_db
        relative = angle_deg / half_deg
        return [
            (BEAM_ENDS[self.sidelobe_db] * half_deg, self.gain_max_dbi - 3 * relative**2),
            (6.32 * half_deg, level_dbi),
            (half_deg * 10 ** ((level_dbi + 20) / 25), level_dbi + 20 - 25 * np.log10(relative)),
            (math.inf, 0.0),
        ]
