"""Warnings for a study that can run, but may not mean what its author expects."""

from collections.abc import Iterator

from epfd.study.study import Study
from epfd.study.warnings.band import about_band
from epfd.study.warnings.emission import about_level
from epfd.study.warnings.fleets import about_flights, about_orbits, between_systems
from epfd.study.warnings.telescope import about_telescope, about_time_step
from epfd.words import quote


def find_warnings(study: Study) -> Iterator[str]:
    """Yield every warning, in the order in which results store them."""
    yield from about_telescope(study)
    yield from about_band(study)
    systems = list(zip(study.settings.system, study.fleets, strict=True))
    for system, fleet in systems:
        for warning in (
            *about_time_step(study, fleet),
            *about_orbits(study, fleet),
            *system.emission.warnings(fleet, study.tables),
            *about_flights(study, system, fleet),
        ):
            yield f"System {quote(system.name)}: {warning}"
    yield from between_systems(study)
    for system, fleet in systems:
        for warning in about_level(study, system.emission, fleet):
            yield f"System {quote(system.name)}: {warning}"
