"""The Radio Regulations' own limits, as named presets."""

from typing import get_args

from epfd.errors import InputError
from epfd.itu.arguments import one_of
from epfd.itu.ra769 import Mode, Threshold
from epfd.itu.ra769_radiometer import check_frequency_mhz
from epfd.itu.rr_tables import LIMITS, Limit
from epfd.words import fold, quote

__all__ = ["Limit", "limit", "limits"]

_NAMES = {fold(each.name): each.name for each in LIMITS} | {
    "resolution739": "res739",
    "resolution741": "res741",
    "5443b": "res741",
}
_DOUBTS = {
    "unverified": "is unverified: its text could not be opened. Check it before regulatory use.",
    "derived": "prints no number. This one is RA.769-2's level less RA.1631's typical gain.",
}


def limits(
    name: str | None = None, frequency_mhz: float | None = None, mode: Mode | None = None
) -> list[Limit]:
    """The limits that match all that is given. A name's case and punctuation do not matter."""
    found = list(LIMITS)
    if name is not None:
        # No guess is offered: 5.551H and 5.551I are one letter and 93 dB apart.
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
    """One provision's limit in a band. Where it lists several emitters, their levels are equal."""
    if found := limits(name, frequency_mhz, mode):
        return found[0]
    provision = limits(name)[0].provision
    if modes := dict.fromkeys(f'"{each.mode}"' for each in limits(name, frequency_mhz)):
        raise InputError(
            f"{provision} has no {mode} limit in this band. Use mode = {' or '.join(modes)}."
        )
    bands = ", ".join(dict.fromkeys(band_in_words(each) for each in limits(name)))
    raise InputError(f"{provision} has no limit at {frequency_mhz:g} MHz. It covers {bands} MHz.")


def as_threshold(found: Limit) -> Threshold:
    """An epfd limit referred to 0 dBi, from where any dish's own peak gain is taken off."""
    origin = f"{found.provision}: {found.level_dbw_m2:g} for {found.gain_max_dbi:g} dBi"
    remark = f", {found.status}" * (found.status in _DOUBTS)
    return Threshold(found.pfd_dbw_m2, found.bandwidth_mhz, origin + remark)


def doubts(found: list[Limit]) -> list[str]:
    """What must be said wherever these limits are shown."""
    doubted = {each.provision: each.status for each in found if each.status in _DOUBTS}
    return [
        f"{provision}{',' * (',' in provision)} {_DOUBTS[s]}" for provision, s in doubted.items()
    ]


def band_in_words(found: Limit) -> str:
    """As in "1400-1427"."""
    return "{:g}-{:g}".format(*found.band_mhz)
