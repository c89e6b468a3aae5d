"""RA.769's levels between the rows of its tables. The recommendation itself gives none there."""

import math

import numpy as np

from epfd.errors import InputError
from epfd.itu import ra769
from epfd.itu.ra769_tables import ALLOCATIONS_MHZ, Edition, Mode

_NOTABLE_DB = 0.5


def interpolate(
    frequency_mhz: float,
    mode: Mode,
    integration_s: float = ra769.REFERENCE_INTEGRATION_S,
    bandwidth_mhz: float | None = None,
    edition: Edition = 2,
) -> ra769.PrintedLevel:
    """Give the printed level, or else one between the two nearest rows.

    The spectral pfd in dB, and the logarithm of the bandwidth, are linear in the logarithm of the
    frequency. The spectral pfd is the same in any `bandwidth_mhz`.
    """
    if printed := ra769.look_up(frequency_mhz, mode, integration_s, bandwidth_mhz, edition):
        if bandwidth_mhz in (None, printed.bandwidth_mhz):
            return printed
        spfd_dbw_m2_hz, origin, verified = printed.levels.spfd_dbw_m2_hz, printed.origin, True
        origin += ", by its spectral pfd"
    else:
        ends_mhz = _rows_around(frequency_mhz, mode, edition)
        ends = [interpolate(each, mode, integration_s, None, edition) for each in ends_mhz]
        place = math.log(frequency_mhz), np.log(ends_mhz)
        spfd_dbw_m2_hz = np.interp(*place, [float(each.levels.spfd_dbw_m2_hz) for each in ends])
        between_mhz = np.exp(np.interp(*place, np.log([each.bandwidth_mhz for each in ends])))
        bandwidth_mhz = bandwidth_mhz or float(f"{between_mhz:.3g}")
        verified = all(each.verified for each in ends)
        origin = (
            f"RA.769-{edition}, {'VLBI' if mode == 'vlbi' else mode}, interpolated between "
            f"{ends_mhz[0]:g} and {ends_mhz[1]:g} MHz"
        )
        if mode != "vlbi" and integration_s != ra769.REFERENCE_INTEGRATION_S:
            origin += f", scaled to {integration_s:g} s"
        origin += ", outside the allocated bands" * (not _is_allocated(frequency_mhz, edition))
    assert bandwidth_mhz is not None
    levels = ra769.from_spfd(frequency_mhz, bandwidth_mhz, np.array(spfd_dbw_m2_hz))
    return ra769.PrintedLevel(levels, bandwidth_mhz, origin, verified)


def interpolation_warnings(
    frequency_mhz: float, mode: Mode, bandwidth_mhz: float | None, edition: Edition
) -> list[str]:
    """Say that such a level is not one of RA.769's, and what another bandwidth does to it."""
    own = interpolate(frequency_mhz, mode, edition=edition)
    found = own.warnings
    if ra769.find_row(frequency_mhz, mode, edition) is None:
        found.append(
            f"RA.769 has no {mode} row for the band at {frequency_mhz:g} MHz, so the threshold is "
            "interpolated."
            if _is_allocated(frequency_mhz, edition)
            else f"{frequency_mhz:g} MHz is outside the allocated bands that RA.769 lists. The "
            "interpolated threshold says what would be harmful there, but radio astronomy has "
            "no right to protection there."
        )
    change_db = 5 * math.log10((bandwidth_mhz or own.bandwidth_mhz) / own.bandwidth_mhz)
    if mode != "vlbi" and abs(change_db) > _NOTABLE_DB:
        found.append(
            f"RA.769's spectral pfd here is for {own.bandwidth_mhz:g} MHz, and is used unchanged "
            f"in {bandwidth_mhz:g} MHz. By the radiometer equation it would be "
            f"{abs(change_db):.1f} dB {'lower' if change_db > 0 else 'higher'}. For that level, "
            "give the antenna's and the receiver's temperatures in place of interpolating."
        )
    return found


def _rows_around(frequency_mhz: float, mode: Mode, edition: Edition) -> list[float]:
    rows_mhz = [row.frequency_mhz for row in ra769.table(mode, edition)]
    if not rows_mhz[0] < frequency_mhz < rows_mhz[-1]:
        raise InputError(
            f"RA.769-{edition}'s {mode} rows reach from {rows_mhz[0]:g} to {rows_mhz[-1]:g} MHz, "
            f"so {frequency_mhz:g} MHz is not between two of them. Check that it is in MHz, or "
            "give a bandwidth and the temperatures for the formula in place of interpolating."
        )
    above = int(np.searchsorted(rows_mhz, frequency_mhz))
    return rows_mhz[above - 1 : above + 1]


def _is_allocated(frequency_mhz: float, edition: Edition) -> bool:
    return any(low <= frequency_mhz <= high for low, high in ALLOCATIONS_MHZ[edition])
