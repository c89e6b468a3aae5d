"""Inputs that would hide much of the interference, and so must not pass without a word."""

import math
import re

import pytest
from samples import build, write

from epfd.forecasting.schedule import read_schedule

pytestmark = pytest.mark.usefixtures("scratch")

BEAMS = {
    "model": "beams",
    "pattern": {"name": "s1528", "gain_max_dbi": 30},
    "beams_per_satellite": 8,
    "cell_spacing_km": 400,
}
PLAN = {"band_mhz": [1427, 1447], "channel_width_mhz": 5, "mask": "system_1"}
LINE = {"frequency_mhz": 1612, "mode": "line"}
# 10 dBW in 5 MHz through 30 dBi from 780 km, in one MHz.
NADIR_DBW_M2_MHZ = 10 - 10 * math.log10(5) + 30 - 10 * math.log10(4 * math.pi * 780e3**2)


def warnings_of(emission, **tables):
    return build(system={"emission": emission}, **tables).warnings


@pytest.mark.parametrize("level", [{"pfd_dbw_m2_mhz": NADIR_DBW_M2_MHZ}, {"channel_power_dbw": 10}])
@pytest.mark.parametrize("name", ["beam_dbw_m2", "satellite_dbw_m2"])
def test_a_cap_in_4_khz_that_is_read_in_1_mhz_is_noticed(level, name):
    def with_cap(bandwidth_mhz):
        cap = {name: NADIR_DBW_M2_MHZ - 24 - 3, "bandwidth_mhz": bandwidth_mhz}
        return warnings_of(BEAMS | level | {"channel_plan": PLAN, "pfd_cap": cap})

    (warning,) = with_cap(1)
    assert f"pfd_cap.{name}" in warning and "by 27 dB" in warning
    assert not with_cap(0.004)


def test_channels_in_gigahertz_are_noticed():
    plan = PLAN | {"band_mhz": [1.427, 1.447], "channel_width_mhz": 0.005}
    (warning,) = warnings_of(BEAMS | {"pfd_dbw_m2_mhz": -85, "channel_plan": plan})
    assert "GHz, multiply them by 1000" in warning


def test_a_study_of_one_channel_is_told_of_a_line_in_another():
    rows = ["1610,-140", "1613,-140", "1613.1,-115", "1613.2,-115", "1613.3,-140", "1614,-140"]
    write("spectrum.csv", "\n".join(["frequency_mhz,eirp_density_dbw_hz", *rows]))
    emission = {"model": "isotropic", "spectrum": {"file": "spectrum.csv"}}
    (warning,) = warnings_of(emission, band=LINE)
    at_mhz, more_db = map(float, re.search(r"at (\S+) MHz.* gets (\S+) dB", warning).groups())
    assert 1613.1 <= at_mhz <= 1613.2 and 24 < more_db <= 25
    for mended in ({"frequency_mhz": at_mhz}, {"channels": "all"}):
        assert not warnings_of(emission, band=LINE | mended)


def test_a_study_of_one_channel_is_told_of_the_one_next_to_the_service():
    plan = PLAN | {"band_mhz": [1613.8, 1618.8]}
    emission = BEAMS | {"pfd_dbw_m2_mhz": -85, "channel_plan": plan}
    (warning,) = warnings_of(emission, band=LINE)
    # The mask falls by 38 dB in 5 MHz, and the last channel is 1.79 MHz nearer.
    assert f"1613.79 MHz, in the same protected band, gets {38 * 1.79 / 5:.1f} dB" in warning


def test_a_study_of_all_channels_is_not_told_to_study_another():
    carrier = {"frequency_mhz": 1618, "power_dbw": 10, "symbol_rate_mhz": 0.025, "exponent": 4}
    emission = {"model": "isotropic", "carrier": carrier}
    assert warnings_of(emission, band=LINE)
    assert not warnings_of(emission, band=LINE | {"channels": "all"})


@pytest.mark.parametrize(
    ("position", "is_cut"),
    [("12:31.9,22:00:52", True), ("05:12:31.9,00:52.1", True), ("05:12:31.9,+22:00.9", False)],
)
def test_a_position_whose_hours_a_spreadsheet_has_dropped_is_noticed(position, is_cut):
    path = write("night.csv", f"ra,dec,start,duration_s\n{position},2026-01-01T20:00,300\n")
    assert ["line 2" in each for each in read_schedule(path).warnings] == [True] * is_cut
