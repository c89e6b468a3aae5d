"""Warnings about where steered beams serve, and about their channels."""

from collections.abc import Iterator

from epfd.config.system import GroupSettings
from epfd.emission.area import AreaSettings, distance_km, holds_centre
from epfd.emission.beams import Beams
from epfd.orbits.flights import Fleet
from epfd.study.study import Study
from epfd.words import quote


def about_beams(study: Study, keys: GroupSettings, fleet: Fleet) -> Iterator[str]:
    """Yield the warnings, each worded to follow a system's name."""
    if not isinstance(emission := keys.emission, Beams):
        return
    if emission.channel_plan:
        yield from emission.channel_plan.warnings(study.reference_band, study.tables)
    site, quiet = study.pointing_plan.site, keys.avoidance.quiet_area
    for settings in (emission.serve, quiet):
        if isinstance(settings, AreaSettings):
            yield from settings.warnings(site, study.tables)
    if not (area := emission.service_area(study.tables)) and not quiet:
        return
    ground = emission.ground_cells(fleet, site, study.tables).ground
    if area and (ground.patch < 0).all():
        yield (
            f"no ground cell is served. The service area is {distance_km(area, site):,.0f} km "
            "from the site. That is beyond service_radius_km, or too far for the satellites that "
            "the telescope can see. Check the area and the site's position."
        )
    if quiet and not holds_centre(quiet.build(study.tables), ground, site).any():
        yield (
            f"{quote(quiet.file)} contains the centre of no ground cell, so this quiet area has "
            "no effect. Check its position, or lower cell_spacing_km."
        )
