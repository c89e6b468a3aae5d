"""Warnings about aircraft and platforms. Each is worded to follow a system's name."""

import numpy as np

from epfd.orbits.flights import Fleet, Flights
from epfd.study.study import Study
from epfd.study.system import SystemSettings

_LONGEST_LEG_S = 2 * 3600.0
_RADIO_EARTH_KM = 8500.0  # 4/3 of the true radius


def _air_for_aircraft(study: Study, system: SystemSettings, fleet: Fleet) -> str | None:
    air = study.settings.atmosphere
    if not (system.airborne and (air.refraction or air.p676 or air.zenith_loss_db)):
        return None
    return (
        "[atmosphere] describes the whole way to space, and so overstates the loss and the "
        "refraction for aircraft. Give the loss on their shorter way as atmosphere.file."
    )


def _long_leg(study: Study, system: SystemSettings, fleet: Fleet) -> str | None:
    if not (isinstance(fleet, Flights) and system.trajectories):
        return None
    for flight in system.trajectories.flights(study.tables):
        if (gap_s := np.diff(flight.waypoints[:, 0]).max()) > _LONGEST_LEG_S:
            return (
                f"{flight.name}, in the order of names, has {gap_s / 3600:.1f} h between two rows, "
                "and radiates all that while. If those are two flights, give each its own name."
            )
    return None


def _overlapping_repeats(study: Study, system: SystemSettings, fleet: Fleet) -> str | None:
    if not system.trajectories:
        return None
    repeat_s = system.trajectories.repeat_s
    span_s = np.ptp([each.waypoints[0, 0] for each in system.trajectories.flights(study.tables)])
    if span_s <= 1.1 * repeat_s:
        return None
    return (
        f"its table's flights leave within {span_s:g} s, but repeat_s is {repeat_s:g}, so the "
        f"traffic is some {span_s / repeat_s:.1f} times the table's. Give the time that it covers."
    )


def _out_of_sight(study: Study, system: SystemSettings, fleet: Fleet) -> str | None:
    """Swapped coordinates or a wrong sign would otherwise pass any criterion."""
    if not isinstance(fleet, Flights):
        return None
    site, legs = study.aiming.site, fleet.legs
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
        return None
    more = f" and {len(hidden) - 1} more" * (len(hidden) > 1)
    return (
        f"the radio horizon always hides {hidden[0]}{more}. Check that latitude and longitude "
        "are not swapped, and that south and west are negative."
    )


FLIGHT_CAUTIONS = _air_for_aircraft, _long_leg, _overlapping_repeats, _out_of_sight
