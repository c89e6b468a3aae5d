"""Which services threaten which radio astronomy bands: Table 1 of RA.611-3 and of RA.517-2.

In the two files, capitals mark a primary allocation, as in the Radio Regulations.
"""

import csv
import math
import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from numpy.typing import ArrayLike

from epfd.errors import InputError
from epfd.itu.arguments import within
from epfd.itu.filters import HIGHEST_MHZ
from epfd.words import closest, fold, quote

Band = tuple[float, float]

DATES = (
    "The allocations are those of the texts' dates: 2003 for harmonics (RA.611-3), and 1992 for "
    "adjacent bands (RA.517-2). Check them against today's Radio Regulations."
)


class Threat(NamedTuple):
    """One service, and a radio astronomy band that it can harm."""

    band_mhz: Band
    band_regions: str  # the ITU Regions in which radio astronomy is primary there
    transmitter_mhz: Band  # the adjacent band, or the protected one divided by the harmonic
    harmonic: int | None  # None for an adjacent band
    service: str
    primary: bool
    service_regions: str  # empty where the table names none
    doubt: str  # why our reading of the row is uncertain, or empty


def harmonic_threats(
    *,
    band_mhz: ArrayLike | None = None,
    transmitter_mhz: ArrayLike | None = None,
    service: str | None = None,
) -> list[Threat]:
    """The services whose second or third harmonic falls in a band, by RA.611-3, Table 1 (2003).

    Each argument narrows the table. The first two are a frequency, or the two ends of a range.
    `service` is part of a name.
    """
    return _select(_table("ra611"), band_mhz, transmitter_mhz, service)


def adjacent_threats(
    *,
    band_mhz: ArrayLike | None = None,
    transmitter_mhz: ArrayLike | None = None,
    service: str | None = None,
) -> list[Threat]:
    """The services next to a band, by RA.517-2, Table 1 (1992).

    It leaves out the fixed and the mobile service, save aeronautical mobile. The arguments are
    those of `ra611.harmonic_threats`.
    """
    return _select(_table("ra517"), band_mhz, transmitter_mhz, service)


def protected_bands_mhz() -> list[Band]:
    """The primary bands of RA.611-3, Table 1, from the lowest up."""
    return sorted({each.band_mhz for each in _table("ra611")})


def as_range(name: str, frequency_mhz: ArrayLike) -> Band:
    """One frequency or two, as the ends of a range."""
    ends_mhz = within(name, frequency_mhz, 1e-3, HIGHEST_MHZ).ravel().tolist()
    if len(ends_mhz) not in (1, 2) or ends_mhz[0] > ends_mhz[-1]:
        raise InputError(f"{name} should be one frequency, or a lower and then an upper one.")
    return ends_mhz[0], ends_mhz[-1]


def describe_band(band_mhz: Band) -> str:
    """As in "1400 to 1427 MHz"."""
    return "{:.10g} to {:.10g} MHz".format(*band_mhz)


def gap_mhz(one: Band, other: Band) -> float:
    """How far two ranges are apart; 0 if they touch."""
    gap = max(one[0] - other[1], other[0] - one[1])
    return 0.0 if gap < 0 or math.isclose(one[0] + gap, one[0], rel_tol=1e-12) else gap


def _select(
    threats: list[Threat],
    band_mhz: ArrayLike | None,
    transmitter_mhz: ArrayLike | None,
    service: str | None,
) -> list[Threat]:
    for name, value in (("band_mhz", band_mhz), ("transmitter_mhz", transmitter_mhz)):
        if value is not None:
            asked = as_range(name, value)
            threats = [each for each in threats if not gap_mhz(getattr(each, name), asked)]
    if service is None:
        return list(threats)
    names = sorted({each.service for each in _table("ra611") + _table("ra517")})
    if not fold(service) or not any(fold(service) in fold(name) for name in names):
        near = closest(service, names)
        fix = f"Did you mean {quote(near)}?" if near else f"The tables have {', '.join(names)}."
        raise InputError(f"No service is named like {quote(service)}. {fix}")
    return [each for each in threats if fold(service) in fold(each.service)]


@cache
def _table(recommendation: str) -> list[Threat]:
    text = files("epfd.itu").joinpath(f"{recommendation}_services.csv").read_text("utf-8")
    return [threat for row in csv.DictReader(text.splitlines()) for threat in _threats(row)]


def _threats(row: dict[str, str]) -> Iterator[Threat]:
    low_mhz, high_mhz = float(row["low_mhz"]), float(row["high_mhz"])
    if harmonic := int(row.get("harmonic", 0)) or None:
        source_mhz = low_mhz / harmonic, high_mhz / harmonic
    else:
        source_mhz = float(row["adjacent_low_mhz"]), float(row["adjacent_high_mhz"])
    for name, regions in re.findall(r" *([^;[]+)(?:\[(.*?)\])?;?", row["services"]):
        plain = re.sub(r"^[^(]+", lambda words: words[0].lower(), name.strip())
        yield Threat(
            (low_mhz, high_mhz),
            ", ".join(row.get("regions", "123")),
            source_mhz,
            harmonic,
            plain.replace("earth ", "Earth "),
            name.split()[0].isupper(),
            ", ".join(regions),
            row["doubt"],
        )
