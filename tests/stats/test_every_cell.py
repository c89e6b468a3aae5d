"""The verdict on every cell and the worst cell's margin, on skies whose answers are known."""

from collections import Counter

import numpy as np
import pytest
from scipy import optimize, stats

from epfd.stats import cell_margins
from epfd.stats.cell_margins import find_cell_margins
from epfd.stats.every_cell import assess_cells
from epfd.stats.sky import assess_sky
from epfd.stats.stopping import StoppingRule

AT_CRITERION = stats.norm.isf(0.02)  # a standard normal level exceeds this 2 % of the time


def judge(levels, per_start=1, threshold_db=0.0, alpha=0.05):
    def blocks():
        return (levels[first : first + 100] for first in range(0, len(levels), 100))

    weights, options = np.ones(levels.shape[1]), {"per_start": per_start}
    cells = assess_cells(blocks, threshold_db, 0.02, alpha, alpha, **options)
    sky = assess_sky(blocks, weights, threshold_db, 0.02, alpha, **options)
    return cells, find_cell_margins(blocks, threshold_db, cells, sky.margin, per_start), sky


def normal_sky(random, starts, per_start, margins_db, shared):
    """Normal levels with the given margins. A start explains a part of their variance."""
    cells = len(margins_db)
    of_start = random.normal(size=(starts, 1, 1)) + random.normal(size=(starts, 1, cells))
    own = random.normal(size=(starts, per_start, cells))
    levels = np.sqrt(shared / 2) * of_start + np.sqrt(1 - shared) * own
    return levels.reshape(-1, cells) - AT_CRITERION - margins_db


def rare_starts_sky(random, starts, per_start, chance):
    """One cell that loses 2 %, a part of it in rare starts that lose every pointing."""
    usual = random.normal(size=(starts, per_start, 1)) - stats.norm.isf(
        (0.02 - chance) / (1 - chance)
    )
    return np.where(random.random((starts, 1, 1)) < chance, usual + 20, usual).reshape(-1, 1)


def most_misses(repeats):
    """A procedure that misses 5 % of the time exceeds this in one test of 200."""
    return stats.binom.isf(0.005, repeats, 0.05)


# In each of these the worst cell loses just 2 %, so a fail is false, and a pass all but false.
SKIES = {
    "all cells at the criterion": np.zeros(60),
    "one bad cell": np.append(0, np.full(59, 1.5)),
    "a slope": np.linspace(0, 2, 60),
}


@pytest.mark.long_running
@pytest.mark.parametrize(("per_start", "shared"), [(1, 0.5), (8, 0), (8, 0.5), (8, 0.95)])
@pytest.mark.parametrize("name", SKIES)
def test_intervals_cover_and_verdicts_are_seldom_false(name, per_start, shared):
    random, margins_db, repeats = np.random.default_rng(1), SKIES[name], 300
    losses = stats.norm.sf(AT_CRITERION + margins_db)
    sky_margin_db = optimize.brentq(
        lambda rise_db: stats.norm.sf(AT_CRITERION + margins_db - rise_db).mean() - 0.02, -1, 5
    )
    misses = Counter()
    for _ in range(repeats):
        levels = normal_sky(random, 400, per_start, margins_db, shared)
        cells, margins, sky = judge(levels, per_start)
        low, high = cells.counts.estimate().interval(0.05)
        misses[cells.verdict] += cells.verdict != "undecided"
        misses["worst cell's margin"] += not margins.worst.low_db <= 0 <= margins.worst.high_db
        misses["cell's loss"] += not low[0] <= 0.02 <= high[0]
        misses["sky's loss"] += not sky.loss_interval[0] <= losses.mean() <= sky.loss_interval[1]
        misses["sky's margin"] += not sky.margin.low_db <= sky_margin_db <= sky.margin.high_db
    print(f"\n{name}, {per_start}, {shared}: {dict(+misses)} of {repeats}")
    assert max(misses.values()) <= most_misses(repeats)


@pytest.mark.long_running
@pytest.mark.parametrize("chance", [0.002, 0.006, 0.015])
def test_rare_starts_that_lose_a_whole_cell_give_no_false_pass(chance):
    random, repeats, misses = np.random.default_rng(2), 400, Counter()
    for _ in range(repeats):
        cells, margins, _ = judge(rare_starts_sky(random, 250, 16, chance), 16)
        misses[cells.verdict] += cells.verdict != "undecided"
        misses["margin"] += not margins.worst.low_db <= 0 <= margins.worst.high_db
    print(f"\n{chance}: {dict(+misses)} of {repeats}")
    assert max(misses.values()) <= most_misses(repeats)


@pytest.mark.long_running
@pytest.mark.parametrize(
    "starts",
    [
        pytest.param(
            250,
            marks=pytest.mark.xfail(
                strict=True, reason="A stated limit: one run in five draws none of the rare starts."
            ),
        ),
        1000,
    ],
)
def test_the_pooled_skys_interval_covers_rare_starts_that_lose_everything(starts):
    random, repeats, misses = np.random.default_rng(2), 400, 0
    for _ in range(repeats):
        levels = rare_starts_sky(random, starts, 16, 0.006)
        sky = assess_sky(lambda found=levels: [found], np.ones(1), 0, 0.02, per_start=16)
        misses += not sky.loss_interval[0] <= 0.02 <= sky.loss_interval[1]
    print(f"\n{starts} starts: {misses} of {repeats}")
    assert misses <= most_misses(repeats)


