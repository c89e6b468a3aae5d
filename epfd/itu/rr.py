"""The limits that the Radio Regulations set at radio astronomy stations.

`limits` lists the epfd and pfd limits of Resolutions 678, 739 and 741 and of Nos. 5.372, 5.511F,
5.551H, 5.551I and 5.555B. `limit` returns one of them. A `Limit` can convert its level for a
telescope with another peak gain.

`Limit.status` says whether a level was checked against the edition of 2024, and `Limit.note` gives
any exception to it.
"""

from typing import get_args

from epfd.errors import InputError
from epfd.itu.arguments import one_of
from epfd.itu.ra769 import Mode, Threshold, check_frequency_mhz
from epfd.itu.rr_tables import LIMITS, Limit
from epfd.words import fold, quote

__all__ = ["Limit", "limit", "limits"]

_NAMES = {fold(each.name): each.name for each in LIMITS} | {
    "resolution739": "res739",
    "resolution741": "res741",
    "5443b": "res741",
    "resolution678": "res678",
    "5510a": "res678",
}
_CAVEATS = {
    "unverified": (
        "has one unverified row. Its levels for MSS in 1613.8-1626.5 MHz, which held before "
        "WRC-19, are from a secondary source and are not in the edition of 2024."
    ),
    "derived": "states no number. The level here is RA.769-2's minus RA.1631's typical gain.",
}


def limits(
    name: str | None = None, frequency_mhz: float | None = None, mode: Mode | None = None
) -> list[Limit]:
    """List the limits of the Radio Regulations that match every given argument.

    Parameters
    ----------
    name : str, optional
        The provision: "res739", "res739-gso", "res741", "res741-gso", "res678", "5.372",
        "5.511F", "5.551H", "5.551I" or "5.555B". Case and punctuation are ignored.
    frequency_mhz : float, optional
        A frequency in MHz that the radio astronomy band must contain.
    mode : {"continuum", "line", "vlbi"}, optional
        The kind of observation. A limit that applies to every kind always matches.

    Returns
    -------
    list of Limit
        The matching limits, which may be none. With no arguments, all limits.

    Raises
    ------
    InputError
        If the name or the mode is unknown, or the frequency is outside its range.

    Examples
    --------
    >>> from epfd.itu import rr
    >>> [(each.mode, each.level_dbw_m2) for each in rr.limits("5.551H")]
    [('continuum', -230), ('line', -246), ('vlbi', -209)]
    """
    found = list(LIMITS)
    if name is not None:
        # Suggest no similar name: 5.551H and 5.551I differ by one letter, but by 93 dB.
        if (known := _NAMES.get(fold(name).removeprefix("rr").removeprefix("no"))) is None:
            names = ", ".join(dict.fromkeys(_NAMES.values()))
            raise InputError(f"no limit is named {quote(name)}. The names are {names}.")
        found = [each for each in found if each.name == known]
    if frequency_mhz is not None:
        check_frequency_mhz(frequency_mhz)
        found = [each for each in found if each.band_mhz[0] <= frequency_mhz <= each.band_mhz[1]]
    if mode is not None:
        one_of("mode", mode, get_args(Mode))
        found = [each for each in found if each.mode in (mode, None)]
    return found


def limit(name: str, frequency_mhz: float, mode: Mode = "continuum") -> Limit:
    """Return the limit that one provision of the Radio Regulations sets in a band.

    Parameters
    ----------
    name : str
        The provision, such as "5.551H" or "res739". `limits` lists the names.
    frequency_mhz : float
        Any frequency in the radio astronomy band, in MHz.
    mode : {"continuum", "line", "vlbi"}, default "continuum"
        The kind of observation.

    Returns
    -------
    Limit
        The limit, with its level in dB(W/m²). If the provision lists several emitters for the
        band, their levels are equal and the first is returned.

    Raises
    ------
    InputError
        If the name is unknown, or the provision has no limit for this frequency and mode.

    Examples
    --------
    >>> from epfd.itu import rr
    >>> found = rr.limit("5.551H", 43000, "line")
    >>> found.level_dbw_m2, found.bandwidth_mhz
    (-246, 0.5)
    """
    if found := limits(name, frequency_mhz, mode):
        return found[0]
    provision = limits(name)[0].provision
    if modes := dict.fromkeys(f'"{each.mode}"' for each in limits(name, frequency_mhz)):
        raise InputError(
            f"{provision} has no {mode} limit in this band. Use mode = {' or '.join(modes)}."
        )
    bands = ", ".join(dict.fromkeys(_format_band(each) for each in limits(name)))
    raise InputError(f"{provision} has no limit at {frequency_mhz:g} MHz. It covers {bands} MHz.")


def as_threshold(found: Limit) -> Threshold:
    """Convert an epfd limit to a threshold for 0 dBi, which applies to any telescope."""
    origin = f"{found.provision}: {found.level_dbw_m2:g} for {found.gain_max_dbi:g} dBi"
    suffix = f", {found.status}" * (found.status in _CAVEATS)
    return Threshold(found.pfd_dbw_m2, found.bandwidth_mhz, origin + suffix)


def caveats(found: list[Limit]) -> list[str]:
    """Return a warning for each provision whose level is unverified or derived."""
    statuses = {each.provision: each.status for each in found if each.status in _CAVEATS}
    return [
        f"{provision}{',' * (',' in provision)} {_CAVEATS[s]}" for provision, s in statuses.items()
    ]


def _format_band(found: Limit) -> str:
    """Format a limit's band, as in "1400-1427"."""
    return "{:g}-{:g}".format(*found.band_mhz)
