"""Filters and emission masks, for RA.611 and RA.517. Neither text prescribes a shape."""

import copy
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
    """A filter, described by its loss as a function of frequency."""

    def loss_db(self, frequency_mhz: ArrayLike) -> Floats:
        """Return the loss in dB, which is never negative."""

    def _knots_mhz(self) -> Floats:
        """Return frequencies between which the loss is smooth and changes little."""

    def _passband_mhz(self, frequency_mhz: float) -> tuple[float, float] | None:
        """Return the 3 dB edges of the passband that holds a frequency, if one does."""


@dataclass(frozen=True)
class Butterworth:
    """A Butterworth band-pass filter, for RA.611-3, Annex 1, § 3 and RA.517-2, Annex 1, § 1.

    Parameters
    ----------
    centre_mhz : float
        The frequency halfway between the two 3 dB points, in MHz.
    bandwidth_mhz : float
        The distance between the two 3 dB points, in MHz.
    order : int
        The number of resonators, from 1 to 30.
    max_loss_db : float, default 999
        The largest loss in dB, from 4 to 999. The loss of a real filter has such a limit.

    Raises
    ------
    InputError
        If an argument is outside its range. The message gives the range.

    Notes
    -----
    Both recommendations call for filters, but neither prescribes a shape.

    Examples
    --------
    >>> from epfd.itu import ra611
    >>> band_pass = ra611.Butterworth(1615, 20, order=4, max_loss_db=70)
    >>> band_pass.loss_db([1400, 1615]).round(1).tolist()
    [70.0, 0.0]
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
        """Compute the loss 10 log(1 + x^(2 order)), where x is the low-pass prototype's frequency.

        Parameters
        ----------
        frequency_mhz : array_like
            Frequency in MHz.

        Returns
        -------
        ndarray
            Loss in dB, never negative, with the shape of `frequency_mhz`.

        Raises
        ------
        InputError
            If a frequency is negative or is not a number.

        Examples
        --------
        >>> from epfd.itu import ra611
        >>> ra611.Butterworth(1615, 20, order=4).loss_db([1605, 1625]).round(2).tolist()
        [3.01, 3.01]
        """
        at_mhz = within("frequency_mhz", frequency_mhz, 0, math.inf)
        with np.errstate(divide="ignore", over="ignore"):
            x = (at_mhz - self._edge_product_mhz2 / at_mhz) / self.bandwidth_mhz
            return np.minimum(10 * np.log10(1 + np.abs(x) ** (2 * self.order)), self.max_loss_db)

    @property
    def _edge_product_mhz2(self) -> float:
        """The product of the two 3 dB frequencies: the square of the geometric centre."""
        return self.centre_mhz**2 - self.bandwidth_mhz**2 / 4

    def _knots_mhz(self) -> Floats:
        floor = (10 ** (self.max_loss_db / 10) - 1) ** (0.5 / self.order)
        x = np.minimum(2 ** np.arange(-2, 40, 0.25), floor)
        half_mhz = np.unique(x) * self.bandwidth_mhz / 2
        above_mhz = half_mhz + np.sqrt(half_mhz**2 + self._edge_product_mhz2)
        return np.concatenate([self._edge_product_mhz2 / above_mhz, above_mhz])

    def _passband_mhz(self, frequency_mhz: float) -> tuple[float, float] | None:
        half_mhz = self.bandwidth_mhz / 2
        if abs(frequency_mhz - self.centre_mhz) > half_mhz:
            return None
        return self.centre_mhz - half_mhz, self.centre_mhz + half_mhz


class FilterTable:
    """A filter with a tabulated loss, for RA.611-3, Annex 1, § 3 and RA.517-2, Annex 1, § 1.

    The loss is interpolated linearly in dB. Outside the table, the nearest row is used.

    Parameters
    ----------
    frequency_mhz : array_like
        Two or more different frequencies in MHz, of shape (rows,), in any order.
    loss_db : array_like
        The loss at each frequency in dB, from 0 to 999, of shape (rows,).

    Raises
    ------
    InputError
        If a value is outside its range, a frequency is repeated, or the shapes are wrong.

    Examples
    --------
    >>> from epfd.itu import ra611
    >>> float(ra611.FilterTable([1427, 1437], [0, 50]).loss_db(1432))
    25.0
    """

    def __init__(self, frequency_mhz: ArrayLike, loss_db: ArrayLike) -> None:
        self._rows = _sorted_rows(
            within("frequency_mhz", frequency_mhz, 0, HIGHEST_MHZ),
            within("loss_db", loss_db, 0, 999),
        )

    def loss_db(self, frequency_mhz: ArrayLike) -> Floats:
        """Interpolate the loss in the table.

        Parameters
        ----------
        frequency_mhz : array_like
            Frequency in MHz.

        Returns
        -------
        ndarray
            Loss in dB, never negative, with the shape of `frequency_mhz`.

        Raises
        ------
        InputError
            If a frequency is negative or is not a number.

        Examples
        --------
        >>> from epfd.itu import ra611
        >>> ra611.FilterTable([1427, 1437], [0, 50]).loss_db([1400, 1429, 1500]).tolist()
        [0.0, 10.0, 50.0]
        """
        return np.interp(within("frequency_mhz", frequency_mhz, 0, math.inf), *self._rows)

    def _knots_mhz(self) -> Floats:
        return _subdivided(*self._rows)

    def _passband_mhz(self, frequency_mhz: float) -> tuple[float, float] | None:
        at_mhz, losses_db = self._rows
        edge_db = losses_db.min() + 3
        if self.loss_db(frequency_mhz) > edge_db:
            return None
        # A side that never falls has no known edge, and is taken to end with the rows.
        low_mhz, high_mhz = at_mhz[[0, -1]]
        stopped = np.flatnonzero(losses_db > edge_db)
        for row in stopped[at_mhz[stopped] < frequency_mhz][-1:]:
            low_mhz = np.interp(edge_db, losses_db[[row + 1, row]], at_mhz[[row + 1, row]])
        for row in stopped[at_mhz[stopped] > frequency_mhz][:1]:
            high_mhz = np.interp(edge_db, losses_db[[row - 1, row]], at_mhz[[row - 1, row]])
        return float(low_mhz), float(high_mhz)


class Mask:
    """An emission mask, which replaces the sideband spectrum of RA.611-3, Annex 1, § 3.

    The level is interpolated linearly in dB. Outside the table, the nearest row is used.

    Parameters
    ----------
    offset_mhz : array_like
        Two or more different offsets from the carrier in MHz, of shape (rows,), in any order.
        If none is negative, the mask is symmetric about the carrier.
    level_db : array_like
        The spectral density at each offset in dB relative to the peak, from -999 to 0, of shape
        (rows,). At least one level must be 0.

    Raises
    ------
    InputError
        If a value is outside its range, an offset is repeated, the shapes are wrong, no level is
        0 dB, or the mask has only a lower side.

    Examples
    --------
    >>> from epfd.itu import ra611
    >>> ra611.Mask([5, 25], [0, -40]).level_db([-15, 15]).tolist()
    [-20.0, -20.0]
    """

    def __init__(self, offset_mhz: ArrayLike, level_db: ArrayLike) -> None:
        offsets_mhz, levels_db = _sorted_rows(
            within("offset_mhz", offset_mhz, -HIGHEST_MHZ, HIGHEST_MHZ),
            within("level_db", level_db, -999, 0),
        )
        if levels_db.max() < 0:
            raise InputError(
                "The mask never reaches 0 dB, which stands for the peak density. If it is a "
                f"measured spectrum that includes the carrier, add {-levels_db.max():g} dB to "
                "every level. If its levels are in dBc, give the mask their bandwidth_mhz in the "
                "study. If they are already relative to the peak density, add a row of 0 dB at "
                "the edge of the carrier."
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
        """Interpolate the level in the mask.

        Parameters
        ----------
        offset_mhz : array_like
            Offset from the carrier in MHz.

        Returns
        -------
        ndarray
            Spectral density in dB relative to the peak, with the shape of `offset_mhz`.

        Raises
        ------
        InputError
            If an offset is not a number.

        Examples
        --------
        >>> from epfd.itu import ra611
        >>> ra611.Mask([5, 25], [0, -40]).level_db([0, 10, 100]).tolist()
        [0.0, -10.0, -40.0]
        """
        return np.interp(within("offset_mhz", offset_mhz, -math.inf, math.inf), *self._rows)

    def _knots_mhz(self) -> Floats:
        return _subdivided(*self._rows)

    def _raised(self, change_db: float) -> "Mask":
        """Make a copy with all levels shifted. Its peak need not be 0 dB."""
        raised = copy.copy(self)
        raised._rows = self._rows[0], self._rows[1] + change_db
        return raised


def _sorted_rows(at_mhz: Floats, values_db: Floats) -> tuple[Floats, Floats]:
    """Check the two columns of a table, and sort them by frequency."""
    if at_mhz.ndim != 1 or at_mhz.shape != values_db.shape or len(at_mhz) < 2:
        raise InputError("A table needs two lists of equal length, with at least two rows.")
    if len(np.unique(at_mhz)) < len(at_mhz):
        raise InputError(
            "A table repeats a frequency. To describe a step, add 0.001 to the second of the two."
        )
    order = at_mhz.argsort()
    return at_mhz[order], values_db[order]


def _subdivided(at_mhz: Floats, values_db: Floats) -> Floats:
    """Add frequencies between the rows, so that no step exceeds `_STEP_DB`."""
    steps = np.append(0, np.cumsum(1 + np.abs(np.diff(values_db)) // _STEP_DB))
    return np.interp(np.arange(steps[-1] + 1), steps, at_mhz)
