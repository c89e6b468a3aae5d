"""Recommendation ITU-R S.1528-0: antenna patterns of non-geostationary satellites.

Beams are circular here, so the axial ratio z is 1.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epfd.arrays import Floats
from epfd.itu.envelope import Envelope, Segments


def default_beamwidth_deg(gain_max_dbi: float) -> float:
    """2 ψ_b = 2 √1200 / (D/λ), with D/λ from the gain as the Radiocommunication Bureau takes it."""
    return 2 * math.sqrt(1200) / 10 ** ((gain_max_dbi - 7.7) / 20)


@dataclass(frozen=True)
class _Envelope(Envelope):
    gain_max_dbi: float  # G_m
    beamwidth_deg: float  # 2 ψ_b, the full width at -3 dB
    sidelobe_db: float  # L_N or L_s, below the peak and so negative
    far_sidelobe_dbi: float = 0.0  # L_F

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


@dataclass(frozen=True)
class Taylor(_Envelope):
    """Recommends 1.4, with the corrections of the 2025 draft revision (Document 4/56).

    The formula has bottomless nulls and mirrors the beam to the back. We put `far_sidelobe_dbi`
    in both places.
    """

    lobes: int = 4  # l

    def _segments(self, angle_deg: Floats) -> Segments:
        u = self._half_power_u * np.sin(np.radians(angle_deg))
        u = u / math.sin(math.radians(self.beamwidth_deg / 2))
        gain_dbi = self.gain_max_dbi + 20 * np.log10(np.abs(self._field(u)))
        floor_dbi = self.far_sidelobe_dbi
        return [(90.0, np.maximum(gain_dbi, floor_dbi)), (math.inf, floor_dbi)]

    def _field(self, u: Floats) -> Floats:
        from scipy.special import j1, jn_zeros

        zeros = jn_zeros(1, self.lobes)  # π μ_i
        a2 = (math.acosh(10 ** (-self.sidelobe_db / 20)) / math.pi) ** 2
        for zero in (0.0, *zeros[:-1]):  # step aside from the points of 0 / 0
            u = np.where(np.abs(u - zero) < 1e-7, zero + 1e-7, u)
        field = 2 * j1(u) / u
        for i, zero in enumerate(zeros[:-1], 1):
            moved2 = zeros[-1] ** 2 * (a2 + (i - 0.5) ** 2) / (a2 + (self.lobes - 0.5) ** 2)
            field = field * (1 - u**2 / moved2) / (1 - (u / zero) ** 2)
        return field

    @cached_property
    def _half_power_u(self) -> float:
        u = np.linspace(0, 5, 5001)
        fall_db = np.maximum.accumulate(-20 * np.log10(np.abs(self._field(u))))
        return float(np.interp(3.0, fall_db, u))


def make_pattern(
    recommends: str,
    gain_max_dbi: float,
    beamwidth_deg: float | None,
    sidelobe_db: float | None,
    far_sidelobe_dbi: float,
    lobes: int,
) -> _Envelope:
    """The defaults for 1.2 and 1.3 are those of the Radiocommunication Bureau, for low orbits."""
    width_deg = beamwidth_deg or min(default_beamwidth_deg(gain_max_dbi), 180.0)
    if recommends == "1.2":
        return MultipleBeam(gain_max_dbi, width_deg, sidelobe_db or -15.0, far_sidelobe_dbi)
    if recommends == "1.3":
        return SmallAperture(gain_max_dbi, width_deg, sidelobe_db or -6.75, far_sidelobe_dbi)
    return Taylor(gain_max_dbi, width_deg, sidelobe_db or -20.0, far_sidelobe_dbi, lobes)
