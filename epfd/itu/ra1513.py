"""Recommendation ITU-R RA.1513-2: data loss from sky blockage and from weak pulses.

- Sky blockage (Annex 1, § 2): `blockage`, `blocked_radius_deg` and `excess_db`. A pointing is
  blocked if the power that the telescope receives from a source exceeds RA.769's threshold.
- Pulses in observations shorter than 2000 s (Annex 1, § 3.4): `shortest_harmful_period_s`,
  `pulse_excess_db`, `pulse_loss_percent`, `worst_pulse_loss_percent`, `worst_pulse_db`,
  `synchronising_gain_db` and `continuous_level_db`.

`level_db` is always relative to RA.769's threshold, so 0 is a source that just meets it. All
numeric arguments broadcast together. For the data loss to a constellation, use `epfd.run`.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from epfd.antennas.envelope import Envelope
from epfd.antennas.ra1631 import Ra1631
from epfd.antennas.sa509 import Sa509
from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.itu.arguments import one_of, within
from epfd.itu.ra769 import REFERENCE_INTEGRATION_S

__all__ = [
    "blockage",
    "blocked_radius_deg",
    "continuous_level_db",
    "excess_db",
    "pulse_excess_db",
    "pulse_loss_percent",
    "shortest_harmful_period_s",
    "synchronising_gain_db",
    "worst_pulse_db",
    "worst_pulse_loss_percent",
]

# The acceptable data loss, in percent.
AGGREGATE_CRITERION_PERCENT = 5  # recommends 1: to all networks together
SYSTEM_CRITERION_PERCENT = 2  # recommends 2: to any one network

Sidelobes = Literal["sa509", "ra1631"]

# Table 2, for a source on the horizon at RA.769's level: percent by minimum elevation in degrees.
PRINTED_BLOCKAGE_PERCENT: dict[float, float] = {5: 2.0, 10: 1.3, 15: 0.6, 20: 0.0}

# Beyond 1° the side lobes of a large dish do not depend on its size, so any large one will do.
_PATTERNS = {
    "sa509": Sa509(name="sa509", single_interferer=True).build({}, 1000),
    "ra1631": Ra1631().build({}, 1000),
}
_SPILLOVER_DEG = (80.0, 120.0)  # in both patterns, a ring 5 dB above the floor


class Blockage(NamedTuple):
    """The sky that one source blocks above the minimum elevation (RA.1513-2, Annex 1, § 2).

    Attributes
    ----------
    solid_angle_sr : ndarray
        The blocked solid angle in sr. All three fields have the same shape.
    sky_percent : ndarray
        The same as a percentage of the sky above the minimum elevation.
    hemisphere_percent : ndarray
        The same as a percentage of the hemisphere, 2π sr.
    """

    solid_angle_sr: Floats
    sky_percent: Floats
    hemisphere_percent: Floats


def threshold_epfd_dbw_m2(threshold_pfd_dbw_m2: float, gain_max_dbi: float) -> float:
    """Convert RA.769's threshold for 0 dBi to an EPFD threshold (Annex 1, § 3.3.2)."""
    return threshold_pfd_dbw_m2 - gain_max_dbi


