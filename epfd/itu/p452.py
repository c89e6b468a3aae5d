"""Recommendation ITU-R P.452-16 for an inland path on a smooth Earth."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from epfd.arrays import Floats
from epfd.itu import p526
from epfd.itu.arguments import within

NEAREST_KM, FARTHEST_KM = 0.01, 10_000.0
HIGHEST_DUCT_M = 3000  # our assumption: P.452 has no aircraft in mind

_EARTH_KM = 6371.0
# P.676 at sea level and 15 °C. Nearly all is oxygen, so the humidity does not matter.
_GAS_DB_KM = {1000: 0.0054, 1300: 0.0060, 1660: 0.0065, 2000: 0.0068, 3000: 0.0072}
_LIMITS = {
    "frequency_mhz": (min(_GAS_DB_KM), max(_GAS_DB_KM)),
    "terminal_height_m": (0.5, 20_000),
    "telescope_height_m": (0.5, 6000),
    "horizon_deg": (-3, 45),
    "horizon_km": (0.1, 100),
    "time_percent": (0.001, 50),
    "latitude_deg": (-90, 90),
    "refractivity": (200, 450),
    "lapse_rate_per_km": (0, 100),
}


@dataclass(frozen=True, kw_only=True)
class GroundPath:
    """The way from a terminal to a telescope. Its losses are undercut `time_percent` of the time.

    Heights are above the smooth Earth. The telescope's horizon towards the terminal lies at an
    elevation of `horizon_deg`, and `horizon_km` away; diffraction takes no credit for it.
    `refractivity` is P.452's N0, and `lapse_rate_per_km` its ΔN.
    """

    frequency_mhz: float = 1660.25
    terminal_height_m: float = 2.0
    telescope_height_m: float = 30.0
    horizon_deg: float = 0.0
    horizon_km: float = 5.0
    time_percent: float = 10.0
    latitude_deg: float = 45.0
    refractivity: float = 325.0
    lapse_rate_per_km: float = 40.0

    def __post_init__(self) -> None:
        for each in fields(self):
            within(each.name, getattr(self, each.name), *_LIMITS[each.name])

    @property
    def radio_horizon_km(self) -> float:
        """The longest line of sight, at the median refraction."""
        return sum(p526.horizon_km(height_m, self._radius_km) for height_m in self._heights_m)

    def free_space_db(self, distance_km: ArrayLike) -> Floats:
        """The basic transmission loss with the air's absorption (eq. 8)."""
        distance_km = _checked(distance_km)
        rise_km = (self.terminal_height_m - self.telescope_height_m) / 1000
        slant_km = np.hypot(distance_km, rise_km)
        # 92.45 is exact. Edition 16 rounds it up, and edition 17 down.
        return 92.45 + 20 * np.log10(self._frequency_ghz * slant_km) + self._gas_db(distance_km)

    def diffraction_db(self, distance_km: ArrayLike) -> Floats:
        """The basic transmission loss by diffraction over the smooth Earth (eqs. 41 to 44)."""
        distance_km = _checked(distance_km)
        median_db, enhanced_db = (
            p526.diffraction_db(distance_km, self._heights_m, self._frequency_ghz, radius_km)
            for radius_km in (self._radius_km, 3 * _EARTH_KM)
        )
        anomalous_percent = self._anomalous_percent(distance_km)
        weight = np.minimum(ndtri(self.time_percent / 100) / ndtri(anomalous_percent / 100), 1)
        return self._line_of_sight_db(distance_km) + median_db + weight * (enhanced_db - median_db)

    def troposcatter_db(self, distance_km: ArrayLike) -> Floats:
        """The basic transmission loss by troposcatter, between antennas of 0 dBi (eq. 45)."""
        distance_km = _checked(distance_km)
        horizons_mrad = sum(elevation_mrad for _, elevation_mrad in self._horizons)
        scatter_mrad = np.maximum(1000 * distance_km / self._radius_km + horizons_mrad, 0)
        frequency_db = (
            25 * np.log10(self._frequency_ghz) - 2.5 * np.log10(self._frequency_ghz / 2) ** 2
        )
        coupling_db = 0.051
        return (
            190
            + frequency_db
            + 20 * np.log10(distance_km)
            + 0.573 * scatter_mrad
            - 0.15 * self.refractivity
            + coupling_db
            + self._gas_db(distance_km)
            - 10.1 * np.log10(50 / self.time_percent) ** 0.7
        )

    def ducting_db(self, distance_km: ArrayLike) -> Floats:
        """The basic transmission loss by ducting and layer reflection (§ 4.4).

        It is infinite for a terminal that flies above the ducts.
        """
        distance_km, frequency_ghz = _checked(distance_km), self._frequency_ghz
        if self.terminal_height_m > HIGHEST_DUCT_M:
            return np.full_like(distance_km, np.inf)
        (terminal_km, terminal_mrad), (telescope_km, telescope_mrad) = self._horizons
        shielded_mrad = max(telescope_mrad - 0.1 * telescope_km, 0)
        coupling_db = (
            102.45
            + 20 * np.log10(frequency_ghz * np.minimum(terminal_km + telescope_km, distance_km))
            + 20 * np.log10(1 + 0.361 * shielded_mrad * np.sqrt(frequency_ghz * telescope_km))
            + 0.264 * shielded_mrad * np.cbrt(frequency_ghz)
        )
        bend_mrad = 1000 * distance_km / self._radius_km + terminal_mrad + telescope_mrad
        leak_db_mrad = 5e-5 * self._radius_km * np.cbrt(frequency_ghz)
        leak_db = leak_db_mrad * np.maximum(bend_mrad - shielded_mrad, 0)
        return coupling_db + leak_db + self._duct_fading_db(distance_km) + self._gas_db(distance_km)

    def loss_db(self, distance_km: ArrayLike) -> Floats:
        """All three together, as § 4.6 joins them beyond the horizon."""
        distance_km = _checked(distance_km)
        diffracted_db = self.diffraction_db(distance_km)
        ducted_db = 2.5 * np.logaddexp(
            self.ducting_db(distance_km) / 2.5, self._line_of_sight_db(distance_km) / 2.5
        )
        far = (1 + np.tanh(1.5 * (distance_km - 20) / 20)) / 2
        guided_db = diffracted_db + far * np.minimum(ducted_db - diffracted_db, 0)
        scale = -0.2 * np.log(10)
        return np.logaddexp(scale * guided_db, scale * self.troposcatter_db(distance_km)) / scale

    def _line_of_sight_db(self, distance_km: Floats) -> Floats:
        """With multipath and focusing (eqs. 10a and 11)."""
        seen_km = np.minimum(distance_km, self.radio_horizon_km)
        focusing_db = 2.6 * (1 - np.exp(-0.1 * seen_km)) * np.log10(self.time_percent / 50)
        return self.free_space_db(distance_km) + focusing_db

    def _duct_fading_db(self, distance_km: Floats) -> Floats:
        """A(p), for terrain without roughness, which would raise it."""
        alpha = np.maximum(-0.6 - 3.5e-9 * distance_km**3.1 * _inland(distance_km), -3.4)
        geometry = np.minimum((distance_km / self.radio_horizon_km) ** (2 * alpha), 1)
        log_beta = np.log10(self._anomalous_percent(distance_km) * geometry)
        spread = (9.51 - 4.8 * log_beta + 0.198 * log_beta**2) * 1e-6 * distance_km**1.13
        gamma = 1.076 / (2.0058 - log_beta) ** 1.012 * np.exp(-spread)
        decades = np.log10(self.time_percent) - log_beta
        return -12 + (1.2 + 3.7e-3 * distance_km) * decades + 12 * 10 ** (gamma * decades)

    @property
    def _horizons(self) -> list[tuple[float, float]]:
        """For the terminal and the telescope: the distance in km, and the elevation in mrad."""
        reaches_km = [p526.horizon_km(height_m, self._radius_km) for height_m in self._heights_m]
        terminal, smooth = ((km, -1000 * km / self._radius_km) for km in reaches_km)
        ridge = self.horizon_km, 1000 * float(np.radians(self.horizon_deg))
        return [terminal, ridge if ridge[1] > smooth[1] else smooth]

    @property
    def _frequency_ghz(self) -> float:
        return self.frequency_mhz / 1000

    @property
    def _heights_m(self) -> tuple[float, float]:
        return self.terminal_height_m, self.telescope_height_m

    @property
    def _radius_km(self) -> float:
        return _EARTH_KM * 157 / (157 - self.lapse_rate_per_km)  # eqs. 5 and 6a

    def _gas_db(self, distance_km: Floats) -> Floats:
        return distance_km * np.interp(self.frequency_mhz, [*_GAS_DB_KM], [*_GAS_DB_KM.values()])

    def _anomalous_percent(self, distance_km: Floats) -> Floats:
        """β0, the time for which the lowest air bends rays strongly (eqs. 2 to 4)."""
        tau = _inland(distance_km)
        land = 10 ** (-distance_km / (16 - 6.6 * tau)) + 10 ** (-5 * (0.496 + 0.354 * tau))
        mu = np.minimum(land**0.2, 1)
        if (latitude_deg := abs(self.latitude_deg)) > 70:
            return 4.17 * mu**1.3
        return 10 ** (1.67 - 0.015 * latitude_deg) * mu ** (0.065 + 0.0176 * latitude_deg)


def _checked(distance_km: ArrayLike) -> Floats:
    return within("distance_km", distance_km, NEAREST_KM, FARTHEST_KM)


def _inland(distance_km: Floats) -> Floats:
    return 1 - np.exp(-4.12e-4 * distance_km**2.41)  # τ, eq. 3a
