"""The keys of a system's mitigations."""

from collections.abc import Iterator

from epfd.arrays import Flags
from epfd.emission.area import AreaSettings, holds_centre
from epfd.emission.ground import GroundCells
from epfd.orbits.site import Site
from epfd.schema.attachments import Tables, shape_key
from epfd.schema.section import Conflict, Given, Section, key

# These act on a schedule of beams. Muting works for any model.
FOR_BEAMS = (
    "quiet_radius_km",
    "quiet_area",
    "gso_arc_deg",
    "beams_off_within_deg",
    "beams_off_radius_km",
)


class AvoidanceSettings(Section):
    """What the operator does to protect the telescope. A value of zero switches a measure off."""

    mute_within_deg: float = key(
        "the angle from the telescope's axis within which a satellite is silent",
        "1",
        0.0,
        ge=0,
        le=90,
    )
    beams_off_within_deg: float = key(
        "the angle from the telescope's axis within which a satellite switches off its beams "
        "near the site",
        "5",
        0.0,
        ge=0,
        le=180,
    )
    beams_off_radius_km: float | None = key(
        "the distance from the site within which beams_off_within_deg switches beams off",
        "180",
        None,
        ge=0,
        le=20_000,
    )
    quiet_radius_km: float = key(
        "the distance from the site within which no ground cell is served",
        "50",
        0.0,
        ge=0,
        le=20_000,
    )
    quiet_area: AreaSettings | None = key(
        "a GeoJSON area in which no ground cell is served", '{ file = "zone.geojson" }', None
    )
    gso_arc_deg: float = key(
        "the GSO exclusion angle: the least angle between a serving satellite and the "
        "geostationary arc, seen from the ground cell",
        "18",
        0.0,
        ge=0,
        le=60,
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Require the outer cone and its radius together."""
        if given.get("beams_off_within_deg") and "beams_off_radius_km" not in given:
            yield (
                "beams_off_radius_km",
                "missing. Give the distance from the site within which beams are switched off, as "
                "in beams_off_radius_km = 180",
            )
        if "beams_off_radius_km" in given and "beams_off_within_deg" not in given:
            yield (
                "beams_off_within_deg",
                "missing. Give the angle from the telescope's axis within which a satellite "
                "switches those beams off, as in beams_off_within_deg = 5",
            )

    def is_quiet(self, cells: GroundCells, site: Site, tables: Tables) -> Flags:
        """Find the ground cells whose centres lie in the quiet zone."""
        found = cells.distance_km < self.quiet_radius_km
        if self.quiet_area:
            found |= holds_centre(self.quiet_area.build(tables), cells.ground, site)
        return found

    def schedule_key(self, tables: Tables) -> list[object]:
        """List what a schedule depends on. A new key must add nothing at its default."""
        area = [shape_key(self.quiet_area, tables)] if self.quiet_area else []
        return [self.quiet_radius_km, self.gso_arc_deg, self.near_radius_km, *area]

    @property
    def near_radius_km(self) -> float | None:
        """The radius of the beams that the outer cone switches off, if there is one."""
        return (self.beams_off_within_deg and self.beams_off_radius_km) or None

    @property
    def cones_deg(self) -> tuple[float, ...]:
        """For each layer of the flux, how near the axis it is off."""
        if self.near_radius_km is None:
            return (self.mute_within_deg,)
        return self.mute_within_deg, max(self.mute_within_deg, self.beams_off_within_deg)
