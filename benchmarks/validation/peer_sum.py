"""One window by cysgp4 and pycraf alone, through their public functions."""

import cysgp4
import numpy as np
from astropy import constants, units
from pycraf import antenna, conversions, geometry

_SAMPLES_AT_ONCE = 100


def window_dbw_m2(
    tles: str,
    telescope: dict[str, float],
    frequency_mhz: float,
    start_s: float,
    azimuth_deg: np.ndarray,
    elevation_deg: np.ndarray,
) -> np.ndarray:
    """The EPFD over the peak gain for 0 dBW a satellite: the mean of 2000 samples, 1 s apart."""
    place = telescope["longitude_deg"], telescope["latitude_deg"], telescope["height_m"] / 1000
    mjds = 40_587 + (start_s + np.arange(2000)) / 86_400
    fleet = np.array(cysgp4.tles_from_text(tles))
    seen = cysgp4.propagate_many(mjds[:, None], fleet, cysgp4.PyObserver(*place))["topo"]
    seen = seen[seen[..., 1] > 0]

    wavelength = (constants.c / (frequency_mhz * units.MHz)).to(units.m)
    dish = telescope["diameter_m"] * units.m, wavelength
    axes = azimuth_deg[:, None] * units.deg, elevation_deg[:, None] * units.deg
    total_w_m2 = np.zeros(len(azimuth_deg))
    for first in range(0, len(seen), _SAMPLES_AT_ONCE):
        azimuth, elevation, range_km, _ = seen[first : first + _SAMPLES_AT_ONCE].T
        angle = geometry.true_angular_distance(*axes, azimuth * units.deg, elevation * units.deg)
        gain_dbi = antenna.ras_pattern(angle, *dish).to_value(conversions.dBi)
        total_w_m2 += np.exp(gain_dbi * (np.log(10) / 10)) @ (1 / (4e6 * np.pi * range_km**2))
    peak_dbi = antenna.ras_pattern(0 * units.deg, *dish).to_value(conversions.dBi)
    with np.errstate(divide="ignore"):
        return 10 * np.log10(total_w_m2 / len(mjds)) - peak_dbi
