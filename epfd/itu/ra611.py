"""Recommendation ITU-R RA.611-3: unwanted emission into a radio astronomy band."""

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
_MOST_CARRIERS = 32


@dataclass(frozen=True)
class Transmitter:
    """One carrier, or several equal ones that share an amplifier.

    Each has `power_dbw` before the `filter`, and a spectrum of (sin x / x)^`exponent` with nulls
    at multiples of the symbol rate (Annex 1, § 3). A rate of 0 is a pure tone. A `mask` replaces
    that shape, with the power over the symbol rate as its 0 dB.

    `harmonics_dbc` are the second, third and further harmonics at the output, so the filter does
    not lower them again (§ 2). `intermodulation_dbc` are the products of order 3, 5 and so on of
    any two carriers, before the filter. Both are against one carrier.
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
        within("The number of carriers", len(self._carriers_mhz), 1, _MOST_CARRIERS)
        within("power_dbw", self.power_dbw, -500, 500)
        if self.symbol_rate_mhz != 0 or self.mask:
            within("symbol_rate_mhz", self.symbol_rate_mhz, 1e-6, min(self._carriers_mhz))
        within("exponent", self.exponent, 2, 20)
        one_of("modulation", self.modulation, PHASE_STATES)
        for name, most in (("harmonics_dbc", 19), ("intermodulation_dbc", 4)):
            levels_dbc = within(name, getattr(self, name), -500, 0)
            if levels_dbc.ndim != 1 or len(levels_dbc) > most:
                raise InputError(f"{name} should be a list of up to {most} levels, such as [-60].")
        if len(self.intermodulation_dbc) and len(self._carriers_mhz) < 2:
            raise InputError("intermodulation_dbc needs two carriers or more. Give them all.")
        if self.mask and self.exponent != 2:
            raise InputError("The mask replaces the sidebands' shape. Remove it or the exponent.")

    def density_dbw_hz(self, frequency_mhz: ArrayLike) -> Floats:
        """The spectral density at the output. Pure tones have none: see `power_dbw_between`."""
        at_mhz = within("frequency_mhz", frequency_mhz, 0, HIGHEST_MHZ)
        return to_decibels(sum(each.density_w_mhz(at_mhz) for each in self._parts()) / 1e6)

    def power_dbw_between(
        self, low_mhz: ArrayLike, high_mhz: ArrayLike, source: Source | None = None
    ) -> Floats:
        """The power in a band, from one source or from all three."""
        one_of("source", source, (*SOURCES, None))

        def power_w(low: float, high: float) -> float:
            return sum(each.power_w_between(low, high) for each in self._parts(source))

        return to_decibels(np.vectorize(power_w, [float])(*check_band(low_mhz, high_mhz)))

    @cached_property
    def _carriers_mhz(self) -> list[float]:
        return within("frequency_mhz", self.frequency_mhz, 1e-3, HIGHEST_MHZ).ravel().tolist()

    def _parts(self, source: Source | None = None) -> list[Component]:
        return [part for each in ([source] if source else SOURCES) for part in self._sorted[each]]

    @cached_property
    def _sorted(self) -> dict[Source, list[Component]]:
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
        count, intercept_dbw = len(self._carriers_mhz), self.power_dbw - two_tone_dbc / (order - 1)
        alike = [self.power_dbw] * count, [self.symbol_rate_mhz] * count
        return mix(self._carriers_mhz, *alike, self.modulation, order, intercept_dbw)

    def _merged(self, products: Iterator[Product], filters: tuple[Filter, ...]) -> list[Component]:
        """Evenly spaced carriers put many products on each frequency."""
        powers_w: dict[tuple[float, float], float] = defaultdict(float)
        for each in products:
            powers_w[each.frequency_mhz, each.symbol_rate_mhz] += 10 ** (each.power_dbw / 10)
        return [
            Component(at_mhz, power_w, rate_mhz, self.exponent, None, filters)
            for (at_mhz, rate_mhz), power_w in powers_w.items()
        ]


def pfd_dbw_m2(eirp_dbw: ArrayLike, distance_km: ArrayLike) -> Floats:
    """The flux at a distance in free space."""
    distance_m = 1000 * within("distance_km", distance_km, 1e-3, 1e10)
    return within("eirp_dbw", eirp_dbw, -math.inf, 1000) - 10 * np.log10(4 * np.pi * distance_m**2)


def check_band(low_mhz: ArrayLike, high_mhz: ArrayLike) -> tuple[Floats, Floats]:
    """A band's edges as floats. Raises InputError unless they are in order."""
    low = within("low_mhz", low_mhz, 0, HIGHEST_MHZ)
    high = within("high_mhz", high_mhz, 0, HIGHEST_MHZ)
    if (low >= high).any():
        raise InputError("A band's lower edge is not below its upper one. Give the lower first.")
    return low, high
