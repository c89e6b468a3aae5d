"""The criterion, both verdicts, the aggregate's allowance and the terrain's weights."""

import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from printed import shows
from samples import SHELL, STUDY, build, tables, write

import epfd
from epfd.store.checksums import add_checksums


def with_samples(levels_db, **changes):
    """A real result whose samples are replaced by known ones, in dB over the threshold."""
    sampling = {"trials": len(levels_db), "integration_s": 1, "pointings_per_start": 1}
    result = epfd.run(build(sampling=sampling, **changes), "out.h5", force=True)
    with h5py.File(result.path, "r+") as file:
        file["epfd_dbw_m2"][0] = levels_db + file.attrs["threshold_epfd_dbw_m2"]
    add_checksums(result.path)
    return "out.h5"


def one_bad_cell(trials=400):
    """Cell 3 of 47 loses a fifth of its samples by 6 dB. All others have 4 dB to spare."""
    levels_db = np.full((trials, 47), -4.0005)
    levels_db[::5, 3] = 5.9995
    return levels_db


def test_both_verdicts_are_given_and_the_rule_picks_the_one_that_leads(cli):
    path = with_samples(one_bad_cell())
    before = Path(path).read_bytes()
    for option, verdict, power_dbw in (([], "pass", 4), (["--rule", "every_cell"], "fail", -6)):
        summary = cli("report", path, "--json", *option).json
        (system,) = summary["systems"]
        assert (system["sky_verdict"], system["every_cell_verdict"]) == ("pass", "fail")
        assert summary["verdict"] == system["verdict"] == verdict
        assert (system["margin_db"], system["worst_cell_margin_db"]) == (4, -6)
        assert system["max_power_dbw"] == system["max_emission"]["value"] == power_dbw
        assert (system["cells_significantly_over"], system["cells_undecided"]) == (1, 0)
        text = cli("report", path, *option).out
        assert f"{verdict.upper()}." in text
        assert "1 cell is significantly above 2 %" in text
        assert "further investigation" in text
    assert epfd.open_result(path).table()["margin_db"] == [4] * 3 + [-6] + [4] * 43
    assert Path(path).read_bytes() == before
    with pytest.raises(epfd.InputError, match="rule is 'cell'"):
        epfd.open_result(path, rule="cell")


def test_the_weights_and_the_percentages(cli):
    result = epfd.open_result(
        with_samples(one_bad_cell(), criterion={"weights": "equal", "percent": 0.25})
    )
    (system,) = result.summary()["systems"]
    assert system["data_loss_percent"] == pytest.approx(20 / 47)
    assert (system["criterion_percent"], system["margin_db"]) == (0.25, -6)
    assert "the 0.25 % that the study allows" in repr(result)
    assert cli("plot", "out.h5", "sky-loss", "exceedance").status == 0
    assert "For 2 %, write percent = 2" in build(criterion={"percent": 0.02}).warnings[0]


def test_another_criterion_reuses_every_trial(cli):
    write("study.toml", STUDY)
    cli("run", "study.toml", "-o", "out.h5")
    again = cli("run", "study.toml", "-o", "out.h5", "--set", "criterion.percent=30", "--json").json
    assert (again["reused_trials"], again["systems"][0]["criterion_percent"]) == (12, 30)


def test_a_few_trials_say_what_they_saw_and_what_a_verdict_needs():
    lost = repr(epfd.open_result(with_samples(np.full((2, 47), 9.0))))
    assert "100 % of the samples were lost, far above" in lost
    assert "about 8 more trials, 10 in all" in lost
    clean = epfd.open_result(with_samples(np.full((12, 47), -9.0)))
    (system,) = clean.summary()["systems"]
    assert (system["sky_trials_needed"], system["every_cell_trials_needed"]) == (183, 183)
    assert "No sample was lost" in repr(clean)


