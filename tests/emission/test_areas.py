"""Service areas and quiet zones, from GeoJSON and from the land."""

import json
from pathlib import Path

import numpy as np
import pytest
from samples import bits, write
from steering import beams_study, degrees_of, emitter_of

import epfd

AREA = {"file": "area.geojson"}


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def features(*geometries):
    listed = [{"type": "Feature", "properties": {}, "geometry": each} for each in geometries]
    return {"type": "FeatureCollection", "features": listed}


def served(document, place, **keys):
    """The longitudes and latitudes of the ground cells, which are served, and the warnings."""
    write("area.geojson", json.dumps(document))
    keys = {"serve": AREA, "cell_spacing_km": 50, "service_radius_km": 1500} | keys
    study = beams_study(place=place, **keys)
    ground = emitter_of(study).ground
    return *degrees_of(study, ground), ground.patch >= 0, " ".join(study.warnings)


def assert_serves(is_served, depth_deg):
    """`depth_deg` is positive inside. A cell of 50 km reaches 0.26° from its centre."""
    assert is_served[depth_deg > 0].all()
    assert not is_served[depth_deg < -0.4].any()
    assert min((depth_deg > 0).sum(), (depth_deg < -0.4).sum()) > 50


def depth_in(longitude_deg, latitude_deg, west, south, east, north):
    across_deg = np.minimum(longitude_deg - west, east - longitude_deg)
    across_deg *= np.cos(np.radians(latitude_deg))
    return np.minimum(across_deg, np.minimum(latitude_deg - south, north - latitude_deg))


def test_holes_and_several_polygons():
    outer, hole, other, island = (2, 16, 14, 26), (5, 18, 10, 24), (16, 14, 19, 20), (7, 20, 8, 22)
    several = {"type": "MultiPolygon", "coordinates": [[box(*other)[::-1]], [box(*island)[:-1]]]}
    point = {"type": "Point", "coordinates": [3, 3]}
    document = features(polygon(box(*outer), box(*hole)), several, point, None)
    *at, is_served, warnings = served(document, (12, 20))
    ring = np.minimum(depth_in(*at, *outer), -depth_in(*at, *hole))
    assert_serves(is_served, np.max([ring, depth_in(*at, *other), depth_in(*at, *island)], axis=0))
    assert "area.geojson" not in warnings


@pytest.mark.parametrize(
    "document",
    [
        polygon(box(174, -22, -175, -12)),
        polygon(box(174, -22, 185, -12)),
        polygon(box(-186, -22, -175, -12)),
        features(polygon(box(174, -22, 180, -12)), polygon(box(-180, -22, -175, -12))),
        polygon(
            [
                [174, -22],
                [180, -22],
                [-180, -22],
                [-175, -22],
                [-175, -12],
                [-180, -12],
                [180, -12],
                [174, -12],
            ]
        ),
    ],
)
def test_an_area_across_the_date_line(document):
    longitude_deg, latitude_deg, is_served, warnings = served(document, (179, -17))
    assert_serves(is_served, depth_in(longitude_deg % 360, latitude_deg, 174, -22, 185, -12))
    assert "area.geojson" not in warnings


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    "ring",
    [
        box(-180, 82, 180, 90),
        [[east, 82] for east in range(-180, 181, 30)],
        [[east, 82] for east in range(340, -1, -20)],
        [*([east, 82] for east in range(-180, 181, 30)), [180, 90], [-180, 90]],
    ],
)
def test_an_area_around_a_pole(ring, side):
    _, latitude_deg, is_served, _ = served(
        polygon([[x, side * y] for x, y in ring]), (40, side * 84)
    )
    assert_serves(is_served, side * latitude_deg - 82)


def test_a_belt_round_the_earth():
    _, latitude_deg, is_served, _ = served(polygon(box(-180, -5, 180, 5)), (178, 3))
    assert_serves(is_served, 5 - abs(latitude_deg))


def test_an_island_between_the_centres_gets_the_nearest_cell():
    *at, is_served, _ = served(polygon(box(10.31, 20.05, 10.32, 20.06)), (10, 20))
    assert np.flatnonzero(is_served).tolist() == [np.hypot(at[0] - 10.31, at[1] - 20.05).argmin()]


