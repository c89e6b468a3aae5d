"""Mistakes that show only once a study's site, fleets and files are at hand."""

import numpy as np

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.itu import p676
from epfd.orbits.elements import MOST_SATELLITES, Elements
from epfd.orbits.flights import Fleet, Flights
from epfd.orbits.site import Site
from epfd.study.attachments import Tables
from epfd.study.carrier import Reference
from epfd.study.checking import Checker
from epfd.study.emission import BeamsSettings, EmissionSettings, NadirSettings, ScriptSettings
from epfd.study.patterns import (
    GridPatternSettings,
    SatellitePatternSettings,
    ScriptPatternSettings,
    TablePatternSettings,
)
from epfd.study.settings import Settings
from epfd.study.sky import P676_TABLE

_NEAREST_KM = 0.1


def check_telescope(settings: Settings, tables: dict[str, Floats], checker: Checker) -> None:
    """What needs the resolved telescope. It adds P.676's table to the others."""
    telescope, frequency_mhz = settings.telescope, settings.band.frequency_mhz
    site = telescope.position()
    try:
        telescope.antenna(frequency_mhz, tables).gain_dbi(np.linspace(0, 180, 7))
    except InputError as error:
        checker.report("telescope.pattern", error)
    for source in settings.tracking.source if settings.tracking else []:
        highest_deg = 90 - abs(source.dec_deg - site.latitude_deg)
        if highest_deg < telescope.min_elevation_deg:
            problem = f"culminates at {highest_deg:.1f}°, under min_elevation_deg. Remove it."
            checker.report(f"tracking.source.{source.name}", problem)
    if settings.atmosphere.p676 and not checker.mistakes:
        try:
            tables[P676_TABLE] = p676.ray_traced(frequency_mhz, site.height_m)
        except InputError as error:
            checker.report("atmosphere.p676", error)


def check_flights(flights: Flights, site: Site) -> Flights:
    """Raises InputError if they are too many, or fly through the telescope."""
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
            f"{1000 * _NEAREST_KM:.0f} m away; heights are above WGS84, not above the ground."
        )
    return flights


def check_emission(emission: EmissionSettings, fleet: Fleet, reference: Reference) -> None:
    """Raises InputError for what only the band, the fleet or the user's code can show."""
    emission.power_dbw_in(reference)
    tables = reference.tables
    if isinstance(emission, ScriptSettings):
        emission.load(tables)
    if isinstance(emission, BeamsSettings) and isinstance(fleet, Elements):
        emission.layout(fleet)
        if emission.pfd_dbw_m2 is not None and _has_null_on_axis(emission.pattern, tables):
            raise InputError(
                "a beam with a null on its axis has no flux to hold there. Use power_dbw."
            )
    if isinstance(emission, BeamsSettings | NadirSettings):  # noqa: SIM102
        if isinstance(emission.pattern, ScriptPatternSettings):
            emission.pattern.antenna(tables).gain_dbi(np.linspace(0, 180, 7))


def _has_null_on_axis(pattern: SatellitePatternSettings, tables: Tables) -> bool:
    if not isinstance(pattern, TablePatternSettings | GridPatternSettings):
        return False
    gain_dbi = pattern.table(tables)[:, -1]
    return bool(gain_dbi[0] < gain_dbi.max() - 30)
