"""The public pattern functions, against the recommendations' own values."""

import numpy as np
import pytest
from reference import m2101_dbi, unit

import epfd
from epfd import patterns
from epfd.sky import air
from epfd.sky.air import refraction_deg


def test_patterns_keep_the_shape_of_their_argument_and_are_even():
    angles_deg = np.array([[0.1, -0.1], [50, np.nan]])
    expected = [[57.855, 57.855], [-12, np.nan]]
    assert patterns.ra1631(angles_deg, 471.49) == pytest.approx(
        np.array(expected), abs=1e-3, nan_ok=True
    )
    with pytest.raises(epfd.InputError, match="angle_deg"):
        patterns.ra1631(181, 100)


@pytest.mark.parametrize(("single", "more_db"), [(False, 0), (True, 3)])
def test_sa509(single, more_db):
    peak_dbi = 20 * np.log10(np.pi * 1000)
    found = patterns.sa509([0, 0.034641, 0.12, 10, 48, 80, 120], 1000, single_interferer=single)
    sidelobes = np.array([peak_dbi - 20, 4, -13, -8, -13]) + more_db
    assert found == pytest.approx([peak_dbi, peak_dbi - 3, *sidelobes], abs=1e-3)


@pytest.mark.parametrize(
    ("ratio", "angles_deg", "expected"),
    [
        (1000, [0, 0.2, 1, 20, 50, 100], [68.4, 44, 29, -5.031, -12, -7]),
        (50, [0, 1.88, 10, 50, 100, 150], [41.679, 22.031, 4, -9, -4, -9]),
        (22, [50, 100, 150], [-9, -5, -5]),
    ],
)
def test_s1428(ratio, angles_deg, expected):
    assert patterns.s1428(angles_deg, ratio) == pytest.approx(expected, abs=1e-3)


def test_s672():
    found = patterns.s672([0, 1, 2.8, 3, 10, 60], 40, 2, sidelobe_db=-25)
    assert found == pytest.approx([40, 37, 40 - 3 * 2.8**2, 15, 10, 0])


def test_the_taylor_pattern_of_s1528():
    angles_deg = np.linspace(0, 60, 60_001)
    gain_db = (
        patterns.s1528(angles_deg, 40, recommends="1.4", beamwidth_deg=8, far_sidelobe_dbi=-50) - 40
    )
    assert gain_db[[0, 4000]] == pytest.approx([0, -3], abs=1e-3)
    first_null = np.flatnonzero(np.diff(gain_db) > 0)[0]
    assert gain_db[first_null:].max() == pytest.approx(-20.72, abs=0.01)
    # With L/λ = K / sin(half angle), K = 0.51, 0.64 and 0.74 roll off by these amounts.
    k = np.sin(np.radians(angles_deg[:first_null]))
    k *= 0.51 / np.interp(2.94, -gain_db[:first_null], k)
    assert np.interp([0.64, 0.74], k, -gain_db[:first_null]) == pytest.approx(
        [4.79, 6.64], abs=0.02
    )
    assert patterns.s1528(180, 40, recommends="1.4") == 0


def test_m2101_is_its_double_sum():
    azimuth, elevation = np.random.default_rng(1).uniform([[-180], [-90]], [[180], [90]], (2, 200))
    steering = {"steer_azimuth_deg": 20, "steer_elevation_deg": -35}
    towards, beam = unit(azimuth, elevation)[:, [0, 2, 1]], unit(20, -35)[[0, 2, 1]]
    found = patterns.m2101(azimuth, elevation, 8, 5, **steering)
    assert found == pytest.approx(m2101_dbi(towards, beam, 8, 5), abs=1e-6)
    assert patterns.m2101(0, 0, 8, 8) == pytest.approx(5 + 10 * np.log10(64))
    assert patterns.m2101(32.5, 0, 8, 8, correlation=0) == pytest.approx(2)


def test_tables_in_one_and_two_angles():
    assert patterns.table([5, 99], [(10, 0), (0, 30)]) == pytest.approx([15, 0])
    rows = [(0, 0, 30), (0, 180, 30), (10, 0, 10), (10, -180, -10)]
    assert patterns.table2d([5, 10, 20], [0, 270, 180], rows) == pytest.approx([20, 0, -10])
    with pytest.raises(epfd.InputError, match="no row has angle_deg 10, azimuth_deg 180"):
        patterns.table2d(0, 0, rows[:3])


def test_refraction_is_that_of_ray_tracing():
    assert refraction_deg(np.array([-0.77, 4.81, 29.968, 90]), 0) == pytest.approx(
        [0.77, 0.19, 0.03, 0], abs=0.025
    )


# The loss at 10.65 GHz from sea level, as pycraf traces it.
TRACED = {90: 0.0545, 30: 0.1089, 10: 0.3094, 5: 0.5922, 2: 1.2392, 0: 3.3707}


def test_the_loss_in_gases():
    found_db = np.interp(list(TRACED), *air.ray_traced_loss(10650, 0).T)
    assert found_db == pytest.approx(list(TRACED.values()), rel=0.05)


def test_a_zenith_loss_is_mapped_as_well_as_the_manual_says(data):
    rows = np.loadtxt(data / "itu/tables/p676_reference_values.csv", delimiter=",", skiprows=1)
    for frequency_ghz in np.unique(rows[rows[:, 0] <= 43, 0]):
        _, elevation_deg, loss_db, *_ = rows[rows[:, 0] == frequency_ghz].T
        found_db = np.interp(elevation_deg, *air.loss_from_zenith(loss_db.min()).T)
        assert (np.abs(found_db / loss_db - 1) < np.where(elevation_deg >= 5, 0.04, 0.25)).all()


def test_a_function_takes_what_only_a_study_would_refuse_as_a_likely_slip():
    assert patterns.s1528(80, np.float32(85), far_sidelobe_dbi=-100) < 0
    assert patterns.m2101(0, 0, np.int64(2000), 5.0, front_to_back_db=np.inf) == pytest.approx(45)


def test_a_function_has_the_limits_of_the_studys_keys():
    for call in (
        lambda: patterns.m2101(0, 0, 4, 4, correlation=2),
        lambda: patterns.s672(1, -40, 2),
    ):
        with pytest.raises(epfd.InputError, match="out of range"):
            call()