def blockage(
    source_elevation_deg: ArrayLike,
    min_elevation_deg: ArrayLike = 5.0,
    level_db: ArrayLike = 0.0,
    *,
    pattern: Sidelobes = "sa509",
) -> Blockage:
    """Compute how much of the sky one fixed source blocks (RA.1513-2, Annex 1, § 2 and Table 2).

    Parameters
    ----------
    source_elevation_deg : array_like
        Elevation of the source in degrees, from -5 to 90.
    min_elevation_deg : array_like, default 5
        The lowest elevation at which the telescope points, in degrees, from 0 to 89.
    level_db : array_like, default 0
        The source's pfd at the site minus RA.769's threshold, in dB, from -100 to 100.
    pattern : {"sa509", "ra1631"}, default "sa509"
        The side lobes of the telescope. The recommendation uses SA.509's, 32 - 25 log φ dBi.

    Returns
    -------
    Blockage
        The blocked solid angle in sr and in percent.
        The shape is that of the arguments, broadcast together.

    Raises
    ------
    InputError
        If an argument is outside its range. The message gives the range.

    Notes
    -----
    The spherical geometry is exact, and differs from Table 2. For a source on the horizon and
    minimum elevations of 5°, 10° and 15°, the table has 2.0, 1.3 and 0.6 %, and `sky_percent` is
    2.00, 1.19 and 0.41. The text defines blockage relative to the hemisphere, but its table is
    closer to `sky_percent`.

    A strong source also blocks the spillover ring, between 80° and 120° from the source.

    Examples
    --------
    The text's example of a source high in the sky:

    >>> from epfd.itu import ra1513
    >>> blocked = ra1513.blockage(45)
    >>> print(f"{blocked.solid_angle_sr:.3f} sr, {blocked.hemisphere_percent:.1f} %")
    0.344 sr, 5.5 %
    """
    zenith_angle_deg = 90 - _check_elevation(source_elevation_deg)
    sky_deg = 90 - check_min_elevation(min_elevation_deg)
    cone_deg = blocked_radius_deg(level_db, pattern=pattern)
    cone_sr, near_sr, far_sr = (
        _overlap_sr(radius_deg, sky_deg, zenith_angle_deg)
        for radius_deg in (cone_deg, *_SPILLOVER_DEG)
    )
    spillover_dbi = sidelobes(pattern).gain_dbi(np.array(100.0))
    spills = (check_level(level_db) + spillover_dbi > 0) & (cone_deg < 180)
    blocked_sr = cone_sr + spills * (far_sr - near_sr)
    sky_sr = 2 * np.pi * (1 - np.cos(np.radians(sky_deg)))
    blocked_sr = np.clip(blocked_sr, 0, sky_sr)
    return Blockage(blocked_sr, 100 * blocked_sr / sky_sr, 100 * blocked_sr / (2 * np.pi))


def blocked_radius_deg(level_db: ArrayLike = 0.0, *, pattern: Sidelobes = "sa509") -> Floats:
    """Compute the radius of the blocked cone around a source (RA.1513-2, Annex 1, § 2).

    For the contour of x dB in figure 1, subtract x from `level_db`.

    Parameters
    ----------
    level_db : array_like, default 0
        The source's pfd at the site minus RA.769's threshold, in dB, from -100 to 100.
    pattern : {"sa509", "ra1631"}, default "sa509"
        The side lobes of the telescope. The recommendation uses SA.509's, 32 - 25 log φ dBi.

    Returns
    -------
    ndarray
        Angular radius in degrees, with the shape of `level_db`. It is 180 if the whole sky is
        blocked. The spillover ring is not included.

    Raises
    ------
    InputError
        If an argument is outside its range. The message gives the range.

    Notes
    -----
    The dish is assumed to be 1000 wavelengths wide. This matters only within 1° of the source.

    Examples
    --------
    >>> from epfd.itu import ra1513
    >>> round(float(ra1513.blocked_radius_deg()))
    19
    """
    gain_dbi, harmful_gain_dbi = sidelobes(pattern).gain_dbi, -check_level(level_db)
    inner_deg, step_deg = np.zeros_like(harmful_gain_dbi), _SPILLOVER_DEG[0] / 2
    for _ in range(45):  # bisection: the gain falls from the axis to the floor
        inner_deg = inner_deg + step_deg * (gain_dbi(inner_deg + step_deg) > harmful_gain_dbi)
        step_deg /= 2
    return np.where(gain_dbi(np.array(180.0)) > harmful_gain_dbi, 180.0, inner_deg)


