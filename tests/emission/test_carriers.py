"""Carriers and pulses as keys of a study."""

import tomllib

import numpy as np
import pytest
from printed import shows
from reference import EXAMPLE_DBW
from samples import STUDY, write

import epfd
from epfd.study.cases import cases_of

EXAMPLE = {"frequency_mhz": 1615, "power_dbw": 10 * np.log10(40), "symbol_rate_mhz": 10}
CARRIER = "carrier = { frequency_mhz = 1615, power_dbw = 16.0206, symbol_rate_mhz = 10 }"
WITH_CARRIER = STUDY.replace("eirp_dbw = -60.5", CARRIER)
PATTERN = {"pattern": {"name": "s1528", "gain_max_dbi": 30}}


def study(band=None, sampling=None, **emission):
    tables = tomllib.loads(STUDY)
    tables["system"][0]["emission"] = {"model": "isotropic", **emission}
    tables["band"] |= band or {}
    tables["sampling"] |= sampling or {}
    return epfd.build_study(tables)


@pytest.mark.parametrize(
    ("key", "model"),
    [
        ("eirp_dbw", {}),
        ("power_dbw", {"model": "nadir", **PATTERN}),
        (
            "power_dbw",
            {"model": "beams", "beams_per_satellite": 2, "cell_spacing_km": 900, **PATTERN},
        ),
    ],
)
def test_a_carrier_gives_what_its_power_in_the_band_would(key, model):
    studies = study(carrier=EXAMPLE, **model), study(**{key: 0}, **model)
    found, unit = (epfd.evaluate(each, "2026-01-01", 10, 20) for each in studies)
    assert found - unit == pytest.approx([EXAMPLE_DBW], abs=1e-3)


@pytest.mark.parametrize(
    ("band", "edges_mhz"),
    [
        ({"frequency_mhz": 1420}, (1400, 1427)),
        ({"frequency_mhz": 10_690}, (10_600, 10_700)),
        ({"frequency_mhz": 22_235}, (22_210, 22_500)),
        ({"frequency_mhz": 89_000}, (85_000, 93_000)),
        ({"frequency_mhz": 80_000}, (79_000, 87_000)),
        ({"frequency_mhz": 87_000, "edition": 1}, (86_000, 92_000)),
        ({"frequency_mhz": 106_000, "edition": 1}, (105_000, 116_000)),
        ({"frequency_mhz": 218_000, "edition": 1}, (217_000, 231_000)),
        ({"frequency_mhz": 4998, "mode": "line", "limit": "res741"}, (4990, 5000)),
        ({"frequency_mhz": 1420, "mode": "line", "limit": "res739"}, (1419.99, 1420.01)),
        ({"frequency_mhz": 1426, "mode": "line"}, (1425.99, 1426.01)),
        ({"frequency_mhz": 1426, "threshold_pfd_dbw_m2": -180, "bandwidth_mhz": 8}, (1422, 1430)),
    ],
)
def test_the_power_is_taken_over_the_rows_band_or_the_lines_channel(band, edges_mhz):
    assert study(band, carrier=EXAMPLE).reference_band.edges_mhz() == pytest.approx(
        edges_mhz, abs=1e-9
    )


def test_the_filtering_that_the_report_asks_for_leaves_no_margin(cli):
    write("study.toml", WITH_CARRIER)
    trials = "--set", "sampling.trials=40"
    (system,) = cli("run", "study.toml", "-o", "a.h5", *trials, "--json").json["systems"]
    carrier = system["carrier"]
    assert carrier["band_mhz"] == [1400, 1427]
    assert system["power_dbw"] == carrier["total_dbw"] == pytest.approx(EXAMPLE_DBW, abs=1e-3)
    low_db, high_db = carrier["more_filtering_ci95_db"]
    more_db = carrier["more_filtering_db"]
    assert 0 < low_db < more_db < high_db
    assert system["max_emission"]["key"] == "carrier.power_dbw"
    assert system["max_emission"]["value"] == pytest.approx(16.0206 - more_db)
    assert shows(cli("report", "a.h5").out, r"More filtering to pass +(\S+) dB", more_db)

    extra = f'[sweep]\n"system.fleet.emission.carrier.extra_filtering_db" = [{more_db}, 90]'
    write("sweep.toml", WITH_CARRIER + extra)
    exact, ample = cli("run", "sweep.toml", "-o", "sweep", *trials, "--json").json["points"]
    assert exact["systems"][0]["margin_db"] == pytest.approx(0, abs=1e-3)
    assert "dB to spare" in cli("report", f"sweep/{ample['file']}").out


