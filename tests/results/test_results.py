"""Result files, and the reports on them."""

import csv
import io
import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from samples import SHELL, STUDY, as_tle, bits, build, tables, write

import epfd
from epfd.emission.carrier import CarrierSettings

FORMATS = Path(__file__).parents[1] / "formats"


@pytest.fixture
def two_systems():
    write("fleet.tle", as_tle())
    write("gain.csv", "angle_deg,gain_dbi\n0,10\n90,0\n")
    nadir = {"model": "nadir", "power_dbw": -62, "pattern": {"name": "table", "file": "gain.csv"}}
    isotropic = {"model": "isotropic", "eirp_dbw": -55}
    systems = [
        {"name": "=1+1 [bold] ☄\x1b[2J", "elements": ["fleet.tle"], "emission": nadir},
        {"name": "b/c", "shell": [SHELL], "emission": isotropic},
    ]
    study = epfd.build_study({**tables(sampling={"trials": 60}), "system": systems})
    return epfd.run(study, "out.h5")


def test_the_summary_follows_from_the_stored_samples(cli, two_systems):
    record = cli("report", "out.h5", "--json").json
    assert record == two_systems.summary()
    with xarray.open_dataset("out.h5", engine="h5netcdf") as data:
        assert data.epfd_dbw_m2.dims == ("system", "trial", "cell")
        assert data.start_time.dtype.kind == "M"
        assert data.threshold_epfd_dbw_m2 == pytest.approx(-180 - 63.412, abs=1e-3)
        levels, threshold = data.epfd_dbw_m2.values.astype(float), data.threshold_epfd_dbw_m2
        weights = np.broadcast_to(data.solid_angle_sr.values, levels.shape[1:])
        assert (data.elevation_deg >= data.elevation_low_deg).all()
        assert (data.azimuth_deg < data.azimuth_high_deg).all()
    together = 10 * np.log10((10 ** (levels / 10)).sum(axis=0))
    judged = [*record["systems"], record["aggregate"]]
    for found, level, percent in zip(judged, [*levels, together], [2, 2, 5], strict=True):
        above = level > threshold
        edge = np.quantile(level, 1 - percent / 100, weights=weights, method="inverted_cdf")
        assert found["criterion_percent"] == percent
        assert found["data_loss_percent"] == pytest.approx(100 * np.average(above, weights=weights))
        assert found["margin_db"] == pytest.approx(threshold - edge, abs=0.001)
        assert found["worst_cell_loss_percent"] == pytest.approx(100 * above.mean(axis=0).max())
        assert found["cells_over_criterion"] == (100 * above.sum(axis=0) > percent * 60).sum()
    assert record["aggregate"].keys() == record["systems"][0].keys()
    assert record["aggregate"]["data_loss_percent"] > 1


@pytest.mark.long_running
def test_every_group_opens_in_xarray(two_systems):
    tree = xarray.open_datatree("out.h5", engine="h5netcdf")
    assert tree["elements/0"]["number"].values.tolist() == [90001, 90002, 90003]
    assert tree["tables/0"]["values"].dims == ("row", "column")


def test_the_largest_power_gives_the_criterion():
    most_dbw = epfd.run(build(), "a.h5").summary()["systems"][0]["max_power_dbw"]
    losses = []
    for eirp_dbw in (most_dbw - 1e-4, most_dbw + 0.002):
        study = build(system={"emission": {"model": "isotropic", "eirp_dbw": eirp_dbw}})
        losses.append(epfd.run(study, "a.h5", force=True).summary()["systems"][0])
    assert losses[0]["data_loss_percent"] <= 2 < losses[1]["data_loss_percent"]


def test_names_stay_text_in_the_table_and_on_the_terminal(cli, two_systems):
    outcome = cli("report", "out.h5", "--csv", "cells.csv")
    assert "=1+1 [bold] ☄\\x1b[2J, 3 satellites" in outcome.out
    assert "too few to resolve 2 % in one cell" in outcome.out
    rows = list(csv.DictReader(io.StringIO(Path("cells.csv").read_text("utf-8-sig"))))
    assert [row["system"][:5] for row in rows[::47]] == ["'=1+1", "b/c", "aggre"]
    threshold = two_systems.summary()["threshold_epfd_dbw_m2"]
    expected = (two_systems.epfd_dbw_m2[1] > threshold).sum(axis=0)
    assert [int(row["exceedances"]) for row in rows[47:94]] == expected.tolist()
    assert "--force" in cli("report", "out.h5", "--csv", "gain.csv").refusal
    assert cli("report", "out.h5", "--csv", "cells.csv").status == 0


@pytest.mark.long_running
def test_a_result_runs_again_with_nothing_else_at_hand(cli, two_systems):
    Path("fleet.tle").unlink()
    Path("gain.csv").unlink()
    assert cli("run", "out.h5", "-o", "again.h5", "--json").json == two_systems.summary()
    assert bits("again.h5") == bits("out.h5")


def test_a_sky_without_satellites_gives_nulls(cli):
    shell = {**SHELL, "inclination_deg": 0}
    result = epfd.run(build(system={"shell": [shell]}, sampling={"trials": 200}), "out.h5")
    assert np.isneginf(result.epfd_dbw_m2).all()
    system = cli("report", "out.h5", "--json").json["systems"][0]
    assert (system["verdict"], system["margin_db"], system["max_power_dbw"]) == ("pass", None, None)
    assert "too few of these trials" in cli("report", "out.h5").out


