"""Warnings for a study that can run, but may not mean what its author expects."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from epfd.antennas import patterns
from epfd.orbits.elements import EARTH_RADIUS_KM, Elements
from epfd.orbits.flights import Fleet
from epfd.study.attachments import Attached
from epfd.study.band_cautions import about_band
from epfd.study.emission import BeamsSettings, MaskSettings, NadirSettings
from epfd.study.flight_cautions import FLIGHT_CAUTIONS
from epfd.study.patterns import GridPatternSettings, TablePatternSettings
from epfd.study.study import Study
from epfd.study.system import SystemSettings
from epfd.times import DAY_S
from epfd.words import counted, quote

_FEWEST_WAVELENGTHS, _MOST_WAVELENGTHS = 3, 100_000  # the range of docs/validation.md
_OLD_DAYS = 30
# Steps this far apart, in beamwidths, sum a Gaussian beam to within 0.02 dB.
_WIDEST_STEP_BEAMWIDTHS = 0.75


def find_cautions(study: Study) -> Iterator[str]:
    """Those about the telescope, the band and the fleets. `emission_cautions` has the rest."""
    yield from _about_telescope(study)
    yield from about_band(study)
    systems = list(zip(study.settings.system, study.fleets, strict=True))
    for system, fleet in systems:
        for caution in (_coarse_step, _old_elements, _short_table, *FLIGHT_CAUTIONS):
            if remark := caution(study, system, fleet):
                yield f"System {quote(system.name)}: {remark}"
    if len(systems) > 1 and any(system.name == "aggregate" for system, _ in systems):
        yield 'Tables name the sum of all systems "aggregate" too. Rename the system of that name.'
    for (one, first), (other, second) in combinations(systems, 2):
        shared = np.intersect1d(first.records["number"], second.records["number"])
        if count := np.count_nonzero(shared):  # a shell's satellites all have the number 0
            yield (
                f"Systems {quote(one.name)} and {quote(other.name)} share "
                f"{counted(int(count), 'catalogue number')}. The aggregate counts those twice."
            )


def _about_telescope(study: Study) -> Iterator[str]:
    telescope, band, air = study.settings.telescope, study.settings.band, study.settings.atmosphere
    if isinstance(telescope.pattern, TablePatternSettings):
        yield from _short(telescope.pattern, study, 180, "satellites are up to 180° from the axis")
    if air.file:
        yield from _short(air, study, 90, "satellites are seen from 0° to 90°")
    if (ratio := telescope.diameter_wavelengths(band.frequency_mhz)) is None:
        return
    if round(ratio) > _MOST_WAVELENGTHS:
        yield (
            f"D/λ is {ratio:,.0f}. The accuracy of 0.1 dB has been checked up to "
            f"{_MOST_WAVELENGTHS:,} only."
        )
    elif round(ratio, 1) < _FEWEST_WAVELENGTHS:
        yield (
            f"D/λ is {ratio:.2g}. A dish's pattern means little under {_FEWEST_WAVELENGTHS}. Check "
            'diameter_m and frequency_mhz, or give the pattern as a table or as "isotropic".'
        )


def _coarse_step(study: Study, system: SystemSettings, fleet: Fleet) -> str | None:
    if (step_s := study.settings.sampling.time_step_s) is None:
        return None
    beamwidth_deg = patterns.beamwidth_deg(study.antenna)
    rate_deg_s = study.fastest_rate_deg_s(fleet)
    if step_s * rate_deg_s <= _WIDEST_STEP_BEAMWIDTHS * beamwidth_deg:
        return None
    return (
        f"time_step_s = {step_s:g} is too coarse for the beam. An emitter moves up to "
        f"{step_s * rate_deg_s:.2g}° a step and the beam is {beamwidth_deg:.2g}° wide, so the "
        "result can be off by several dB. Remove the key for the true integral, or use "
        f"{_WIDEST_STEP_BEAMWIDTHS * beamwidth_deg / rate_deg_s:.2g} s."
    )


def _old_elements(study: Study, system: SystemSettings, fleet: Fleet) -> str | None:
    if not isinstance(fleet, Elements):
        return None
    begin_s, end_s = study.settings.sampling.period_s()
    epoch_s = fleet.epoch_s[fleet.records["bstar_per_earth_radius"] != 0]
    age_days = np.maximum(epoch_s - begin_s, end_s - epoch_s) / DAY_S
    old = age_days > _OLD_DAYS + 1
    if old.sum() <= 0.1 * len(fleet):
        return None
    return (
        f"{counted(int(old.sum()), 'set')} will be used some {np.median(age_days[old]):.0f} days "
        "from the epoch. SGP4 lets satellites sink that in fact keep station. Use elements of "
        "that date, or set drag = false."
    )


def _short_table(study: Study, system: SystemSettings, fleet: Fleet) -> str | None:
    emission = system.emission
    if isinstance(emission, MaskSettings):
        return next(_short(emission, study, 90, "satellites are seen from 0° to 90°"), None)
    if not isinstance(emission, NadirSettings | BeamsSettings):
        return None
    if not isinstance(emission.pattern, TablePatternSettings | GridPatternSettings):
        return None
    lowest_km = fleet.perigee_radius_km.min() if isinstance(fleet, Elements) else EARTH_RADIUS_KM
    limb_deg = np.degrees(np.arcsin(min(EARTH_RADIUS_KM / lowest_km, 1.0)))
    if isinstance(emission, BeamsSettings):
        widest_deg = 2 * limb_deg
    else:
        widest_deg = limb_deg + max(each.tilt_deg for each in emission.beams)
    reason = f"the telescope is up to {widest_deg:.0f}° from a beam's axis"
    return next(_short(emission.pattern, study, widest_deg, reason), None)


def _short(section: Attached, study: Study, needed_deg: float, reason: str) -> Iterator[str]:
    first_deg, last_deg = section.table(study.tables)[[0, -1], 0]
    if first_deg > 0 or last_deg < needed_deg:
        yield (
            f"{quote(section.model_dump()['file'])} covers {first_deg:g}° to {last_deg:g}°, but "
            f"{reason}. It is held level beyond its rows."
        )
