"""Recommendation ITU-R M.829-1: the distance between a mobile earth station and a telescope.

- `required_loss_db` gives the transmission loss that protects the telescope.
- `separation` gives the distance at which a `GroundPath` has that loss.
- `TABLE_1` holds the printed distances.

The text names no propagation model and no antenna heights. `GroundPath` uses P.452-16 for an
inland path on a smooth Earth, so its distances differ from the printed ones.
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

# Annex 1, Note 3: the harmful power at the receiver in dBW, and its reference bandwidth in kHz.
THRESHOLD_DBW = -220.0
CHANNEL_KHZ = 20.0


class Row(NamedTuple):
    """A row of M.829-1, Annex 1, Table 1. It applies to 10 % of the time.

    Attributes
    ----------
    eirp_dbw : float
        EIRP of the mobile earth station in 4 kHz, in dBW.
    loss_db : float
        Required basic transmission loss in dB.
    smooth_earth_km : float
        Separation in km for diffraction over a smooth Earth.
    troposcatter_km : dict of int to float or None
        Separation in km for troposcatter, by the elevation of the telescope's horizon in degrees.
        None means that the loss is always sufficient (Note 1).
    """

    eirp_dbw: float
    loss_db: float
    smooth_earth_km: float
    troposcatter_km: dict[int, float | None]


# Annex 1, Table 1: EIRP in dBW, required loss in dB, and separation distances in km.
TABLE_1 = (
    Row(-5.0, 215.0, 82, {0: 380, 1: 340, 4: 185, 8: None}),
    Row(-2.5, 217.5, 85, {0: 405, 1: 365, 4: 210, 8: None}),
    Row(0.0, 220.0, 87, {0: 430, 1: 390, 4: 235, 8: None}),
    Row(2.5, 222.5, 90, {0: 455, 1: 410, 4: 260, 8: 150}),
    Row(5.0, 225.0, 92, {0: 480, 1: 440, 4: 290, 8: 190}),
)


class Separation(NamedTuple):
    """The distances beyond which a path has the required loss (M.829-1, Annex 1).

    All fields have the same shape.

    Attributes
    ----------
    distance_km : ndarray
        Distance in km with all mechanisms together. This is the separation to keep.
    diffraction_km : ndarray
        Distance in km for diffraction alone.
    troposcatter_km : ndarray
        Distance in km for troposcatter alone. It is 0 if the loss is sufficient everywhere beyond
        the radio horizon, as in Note 1 of Table 1.
    ducting_km : ndarray
        Distance in km for ducting alone, or 0 in the same case. Table 1 omits ducting.
    """

    distance_km: Floats
    diffraction_km: Floats
    troposcatter_km: Floats
    ducting_km: Floats


def required_loss_db(
    eirp_dbw: ArrayLike,
    *,
    bandwidth_khz: ArrayLike = 4.0,
    telescope_gain_dbi: ArrayLike = 0.0,
    threshold_dbw: ArrayLike = THRESHOLD_DBW,
) -> Floats:
    """Compute the transmission loss that protects a telescope (M.829-1, Annex 1, Note 3).

    Parameters
    ----------
    eirp_dbw : array_like
        EIRP of the mobile earth station towards the telescope, in dBW.
    bandwidth_khz : array_like, default 4
        Bandwidth of the emission in kHz.
    telescope_gain_dbi : array_like, default 0
        Gain of the telescope towards the station, in dBi.
    threshold_dbw : array_like, default -220
        Harmful power at the receiver in a channel of 20 kHz, in dBW.

    Returns
    -------
    ndarray
        Basic transmission loss in dB. The shape is that of the arguments, broadcast together.

    Raises
    ------
    InputError
        If an argument is outside its range. The message gives the range.

    Notes
    -----
    The text assumes a bandwidth of at most 4 kHz. Here an emission wider than 20 kHz is assumed
    to have a flat spectrum, and only the power in one channel counts.

    Examples
    --------
    Column 2 of Table 1:

    >>> from epfd.itu import m829
    >>> m829.required_loss_db([-5, 0, 5]).tolist()
    [215.0, 220.0, 225.0]
    """
    fraction = np.minimum(CHANNEL_KHZ / within("bandwidth_khz", bandwidth_khz, 1e-3, 1e6), 1)
    return (
        within("eirp_dbw", eirp_dbw, -200, 100)
        + 10 * np.log10(fraction)
        + within("telescope_gain_dbi", telescope_gain_dbi, -50, 100)
        - within("threshold_dbw", threshold_dbw, -300, -50)
    )


def separation(loss_db: ArrayLike, path: GroundPath | None = None) -> Separation:
    """Compute the separation distances for a required loss (M.829-1, Annex 1, Table 1).

    Parameters
    ----------
    loss_db : array_like
        Required basic transmission loss in dB, as from `required_loss_db`.
    path : GroundPath, optional
        The propagation path. The default is ``GroundPath()``. For an aircraft, set its
        `terminal_height_m`.

    Returns
    -------
    Separation
        Distances in km, for all mechanisms together and for each, with the shape of `loss_db`.

    Raises
    ------
    InputError
        If an argument is outside its range. The message gives the range.

    Notes
    -----
    The model is not fitted to Table 1. For 10 % of the time, its diffraction distances are about
    23 km longer than the printed ones, and its troposcatter distances are shorter. Behind a raised
    horizon they are much shorter, and the printed distance is the safer one.

    Note 2 of the Spanish text says that the loss exceeds the required value for 10 % of the time.
    Here, as in P.452, the loss is below that value for this percentage of the time.

    Examples
    --------
    For the median atmosphere, diffraction is within 2 km of the printed 87 km:

    >>> from epfd.itu import m829
    >>> found = m829.separation(220, m829.GroundPath(time_percent=50))
    >>> abs(float(found.diffraction_km) - 87) < 2
    True
    """
    path, losses_db = path or GroundPath(), within("loss_db", loss_db, -500, 500)
    return Separation(
        _distance_for_loss_km(path.loss_db, losses_db, NEAREST_KM),
        _distance_for_loss_km(path.diffraction_db, losses_db, NEAREST_KM),
        _distance_for_loss_km(path.troposcatter_db, losses_db, path.radio_horizon_km),
        _distance_for_loss_km(path.ducting_db, losses_db, path.radio_horizon_km),
    )


def _distance_for_loss_km(
    loss_db: Callable[[Floats], Floats], required_db: Floats, nearest_km: float
) -> Floats:
    """Find the distance beyond which the loss stays above the required value.

    The loss may dip as the distance grows, so the last crossing is used.
    """
    steps_km = np.geomspace(nearest_km, FARTHEST_KM, 500)
    steps_db = loss_db(steps_km)

    def solve(level_db: float) -> float:
        if not len(short := np.flatnonzero(steps_db < level_db)):
            return 0.0
        between_km = steps_km[short[-1] : short[-1] + 2]
        return brentq(lambda km: loss_db(km) - level_db, *between_km, xtol=1e-6)

    return np.vectorize(solve, [float])(required_db)
