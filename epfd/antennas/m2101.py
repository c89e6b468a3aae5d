"""Recommendation ITU-R M.2101-0: the pattern of a phased array."""

from typing import ClassVar, Literal, Self

import numpy as np

from epfd.antennas.pattern import PATTERN_NAME, Gain, Pattern, PatternModel
from epfd.arrays import Floats
from epfd.kernels.layout import ARRAY, Antenna, PhasedArray
from epfd.schema.attachments import Tables
from epfd.schema.section import key


class M2101(PatternModel, Pattern):
    """The phased array of M.2101."""

    TITLE: ClassVar = "M.2101"
    VALID_ABOVE_LIMIT: ClassVar = ("columns", "rows", "element_beamwidth_deg", "front_to_back_db")

    name: Literal["m2101"] = key(PATTERN_NAME, '"m2101"')
    columns: int = key("the number of elements along the direction of flight", "32", ge=1, le=1024)
    rows: int = key("the number of elements across the direction of flight", "32", ge=1, le=1024)
    column_spacing_wavelengths: float = key(
        "the distance between columns", "0.5", 0.5, gt=0, le=100
    )
    row_spacing_wavelengths: float = key("the distance between rows", "0.5", 0.5, gt=0, le=100)
    element_gain_dbi: float = key("the peak gain of one element", "5", 5.0, ge=-30, le=40)
    element_beamwidth_deg: float = key(
        "the full width of one element's beam at -3 dB", "65", 65.0, ge=1, le=360
    )
    front_to_back_db: float = key(
        "the largest loss of an element's gain, relative to its peak", "30", 30.0, ge=0, le=100
    )
    correlation: float = key(
        "the correlation ρ, from 0 for the pattern of one element to 1 for fully formed beams",
        "1",
        1.0,
        ge=0,
        le=1,
    )

    def build(self, tables: Tables, diameter_wavelengths: float = 0.0) -> Self:
        """Return these settings, which are the pattern already."""
        return self

    def gain_dbi(
        self,
        azimuth_deg: Floats,
        elevation_deg: Floats,
        steer_azimuth_deg: Floats,
        steer_elevation_deg: Floats,
    ) -> Floats:
        """Compute the composite gain. All angles are from the panel's normal."""
        wrapped_deg = (azimuth_deg + 180) % 360 - 180
        falloff_db = 12 * (wrapped_deg**2 + elevation_deg**2) / self.element_beamwidth_deg**2
        element_dbi = self.element_gain_dbi - np.minimum(falloff_db, self.front_to_back_db)
        steered = _cosines(steer_azimuth_deg, steer_elevation_deg)
        across, up = _cosines(azimuth_deg, elevation_deg) - steered
        factor = _line(self.columns, self.column_spacing_wavelengths * across)
        factor = factor * _line(self.rows, self.row_spacing_wavelengths * up)
        with np.errstate(divide="ignore"):
            return element_dbi + 10 * np.log10(1 - self.correlation + self.correlation * factor)

    def cuts(self) -> dict[str, Gain]:
        """See `Pattern`. The beam is not steered."""
        return {
            "along the flight": lambda at: self.gain_dbi(at, 0 * at, 0 * at, 0 * at),
            "across it": lambda at: self.gain_dbi(
                180.0 * (at > 90), np.minimum(at, 180 - at), 0 * at, 0 * at
            ),
        }

    def for_kernel(self) -> Antenna:
        """See `Pattern`."""
        across = self.columns * self.column_spacing_wavelengths
        lobe_rad = 1 / max(across, self.rows * self.row_spacing_wavelengths)
        array = PhasedArray(**{name: float(getattr(self, name)) for name in PhasedArray._fields})
        on_axis = 1 + self.correlation * (self.columns * self.rows - 1)
        peak = 10 ** (self.element_gain_dbi / 10)
        return Antenna(ARRAY, peak=peak, on_axis=float(on_axis), array=array, lobe_rad=lobe_rad)


def _cosines(azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
    """Compute the direction cosines along the columns and along the rows."""
    azimuth_rad, elevation_rad = np.radians(azimuth_deg), np.radians(elevation_deg)
    return np.array([np.cos(elevation_rad) * np.sin(azimuth_rad), np.sin(elevation_rad)])


def _line(count: int, delay_wavelengths: Floats) -> Floats:
    """Compute [sin(N a) / sin a]² / N, in a form that holds where sin a vanishes."""
    delay = delay_wavelengths - np.round(delay_wavelengths)
    return count * (np.sinc(count * delay) / np.sinc(delay)) ** 2
