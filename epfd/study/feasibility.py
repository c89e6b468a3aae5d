"""Errors that show only once a study's site and flights are at hand."""

import numpy as np

from epfd.arrays import Floats
from epfd.config.settings import Settings
from epfd.config.sky import P676_TABLE
from epfd.errors import InputError
from epfd.orbits.elements import MOST_SATELLITES
from epfd.orbits.flights import Flights
from epfd.orbits.site import Site
from epfd.schema.checking import Checker
from epfd.sky import air

_NEAREST_KM = 0.1


def check_telescope(settings: Settings, tables: dict[str, Floats], checker: Checker) -> None:
    """Check what needs the resolved telescope, and add P.676's table to the others."""
    telescope, frequency_mhz = settings.telescope, settings.band.frequency_mhz
    site = telescope.position()
    try:
        telescope.antenna(frequency_mhz, tables).gain_dbi(np.linspace(0, 180, 7))
    except InputError as error:
        checker.report("telescope.pattern", error)
    for source in settings.tracking.source if settings.tracking else []:
        highest_deg = 90 - abs(source.dec_deg - site.latitude_deg)
        if highest_deg < telescope.min_elevation_deg:
            problem = (
                f"rises only to {highest_deg:.1f}°, which is below min_elevation_deg. Remove the "
                "source, or lower that key."
            )
            checker.report(f"tracking.source.{source.name}", problem)
    if settings.atmosphere.p676 and not checker.errors:
        try:
            tables[P676_TABLE] = air.ray_traced_loss(frequency_mhz, site.height_m)
        except InputError as error:
            checker.report("atmosphere.p676", error)


def check_flights(flights: Flights, site: Site) -> Flights:
    """Raise InputError if the flights are too many, or fly through the telescope."""
    if len(flights) > MOST_SATELLITES:
        raise InputError(
            f"one integration would meet {len(flights):,} flights, and the limit is "
            f"{MOST_SATELLITES:,}. Lower the rate, or lengthen repeat_s."
        )
    range_km, _ = flights.closest_approach(site)
    if range_km.min() < _NEAREST_KM:
        name = flights.flights[flights.legs.flight[range_km.argmin()]].name
        raise InputError(
            f"{name} comes within {1000 * range_km.min():.0f} m of the telescope. Keep it "
            f"{1000 * _NEAREST_KM:.0f} m away. Note that heights are above the WGS84 ellipsoid, "
            "not above the ground."
        )
    return flights
