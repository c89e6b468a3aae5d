"""Checking a user's pattern against what an antenna can do."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from epfd.arrays import Floats

Role = Literal["telescope", "fixed beam", "steered beam", "aircraft"]

# A lossless antenna averages 0 dBi over the sphere. An envelope of side lobes lies a few decibels
# higher, and a table of few rows higher still.
_LEAST_MEAN_DBI, _MOST_MEAN_DBI = -6.0, 13.0
_DEEPEST_ISOFLUX_DB = 20.0  # a beam that is shaped for equal pfd has a dip on its axis
_DIPOLE_DBI = 6.0  # an antenna of less gain may well have its peak at the side


class Use(NamedTuple):
    """What a study does with a pattern."""

    role: Role
    needed_deg: float  # the pattern is read out to this angle
    reason: str  # why, in words
    sets_level: bool = True  # false if only its shape counts, as under a constant pfd


class Survey(NamedTuple):
    """A pattern, sampled over the sphere."""

    angles_deg: Floats  # ascending, from 0° to 180°
    gains_dbi: Floats  # [angle, azimuth], at evenly spaced azimuths
    last_deg: float = 180.0  # beyond it, the gain is only held level

    @property
    def peak_dbi(self) -> float:
        """The highest gain."""
        return float(self.gains_dbi.max())

    @property
    def axis_below_peak_db(self) -> float:
        """How far the gain on the axis is under the peak."""
        return self.peak_dbi - float(self.gains_dbi[0].max())

    def mean(self, values: Floats) -> float:
        """Average values[angle, azimuth] over the sphere."""
        return float(np.trapezoid(values.mean(axis=1), -np.cos(np.radians(self.angles_deg))) / 2)

    def mean_gain_dbi(self, within_deg: float = 180.0) -> float:
        """Average the gain over the sphere, with none beyond an angle."""
        gains = 10 ** ((self.gains_dbi - self.peak_dbi) / 10)
        gains[self.angles_deg > within_deg] = 0
        return self.peak_dbi + 10 * float(np.log10(max(self.mean(gains), 1e-300)))


def implausibilities(survey: Survey, use: Use, stated_peak_dbi: float | None) -> Iterator[str]:
    """Say what no antenna has, with its likely cause. Each follows the name of the file."""
    shift_db = 0.0 if stated_peak_dbi is None else stated_peak_dbi - survey.peak_dbi
    shifted = survey._replace(gains_dbi=survey.gains_dbi + shift_db)
    if _holds_ratios(survey):
        yield (
            f"has gains from {survey.gains_dbi.min():.2g} to {survey.peak_dbi:.3g}, which look "
            "like linear ratios, but are read as dBi. Convert a power ratio with 10 log10, and a "
            "field ratio with 20 log10. If they are relative to the peak, also give the "
            "antenna's peak gain as gain_max_dbi in the pattern."
        )
    elif misplaced := _misplaced_peak(shifted, use):
        yield misplaced
    # A transmitter's stated peak of 0 dBi says that its power is the peak EIRP.
    elif use.sets_level and (stated_peak_dbi != 0 or use.role == "telescope"):
        yield from _about_mean_gain(shifted, use, is_stated=stated_peak_dbi is not None)


def _holds_ratios(survey: Survey) -> bool:
    """Whether the gains all lie from 0 to 1, or are just above 0 over most of the sphere."""
    gains = survey.gains_dbi
    if gains.min() < 0 or gains.min() == gains.max():
        return False
    return gains.max() <= 1 or survey.mean(np.where(gains < 0.2, np.sign(gains), 0)) > 0.5


def _misplaced_peak(survey: Survey, use: Use) -> str:
    """Describe a peak that is off the axis without a good reason, or return ""."""
    below_db = survey.axis_below_peak_db
    angle_deg = survey.angles_deg[survey.gains_dbi.max(axis=1).argmax()]
    is_aimed = use.role in ("telescope", "steered beam")
    is_ring = survey.gains_dbi.shape[1] == 1 and below_db > _DEEPEST_ISOFLUX_DB
    is_astray = angle_deg > use.needed_deg or is_ring
    has_beam = not 0.5 < survey.peak_dbi < _DIPOLE_DBI
    if below_db <= 3 or not (is_aimed or (use.role == "fixed beam" and is_astray and has_beam)):
        return ""
    fix = f"If the beam is at {angle_deg:.3g}° in your data, subtract that from every angle."
    if angle_deg > 100:
        fix = "If the gains are attenuations, change their signs and give gain_max_dbi. " + fix
    depth = f"{below_db:.0f} dB lower" if np.isfinite(below_db) else "zero"
    return (
        f"has its peak {angle_deg:.3g}° from the axis, and the gain on the axis is {depth}. "
        f"Angles are measured from the axis of the beam, so the peak belongs at 0°. {fix}"
    )


def _about_mean_gain(survey: Survey, use: Use, *, is_stated: bool) -> Iterator[str]:
    """Warn of a mean gain far from 0 dBi."""
    mean_dbi = survey.mean_gain_dbi()
    is_relative = abs(survey.peak_dbi) <= 0.5 and mean_dbi < -1
    if is_relative or mean_dbi < _LEAST_MEAN_DBI:
        causes = "Check gain_max_dbi, and that the angles are in degrees."
        if not is_stated:
            causes = "If the gains are relative to the peak, give the antenna's true peak gain as "
            causes += "gain_max_dbi in the pattern."
            if not is_relative:
                causes += " Otherwise, check that the angles are in degrees."
            elif use.role != "telescope":
                causes += " If the emission's power is the peak EIRP, give gain_max_dbi = 0."
        effect = "and with a lower average the interference comes out too low"
    elif (mean_dbi := survey.mean_gain_dbi(survey.last_deg)) > _MOST_MEAN_DBI:
        causes = "Check gain_max_dbi." if is_stated else "Check that the gains are in dBi."
        causes += (
            " Check that the angles are in degrees, and that there are enough rows to describe "
            "the main beam."
        )
        effect = "since it cannot radiate more power than it receives"
    else:
        return
    yield (
        f"has a peak of {survey.peak_dbi:.1f} dBi and averages {mean_dbi:.1f} dBi over the sphere. "
        f"An antenna averages about 0 dBi, {effect}. {causes}"
    )
