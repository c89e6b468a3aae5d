"""Weak pulsed interference: RA.1513-2, Annex 1, § 3.4.

`level_db` is the mean over 2000 s less RA.769's level. Equations 3 to 5 have square roots, as the
prose and the examples do.
"""

import numpy as np
from numpy.typing import ArrayLike

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.itu.arguments import within
from epfd.itu.ra769_radiometer import REFERENCE_INTEGRATION_S
from epfd.itu.ra1513_blockage import check_level


def shortest_harmful_period_s(observation_s: ArrayLike, level_db: ArrayLike = 0.0) -> Floats:
    """Equation 5, with a = 10^(-level / 10). Pulses up to this period spoil no observation.

    It is 0 for a level at which even a continuous signal does, and infinite if one pulse in 2000 s
    does not.
    """
    observation_s = _check_observation(observation_s)
    period_s = np.sqrt(REFERENCE_INTEGRATION_S * observation_s) / 10 ** (check_level(level_db) / 10)
    period_s = np.where(period_s >= REFERENCE_INTEGRATION_S, np.inf, period_s)
    return np.where(period_s < observation_s, 0.0, period_s)


def pulse_excess_db(
    period_s: ArrayLike, observation_s: ArrayLike, level_db: ArrayLike = 0.0
) -> Floats:
    """How far an observation that holds a pulse is above its own harmful level (equations 2, 3).

    Pulses that are faster than the observation count as continuous (§ 3.4.5). For those slower
    than 2000 s, the level is that of the 2000 s which hold one.
    """
    observation_s = _check_observation(observation_s)
    gathered_s = np.clip(_check_period(period_s), observation_s, REFERENCE_INTEGRATION_S)
    ratio = gathered_s / np.sqrt(REFERENCE_INTEGRATION_S * observation_s)
    return check_level(level_db) + 10 * np.log10(ratio)


def pulse_loss_percent(
    period_s: ArrayLike, observation_s: ArrayLike, level_db: ArrayLike = 0.0
) -> Floats:
    """The excess data loss of equations 6 and 7: each harmful pulse spoils one observation."""
    harmful = pulse_excess_db(period_s, observation_s, level_db) > 1e-9
    share = _check_observation(observation_s) / _check_period(period_s)
    return 100 * harmful * np.minimum(share, 1)


def worst_pulse_loss_percent(period_s: ArrayLike) -> Floats:
    """Equation 9: the bound for any length of observation, at RA.769's level. 40 s gives 2 %."""
    ratio = _check_period(period_s) / REFERENCE_INTEGRATION_S
    return 100 * np.minimum(ratio, 1 / ratio)


def worst_pulse_db(observation_s: ArrayLike) -> Floats:
    """One pulse in 2000 s at RA.769's level, against the noise of its observation (§ 3.4.4)."""
    return pulse_excess_db(REFERENCE_INTEGRATION_S, observation_s) - 10


def synchronising_gain_db(period_s: ArrayLike, width_s: ArrayLike) -> Floats:
    """What taking data in step with the pulses gains: the root of period over width (§ 3.4.4)."""
    return -_duty_db(period_s, width_s) / 2


def continuous_level_db(peak_db: ArrayLike, period_s: ArrayLike, width_s: ArrayLike) -> Floats:
    """The continuous signal that fast pulses are equal to: their mean, in the peak's unit."""
    return within("peak_db", peak_db, -500, 500) + _duty_db(period_s, width_s)


def _duty_db(period_s: ArrayLike, width_s: ArrayLike) -> Floats:
    duty = within("width_s", width_s, 1e-12, 1e9) / _check_period(period_s)
    if (duty > 1).any():
        raise InputError("width_s is longer than period_s. Give both in seconds.")
    return 10 * np.log10(duty)


def _check_period(period_s: ArrayLike) -> Floats:
    return within("period_s", period_s, 1e-12, 1e9)


def _check_observation(observation_s: ArrayLike) -> Floats:
    return within("observation_s", observation_s, 1e-9, REFERENCE_INTEGRATION_S)
