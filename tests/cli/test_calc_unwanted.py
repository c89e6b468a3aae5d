"""The commands for RA.611, RA.517 and M.829."""

import re

import numpy as np
import pytest
from reference import EXAMPLE_DBW
from samples import write

COMMAND = "calc unwanted --carrier-mhz 1615 --power-dbw 16.0206 --symbol-rate-mhz 10"


def test_the_command_works_the_example_of_ra611(cli):
    command = f"{COMMAND} --frequency-mhz 1413.5 --distance-km 400".split()
    assert cli(*command, "--json").json["excess_db"] == pytest.approx(38, abs=0.5)
    assert (
        f"{EXAMPLE_DBW + 180 - 10 * np.log10(4 * np.pi * 4e5**2):.2f} dB over" in cli(*command).out
    )
    assert "filter.bandwidth_mhz: missing" in cli(*command, "--filter-order", 3).refusal
    assert "absent.csv" in cli(*command, "--mask-file", "absent.csv").refusal


def test_the_command_adds_a_mask_harmonics_and_the_receivers_skirt(cli):
    write("mask.csv", "offset_mhz;level_db\n5;0\n5,0001;-70\n")
    write("skirt.csv", "frequency_mhz,loss_db\n1427,0\n1500,50\n1700,50\n")
    options = "--frequency-mhz 1413.5 --mask-file mask.csv --receiver-filter-file skirt.csv --json"
    record = cli(*f"{COMMAND} {options}".split()).json
    assert record["sidebands_dbw"] == pytest.approx(10 * np.log10(4 * 27) - 70, abs=1e-3)
    outside_w = 40 * 1e-5 + 4e-7 * (1400 + 73 / np.log(1e5))
    assert record["leakage_dbw"] == pytest.approx(10 * np.log10(outside_w), abs=0.01)
    tone = "calc unwanted --carrier-mhz 710 --power-dbw 30 --symbol-rate-mhz 0 --frequency-mhz 1420"
    assert cli(*tone.split(), "--harmonics-dbc", -60, -70, "--json").json["total_dbw"] == -30
    assert "nothing" in cli(*tone.split(), "--distance-km", 9).out


def test_the_command_lists_intermodulation_products(cli):
    command = (
        "calc intermodulation --carrier-mhz 1530 1640 --power-dbw -70 -80 --band-mhz 1400 1427"
    )
    (product,) = cli(*command.split(), "--ip3-dbw", -40, "--json").json["products"]
    assert (product["frequency_mhz"], product["in_band_dbw"]) == (1420, pytest.approx(-140))
    assert "2 f1 - f2" in cli(*command.split(), "--ip3-dbw", -40).out
    assert "No product" in cli(*command.split(), "--ip2-dbw", -40).out
    assert "--ip3-dbw" in cli(*command.split()).refusal


def test_the_command_looks_threats_up_both_ways(cli):
    text = cli("calc", "threats", "--transmitter-mhz", 10_700, 11_200).out
    assert re.search(r"(?s)10600 to 10700 MHz\n  next to.*22210 to 22500 MHz\n  harmonic 2", text)
    assert "1992" in text
    assert "Doubt:" in cli("calc", "threats", "--band-mhz", 1612).out
    unlisted = cli("calc", "threats", "--transmitter-mhz", 1428, "--json").json
    assert unlisted["threats"] == []
    assert unlisted["nearest_bands"][0] == {"band_mhz": [1400, 1427], "gap_mhz": 1}
    assert "nearest is 1400 to 1427" in cli("calc", "threats", "--band-mhz", 1450).refusal


def test_the_command_shows_table_1_beside_its_own_distances(cli):
    record = cli("calc", "separation", "--eirp-dbw", -5, "--horizon-deg", 4, "--json").json
    assert (record["required_loss_db"], record["table_1_km"]) == (215, 185)
    assert "Table 1" in record["warnings"][0]
    aircraft = cli("calc", "separation", "--eirp-dbw", 0, "--terminal-height-m", 10_000)
    assert "Radio horizon   436 km" in aircraft.out
    assert "extrapolation" in aircraft.err
    assert "Table 1" not in aircraft.out
    assert "480 / " in cli("calc", "separation", "--table").out
    assert len(cli("calc", "separation", "--table", "--json").json["rows"]) == 25


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "--eirp-dbw 0"),
        ("--eirp-dbw nan", "eirp_dbw is nan"),
        ("--eirp-dbw 0 --time-percent 90", "from 0.001 to 50"),
        ("--eirp-dbw 0 --frequency-mhz 22000", "from 1000 to 3000"),
        ("--table --horizon-deg 2", "Table 1 fixes --horizon-deg"),
    ],
)
def test_bad_options_are_refused(cli, options, message):
    assert message in cli("calc", "separation", *options.split()).refusal


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ("--eirp-dbw 0 --frequency-mhz 2695", "Give --threshold-dbw for 2695 MHz"),
        ("--eirp-dbw -40 --horizon-deg 1 --horizon-km 90", "nearer than the horizon"),
    ],
)
def test_a_separation_whose_assumptions_fail_is_warned_of(cli, options, warning):
    assert warning in cli("calc", "separation", *options.split()).err
    assert not cli("calc", "separation", "--eirp-dbw", 0).err