def test_nothing_is_overwritten_without_force(cli):
    write("study.toml", STUDY)
    run = ["run", "study.toml", "-o", "out.h5", "--json"]
    first, stamp = cli(*run).json, Path("out.h5").stat().st_mtime_ns
    assert cli(*run).json == {**first, "reused_trials": 12}
    for change in ["sampling.seed=2", "system.1.emission.eirp_dbw=0", "band.mode=line"]:
        assert "a different study" in cli(*run, "--set", change).refusal
    assert "2 trials that this run would drop" in cli(*run, "--set", "sampling.trials=10").refusal
    assert Path("out.h5").stat().st_mtime_ns == stamp
    assert cli(*run, "--set", "sampling.seed=2", "--force").json["reused_trials"] == 0
    assert "--force" in cli("run", "study.toml", "-o", "study.toml").refusal
    assert "is a folder" in cli("run", "study.toml", "-o", ".").refusal
    assert sorted(path.name for path in Path().iterdir()) == ["out.h5", "study.toml"]


def test_a_damaged_foreign_or_later_file_is_refused(cli):
    result = epfd.run(build(), "out.h5")
    whole, row = Path("out.h5").read_bytes(), result.epfd_dbw_m2[0, 3].tobytes()
    assert "damaged" in cli("report", write("bit.h5", whole.replace(row, row[::-1]))).refusal
    assert "damaged" in cli("report", write("cut.h5", whole[:5000])).refusal
    assert "not an epfd result" in cli("report", write("text.h5", "hello")).refusal
    assert "no such file" in cli("report", "absent.h5").refusal
    with h5py.File("out.h5", "r+") as file:
        file.attrs["format_version"] = 99
    assert "Upgrade epfd" in cli("report", "out.h5").refusal


def test_an_open_result_notices_that_it_was_replaced():
    result = epfd.run(build(), "out.h5")
    epfd.run(build(sampling={"trials": 12, "seed": 2}), "out.h5", force=True)
    with pytest.raises(epfd.InputError, match="replaced since"):
        result.epfd_dbw_m2  # noqa: B018


def test_format_1_opens_whole(cli):
    shutil.copytree(FORMATS / "1", "old")
    with h5py.File("old/result.h5") as file:
        stored = file["epfd_dbw_m2"][()]
    result = epfd.open_result("old/result.h5")
    assert np.array_equal(result.epfd_dbw_m2, stored)
    assert [each["satellites"] for each in result.summary()["systems"]] == [3, 66]
    assert epfd.run(result.study, "new.h5").epfd_dbw_m2 == pytest.approx(stored, abs=0.1)
    assert cli("run", "old/study.toml", "-o", "old/result.h5", "--json").json["reused_trials"] == 4
    assert cli("run", "old/study.toml", "-o", "old/halted.h5", "--json").json["reused_trials"] == 2
    assert cli("merge", "old/part-0.h5", "old/part-1.h5", "-o", "merged.h5").status == 0
    assert bits("merged.h5") == bits("old/result.h5")
    assert epfd.open_result("old/sweep").table()["sampling.seed"] == [1, 1, 1]


def test_format_2_opens_whole(cli):
    shutil.copytree(FORMATS / "2", "old")
    with h5py.File("old/result.h5") as file:
        stored, groups = file["epfd_dbw_m2"][()], file["group_epfd_dbw_m2"][()]
    result = epfd.open_result("old/result.h5")
    np.testing.assert_array_equal(result.epfd_dbw_m2, stored)
    together = 10 * np.log10((10 ** (groups[:2].astype(float) / 10)).sum(axis=0))
    assert together == pytest.approx(stored[0], abs=1e-3, nan_ok=True)
    assert [g["name"] for g in result.summary()["systems"][0]["groups"]] == ["files", "shell"]
    again = epfd.run(result.study, "new.h5").epfd_dbw_m2
    assert again == pytest.approx(stored, abs=0.1, nan_ok=True)
    assert cli("run", "old/study.toml", "-o", "old/result.h5", "--json").json["reused_trials"] == 8
    assert cli("run", "old/study.toml", "-o", "old/halted.h5", "--json").json["reused_trials"] == 4
    assert cli("merge", "old/part-0.h5", "old/part-1.h5", "-o", "merged.h5").status == 0
    assert bits("merged.h5") == bits("old/result.h5")
    assert epfd.open_result("old/sweep").table()["sampling.seed"] == [1, 1, 1]


@pytest.mark.parametrize("version", ["1", "2"])
def test_a_stored_result_reports_what_its_release_reported(version):
    """released.json is the output of `epfd report --json`, from the release that wrote the file."""

    def like(found, released):
        if isinstance(released, dict):
            return all(like(found[name], value) for name, value in released.items())
        if isinstance(released, list):
            return all(like(*pair) for pair in zip(found, released, strict=True))
        return found == (pytest.approx(released, rel=1e-9) if type(released) is float else released)

    released = json.loads((FORMATS / version / "released.json").read_text())
    assert like(epfd.open_result(FORMATS / version / "result.h5").summary(), released)


def test_a_report_reads_the_carriers_budget_from_the_file(monkeypatch):
    carrier = {"frequency_mhz": 1450, "power_dbw": 0, "symbol_rate_mhz": 5}
    study = build(system={"emission": {"model": "isotropic", "carrier": carrier}})
    budget = epfd.run(study, "out.h5").summary()["systems"][0]["carrier"]
    monkeypatch.delattr(CarrierSettings, "budget_dbw")
    result = epfd.open_result("out.h5")
    assert result.summary()["systems"][0]["carrier"] == budget
    assert result.explain()["warnings"] == []
