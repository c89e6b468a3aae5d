"""Recommendation ITU-R RA.769-2: the levels at which interference harms radio astronomy.

These are the printed whole decibels, which the Radio Regulations use. The radiometer formula
differs from them by up to 0.8 dB.
"""

import math
from typing import Literal, NamedTuple

from epfd.errors import InputError

Mode = Literal["continuum", "line", "vlbi"]

REFERENCE_INTEGRATION_S = 2000.0

# Tables 1 and 2. By frequency in MHz: the bandwidth in MHz, and the pfd in dB(W/m²).
_CONTINUUM = {
    13.385: (0.05, -201), 25.61: (0.12, -199), 73.8: (1.6, -196), 151.525: (2.95, -194),
    325.3: (6.6, -189), 408.05: (3.9, -189), 611: (6, -185), 1413.5: (27, -180),
    1665: (10, -181), 2695: (10, -177), 4995: (10, -171), 10650: (100, -160),
    15375: (50, -156), 22355: (290, -146), 23800: (400, -147), 31550: (500, -141),
    43000: (1000, -137), 89000: (8000, -129), 150000: (8000, -124), 224000: (8000, -119),
    270000: (8000, -117),
}  # fmt: skip
_LINE = {
    327.0: (0.01, -204), 1420: (0.02, -196), 1612: (0.02, -194), 1665: (0.02, -194),
    4830: (0.05, -183), 14488: (0.15, -169), 22200: (0.25, -162), 23700: (0.25, -161),
    43000: (0.5, -153), 48000: (0.5, -152), 88600: (1, -148), 150000: (1, -144),
    220000: (1, -139), 265000: (1, -137),
}  # fmt: skip
# Table 3. By frequency in MHz: the spectral pfd in dB(W/(m² Hz)).
_VLBI = {
    325.3: -217, 611: -212, 1413.5: -211, 2695: -205, 4995: -200, 10650: -193, 15375: -189,
    23800: -183, 43000: -175, 86000: -172,
}  # fmt: skip
_ROWS_MHZ: dict[Mode, list[float]] = {
    "continuum": list(_CONTINUUM),
    "line": list(_LINE),
    "vlbi": list(_VLBI),
}

# The allocations around the rows, from Table 3 of RA.769-1 and Table 1 of RA.611-3. Those list
# none for the lines at 4830, 14488 and 48000 MHz, which hold at their own frequency only.
_BANDS_MHZ = [
    (13.36, 13.41), (25.55, 25.67), (73, 74.6), (150.05, 153), (322, 328.6), (406.1, 410),
    (608, 614), (1400, 1427), (1610.6, 1613.8), (1660, 1670), (2690, 2700), (4990, 5000),
    (10600, 10700), (15350, 15400), (22100, 22500), (23600, 24000), (31300, 31800),
    (42500, 43500), (79000, 94000), (136000, 158500), (200000, 231500), (250000, 275000),
]  # fmt: skip


class Threshold(NamedTuple):
    """A harmful level for an antenna of 0 dBi, and the reference bandwidth that it holds in."""

    pfd_dbw_m2: float
    bandwidth_mhz: float | None
    origin: str  # where the level comes from, in words


def find_row_mhz(frequency_mhz: float, mode: Mode) -> float | None:
    """The frequency of the row that holds at a frequency."""
    for row_mhz in _ROWS_MHZ[mode]:
        low_mhz, high_mhz = _band_mhz(row_mhz)
        if low_mhz <= frequency_mhz <= high_mhz:
            return row_mhz
    return None


def reference_bandwidth_mhz(row_mhz: float, mode: Mode) -> float:
    """A row's bandwidth. VLBI rows have none, and borrow the channel width of the nearest line."""
    if mode == "continuum":
        return _CONTINUUM[row_mhz][0]
    return _LINE[min(_LINE, key=lambda line_mhz: abs(math.log(line_mhz / row_mhz)))][0]


def threshold(
    frequency_mhz: float,
    mode: Mode,
    integration_s: float = REFERENCE_INTEGRATION_S,
    vlbi_bandwidth_mhz: float | None = None,
) -> Threshold:
    """The harmful level in the band around a frequency."""
    if (row_mhz := find_row_mhz(frequency_mhz, mode)) is None:
        raise InputError(explain_missing_row(frequency_mhz, mode))
    bandwidth_mhz = reference_bandwidth_mhz(row_mhz, mode)
    if mode == "vlbi":  # 1 % of the receiver's noise, however long the integration
        bandwidth_mhz = vlbi_bandwidth_mhz or bandwidth_mhz
        pfd_dbw_m2 = _VLBI[row_mhz] + 10 * math.log10(bandwidth_mhz * 1e6)
        return Threshold(pfd_dbw_m2, bandwidth_mhz, f"RA.769-2, VLBI, {row_mhz:g} MHz")

    origin = f"RA.769-2, {mode}, {row_mhz:g} MHz"
    if integration_s != REFERENCE_INTEGRATION_S:
        origin += f", scaled to {integration_s:g} s"
    # By the radiometer equation, sensitivity goes with the root of the time.
    shift_db = -5 * math.log10(integration_s / REFERENCE_INTEGRATION_S)
    printed_dbw_m2 = (_CONTINUUM if mode == "continuum" else _LINE)[row_mhz][1]
    return Threshold(printed_dbw_m2 + shift_db, bandwidth_mhz, origin)


def explain_missing_row(frequency_mhz: float, mode: Mode) -> str:
    """Say that no row holds at a frequency, and what to do instead."""
    bands = [_band_mhz(row_mhz) for row_mhz in _ROWS_MHZ[mode]]
    below = [band for band in bands if band[1] < frequency_mhz][-1:]
    above = [band for band in bands if band[0] > frequency_mhz][:1]
    nearest = " and ".join(
        f"{low:g} MHz" if low == high else f"{low:g} to {high:g} MHz" for low, high in below + above
    )
    others = [f'mode = "{each}"' for each in _ROWS_MHZ if find_row_mhz(frequency_mhz, each)]
    return (
        f"{frequency_mhz:g} MHz is outside every {mode} band of RA.769-2 (nearest: {nearest}). "
        "Give the level yourself, with threshold_pfd_dbw_m2 and bandwidth_mhz"
        + (f", or use {' or '.join(others)}." if others else ".")
    )


def _band_mhz(row_mhz: float) -> tuple[float, float]:
    return next((band for band in _BANDS_MHZ if band[0] <= row_mhz <= band[1]), (row_mhz, row_mhz))
