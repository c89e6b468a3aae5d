"""The recommendations' antenna patterns, as functions of arrays. All return dBi.

`angle_deg` is measured from the axis, and `beamwidth_deg` is the full width at -3 dB.
"""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from epfd.antennas.patterns import GridPattern, Pattern, TabulatedPattern
from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.itu.m2101 import PhasedArray
from epfd.itu.ra1631 import Overlap, Ra1631
from epfd.itu.s672 import BEAM_ENDS, S672
from epfd.itu.s1428 import S1428
from epfd.itu.s1528 import make_pattern
from epfd.itu.sa509 import Sa509

__all__ = ["m2101", "ra1631", "s672", "s1428", "s1528", "sa509", "table", "table2d"]


def ra1631(
    angle_deg: ArrayLike,
    diameter_wavelengths: float,
    *,
    efficiency: float = 1.0,
    bessel: bool = False,
    overlap: Overlap = "main_beam",
) -> Floats:
    """RA.1631-0, a radio telescope."""
    _check(overlap in ("main_beam", "sidelobes"), 'overlap is "main_beam" or "sidelobes"')
    return _at(angle_deg, Ra1631(*_dish(diameter_wavelengths, efficiency), bessel, overlap))


def sa509(
    angle_deg: ArrayLike,
    diameter_wavelengths: float,
    *,
    efficiency: float = 1.0,
    single_interferer: bool = False,
) -> Floats:
    """SA.509-3, a large dish."""
    return _at(angle_deg, Sa509(*_dish(diameter_wavelengths, efficiency), single_interferer))


def s1428(angle_deg: ArrayLike, diameter_wavelengths: float) -> Floats:
    """S.1428-1, an earth station."""
    return _at(angle_deg, S1428(diameter_wavelengths))


def s1528(
    angle_deg: ArrayLike,
    gain_max_dbi: float,
    *,
    recommends: Literal["1.2", "1.3", "1.4"] = "1.2",
    beamwidth_deg: float | None = None,
    sidelobe_db: float | None = None,
    far_sidelobe_dbi: float = 0.0,
    lobes: int = 4,
) -> Floats:
    """S.1528, a circular beam of a non-geostationary satellite."""
    _check(recommends in ("1.2", "1.3", "1.4"), 'recommends is "1.2", "1.3" or "1.4"')
    _check(sidelobe_db is None or sidelobe_db < 0, "sidelobe_db is below the peak, so negative")
    _check(beamwidth_deg is None or beamwidth_deg > 0, "beamwidth_deg is above 0")
    shape = beamwidth_deg, sidelobe_db, far_sidelobe_dbi, lobes
    return _at(angle_deg, make_pattern(recommends, gain_max_dbi, *shape))


def s672(
    angle_deg: ArrayLike, gain_max_dbi: float, beamwidth_deg: float, *, sidelobe_db: int = -20
) -> Floats:
    """S.672-4, Annex 1, a circular beam of a geostationary satellite."""
    _check(sidelobe_db in BEAM_ENDS, "sidelobe_db is -20, -25 or -30")
    _check(beamwidth_deg > 0, "beamwidth_deg is above 0")
    return _at(angle_deg, S672(gain_max_dbi, beamwidth_deg, sidelobe_db))


def m2101(
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
    columns: int,
    rows: int,
    *,
    steer_azimuth_deg: ArrayLike = 0,
    steer_elevation_deg: ArrayLike = 0,
    **array: Any,
) -> Floats:
    """M.2101-0, a phased array, at angles from its normal. `array` takes the study's other keys."""
    _check(columns >= 1 and rows >= 1, "columns and rows are at least 1")
    angles_deg = azimuth_deg, elevation_deg, steer_azimuth_deg, steer_elevation_deg
    spread = np.broadcast_arrays(*(np.asarray(each, dtype=float) for each in angles_deg))
    return PhasedArray(columns, rows, **array).gain_dbi(*spread)


def table(angle_deg: ArrayLike, rows: ArrayLike) -> Floats:
    """Rows of angle and gain: linear in dB between them, and level beyond."""
    values = np.asarray(rows, dtype=float)
    return _at(angle_deg, TabulatedPattern(*values[values[:, 0].argsort()].T))


def table2d(angle_deg: ArrayLike, azimuth_deg: ArrayLike, rows: ArrayLike) -> Floats:
    """Rows of angle, azimuth about the axis and gain, on a full grid: bilinear in dB."""
    pattern = GridPattern.of(np.asarray(rows, dtype=float))
    return pattern.gain_dbi(
        np.asarray(angle_deg, dtype=float), np.asarray(azimuth_deg, dtype=float)
    )


def _dish(diameter_wavelengths: float, efficiency: float) -> tuple[float, float]:
    _check(diameter_wavelengths > 0, "diameter_wavelengths is above 0")
    _check(0 < efficiency <= 1, "efficiency is above 0 and at most 1")
    return diameter_wavelengths, efficiency


def _at(angle_deg: ArrayLike, pattern: Pattern) -> Floats:
    angles_deg = np.abs(np.asarray(angle_deg, dtype=float))
    _check(not (angles_deg > 180).any(), "angle_deg is from -180 to 180")
    return pattern.gain_dbi(angles_deg)


def _check(holds: bool, rule: str) -> None:
    if not holds:
        raise InputError(f"An argument is out of range: {rule}.")
