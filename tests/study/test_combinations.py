"""Keys that each work alone, used together."""

import csv
import json
import math
from pathlib import Path

import pytest
from samples import SHELL, STUDY, as_json, build, message, tables, write

import epfd
from epfd.cli.main import execute
from epfd.report.study_text import toml_study

pytestmark = pytest.mark.usefixtures("scratch")


def isotropic(**keys):
    return {"model": "isotropic", **keys}


def run(study, output="result.h5"):
    return epfd.run(study, output, workers=1, progress=False)


def with_groups(of_system, of_group):
    groups = [{"name": "old"}, {"name": "new", "emission": of_group}]
    return build(system={"emission": of_system, "group": groups})


@pytest.mark.parametrize(
    ("name", "value", "level"),
    [
        ("bandwidth_mhz", 0.004, {"eirp_dbw": -90}),
        ("emission_bandwidth_mhz", 0.005, {"eirp_density_dbw_hz": -100}),
        ("active_fraction", 0.5, {"eirp_dbw": -60}),
    ],
)
def test_a_group_that_names_its_model_is_told_what_its_level_loses(name, value, level):
    whole = isotropic(**level, **{name: value})
    (warning,) = with_groups(whole, isotropic(**level)).warnings
    assert f"does not inherit the system's emission.{name}." in warning
    for mended in (whole, level):  # the two ways that the warning gives
        assert not (study := with_groups(whole, mended)).warnings
        assert study.levels_db[0] == study.levels_db[1]


def test_a_group_is_not_told_to_repeat_a_bandwidth_that_its_level_cannot_take():
    of_system = isotropic(eirp_dbw=-90, bandwidth_mhz=0.004)
    assert not with_groups(of_system, isotropic(eirp_density_dbw_hz=-130)).warnings


def test_a_part_of_a_shell_runs_at_an_altitude_whose_cube_has_two_roundings():
    emission = isotropic(eirp_dbw=-60, active_fraction=0.5)
    study = build(system={"shell": [SHELL | {"altitude_km": 800}], "emission": emission})
    assert run(study).summary()["systems"][0]["satellites"] == 33


def test_shards_with_different_criteria_are_refused_until_they_agree(capsys):
    write("study.toml", STUDY)
    shard = "run study.toml --workers 1 --shard {0}/2 -o part-{0}.h5".format
    merge = ["merge", "part-0.h5", "part-1.h5", "-o", "all.h5"]
    assert execute([*shard(0).split(), "--set", "criterion.percent=20"]) == 0
    assert execute(shard(1).split()) == 0
    assert execute(merge) == 2
    assert "criterion.percent" in capsys.readouterr().err and not Path("all.h5").exists()

    assert execute(shard(0).split()) == execute(merge) == 0
    assert "Reusing 6 saved trials" in capsys.readouterr().err
    assert epfd.open_result("all.h5").summary()["systems"][0]["criterion_percent"] == 2


@pytest.mark.parametrize(
    ("in_catalogue", "in_table"), [("ACME-7 [DTC]", "Acme-7"), ("ACME-7", "ACME-7 [DTC]")]
)
def test_a_level_finds_its_satellite_with_or_without_celestraks_tag(in_catalogue, in_table):
    write("fleet.json", as_json([message(OBJECT_NAME=in_catalogue)]))
    write("levels.csv", f"name,offset_db\n{in_table},16\n")
    sampling = {"integration_s": 40_000}  # long enough for it to rise
    listed, raised = (
        epfd.evaluate(
            build(system={"elements": ["fleet.json"], "emission": emission}, sampling=sampling),
            "2026-03-01T00:00:00Z",
            0,
            80,
        ).item()
        for emission in (
            isotropic(eirp_dbw=-60, levels={"file": "levels.csv"}),
            isotropic(eirp_dbw=-44),
        )
    )
    assert math.isfinite(raised) and listed == pytest.approx(raised, abs=0.01)


