"""Airborne systems, against Skyfield's WGS84 and a plain sum over time."""

import numpy as np
import pytest
import reference
from samples import ROOT, bits, tables, write
from skyfield.api import wgs84

import epfd

PLACE, RATIO, START_S = (50.0, 7.0, 400.0), 500.0, 1_767_225_600.0
ROUTE = {
    "from_latitude_deg": 48.0,
    "from_longitude_deg": 7.05,
    "to_latitude_deg": 52.0,
    "to_longitude_deg": 7.05,
    "height_km": 10.0,
    "speed_km_h": 900.0,
    "flights_per_hour": 3.0,
}
TABLE = """\
flight,time_s,latitude_deg,longitude_deg,height_km
A,100,49.5,7.02,3
A,400,50.1,7.02,9
A,1300,52,7.02,11
"""


def study(emission=None, sampling=(), **emitters):
    position = dict(zip(("latitude_deg", "longitude_deg", "height_m"), PLACE, strict=True))
    emission = emission or {"model": "isotropic", "eirp_dbw": 0}
    document = tables(
        telescope={**position, "diameter_m": RATIO / 10, "min_elevation_deg": 78},
        band={"frequency_mhz": 2997.92458, "threshold_pfd_dbw_m2": -90},
        sampling={"trials": 12, **dict(sampling)},
    )
    return epfd.build_study(
        {**document, "system": {"name": "air", "emission": emission, **emitters}}
    )


def seen_m(latitude_deg, longitude_deg, height_km):
    """East, north and up from the telescope."""
    there = wgs84.latlon(latitude_deg, longitude_deg + 0 * latitude_deg, 1000 * height_km)
    sin, cos = np.sin(np.radians(PLACE[:2])), np.cos(np.radians(PLACE[:2]))
    east, north = [-sin[1], cos[1], 0], [-sin[0] * cos[1], -sin[0] * sin[1], cos[0]]
    axes = np.array([east, north, np.cross(east, north)])
    return (there.itrs_xyz.m.T - wgs84.latlon(*PLACE).itrs_xyz.m) @ axes.T


def plain_sum_db(position_m, samples, pointings_deg):
    """Positions are instants of some emitters; one emitter throughout would have `samples`."""
    position_m = position_m[position_m[:, 2] > 0]
    flux = 1 / (4 * np.pi * (position_m**2).sum(axis=1)) / samples
    angles_deg = [reference.angle_deg(position_m, reference.unit(*each)) for each in pointings_deg]
    gain_db = reference.ra1631_dbi(np.array(angles_deg), RATIO) - 20 * np.log10(np.pi * RATIO)
    return 10 * np.log10(10 ** (gain_db / 10) @ flux)


