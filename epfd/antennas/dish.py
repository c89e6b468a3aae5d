"""What the patterns of dishes have in common."""

import math

import numpy as np

from epfd.antennas.envelope import Segments
from epfd.arrays import Floats

SPEED_OF_LIGHT_M_S = 299_792_458.0


def diameter_in_wavelengths(diameter_m: float, frequency_mhz: float) -> float:
    """Compute D/λ."""
    return diameter_m * frequency_mhz * 1e6 / SPEED_OF_LIGHT_M_S


def aperture_gain_dbi(diameter_wavelengths: float, efficiency: float) -> float:
    """Compute the peak gain of a circular aperture, η (π D/λ)²."""
    return 10 * math.log10(efficiency * (math.pi * diameter_wavelengths) ** 2)


def main_beam_dbi(angle_deg: Floats, gain_max_dbi: float, diameter_wavelengths: float) -> Floats:
    """Compute the parabolic main beam of RA.1631-0 and S.1428-1."""
    return gain_max_dbi - 2.5e-3 * (diameter_wavelengths * angle_deg) ** 2


def large_dish_sidelobes(angle_deg: Floats) -> Segments:
    """List the side lobes beyond φ_r, which RA.1631-0 and S.1428-1 share."""
    log_angle = np.log10(angle_deg)
    return [
        (10.0, 29 - 25 * log_angle),
        (34.1, 34 - 30 * log_angle),
        (80.0, -12.0),
        (120.0, -7.0),
        (math.inf, -12.0),
    ]
