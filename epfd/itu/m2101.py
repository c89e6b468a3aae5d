"""Recommendation ITU-R M.2101-0: the pattern of a phased array."""

from typing import NamedTuple

import numpy as np

from epfd.arrays import Floats


class PhasedArray(NamedTuple):
    """A panel of columns side by side in azimuth, and rows one above the other in elevation."""

    columns: int  # N_H
    rows: int  # N_V
    column_spacing_wavelengths: float = 0.5
    row_spacing_wavelengths: float = 0.5
    element_gain_dbi: float = 5.0
    element_beamwidth_deg: float = 65.0  # φ_3dB and θ_3dB
    front_to_back_db: float = 30.0  # A_m and SLA_v
    correlation: float = 1.0  # ρ

    def gain_dbi(
        self,
        azimuth_deg: Floats,
        elevation_deg: Floats,
        steer_azimuth_deg: Floats,
        steer_elevation_deg: Floats,
    ) -> Floats:
        """The composite gain. All angles are from the panel's normal."""
        wrapped_deg = (azimuth_deg + 180) % 360 - 180
        falloff_db = 12 * (wrapped_deg**2 + elevation_deg**2) / self.element_beamwidth_deg**2
        element_dbi = self.element_gain_dbi - np.minimum(falloff_db, self.front_to_back_db)
        steered = _cosines(steer_azimuth_deg, steer_elevation_deg)
        across, up = _cosines(azimuth_deg, elevation_deg) - steered
        factor = _line(self.columns, self.column_spacing_wavelengths * across)
        factor = factor * _line(self.rows, self.row_spacing_wavelengths * up)
        with np.errstate(divide="ignore"):
            return element_dbi + 10 * np.log10(1 - self.correlation + self.correlation * factor)


def _cosines(azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
    azimuth_rad, elevation_rad = np.radians(azimuth_deg), np.radians(elevation_deg)
    return np.array([np.cos(elevation_rad) * np.sin(azimuth_rad), np.sin(elevation_rad)])


def _line(count: int, delay_wavelengths: Floats) -> Floats:
    """[sin(N a) / sin a]² / N, written so that it holds where sin a vanishes."""
    delay = delay_wavelengths - np.round(delay_wavelengths)
    return count * (np.sinc(count * delay) / np.sinc(delay)) ** 2
