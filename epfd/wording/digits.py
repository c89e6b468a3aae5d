"""Writing an estimate with only the digits that its confidence interval supports."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

Interval = Sequence[float | None]  # None is an infinite end

_MOST_DECIMALS = 2
_FINEST = 6  # the summary's own precision


class Rounded(NamedTuple):
    """An estimate and the ends of its interval, as text."""

    value: str
    low: str
    high: str

    def in_full(self, unit: str) -> str:
        """Write it for a sentence."""
        return f"{self.value}{' ' * bool(unit)}{unit} (95 % confidence: {self.low} to {self.high})"

    def __str__(self) -> str:
        return f"{self.value} ({self.low} to {self.high})"


def decimals_for(value: float | None, interval: Interval) -> int:
    """Count the decimals down to the first digit of the interval's half width.

    An interval with an open end supports none, however near its other end is.
    """
    reaches = [abs(end - value) for end in interval if end is not None and value is not None]
    if len(reaches) < len(interval):
        return 0
    if not (half_width := sum(reaches) / len(reaches)):
        return _MOST_DECIMALS
    return min(max(-math.floor(math.log10(half_width)), 0), _MOST_DECIMALS)


def rounded(
    value: float | None, interval: Interval, *, sign: str = "", limit: float | None = None
) -> Rounded:
    """Round an estimate, and round its interval outwards, so that each end stays on the safe side.

    `limit` is what the verdict compares the figure with. More digits are kept if a number would
    otherwise be rounded onto it or across it.
    """
    places, (low, high) = decimals_for(value, interval), interval

    def reaches_limit(end: float | None, direction: Callable[[float], int]) -> bool:
        if limit is None or end is None or end == limit:
            return False
        return (_round(end, places, direction) - limit) * (end - limit) <= 0

    while places < _FINEST and (reaches_limit(low, math.floor) or reaches_limit(high, math.ceil)):
        places += 1
    own = places
    while value is not None and own < _FINEST and round(value, own) == limit != value:
        own += 1
    return Rounded(
        "unbounded" if value is None else fixed(value, own, sign, limit is not None),
        "unbounded" if low is None else fixed(floor(low, places), places, sign),
        "unbounded" if high is None else fixed(_round(high, places, math.ceil), places, sign),
    )


def rounded_linear(value: float, interval: Interval) -> Rounded:
    """Do so for a quantity of any size that is not in decibels, and so has zero as its floor."""
    low, high = interval[0] or 0.0, interval[1]
    if not 0 < value < math.inf:
        return Rounded(f"{value:g}", f"{low:g}", "unbounded")
    places = 1 - math.floor(math.log10(min(value - low or value, low or value)))
    shown = [round(value, places), floor(low, places)]
    shown += [_round(high, places, math.ceil)] if high and math.isfinite(high) else []
    return Rounded(*[*(f"{each:.{max(places, 0)}f}" for each in shown), "unbounded"][:3])


def floor(value: float, places: int) -> float:
    """Round down."""
    return _round(value, places, math.floor)


def fixed(value: float, places: int, sign: str = "", never_zero: bool = False) -> str:
    """Write a number. With `never_zero`, a small one keeps its first digit."""
    while never_zero and 0 < abs(value) < 10**-places and places < _FINEST:
        places += 1
    return f"{value:{sign}z.{places}f}"


def cell_loss(percent: float, starts: int) -> str:
    """Write the loss of one sky cell, which is as uncertain as a fraction of its starts."""
    reach = max(1.96 * math.sqrt(percent * max(100 - percent, 0) / starts), 100 / starts)
    return fixed(percent, decimals_for(percent, [percent + reach]), never_zero=True)


def service_percent(percent: float | None) -> str:
    """Write a percentage of the service, which comes from a few dwells and has no interval.

    It keeps two significant digits of its distance from 0 or 100 %, so it never rounds to either.
    """
    if percent is None:
        return "none"
    if (distance := min(percent, 100 - percent)) <= 0:
        return f"{percent:.0f}"
    places = min(1 - math.floor(math.log10(float(f"{distance:.2g}"))), _MOST_DECIMALS)
    while distance < 10**-places:
        places += 1
    return fixed(percent, places)


def _round(value: float, places: int, direction: Callable[[float], int]) -> float:
    return direction(round(value * 10**places, _FINEST)) / 10**places
