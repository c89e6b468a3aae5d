"""Warnings for a threshold that is unverified, or does not suit the telescope or the systems."""

from collections.abc import Iterator

import numpy as np

from epfd.itu import gso, ra769, rr
from epfd.itu.ra769 import REFERENCE_INTEGRATION_S
from epfd.itu.ra769_interpolation import interpolation_warnings
from epfd.itu.ra769_receiver import bandwidth_warnings, edition_warnings
from epfd.orbits.elements import Elements
from epfd.study.study import Study
from epfd.words import quote

# The typical gains are whole decibels, and lie up to 0.6 dB from a 100 m dish's at mid-band.
_SAME_GAIN_DB = 1.0


def about_band(study: Study) -> Iterator[str]:
    """Yield the warnings about [band]."""
    band = study.settings.band
    if limit := band.regulation():
        yield from _about_limit(study, limit)
        return
    yield from bandwidth_warnings(band.frequency_mhz, band.bandwidth_mhz)
    if band.threshold_pfd_dbw_m2 is None:
        yield from _about_ra769(study)
        yield from _about_allowance(study)
    _, mode, edition = band.row
    borrowed = mode == "vlbi" and band.bandwidth_mhz is None and study.threshold.bandwidth_mhz
    if borrowed and ra769.find_row(band.frequency_mhz, "line", edition) is None:
        yield (
            f"RA.769-{edition} has no line channel in this band, so the VLBI level is applied in "
            f"{borrowed:g} MHz, which is the width of the nearest line channel. To use another "
            "width, give band.bandwidth_mhz."
        )


def _about_ra769(study: Study) -> Iterator[str]:
    band = study.settings.band
    frequency_mhz, mode, edition = band.row
    if band.by_formula:
        yield from edition_warnings(mode, edition)
    elif band.interpolate:
        yield from interpolation_warnings(frequency_mhz, mode, band.bandwidth_mhz, edition)
    elif printed := ra769.look_up(frequency_mhz, mode, edition=edition):
        yield from printed.warnings


def _about_limit(study: Study, limit: rr.Limit) -> Iterator[str]:
    yield from rr.caveats([limit])
    reference = study.settings.telescope.pattern.name == "ra1631"
    if not reference or abs(study.gain_max_dbi - (limit.gain_max_dbi or 0)) > _SAME_GAIN_DB:
        yield (
            f"The limit of {limit.level_dbw_m2:g} dB(W/m²) is for RA.1631's pattern with a peak "
            f"of {limit.gain_max_dbi:g} dBi. This telescope has {study.gain_max_dbi:.1f} dBi, so "
            f"the study uses an EPFD of {study.threshold_epfd_dbw_m2:.1f} dB(W/m²), which gives "
            "the same received power. To test compliance with the limit as it is written, set "
            'diameter_m = 100 and pattern = "ra1631" in [telescope].'
        )
    if (integration_s := study.settings.sampling.integration_s) != REFERENCE_INTEGRATION_S:
        yield (
            f"The limit is for integrations of {REFERENCE_INTEGRATION_S:g} s, and is not scaled to "
            f"{integration_s:g} s. Remove sampling.integration_s to test compliance."
        )
    for name in _geostationary(study):
        yield (
            f"System {name} is geostationary, but the limit is for non-GSO systems. "
            "See the GSO limits with: epfd calc limits"
        )


def _about_allowance(study: Study) -> Iterator[str]:
    band, names = study.settings.band, _geostationary(study)
    allowance = f"{gso.ALLOWANCE_DB:g} dB"
    if study.settings.telescope.pattern.name != "isotropic":
        if band.gso_allowance:
            yield (
                "band.gso_allowance stands for the gain of a dish 5° from its axis, but the "
                f"telescope's pattern already includes that gain. The {allowance} count twice, so "
                f"the margin is {allowance} too low. Remove the key, or set telescope.pattern = "
                '"isotropic".'
            )
    elif names and not band.gso_allowance and band.mode != "vlbi":
        yield (
            f"System {names[0]} is geostationary. For such satellites, RA.769 asks for a "
            f"threshold at 0 dBi that is {allowance} lower. Set band.gso_allowance = true."
        )
    if band.gso_allowance and len(names) < len(study.fleets):
        yield (
            "band.gso_allowance lowers the threshold for every system, but not all are "
            "geostationary. Put the other systems in a study without that key."
        )


def _geostationary(study: Study) -> list[str]:
    """List the quoted names of the systems most of whose satellites keep to the arc."""
    names = []
    for group, fleet in study.groups_and_fleets:
        if isinstance(fleet, Elements):
            daily = np.abs(fleet.records["mean_motion_rev_day"] - 1.0027) < 0.01
            if np.mean(daily & (fleet.records["inclination_deg"] <= 15)) > 0.5:
                names.append(quote(group.label))
    return names
