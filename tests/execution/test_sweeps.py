"""Sweeps, and studies that extend others."""

import csv
import io
from pathlib import Path

import pytest
from samples import STUDY, as_tle, bits, write

import epfd
from epfd.engine import integrator

POWER = "system.fleet.emission.eirp_dbw"
SWEEP = f'[sweep]\n"telescope.diameter_m" = [25, 100]\n"{POWER}" = [-50, -45.5]\n'


def points(table, **overrides):
    sweep = epfd.load_study(write("sweep.toml", STUDY + table), overrides)
    return [tuple(point.parameters.values()) for point in sweep.points]


def test_combinations_ranges_and_keys_that_move_together():
    assert points(SWEEP) == [(25, -50), (25, -45.5), (100, -50), (100, -45.5)]
    assert points(SWEEP, **{POWER: -1}) == [(25,), (100,)]
    steps = "[sweep]\nsampling.span_days = { start = 0.1, stop = 0.3, step = 0.1 }"
    assert points(steps) == [(0.1,), (0.2,), (0.3,)]
    assert points("[sweep]\nsampling.seed = { start = 9, stop = 1, count = 3 }") == [
        (9,),
        (5,),
        (1,),
    ]
    together = f'[[sweep.together]]\n"band.frequency_mhz" = [1420, 4995]\n"{POWER}" = [-1, -2]\n'
    assert points('[sweep]\n"sampling.time_step_s" = [0.1, "unset"]\n' + together) == [
        (0.1, 1420, -1),
        (0.1, 4995, -2),
        ("unset", 1420, -1),
        ("unset", 4995, -2),
    ]


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ('"telescope.diameter_m" = [25, -1]\n"band.frequency_mhz" = [1420, 3300]', "2 errors"),
        ('"telescope.diamter_m" = [25]', "Did you mean diameter_m"),
        ('"system.flet.drag" = [true]', 'Did you mean "fleet"'),
        ('"sampling.seed" = []', "should be a list"),
        ('"sampling.seed" = [1, 1]', "twice"),
        ('"sampling.seed" = { start = 1, stop = 5, step = -1 }', "lead from start to stop"),
        ('together = { "sampling.seed" = [1], "sampling.trials" = [1, 2] }', "equally many"),
    ],
)
def test_every_point_is_checked_before_any_runs(cli, table, reason):
    assert reason in cli("run", write("s.toml", f"{STUDY}[sweep]\n{table}"), "-o", "out").refusal
    assert not Path("out").exists()


@pytest.fixture
def fits(monkeypatch):
    """Counts the windows that this process computes."""
    calls, real = [], integrator.fit_tracks
    monkeypatch.setattr(integrator, "fit_tracks", lambda *a: calls.append(1) or real(*a))
    return calls


def test_points_share_their_arcs_and_equal_the_same_studies_run_alone(fits):
    extra = '"telescope.min_elevation_deg" = [78, 85]\n"band.frequency_mhz" = [1420, 4995]\n'
    sweep = epfd.run(write("sweep.toml", STUDY + SWEEP + extra), "out", workers=1)
    assert (len(sweep.points), len(fits)) == (16, 12)
    for parameters, result in sweep.points:
        study = epfd.load_study(write("study.toml", STUDY), parameters)
        alone = epfd.run(study, "alone.h5", force=True)
        assert bits(result.path) == bits("alone.h5")
        assert result.summary() == alone.summary()


def test_the_folder_reads_as_one_table(cli):
    record = cli("run", write("sweep.toml", STUDY + SWEEP), "-o", "out", "--json").json
    assert cli("report", "out", "--json", "--csv", "copy.csv").json == record
    assert Path("copy.csv").read_bytes() == Path("out/summary.csv").read_bytes()
    rows = list(csv.DictReader(io.StringIO(Path("copy.csv").read_text())))
    for row, point in zip(rows, record["points"], strict=True):
        assert float(row[POWER]) == point["parameters"][POWER]
        assert float(row["margin_db"]) == point["systems"][0]["margin_db"]
    assert float(rows[0]["margin_db"]) - float(rows[1]["margin_db"]) == pytest.approx(4.5, abs=2e-3)
    assert sorted(path.suffix for path in Path("out").iterdir()) == [".csv", *[".h5"] * 4, ".json"]
    assert len(cli("report", "out").out.splitlines()) == 3 + 4  # the headings take three lines
    Path("out", rows[0]["file"]).unlink()
    assert "lacks 1 of its 4 points" in cli("report", "out").refusal