def test_a_sweeps_table_has_the_change_that_keeps_all_systems_within_their_allowance():
    def study(eirp_dbw, **more):
        systems = [
            {
                "name": name,
                "shell": [SHELL | {"altitude_km": km}],
                "emission": isotropic(eirp_dbw=e),
            }
            for name, km, e in (("low", 780, eirp_dbw), ("high", 1100, -62))
        ]
        criterion = {"percent": 10, "aggregate_percent": 10}
        return epfd.build_study(tables(criterion=criterion, **more) | {"system": systems})

    run(study(-60, sweep={"telescope.diameter_m": [100]}), "sweep")
    row = next(csv.DictReader(Path("sweep/summary.csv").read_text("utf-8-sig").splitlines()))
    assert row["allowed_change_set_by"] == "aggregate"
    change_db = float(row["allowed_change_db"])
    assert float(row["allowed_change_ci95_low_db"]) < change_db < float(row["margin_db"]) - 0.2
    after = run(study(-60 + change_db)).summary()["aggregate"]
    assert after["data_loss_percent"] == pytest.approx(10, abs=0.25)  # one sample is 0.18 %


def test_a_function_of_the_satellites_place_is_told_that_a_part_is_counted_anew():
    write("by_place.py", "def eirp(view):\n    return -60.0 - (view.satellite < 10)\n")
    write("by_angle.py", "def eirp(view):\n    return -60 - view.nadir_angle_deg / 9\n")

    def warnings_of(file, active_fraction):
        keys = {"model": "python", "file": file, "function": "eirp"}
        return build(system={"emission": keys | {"active_fraction": active_fraction}}).warnings

    (warning,) = warnings_of("by_place.py", 0.5)
    assert "active_fraction" in warning
    assert not warnings_of("by_place.py", 1) and not warnings_of("by_angle.py", 0.5)


def test_unformed_beams_refuse_a_bandwidth_at_their_default_level_too():
    with pytest.raises(epfd.InputError, match="has a bandwidth of its own"):
        build(system={"emission": {"model": "unformed", "bandwidth_mhz": 1}})


@pytest.mark.parametrize(
    ("west_deg", "east_deg", "height_deg", "is_meant"),
    [(-179.9, 179.9, 56, False), (-170, 170, 60, False), (176, -178, 8, True)],
)
def test_a_box_round_nearly_the_whole_earth_is_not_quietly_a_strip_on_the_date_line(
    west_deg, east_deg, height_deg, is_meant
):
    corners = [(west_deg, -1), (east_deg, -1), (east_deg, 1), (west_deg, 1)]
    ring = [[longitude_deg, side * height_deg] for longitude_deg, side in corners]
    write("area.geojson", json.dumps({"type": "Polygon", "coordinates": [ring]}))
    emission = {
        "model": "beams",
        "pfd_dbw_m2": -150,
        "pattern": {"name": "s1528", "gain_max_dbi": 30},
        "beams_per_satellite": 8,
        "cell_spacing_km": 400,
        "serve": {"file": "area.geojson"},
    }
    telescope = {"latitude_deg": -10, "longitude_deg": 174.7, "diameter_m": 30}
    warnings = build(system={"emission": emission}, telescope=telescope).warnings
    assert ["the short way" in each for each in warnings] == [True] * (not is_meant)


def test_a_reports_study_keeps_a_sweep_of_a_shell_that_groups_inherit():
    groups = [{"name": "old"}, {"name": "new", "emission": {"eirp_dbw": -70}}]
    sweep = build(system={"group": groups}, sweep={"system.fleet.shell.1.phasing": [1, 2]})
    parameters, studies = zip(*sweep.points, strict=True)
    text = toml_study([each.settings for each in studies], parameters)
    again = epfd.load_study(write("again.toml", text))
    phasings = [[g.keys.shell[0].phasing for g in s.settings.groups] for _, s in again.points]
    assert phasings == [[1, 1], [2, 2]]
