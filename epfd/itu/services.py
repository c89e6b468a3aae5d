"""The services that can interfere with each radio astronomy band: Table 1 of RA.611-3 and RA.517-2.

In the two CSV files, capitals mark a primary allocation, as in the Radio Regulations.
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

ALLOCATION_DATES_NOTE = (
    "The allocations are those of the texts' dates: 2003 for harmonics (RA.611-3), and 1992 for "
    "adjacent bands (RA.517-2). Check them against today's Radio Regulations."
)


class Threat(NamedTuple):
    """A service and a radio astronomy band that it can harm (Table 1 of RA.611-3 or RA.517-2).

    Attributes
    ----------
    band_mhz : tuple of float
        Lower and upper edge of the radio astronomy band, in MHz.
    band_regions : str
        The ITU Regions in which radio astronomy is primary in that band, such as "1, 2, 3".
    transmitter_mhz : tuple of float
        Edges in MHz of the adjacent band, or of `band_mhz` divided by the harmonic's order.
    harmonic : int or None
        The order of the harmonic, or None for an adjacent band.
    service : str
        The name of the interfering service.
    primary : bool
        Whether the service has a primary allocation.
    service_regions : str
        The ITU Regions of that allocation. It is empty if the table names none.
    doubt : str
        Why the reading of this row of the table is uncertain. It is empty for most rows.
    """

    band_mhz: Band
    band_regions: str
    transmitter_mhz: Band
    harmonic: int | None
    service: str
    primary: bool
    service_regions: str
    doubt: str


def harmonic_threats(
    *,
    band_mhz: ArrayLike | None = None,
    transmitter_mhz: ArrayLike | None = None,
    service: str | None = None,
) -> list[Threat]:
    """List the services with a second or third harmonic in a band (RA.611-3, Annex 1, Table 1).

    Parameters
    ----------
    band_mhz : float or pair of float, optional
        A frequency or a range in MHz. Only radio astronomy bands that touch it are kept.
    transmitter_mhz : float or pair of float, optional
        A frequency or a range in MHz. Only transmitter bands that touch it are kept.
    service : str, optional
        Part of a service's name, such as "broadcasting". Case and punctuation are ignored.

    Returns
    -------
    list of Threat
        The entries that match every given argument. With no arguments, the whole table.

    Raises
    ------
    InputError
        If a frequency or range is not valid, or no service has such a name.

    Notes
    -----
    The allocations are those of 2003. The table was translated from a scan of the Spanish text,
    and `Threat.doubt` marks uncertain readings.

    Examples
    --------
    >>> from epfd.itu import ra611
    >>> [(each.service, each.harmonic) for each in ra611.harmonic_threats(band_mhz=25.6)]
    [('maritime mobile', 2), ('maritime mobile', 3)]
    """
    return _select(_table("ra611"), band_mhz, transmitter_mhz, service)


def adjacent_threats(
    *,
    band_mhz: ArrayLike | None = None,
    transmitter_mhz: ArrayLike | None = None,
    service: str | None = None,
) -> list[Threat]:
    """List the services next to a radio astronomy band (RA.517-2, Annex 1, Table 1).

    Parameters
    ----------
    band_mhz : float or pair of float, optional
        A frequency or a range in MHz. Only radio astronomy bands that touch it are kept.
    transmitter_mhz : float or pair of float, optional
        A frequency or a range in MHz. Only transmitter bands that touch it are kept.
    service : str, optional
        Part of a service's name, such as "broadcasting". Case and punctuation are ignored.

    Returns
    -------
    list of Threat
        The entries that match every given argument. With no arguments, the whole table.

    Raises
    ------
    InputError
        If a frequency or range is not valid, or no service has such a name.

    Notes
    -----
    The allocations are those of 1992. The table omits the fixed service, the mobile service
    except aeronautical mobile, and some bands, so an empty list does not prove that a band is
    safe. It was translated from a scan of the Spanish text, and `Threat.doubt` marks uncertain
    readings.

    Examples
    --------
    >>> from epfd.itu import ra517
    >>> [(each.service, each.transmitter_mhz) for each in ra517.adjacent_threats(band_mhz=25.6)]
    [('broadcasting', (25.67, 26.1))]
    """
    return _select(_table("ra517"), band_mhz, transmitter_mhz, service)


def protected_bands_mhz() -> list[Band]:
    """List the primary radio astronomy bands of RA.611-3, Table 1, in order of frequency."""
    return sorted({each.band_mhz for each in _table("ra611")})


def as_range(name: str, frequency_mhz: ArrayLike) -> Band:
    """Convert one frequency or two to the ends of a range."""
    ends_mhz = within(name, frequency_mhz, 1e-3, HIGHEST_MHZ).ravel().tolist()
    if len(ends_mhz) not in (1, 2) or ends_mhz[0] > ends_mhz[-1]:
        raise InputError(f"{name} should be one frequency, or a lower and then an upper one.")
    return ends_mhz[0], ends_mhz[-1]


def describe_band(band_mhz: Band) -> str:
    """Format a band, as in "1400 to 1427 MHz"."""
    return "{:.10g} to {:.10g} MHz".format(*band_mhz)


def gap_mhz(one: Band, other: Band) -> float:
    """Return the gap between two ranges, or 0 if they touch or overlap."""
    gap = max(one[0] - other[1], other[0] - one[1])
    return 0.0 if gap < 0 or math.isclose(one[0] + gap, one[0], rel_tol=1e-12) else gap


def _select(
    threats: list[Threat],
    band_mhz: ArrayLike | None,
    transmitter_mhz: ArrayLike | None,
    service: str | None,
) -> list[Threat]:
    """Keep the entries that match every argument that is not None."""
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
    """Read the table of one recommendation from its CSV file."""
    text = files("epfd.itu").joinpath(f"{recommendation}_services.csv").read_text("utf-8")
    return [threat for row in csv.DictReader(text.splitlines()) for threat in _parse_row(row)]


def _parse_row(row: dict[str, str]) -> Iterator[Threat]:
    """Yield one entry for each service in a row of a CSV file."""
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
