"""Recommendation ITU-R S.672-4, Annex 1: antenna patterns of geostationary satellites."""

import math
from typing import ClassVar, Literal

import numpy as np

from epfd.antennas.envelope import Envelope, Segments
from epfd.antennas.pattern import PATTERN_NAME, PatternModel
from epfd.arrays import Floats
from epfd.schema.attachments import Tables
from epfd.schema.section import key

_BEAM_ENDS = {-20: 2.58, -25: 2.88, -30: 3.16}  # a, by the side lobes' level


class S672(PatternModel):
    """A pattern of S.672."""

    TITLE: ClassVar = "S.672"
    VALID_ABOVE_LIMIT: ClassVar = ("gain_max_dbi",)

    name: Literal["s672"] = key(PATTERN_NAME, '"s672"')
    gain_max_dbi: float = key("the peak gain", "45", gt=0, le=80)
    beamwidth_deg: float = key("the full width of the beam at -3 dB", "1", ge=0.01, le=180)
    sidelobe_db: Literal[-20, -25, -30] = key(
        "the level of the near side lobes, relative to the peak", "-25", -20
    )

    def build(self, tables: Tables, diameter_wavelengths: float = 0.0) -> Envelope:
        """Make a circular beam. The text is silent inside ψ_0, so the parabola continues there."""
        return Envelope(self.gain_max_dbi, self._segments, ends_included=True)

    def _segments(self, angle_deg: Floats) -> Segments:
        half_deg, level_dbi = self.beamwidth_deg / 2, self.gain_max_dbi + self.sidelobe_db
        relative = angle_deg / half_deg
        return [
            (_BEAM_ENDS[self.sidelobe_db] * half_deg, self.gain_max_dbi - 3 * relative**2),
            (6.32 * half_deg, level_dbi),
            (half_deg * 10 ** ((level_dbi + 20) / 25), level_dbi + 20 - 25 * np.log10(relative)),
            (math.inf, 0.0),
        ]
