"""Filters and emission masks, for RA.611 and RA.517. Neither text prescribes a shape."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.itu.arguments import within

HIGHEST_MHZ = 1e7
_STEP_DB = 10


class Filter(Protocol):
    """A loss against frequency."""

    def loss_db(self, frequency_mhz: ArrayLike) -> Floats:
        """The loss, which is never negative."""

    def _knots_mhz(self) -> Floats:
        """Frequencies between which the loss is smooth, and changes little."""


@dataclass(frozen=True)
class Butterworth:
    """A band-pass with `order` resonators, 3 dB down at the centre ± half the bandwidth.

    A real filter's loss levels off, at its `max_loss_db`.
    """

    centre_mhz: float
    bandwidth_mhz: float
    order: int
    max_loss_db: float = 999.0

    def __post_init__(self) -> None:
        within("The filter's centre_mhz", self.centre_mhz, 1e-3, HIGHEST_MHZ)
        within("The filter's bandwidth_mhz", self.bandwidth_mhz, 1e-6, 1.99 * self.centre_mhz)
        within("The filter's max_loss_db", self.max_loss_db, 4, 999)
        if within("The filter's order", self.order, 1, 30) % 1:
            raise InputError(f"The filter's order is {self.order:g}. Give a whole number.")

    def loss_db(self, frequency_mhz: ArrayLike) -> Floats:
        """10 log(1 + x^2n), with x the low-pass prototype's frequency."""
        at_mhz = within("frequency_mhz", frequency_mhz, 0, math.inf)
        with np.errstate(divide="ignore", over="ignore"):
            x = (at_mhz - self._edges_mhz2 / at_mhz) / self.bandwidth_mhz
            return np.minimum(10 * np.log10(1 + np.abs(x) ** (2 * self.order)), self.max_loss_db)

    @property
    def _edges_mhz2(self) -> float:
        return self.centre_mhz**2 - self.bandwidth_mhz**2 / 4

    def _knots_mhz(self) -> Floats:
        floor = (10 ** (self.max_loss_db / 10) - 1) ** (0.5 / self.order)
        x = np.minimum(2 ** np.arange(-2, 40, 0.25), floor)
        half_mhz = np.unique(x) * self.bandwidth_mhz / 2
        above_mhz = half_mhz + np.sqrt(half_mhz**2 + self._edges_mhz2)
        return np.concatenate([self._edges_mhz2 / above_mhz, above_mhz])


class FilterTable:
    """A loss at some frequencies. It is linear in dB between them, and level beyond."""

    def __init__(self, frequency_mhz: ArrayLike, loss_db: ArrayLike) -> None:
        self._rows = _sorted_rows(
            within("frequency_mhz", frequency_mhz, 0, HIGHEST_MHZ),
            within("loss_db", loss_db, 0, 999),
        )

    def loss_db(self, frequency_mhz: ArrayLike) -> Floats:
        """The loss at any frequency."""
        return np.interp(within("frequency_mhz", frequency_mhz, 0, math.inf), *self._rows)

    def _knots_mhz(self) -> Floats:
        return _subdivided(*self._rows)


class Mask:
    """A spectral density against its peak, by the offset from the carrier.

    It is linear in dB between rows, and level beyond. Without negative offsets it is symmetric.
    """

    def __init__(self, offset_mhz: ArrayLike, level_db: ArrayLike) -> None:
        offsets_mhz, levels_db = _sorted_rows(
            within("offset_mhz", offset_mhz, -HIGHEST_MHZ, HIGHEST_MHZ),
            within("level_db", level_db, -999, 0),
        )
        if levels_db.max() < 0:
            raise InputError(
                "The mask never reaches 0 dB. Its levels are against the peak density, "
                "so add a row of 0 dB at the edge of the carrier."
            )
        if offsets_mhz[0] < 0 and offsets_mhz[-1] <= 0:
            raise InputError(
                "The mask has no upper side. Add it, or make the offsets positive for both sides."
            )
        if offsets_mhz[0] >= 0:
            offsets_mhz = np.concatenate([-offsets_mhz[::-1], offsets_mhz])
            levels_db = np.concatenate([levels_db[::-1], levels_db])
        self._rows = offsets_mhz, levels_db

    def level_db(self, offset_mhz: ArrayLike) -> Floats:
        """The level at any offset."""
        return np.interp(within("offset_mhz", offset_mhz, -math.inf, math.inf), *self._rows)

    def _knots_mhz(self) -> Floats:
        return _subdivided(*self._rows)


def _sorted_rows(at_mhz: Floats, values_db: Floats) -> tuple[Floats, Floats]:
    if at_mhz.ndim != 1 or at_mhz.shape != values_db.shape or len(at_mhz) < 2:
        raise InputError("A table needs two lists of equal length, with at least two rows.")
    if len(np.unique(at_mhz)) < len(at_mhz):
        raise InputError("A table repeats a frequency. For a step, move the second on by 0.001.")
    order = at_mhz.argsort()
    return at_mhz[order], values_db[order]


def _subdivided(at_mhz: Floats, values_db: Floats) -> Floats:
    steps = np.append(0, np.cumsum(1 + np.abs(np.diff(values_db)) // _STEP_DB))
    return np.interp(np.arange(steps[-1] + 1), steps, at_mhz)
