"""Recommendation ITU-R S.1428-1: earth stations from 10.7 to 30 GHz, against moving satellites."""

import math
from typing import ClassVar, Literal

import numpy as np

from epfd.antennas.dish import large_dish_sidelobes, main_beam_dbi
from epfd.antennas.envelope import Envelope, Segments
from epfd.antennas.pattern import PATTERN_NAME, PatternModel
from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.schema.attachments import Tables
from epfd.schema.section import key


class S1428(PatternModel):
    """The pattern of S.1428."""

    TITLE: ClassVar = "S.1428"
    NEEDS_DIAMETER: ClassVar = True

    name: Literal["s1428"] = key(PATTERN_NAME, '"s1428"')

    def build(self, tables: Tables, diameter_wavelengths: float = 0.0) -> Envelope:
        """Make the pattern for whichever of the three ranges of D/λ applies."""
        if (ratio := diameter_wavelengths) < 20:
            raise InputError(
                "S.1428 is only for dishes with a D/λ of 20 or more, and this dish has "
                f"{ratio:.3g}. Choose another pattern."
            )
        peak_dbi = 20 * math.log10(ratio) + (8.4 if ratio > 100 else 7.7)  # G_max
        if ratio > 100:
            plateau_end_deg, plateau_dbi = 15.85 * ratio**-0.6, -1 + 15 * math.log10(ratio)
        else:
            plateau_end_deg, plateau_dbi = 95 / ratio, 29 - 25 * math.log10(95 / ratio)
        beam_end_deg = 20 / ratio * math.sqrt(peak_dbi - plateau_dbi)

        def segments(angle_deg: Floats) -> Segments:
            inner: Segments = [
                (beam_end_deg, main_beam_dbi(angle_deg, peak_dbi, ratio)),
                (plateau_end_deg, plateau_dbi),
            ]
            if ratio > 100:
                return [*inner, *large_dish_sidelobes(angle_deg)]
            back: Segments = [(math.inf, -5)] if ratio <= 25 else [(120, -4), (math.inf, -9)]
            return [*inner, (33.1, 29 - 25 * np.log10(angle_deg)), (80, -9), *back]

        return Envelope(peak_dbi, segments, ends_included=False)