@pytest.mark.long_running
def test_auto_follows_the_rule():
    def trials(rule):
        sampling = {"trials": "auto", "max_trials": 2000, "pointings_per_start": 2}
        emission = {"model": "isotropic", "eirp_dbw": power_dbw}
        study = build(sampling=sampling, criterion={"rule": rule}, system={"emission": emission})
        return epfd.run(study, f"{rule}.h5", workers=1).summary()

    pilot = epfd.run(build(sampling={"trials": 200, "pointings_per_start": 2}), "pilot.h5")
    power_dbw = pilot.summary()["systems"][0]["max_power_dbw"] - 4
    sky, every_cell = trials("sky"), trials("every_cell")
    assert (sky["trials"], sky["verdict"]) == (500, "pass")
    assert sky["systems"][0]["every_cell_verdict"] == "undecided"
    assert every_cell["trials"] > 500


def two_systems(first_dbw, second_dbw, **changes):
    systems = [
        {
            "name": name,
            "shell": [SHELL | shell],
            "emission": {"model": "isotropic", "eirp_dbw": dbw},
        }
        for name, shell, dbw in (
            ("low", {}, first_dbw),
            ("high", {"altitude_km": 1200}, second_dbw),
        )
    ]
    return epfd.build_study(tables(sampling={"trials": 60}, **changes) | {"system": systems})


def lost_percent(result, *rises_db):
    """The aggregate loss, straight from the samples."""
    powers = 10 ** ((result.epfd_dbw_m2.astype(float) + np.reshape(rises_db, (-1, 1, 1))) / 10)
    lost = 10 * np.log10(powers.sum(axis=0)) > result.summary()["threshold_epfd_dbw_m2"]
    return 100 * np.average(lost.mean(axis=0), weights=result.solid_angle_sr)


@pytest.mark.long_running
def test_a_system_raised_by_its_aggregate_margin_brings_the_sum_to_five_percent():
    result = epfd.run(two_systems(-62, -60), "out.h5")
    low, high = result.summary()["systems"]
    assert lost_percent(result, low["aggregate_margin_db"], 0) == pytest.approx(5, abs=0.06)
    assert lost_percent(result, 0, high["aggregate_margin_db"]) == pytest.approx(5, abs=0.06)
    assert low["aggregate_loss_without_percent"] == pytest.approx(lost_percent(result, -999, 0))
    raised = epfd.run(two_systems(-62 + low["aggregate_margin_db"], -60), "raised.h5").summary()
    assert raised["aggregate"]["data_loss_percent"] == pytest.approx(5, abs=0.06)


def test_a_system_that_drowns_the_others_in_rounding_is_warned_of():
    for level_dbw, is_drowned in ((40, False), (90, True)):
        result = epfd.run(two_systems(level_dbw, -60), f"{level_dbw}.h5")
        summary = result.summary()
        assert any("rounding" in text for text in summary["warnings"]) == is_drowned
        if not is_drowned:
            margin_db = summary["systems"][0]["aggregate_margin_db"]
            assert margin_db < -90
            assert lost_percent(result, margin_db, 0) == pytest.approx(5, abs=0.06)


def test_the_reports_conclusion_gives_the_verdict_that_does_not_lead(cli, monkeypatch):
    monkeypatch.setattr("epfd.report.figures.draw", lambda opened: [])
    path = with_samples(one_bad_cell())
    for rule, second in (
        ("sky", "on every cell (S.1586), is FAIL. 1 cell is significantly above 2 %."),
        ("every_cell", "on the pooled sky (M.1583), is PASS. The data loss is within the 2 %"),
    ):
        assert cli("report", path, "--rule", rule, "--html", "report.html").status == 0
        conclusion = Path("report.html").read_text("utf-8").partition('id="inputs"')[0]
        assert f"The second verdict, {second}" in conclusion.replace("&nbsp;", " ")


def test_the_largest_power_names_the_criterion_that_sets_it():
    for percent, set_by, words in (
        (5, "system", "2 % for one system"),
        (2, "aggregate", "2 % for all"),
    ):
        result = epfd.run(two_systems(-62, -62, criterion={"aggregate_percent": percent}), "out.h5")
        low = result.summary()["systems"][0]
        assert low["allowed_change_set_by"] == set_by
        assert low["allowed_change_db"] == min(low["margin_db"], low["aggregate_margin_db"])
        assert shows(repr(result), r"permissible EIRP +(\S+) dBW", -62 + low["allowed_change_db"])
        assert f"It is set by the {words}" in repr(result)
        assert "assumes that the other systems do not change" in repr(result)


