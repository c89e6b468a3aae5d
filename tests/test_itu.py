"""The recommendations' own numbers."""

import csv

import numpy as np
import pytest
from reference import ra1631_dbi
from samples import build

import epfd
from epfd.itu import ra769, s1528
from epfd.itu.ra1631 import Ra1631, diameter_in_wavelengths
from epfd.itu.s1586 import sky_grid
from epfd.study.observatories import find_observatory


def test_ra1631_for_100_m_at_1413_mhz():
    pattern = Ra1631(diameter_in_wavelengths(100, 1413.5))
    angles_deg = [0, 0.1, 0.3, 1, 5, 10, 20, 50, 100, 150]
    expected = [63.412, 57.855, 39.102, 29, 11.526, 4, -5.031, -12, -7, -12]
    assert pattern.gain_dbi(angles_deg) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("ratio", [12.6, 69, 471, 3555])
def test_the_bessel_form(ratio):
    angles_deg = np.geomspace(1e-5, 180, 3000)
    found = Ra1631(ratio, bessel=True).gain_dbi(angles_deg)
    assert found == pytest.approx(ra1631_dbi(angles_deg, ratio, bessel=True), abs=1e-6)


def test_efficiency_lowers_the_peak_and_leaves_the_side_lobes():
    angles_deg = [0, 5, 50]
    change_db = Ra1631(471, efficiency=0.5).gain_dbi(angles_deg) - Ra1631(471).gain_dbi(angles_deg)
    assert change_db == pytest.approx([-3.0103, 0, 0], abs=1e-4)


@pytest.mark.parametrize(("diameter_m", "largest_db"), [(70, 7.8), (25, 11.7), (160, 0)])
def test_the_two_readings_of_the_overlap_differ_as_measured_with_pycraf(diameter_m, largest_db):
    ratio, angles_deg = diameter_in_wavelengths(diameter_m, 151.525), np.linspace(0, 20, 200_001)
    ours, theirs = Ra1631(ratio), Ra1631(ratio, overlap="sidelobes")
    difference_db = ours.gain_dbi(angles_deg) - theirs.gain_dbi(angles_deg)
    assert np.abs(difference_db).max() == pytest.approx(largest_db, abs=0.06)


@pytest.mark.parametrize(("sidelobe_db", "intercept_dbi"), [(-6.75, 37.76), (-12, 35.6)])
def test_the_annex_examples_of_s1528(sidelobe_db, intercept_dbi):
    found = s1528.SmallAperture(35, 3.2, sidelobe_db).gain_dbi([0, 1.6, 10, 90])
    assert found == pytest.approx([35, 32, intercept_dbi - 25, 0], abs=0.03)


def test_the_back_lobe_of_s1528():
    assert s1528.MultipleBeam(40, 2, -15).gain_dbi([1, 4, 89, 91]) == pytest.approx([37, 25, 0, 10])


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
