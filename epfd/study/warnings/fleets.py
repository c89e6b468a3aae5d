"""Warnings about satellites, aircraft and platforms."""

from collections.abc import Iterator

import numpy as np
import sgp4.api

from epfd.config.system import GroupSettings
from epfd.orbits.elements import Elements
from epfd.orbits.flights import Fleet, Flights
from epfd.study.study import Study
from epfd.times import DAY_S
from epfd.words import counted

_OLD_DAYS = 30
_RADIO_EARTH_KM = 8500.0  # 4/3 of the true radius


def about_sgp4(study: Study) -> Iterator[str]:
    """Warn if sgp4 was installed without its compiled part."""
    if not sgp4.api.accelerated and any(isinstance(fleet, Elements) for fleet in study.fleets):
        yield (
            "The package sgp4 lacks its compiled part, so orbits are computed many times more "
            "slowly. The results are the same. To mend it, run: "
            "python -m pip install --force-reinstall --only-binary sgp4 sgp4"
        )


def about_orbits(study: Study, fleet: Fleet) -> Iterator[str]:
    """Warn if many element sets are used long after their epochs."""
    if not isinstance(fleet, Elements):
        return
    begin_s, end_s = study.settings.sampling.period_s()
    epoch_s = fleet.epoch_s[fleet.records["bstar_per_earth_radius"] != 0]
    age_days = np.maximum(epoch_s - begin_s, end_s - epoch_s) / DAY_S
    old = age_days > _OLD_DAYS + 1
    if old.sum() <= 0.1 * len(fleet):
        return
    yield (
        f"{counted(int(old.sum()), 'set')} of elements will be used about "
        f"{np.median(age_days[old]):.0f} days from the epoch. Over such a time, drag lowers the "
        "orbits in SGP4, although real satellites may keep their altitude. Use elements from the "
        "dates of the study. If the satellites keep their altitude, you can set drag = false "
        "instead."
    )


def about_flights(study: Study, keys: GroupSettings, fleet: Fleet) -> Iterator[str]:
    """Yield the warnings about aircraft and platforms, each worded to follow a system's name."""
    for check in (_air_for_aircraft, _overlapping_repeats, _out_of_sight):
        yield from check(study, keys, fleet)


def _air_for_aircraft(study: Study, keys: GroupSettings, fleet: Fleet) -> Iterator[str]:
    air = study.settings.atmosphere
    if not (keys.airborne and (air.refraction or air.p676 or air.zenith_loss_db)):
        return
    yield (
        "[atmosphere] describes the whole path from the ground to space, so it overstates the "
        "loss and the refraction for aircraft. Give a table of the loss on their shorter path as "
        "atmosphere.file."
    )


def _overlapping_repeats(study: Study, keys: GroupSettings, fleet: Fleet) -> Iterator[str]:
    if not keys.trajectories:
        return
    repeat_s = keys.trajectories.repeat_s
    span_s = np.ptp([each.waypoints[0, 0] for each in keys.trajectories.flights(study.tables)])
    if span_s <= 1.1 * repeat_s:
        return
    yield (
        f"the flights of its table start over a period of {span_s:g} s, but repeat_s is "
        f"{repeat_s:g}. The repeats overlap, so the traffic is about {span_s / repeat_s:.1f} "
        "times that of the table. Set repeat_s to the time that the table covers."
    )


def _out_of_sight(study: Study, keys: GroupSettings, fleet: Fleet) -> Iterator[str]:
    """Warn of flights that never rise, since swapped coordinates would pass any criterion."""
    if not isinstance(fleet, Flights):
        return
    site, legs = study.pointing_plan.site, fleet.legs
    range_km, _ = fleet.closest_approach(site)
    heights_km = legs.height_km.max(axis=1), site.height_m / 1000
    horizon_km = sum(np.sqrt(2 * _RADIO_EARTH_KM * np.maximum(each, 0)) for each in heights_km)
    seen = np.bincount(legs.flight, range_km <= horizon_km) > 0
    # A table may well hold all the traffic of a continent, so one flight in sight is enough.
    names = [each.name for each in fleet.flights]
    tabled = np.char.startswith(names, "flight")
    hidden = [names[number] for number in np.flatnonzero(~seen & ~tabled)]
    hidden += ["all flights of its table"] * bool(tabled.any() and not seen[tabled].any())
    if not hidden:
        return
    more = f" and {len(hidden) - 1} more" * (len(hidden) > 1)
    yield (
        f"the radio horizon always hides {hidden[0]}{more}. Check that latitude and longitude "
        "are not swapped, and that south and west are negative."
    )
