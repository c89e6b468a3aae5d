"""Recommendation ITU-R P.452-16 for an inland path on a smooth Earth."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from epfd.arrays import Floats
from epfd.itu import p526
from epfd.itu.arguments import within

NEAREST_KM, FARTHEST_KM = 0.01, 10_000.0
HIGHEST_DUCT_M = 3000  # our assumption, because P.452 does not cover aircraft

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
    """An inland path over a smooth Earth (P.452-16), for the distances of M.829-1, Annex 1.

    The methods give the loss that is not exceeded for `time_percent` of the time.

    Parameters
    ----------
    frequency_mhz : float, default 1660.25
        Frequency in MHz, from 1000 to 3000.
    terminal_height_m : float, default 2
        Height of the mobile earth station above the smooth Earth in m, from 0.5 to 20,000.
    telescope_height_m : float, default 30
        Height of the telescope above the smooth Earth in m, from 0.5 to 6000.
    horizon_deg : float, default 0
        Elevation of the telescope's horizon towards the terminal in degrees, from -3 to 45. It
        is ignored if it is below the horizon of the smooth Earth.
    horizon_km : float, default 5
        Distance from the telescope to that horizon in km, from 0.1 to 100.
    time_percent : float, default 10
        Percentage of an average year, from 0.001 to 50.
    latitude_deg : float, default 45
        Latitude of the middle of the path in degrees.
    refractivity : float, default 325
        Refractivity at sea level, P.452's N0, in N-units, from 200 to 450.
    lapse_rate_per_km : float, default 40
        Fall of the refractivity over the lowest kilometre, P.452's ΔN, in N-units per km, from
        0 to 100.

    Raises
    ------
    InputError
        If an argument is outside its range. The message gives the range.

    Notes
    -----
    Terrain profiles, clutter, rain scatter and paths over the sea are not modelled. For an
    aircraft the model is an extrapolation, because P.452 is made for stations on the ground.

    The text of P.452 was not available. The formulae and their numbers follow published
    implementations, and the losses are tested against pycraf 2.1.0.

    Examples
    --------
    An aircraft at 10 km is in sight up to √(2 a h1) + √(2 a h2), with a = 6371 km × 157 / 117:

    >>> from epfd.itu import m829
    >>> round(m829.GroundPath(terminal_height_m=10_000).radio_horizon_km)
    436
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
        """The longest line-of-sight distance in km, for the median refraction."""
        return sum(p526.horizon_km(height_m, self._radius_km) for height_m in self._heights_m)

    def free_space_db(self, distance_km: ArrayLike) -> Floats:
        """Compute the free-space loss with absorption by gases (P.452-16, equation 8).

        Parameters
        ----------
        distance_km : array_like
            Length of the path along the ground in km, from 0.01 to 10,000.

        Returns
        -------
        ndarray
            Basic transmission loss in dB, with the shape of `distance_km`.

        Raises
        ------
        InputError
            If a distance is outside its range.

        Notes
        -----
        The constant is 92.45 dB, which edition 16 rounds up. The distance includes the
        difference in height, and the absorption is that at sea level.

        Examples
        --------
        At 1 GHz and 100 km, the loss is 92.45 + 40 dB, and 0.54 dB of absorption:

        >>> from epfd.itu import m829
        >>> round(float(m829.GroundPath(frequency_mhz=1000).free_space_db(100)), 1)
        133.0
        """
        distance_km = _check_distance(distance_km)
        rise_km = (self.terminal_height_m - self.telescope_height_m) / 1000
        slant_km = np.hypot(distance_km, rise_km)
        # 92.45 is exact. Edition 16 rounds it up, and edition 17 down.
        return 92.45 + 20 * np.log10(self._frequency_ghz * slant_km) + self._gas_db(distance_km)

    def diffraction_db(self, distance_km: ArrayLike) -> Floats:
        """Compute the loss by diffraction over a smooth Earth (P.452-16, equations 41 to 44).

        Parameters
        ----------
        distance_km : array_like
            Length of the path along the ground in km, from 0.01 to 10,000.

        Returns
        -------
        ndarray
            Basic transmission loss in dB, with the shape of `distance_km`.

        Raises
        ------
        InputError
            If a distance is outside its range.

        Notes
        -----
        A raised horizon adds no diffraction loss here, although it does in P.452.

        Examples
        --------
        >>> from epfd.itu import m829
        >>> path = m829.GroundPath(horizon_deg=-3)  # no hill at the horizon
        >>> round(float(path.diffraction_db(100)))  # pycraf 2.1.0 gives 212.02
        212
        """
        distance_km = _check_distance(distance_km)
        median_db, enhanced_db = (
            p526.diffraction_db(distance_km, self._heights_m, self._frequency_ghz, radius_km)
            for radius_km in (self._radius_km, 3 * _EARTH_KM)
        )
        anomalous_percent = self._anomalous_percent(distance_km)
        weight = np.minimum(ndtri(self.time_percent / 100) / ndtri(anomalous_percent / 100), 1)
        return self._line_of_sight_db(distance_km) + median_db + weight * (enhanced_db - median_db)

    def troposcatter_db(self, distance_km: ArrayLike) -> Floats:
        """Compute the loss by troposcatter between antennas of 0 dBi (P.452-16, equation 45).

        Parameters
        ----------
        distance_km : array_like
            Length of the path along the ground in km, from 0.01 to 10,000.

        Returns
        -------
        ndarray
            Basic transmission loss in dB, with the shape of `distance_km`.

        Raises
        ------
        InputError
            If a distance is outside its range.

        Examples
        --------
        >>> from epfd.itu import m829
        >>> path = m829.GroundPath(horizon_deg=-3)  # no hill at the horizon
        >>> round(float(path.troposcatter_db(100)))  # pycraf 2.1.0 gives 184.37
        184
        """
        distance_km = _check_distance(distance_km)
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
        """Compute the loss by ducting and layer reflection (P.452-16, § 4.4).

        Parameters
        ----------
        distance_km : array_like
            Length of the path along the ground in km, from 0.01 to 10,000.

        Returns
        -------
        ndarray
            Basic transmission loss in dB, with the shape of `distance_km`.

        Raises
        ------
        InputError
            If a distance is outside its range.

        Notes
        -----
        Rough terrain, which would raise the loss, is ignored. A terminal higher than 3000 m is
        assumed to be above the ducts, and its loss is infinite. P.452 has no such rule.

        Examples
        --------
        >>> from epfd.itu import m829
        >>> path = m829.GroundPath(horizon_deg=-3)  # no hill at the horizon
        >>> round(float(path.ducting_db(100)))  # pycraf 2.1.0 gives 180.70
        181
        """
        distance_km, frequency_ghz = _check_distance(distance_km), self._frequency_ghz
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
        """Compute the loss by diffraction, troposcatter and ducting together (P.452-16, § 4.6).

        Parameters
        ----------
        distance_km : array_like
            Length of the path along the ground in km, from 0.01 to 10,000.

        Returns
        -------
        ndarray
            Basic transmission loss in dB, with the shape of `distance_km`.

        Raises
        ------
        InputError
            If a distance is outside its range.

        Notes
        -----
        P.452's combination for paths beyond the horizon is used at every distance.

        Examples
        --------
        >>> from epfd.itu import m829
        >>> path = m829.GroundPath(horizon_deg=-3)  # no hill at the horizon
        >>> round(float(path.loss_db(100)))  # pycraf 2.1.0 gives 180.33
        180
        """
        distance_km = _check_distance(distance_km)
        diffracted_db = self.diffraction_db(distance_km)
        ducted_db = 2.5 * np.logaddexp(
            self.ducting_db(distance_km) / 2.5, self._line_of_sight_db(distance_km) / 2.5
        )
        far = (1 + np.tanh(1.5 * (distance_km - 20) / 20)) / 2
        guided_db = diffracted_db + far * np.minimum(ducted_db - diffracted_db, 0)
        scale = -0.2 * np.log(10)
        return np.logaddexp(scale * guided_db, scale * self.troposcatter_db(distance_km)) / scale

    def _line_of_sight_db(self, distance_km: Floats) -> Floats:
        """Compute the line-of-sight loss with multipath and focusing (equations 10a and 11)."""
        visible_km = np.minimum(distance_km, self.radio_horizon_km)
        focusing_db = 2.6 * (1 - np.exp(-0.1 * visible_km)) * np.log10(self.time_percent / 50)
        return self.free_space_db(distance_km) + focusing_db

    def _duct_fading_db(self, distance_km: Floats) -> Floats:
        """Compute A(p), the part of the ducting loss that varies with time, for smooth terrain."""
        alpha = np.maximum(-0.6 - 3.5e-9 * distance_km**3.1 * _inland_factor(distance_km), -3.4)
        geometry = np.minimum((distance_km / self.radio_horizon_km) ** (2 * alpha), 1)
        log_beta = np.log10(self._anomalous_percent(distance_km) * geometry)
        spread = (9.51 - 4.8 * log_beta + 0.198 * log_beta**2) * 1e-6 * distance_km**1.13
        gamma = 1.076 / (2.0058 - log_beta) ** 1.012 * np.exp(-spread)
        decades = np.log10(self.time_percent) - log_beta
        return -12 + (1.2 + 3.7e-3 * distance_km) * decades + 12 * 10 ** (gamma * decades)

    @property
    def _horizons(self) -> list[tuple[float, float]]:
        """The horizons of the terminal and the telescope: distance in km, elevation in mrad."""
        distances_km = [p526.horizon_km(height_m, self._radius_km) for height_m in self._heights_m]
        terminal, smooth = ((km, -1000 * km / self._radius_km) for km in distances_km)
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
        """The median effective radius of the Earth."""
        return _EARTH_KM * 157 / (157 - self.lapse_rate_per_km)  # eqs. 5 and 6a

    def _gas_db(self, distance_km: Floats) -> Floats:
        """Compute the absorption by gases along the path."""
        return distance_km * np.interp(self.frequency_mhz, [*_GAS_DB_KM], [*_GAS_DB_KM.values()])

    def _anomalous_percent(self, distance_km: Floats) -> Floats:
        """Compute β0, the percentage of time with strong refraction (equations 2 to 4)."""
        tau = _inland_factor(distance_km)
        land = 10 ** (-distance_km / (16 - 6.6 * tau)) + 10 ** (-5 * (0.496 + 0.354 * tau))
        mu = np.minimum(land**0.2, 1)
        if (latitude_deg := abs(self.latitude_deg)) > 70:
            return 4.17 * mu**1.3
        return 10 ** (1.67 - 0.015 * latitude_deg) * mu ** (0.065 + 0.0176 * latitude_deg)


def _check_distance(distance_km: ArrayLike) -> Floats:
    """Check a path's length and return it as floats."""
    return within("distance_km", distance_km, NEAREST_KM, FARTHEST_KM)


def _inland_factor(distance_km: Floats) -> Floats:
    """Compute τ, which grows from 0 to 1 with the length of an inland path (equation 3a)."""
    return 1 - np.exp(-4.12e-4 * distance_km**2.41)
