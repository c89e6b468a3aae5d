"""Recommendation ITU-R P.526, § 3: diffraction over a smooth Earth.

The units and equation numbers are those of its restatement in P.452-16, § 4.2.2. The ground is
average land and the polarisation vertical; above 1 GHz, neither matters much.
"""

import numpy as np

from epfd.arrays import Floats

_PERMITTIVITY = 22.0
_CONDUCTIVITY_S_M = 0.003


def horizon_km(height_m: float, radius_km: float) -> float:
    """Compute an antenna's distance to the horizon, for an effective Earth radius (eq. 23)."""
    return float(np.sqrt(2 * radius_km * height_m / 1000))


def diffraction_db(
    distance_km: Floats, heights_m: tuple[float, float], frequency_ghz: float, radius_km: float
) -> Floats:
    """Compute the loss in excess of free space, also inside the horizon (eqs. 23 to 28)."""
    first_m, second_m = heights_m
    # Where the ray passes closest to the ground.
    c = (first_m - second_m) / (first_m + second_m)
    m = 250 * distance_km**2 / (radius_km * (first_m + second_m))
    angle_rad = np.arccos(1.5 * c * np.sqrt(3 * m / (m + 1) ** 3))
    b = 2 * np.sqrt((m + 1) / (3 * m)) * np.cos((np.pi + angle_rad) / 3)
    near_km, far_km = distance_km * (1 + b) / 2, distance_km * (1 - b) / 2
    clearance_m = (
        (first_m - 500 * near_km**2 / radius_km) * far_km
        + (second_m - 500 * far_km**2 / radius_km) * near_km
    ) / distance_km
    needed_m = 17.456 * np.sqrt(near_km * far_km * 0.2998 / frequency_ghz / distance_km)
    blocked = (1 - clearance_m / needed_m).clip(0, 1)
    # Inside the horizon, the loss is a fraction of the loss for an Earth that the ray grazes.
    grazing_km = 500 * (distance_km / np.sqrt(heights_m).sum()) ** 2
    loss_db = _first_term_db(
        distance_km, heights_m, frequency_ghz, np.minimum(radius_km, grazing_km)
    )
    return blocked * np.maximum(loss_db, 0)


def _first_term_db(
    distance_km: Floats, heights_m: tuple[float, float], frequency_ghz: float, radius_km: Floats
) -> Floats:
    """Compute the loss from the first term of the residue series (eqs. 30 to 37)."""
    conduction = 18 * _CONDUCTIVITY_S_M / frequency_ghz
    ground = np.hypot(_PERMITTIVITY, conduction) / np.hypot(_PERMITTIVITY - 1, conduction) ** 0.5
    k = 0.036 * ground / np.cbrt(radius_km * frequency_ghz)
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
    x = 21.88 * beta * np.cbrt(frequency_ghz / radius_km**2) * distance_km
    gain_db = np.where(
        x >= 1.6, 11 + 10 * np.log10(x) - 17.6 * x, -20 * np.log10(x) - 5.6488 * x**1.425
    )
    for height_m in heights_m:
        b = 0.9575 * beta**2 * np.cbrt(frequency_ghz**2 / radius_km) * height_m
        over = np.maximum(b, 2) - 1.1
        height_gain_db = np.where(
            b > 2, 17.6 * np.sqrt(over) - 5 * np.log10(over) - 8, 20 * np.log10(b + 0.1 * b**3)
        )
        gain_db = gain_db + np.maximum(height_gain_db, 2 + 20 * np.log10(k))
    return -gain_db
