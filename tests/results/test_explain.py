"""Replaying one sample, and sharing out the aggregate."""

from pathlib import Path

import numpy as np
import pytest
from reference import Sky, angle_deg, unit
from samples import SHELL, as_json, tables, write
from scenes import START, fleet

import epfd

MESSAGES = fleet(25, 900, 0.001, 60)
BEAMS = {
    "model": "beams",
    "power_dbw": -75,
    "pattern": {"name": "s672", "gain_max_dbi": 30, "beamwidth_deg": 5},
    "beams_per_satellite": 8,
    "cell_spacing_km": 300,
}


@pytest.fixture
def result():
    write("fleet.json", as_json(MESSAGES))
    avoidance = {"beams_off_within_deg": 10, "beams_off_radius_km": 400}
    systems = [
        {
            "name": "plain",
            "elements": "fleet.json",
            "emission": {"model": "isotropic", "eirp_dbw": -52},
        },
        {"name": "steered", "shell": SHELL, "emission": BEAMS, "avoidance": avoidance},
    ]
    study = epfd.build_study({**tables(sampling={"trials": 8, "start": START}), "system": systems})
    found = epfd.run(study, "out.h5")
    Path("fleet.json").unlink()
    return found


def test_the_worst_sample_is_replayed_from_the_file_alone(cli, result):
    record = cli("explain", "out.h5", "--json").json
    total_db = 10 * np.log10((10 ** (result.epfd_dbw_m2.astype(float) / 10)).sum(axis=0))
    assert record["trial"] == total_db.max(axis=1).argmax()
    assert record["epfd_dbw_m2"] == pytest.approx(total_db.max(), abs=0.02)
    series_w_m2 = [10 ** (level / 10) if level else 0 for level in record["series"]["epfd_dbw_m2"]]
    assert 10 * np.log10(np.mean(series_w_m2)) == pytest.approx(record["epfd_dbw_m2"], abs=1e-4)
    assert sum(each["share_percent"] for each in record["satellites"]) == pytest.approx(100)
    assert {each["system"] for each in record["satellites"]} == {"plain", "steered"}
    assert record["satellites"][0]["name"] in cli("explain", "out.h5").out

    steered = result.explain(system="steered", trial=5, cell=2300)
    assert steered["epfd_dbw_m2"] == pytest.approx(result.epfd_dbw_m2[1, 5, 2300 - 2287], abs=0.02)


def test_a_satellites_share_and_angle_are_those_of_the_slow_implementation(result):
    record = result.explain(system="plain", step_s=1)
    top, pointing = record["satellites"][0], (record["azimuth_deg"], record["elevation_deg"])
    start = epfd.times.to_datetime(result.start_time[record["trial"]])
    alone = Sky([MESSAGES[top["number"] - 1]], (50.52484, 6.88362, 417), start, 2000)
    own_db = record["epfd_dbw_m2"] + 10 * np.log10(top["share_percent"] / 100)
    assert own_db == pytest.approx(alone.epfd_dbw_m2(pointing, 471.49) - 52, abs=0.1)
    times_s = np.arange(0, 2000, 0.002)
    angles_deg = angle_deg(alone.tracks_m[0](times_s), unit(*pointing))
    assert top["closest_deg"] == pytest.approx(angles_deg.min(), abs=1e-3)
    assert top["closest_at_s"] == pytest.approx(times_s[angles_deg.argmin()], abs=0.01)
    levels = [level or -np.inf for level in record["series"]["epfd_dbw_m2"]]
    assert np.argmax(levels) == pytest.approx(top["closest_at_s"], abs=1)


def test_a_step_far_beyond_the_integration_gives_one_interval(result):
    record = result.explain(step_s=1e15)
    assert record["series"]["begin_s"] == [0]
    assert record["series"]["epfd_dbw_m2"] == [pytest.approx(record["stored_epfd_dbw_m2"], abs=0.1)]


@pytest.mark.parametrize("option", ["--trial=8", "--cell=0", "--system=plane", "--step-s=0"])
def test_what_the_result_lacks_is_bad_input(cli, result, option):
    assert cli("explain", "out.h5", option).refusal.startswith("Error: ")


def test_the_systems_shares_add_up_to_the_aggregate_loss(result):
    record, power = result.summary(), 10 ** (result.epfd_dbw_m2.astype(float) / 10)
    lost = power.sum(axis=0) > 10 ** (record["threshold_epfd_dbw_m2"] / 10)
    parts = np.divide(power, power.sum(axis=0), where=lost, out=np.zeros_like(power)).mean(axis=1)
    shares = [each["aggregate_share_percent"] for each in record["systems"]]
    assert shares == pytest.approx(
        100 * parts @ result.solid_angle_sr / result.solid_angle_sr.sum()
    )
    assert sum(shares) == pytest.approx(record["aggregate"]["data_loss_percent"])
    assert min(shares) > 0
