"""An area that is made of polygons in longitude and latitude. Importing this loads shapely.

As in RFC 7946, an edge is a straight line in those two coordinates.
"""

from typing import Any

import numpy as np
import shapely

from epfd.arrays import Flags, Floats

_ROUNDING_DEG = 1e-3
_STRIP_RATIO = 3  # of its height to its width


class Polygons:
    """The union of some polygons, each less its holes."""

    def __init__(self, rows: Floats) -> None:
        """`rows` is what `read_polygons` returns."""
        self.long_edge_deg: tuple[float, float] | None = None  # one that is taken the short way
        parts: list[Any] = []
        for ring in np.split(rows, np.flatnonzero(np.diff(rows[:, :2], axis=0).any(axis=1)) + 1):
            inside = self._inside(ring[:, 2], ring[:, 3])
            parts.append(parts.pop().difference(inside) if ring[0, 1] else inside)
        self._shape = shapely.union_all(parts)
        shapely.prepare(self._shape)

    def contains(self, longitude_deg: Floats, latitude_deg: Floats) -> Flags:
        """Find which places lie in the area. Longitudes run from -180° to 180°."""
        return shapely.intersects_xy(self._shape, longitude_deg, latitude_deg)

    def outline_deg(self, step_deg: float) -> tuple[Floats, Floats]:
        """List longitudes and latitudes along the edges, at most a step apart."""
        longitude_deg, latitude_deg = shapely.get_coordinates(self._shape.segmentize(step_deg)).T
        return longitude_deg, latitude_deg

    def _inside(self, longitude_deg: Floats, latitude_deg: Floats) -> Any:
        """Make the shape within a closed ring, cut at the date line."""
        turns = self._crossings(longitude_deg, latitude_deg)
        ring = np.column_stack([longitude_deg + 360 * np.append(0, np.cumsum(turns)), latitude_deg])
        if turns.sum():  # it runs round the Earth, and so holds the nearer pole
            pole_deg = np.copysign(90, latitude_deg.min() + latitude_deg.max())
            ring = np.vstack([ring, [ring[-1, 0], pole_deg], [ring[0, 0], pole_deg]])
        shape, world = (
            _areas(shapely.make_valid(shapely.Polygon(ring))),
            shapely.box(-180, -90, 180, 90),
        )
        first, last = np.floor((np.array([ring[:, 0].min(), ring[:, 0].max()]) + 180) / 360)
        return shapely.union_all(
            [
                _areas(shapely.transform(shape, lambda at, n=turn: at - [360 * n, 0]) & world)
                for turn in range(int(first), int(last) + 1)
            ]
        )

    def _crossings(self, longitude_deg: Floats, latitude_deg: Floats) -> Floats:
        """Count each edge's crossings of the date line to the east.

        RFC 7946 asks that such polygons be cut in two, but many files let the longitude jump.
        """
        east_deg = np.diff(longitude_deg)
        is_long, is_whole = np.abs(east_deg) > 180, np.abs(east_deg) > 360 - _ROUNDING_DEG
        # An edge along a pole, or one side of a belt round the Earth, is meant as it is written.
        is_upright, from_equator_deg = np.abs(east_deg) < _ROUNDING_DEG, np.abs(latitude_deg)
        is_literal = np.minimum(from_equator_deg[1:], from_equator_deg[:-1]) > 90 - _ROUNDING_DEG
        is_literal |= is_whole & np.roll(is_upright, 1) & np.roll(is_upright, -1)
        jumps = is_long & ~is_literal
        turns = -np.round(east_deg / 360) * jumps
        # A tall strip on the date line is more likely a box round nearly the whole Earth.
        is_strip = _STRIP_RATIO * np.ptp(np.cumsum(east_deg + 360 * turns)) < np.ptp(latitude_deg)
        if len(unsure := np.flatnonzero(jumps & (is_strip | (np.abs(east_deg) < 330)))):
            self.long_edge_deg = longitude_deg[unsure[0]], longitude_deg[unsure[0] + 1]
        return turns


def _areas(shape: Any) -> Any:
    """Leave out the lines and points that mending or cutting a polygon can give."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return (
        shapely.multipolygons(parts[shapely.area(parts) > 0]) if shape.area else shapely.Polygon()
    )
