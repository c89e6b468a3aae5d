"""Telescopes that follow the stars, and integrations that do not count."""

import numpy as np
import pytest
from reference import TIMESCALE, Sky, angles_of, normalised
from samples import build
from scenes import START, fleet, study_of, write_table
from scipy import stats
from scipy.interpolate import CubicSpline
from skyfield.api import wgs84
from skyfield.positionlib import position_of_radec

import epfd
from epfd.stats.sky import assess_sky
from epfd.times import to_datetime

SOURCES = [
    {"name": "polar", "ra_deg": 10, "dec_deg": 80},
    {"name": "=southern", "ra_deg": 202.8, "dec_deg": -10},
]


def horizon_track(site, instants, star):
    """A direction among the stars, in east, north and up at some instants."""
    return np.einsum("abt,b->ta", site.rotation_at(instants), star)[:, [1, 0, 2]]


@pytest.mark.parametrize(
    ("altitude_km", "inclination_deg", "integration_s"), [(700, 60, 2000), (35_786, 0.1, 5000)]
)
@pytest.mark.parametrize("ratio", [35, 3555])
def test_tracking_matches_the_slow_implementation(
    altitude_km, inclination_deg, integration_s, ratio
):
    messages, place = fleet(20, altitude_km, 0.001, inclination_deg), (-30, 21, 1000)
    sky = Sky(messages, place, START, integration_s)
    # A star that the highest satellite passes in front of, half way through.
    middle = len(sky.times_s) // 2
    seen = max(
        (normalised(track(sky.times_s[middle])) for track in sky.tracks_m), key=lambda v: v[2]
    )
    stars = [
        sky.site.rotation_at(sky.instants[middle]).T @ seen[[1, 0, 2]],
        np.array([0.0, 0.28, -0.96]),
    ]
    axes = [CubicSpline(sky.times_s, horizon_track(sky.site, sky.instants, star)) for star in stars]
    study = study_of(
        messages, place, ratio, tables={"tracking": {"grid": True}}, integration_s=integration_s
    )
    azimuth, elevation = angles_of(np.array([axis(0) for axis in axes]))
    assert elevation.min() > 0
    expected = [sky.epfd_dbw_m2(None, ratio, axis=axis) for axis in axes]
    assert epfd.evaluate(study, START, azimuth, elevation)[0] == pytest.approx(expected, abs=0.1)


def test_only_integrations_with_the_target_high_throughout_count(cli):
    emission = {"model": "isotropic", "eirp_dbw": -45}
    keys = {
        "telescope": {"site": "effelsberg", "min_elevation_deg": 15},
        "sampling": {"trials": 60},
    }
    result = epfd.run(
        build(system={"emission": emission}, tracking={"source": SOURCES}, **keys), "out.h5"
    )
    star = normalised(position_of_radec(202.8 / 15, -10).position.au)
    lowest_deg = []
    for trial, start_s in enumerate(result.start_time):
        instants = TIMESCALE.from_datetimes([to_datetime(start_s + t) for t in (0, 2000)])
        azimuth, elevation = angles_of(
            horizon_track(wgs84.latlon(50.52484, 6.88362), instants, star)
        )
        stored = result.azimuth_deg[trial, 1], result.elevation_deg[trial, 1]
        assert stored == pytest.approx((azimuth[0], elevation[0]), abs=1e-4)
        lowest_deg.append(elevation.min())
    levels = result.epfd_dbw_m2[0]
    assert np.isnan(levels[:, 1]).tolist() == [each < 15 for each in lowest_deg]
    assert not np.isnan(levels[:, 0]).any()

    record = cli("report", "out.h5", "--json").json
    counted = (~np.isnan(levels)).sum(axis=0)
    shares = (levels > record["threshold_epfd_dbw_m2"]).sum(axis=0) / counted
    assert 0 < counted[1] < 30 and shares[1] > 0
    assert record["systems"][0]["data_loss_percent"] == pytest.approx(100 * shares.mean())
    assert (result.table()["trials"], result.table()["source"]) == (
        counted.tolist(),
        ["polar", "=southern"],
    )
    assert f"{counted.sum()} of 120 integrations" in cli("report", "out.h5").out


def test_the_celestial_grid_covers_what_rises_high_enough(cli):
    result = epfd.run(build(tracking={"grid": True}, sampling={"trials": 3}), "out.h5")
    zone_sr = 2 * np.pi * np.diff(np.sin(np.radians([50.52484 - 12, 50.52484 + 12])))
    assert result.solid_angle_sr.sum() == pytest.approx(zone_sr[0])
    counts = ~np.isnan(result.epfd_dbw_m2[0])
    assert 0 < counts.mean() < 0.1 and result.elevation_deg[counts].min() >= 78
    assert cli("report", "out.h5", "--csv", "cells.csv").status == 0
    replayed = result.explain()
    assert replayed["epfd_dbw_m2"] == pytest.approx(replayed["stored_epfd_dbw_m2"], abs=0.02)


def test_a_target_that_never_counts_is_never_clean(cli):
    with pytest.raises(epfd.InputError, match=r"southern: rises only to 29\.5°"):
        build(tracking={"source": SOURCES[1]})
    brief = {"name": "brief", "ra_deg": 0, "dec_deg": 38.6}
    epfd.run(build(tracking={"source": brief}, sampling={"trials": 200}), "out.h5")
    system = cli("report", "out.h5", "--json").json["systems"][0]
    assert (system["verdict"], system["data_loss_percent"]) == ("undecided", None)
    assert "No integration counts" in cli("report", "out.h5").out


def test_a_source_that_never_counts_bars_a_pass():
    sources = [{"name": "brief", "ra_deg": 0, "dec_deg": -29.4}, SOURCES[0]]
    keys = {
        "telescope": {"site": "effelsberg", "min_elevation_deg": 10},
        "sampling": {"trials": 190, "integration_s": 3600},
    }
    quiet = {"emission": {"model": "isotropic", "eirp_dbw": -150}}
    record = epfd.run(build(system=quiet, tracking={"source": sources}, **keys), "out.h5").summary()
    assert record["systems"][0]["verdict"] == "undecided"
    assert '"brief" is never high enough' in record["warnings"][0]


def test_a_pointing_into_the_terrain_does_not_count():
    write_table("horizon.csv", "azimuth_deg,elevation_deg", [(0, 82), (180, 82)])
    result = epfd.run(build(terrain={"file": "horizon.csv"}), "out.h5")
    assert np.array_equal(np.isnan(result.epfd_dbw_m2[0]), result.elevation_deg <= 82)


def test_intervals_cover_when_many_integrations_do_not_count():
    random, covered, repeats = np.random.default_rng(6), 0, 200
    up, offset = np.linspace(0.1, 1, 30), np.linspace(0.5, -0.5, 30)
    true = stats.norm.sf(1.7 - offset).mean()
    for _ in range(repeats):
        levels = 0.6 * random.normal(size=(400, 1)) + 0.8 * random.normal(size=(400, 30)) + offset
        levels[random.random((400, 1)) > up] = np.nan
        low, high = assess_sky(lambda x=levels: [x], np.ones(30), 1.7, 0.02).loss_interval
        covered += low <= true <= high
    assert covered >= stats.binom.ppf(0.001, repeats, 0.95)
