"""Recommendation ITU-R RA.517-2: interference from transmitters in adjacent bands.

Annex 1, § 1 names three mechanisms. Two arise in the receiver, and are here. The third, the
transmitter's own sidebands, is `ra611.Transmitter`.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.itu.arguments import one_of, within
from epfd.itu.filters import HIGHEST_MHZ, Filter
from epfd.itu.mixing import PHASE_STATES, Modulation, Product, mix
from epfd.itu.ra611 import Transmitter, check_band
from epfd.itu.services import adjacent_threats
from epfd.itu.sidebands import Component, to_decibels

__all__ = ["adjacent_threats", "intermodulation_products", "leakage_dbw", "products_dbw_between"]


def leakage_dbw(
    transmitter: Transmitter, receiver_filter: Filter, low_mhz: ArrayLike, high_mhz: ArrayLike
) -> Floats:
    """The transmitter's power outside a band that still passes the receiver's filter.

    It adds to the power inside the band. The spectrum is followed up to twice the highest of the
    band, the carriers and their harmonics.
    """
    parts = transmitter._parts()

    def power_w(low: float, high: float) -> float:
        top_mhz = 2 * max(high, *(each.frequency_mhz for each in parts))
        sides = (0.0, float(np.nextafter(low, 0))), (float(np.nextafter(high, np.inf)), top_mhz)
        return sum(each.power_w_between(*side, receiver_filter) for each in parts for side in sides)

    return to_decibels(np.vectorize(power_w, [float])(*check_band(low_mhz, high_mhz)))


def intermodulation_products(
    frequency_mhz: ArrayLike,
    power_dbw: ArrayLike,
    intercepts_dbw: Mapping[int, float],
    *,
    symbol_rate_mhz: ArrayLike = 0.0,
    modulation: Modulation = "bpsk",
    input_filter: Filter | None = None,
) -> list[Product]:
    """The products of several carriers in one stage, strongest first.

    `intercepts_dbw` gives the two-tone intercept point of each order, as in {3: -40}. Powers,
    intercepts and products refer to one place: a receiver's input, or an amplifier's output. An
    `input_filter` lowers each carrier by its loss at that carrier's frequency.
    """
    at_mhz = within("frequency_mhz", frequency_mhz, 1e-3, HIGHEST_MHZ).ravel()
    within("The number of carriers", len(at_mhz), 1, 200)
    levels_dbw = _for_each("power_dbw", within("power_dbw", power_dbw, -500, 500), at_mhz)
    rates_mhz = within("symbol_rate_mhz", symbol_rate_mhz, 0, at_mhz.min())
    within("symbol_rate_mhz", rates_mhz[rates_mhz > 0], 1e-6, at_mhz.min())
    one_of("modulation", modulation, PHASE_STATES)
    if input_filter:
        levels_dbw = levels_dbw - input_filter.loss_db(at_mhz)
    carriers = at_mhz, levels_dbw, _for_each("symbol_rate_mhz", rates_mhz, at_mhz)
    frequencies, levels, rates = (each.tolist() for each in carriers)
    products: list[Product] = []
    for order, intercept_dbw in intercepts_dbw.items():
        one_of("The order", order, range(2, 10))
        within(f"The intercept of order {order}", intercept_dbw, -500, 500)
        if intercept_dbw <= max(levels):
            raise InputError(
                f"A carrier of {max(levels):g} dBW reaches the intercept of order {order}, at "
                f"{intercept_dbw:g} dBW. The stage is saturated, and the formula does not hold. "
                "Check that both are in dBW, which is dBm - 30."
            )
        products += mix(frequencies, levels, rates, modulation, int(order), intercept_dbw)
    return sorted(products, key=lambda each: (-each.power_dbw, each.frequency_mhz))


def products_dbw_between(products: list[Product], low_mhz: float, high_mhz: float) -> Floats:
    """For each product, its power in one band. A keyed one spreads as (sin x / x)²."""
    low, high = map(float, check_band(low_mhz, high_mhz))
    spectra = (Component(each.frequency_mhz, 1, each.symbol_rate_mhz) for each in products)
    shares = np.array([each.power_w_between(low, high) for each in spectra])
    return to_decibels(shares) + [each.power_dbw for each in products]


def _for_each(name: str, values: Floats, carriers: Floats) -> Floats:
    if values.size not in (1, len(carriers)):
        raise InputError(
            f"{name} has {values.size} values for {len(carriers)} carriers. "
            "Give one for all, or one for each."
        )
    return np.broadcast_to(values.ravel(), carriers.shape)
