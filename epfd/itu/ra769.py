"""Recommendation ITU-R RA.769, editions 1 and 2: the levels at which interference does harm.

A threshold is the printed whole decibel, which the Radio Regulations use. The radiometer formula
differs from it by up to 0.8 dB, and takes its place only for a receiver of the caller's own.
"""

import math
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.itu.arguments import one_of, within
from epfd.itu.ra769_radiometer import (
    REFERENCE_INTEGRATION_S,
    Levels,
    check_frequency_mhz,
    check_integration_s,
    from_spfd,
    radiometer,
    sensitivity,
    vlbi_radiometer,
)
from epfd.itu.ra769_tables import (
    ALLOCATIONS_MHZ,
    BANDS,
    CONTINUUM,
    LINE,
    VLBI,
    Edition,
    Mode,
    Row,
    VlbiRow,
)

__all__ = [
    "BANDS",
    "Edition",
    "Levels",
    "Mode",
    "interpolate_vlbi_dbw_m2_hz",
    "radiometer",
    "sensitivity",
    "table",
    "threshold",
    "vlbi_radiometer",
]


class Threshold(NamedTuple):
    """A harmful level for an antenna of 0 dBi, and the reference bandwidth that it holds in."""

    pfd_dbw_m2: float
    bandwidth_mhz: float | None
    origin: str  # where the level comes from, in words


class Printed(NamedTuple):
    """What a table says of one frequency, in all its forms."""

    levels: Levels
    bandwidth_mhz: float
    origin: str
    verified: bool = True

    @property
    def doubts(self) -> list[str]:
        """What must be said wherever it is shown."""
        remark = (
            "This VLBI level of RA.769-2 is unverified: no source could be opened for its row. "
            "It agrees with the formula to 0.4 dB. Check it before regulatory use."
        )
        return [] if self.verified else [remark]


def table(mode: Mode, edition: Edition = 2) -> tuple[Row, ...] | tuple[VlbiRow, ...]:
    """The printed rows for one kind of observation."""
    one_of("mode", mode, get_args(Mode))
    one_of("edition", edition, get_args(Edition))
    return VLBI[edition] if mode == "vlbi" else (LINE if mode == "line" else CONTINUUM)[edition]


def threshold(
    frequency_mhz: float,
    mode: Mode = "continuum",
    integration_s: float = REFERENCE_INTEGRATION_S,
    vlbi_bandwidth_mhz: float | None = None,
    *,
    edition: Edition = 2,
) -> Threshold:
    """The printed level in the band around a frequency, scaled to the integration."""
    found = look_up(frequency_mhz, mode, integration_s, vlbi_bandwidth_mhz, edition)
    if found is None:
        raise InputError(explain_missing_row(frequency_mhz, mode, edition))
    return Threshold(float(found.levels.pfd_dbw_m2), found.bandwidth_mhz, found.origin)


def interpolate_vlbi_dbw_m2_hz(frequency_mhz: ArrayLike) -> Floats:
    """Between the rows of RA.769-1's Table 4, as its note allows: linear in dB and in log f."""
    rows_mhz, levels_dbw_m2_hz, _ = np.transpose(VLBI[1])
    wanted_mhz = within("frequency_mhz", frequency_mhz, rows_mhz[0], rows_mhz[-1])
    return np.interp(np.log(wanted_mhz), np.log(rows_mhz), levels_dbw_m2_hz)


