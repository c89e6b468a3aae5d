"""Warnings about the service of steered beams: caps and channels that seem to be in other units."""

import math
from collections.abc import Iterator

import numpy as np

from epfd.emission.beams import Beams
from epfd.emission.model import EmissionModel
from epfd.itu.services import describe_band
from epfd.orbits.flights import Fleet
from epfd.study.study import Study

_DEEPEST_CAP_DB = 20.0  # a cap in 4 kHz that is read as one in 1 MHz is 24 dB too low
_FARTHEST_RATIO = 100


def about_service(study: Study, emission: EmissionModel, fleet: Fleet) -> Iterator[str]:
    """Yield the warnings, each worded to follow a system's name."""
    if isinstance(emission, Beams):
        yield from _about_caps(study, emission, fleet)
        yield from _about_service_band(study, emission)


def _about_caps(study: Study, emission: Beams, fleet: Fleet) -> Iterator[str]:
    """Warn of a cap that leaves almost no service, since the study would then pass."""
    if not emission.pfd_cap:
        return
    nadir_db = 0.0  # from a beam's level to its pfd
    if not emission.holds_pfd:
        sphere_m2 = 4 * math.pi * (1000 * float(np.median(fleet.altitude_km))) ** 2
        nadir_db = emission.pattern.peak_gain_dbi(study.tables) - 10 * math.log10(sphere_m2)
    caps_db = emission.relative_caps_db(study.reference_band)
    for name, cap_db in zip(("beam_dbw_m2", "satellite_dbw_m2"), caps_db, strict=True):
        if (down_db := nadir_db - cap_db) > _DEEPEST_CAP_DB:
            yield (
                f"pfd_cap.{name} = {getattr(emission.pfd_cap, name):g} turns a beam at nadir down "
                f"by {down_db:.0f} dB or more, which leaves almost no service. The cap limits the "
                "same signal as the beams' level. If it is stated in another bandwidth, give that "
                "as pfd_cap.bandwidth_mhz. For 4 kHz, give 0.004."
            )


def _about_service_band(study: Study, emission: Beams) -> Iterator[str]:
    if not (plan := emission.channel_plan):
        return
    ratio = plan.band_mhz[1] / study.settings.band.frequency_mhz
    if not 1 / _FARTHEST_RATIO < ratio < _FARTHEST_RATIO:
        fix = "GHz, multiply them by 1000" if ratio < 1 else "kHz, divide them by 1000"
        yield (
            f"its channels in {describe_band((plan.band_mhz[0], plan.band_mhz[1]))} are very far "
            f"from the study's {study.settings.band.frequency_mhz:g} MHz. If channel_plan.band_mhz "
            f"and channel_width_mhz are in {fix}."
        )
