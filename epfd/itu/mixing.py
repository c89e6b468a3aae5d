"""Harmonics and intermodulation in a weakly non-linear stage (RA.611-3, § 2; RA.517-2, § 1).

The texts give no formula. Here a product of order n comes from the n-th power of the signal
alone, so its amplitude is the multinomial coefficient times the carriers' amplitudes.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from typing import Literal, NamedTuple

from epfd.errors import InputError

Modulation = Literal["bpsk", "qpsk", "8psk"]
Multiples = tuple[int, ...]

PHASE_STATES = {"bpsk": 2, "qpsk": 4, "8psk": 8}
_MAX_COMBINATIONS = 200_000


class Product(NamedTuple):
    """A harmonic or an intermodulation product (RA.611-3, Annex 1, § 2; RA.517-2, Annex 1, § 1).

    Attributes
    ----------
    multiples : tuple of int
        The coefficient of each carrier's frequency. For 2 f1 - f2 it is (2, -1).
    frequency_mhz : float
        Frequency of the product in MHz.
    power_dbw : float
        Total power of the product in dBW.
    symbol_rate_mhz : float
        Symbol rate in MHz, which sets the width of the spectrum. It is 0 for a pure tone.
    """

    multiples: Multiples
    frequency_mhz: float
    power_dbw: float
    symbol_rate_mhz: float

    @property
    def order(self) -> int:
        """The order of the product: the sum of the absolute values of `multiples`."""
        return sum(map(abs, self.multiples))

    @property
    def formula(self) -> str:
        """The product's frequency as text, such as "2 f1 - f2"."""
        terms = sorted(enumerate(self.multiples, 1), key=lambda term: term[1] < 0)
        return " ".join(
            f"{'-' if times < 0 else '+'} {f'{abs(times)} ' * (abs(times) > 1)}f{number}"
            for number, times in terms
            if times
        ).removeprefix("+ ")


def mix(
    frequency_mhz: Sequence[float],
    power_dbw: Sequence[float],
    rate_mhz: Sequence[float],
    modulation: Modulation,
    order: int,
    intercept_dbw: float,
) -> Iterator[Product]:
    """Yield every product of one order.

    The intercept point is the power at which each of two equal carriers would be as strong as
    their largest product of that order, such as f1 + f2 or 2 f1 - f2.
    """
    scale_db = -(order - 1) * intercept_dbw - two_tone_db(order)
    for multiples in _all_multiples(len(frequency_mhz), order):
        # Rounded to a millihertz, so that coinciding products get equal frequencies.
        if (at_mhz := round(_dot(multiples, frequency_mhz), 9)) > 0:
            sizes = [abs(times) for times in multiples]
            level_dbw = _dot(sizes, power_dbw) + _multinomial_db(sizes) + scale_db
            # A carrier loses its modulation if its coefficient is a multiple of the number of
            # phase states. The other carriers' symbol rates add up, and set the far sidebands.
            keyed = [times % PHASE_STATES[modulation] > 0 for times in multiples]
            yield Product(multiples, at_mhz, level_dbw, _dot(keyed, rate_mhz))


def two_tone_db(order: int) -> float:
    """Return the largest product of two equal carriers, relative to the harmonic of its order."""
    return _multinomial_db([order // 2, order - order // 2])


def _all_multiples(carriers: int, order: int) -> Iterator[Multiples]:
    """Yield each set of integer coefficients whose absolute values add up to the order."""
    if math.comb(2 * carriers + order - 1, order) > _MAX_COMBINATIONS:
        raise InputError(
            f"{carriers} carriers have too many products of order {order}. "
            "Give fewer carriers, or stop at a lower order."
        )
    for terms in combinations_with_replacement(range(2 * carriers), order):
        multiples = [0] * carriers
        for term in terms:
            multiples[term // 2] += -1 if term % 2 else 1
        if sum(map(abs, multiples)) == order:
            yield tuple(multiples)


def _multinomial_db(sizes: Sequence[int]) -> float:
    """Return a multinomial coefficient as an amplitude ratio in dB."""
    return 20 * math.log10(math.factorial(sum(sizes)) / math.prod(map(math.factorial, sizes)))


def _dot(counts: Sequence[int], values: Sequence[float]) -> float:
    """Return the dot product, summed without loss of precision."""
    return math.fsum(count * value for count, value in zip(counts, values, strict=True))