@pytest.mark.long_running
@pytest.mark.parametrize("per_start", [1, 4])
@pytest.mark.parametrize("margins_db", [[0.0], [0.0] * 30, [0.0] + [1.5] * 29])
def test_an_automatic_run_seldom_stops_at_a_false_verdict(margins_db, per_start):
    random, repeats, verdicts = np.random.default_rng(3), 200, Counter()
    rule = StoppingRule(2000 * per_start, True, None, per_start)
    for _ in range(repeats):
        levels = normal_sky(random, 2000, per_start, np.array(margins_db), 0.5)
        for trials in rule.interim_analyses():
            alpha, blocks = rule.alpha(trials), lambda some=levels[:trials]: [some]
            verdict = assess_cells(blocks, 0, 0.02, alpha, alpha, per_start=per_start).verdict
            if verdict != "undecided":
                break
        verdicts[verdict] += 1
    print(f"\n{len(margins_db)}, {per_start}: {dict(verdicts)}")
    assert max(verdicts["pass"], verdicts["fail"]) <= most_misses(repeats)


def test_one_bad_cell_fails_every_cell_and_passes_the_pooled_sky():
    levels = normal_sky(np.random.default_rng(4), 600, 4, np.append(-0.6, np.full(99, 1.5)), 0.3)
    cells, margins, sky = judge(levels, 4)
    assert (sky.verdict, cells.verdict, np.flatnonzero(cells.is_over)) == ("pass", "fail", [0])
    assert margins.worst.low_db < -0.6 < margins.worst.high_db < 0
    assert judge(levels - 1.2, 4)[0].verdict == "pass"


def test_the_interval_ends_where_the_verdict_changes():
    levels = normal_sky(np.random.default_rng(5), 500, 4, np.linspace(0, 1, 20), 0.3)
    _, low_db, high_db = judge(levels, 4)[1].worst
    verdicts = [
        judge(levels + rise_db, 4)[0].verdict for rise_db in (low_db, low_db + 0.01, high_db)
    ]
    assert verdicts == ["pass", "undecided", "fail"]


def test_the_worst_cells_margin_lacks_the_bias_of_the_plain_minimum():
    random = np.random.default_rng(6)
    found = [judge(normal_sky(random, 400, 1, np.zeros(400), 0))[1] for _ in range(12)]
    assert np.mean([each.by_cell_db.min() for each in found]) < -0.35
    assert np.mean([each.worst.value_db for each in found]) == pytest.approx(0, abs=0.06)
    # A cell that stands out is not smoothed away.
    one_bad = judge(normal_sky(random, 2000, 1, np.append(0, np.full(99, 2)), 0))[1]
    assert one_bad.worst.value_db == one_bad.by_cell_db[0] == pytest.approx(0, abs=0.2)


def test_a_cells_margin_is_the_threshold_less_its_98th_percentile(monkeypatch):
    random = np.random.default_rng(7)
    levels = random.normal(-230, 5, (777, 9))
    levels[random.random(levels.shape) < np.linspace(0, 0.9, 9)] = np.nan
    expected = -225 - np.nanquantile(levels, 0.98, axis=0, method="inverted_cdf")
    whole = judge(levels, 5, -225)[1]
    assert whole.by_cell_db == pytest.approx(expected, abs=0.001)
    monkeypatch.setattr(cell_margins, "_MOST_KEPT", 200)  # so that the cells are taken in parts
    in_parts = judge(levels, 5, -225)[1]
    assert (in_parts.worst, list(in_parts.by_cell_db)) == (whole.worst, list(whole.by_cell_db))


def test_pointings_that_only_repeat_their_start_earn_no_credit():
    levels = np.random.default_rng(8).normal(size=(300, 12)) - 1.9
    (one, _, one_sky), (many, _, many_sky) = judge(levels), judge(levels.repeat(7, axis=0), 7)
    expected = [
        stats.binomtest(int(lost), 300).proportion_ci() for lost in (levels > 0).sum(axis=0)
    ]
    for found in (one, many):
        assert np.transpose(found.counts.estimate().interval(0.05)) == pytest.approx(
            np.array(expected)
        )
    assert many_sky.loss_interval == pytest.approx(one_sky.loss_interval, rel=0.05)


def test_independent_pointings_earn_nearly_full_credit():
    levels = np.random.default_rng(9).normal(size=(2000 * 8, 3)) - 1
    low, high = judge(levels, 8)[0].counts.estimate().interval(0.05)
    assert high - low == pytest.approx(2 * 1.96 * np.sqrt(0.1587 * 0.8413 / len(levels)), rel=0.1)


@pytest.mark.parametrize("per_start", [1, 16])
def test_a_pass_takes_183_starts_however_many_trials_share_them(per_start):
    for starts, verdict in ((182, "undecided"), (183, "pass")):
        cells, _, sky = judge(np.full((starts * per_start, 5), -9.0), per_start)
        assert (cells.verdict, sky.verdict) == (verdict, verdict)


@pytest.mark.parametrize(("margin_db", "early"), [(-0.35, 50), (-0.15, 200), (0.35, 400)])
def test_the_estimated_number_of_trials_is_of_the_right_size(margin_db, early):
    # When one run is decided is a matter of luck, so the medians of several are compared.
    estimated, needed = [], []
    for seed in range(9):
        margins_db = margin_db + np.linspace(0, 0.5, 200)
        levels = normal_sky(np.random.default_rng(seed), 10_000, 1, margins_db, 0)

        def cells_after(trials, levels=levels):
            return assess_cells(lambda: [levels[:trials]], 0, 0.02)

        if cells_after(early).verdict == "undecided":
            estimated.append(early * cells_after(early).growth_needed(1e4))
            sizes = np.geomspace(early, 10_000, 25).astype(int)
            needed.append(next(n for n in sizes if cells_after(n).verdict != "undecided"))
    assert len(needed) >= 5
    assert np.median(needed) / 4 < np.median(estimated) < 4 * np.median(needed)
