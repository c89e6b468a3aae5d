"""How several systems, or the groups of one system, make up the loss of their sum."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from epfd.arrays import Floats
from epfd.stats.blocks import Blocks
from epfd.stats.sky import PooledSky

_NEPER = math.log(10) / 10  # from decibels to the natural logarithm of a power


def apportion_loss(
    parts: Sequence[Blocks], together: Blocks, weights: Floats, threshold_db: float
) -> list[float]:
    """Compute how much of the sum's loss each part causes. These add up to that loss.

    A lost sample is shared among the parts in proportion to the power that each put into it.
    """
    sample_weights, found = PooledSky(together, weights).weights.sample, np.zeros(len(parts))
    for total_db, *levels_db in zip(together(), *(blocks() for blocks in parts), strict=True):
        trial, cell = np.nonzero(total_db > threshold_db)
        lost_db = np.array([level_db[trial, cell] for level_db in levels_db])
        found += 10 ** ((lost_db - total_db[trial, cell]) / 10) @ sample_weights[cell]
    return found.tolist()


def over_allowance_db(own: Blocks, together: Blocks, threshold_db: float) -> Iterator[Floats]:
    """Yield one system's level relative to the power that the others leave under the threshold.

    The sum exceeds the threshold just where this exceeds 0 dB, so its margin is how far this
    system alone may rise. It is +inf where the others exceed the threshold by themselves.
    """
    for own_db, total_db in zip(own(), together(), strict=True):
        with np.errstate(all="ignore"):
            own_power, total = (np.exp(_NEPER * (db - threshold_db)) for db in (own_db, total_db))
            allowance = 1 - np.maximum(total - own_power, 0)
            relative_db = own_db - threshold_db - np.log(allowance) / _NEPER
        yield np.where(allowance <= 0, np.inf, relative_db)