def test_a_ring_that_crosses_itself_keeps_both_halves():
    *at, is_served, _ = served(polygon([[5, 15], [15, 25], [15, 15], [5, 25]]), (10, 20))
    across, upward = abs(at[0] - 10), abs(at[1] - 20)
    assert_serves(is_served, np.minimum((across - upward) / 1.5, 5 - across))


def test_a_quiet_area_silences_the_cells_whose_centres_it_holds():
    zone = 9, 18, 13, 21
    *at, is_served, _ = served(
        polygon(box(*zone)), (10, 20), serve="everywhere", avoidance={"quiet_area": AREA}
    )
    assert is_served.tolist() == (depth_in(*at, *zone) < 0).tolist()


@pytest.mark.parametrize(
    ("ring", "place", "keys", "warning"),
    [
        (box(47, 6, 55, 15), (7, 50), {}, "with latitude and longitude swapped"),
        (box(100, -20, 110, -10), (7, 50), {}, "no ground cell is served"),
        (box(-100, 40, 100, 60), (7, 50), {}, "draws this edge the short way"),
        (box(7.2, 50.1, 7.21, 50.11), (7, 50), {"avoidance": {"quiet_area": AREA}}, "no effect"),
    ],
)
def test_doubtful_areas_get_a_warning(ring, place, keys, warning):
    assert warning in served(polygon(ring), place, **keys)[3]


@pytest.mark.parametrize(
    ("document", "reason"),
    [
        (polygon(box(-30, 110, -20, 120)), "longitude first, so swap"),
        (polygon(box(4e5, 5e6, 5e5, 6e6)), "in metres"),
        ({**polygon(box(0, 0, 1, 1)), "crs": {"properties": {"name": "EPSG:3857"}}}, "EPSG:4326"),
        ({"type": "Polygon", "coordinates": box(0, 0, 1, 1)}, "ring 1 is not a list.*brackets"),
        ({"type": "MultiPolygon", "coordinates": [box(0, 0, 1, 1)]}, "brackets"),
        (features(polygon(box(0, 0, 1, 1)), polygon([[0, 0], [1, 1]])), "feature 2.*three corners"),
        (features({"type": "Point", "coordinates": [0, 0]}), "has no Polygon"),
        ({"type": "LineString", "coordinates": box(0, 0, 1, 1)}, "closed LineString"),
        (polygon([[0, 0], [1, 1], [2, 2]]), "enclose no area"),
        ({"type": "Topology"}, "does not exist in GeoJSON"),
        ([1, 2], "not GeoJSON"),
    ],
)
def test_mistakes_name_the_file(document, reason):
    with pytest.raises(epfd.InputError, match=f"area.geojson.*{reason}"):
        served(document, (0, 0))


@pytest.mark.long_running
def test_the_land_is_where_an_atlas_has_it():
    def is_served(longitude_deg, latitude_deg):
        keys = {"serve": "Land", "cell_spacing_km": 60, "service_radius_km": 1}
        return (
            emitter_of(beams_study(place=(longitude_deg, latitude_deg), **keys)).ground.patch[0]
            >= 0
        )

    # The Sahara, the South Pole, Saint Helena from 20 km offshore, and Taveuni on the date line.
    assert all(is_served(*at) for at in [(10, 25), (0, -89.9), (-5.7, -15.75), (180, -16.85)])
    assert not any(is_served(*at) for at in [(-30, 30), (0, 89.9), (-5.7, -15), (180, 30), (3, 56)])


def test_a_result_keeps_its_area_and_notices_another():
    keys = {"serve": AREA, "assignment": "best_first"}
    write("area.geojson", json.dumps(polygon(box(0, 45, 15, 55))))
    result = epfd.run(beams_study(**keys), "first.h5", workers=1)
    write("area.geojson", json.dumps(polygon(box(-20, 45, 15, 55))))
    with pytest.raises(epfd.InputError, match="different study"):
        epfd.run(beams_study(**keys), "first.h5", workers=1)

    Path("area.geojson").unlink()
    assert result.explain()["warnings"] == []
    epfd.run(epfd.load_study("first.h5"), "again.h5", workers=1)
    assert bits("again.h5") == bits("first.h5")