def excess_db(
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
    source_azimuth_deg: ArrayLike = 0.0,
    source_elevation_deg: ArrayLike = 0.0,
    level_db: ArrayLike = 0.0,
    *,
    pattern: Sidelobes = "sa509",
) -> Floats:
    """Compute how far a pointing exceeds the threshold (RA.1513-2, Annex 1, § 2, figure 1).

    Parameters
    ----------
    azimuth_deg, elevation_deg : array_like
        Where the telescope points, in degrees.
    source_azimuth_deg : array_like, default 0
        Azimuth of the source in degrees.
    source_elevation_deg : array_like, default 0
        Elevation of the source in degrees, from -5 to 90.
    level_db : array_like, default 0
        The source's pfd at the site minus RA.769's threshold, in dB, from -100 to 100.
    pattern : {"sa509", "ra1631"}, default "sa509"
        The side lobes of the telescope. The recommendation uses SA.509's, 32 - 25 log φ dBi.

    Returns
    -------
    ndarray
        Received power relative to the threshold, in dB. A positive value means that the pointing
        is blocked. The shape is that of the arguments, broadcast together.

    Raises
    ------
    InputError
        If an argument is outside its range. The message gives the range.

    Examples
    --------
    At 10° from the source, the gain is 32 - 25 log 10 = 7 dBi:

    >>> from epfd.itu import ra1513
    >>> round(float(ra1513.excess_db(azimuth_deg=0, elevation_deg=10)), 1)
    7.0
    """
    azimuth_difference_rad = np.radians(
        within("azimuth_deg", azimuth_deg, -360, 360)
        - within("source_azimuth_deg", source_azimuth_deg, -360, 360)
    )
    pointing_rad = np.radians(within("elevation_deg", elevation_deg, -90, 90))
    source_rad = np.radians(_check_elevation(source_elevation_deg))
    haversine = np.sin((pointing_rad - source_rad) / 2) ** 2
    haversine = (
        haversine
        + np.cos(pointing_rad) * np.cos(source_rad) * np.sin(azimuth_difference_rad / 2) ** 2
    )
    angle_deg = 2 * np.degrees(np.arcsin(np.sqrt(np.minimum(haversine, 1))))
    return check_level(level_db) + sidelobes(pattern).gain_dbi(angle_deg)


def sidelobes(pattern: Sidelobes) -> Envelope:
    """Return the named side-lobe pattern: SA.509's, which the texts use, or RA.1631's."""
    one_of("pattern", pattern, _PATTERNS)
    return _PATTERNS[pattern]


def check_level(level_db: ArrayLike) -> Floats:
    """Check a level relative to RA.769's. The range rejects most absolute pfds given in error."""
    return within("level_db, the pfd less RA.769's,", level_db, -100, 100)


def check_min_elevation(min_elevation_deg: ArrayLike) -> Floats:
    """Check that a minimum elevation leaves some sky above it."""
    return within("min_elevation_deg", min_elevation_deg, 0, 89)


def _check_elevation(source_elevation_deg: ArrayLike) -> Floats:
    """Check a source's elevation and return it as floats."""
    return within("source_elevation_deg", source_elevation_deg, -5, 90)


def _overlap_sr(first_deg: Floats | float, second_deg: Floats, separation_deg: Floats) -> Floats:
    """Compute the solid angle common to two spherical caps, by the Gauss-Bonnet theorem.

    Clipping the cosines makes the formula valid also where the caps' edges do not cross.
    """
    a, b, c = (
        np.clip(np.radians(each), 1e-7, np.pi - 1e-7)
        for each in (first_deg, second_deg, separation_deg)
    )

    def corner(opposite: Floats, one: Floats, other: Floats) -> Floats:
        cosine = (np.cos(opposite) - np.cos(one) * np.cos(other)) / (np.sin(one) * np.sin(other))
        return np.arccos(np.clip(cosine, -1, 1))

    return 2 * (np.pi - corner(c, a, b) - np.cos(a) * corner(b, a, c) - np.cos(b) * corner(a, b, c))


def shortest_harmful_period_s(observation_s: ArrayLike, level_db: ArrayLike = 0.0) -> Floats:
    """Compute the period above which pulses cause data loss (RA.1513-2, Annex 1, equation 5).

    Parameters
    ----------
    observation_s : array_like
        Length of one observation in s, at most 2000.
    level_db : array_like, default 0
        The mean pfd over 2000 s minus RA.769's threshold, in dB, from -100 to 100.

    Returns
    -------
    ndarray
        Period in s. It is 0 if even a continuous signal is harmful, and infinite if one pulse in
        2000 s is harmless. The shape is that of the arguments, broadcast together.

    Raises
    ------
    InputError
        If an argument is outside its range. The message gives the range.

    Notes
    -----
    The period is a √(2000 s × `observation_s`), with a = 10^(-`level_db` / 10). The copy of the
    text that was used shows cube roots in equations 3 to 5. Its prose and its examples need
    square roots, which are used here.

    Examples
    --------
    The example of § 3.4.1:

    >>> from epfd.itu import ra1513
    >>> round(float(ra1513.shortest_harmful_period_s(20)))
    200
    """
    observation_s = _check_observation(observation_s)
    period_s = np.sqrt(REFERENCE_INTEGRATION_S * observation_s) / 10 ** (check_level(level_db) / 10)
    period_s = np.where(period_s >= REFERENCE_INTEGRATION_S, np.inf, period_s)
    return np.where(period_s < observation_s, 0.0, period_s)