def look_up(
    frequency_mhz: float,
    mode: Mode,
    integration_s: float = REFERENCE_INTEGRATION_S,
    vlbi_bandwidth_mhz: float | None = None,
    edition: Edition = 2,
) -> Printed | None:
    """None if the table has nothing for this frequency."""
    check_integration_s(integration_s)
    row = find_row(frequency_mhz, mode, edition)
    if isinstance(row, Row):
        origin = f"RA.769-{edition}, {mode}, {row.frequency_mhz:g} MHz"
        if integration_s != REFERENCE_INTEGRATION_S:
            origin += f", scaled to {integration_s:g} s"
        # By the radiometer equation, sensitivity goes with the root of the time.
        shift_db = -5 * math.log10(integration_s / REFERENCE_INTEGRATION_S)
        printed = row.power_dbw, row.pfd_dbw_m2, row.spfd_dbw_m2_hz
        return Printed(Levels(*(each + shift_db for each in printed)), row.bandwidth_mhz, origin)

    if row is not None:
        remark = "" if row.verified else ", unverified"
    elif (mode, edition) == ("vlbi", 1) and VLBI[1][0][0] < frequency_mhz < VLBI[1][-1][0]:
        row = VlbiRow(frequency_mhz, float(interpolate_vlbi_dbw_m2_hz(frequency_mhz)))
        remark = ", interpolated"
    else:
        return None
    if vlbi_bandwidth_mhz is None:
        vlbi_bandwidth_mhz = reference_bandwidth_mhz(row.frequency_mhz, mode, edition)
    levels = from_spfd(row.frequency_mhz, vlbi_bandwidth_mhz, np.array(row.spfd_dbw_m2_hz))
    origin = f"RA.769-{edition}, VLBI, {row.frequency_mhz:g} MHz{remark}"
    return Printed(levels, vlbi_bandwidth_mhz, origin, row.verified)


def find_row(frequency_mhz: float, mode: Mode, edition: Edition = 2) -> Row | VlbiRow | None:
    """The row that holds at a frequency."""
    check_frequency_mhz(frequency_mhz)
    for row in table(mode, edition):
        low_mhz, high_mhz = allocation_mhz(row.frequency_mhz, edition)
        if low_mhz <= frequency_mhz <= high_mhz:
            return row
    return None


def find_row_mhz(frequency_mhz: float, mode: Mode, edition: Edition = 2) -> float | None:
    """The frequency of the row that holds at a frequency."""
    row = find_row(frequency_mhz, mode, edition)
    return None if row is None else row.frequency_mhz


def reference_bandwidth_mhz(row_mhz: float, mode: Mode, edition: Edition = 2) -> float:
    """A row's bandwidth. VLBI rows have none, and borrow the channel width of the nearest line."""
    rows = (CONTINUUM if mode == "continuum" else LINE)[edition]
    return min(rows, key=lambda row: abs(math.log(row.frequency_mhz / row_mhz))).bandwidth_mhz


def allocation_mhz(row_mhz: float, edition: Edition = 2) -> tuple[float, float]:
    """The edges of the band in which a row holds."""
    around = (band for band in ALLOCATIONS_MHZ[edition] if band[0] <= row_mhz <= band[1])
    return next(around, (row_mhz, row_mhz))


def explain_missing_row(frequency_mhz: float, mode: Mode, edition: Edition = 2) -> str:
    """Say that no row holds at a frequency, and what to do instead."""
    others = [f'mode = "{each}"' for each in other_modes(frequency_mhz, edition)]
    return (
        f"{outside_bands(frequency_mhz, mode, edition)} "
        "Give the level yourself, with threshold_pfd_dbw_m2 and bandwidth_mhz, "
        "or give antenna_temperature_k and receiver_temperature_k for the formula"
        + (f", or use {' or '.join(others)}." if others else ".")
    )


def outside_bands(frequency_mhz: float, mode: Mode, edition: Edition) -> str:
    """A sentence that names the nearest bands."""
    bands = [allocation_mhz(row.frequency_mhz, edition) for row in table(mode, edition)]
    below = [band for band in bands if band[1] < frequency_mhz][-1:]
    above = [band for band in bands if band[0] > frequency_mhz][:1]
    nearest = " and ".join(
        f"{low:g} MHz" if low == high else f"{low:g} to {high:g} MHz" for low, high in below + above
    )
    return (
        f"{frequency_mhz:g} MHz is outside every {mode} band of RA.769-{edition} "
        f"(nearest: {nearest})."
    )


def other_modes(frequency_mhz: float, edition: Edition) -> list[Mode]:
    """The kinds of observation that do have a row at a frequency."""
    return [mode for mode in get_args(Mode) if find_row(frequency_mhz, mode, edition)]