def check(system, position_m, samples):
    azimuth_deg, elevation_deg = reference.angles_of(position_m[position_m[:, 2].argmax() // 2])
    nearest = reference.angles_of(position_m[np.linalg.norm(position_m, axis=1).argmin()])
    pointings = [
        nearest,
        (nearest[0], nearest[1] - 0.1),
        (azimuth_deg, abs(elevation_deg)),
        (270, 5),
    ]
    found = epfd.evaluate(system, START_S, *np.array(pointings).T)[0]
    assert found == pytest.approx(plain_sum_db(position_m, samples, pointings), abs=0.02)


@pytest.mark.parametrize("step_s", [None, 1])
def test_a_route_is_a_stream_of_flights(step_s):
    times_s = np.arange(0, 2000.0, step_s) if step_s else np.arange(0.005, 2000, 0.01)
    duration_s = 444.916 / 0.25  # the meridian from 48° to 52° at 900 km/h
    share = np.concatenate([(times_s - 50 - 1200 * n) / duration_s for n in range(-2, 2)])
    share = share[(share >= 0) & (share < 1)]
    system = study(route=[{**ROUTE, "offset_s": 50}], sampling={"time_step_s": step_s})
    check(system, seen_m(48 + 4 * share, 7.05, 10 + 0 * share), len(times_s))


def test_a_table_is_flown_leg_by_leg_and_repeats():
    write("flights.csv", TABLE)
    times_s = (START_S + np.arange(0.005, 2000, 0.01)) % 1500
    flying_s, rows_s = times_s[(times_s > 100) & (times_s < 1300)], [100, 400, 1300]
    latitude_deg, height_km = (
        np.interp(flying_s, rows_s, y) for y in ([49.5, 50.1, 52], [3, 9, 11])
    )
    system = study(trajectories={"file": "flights.csv", "repeat_s": 1500})
    check(system, seen_m(latitude_deg, 7.02, height_km), len(times_s))


def test_a_platform_gives_its_flux_times_the_gain():
    platform = {"latitude_deg": 50.4, "longitude_deg": 7.3, "height_km": 20}
    check(study(platform=[platform]), seen_m(np.array([50.4]), 7.3, np.array([20.0])), 1)


@pytest.mark.parametrize(("azimuth_deg", "gain_dbi"), [(0, 20), (90, 0), (180, 0)])
def test_a_platform_faces_north(azimuth_deg, gain_dbi):
    write("gain.csv", "angle_deg,gain_dbi\n0,20\n10,20\n11,0\n180,0\n")
    platform = [{"latitude_deg": 49.82, "longitude_deg": 7, "height_km": 20.4}]  # 45° from nadir
    beams = [{"tilt_deg": 45, "azimuth_deg": azimuth_deg}]
    pattern = {"name": "table", "file": "gain.csv"}
    emission = {"model": "nadir", "power_dbw": 0, "pattern": pattern, "beams": beams}
    plain, aimed = (
        epfd.evaluate(study(each, platform=platform), START_S, 0, 50) for each in (None, emission)
    )
    assert aimed - plain == pytest.approx(gain_dbi, abs=0.01)


def test_an_airborne_result_reports_explains_and_reruns(cli):
    write("flights.csv", TABLE)
    system = study(route=[ROUTE], trajectories={"file": "flights.csv", "repeat_s": 1500})
    result = epfd.run(system, "air.h5", workers=1)
    assert "air, airborne emitters:" in str(result)
    assert (result.summary()["systems"][0]["satellites"], result.lost_satellites()) == (0, [])
    explained = result.explain()
    assert explained["epfd_dbw_m2"] == pytest.approx(result.epfd_dbw_m2.max(), abs=0.01)
    assert {each["name"] for each in explained["satellites"]} == {"route 1", "flight 1"}
    assert "system  emitter" in cli("explain", "air.h5").out
    assert cli("run", "air.h5", "-o", "again.h5", "--workers", 1).status == 0
    assert bits("again.h5") == bits("air.h5")
    assert "airborne emitters at 10 to 11 km" in cli("check", ROOT / "configs/aircraft.toml").out


def test_dates_and_any_order_give_the_same_flights():
    write("seconds.csv", TABLE)
    rows = [row.split(",") for row in reversed(TABLE.splitlines()[1:])]
    dated = [
        [f, f"2026-01-01 00:{int(t) // 60:02}:{int(t) % 60:02}", *rest] for f, t, *rest in rows
    ]
    lines = ["Flight;Time UTC;latitude_deg;longitude_deg;height_km", *map(";".join, dated)]
    write("dates.csv", "\n".join(lines).replace(".", ","))
    first, second = (
        epfd.evaluate(study(trajectories={"file": name, "repeat_s": 3600}), START_S, 0, 40)
        for name in ("seconds.csv", "dates.csv")
    )
    assert first == pytest.approx(second, abs=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1300", '"1,300"', "line 4: time_s is .* either decimals or thousands"),
        (",11\n", ",11000\n", "line 4: height_km is 11000"),
        ("A,1300", "A,401", "line 4: .* moves 212 km in 1 s from line 3"),
        ("A,1300", "A,400", "line 4: .* elsewhere at the same time on line 3"),
        ("49.5,7.02,3", "50,7,0.4", "flight 1 comes within 0 m"),
    ],
)
def test_a_doubtful_table_is_refused(old, new, message):
    write("flights.csv", TABLE.replace(old, new))
    with pytest.raises(epfd.InputError, match=message):
        study(trajectories={"file": "flights.csv", "repeat_s": 3600})


def test_satellites_and_aircraft_are_separate_systems():
    with pytest.raises(epfd.InputError, match="both satellites and a route"):
        epfd.build_study(tables(system={"route": [ROUTE]}))


def test_emitters_that_are_never_in_sight_are_warned_of():
    # From 20 km the geometric horizon is 505 km away, which is 4.5° of latitude.
    near = {"latitude_deg": 54.3, "longitude_deg": 7, "height_km": 20}
    swapped = near | {"latitude_deg": 7, "longitude_deg": 54.3}
    assert not study(platform=[near], route=[ROUTE]).warnings
    (warning,) = study(platform=[near, swapped], route=[ROUTE]).warnings
    assert "always hides platform 2." in warning

    write("some.csv", f"{TABLE}B,100,-49.5,7,3\nB,400,-50,7,9\n")
    write("none.csv", TABLE.replace(",7.02", ",-70.2"))
    some, none = (
        study(trajectories={"file": name, "repeat_s": 1500}) for name in ("some.csv", "none.csv")
    )
    assert not some.warnings
    assert "hides all flights of its table" in none.warnings[0]


def test_a_table_that_is_longer_than_its_repeat_is_warned_of():
    write("flights.csv", f"{TABLE}B,7300,49.5,7.02,3\nB,7600,50.1,7.02,9\n")
    assert not study(trajectories={"file": "flights.csv", "repeat_s": 7200}).warnings
    (warning,) = study(trajectories={"file": "flights.csv", "repeat_s": 3600}).warnings
    assert "2.0 times that of the table" in warning
