"""Recommendation ITU-R S.1528-0: antenna patterns of non-geostationary satellites.

Beams are circular here, so the axial ratio z is 1.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from epfd.antennas.envelope import Envelope, Segments
from epfd.antennas.pattern import PATTERN_NAME, PatternModel
from epfd.arrays import Floats
from epfd.schema.attachments import Tables
from epfd.schema.section import key

# For 1.2 and 1.3 these are the Radiocommunication Bureau's, for low orbits.
_DEFAULT_SIDELOBE_DB = {"1.2": -15.0, "1.3": -6.75, "1.4": -20.0}


class S1528(PatternModel):
    """A pattern of S.1528."""

    TITLE: ClassVar = "S.1528"
    VALID_ABOVE_LIMIT: ClassVar = ("gain_max_dbi", "far_sidelobe_dbi", "lobes")
    VALID_BELOW_LIMIT: ClassVar = ("sidelobe_db", "far_sidelobe_dbi")

    name: Literal["s1528"] = key(PATTERN_NAME, '"s1528"')
    gain_max_dbi: float = key("the peak gain", "35", gt=0, le=80)
    recommends: Literal["1.2", "1.3", "1.4"] = key("the clause of S.1528", '"1.3"', "1.2")
    beamwidth_deg: float | None = key("the full width at -3 dB", "3.2", None, ge=0.01, le=180)
    sidelobe_db: float | None = key(
        "the near side lobes' level against the peak", "-20", None, ge=-60, lt=0
    )
    far_sidelobe_dbi: float = key("the far side lobes' gain", "0", 0.0, ge=-60, le=30)
    lobes: int = key("the side lobes that 1.4 shapes", "4", 4, ge=2, le=20)

    def build(self, tables: Tables, diameter_wavelengths: float = 0.0) -> Envelope:
        """Make the pattern of the chosen clause."""
        if self.recommends == "1.4":
            segments: Callable[[Floats], Segments] = partial(self._taylor, self._half_power_u())
        else:
            segments = self._multiple_beam if self.recommends == "1.2" else self._small_aperture
        return Envelope(self.gain_max_dbi, segments, ends_included=True)

    @property
    def _half_width_deg(self) -> float:
        """ψ_b. By default √1200 / (D/λ), with D/λ from the gain as the Bureau takes it."""
        usual_deg = 2 * math.sqrt(1200) / 10 ** ((self.gain_max_dbi - 7.7) / 20)
        return (self.beamwidth_deg or min(usual_deg, 180.0)) / 2

    @property
    def _near_sidelobe_db(self) -> float:
        """L_N or L_s, which is below the peak and so negative."""
        return self.sidelobe_db or _DEFAULT_SIDELOBE_DB[self.recommends]

    def _multiple_beam(self, angle_deg: Floats) -> Segments:
        """List the segments of recommends 1.2."""
        half_deg = self._half_width_deg
        return [
            (2.58 * half_deg, self.gain_max_dbi - 3 * (angle_deg / half_deg) ** 1.5),
            (6.32 * half_deg, self.gain_max_dbi + self._near_sidelobe_db),
            self._falling_sidelobes(angle_deg, 6.32 * half_deg),
            (90.0, self.far_sidelobe_dbi),
            (math.inf, max(0.0, 15 + self._near_sidelobe_db + 0.25 * self.gain_max_dbi)),
        ]

    def _small_aperture(self, angle_deg: Floats) -> Segments:
        """List those of recommends 1.3. It is silent inside ψ_b, so the parabola continues."""
        half_deg = self._half_width_deg
        beam_end_deg = half_deg * math.sqrt(-self._near_sidelobe_db / 3)
        return [
            (beam_end_deg, self.gain_max_dbi - 3 * (angle_deg / half_deg) ** 2),
            self._falling_sidelobes(angle_deg, beam_end_deg),
            (math.inf, self.far_sidelobe_dbi),
        ]

    def _falling_sidelobes(self, angle_deg: Floats, from_deg: float) -> tuple[float, Floats]:
        """Give the segment that falls by 25 dB a decade, down to the far side lobes."""
        level_dbi = self.gain_max_dbi + self._near_sidelobe_db
        end_deg = from_deg * 10 ** (0.04 * (level_dbi - self.far_sidelobe_dbi))
        return end_deg, level_dbi - 25 * np.log10(angle_deg / from_deg)

    def _taylor(self, half_power_u: float, angle_deg: Floats) -> Segments:
        """List those of recommends 1.4, as the 2025 draft revision (Document 4/56) corrects it.

        The formula has infinitely deep nulls and mirrors the beam to the back. We put
        `far_sidelobe_dbi` in both places.
        """
        u = half_power_u * np.sin(np.radians(angle_deg))
        u = u / math.sin(math.radians(self._half_width_deg))
        gain_dbi = self.gain_max_dbi + 20 * np.log10(np.abs(self._taylor_field(u)))
        floor_dbi = self.far_sidelobe_dbi
        return [(90.0, np.maximum(gain_dbi, floor_dbi)), (math.inf, floor_dbi)]

    def _taylor_field(self, u: Floats) -> Floats:
        """Compute the field of a Taylor illumination, relative to that on the axis."""
        from scipy.special import j1, jn_zeros

        zeros = jn_zeros(1, self.lobes)  # π μ_i
        a2 = (math.acosh(10 ** (-self._near_sidelobe_db / 20)) / math.pi) ** 2
        for zero in (0.0, *zeros[:-1]):  # step aside from the points of 0 / 0
            u = np.where(np.abs(u - zero) < 1e-7, zero + 1e-7, u)
        field = 2 * j1(u) / u
        for i, zero in enumerate(zeros[:-1], 1):
            moved2 = zeros[-1] ** 2 * (a2 + (i - 0.5) ** 2) / (a2 + (self.lobes - 0.5) ** 2)
            field = field * (1 - u**2 / moved2) / (1 - (u / zero) ** 2)
        return field

    def _half_power_u(self) -> float:
        """Find the u at which the Taylor pattern has fallen by 3 dB."""
        u = np.linspace(0, 5, 5001)
        fall_db = np.maximum.accumulate(-20 * np.log10(np.abs(self._taylor_field(u))))
        return float(np.interp(3.0, fall_db, u))