def test_a_sweep_of_carriers_filters_and_pulses_simulates_once(cli):
    write("filter.csv", "frequency_mhz,loss_db\n1500,40\n1600,0\n")
    filtered = CARRIER.replace(" }", ', filter = { file = "filter.csv" } }')
    forms = "eirp_dbw = 0", CARRIER, f"{filtered}, pulse_width_s = 1e-6, pulse_period_s = 1e-3"
    listed = ", ".join(f'{{ model = "isotropic", {each} }}' for each in forms)
    write("study.toml", f'{STUDY}[sweep]\n"system.fleet.emission" = [{listed}]')
    points = cli("run", "study.toml", "-o", "sweep", "--json").json["points"]
    assert len({cases_of(each.study)[0].key for each in epfd.load_study("study.toml").points}) == 1
    unit, plain, pulsed = (each["systems"][0] for each in points)
    assert unit["carrier"] is None
    assert pulsed["margin_db"] - plain["margin_db"] == pytest.approx(40 + 30, abs=1e-3)
    write("filter.csv", "")  # the result holds its own copy
    again = cli("run", f"sweep/{points[2]['file']}", "-o", "again.h5", "--json").json
    assert again["systems"][0]["carrier"] == pulsed["carrier"]


@pytest.mark.parametrize(
    ("period_s", "integration_s", "warning"),
    [(1e-3, 2000, None), (1, 2000, "cross the beam in 0.2"), (0.1, 1, "lasts only 1 s")],
)
def test_slow_pulses_are_warned_of(period_s, integration_s, warning):
    pulses = {"eirp_dbw": 0, "pulse_width_s": period_s / 10, "pulse_period_s": period_s}
    found = study(sampling={"integration_s": integration_s}, **pulses)
    assert found.levels_db == pytest.approx([-10])
    assert [warning in each for each in found.warnings] == [True] * bool(warning)


def test_pulses_that_are_shorter_than_a_symbol_are_warned_of():
    radar = study(carrier=EXAMPLE, pulse_width_s=2e-8, pulse_period_s=1e-3)
    assert "symbol_rate_mhz = 50" in radar.warnings[0]


def test_a_table_that_stops_short_or_is_in_gigahertz_is_warned_of():
    write("filter.csv", "frequency_mhz,loss_db\n1.4,60\n1.615,0\n1.8,60\n")
    write("mask.csv", "offset_mhz,level_db\n5,0\n215,-60\n")
    write("short.csv", "offset_mhz,level_db\n5,0\n200,-60\n")
    off_centre, short = study(carrier=EXAMPLE | {"filter": {"file": "filter.csv"}}).warnings
    assert "60 dB off the carrier" in off_centre
    assert "covers 1.4 to 1.8 MHz" in short
    assert not study(carrier=EXAMPLE | {"mask": {"file": "mask.csv"}}).warnings
    assert "at -215 MHz" in study(carrier=EXAMPLE | {"mask": {"file": "short.csv"}}).warnings[0]


def test_a_channel_on_a_null_or_beside_a_tone_is_warned_of():
    line = {"frequency_mhz": 1415, "mode": "line"}
    assert "gets 5" in study(line, carrier=EXAMPLE).warnings[0]  # over 50 dB more
    assert not study(line | {"frequency_mhz": 1420}, carrier=EXAMPLE).warnings
    television = {**EXAMPLE, "frequency_mhz": 711, "harmonics_dbc": [-40]}
    assert "channel at 1422 MHz" in study(line, carrier=television).warnings[0]
    assert "main lobe" in study(carrier={**EXAMPLE, "frequency_mhz": 1430}).warnings[0]


@pytest.mark.parametrize(
    ("emission", "message"),
    [
        ({"eirp_dbw": 0, "carrier": EXAMPLE}, "already given by eirp_dbw"),
        ({"model": "nadir", **PATTERN}, "power_dbw, carrier"),
        ({"carrier": EXAMPLE | {"symbol_rate_mhz": 0}}, "no power into 1400 to 1427"),
        ({"carrier": EXAMPLE | {"frequency_mhz": [1615, 1615]}}, "repeats a carrier"),
        ({"carrier": EXAMPLE | {"harmonics_dbc": [60]}}, r"such as harmonics_dbc = \[-60"),
        ({"carrier": EXAMPLE | {"filter": {"order": 3}}}, "filter.bandwidth_mhz: missing"),
        ({"carrier": EXAMPLE | {"filter": {"order": 3, "file": "m.csv"}}}, "Keep one of the two"),
        (
            {"carrier": EXAMPLE | {"mask": {"file": "m.csv"}}},
            "line 3.*either decimals or thousands",
        ),
        ({"eirp_dbw": 0, "pulse_width_s": 1}, "pulse_period_s: missing"),
        ({"eirp_dbw": 0, "pulse_width_s": 2, "pulse_period_s": 1}, "longer than the period"),
        ({"eirp_dbw": 0, "pulse_width_s": 2, "pulse_period_s": 41}, "period of 40 s"),
        ({"eirp_dbw": 0, "pulse_width_s": 1, "pulse_period_s": 2, "duty_cycle": 0.5}, "Remove it"),
    ],
)
def test_mistakes_are_refused_with_their_fix(emission, message):
    write("m.csv", 'offset_mhz,level_db\n5,0\n"1,200",-60\n')
    with pytest.raises(epfd.InputError, match=message):
        study(**emission)