def test_added_values_compute_only_the_new_points(fits):
    table = '[sweep]\n"system.fleet.shell.1.planes" = [2, 3]\n'
    epfd.run(write("sweep.toml", STUDY + table), "out", workers=1)
    stamps = {path: path.stat().st_mtime_ns for path in Path("out").glob("*.h5")}
    sweep = epfd.run(write("sweep.toml", STUDY + table.replace("[2", "[1, 2")), "out", workers=1)
    assert [each["reused_trials"] for each in sweep.summary()["points"]] == [0, 12, 12]
    assert len(fits) == 36
    assert stamps == {path: path.stat().st_mtime_ns for path in stamps}


def test_an_added_key_reuses_the_points_that_it_repeats():
    epfd.run(write("sweep.toml", STUDY + SWEEP), "out")
    wider = epfd.run(write("sweep.toml", f"{STUDY}{SWEEP}sampling.seed = [1, 2]"), "out")
    assert [each["reused_trials"] for each in wider.summary()["points"]] == [12, 0] * 4
    assert epfd.open_result("out").table() == wider.table()


def test_no_override_or_swept_value_is_wiped_out_by_another():
    def levels_dbw(table, **overrides):
        sweep = epfd.load_study(write("sweep.toml", f"{STUDY}[sweep]\n{table}"), overrides)
        return [round(point.study.levels_db[0], 6) for point in sweep.points]

    powers = f'"{POWER}" = [-60, -30]\n'
    models = '"system.fleet.emission" = [{ model = "isotropic", eirp_dbw = -50 }]\n'
    assert levels_dbw(powers, **{"system.1.emission.EIRP_dbw": -10}) == [-10]
    assert levels_dbw(models, **{"system.fleet.emission.duty_cycle": 0.01}) == [-70]
    assert levels_dbw(powers + models) == [-60, -30]
    with pytest.raises(epfd.InputError, match="swept twice"):
        levels_dbw(powers + powers.replace("fleet", "1"))


def test_a_sweep_replaces_nothing_foreign(cli):
    run = ["run", write("sweep.toml", STUDY + SWEEP), "-o"]
    mine = write("mine/summary.csv", "precious")
    assert "--force" in cli(*run, "mine").refusal
    assert mine.read_text() == "precious"
    assert "needs a folder" in cli(*run, mine).refusal
    cli(*run, "out")
    assert cli(*run, "out", "--set", "sampling.seed=2").refusal.count("a different study") == 1
    assert cli("report", "out").status == 0


def test_values_cannot_steer_a_file_name():
    sweep = epfd.run(
        write("s.toml", STUDY + '[sweep]\n"system.1.name" = ["../a", "..\\\\A"]'), "out"
    )
    assert len({result.path.name.lower() for _, result in sweep.points}) == 2
    assert {result.path.parent.name for _, result in sweep.points} == {"out"}


def test_a_study_extends_another_whose_paths_stay_its_own():
    write("base/fleet.tle", as_tle())
    write("base/base.toml", STUDY.replace('"fleet"', '"fleet"\nelements = ["fleet.tle"]'))
    child = """
        extends = "../base/base.toml"
        telescope.diameter_m = 25
        sampling = { trials = 5, start = "unset" }
        [[system]]
        name = "fleet"
        emission = { model = "isotropic", eirp_density_dbw_hz = -100 }
        [[system]]
        name = "second"
        elements = ["../base/fleet.tle"]
        emission = { model = "isotropic", eirp_dbw = -1 }
    """
    study = epfd.load_study(write("work/child.toml", child))
    telescope, sampling = study.settings.telescope, study.settings.sampling
    assert (telescope.site, telescope.diameter_m, telescope.min_elevation_deg) == (
        "Effelsberg",
        25,
        78,
    )
    assert (sampling.trials, sampling.start.month) == (5, 3)
    assert [len(fleet) for fleet in study.fleets] == [69, 3]
    assert study.levels_db == pytest.approx([-25.686, -1], abs=1e-3)


def test_a_missing_or_circular_base_is_refused(cli):
    write("a.toml", 'extends = "b.toml"')
    assert "a.toml extends b.toml: cannot be read" in cli("check", "a.toml").refusal
    write("b.toml", 'extends = "a.toml"')
    assert "makes a loop" in cli("check", "a.toml").refusal
