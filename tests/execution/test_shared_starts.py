"""Several pointings a start, with all that a run can do."""

import numpy as np
import pytest
from samples import STUDY, bits, build, write

import epfd
from epfd.engine.integrator import Integrator
from epfd.execution.estimate import suggest_pointings_per_start

BEAMS = {
    "model": "beams",
    "power_dbw": -60,
    "pattern": {"name": "s1528", "gain_max_dbi": 30},
    "beams_per_satellite": 4,
    "cell_spacing_km": 400,
}
SHARED = ["--set", "sampling.pointings_per_start=5"]


def test_trials_in_a_row_share_a_start_and_keep_their_own_pointings():
    plain = epfd.run(build(), "plain.h5")
    shared = epfd.run(build(sampling={"trials": 12, "pointings_per_start": 5}), "shared.h5")
    assert shared.start_time.tolist() == plain.start_time[[0] * 5 + [1] * 5 + [2] * 2].tolist()
    assert np.array_equal(shared.azimuth_deg, plain.azimuth_deg)
    assert (shared.summary()["trials"], shared.summary()["starts"]) == (12, 3)
    assert (plain.summary()["trials"], plain.summary()["starts"]) == (12, 12)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"system": {"emission": BEAMS}},
        {"tracking": {"grid": True}, "telescope": {"site": "effelsberg", "min_elevation_deg": 70}},
    ],
    ids=["isotropic", "beams", "tracking"],
)
def test_a_sample_is_what_its_own_window_gives(changes):
    study = build(sampling={"trials": 8, "pointings_per_start": 4}, **changes)
    result = epfd.run(study, "out.h5")
    stored = result.epfd_dbw_m2[0, 6]
    aimed = [angle[6][~np.isnan(stored)] for angle in (result.azimuth_deg, result.elevation_deg)]
    # Trial 4 has the same start, and so the same schedule of beams.
    for trial in (4, 6):
        alone = epfd.evaluate(study, result.start_time[6], *aimed, trial=trial)[0]
        assert alone == pytest.approx(stored[~np.isnan(stored)], abs=0.01)
    sample = result.explain(trial=6)
    assert sample["epfd_dbw_m2"] == pytest.approx(sample["stored_epfd_dbw_m2"], abs=0.05)


def test_a_window_is_computed_once_for_its_trials(monkeypatch):
    calls, real = [], Integrator.integrate
    monkeypatch.setattr(Integrator, "integrate", lambda *a: calls.append(a[2]) or real(*a))
    epfd.run(build(sampling={"trials": 23, "pointings_per_start": 5}), "out.h5", workers=1)
    assert calls == [0, 1, 2, 3, 4]


def test_shards_and_extensions_equal_one_run(cli):
    write("study.toml", STUDY)
    whole = cli("run", "study.toml", "-o", "whole.h5", *SHARED, "--json").json
    for number in range(4):  # there are fewer starts than shards
        cli("run", "study.toml", "-o", f"{number}.h5", *SHARED, "--shard", f"{number}/4")
    assert cli("merge", "0.h5", "1.h5", "2.h5", "3.h5", "-o", "merged.h5", "--json").json == whole
    cli("run", "study.toml", "-o", "grown.h5", *SHARED, "--set", "sampling.trials=7")
    assert cli("run", "study.toml", "-o", "grown.h5", *SHARED, "--json").json["reused_trials"] == 7
    assert bits("merged.h5") == bits("grown.h5") == bits("whole.h5")
    assert "a different study" in cli("run", "study.toml", "-o", "whole.h5").refusal


def test_a_sweep_over_it_and_exact_starts():
    starts = ["2026-01-02T03:00:00Z", "2026-01-03T03:00:00Z"]
    sweep = {"sampling.pointings_per_start": [1, 3]}
    table = epfd.run(build(sampling={"starts": starts}, sweep=sweep), "sweep").table()
    assert (table["trials"], table["starts"]) == ([2, 6], [2, 2])


def test_check_suggests_more_pointings_where_a_start_costs_more(cli):
    # Cochran's best cluster is the root of (cost of a start / cost of a trial) (1 - ρ) / ρ.
    costs_s = [(0.001, 1), (0.05, 0.02), (3, 0.02), (1000, 0.02)]
    assert [suggest_pointings_per_start(*each) for each in costs_s] == [1, 8, 64, 64]
    write("study.toml", STUDY)
    found = cli("check", "study.toml", *SHARED, "--json").json
    assert found["starts"] == 3
    assert found["suggested_pointings_per_start"] in (1, 2, 4, 8, 16, 32, 64)
    assert "a pass takes 183, which is 915 trials" in cli("check", "study.toml", *SHARED).out
