"""Which power counts at a receiver's input, as opposed to in the reference bandwidth.

A receiver saturates on all that its first amplifier sees, and on the peak of a pulse.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from epfd.antennas.dish import diameter_in_wavelengths
from epfd.emission.reference_band import ReferenceBand
from epfd.engine.case import Case
from epfd.itu.services import describe_band
from epfd.study.study import Study

_SKIRT_CHANNELS = 2.5  # where a channel's emission ends, and the spurious domain begins


class InputPower(NamedTuple):
    """One group's emission, as the receiver's input sees it."""

    case: Case
    level_db: float  # from the case's pfd at 0 dBi to the power in dBW
    frequency_mhz: float  # of the telescope's pattern
    counted: str  # in words
    is_whole: bool  # false if it is only what the study states in one bandwidth


def input_power(study: Study, case: Case, bandwidth_mhz: float | None) -> InputPower:
    """Count a whole carrier or service, or else the level in the receiver's bandwidth."""
    emission, band, tables = case.emission, case.band, case.tables
    at_mhz, is_whole = band.frequency_mhz, True
    level_db_in = partial(emission.level_db_in, tables=tables)

    if carrier := emission.stated_carrier:
        count, at_mhz = len(carrier.frequency_mhz), min(carrier.frequency_mhz)
        level_db = emission.level_db(carrier.power_dbw + 10 * math.log10(count))
        carriers = f"all {count} carriers from" if count > 1 else "the carrier at"
        counted = f"the whole power of {carriers} {at_mhz:g} MHz, before any filter"
    elif plan := getattr(emission, "channel_plan", None):
        (low_mhz, high_mhz), skirt_mhz = plan.band_mhz, _SKIRT_CHANNELS * plan.channel_width_mhz
        band = _band_between(low_mhz - skirt_mhz, high_mhz + skirt_mhz)
        at_mhz, level_db = band.frequency_mhz, level_db_in(band) + plan.extra_filtering_db
        counted = f"every channel of each beam in {describe_band((low_mhz, high_mhz))}"
    elif spectrum := getattr(emission, "spectrum", None):
        low_mhz, high_mhz = spectrum.table(tables)[[0, -1], 0].tolist()
        level_db = level_db_in(_band_between(low_mhz, high_mhz))
        counted = f"the whole spectrum, {describe_band((low_mhz, high_mhz))}"
    else:
        own_mhz = getattr(emission, "emission_bandwidth_mhz", None)
        stated_mhz = max(band.bandwidth_mhz or 0, emission.bandwidth_mhz or 0) or None
        width_mhz = min(filter(None, (own_mhz, bandwidth_mhz)), default=stated_mhz)
        # A level is a density if it grows with the bandwidth. Detections keep their own offsets.
        probes_db = (level_db_in(band._replace(bandwidth_mhz=mhz)) for mhz in (1e-9, 1e-8))
        if width_mhz and not getattr(emission, "detections", None) and len(set(probes_db)) > 1:
            level_db = level_db_in(band._replace(bandwidth_mhz=width_mhz))
            counted = f"a flat spectrum over {width_mhz:g} MHz"
            is_whole = bool(own_mhz or bandwidth_mhz)
        else:
            level_db, is_whole = level_db_in(band), False
            width = f" of {band.bandwidth_mhz:g} MHz" if band.bandwidth_mhz else ""
            counted = f"only the power in the reference bandwidth{width}"
    if emission.duty_db:
        counted += f", at the peak of its pulses, {-emission.duty_db:.1f} dB over the mean"

    telescope, timing = study.settings.telescope, case.geometry.timing
    if (ratio := telescope.diameter_wavelengths(at_mhz)) is None:
        # Such a pattern is known in the band only, so the larger of the two areas is taken.
        at_mhz = min(at_mhz, study.settings.band.frequency_mhz)
    area_db = -10 * math.log10(4 * math.pi * diameter_in_wavelengths(1, at_mhz) ** 2)  # λ² / 4π
    # Fixed steps would miss what happens between them.
    geometry = replace(case.geometry, timing=timing._replace(time_step_s=None))
    seen = replace(case, geometry=geometry, band=band, diameter_wavelengths=ratio)
    return InputPower(seen, level_db - emission.duty_db + area_db, at_mhz, counted, is_whole)


def _band_between(low_mhz: float, high_mhz: float) -> ReferenceBand:
    return ReferenceBand((low_mhz + high_mhz) / 2, high_mhz - low_mhz, None, False)
