"""The recommendations' own numbers."""

import csv

import numpy as np
import pytest
from samples import build

import epfd
from epfd.config.observatories import find_observatory
from epfd.itu import ra769
from epfd.sky.grid import sky_grid


@pytest.mark.parametrize(("least_deg", "cells"), [(0, 2334), (5, 2214), (6, 2094), (89, 3)])
def test_the_grid_covers_the_sky_above_the_least_elevation(least_deg, cells):
    grid = sky_grid(least_deg)
    assert len(grid) == cells
    assert grid.solid_angle_sr.sum() == pytest.approx(
        2 * np.pi * (1 - np.sin(np.radians(least_deg)))
    )


@pytest.mark.parametrize(
    ("frequency_mhz", "mode", "integration_s", "pfd_dbw_m2", "bandwidth_mhz"),
    [
        (10650, "continuum", 2000, -160, 100),
        (10600, "continuum", 2000, -160, 100),
        (1427, "continuum", 20, -170, 27),
        (1401, "line", 200_000, -206, 0.02),
        (14488, "line", 2000, -169, 0.15),
        (14488.479, "line", 2000, -169, 0.15),  # formaldehyde at rest, as is the next
        (4829.66, "line", 2000, -183, 0.05),
        (1420, "vlbi", 2000, -211 + 43.0103, 0.02),
        (1420, "vlbi", 10, -211 + 43.0103, 0.02),
    ],
)
def test_thresholds(frequency_mhz, mode, integration_s, pfd_dbw_m2, bandwidth_mhz):
    found = ra769.threshold(frequency_mhz, mode, integration_s)
    assert found[:2] == pytest.approx((pfd_dbw_m2, bandwidth_mhz))


def test_a_vlbi_density_is_taken_over_a_given_bandwidth():
    study = build(band={"frequency_mhz": 4995, "mode": "VLBI", "bandwidth_mhz": 1})
    assert study.threshold.pfd_dbw_m2 == pytest.approx(-140)
    assert not study.warnings
    assert "no line channel" in build(band={"frequency_mhz": 4995, "mode": "vlbi"}).warnings[0]


def test_an_own_threshold_holds_at_any_frequency_and_is_not_scaled():
    band = {"frequency_mhz": 3300, "threshold_pfd_dbw_m2": -170}
    study = build(band=band, sampling={"integration_s": 20})
    assert study.threshold_epfd_dbw_m2 == pytest.approx(-170 - 20 * np.log10(np.pi * 1100.76))


def test_outside_every_band_the_nearest_are_named():
    with pytest.raises(
        epfd.InputError, match=r"2690 to 2700 MHz and 4990 to 5000 MHz.*threshold_pfd"
    ):
        build(band={"frequency_mhz": 3300})
    with pytest.raises(epfd.InputError, match='or use mode = "line"'):
        build(band={"frequency_mhz": 1612})


def rows_of(data, name):
    with (data / "itu/tables" / name).open() as file:
        return list(csv.DictReader(file))


def test_every_printed_row(data):
    for row in rows_of(data, "ra769_table1_continuum.csv"):
        expected = float(row["pfd_dbw_m2"]), float(row["bandwidth_mhz"])
        assert ra769.threshold(float(row["f_mhz"]), "continuum")[:2] == expected
    for row in rows_of(data, "ra769_table2_spectral_line.csv"):
        expected = float(row["pfd_dbw_m2"]), float(row["bandwidth_khz"]) / 1000
        assert ra769.threshold(float(row["f_mhz"]), "line")[:2] == expected
    for row in rows_of(data, "ra769_table3_vlbi.csv"):
        found = ra769.threshold(float(row["f_mhz"]), "vlbi", vlbi_bandwidth_mhz=1e-6)
        assert found.pfd_dbw_m2 == pytest.approx(float(row["spfd_dbw_m2_hz"]))


def test_every_listed_observatory(data):
    for row in rows_of(data, "observatories.csv"):
        expected = [float(row[name]) for name in ("lat_deg", "lon_deg_east", "height_m")]
        expected.append(300 if row["name"] == "FAST" else float(row["diameter_m"]))
        assert list(find_observatory(row["name"])[1:5]) == expected
