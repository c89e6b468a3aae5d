"""Recommendation ITU-R P.676: the loss in atmospheric gases, as a table by apparent elevation."""

from functools import cache

import numpy as np

from epfd.arrays import Floats
from epfd.errors import InputError

_ELEVATIONS_DEG = 90 * np.linspace(0, 1, 201) ** 2
_TRACED_DEG = np.array([0, 0.4, 1, 2, 4, 10, 30, 90])
# The Earth's radius over the air's depth. This value follows the ray-traced loss from 1 to
# 43 GHz within 4 % above 5°, and 25 % down to the horizon, where 1 / sin e diverges.
_RADIUS_IN_DEPTHS = 1800


def air_mass(elevation_deg: Floats) -> Floats:
    """The path through a spherical shell of air, against that to the zenith."""
    rise = _RADIUS_IN_DEPTHS * np.sin(np.radians(elevation_deg))
    return np.sqrt(rise**2 + 2 * _RADIUS_IN_DEPTHS + 1) - rise


def from_zenith(loss_db: float) -> Floats:
    """Rows of elevation and loss, from the loss at the zenith."""
    return np.column_stack([_ELEVATIONS_DEG, loss_db * air_mass(_ELEVATIONS_DEG)])


@cache
def ray_traced(frequency_mhz: float, height_m: float) -> Floats:
    """Rows of elevation and loss, by Annex 1 of P.676-13 in P.835's standard atmosphere."""
    if not 1e3 <= frequency_mhz <= 1e6:
        raise InputError("P.676 holds from 1 to 1000 GHz. Give zenith_loss_db instead.")
    try:
        from p676 import slant_path_attenuation
    except ImportError:
        raise InputError("needs a library. Install it: pip install 'epfd[p676]'") from None
    from scipy.interpolate import PchipInterpolator

    path = frequency_mhz / 1000, max(height_m, 0) / 1000, 100.0
    traced_db = [slant_path_attenuation(*path, float(each)).loss_db for each in _TRACED_DEG]
    # Tracing is slow, and the loss for each air mass varies little.
    zenith_db = PchipInterpolator(_TRACED_DEG, traced_db / air_mass(_TRACED_DEG))(_ELEVATIONS_DEG)
    return np.column_stack([_ELEVATIONS_DEG, zenith_db * air_mass(_ELEVATIONS_DEG)])
