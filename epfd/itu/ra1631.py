"""Recommendation ITU-R RA.1631-0: the reference pattern of a radio telescope."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.itu.envelope import DishEnvelope, Segments

SPEED_OF_LIGHT_M_S = 299_792_458.0

Overlap = Literal["main_beam", "sidelobes"]

# The typical peak gain in dBi, by the band's edges in MHz. The text could not be
# opened, so these are unverified. Each is within 0.6 dB of a perfect 100 m dish.
TYPICAL_GAINS_DBI: dict[tuple[float, float], float] = {
    (150.05, 153): 44, (322, 328.6): 51, (406.1, 410): 53, (608, 614): 56, (1400, 1427): 63,
    (1610.6, 1613.8): 64, (1660, 1670): 65, (2690, 2700): 69, (4990, 5000): 74,
    (10600, 10700): 81, (14470, 14500): 84, (15350, 15400): 84, (22210, 22500): 87,
    (23600, 24000): 88, (31300, 31700): 90, (42500, 43500): 93,
}  # fmt: skip


@dataclass(frozen=True)
class Ra1631(DishEnvelope):
    """The envelope of recommends 1, or inside 1° the Bessel form of recommends 2.

    Two choices go beyond the text:

    - `efficiency` lowers the peak gain, and with it φ_m. The side lobes stay as they are.
    - Below D/λ = 77.5, φ_m exceeds φ_r and the segments overlap. "main_beam" reads the table from
      the top and keeps the main beam out to φ_m. "sidelobes" leaves it at φ_r, as pycraf does.
    """

    diameter_wavelengths: float
    efficiency: float = 1.0
    bessel: bool = False
    overlap: Overlap = "main_beam"

    def __post_init__(self) -> None:
        if self.gain_max_dbi <= self._plateau_dbi:
            raise InputError(
                f"RA.1631 has no main beam for D/λ = {self.diameter_wavelengths:.3g} at an "
                f"efficiency of {self.efficiency:g}. Raise the efficiency or the diameter."
            )

    @property
    def gain_max_dbi(self) -> float:
        """G_max = 20 log(π D/λ), less the efficiency."""
        return 10 * math.log10(self.efficiency * (math.pi * self.diameter_wavelengths) ** 2)

    @property
    def breakpoints_deg(self) -> Floats:
        """The ends of the segments, and the nulls between the Bessel form's side lobes."""
        if not self.bessel:
            return super().breakpoints_deg
        phase_at_1_deg = math.pi * math.radians(self.diameter_wavelengths)
        null_phases = np.arange(5 * math.pi / 4 - 0.0953, phase_at_1_deg, math.pi)
        return np.concatenate([super().breakpoints_deg, null_phases / phase_at_1_deg])

    def _segments(self, angle_deg: Floats) -> Segments:
        log_angle = np.log10(angle_deg)
        beam_dbi = self.gain_max_dbi - 2.5e-3 * (self.diameter_wavelengths * angle_deg) ** 2
        return [
            *(self._bessel_segments(angle_deg) if self.bessel else []),
            (self._beam_end_deg, beam_dbi),
            (self._plateau_end_deg, self._plateau_dbi),
            (10.0, 29 - 25 * log_angle),
            (34.1, 34 - 30 * log_angle),
            (80.0, -12.0),
            (120.0, -7.0),
            (math.inf, -12.0),
        ]

    def _bessel_segments(self, angle_deg: Floats) -> Segments:
        from scipy.special import j1

        ratio = self.diameter_wavelengths
        x = np.maximum(math.pi * ratio * angle_deg / 360, 1e-12)
        beam = j1(2 * math.pi * x) / (math.pi * x)
        lobes = np.cos(2 * math.pi * x - 3 * math.pi / 4 + 0.0953) / (math.pi * x)
        b_db = 32 + 20 * math.log10(math.pi * math.pi * ratio / 360)
        return [
            (self._first_null_deg, self.gain_max_dbi + 20 * np.log10(np.abs(beam))),
            (1.0, b_db + 20 * np.log10(np.abs(lobes))),
        ]

    @property
    def _plateau_dbi(self) -> float:  # G_1
        return -1 + 15 * math.log10(self.diameter_wavelengths)

    @property
    def _plateau_end_deg(self) -> float:  # φ_r
        end_deg = 15.85 * self.diameter_wavelengths**-0.6
        return min(end_deg, 10.0) if self.overlap == "sidelobes" else end_deg

    @property
    def _beam_end_deg(self) -> float:  # φ_m
        end_deg = 20 / self.diameter_wavelengths * math.sqrt(self.gain_max_dbi - self._plateau_dbi)
        return min(end_deg, self._plateau_end_deg) if self.overlap == "sidelobes" else end_deg

    @property
    def _first_null_deg(self) -> float:  # φ_0
        return 69.88 / self.diameter_wavelengths


def diameter_in_wavelengths(diameter_m: float, frequency_mhz: float) -> float:
    """D/λ."""
    return diameter_m * frequency_mhz * 1e6 / SPEED_OF_LIGHT_M_S


def typical_gain_dbi(frequency_mhz: float) -> float | None:
    """The tabulated peak gain in the band around a frequency."""
    for (low_mhz, high_mhz), gain_dbi in TYPICAL_GAINS_DBI.items():
        if low_mhz <= frequency_mhz <= high_mhz:
            return gain_dbi
    return None