def pulse_excess_db(
    period_s: ArrayLike, observation_s: ArrayLike, level_db: ArrayLike = 0.0
) -> Floats:
    """Compute how far a pulse exceeds the threshold (RA.1513-2, Annex 1, equations 2 and 3).

    The threshold is that of the short observation that contains the pulse.

    Parameters
    ----------
    period_s : array_like
        Time from one pulse to the next, in s.
    observation_s : array_like
        Length of one observation in s, at most 2000.
    level_db : array_like, default 0
        The mean pfd over 2000 s minus RA.769's threshold, in dB, from -100 to 100.

    Returns
    -------
    ndarray
        Excess in dB. A positive value means that the observation is lost.
        The shape is that of the arguments, broadcast together.

    Raises
    ------
    InputError
        If an argument is outside its range. The message gives the range.

    Notes
    -----
    If the period is shorter than the observation, the pulses count as a continuous signal
    (§ 3.4.5). If it is longer than 2000 s, `level_db` is the mean over 2000 s that contain a
    pulse. Equation 3 is used with a square root: see `shortest_harmful_period_s`.

    Examples
    --------
    In § 3.4.3, one pulse in 2000 s is 10 times too strong for an observation of 20 s:

    >>> from epfd.itu import ra1513
    >>> round(float(ra1513.pulse_excess_db(2000, 20)), 1)
    10.0
    """
    observation_s = _check_observation(observation_s)
    accumulated_s = np.clip(_check_period(period_s), observation_s, REFERENCE_INTEGRATION_S)
    ratio = accumulated_s / np.sqrt(REFERENCE_INTEGRATION_S * observation_s)
    return check_level(level_db) + 10 * np.log10(ratio)


def pulse_loss_percent(
    period_s: ArrayLike, observation_s: ArrayLike, level_db: ArrayLike = 0.0
) -> Floats:
    """Compute the data loss that periodic pulses cause (RA.1513-2, Annex 1, equations 6 and 7).

    Each harmful pulse spoils one observation, so a pulse must be shorter than an observation.

    Parameters
    ----------
    period_s : array_like
        Time from one pulse to the next, in s.
    observation_s : array_like
        Length of one observation in s, at most 2000.
    level_db : array_like, default 0
        The mean pfd over 2000 s minus RA.769's threshold, in dB, from -100 to 100.

    Returns
    -------
    ndarray
        The percentage of observations that are lost.
        The shape is that of the arguments, broadcast together.

    Raises
    ------
    InputError
        If an argument is outside its range. The message gives the range.

    Examples
    --------
    In § 3.4.1, one pulse in 2000 s spoils one of two observations of 1000 s:

    >>> from epfd.itu import ra1513
    >>> round(float(ra1513.pulse_loss_percent(2000, 1000)))
    50
    """
    harmful = pulse_excess_db(period_s, observation_s, level_db) > 1e-9
    fraction = _check_observation(observation_s) / _check_period(period_s)
    return 100 * harmful * np.minimum(fraction, 1)


