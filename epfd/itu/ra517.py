"""Recommendation ITU-R RA.517-2: interference from transmitters in adjacent bands.

Annex 1, § 1 names three mechanisms:

- The receiver's filter passes some power from outside the band: `leakage_dbw`.
- Strong signals mix in the receiver: `intermodulation_products` and `products_dbw_between`.
- The transmitter's sidebands fall in the band: `epfd.itu.ra611.Transmitter`.

`adjacent_threats` searches Table 1, the services next to protected bands.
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
    """Compute the out-of-band power that passes a receiver's filter (RA.517-2, Annex 1, § 1).

    Add it to the power inside the band, which `Transmitter.power_dbw_between` gives.

    Parameters
    ----------
    transmitter : ra611.Transmitter
        The source of the interference.
    receiver_filter : ra611.Butterworth or ra611.FilterTable
        The filter of the telescope's receiver.
    low_mhz, high_mhz : array_like
        Lower and upper edge of the band in MHz. They broadcast together.

    Returns
    -------
    ndarray
        Power in dBW, with the shape of the edges. It refers to the same point as the
        transmitter's power, so no path loss is included.

    Raises
    ------
    InputError
        If an argument is outside its range, or a lower edge is not below its upper edge.

    Notes
    -----
    The text gives no formula. Here the filtered spectrum is integrated outside the band, from 0
    to twice the highest frequency of the band, the carriers and their products.

    Examples
    --------
    A tone of 0 dBW, where the filter's loss is 25 dB:

    >>> from epfd.itu import ra517, ra611
    >>> tone = ra611.Transmitter(1432, power_dbw=0, symbol_rate_mhz=0)
    >>> receiver_filter = ra611.FilterTable([1427, 1437], [0, 50])
    >>> round(float(ra517.leakage_dbw(tone, receiver_filter, 1400, 1427)), 1)
    -25.0
    """
    components = transmitter._components()

    def power_w(low: float, high: float) -> float:
        top_mhz = 2 * max(high, *(each.frequency_mhz for each in components))
        sides = (0.0, float(np.nextafter(low, 0))), (float(np.nextafter(high, np.inf)), top_mhz)
        return sum(
            each.power_w_between(*side, receiver_filter) for each in components for side in sides
        )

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
    """List the products of several carriers in a non-linear stage (RA.517-2, Annex 1, § 1).

    Powers, intercept points and products must all refer to the same point, such as a receiver's
    input or an amplifier's output.

    Parameters
    ----------
    frequency_mhz : array_like
        Frequencies of 1 to 200 carriers, in MHz.
    power_dbw : array_like
        Power in dBW: one value for all carriers, or one for each.
    intercepts_dbw : mapping of int to float
        The two-tone intercept point in dBW for each order from 2 to 9 that is wanted, as in
        ``{3: -40}``.
    symbol_rate_mhz : array_like, default 0
        Symbol rate in MHz: one value for all carriers, or one for each. 0 is a pure tone.
    modulation : {"bpsk", "qpsk", "8psk"}, default "bpsk"
        The phase-shift keying. It decides which harmonics and products are pure tones.
    input_filter : ra611.Butterworth or ra611.FilterTable, optional
        A filter before the stage. It lowers each carrier by its loss at the carrier's frequency.

    Returns
    -------
    list of Product
        The products and harmonics, strongest first, with frequencies in MHz and powers in dBW.

    Raises
    ------
    InputError
        If an argument is outside its range, the lists differ in length, a carrier reaches an
        intercept point, or there are too many products.

    Notes
    -----
    The text gives no formula. Here a product of order n comes from the n-th power of the signal,
    which is valid well below saturation.

    Examples
    --------
    The product 2 f1 - f2 has the power 2 P1 + P2 - 2 IP3:

    >>> from epfd.itu import ra517
    >>> products = ra517.intermodulation_products([1530, 1640], [-70, -80], {3: -40})
    >>> [(p.formula, round(p.power_dbw)) for p in products if p.frequency_mhz == 1420]
    [('2 f1 - f2', -140)]
    """
    at_mhz = within("frequency_mhz", frequency_mhz, 1e-3, HIGHEST_MHZ).ravel()
    within("The number of carriers", len(at_mhz), 1, 200)
    levels_dbw = _per_carrier("power_dbw", within("power_dbw", power_dbw, -500, 500), at_mhz)
    rates_mhz = within("symbol_rate_mhz", symbol_rate_mhz, 0, at_mhz.min())
    within("symbol_rate_mhz", rates_mhz[rates_mhz > 0], 1e-6, at_mhz.min())
    one_of("modulation", modulation, PHASE_STATES)
    if input_filter:
        levels_dbw = levels_dbw - input_filter.loss_db(at_mhz)
    carriers = at_mhz, levels_dbw, _per_carrier("symbol_rate_mhz", rates_mhz, at_mhz)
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
    """Compute the power of each intermodulation product in a band (RA.517-2, Annex 1, § 1).

    Parameters
    ----------
    products : list of Product
        Products from `intermodulation_products`.
    low_mhz, high_mhz : float
        Lower and upper edge of the band in MHz.

    Returns
    -------
    ndarray
        Power in dBW, of shape (len(products),). It is -inf for a pure tone outside the band.

    Raises
    ------
    InputError
        If an argument is outside its range, or a lower edge is not below its upper edge.

    Notes
    -----
    The text gives no spectrum. Here a modulated product has the shape (sin x / x)², which is
    right for its far sidebands and approximate near its peak.

    Examples
    --------
    Only 2 f1 - f2 falls in the band, with the power 2 P1 + P2 - 2 IP3:

    >>> from epfd.itu import ra517
    >>> products = ra517.intermodulation_products([1530, 1640], [-70, -80], {3: -40})
    >>> round(float(ra517.products_dbw_between(products, 1400, 1427).max()))
    -140
    """
    low, high = map(float, check_band(low_mhz, high_mhz))
    spectra = (Component(each.frequency_mhz, 1, each.symbol_rate_mhz) for each in products)
    fractions = np.array([each.power_w_between(low, high) for each in spectra])
    return to_decibels(fractions) + [each.power_dbw for each in products]


def _per_carrier(name: str, values: Floats, carriers: Floats) -> Floats:
    """Return one value for each carrier, repeating a single value."""
    if values.size not in (1, len(carriers)):
        raise InputError(
            f"{name} has {values.size} values for {len(carriers)} carriers. "
            "Give one for all, or one for each."
        )
    return np.broadcast_to(values.ravel(), carriers.shape)
