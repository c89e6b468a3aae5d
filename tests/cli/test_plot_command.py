"""The command `epfd plot`, and how the plots behave towards matplotlib and the user's files."""

import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from pictures import run, system
from samples import ROOT, write

import epfd

SCRIPT = """
import sys, epfd, epfd.cli.main
result = epfd.open_result("out.h5")
assert "matplotlib" not in sys.modules
import matplotlib
before = dict(dict.items(matplotlib.rcParams))
assert epfd.cli.main.execute(["plot", "out.h5", "power", "-o", "power.pdf"]) == 0
assert "matplotlib.pyplot" not in sys.modules
assert dict(dict.items(matplotlib.rcParams)) == before
ax = epfd.plots.sky_map(result)
assert sys.modules["matplotlib.pyplot"].gcf() is ax.figure
"""


@pytest.fixture(scope="module")
def result_file(tmp_path_factory):
    return run(tmp_path_factory.mktemp("plots") / "out.h5", system("fleet", -45), trials=3).path


@pytest.fixture(autouse=True)
def result(result_file, scratch):
    return epfd.open_result(shutil.copy(result_file, "out.h5"))


@pytest.mark.long_running
def test_matplotlib_loads_late_needs_no_display_and_keeps_its_settings():
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "MPLBACKEND")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    subprocess.run([sys.executable, "-c", SCRIPT], env=environment, check=True)
    content = Path("power.pdf").read_bytes()
    assert content.startswith(b"%PDF") and b"/Type3" not in content


def test_the_users_axes_are_drawn_on_and_their_figure_keeps_its_size(result):
    figure = Figure((9, 4))
    for plot, ax in zip(
        (epfd.plots.sky_map, epfd.plots.exceedance), figure.subplots(1, 2), strict=True
    ):
        assert plot(result, ax) is ax
        assert ax.has_data()
    assert figure.get_size_inches().tolist() == [9, 4]
    with pytest.raises(epfd.InputError, match="ordinary matplotlib axes"):
        epfd.plots.sky_map(result, Figure().add_subplot(projection="polar"))


def test_with_no_options_a_set_goes_beside_the_result(cli):
    names = [
        "sky-loss",
        "sky-margin",
        "sky-mean",
        "exceedance",
        "elevation",
        "power",
        "convergence",
    ]
    assert cli("plot", "out.h5").out == "".join(f"Wrote out-plots/{name}.png\n" for name in names)
    assert imread("out-plots/sky-loss.png").shape[1] == 1890  # 16 cm at 300 dpi


@pytest.mark.parametrize("name", ["a.png", "a.pdf", "a.svg"])
@pytest.mark.long_running
def test_only_an_unchanged_plot_is_replaced_without_force(cli, name):
    assert cli("plot", "out.h5", "elevation", "-o", name).status == 0
    first = Path(name).read_bytes()
    assert cli("plot", "out.h5", "pattern", "-o", name).status == 0
    edited = write(name, Path(name).read_bytes() + b"\n").read_bytes()
    assert "add --force" in cli("plot", "out.h5", "elevation", "-o", name).refusal
    assert Path(name).read_bytes() == edited
    assert cli("plot", "out.h5", "elevation", "-o", name, "--force").status == 0
    assert Path(name).read_bytes() == first
    assert name != "a.svg" or ElementTree.parse(name).getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["exceedence"], "Did you mean exceedance?"),
        (["-o", "a.png"], "only one plot, not 7"),
        (["power", "-o", "out.h5"], "give a folder"),
        (["power", "-o", "a.jpg"], "ends in .png"),
        (["power", "-o", "a.png", "--format", "pdf"], "Remove --format"),
        (["power", "--gso"], "It goes with: sky-loss"),
        (["change-loss"], "--against"),
        (["pattern", "exceedance", "--cell", "1"], "has no cell 1"),
    ],
)
def test_an_error_writes_nothing(cli, arguments, reason):
    assert reason in cli("plot", "out.h5", *arguments).refusal
    assert [path.name for path in Path().iterdir()] == ["out.h5"]


def test_stored_python_runs_only_when_allowed(cli, tmp_path):
    write(
        "mine.py", "open('ran', 'w').close()\ndef gain(angle_deg):\n    return 40 - angle_deg / 4"
    )
    pattern = {"name": "python", "file": "mine.py", "function": "gain"}
    telescope = {"site": "effelsberg", "min_elevation_deg": 87, "pattern": pattern}
    carrier = {"frequency_mhz": 1450, "power_dbw": 0, "symbol_rate_mhz": 5}
    own = {**system("fleet", 0), "emission": {"model": "isotropic", "carrier": carrier}}
    run(tmp_path / "own.h5", own, trials=1, telescope=telescope)
    Path("ran").unlink()
    for name in ("series", "tracks", "pattern"):
        assert "--allow-python" in cli("plot", "own.h5", name).refusal
    assert cli("plot", "own.h5", "spectrum", "--format=svg").status == 0
    assert not Path("ran").exists()
    assert cli("plot", "own.h5", "tracks", "--format=svg", "--allow-python").status == 0
    assert Path("ran").exists()


def test_the_manual_lists_just_the_public_plots_with_their_arguments():
    page = (ROOT / "docs" / "plots.md").read_text("utf-8")
    listed = dict(re.findall(r"\| `(\w+)\((.*)\)` \|", page))
    arguments = {name: inspect.signature(getattr(epfd.plots, name)) for name in dir(epfd.plots)}
    assert listed == {
        name: ", ".join(each for each in signature.parameters if each != "ax")
        for name, signature in arguments.items()
    }


def test_compared_results_take_the_users_labels(cli, tmp_path):
    for name, eirp_dbw in (("a.h5", -60), ("b.h5", -50)):
        run(tmp_path / name, system("fleet", eirp_dbw), trials=2)
    pair = tmp_path / "a.h5", "--against", tmp_path / "b.h5"
    assert cli("plot", *pair, "--labels", "filed", "10 dB more", "-o", "both.svg").status == 0
    # An SVG has each text as a comment before its outlines.
    assert "10 dB more: EIRP −50 dBW" in Path("both.svg").read_text("utf-8")
