"""M.829, against its Table 1, closed forms and pycraf's P.452."""

import numpy as np
import pytest

from epfd import InputError
from epfd.itu import m829
from epfd.itu.m829 import GroundPath

# From benchmarks/path_loss.py, with pycraf 2.1.0: the case as it describes it, then the loss by
# diffraction, troposcatter, ducting and all together.
PYCRAF = [
    ((1660.25, 2, 30, -3, 50, 45, 20), [140.98, 172.94, 200.34, 140.98]),
    ((1660.25, 2, 30, -3, 50, 45, 80), [213.67, 188.82, 230.4, 188.82]),
    ((1660.25, 2, 30, -3, 10, 45, 100), [212.02, 184.37, 180.7, 180.33]),
    ((1660.25, 2, 30, -3, 10, 45, 400), [463.74, 218.46, 229.28, 218.45]),
    ((1660.25, 2, 30, -3, 1, 45, 150), [229.2, 184.79, 154.66, 154.66]),
    ((1660.25, 10, 100, -3, 2, 20, 200), [230.47, 191.09, 151.85, 151.88]),
    ((1660.25, 10, 100, -3, 10, 75, 120), [201.74, 185.69, 196.55, 185.67]),
    ((1000, 2, 30, -3, 10, 45, 150), [238.81, 185.69, 183.47, 182.8]),
    ((3000, 2, 30, -3, 10, 45, 150), [276.92, 198.03, 196.01, 195.29]),
    ((1660.25, 10000, 30, -3, 50, 45, 300), [148.42, 198.3, 257.62, 148.42]),
    ((1660.25, 10000, 30, -3, 50, 45, 480), [214.19, 206.49, 249.57, 206.42]),
    ((1660.25, 10000, 30, -3, 10, 45, 750), [339.93, 222.35, 243.46, 222.35]),
    ((1660.25, 2, 30, -3, 0.1, 45, 800), [652.88, 241.51, 267.0, 241.51]),
    ((1660.25, 2, 2, 0, 10, 45, 400), [490.51, 219.98, 225.46, 219.81]),
    ((1660.25, 2, 2, 1, 1, 45, 300), [356.37, 213.36, 189.2, 189.2]),
    ((1660.25, 2, 2, 4, 10, 45, 100), [240.38, 225.89, 220.79, 220.59]),
]


@pytest.mark.parametrize(("case", "expected_db"), PYCRAF)
def test_the_losses_equal_pycrafs(case, expected_db):
    names = (
        "frequency_mhz terminal_height_m telescope_height_m horizon_deg time_percent latitude_deg"
    )
    path = GroundPath(**dict(zip(names.split(), case[:-1], strict=True)), horizon_km=0.1)
    ways = path.diffraction_db, path.troposcatter_db, path.ducting_db, path.loss_db
    diffraction, troposcatter, ducting, together = (
        np.array([w(case[-1]) for w in ways]) - expected_db
    )
    assert [troposcatter, together] == pytest.approx([0, 0], abs=0.1)
    assert ducting == (np.inf if path.terminal_height_m > 3000 else pytest.approx(0, abs=0.1))
    if path.horizon_deg < 0:
        assert diffraction == pytest.approx(0, abs=0.15)
    else:  # a ridge, for which we take no credit
        assert diffraction < 0


def test_behind_a_horizon_of_4_degrees_the_distances_are_pycrafs():
    # pycraf's troposcatter losses at these distances, by `make_path` of benchmarks/path_loss.py.
    losses_db = [214.91, 217.39, 219.99, 222.48, 225.08, 243.23]
    found = m829.separation(losses_db, GroundPath(horizon_deg=4))
    assert found.troposcatter_km == pytest.approx([45, 55, 67, 80, 95, 235], abs=0.1)


def test_the_required_loss_is_that_of_table_1():
    assert m829.required_loss_db([-5, -2.5, 0, 2.5, 5]).tolist() == [215, 217.5, 220, 222.5, 225]
    assert m829.required_loss_db(0, bandwidth_khz=200, telescope_gain_dbi=-3) == pytest.approx(207)


def test_the_median_smooth_earth_distances_are_near_table_1():
    found = m829.separation([row.loss_db for row in m829.TABLE_1], GroundPath(time_percent=50))
    assert found.diffraction_km == pytest.approx([82, 85, 87, 90, 92], rel=0.03)


def test_each_distance_has_the_required_loss():
    path, losses_db = GroundPath(time_percent=2), np.array([[190.0, 215], [220, 225]])
    ways = path.loss_db, path.diffraction_db, path.troposcatter_db, path.ducting_db
    found = m829.separation(losses_db, path)
    for loss_db, distance_km in zip(ways, found, strict=True):
        assert loss_db(distance_km) == pytest.approx(losses_db, abs=1e-4)
    assert (found.distance_km >= np.max(found[1:], axis=0) - 0.01).all()


def test_behind_a_high_horizon_troposcatter_never_matters():
    found = m829.separation(215, GroundPath(horizon_deg=8))  # Note 1
    assert found.troposcatter_km == 0
    assert found.distance_km == pytest.approx(found.diffraction_km)


def test_an_aircraft_must_keep_beyond_its_radio_horizon():
    path = GroundPath(terminal_height_m=10_000, lapse_rate_per_km=157 / 4, time_percent=50)
    assert path.radio_horizon_km == pytest.approx(4.12 * (100 + 30**0.5), rel=1e-3)  # 4/3 Earth
    assert m829.separation(220, path).distance_km > path.radio_horizon_km
    wavelength_m, slant_m = 299.792458 / 1660.25, np.hypot(100e3, 9970)
    in_sight_db = 20 * np.log10(4 * np.pi * slant_m / wavelength_m) + 0.65
    assert m829.separation(in_sight_db, path).distance_km == pytest.approx(100, rel=1e-3)


def test_a_distance_must_be_positive():
    with pytest.raises(InputError, match="distance_km is 0"):
        GroundPath().loss_db([10, 0])
