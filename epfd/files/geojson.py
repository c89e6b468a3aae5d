"""Reading the polygons of a GeoJSON file (RFC 7946)."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.files.text import MIB, read_text
from epfd.words import quote

_MAX_BYTES = 64 * MIB
_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_WITHOUT_AREA = ("Point", "MultiPoint", "LineString", "MultiLineString")
_WGS84_NAMES = ("CRS84", "4326", "4979", "4258", "4269", "4283", "7844")  # all within metres
_EXPORT = "Export the area as GeoJSON in WGS84 (EPSG:4326)."


def read_polygons(path: Path) -> Floats:
    """Read every polygon, as rows of its number, its ring's number, longitude and latitude.

    Ring 0 is a polygon's outside, and the others are its holes.
    """
    try:
        document = json.loads(read_text(path, _MAX_BYTES).content)
        rows = [
            np.pad(_ring(ring, f"{place}, ring {n + 1}"), ((0, 0), (2, 0)))
            + np.array([number, n, 0, 0])
            for number, (place, rings) in enumerate(_polygons(document, "the area"))
            for n, ring in enumerate(_listed(rings, place))
        ]
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: is not JSON. {_EXPORT}") from None
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply for GeoJSON. {_EXPORT}") from None
    except _Fault as fault:
        raise InputError(f"{path}: {fault}") from None
    if not rows:
        raise InputError(
            f"{path}: has no Polygon or MultiPolygon. Points and lines have no area, so draw a "
            "polygon."
        )
    return np.concatenate(rows)


class _Fault(Exception):
    """An error that still lacks the file's name."""


def _polygons(item: Any, place: str) -> Iterator[tuple[str, Any]]:
    """Yield each polygon's place in the file, and its rings."""
    if not isinstance(item, dict) or not isinstance(kind := item.get("type"), str):
        raise _Fault(f'{place} has no "type", so it is not GeoJSON. {_EXPORT}')
    if item.get("crs") and not any(name in str(item["crs"]) for name in _WGS84_NAMES):
        raise _Fault(f'its "crs" is not that of longitude and latitude. {_EXPORT}')
    if kind in _MEMBERS:
        for number, member in enumerate(_listed(item.get(_MEMBERS[kind]), place), 1):
            inner = (
                f"feature {number}" if kind == "FeatureCollection" else f"{place}, part {number}"
            )
            yield from _polygons(member, inner)
    elif kind == "Feature":
        if item.get("geometry") is not None:
            yield from _polygons(item["geometry"], place)
    elif kind == "Polygon":
        yield place, item.get("coordinates")
    elif kind == "MultiPolygon":
        for number, rings in enumerate(_listed(item.get("coordinates"), place), 1):
            yield f"{place}, polygon {number}", rings
    elif kind not in _WITHOUT_AREA:
        raise _Fault(
            f"{place} has the type {quote(kind)}, which does not exist in GeoJSON. {_EXPORT}"
        )
    elif "Line" in kind:
        lines = _listed(item.get("coordinates"), place)
        for line in [lines] if kind == "LineString" else lines:
            # A closed line is meant as an area, which must not be lost without a word.
            if len(_listed(line, place)) > 3 and line[0] == line[-1]:
                raise _Fault(
                    f"{place} is a closed {kind}, not a Polygon. Convert it, or delete it."
                )


def _listed(value: Any, place: str) -> list[Any]:
    if not isinstance(value, list):
        raise _Fault(f"{place} lacks its list of members or coordinates. {_EXPORT}")
    return value


def _ring(positions: Any, place: str) -> Floats:
    """Read a ring as [position, 2], and close it. Heights are left out."""
    try:
        ring = np.array(
            [position[:2] for position in _listed(positions, place) if isinstance(position, list)],
            float,
        )
    except (TypeError, ValueError, OverflowError):
        ring = np.zeros(0)
    if ring.shape != (len(positions), 2) or not np.isfinite(ring).all():
        raise _Fault(
            f"{place} is not a list of [longitude, latitude]. Check that all are numbers, and "
            "count the brackets: a Polygon's coordinates begin with three, and a MultiPolygon's "
            "with four."
        )
    if len(np.unique(ring, axis=0)) < 3:
        raise _Fault(f"{place} has fewer than three corners. Complete it, or delete it.")
    widest_deg, highest_deg = np.abs(ring).max(axis=0)
    if max(widest_deg, highest_deg) > 360.001:
        raise _Fault(f"{place} seems to be in metres and not in degrees. {_EXPORT}")
    if highest_deg > 90.001:
        raise _Fault(
            f"{place} has a latitude of {highest_deg:g}°. GeoJSON has the longitude first, so "
            "swap the two numbers of every position."
        )
    ring[:, 1] = ring[:, 1].clip(-90, 90)
    return ring if (ring[0] == ring[-1]).all() else np.vstack([ring, ring[:1]])
