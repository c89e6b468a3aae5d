"""The patterns against the numbers that their recommendations print."""

import numpy as np
import pytest
from reference import ra1631_dbi

from epfd import patterns
from epfd.antennas.dish import diameter_in_wavelengths


def test_ra1631_for_100_m_at_1413_mhz():
    ratio = diameter_in_wavelengths(100, 1413.5)
    angles_deg = [0, 0.1, 0.3, 1, 5, 10, 20, 50, 100, 150]
    expected = [63.412, 57.855, 39.102, 29, 11.526, 4, -5.031, -12, -7, -12]
    assert patterns.ra1631(angles_deg, ratio) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("ratio", [12.6, 69, 471, 3555])
def test_the_bessel_form(ratio):
    angles_deg = np.geomspace(1e-5, 180, 3000)
    found = patterns.ra1631(angles_deg, ratio, bessel=True)
    assert found == pytest.approx(ra1631_dbi(angles_deg, ratio, bessel=True), abs=1e-6)


def test_efficiency_lowers_the_peak_and_leaves_the_side_lobes():
    angles_deg = [0, 5, 50]
    change_db = patterns.ra1631(angles_deg, 471, efficiency=0.5) - patterns.ra1631(angles_deg, 471)
    assert change_db == pytest.approx([-3.0103, 0, 0], abs=1e-4)


@pytest.mark.parametrize(("diameter_m", "largest_db"), [(70, 7.8), (25, 11.7), (160, 0)])
def test_the_two_readings_of_the_overlap_differ_as_measured_with_pycraf(diameter_m, largest_db):
    ratio, angles_deg = diameter_in_wavelengths(diameter_m, 151.525), np.linspace(0, 20, 200_001)
    theirs_dbi = patterns.ra1631(angles_deg, ratio, overlap="sidelobes")
    difference_db = patterns.ra1631(angles_deg, ratio) - theirs_dbi
    assert np.abs(difference_db).max() == pytest.approx(largest_db, abs=0.06)


@pytest.mark.parametrize(("sidelobe_db", "intercept_dbi"), [(-6.75, 37.76), (-12, 35.6)])
def test_the_annex_examples_of_s1528(sidelobe_db, intercept_dbi):
    found = patterns.s1528(
        [0, 1.6, 10, 90], 35, recommends="1.3", beamwidth_deg=3.2, sidelobe_db=sidelobe_db
    )
    assert found == pytest.approx([35, 32, intercept_dbi - 25, 0], abs=0.03)


def test_the_back_lobe_of_s1528():
    assert patterns.s1528([1, 4, 89, 91], 40, beamwidth_deg=2) == pytest.approx([37, 25, 0, 10])
