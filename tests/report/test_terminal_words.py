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
