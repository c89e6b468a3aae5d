"""Recommendation ITU-R SA.509-3: large dishes below 30 GHz."""

import math
from typing import ClassVar, Literal

import numpy as np

from epfd.antennas.dish import aperture_gain_dbi
from epfd.antennas.envelope import Envelope, Segments
from epfd.antennas.pattern import PATTERN_NAME, PatternModel
from epfd.arrays import Floats
from epfd.schema.attachments import Tables
from epfd.schema.section import key


class Sa509(PatternModel):
    """A pattern of SA.509."""

    TITLE: ClassVar = "SA.509"
    NEEDS_DIAMETER: ClassVar = True

    name: Literal["sa509"] = key(PATTERN_NAME, '"sa509"')
    efficiency: float = key("the aperture efficiency", "0.7", 1.0, gt=0, le=1)
    single_interferer: bool = key("whether the side lobes are 3 dB higher", "true", False)

    def build(self, tables: Tables, diameter_wavelengths: float = 0.0) -> Envelope:
        """Make the pattern for many interferers, or the one 3 dB higher for a single one."""
        peak_dbi = aperture_gain_dbi(diameter_wavelengths, self.efficiency)  # G_0
        half_deg = 20 * math.sqrt(3) / diameter_wavelengths
        more_db = 3 if self.single_interferer else 0
        beam_end_deg = half_deg * math.sqrt((20 - more_db) / 3)

        def segments(angle_deg: Floats) -> Segments:
            return [
                (beam_end_deg, peak_dbi - 3 * (angle_deg / half_deg) ** 2),
                (10 ** ((49 - peak_dbi) / 25), peak_dbi - 20 + more_db),
                (48.0, 29 + more_db - 25 * np.log10(angle_deg)),
                (80.0, -13 + more_db),
                (120.0, -8 + more_db),
                (math.inf, -13 + more_db),
            ]

        return Envelope(peak_dbi, segments, ends_included=False)