def test_there_is_no_aggregate_margin_if_the_others_exceed_it_alone():
    result = epfd.run(two_systems(-70, -40), "out.h5")
    summary = result.summary()
    low, high = summary["systems"]
    assert lost_percent(result, -999, 0) > 5
    assert low["aggregate_margin_db"] is low["allowed_change_db"] is None
    assert "The other systems alone exceed the 5 %" in repr(result)
    reduction_db = summary["common_reduction_db"]
    assert reduction_db == -high["margin_db"] < summary["common_reduction_ci95_high_db"]
    assert lost_percent(result, -reduction_db, -reduction_db) <= 5
    assert lost_percent(result, -999, -reduction_db) == pytest.approx(2, abs=0.06)


def test_under_every_cell_the_largest_power_keeps_each_cell_of_the_aggregate_too():
    criterion = {"rule": "every_cell", "percent": 20, "aggregate_percent": 20}
    low = epfd.run(two_systems(-62, -58, criterion=criterion), "out.h5").summary()["systems"][0]
    assert low["allowed_change_set_by"] == "aggregate"
    assert low["allowed_change_db"] <= min(low["worst_cell_margin_db"], low["aggregate_margin_db"])


def test_a_partly_hidden_cell_counts_by_its_visible_part():
    write("skyline.csv", "azimuth_deg,elevation_deg\n0,83.5\n180,83.5\n")
    result = epfd.run(build(terrain={"file": "skyline.csv"}, sampling={"trials": 60}), "out.h5")
    table = result.table()
    low, high = (np.sin(np.radians(table[f"elevation_{end}_deg"])) for end in ("low", "high"))
    width_rad = np.radians(np.subtract(table["azimuth_high_deg"], table["azimuth_low_deg"]))
    visible_sr = width_rad * (high - np.clip(np.sin(np.radians(83.5)), low, high))
    assert result.weights == pytest.approx(visible_sr)
    losses = np.nan_to_num(table["data_loss_percent"])
    (system,) = result.summary()["systems"]
    assert system["data_loss_percent"] == pytest.approx(np.average(losses, weights=visible_sr))
    # Wholly hidden cells bar no verdict.
    assert not np.any(np.array(table["undecided"])[visible_sr == 0])

    with h5py.File(shutil.copy("out.h5", "old.h5"), "r+") as file:
        del file["visible_fraction"], file.attrs["checksum"]  # as in format version 1
    assert epfd.open_result("old.h5").summary() == result.summary()


def test_under_every_cell_the_power_that_is_printed_first_passes(cli):
    levels_db = np.random.default_rng(1).normal(0, 3, (400, 47))
    text = cli("report", with_samples(levels_db), "--rule", "every_cell").out
    change_db = float(re.search(r"permissible EIRP +(\S+) dBW [^;]*; the estimate is", text)[1])
    summary = epfd.open_result(with_samples(levels_db + change_db), rule="every_cell").summary()
    assert summary["verdict"] == "pass"


def test_a_short_run_claims_no_power_and_no_reduction(cli):
    emission = {"model": "isotropic", "eirp_dbw": -120}
    systems = [{"name": name, "shell": [SHELL], "emission": emission} for name in "ab"]
    text = repr(epfd.run(epfd.build_study({**tables(), "system": systems}), "out.h5"))
    assert "It is only an estimate" in text and "not every criterion is shown to be met" in text


def test_a_listed_source_gains_nothing_from_shared_starts(cli):
    source = '[[tracking.source]]\nname = "a"\nra_deg = 10\ndec_deg = 50\n'
    write("study.toml", f"{STUDY}\n{source}")
    found = cli("check", "study.toml", "--json", "--set", "sampling.pointings_per_start=4").json
    assert found["suggested_pointings_per_start"] == 1
    assert any("copies of each other" in each for each in found["warnings"])
