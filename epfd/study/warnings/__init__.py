"""Warnings for a study that can run, but may not mean what its author expects."""

from collections.abc import Iterator

from epfd.study.study import Study
from epfd.study.warnings.band import about_band
from epfd.study.warnings.beams import about_beams
from epfd.study.warnings.channels import about_other_channels
from epfd.study.warnings.emission import about_level, about_levels_files, about_scripts
from epfd.study.warnings.fleets import about_flights, about_orbits, about_sgp4
from epfd.study.warnings.levels import about_strength
from epfd.study.warnings.service import about_service
from epfd.study.warnings.site import about_site
from epfd.study.warnings.systems import about_criterion, between_systems
from epfd.study.warnings.telescope import about_shared_starts, about_telescope, about_time_step


def find_warnings(study: Study) -> Iterator[str]:
    """Yield every warning, in the order in which results store them."""
    yield from about_telescope(study)
    yield from about_site(study)
    yield from about_sgp4(study)
    yield from about_band(study)
    yield from about_criterion(study)
    yield from about_shared_starts(study)
    for group, fleet in study.groups_and_fleets:
        for warning in (
            *about_time_step(study, fleet),
            *about_orbits(study, fleet),
            *group.keys.emission.warnings(fleet, study.tables),
            *about_service(study, group.keys.emission, fleet),
            *about_beams(study, group.keys, fleet),
            *about_flights(study, group.keys, fleet),
        ):
            yield f"{group.title}: {warning}"
    yield from between_systems(study)
    for group, fleet in study.groups_and_fleets:
        for warning in (
            *about_strength(study, group.keys.emission, fleet),
            *about_level(study, group.keys.emission, fleet),
            *about_other_channels(study, group.keys.emission),
        ):
            yield f"{group.title}: {warning}"
    yield from about_levels_files(study)
    yield from about_scripts(study)
