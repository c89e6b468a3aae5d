"""Recommendation ITU-R P.619-5: refraction on an Earth-space path."""

import numpy as np

from epfd.arrays import Floats


def refraction_deg(geometric_deg: Floats, height_km: float) -> Floats:
    """How much higher a satellite appears than it is.

    The formula holds from -1° to 10° and up to 3 km, and is held level below and higher up. Above
    10° we go on with the cotangent of a flat atmosphere, which vanishes at the zenith.
    """
    e, h = np.clip(geometric_deg, -1, 10), min(max(height_km, 0.0), 3.0)
    per_deg = 1.728 + 0.5411 * e + 0.03723 * e**2
    per_deg += h * (0.1815 + 0.06272 * e + 0.0138 * e**2) + h**2 * (0.01727 + 0.008288 * e)
    return np.tan(np.radians(10)) / np.tan(np.radians(np.maximum(geometric_deg, 10))) / per_deg
