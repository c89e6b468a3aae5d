"""Recommendation ITU-R RA.611-3: unwanted emission into a radio astronomy band.

- `Transmitter` gives the power of sidebands, harmonics and intermodulation products in a band.
- `Butterworth`, `FilterTable` and `Mask` shape its spectrum.
- `pfd_dbw_m2` converts that power to a flux density, to compare with RA.769's threshold.
- `harmonic_threats` searches Table 1, the services whose harmonics fall in protected bands.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.itu.arguments import one_of, within
from epfd.itu.filters import HIGHEST_MHZ, Butterworth, Filter, FilterTable, Mask
from epfd.itu.mixing import PHASE_STATES, Modulation, Product, mix, two_tone_db
from epfd.itu.services import harmonic_threats
from epfd.itu.sidebands import Component, to_decibels

__all__ = ["Butterworth", "FilterTable", "Mask", "Transmitter", "harmonic_threats", "pfd_dbw_m2"]

Source = Literal["sidebands", "harmonics", "intermodulation"]

SOURCES: tuple[Source, ...] = get_args(Source)
_MAX_CARRIERS = 32


@dataclass(frozen=True)
class Transmitter:
    """A transmitter with its unwanted emissions (RA.611-3, Annex 1, §§ 2 and 3).

    It has one carrier, or several equal carriers in one amplifier.

    Parameters
    ----------
    frequency_mhz : float or sequence of float
        Frequency of each carrier in MHz. There may be up to 32 carriers.
    power_dbw : float
        Total power of each carrier before the filter, in dBW. If it is an EIRP, so are the results.
    symbol_rate_mhz : float
        Symbol rate in MHz. The spectrum has nulls at multiples of it from the carrier. A rate of
        0 gives a pure tone.
    modulation : {"bpsk", "qpsk", "8psk"}, default "bpsk"
        The phase-shift keying. It decides which harmonics and products are pure tones.
    exponent : float, default 2
        The n of the spectrum |sin x / x|^n, from 2 to 20. It does not change the total power.
    mask : Mask, optional
        An emission mask that replaces this spectrum. Its 0 dB is the carrier's power divided by
        the symbol rate.
    filter : Butterworth or FilterTable, optional
        The output filter. By default there is none.
    harmonics_dbc : sequence of float, default ()
        Levels of the second, third and higher harmonics, in dB relative to one carrier. They are
        levels at the output, so the filter does not lower them. Give up to 19.
    intermodulation_dbc : sequence of float, default ()
        Levels of the products of order 3, 5, 7 and 9 of any two carriers, in dB relative to one
        carrier, before the filter.

    Raises
    ------
    InputError
        If an argument is outside its range, if intermodulation is given for a single carrier, or
        if both a mask and an exponent are given.

    Notes
    -----
    The text describes only the exponent 2, and has no formula for harmonics or intermodulation.
    Here a product of order n comes from the n-th power of the signal, which is valid well below
    saturation. The even harmonics of BPSK are pure tones. A mask does not shape the products.

    Examples
    --------
    In § 3, 40 W of BPSK from 400 km exceed the threshold of -180 dB(W/m²) by about 40 dB:

    >>> from epfd.itu import ra611
    >>> transmitter = ra611.Transmitter(1615, power_dbw=16.02, symbol_rate_mhz=10)
    >>> pfd = ra611.pfd_dbw_m2(transmitter.power_dbw_between(1400, 1427), distance_km=400)
    >>> round(float(pfd) + 180)
    38
    """

    frequency_mhz: float | Sequence[float]
    power_dbw: float
    symbol_rate_mhz: float
    _: KW_ONLY
    modulation: Modulation = "bpsk"
    exponent: float = 2.0
    mask: Mask | None = None
    filter: Filter | None = None
    harmonics_dbc: Sequence[float] = ()
    intermodulation_dbc: Sequence[float] = ()

    def __post_init__(self) -> None:
        within("The number of carriers", len(self._carriers_mhz), 1, _MAX_CARRIERS)
        within("power_dbw", self.power_dbw, -500, 500)
        if self.symbol_rate_mhz != 0 or self.mask:
            within("symbol_rate_mhz", self.symbol_rate_mhz, 1e-6, min(self._carriers_mhz))
        within("exponent", self.exponent, 2, 20)
        one_of("modulation", self.modulation, PHASE_STATES)
        for name, max_count in (("harmonics_dbc", 19), ("intermodulation_dbc", 4)):
            levels_dbc = within(name, getattr(self, name), -500, 0)
            if levels_dbc.ndim != 1 or len(levels_dbc) > max_count:
                raise InputError(
                    f"{name} should be a list of up to {max_count} levels, such as [-60]."
                )
        if len(self.intermodulation_dbc) and len(self._carriers_mhz) < 2:
            raise InputError("intermodulation_dbc needs two carriers or more. Give them all.")
        if self.mask and self.exponent != 2:
            raise InputError("The mask replaces the sidebands' shape. Remove it or the exponent.")

    def density_dbw_hz(self, frequency_mhz: ArrayLike) -> Floats:
        """Compute the power spectral density at the output (RA.611-3, Annex 1, § 3).

        Parameters
        ----------
        frequency_mhz : array_like
            Frequency in MHz.

        Returns
        -------
        ndarray
            Density in dB(W/Hz), with the shape of `frequency_mhz`. Pure tones have no density
            and are left out: use `power_dbw_between` for them.

        Raises
        ------
        InputError
            If an argument is outside its range. The message gives the range.

        Examples
        --------
        The peak density is the power divided by the symbol rate, here 1 W / 1 MHz:

        >>> from epfd.itu import ra611
        >>> round(float(ra611.Transmitter(1615, 0, 1).density_dbw_hz(1615)), 1)
        -60.0
        """
        at_mhz = within("frequency_mhz", frequency_mhz, 0, HIGHEST_MHZ)
        return to_decibels(sum(each.density_w_mhz(at_mhz) for each in self._components()) / 1e6)

    def power_dbw_between(
        self, low_mhz: ArrayLike, high_mhz: ArrayLike, source: Source | None = None
    ) -> Floats:
        """Compute the output power in a band (RA.611-3, Annex 1, §§ 2 and 3).

        Parameters
        ----------
        low_mhz, high_mhz : array_like
            Lower and upper edge of the band in MHz. They broadcast together.
        source : {"sidebands", "harmonics", "intermodulation"}, optional
            The one mechanism to count. By default all three are added.

        Returns
        -------
        ndarray
            Power in dBW, with the shape of the edges. It is -inf if no power falls in the band.
            A pure tone on an edge counts as inside.

        Raises
        ------
        InputError
            If an argument is outside its range, or a lower edge is not below its upper edge.

        Examples
        --------
        The main lobe of (sin x / x)² contains 90.3 % of the power:

        >>> from epfd.itu import ra611
        >>> power_dbw = ra611.Transmitter(1615, 0, 10).power_dbw_between(1605, 1625)
        >>> round(10 ** (float(power_dbw) / 10), 3)
        0.903
        """
        one_of("source", source, (*SOURCES, None))

        def power_w(low: float, high: float) -> float:
            return sum(each.power_w_between(low, high) for each in self._components(source))

        return to_decibels(np.vectorize(power_w, [float])(*check_band(low_mhz, high_mhz)))

    @cached_property
    def _carriers_mhz(self) -> list[float]:
        """The carrier frequencies, checked, as a list."""
        return within("frequency_mhz", self.frequency_mhz, 1e-3, HIGHEST_MHZ).ravel().tolist()

    def _components(self, source: Source | None = None) -> list[Component]:
        """List the spectral components of one source, or of all three."""
        return [
            part
            for each in ([source] if source else SOURCES)
            for part in self._components_by_source[each]
        ]

    @cached_property
    def _components_by_source(self) -> dict[Source, list[Component]]:
        """The spectral components of the carriers, harmonics and intermodulation products."""
        filters = (self.filter,) if self.filter else ()
        # A harmonic's level also fixes that of the sums of several carriers, such as f1 + f2.
        harmonics = (
            product
            for order, level_dbc in enumerate(self.harmonics_dbc, 2)
            for product in self._products(order, level_dbc + two_tone_db(order))
            if min(product.multiples) >= 0
        )
        near_carriers = (
            product
            for number, level_dbc in enumerate(self.intermodulation_dbc)
            for product in self._products(3 + 2 * number, level_dbc)
            if sum(product.multiples) == 1
        )
        shape = self.symbol_rate_mhz, self.exponent, self.mask, filters
        return {
            "sidebands": [
                Component(each, 10 ** (self.power_dbw / 10), *shape) for each in self._carriers_mhz
            ],
            "harmonics": self._merged(harmonics, ()),
            "intermodulation": self._merged(near_carriers, filters),
        }

    def _products(self, order: int, two_tone_dbc: float) -> Iterator[Product]:
        """Yield the products of one order, scaled to a given two-tone level."""
        count, intercept_dbw = len(self._carriers_mhz), self.power_dbw - two_tone_dbc / (order - 1)
        powers_and_rates = [self.power_dbw] * count, [self.symbol_rate_mhz] * count
        return mix(self._carriers_mhz, *powers_and_rates, self.modulation, order, intercept_dbw)

    def _merged(self, products: Iterator[Product], filters: tuple[Filter, ...]) -> list[Component]:
        """Add up products of equal frequency and rate. Evenly spaced carriers make many."""
        powers_w: dict[tuple[float, float], float] = defaultdict(float)
        for each in products:
            powers_w[each.frequency_mhz, each.symbol_rate_mhz] += 10 ** (each.power_dbw / 10)
        return [
            Component(at_mhz, power_w, rate_mhz, self.exponent, None, filters)
            for (at_mhz, rate_mhz), power_w in powers_w.items()
        ]


def pfd_dbw_m2(eirp_dbw: ArrayLike, distance_km: ArrayLike) -> Floats:
    """Compute the pfd at a distance in free space, as the example of RA.611-3, Annex 1, § 3 needs.

    Parameters
    ----------
    eirp_dbw : array_like
        EIRP towards the telescope in dBW. It may be -inf.
    distance_km : array_like
        Distance in km, at least 0.001.

    Returns
    -------
    ndarray
        Power flux density in dB(W/m²). The shape is that of the arguments, broadcast together.

    Raises
    ------
    InputError
        If an argument is outside its range. The message gives the range.

    Examples
    --------
    1 W spread over a sphere of 4π (1000 m)²:

    >>> from epfd.itu import ra611
    >>> round(float(ra611.pfd_dbw_m2(0, distance_km=1)), 1)
    -71.0
    """
    distance_m = 1000 * within("distance_km", distance_km, 1e-3, 1e10)
    return within("eirp_dbw", eirp_dbw, -math.inf, 1000) - 10 * np.log10(4 * np.pi * distance_m**2)


def check_band(low_mhz: ArrayLike, high_mhz: ArrayLike) -> tuple[Floats, Floats]:
    """Return a band's edges as floats. Raise InputError unless they are in order."""
    low = within("low_mhz", low_mhz, 0, HIGHEST_MHZ)
    high = within("high_mhz", high_mhz, 0, HIGHEST_MHZ)
    if (low >= high).any():
        raise InputError("A band's lower edge is not below its upper one. Give the lower first.")
    return low, high
