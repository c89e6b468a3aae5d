"""The geostationary arc: its track, the sky that it costs, and its satellites as a system."""

import numpy as np
import pytest
from reference import TIMESCALE, Sky, angle_deg, ra1631_dbi, unit
from samples import build, message
from scenes import START, study_of
from skyfield.api import wgs84

import epfd
from epfd.itu import gso, ra1513

EFFELSBERG = 50.52484, 6.88362, 417
RING = {"altitude_km": 35_786, "inclination_deg": 0, "planes": 1, "per_plane": 360}


@pytest.mark.parametrize("site", [EFFELSBERG, (-32.99839, 148.26352, 415), (0, 359, 0)])
def test_the_track_is_what_skyfield_sees(site):
    found, now = gso.track(*site, points=8), TIMESCALE.utc(2026, 1, 1)
    for longitude_deg, *ours in np.transpose(found):
        seen = (wgs84.latlon(0, longitude_deg, 35_786_033) - wgs84.latlon(*site)).at(now)
        (elevation, azimuth, distance), (hour_angle, declination, _) = seen.altaz(), seen.hadec()
        theirs = [azimuth.degrees, elevation.degrees, 15 * hour_angle.hours, declination.degrees]
        assert ours == pytest.approx([*theirs, distance.km], abs=1e-6)
    assert found.elevation_deg[[0, -1]] == pytest.approx([0, 0], abs=1e-9)
    assert found.hour_angle_deg[0] < 0 < found.hour_angle_deg[-1]


def test_the_arc_is_hidden_near_the_poles():
    assert [len(gso.track(each, 0).azimuth_deg) for each in (81.2, 81.4, -90)] == [181, 0, 0]


@pytest.mark.parametrize("level_db", [-15, 0, 7])
def test_one_satellite_costs_what_one_source_blocks(level_db):
    exact = ra1513.blockage(gso.look(60, *EFFELSBERG).elevation_deg, 5, level_db).sky_percent
    found = gso.sky_lost_percent([60, -170], *EFFELSBERG, level_db=[level_db, 50])  # one is hidden
    assert found == pytest.approx(exact, abs=0.02)


def test_with_the_allowance_a_telescope_can_observe_5_degrees_from_a_satellite():
    assert 4.5 < ra1513.blocked_radius_deg(-gso.ALLOWANCE_DB) < 5


def test_powers_add():
    assert gso.sky_lost_percent([10] * 10, *EFFELSBERG, level_db=-10) == pytest.approx(
        gso.sky_lost_percent(10, *EFFELSBERG)
    )


def test_from_the_equator_the_arc_costs_a_belt_about_a_great_circle():
    belt = gso.sky_near_arc_percent(0, min_elevation_deg=0)
    assert belt == pytest.approx(100 * np.sin(np.radians(5)), abs=0.02)
    cones = gso.sky_lost_percent(np.arange(-90, 91, 3), 0, 0, min_elevation_deg=0, summed=False)
    assert cones == pytest.approx(100 * np.sin(np.radians(38.1 / 2)), abs=0.05)


def test_the_command(cli):
    arguments = ["calc", "gso", "--site", "effelsberg", "--satellite-longitude-deg", -170, 6.88362]
    record = cli(*arguments, "--json").json
    assert record["sky_lost_percent"] == pytest.approx(5.48 / (1 - np.sin(np.radians(5))), abs=0.02)
    assert record["satellites"][1]["azimuth_deg"] == 180
    assert "1 of 2 in view" in cli(*arguments).out
    assert "3 levels for 2 longitudes" in cli(*arguments, "--level-db", 0, -1, -2).refusal
    assert 'Did you mean "Effelsberg"' in cli("calc", "gso", "--site", "efelsberg").refusal
    assert "Give --site" in cli("calc", "gso", "--latitude-deg", 5).refusal
    polar = cli("calc", "gso", "--latitude-deg", 85, "--longitude-deg", 0, "--spacing-deg", 30)
    assert "under the horizon" in polar.out


def test_geostationary_elements_are_an_ordinary_system():
    orbit = {"MEAN_MOTION": 1.00273791, "ECCENTRICITY": 1e-4, "INCLINATION": 0.05, "BSTAR": 0}
    messages = [message(number, **orbit) for number in range(1, 9)]
    sky = Sky(messages, EFFELSBERG, START, 2000)
    azimuth_deg, elevation_deg = sky.highest()
    pointings = [(azimuth_deg, elevation_deg + each) for each in (0, 0.05, 5, 40)]
    found = epfd.evaluate(study_of(messages, EFFELSBERG, 470), START, *np.transpose(pointings))
    assert found[0] == pytest.approx([sky.epfd_dbw_m2(each, 470) for each in pointings], abs=0.1)


def test_a_geostationary_shell_gives_the_sum_over_the_arc():
    arc = gso.look(np.arange(0, 360, 0.1), *EFFELSBERG)
    flux_w_m2 = (arc.elevation_deg > 0) / (4 * np.pi * (1e3 * arc.range_km) ** 2) / 10
    pointings = np.array([(180, 37.2), (130, 45), (0, 60)])
    off_axis_deg = angle_deg(unit(*pointings.T)[:, None], unit(arc.azimuth_deg, arc.elevation_deg))
    expected = 10 * np.log10(10 ** (ra1631_dbi(off_axis_deg, 471.49) / 10) @ flux_w_m2) - 63.412
    study = build(system={"shell": [RING]})
    assert not study.warnings
    at_epoch = epfd.evaluate(study, "2026-01-01", *pointings.T)  # later, SGP4 lets them bunch
    assert at_epoch[0] == pytest.approx(expected, abs=0.1)


def test_the_level_must_suit_a_geostationary_system():
    def warnings(shell=RING, pattern="isotropic", **band):
        study = build(
            telescope={"site": "effelsberg", "pattern": pattern},
            band={"frequency_mhz": 43_000, **band},
            system={"shell": [shell]},
        )
        return " ".join(study.warnings)

    assert "Set band.gso_allowance = true" in warnings()
    assert not warnings(gso_allowance=True)
    assert "not all are geostationary" in warnings(
        {**RING, "altitude_km": 8000}, gso_allowance=True
    )
    assert "the limit is for non-GSO systems" in warnings(pattern="ra1631", limit="5.551H")
