"""Service areas and quiet zones: their keys, and which ground cells they hold."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Protocol

import numpy as np

from epfd.arrays import Flags, Floats
from epfd.emission.ground import from_degrees, to_degrees
from epfd.errors import InputError
from epfd.files.geojson import read_polygons
from epfd.kernels.layout import Ground
from epfd.orbits.elements import EARTH_RADIUS_KM
from epfd.orbits.site import Site
from epfd.schema.attachments import Attached, Tables
from epfd.schema.section import Name, key
from epfd.words import quote

if TYPE_CHECKING:  # it loads shapely
    from epfd.emission.polygons import Polygons

_POINTS_ACROSS_CELL = 16
_NEARER_IF_SWAPPED, _FAR_KM = 3, 100.0


class Area(Protocol):
    """A part of the Earth's surface."""

    def contains(self, longitude_deg: Floats, latitude_deg: Floats) -> Flags:
        """Find which places lie in it."""

    def outline_deg(self, step_deg: float) -> tuple[Floats, Floats]:
        """List longitudes and latitudes along its edges."""


class AreaSettings(Attached):
    """An area from a GeoJSON file."""

    COLUMNS: ClassVar = dict.fromkeys(["polygon", "ring", "longitude_deg", "latitude_deg"])

    file: Name = key("a GeoJSON file of polygons", '"area.geojson"')

    @classmethod
    def read(cls, path: Path) -> Floats:
        """Read the polygons' corners."""
        from epfd.emission.polygons import Polygons

        if not len(Polygons(rows := read_polygons(path)).outline_deg(360)[0]):
            raise InputError(
                f"{path}: its polygons enclose no area. Check their corners and holes."
            )
        return rows

    def build(self, tables: Tables) -> "Polygons":
        """Make the area."""
        from epfd.emission.polygons import Polygons

        return Polygons(self.table(tables))

    def warnings(self, site: Site, tables: Tables) -> Iterator[str]:
        """Warn of coordinates that may not be read as they were meant."""
        from epfd.emission.polygons import Polygons

        area, swapped = self.build(tables), self.table(tables)[:, [0, 1, 3, 2]]
        if area.long_edge_deg:
            first_deg, second_deg = area.long_edge_deg
            yield (
                f"{quote(self.file)} has an edge from longitude {first_deg:g}° to "
                f"{second_deg:g}°. epfd draws this edge the short way round the Earth. If you "
                "mean the long way, add corners along it. Otherwise, cut the polygon at the date "
                "line."
            )
        if (away_km := distance_km(area, site)) > _FAR_KM and np.abs(swapped[:, 3]).max() <= 90:
            swapped_km = distance_km(Polygons(swapped), site)
            if _NEARER_IF_SWAPPED * swapped_km < away_km:
                yield (
                    f"{quote(self.file)} lies {away_km:,.0f} km from the site, but "
                    f"{swapped_km:,.0f} km with latitude and longitude swapped. GeoJSON has the "
                    "longitude first. If the file has the latitude first, swap the numbers of "
                    "every position."
                )


def distance_km(area: Area, site: Site) -> float:
    """Find how far an area is from the site, along the ground."""
    place_deg = np.array([(site.longitude_deg + 180) % 360 - 180]), np.array([site.latitude_deg])
    if area.contains(*place_deg)[0]:
        return 0.0
    cosines = from_degrees(*area.outline_deg(0.1), site) @ from_degrees(*place_deg, site)[0]
    return EARTH_RADIUS_KM * math.acos(min(cosines.max(initial=-1.0), 1.0))


def holds_centre(area: Area, ground: Ground, site: Site) -> Flags:
    """Find the ground cells whose centres lie in an area."""
    return area.contains(*to_degrees(ground.centres, site))


def overlaps(area: Area, ground: Ground, site: Site, spacing_km: float) -> Flags:
    """Find the ground cells of which any part lies in an area, be it only a small island."""
    from scipy.spatial import KDTree

    found, spacing_rad = holds_centre(area, ground, site), spacing_km / ground.radius_km
    outline = from_degrees(*area.outline_deg(math.degrees(spacing_rad) / _POINTS_ACROSS_CELL), site)
    # A place belongs to the cell whose centre is nearest.
    _, cell = KDTree(ground.centres).query(outline, distance_upper_bound=spacing_rad)
    found[cell[cell < len(found)]] = True
    return found