def worst_pulse_loss_percent(period_s: ArrayLike) -> Floats:
    """Compute the largest loss for any length of observation (RA.1513-2, Annex 1, equation 9).

    The mean pfd of the pulses is assumed to equal RA.769's threshold.

    Parameters
    ----------
    period_s : array_like
        Time from one pulse to the next, in s.

    Returns
    -------
    ndarray
        Upper bound of the data loss in percent, with the shape of `period_s`.

    Raises
    ------
    InputError
        If an argument is outside its range. The message gives the range.

    Notes
    -----
    Equation 9 is 100 × period / 2000 s. For a period above 2000 s it would exceed 100 %, so
    100 × 2000 s / period is returned: the percentage of 2000 s integrations that contain a pulse.

    Examples
    --------
    >>> from epfd.itu import ra1513
    >>> round(float(ra1513.worst_pulse_loss_percent(40)), 1)
    2.0
    """
    ratio = _check_period(period_s) / REFERENCE_INTEGRATION_S
    return 100 * np.minimum(ratio, 1 / ratio)


def worst_pulse_db(observation_s: ArrayLike) -> Floats:
    """Compare the strongest permitted pulse with the noise (RA.1513-2, Annex 1, § 3.4.4).

    This is a single pulse in 2000 s, whose mean over that time equals RA.769's threshold.

    Parameters
    ----------
    observation_s : array_like
        Length of one observation in s, at most 2000.

    Returns
    -------
    ndarray
        The pulse's power, averaged over its observation, in dB relative to the noise fluctuation
        of that observation. It has the shape of `observation_s`.

    Raises
    ------
    InputError
        If an argument is outside its range. The message gives the range.

    Examples
    --------
    >>> from epfd.itu import ra1513
    >>> round(float(ra1513.worst_pulse_db(40)), 1)
    -1.5
    """
    return pulse_excess_db(REFERENCE_INTEGRATION_S, observation_s) - 10


def synchronising_gain_db(period_s: ArrayLike, width_s: ArrayLike) -> Floats:
    """Compute the gain from taking data in step with the pulses (RA.1513-2, Annex 1, § 3.4.4).

    Parameters
    ----------
    period_s : array_like
        Time from one pulse to the next, in s.
    width_s : array_like
        Length of one pulse in s.

    Returns
    -------
    ndarray
        Improvement of the interference-to-noise ratio in dB, 10 log √(period / width).
        The shape is that of the arguments, broadcast together.

    Raises
    ------
    InputError
        If an argument is outside its range, or a pulse is longer than its period.

    Examples
    --------
    >>> from epfd.itu import ra1513
    >>> round(float(ra1513.synchronising_gain_db(period_s=1e-3, width_s=1e-6)), 1)
    15.0
    """
    return -_duty_db(period_s, width_s) / 2


def continuous_level_db(peak_db: ArrayLike, period_s: ArrayLike, width_s: ArrayLike) -> Floats:
    """Compute the continuous level that equals fast pulses (RA.1513-2, Annex 1, § 3.4.5).

    Parameters
    ----------
    peak_db : array_like
        The level during a pulse, in any decibel unit, such as dBW or dB(W/m²).
    period_s : array_like
        Time from one pulse to the next, in s.
    width_s : array_like
        Length of one pulse in s.

    Returns
    -------
    ndarray
        The mean level, in the unit of `peak_db`.
        The shape is that of the arguments, broadcast together.

    Raises
    ------
    InputError
        If an argument is outside its range, or a pulse is longer than its period.

    Examples
    --------
    A duty cycle of 1/1000 lowers the level by 30 dB:

    >>> from epfd.itu import ra1513
    >>> round(float(ra1513.continuous_level_db(25, period_s=1e-3, width_s=1e-6)), 1)
    -5.0
    """
    return within("peak_db", peak_db, -500, 500) + _duty_db(period_s, width_s)


def _duty_db(period_s: ArrayLike, width_s: ArrayLike) -> Floats:
    """Return the duty cycle in dB. Raise InputError if a pulse is longer than its period."""
    duty = within("width_s", width_s, 1e-12, 1e9) / _check_period(period_s)
    if (duty > 1).any():
        raise InputError("width_s is longer than period_s. Give both in seconds.")
    return 10 * np.log10(duty)


def _check_period(period_s: ArrayLike) -> Floats:
    """Check a pulse period and return it as floats."""
    return within("period_s", period_s, 1e-12, 1e9)


def _check_observation(observation_s: ArrayLike) -> Floats:
    """Check that an observation lasts at most 2000 s, and return its length as floats."""
    return within("observation_s", observation_s, 1e-9, REFERENCE_INTEGRATION_S)
