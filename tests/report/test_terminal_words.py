"""The terminal speaks in the report's words, and says what becomes of interrupted work."""

from pathlib import Path

import pytest
from samples import build

import epfd
from epfd.plots.canvas import blank_axes

SCHEDULE = "source,ra_deg,dec,start,end\nCas A,350.85,58.81,2026-01-01T19:10Z,2026-01-01T19:15Z\n"


@pytest.fixture
def sweep():
    keys = {"telescope.site": ["gbt", "meerkat"], "system.1.emission.eirp_dbw": [-70, -60]}
    return epfd.run(build(sweep=keys), "sweep", workers=1, progress=False)


def test_a_sweeps_table_and_map_have_words_in_place_of_keys(sweep):
    *heads, first, _, _, _ = repr(sweep).splitlines()
    assert first.startswith("Green Bank  -70 ")
    assert heads[-1].startswith("Site        (dBW)") and heads[-2].split()[0] == "EIRP"
    assert "_" not in repr(sweep) and "EIRP (dBW)</th>" in sweep._repr_html_()
    assert "system.1.emission.eirp_dbw" in sweep.table()

    ax = epfd.plots.sweep_map(sweep, blank_axes())
    assert [each.get_text() for each in ax.get_yticklabels()] == ["Green Bank", "MeerKAT"]
    start = heads[0].index("Data loss")
    in_table = [row[start:].split()[0] for row in repr(sweep).splitlines()[-4:]]
    assert sorted(each.get_text() for each in ax.texts if each.get_bbox_patch()) == sorted(in_table)


@pytest.mark.long_running
def test_a_swept_table_is_put_into_words():
    patterns = [{"name": "ra1631", "efficiency": 0.7}, {"name": "s1428"}]
    sweep = epfd.run(build(sweep={"telescope.pattern": patterns}), "out", workers=1, progress=False)
    rows = [row.split("  ")[0] for row in repr(sweep).splitlines()[-2:]]
    assert rows == ["RA.1631, aperture efficiency 0.7", "S.1428"]
    assert epfd.plots.sweep_curves(sweep, blank_axes()).get_xticklabels()[1].get_text() == "S.1428"


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["run", "-o", "out.h5"], "continue from the trials that were saved"),
        (["forecast", "--schedule", "night.csv"], "does not save unfinished work"),
        (["check"], "does not save unfinished work"),
    ],
)
def test_only_a_command_with_checkpoints_promises_to_continue(cli, monkeypatch, arguments, advice):
    def interrupt(text):
        raise KeyboardInterrupt

    assert cli("init", "study.toml").status == 0
    Path("night.csv").write_text(SCHEDULE, "utf-8")
    monkeypatch.setattr("epfd.config.document.parse_assignment", interrupt)
    outcome = cli(arguments[0], "study.toml", *arguments[1:], "--set", "sampling.seed=2")
    assert outcome.status == 130 and advice in outcome.err


@pytest.mark.long_running
def test_the_label_of_several_keys_stays_inside_the_figure_and_clear_of_the_legend():
    together = {
        "system.1.avoidance.mute_within_deg": [0, 1],
        "system.1.emission.duty_cycle": [1, 0.5],
        "telescope.min_elevation_deg": [78, 81],
        "sampling.integration_s": [2000, 1000],
        "telescope.diameter_m": [25, 100],
    }
    sweep = epfd.run(build(sweep={"together": [together]}), "out", workers=1, progress=False)
    ax = epfd.plots.sweep_curves(sweep, blank_axes())
    ax.figure.draw_without_rendering()
    label = ax.xaxis.label.get_window_extent()
    assert "\n" in ax.get_xlabel() and 0 <= label.x0 < label.x1 <= ax.figure.bbox.x1
    assert ax.get_legend().get_window_extent().y1 <= label.y0
