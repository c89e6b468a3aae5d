"""Recommendation ITU-R M.829-1: how far a mobile earth station must keep from a telescope.

The text names no propagation model and no heights. Ours are those of `GroundPath`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from epfd.arrays import Floats
from epfd.itu.arguments import within
from epfd.itu.p452 import FARTHEST_KM, NEAREST_KM, GroundPath

__all__ = ["TABLE_1", "GroundPath", "required_loss_db", "separation"]

# Annex 1, Note 3: the harmful power at the receiver, and the channel that it holds in.
THRESHOLD_DBW = -220.0
CHANNEL_KHZ = 20.0


class Row(NamedTuple):
    """One line of Table 1, for 10 % of the time."""

    eirp_dbw: float
    loss_db: float
    smooth_earth_km: float
    troposcatter_km: dict[int, float | None]  # by the horizon's angle; None where it never matters


TABLE_1 = (
    Row(-5.0, 215.0, 82, {0: 380, 1: 340, 4: 185, 8: None}),
    Row(-2.5, 217.5, 85, {0: 405, 1: 365, 4: 210, 8: None}),
    Row(0.0, 220.0, 87, {0: 430, 1: 390, 4: 235, 8: None}),
    Row(2.5, 222.5, 90, {0: 455, 1: 410, 4: 260, 8: 150}),
    Row(5.0, 225.0, 92, {0: 480, 1: 440, 4: 290, 8: 190}),
)


class Separation(NamedTuple):
    """The distances beyond which a loss is reached."""

    distance_km: Floats  # with all mechanisms: the one to keep
    diffraction_km: Floats
    troposcatter_km: Floats  # 0 if its loss is enough anywhere beyond the horizon (Note 1)
    ducting_km: Floats  # likewise. Table 1 does not consider it


def required_loss_db(
    eirp_dbw: ArrayLike,
    *,
    bandwidth_khz: ArrayLike = 4.0,
    telescope_gain_dbi: ArrayLike = 0.0,
    threshold_dbw: ArrayLike = THRESHOLD_DBW,
) -> Floats:
    """The basic transmission loss that brings an EIRP towards the horizon down to the threshold.

    Of an emission wider than 20 kHz, which is taken as flat, only one channel's share counts.
    """
    share = np.minimum(CHANNEL_KHZ / within("bandwidth_khz", bandwidth_khz, 1e-3, 1e6), 1)
    return (
        within("eirp_dbw", eirp_dbw, -200, 100)
        + 10 * np.log10(share)
        + within("telescope_gain_dbi", telescope_gain_dbi, -50, 100)
        - within("threshold_dbw", threshold_dbw, -300, -50)
    )


def separation(loss_db: ArrayLike, path: GroundPath | None = None) -> Separation:
    """The distances for a required loss. For an aircraft, give the path its height."""
    path, losses_db = path or GroundPath(), within("loss_db", loss_db, -500, 500)
    return Separation(
        _reach_km(path.loss_db, losses_db, NEAREST_KM),
        _reach_km(path.diffraction_db, losses_db, NEAREST_KM),
        _reach_km(path.troposcatter_db, losses_db, path.radio_horizon_km),
        _reach_km(path.ducting_db, losses_db, path.radio_horizon_km),
    )


def _reach_km(loss_db: Callable[[Floats], Floats], wanted_db: Floats, nearest_km: float) -> Floats:
    """The last crossing, since a loss may dip a little on its way up."""
    steps_km = np.geomspace(nearest_km, FARTHEST_KM, 500)
    steps_db = loss_db(steps_km)

    def solve(level_db: float) -> float:
        if not len(short := np.flatnonzero(steps_db < level_db)):
            return 0.0
        between_km = steps_km[short[-1] : short[-1] + 2]
        return brentq(lambda km: loss_db(km) - level_db, *between_km, xtol=1e-6)

    return np.vectorize(solve, [float])(wanted_db)
