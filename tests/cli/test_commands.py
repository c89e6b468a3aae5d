"""The installed command and the Python API, as users start them."""

import json
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import pytest
from samples import ROOT, STUDY, bits, start, write

import epfd


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


def test_init_writes_a_study_that_runs_and_keeps_an_edited_one(cli):
    assert cli("init").status == 0
    text = cli("run", "study.toml", "-o", "out.h5", "--set", "sampling.trials=10").out
    for label in ("Data loss", "Margin", "Worst cell", "Cells above 2 %", "permissible EIRP"):
        assert re.search(f"{label} +[-+\\d]", text)
    write("study.toml", STUDY)
    assert "--force" in cli("init").refusal


def test_check_prints_threshold_fleet_and_estimates_and_writes_nothing(cli):
    text = cli("check", write("study.toml", STUDY)).out
    assert re.search(r"(?s)-180 dB\(W/m²\) in 27 MHz.*66 satellites.*about \d+ s.*MB of disk", text)
    assert os.listdir() == ["study.toml"]  # noqa: PTH208
    changes = ["--set", "telescope.min_elevation_deg=5", "--set", "sampling.trials=30"]
    estimate_mb = cli("check", "study.toml", *changes, "--json").json["estimated_disk_mb"]
    cli("run", "study.toml", *changes, "-o", "out.h5")
    assert estimate_mb == pytest.approx(Path("out.h5").stat().st_size / 1e6, rel=0.15)


@pytest.mark.parametrize("study", sorted((ROOT / "configs").glob("*.toml")), ids=lambda p: p.name)
def test_the_shipped_studies_are_valid(study):
    assert repr(epfd.load_study(study)).startswith(("<Study of", "<Sweep of"))


@pytest.mark.parametrize(
    "arguments",
    [
        "run",
        "frobnicate",
        "run absent.toml -o x.h5",
        "run study.toml -o x.h5 --workers 0",
        "run study.toml -o x.h5 --workers many",
        "run study.toml -o x.h5 --shard 3/3",
        "run study.toml -o study.toml/x.h5",
        "elements info",
        "merge -o x.h5",
    ],
)
def test_bad_input_ends_with_status_2_and_a_message(cli, arguments):
    write("study.toml", STUDY)
    assert cli(*arguments.split()).refusal.startswith("Error: ")


@pytest.mark.long_running
def test_json_is_alone_on_standard_output_even_in_an_ascii_locale():
    write("study.toml", STUDY + "time_step_s = 5\n")
    ascii_only = {**os.environ, "PYTHONIOENCODING": "ascii"}
    out, err = start("run", "study.toml", "-o", "out.h5", "--json", env=ascii_only).communicate()
    assert json.loads(out)["trials"] == 12
    assert err.count("Warning: ") == 1
    assert python("-m", "epfd", "report", "out.h5", env=ascii_only).returncode == 0


def test_a_terminal_gets_a_bar_with_the_time_left():
    write("study.toml", STUDY)
    screen, terminal = pty.openpty()
    options = {"stderr": terminal, "env": {**os.environ, "TERM": "xterm"}}
    process = start("run", "study.toml", "-o", "out.h5", **options)
    os.close(terminal)
    shown = b""
    with pytest.raises(OSError):
        while block := os.read(screen, 4096):
            shown += block
        raise OSError
    assert "Data loss" in process.communicate()[0]
    assert re.search(r"12/12.*windows.*0:00:00.*left", shown.decode())


@pytest.mark.long_running
def test_a_script_without_a_main_guard_runs_on_workers_with_the_same_bits():
    write("study.toml", STUDY)
    write("script.py", 'import epfd\nprint("hi")\nepfd.run("study.toml", "three.h5", workers=3)\n')
    assert python("script.py", check=True).stdout == "hi\n"
    epfd.run("study.toml", "one.h5", workers=1)
    assert bits("one.h5") == bits("three.h5")


def test_help_and_reports_load_no_more_than_they_need():
    epfd.run(write("study.toml", STUDY), "out.h5")
    probe = "import sys, epfd.cli.main as m; m.execute(sys.argv[1:]); print(sorted(sys.modules))"
    assert "'numpy'" not in python("-c", probe, "--help", check=True).stdout
    assert "'numba'" not in python("-c", probe, "report", "out.h5", check=True).stdout


def test_the_public_names_stay():
    names = "InputError Result RunError StudyWarning SweepResult build_study evaluate load_study"
    for name in [*names.split(), "open_result", "run"]:
        assert getattr(epfd, name).__doc__


def test_a_warning_names_the_users_own_line():
    study = epfd.load_study(write("study.toml", STUDY), {"sampling.time_step_s": 20})
    with pytest.warns(epfd.StudyWarning, match="too coarse") as caught:
        epfd.run(study, "out.h5", workers=1)
    assert {each.filename for each in caught} == {__file__}
