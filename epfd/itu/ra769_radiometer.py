"""The radiometer formulae of RA.769, Annex 1. Equation numbers are those of edition 1."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from epfd.arrays import Floats
from epfd.itu.arguments import one_of, within
from epfd.itu.ra769_tables import Edition
from epfd.itu.ra1631 import SPEED_OF_LIGHT_M_S

REFERENCE_INTEGRATION_S = 2000.0

_BOLTZMANN_J_K = 1.380649e-23
_JANSKY_DBW_M2_HZ = -260


class Levels(NamedTuple):
    """One harmful level in all its forms, for an antenna of 0 dBi."""

    power_dbw: Floats | float  # at the receiver's input
    pfd_dbw_m2: Floats | float
    spfd_dbw_m2_hz: Floats | float

    @property
    def spfd_jy(self) -> Floats | float:
        """The spectral pfd in jansky."""
        return 10 ** ((self.spfd_dbw_m2_hz - _JANSKY_DBW_M2_HZ) / 10)

    def epfd_dbw_m2(self, gain_max_dbi: ArrayLike) -> Floats:
        """The level for an EPFD that is divided by a peak gain (RA.1513-2, § 3.3.2)."""
        return self.pfd_dbw_m2 - within("gain_max_dbi", gain_max_dbi, -50, 150)


class Sensitivity(NamedTuple):
    """The fluctuation of the noise after an integration."""

    delta_t_mk: Floats
    delta_p_dbw_hz: Floats


def sensitivity(
    bandwidth_mhz: ArrayLike,
    system_temperature_k: ArrayLike,
    *,
    integration_s: ArrayLike = REFERENCE_INTEGRATION_S,
    edition: Edition = 2,
) -> Sensitivity:
    """ΔT and ΔP, by equations 3 and 2. Edition 1 divides by a further √2."""
    one_of("edition", edition, (1, 2))
    samples = _hertz(bandwidth_mhz) * check_integration_s(integration_s)
    delta_t_k = _kelvin(system_temperature_k) / np.sqrt((2 if edition == 1 else 1) * samples)
    return Sensitivity(1000 * delta_t_k, 10 * np.log10(_BOLTZMANN_J_K * delta_t_k))


def radiometer(
    frequency_mhz: ArrayLike,
    bandwidth_mhz: ArrayLike,
    system_temperature_k: ArrayLike,
    *,
    integration_s: ArrayLike = REFERENCE_INTEGRATION_S,
    edition: Edition = 2,
) -> Levels:
    """The level that errs a continuum or line measurement by 10 % of ΔP (equations 4 and 5)."""
    noise = sensitivity(
        bandwidth_mhz, system_temperature_k, integration_s=integration_s, edition=edition
    )
    return _from_density(frequency_mhz, bandwidth_mhz, noise.delta_p_dbw_hz - 10)


def vlbi_radiometer(
    frequency_mhz: ArrayLike, bandwidth_mhz: ArrayLike, system_temperature_k: ArrayLike
) -> Levels:
    """The level that is 1 % of the noise power, however long the integration (§ 2.2)."""
    density_dbw_hz = 10 * np.log10(0.01 * _BOLTZMANN_J_K * _kelvin(system_temperature_k))
    return _from_density(frequency_mhz, bandwidth_mhz, density_dbw_hz)


def from_spfd(frequency_mhz: ArrayLike, bandwidth_mhz: ArrayLike, spfd_dbw_m2_hz: Floats) -> Levels:
    """A spectral pfd in its other forms."""
    pfd_dbw_m2 = spfd_dbw_m2_hz + 10 * np.log10(_hertz(bandwidth_mhz))
    power_dbw = pfd_dbw_m2 + _isotropic_area_db_m2(frequency_mhz)
    return Levels(power_dbw, pfd_dbw_m2, spfd_dbw_m2_hz + np.zeros_like(pfd_dbw_m2))


def check_frequency_mhz(frequency_mhz: ArrayLike) -> Floats:
    """From the 10 kHz at which astronomers have observed from space."""
    return within("frequency_mhz", frequency_mhz, 0.01, 1e7)


def check_integration_s(integration_s: ArrayLike) -> Floats:
    """From a microsecond to some thirty years."""
    return within("integration_s", integration_s, 1e-6, 1e9)


def _from_density(frequency_mhz: ArrayLike, bandwidth_mhz: ArrayLike, dbw_hz: Floats) -> Levels:
    return from_spfd(frequency_mhz, bandwidth_mhz, dbw_hz - _isotropic_area_db_m2(frequency_mhz))


def _isotropic_area_db_m2(frequency_mhz: ArrayLike) -> Floats:
    wavelength_m = SPEED_OF_LIGHT_M_S / (1e6 * check_frequency_mhz(frequency_mhz))
    return 10 * np.log10(wavelength_m**2 / (4 * np.pi))


def _hertz(bandwidth_mhz: ArrayLike) -> Floats:
    return 1e6 * within("bandwidth_mhz", bandwidth_mhz, 1e-9, 1e7)


def _kelvin(system_temperature_k: ArrayLike) -> Floats:
    return within("system_temperature_k", system_temperature_k, 0.1, 1e9)
