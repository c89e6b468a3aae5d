"""The spectrum of one carrier or product, and its power in a band (RA.611-3, Annex 1, § 3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from epfd.arrays import Floats
from epfd.itu.filters import Filter, Mask

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# Offsets in units of the symbol rate. The envelope is smooth between them.
_OCTAVES = np.unique(np.round(2 ** np.arange(-1, 50, 0.5) * 2)) / 2
_OCTAVES = np.concatenate([-_OCTAVES, [0], _OCTAVES])
_MAX_SINGLE_LOBES = 64


@dataclass(frozen=True)
class Component:
    """A carrier, a harmonic or an intermodulation product. At a rate of 0 it is a pure tone."""

    frequency_mhz: float
    power_w: float
    rate_mhz: float
    exponent: float = 2.0
    mask: Mask | None = None
    filters: tuple[Filter, ...] = ()

    def density_w_mhz(self, frequency_mhz: Floats) -> Floats:
        """Return the power spectral density. It is zero for a pure tone."""
        if not self.rate_mhz:
            return np.zeros_like(frequency_mhz)
        offset_mhz = frequency_mhz - self.frequency_mhz
        return (
            self._shape(offset_mhz)
            * self._transmission(offset_mhz, self.filters)
            * self._peak_w_mhz
        )

    def power_w_between(
        self, low_mhz: float, high_mhz: float, receiver: Filter | None = None
    ) -> float:
        """Integrate the density over a band, after any filters. A tone on an edge counts."""
        filters = (*self.filters, receiver) if receiver else self.filters
        if not self.rate_mhz:
            inside = low_mhz <= self.frequency_mhz <= high_mhz
            return inside * self.power_w * float(self._transmission(np.zeros(()), filters))
        ends_mhz = low_mhz - self.frequency_mhz, high_mhz - self.frequency_mhz
        return self._peak_w_mhz * self._area_mhz(*ends_mhz, filters)

    @property
    def _peak_w_mhz(self) -> float:
        """The spectral density at the centre, before any filter."""
        return self.power_w / self.rate_mhz / (1 if self.mask else _total_area(self.exponent))

    def _shape(self, offset_mhz: Floats) -> Floats:
        """Return the spectral density relative to its peak, before any filter."""
        if self.mask:
            return 10 ** (self.mask.level_db(offset_mhz) / 10)
        return np.abs(np.sinc(offset_mhz / self.rate_mhz)) ** self.exponent

    def _transmission(self, offset_mhz: Floats, filters: Sequence[Filter]) -> Floats:
        """Return the fraction of the power that passes all the filters."""
        at_mhz = np.maximum(self.frequency_mhz + offset_mhz, 0)
        return 10 ** (-sum((each.loss_db(at_mhz) for each in filters), 0 * at_mhz) / 10)

    def _area_mhz(self, low_mhz: float, high_mhz: float, filters: Sequence[Filter]) -> float:
        """Integrate the filtered shape between two offsets, by piecewise Gauss quadrature."""
        knots = [each._knots_mhz() - self.frequency_mhz for each in filters]
        knots.append(self.mask._knots_mhz() if self.mask else _OCTAVES * self.rate_mhz)
        edges_mhz = np.unique(np.concatenate([[low_mhz, high_mhz], *knots]).clip(low_mhz, high_mhz))
        is_wide = np.zeros(len(edges_mhz) - 1, bool)
        if not self.mask:
            edges_mhz = np.union1d(edges_mhz, _nulls(edges_mhz / self.rate_mhz) * self.rate_mhz)
            is_wide = np.diff(edges_mhz) > 2 * self.rate_mhz
        half_mhz = np.diff(edges_mhz)[:, None] / 2
        offset_mhz = edges_mhz[:-1, None] + half_mhz * (1 + _NODES)
        shape = self._shape(offset_mhz)
        # Over many whole lobes, |sin x|^n can be replaced by its mean.
        envelope = np.abs(np.pi * offset_mhz[is_wide] / self.rate_mhz) ** -self.exponent
        shape[is_wide] = _mean_sine(self.exponent) * envelope
        return float((shape * self._transmission(offset_mhz, filters) * half_mhz * _WEIGHTS).sum())


def to_decibels(power: Floats | float) -> Floats:
    """Convert a power to decibels. Zero gives minus infinity, without a warning."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power)


def _nulls(edges: Floats) -> Floats:
    """Return all the nulls in each narrow interval, and the first and last in each wide one."""
    first, last = np.ceil(edges[:-1]), np.floor(edges[1:])
    count = (last - first + 1).clip(0, _MAX_SINGLE_LOBES + 1)
    count[count > _MAX_SINGLE_LOBES] = 1
    steps = np.arange(count.max(initial=0))
    return np.append((first[:, None] + steps)[steps < count[:, None]], last[count > 0])


def _mean_sine(exponent: float) -> float:
    """Return the mean of |sin x|^n, by Wallis's integral."""
    return math.gamma((exponent + 1) / 2) / math.gamma(exponent / 2 + 1) / math.sqrt(math.pi)


@cache
def _total_area(exponent: float) -> float:
    """Integrate |sinc x|^n over all x."""
    return 2 * Component(0, 1, 1, exponent)._area_mhz(0, 1e10, ())
