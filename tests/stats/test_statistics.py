"""Loss, margin and their intervals, on distributions whose answers are known."""

import numpy as np
import pytest
from samples import build
from scipy import stats

from epfd.engine.draws import draw_places_deg, draw_start_s
from epfd.sky.grid import sky_grid
from epfd.stats.every_cell import assess_cells
from epfd.stats.intervals import binomial_interval, loss_interval
from epfd.stats.sky import assess_sky
from epfd.study.cases import timing_of

CELLS = 40


def judge(epfd_db, threshold_db=0.0, weights=None, alpha=0.05):
    weights = np.ones(epfd_db.shape[1]) if weights is None else np.array(weights, float)
    return assess_sky(lambda: [epfd_db[:7], epfd_db[7:]], weights, threshold_db, 0.02, alpha)


def gaussian(random, trials, shared):
    """Standard normal levels, of whose variance a trial's cells share a part."""
    common, own = random.normal(size=(trials, 1)), random.normal(size=(trials, CELLS))
    return np.sqrt(shared) * common + np.sqrt(1 - shared) * own


def test_cells_are_weighted_by_solid_angle():
    found = judge(np.tile([1.0, -1.0, -np.inf], (20, 1)), weights=[1, 3, 4])
    assert found.loss == pytest.approx(1 / 8)


def test_the_margin_is_the_threshold_less_the_98th_percentile():
    levels = np.random.default_rng(1).normal(-230, 5, (999, CELLS))
    expected = -225 - np.quantile(levels, 0.98, method="inverted_cdf")
    assert judge(levels, -225).margin.value_db == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize(
    ("level_db", "trials", "verdict"),
    [(-9, 182, "undecided"), (-9, 183, "pass"), (9, 9, "undecided"), (9, 10, "fail")],
)
def test_uniform_results_need_enough_trials_and_keep_a_width(level_db, trials, verdict):
    found = judge(np.full((trials, CELLS), float(level_db)))
    assert found.verdict == verdict
    assert np.diff(found.loss_interval) == pytest.approx(1 - 0.025 ** (1 / trials))
    assert found.margin.low_db < -level_db < found.margin.high_db


def test_an_empty_sky_has_an_infinite_margin():
    found = judge(np.full((200, CELLS), -np.inf))
    assert (found.loss, found.margin.value_db, found.verdict) == (0, np.inf, "pass")


@pytest.mark.parametrize("shared", [0, 0.3, 0.9, 1])
@pytest.mark.parametrize("trials", [30, 400])
@pytest.mark.long_running
def test_intervals_cover_however_much_a_trials_cells_move_together(shared, trials):
    random, threshold_db, repeats = np.random.default_rng(2), stats.norm.isf(0.03), 300
    margin_db = threshold_db - stats.norm.isf(0.02)
    found = [judge(gaussian(random, trials, shared), threshold_db) for _ in range(repeats)]
    least = stats.binom.ppf(0.001, repeats, 0.95)
    assert sum(f.loss_interval[0] <= 0.03 <= f.loss_interval[1] for f in found) >= least
    assert sum(f.margin.low_db <= margin_db <= f.margin.high_db for f in found) >= least


def test_the_interval_is_no_wider_than_the_spread_of_trials_calls_for():
    losses = (gaussian(np.random.default_rng(3), 2000, 0.3) > 1.5).mean(axis=1)
    expected = 2 * 1.96 * losses.std() / np.sqrt(2000)
    assert np.diff(loss_interval(losses, CELLS)) == pytest.approx(expected, rel=0.05)


def test_a_cells_interval_is_clopper_and_pearsons():
    for count in (0, 7, 200):
        expected = stats.binomtest(count, 200).proportion_ci()
        assert binomial_interval(np.array(count), 200) == pytest.approx(tuple(expected))


def test_noise_puts_cells_over_the_criterion_but_not_significantly():
    counts = np.random.default_rng(4).binomial(1000, 0.015, 2214)
    assert (counts > 20).sum() > 150
    counts[:3] = 60
    levels = np.where(np.arange(1000)[:, None] < counts, 1.0, -1.0)
    assert np.flatnonzero(assess_cells(lambda: [levels], 0, 0.02).is_over).tolist() == [0, 1, 2]


@pytest.mark.parametrize("precision_db", [None, 0.1])
@pytest.mark.parametrize("shared", [0.1, 0.9])
@pytest.mark.long_running
def test_intervals_still_cover_where_an_automatic_run_stops(shared, precision_db):
    """A true loss of exactly 2 % is the hardest case: every decision is a wrong one."""
    keys = {"trials": "auto", "max_trials": 4000, "margin_precision_db": precision_db}
    sampling, random = build(sampling=keys).settings.sampling, np.random.default_rng(5)
    assert sampling.stopping_rule.interim_analyses() == [250, 500, 1000, 2000, 4000]
    repeats, loss_covered, margin_covered = 100, 0, 0
    for _ in range(repeats):
        levels = gaussian(random, 4000, shared)
        for trials in sampling.stopping_rule.interim_analyses():
            found = judge(
                levels[:trials], stats.norm.isf(0.02), alpha=sampling.stopping_rule.alpha(trials)
            )
            if sampling.stopping_rule.is_settled(found.verdict, lambda f=found: f.margin):
                break
        loss_covered += found.loss_interval[0] <= 0.02 <= found.loss_interval[1]
        margin_covered += found.margin.low_db <= 0 <= found.margin.high_db
    assert min(loss_covered, margin_covered) >= stats.binom.ppf(0.01, repeats, 0.95)


def test_the_alphas_of_the_interim_analyses_add_up_to_no_more_than_five_percent():
    sampling = build(sampling={"trials": "auto", "max_trials": 10**7}).settings.sampling
    assert (
        0.045
        < sum(
            sampling.stopping_rule.alpha(trials)
            for trials in sampling.stopping_rule.interim_analyses()
        )
        <= 0.05
    )


def test_draws_are_uniform_in_time_and_in_solid_angle():
    timing, grid = timing_of(build(sampling={"span_days": 2})), sky_grid(88)
    starts_s = np.array([draw_start_s(timing, trial) for trial in range(1000)])
    azimuth, elevation = np.array([draw_places_deg(1, grid, t) for t in range(1000)])[..., 1].T
    lowest = np.sin(np.radians(88))
    shares = [
        (starts_s - timing.first_start_s) / 172_800,
        (azimuth - 120) / 120,
        (np.sin(np.radians(elevation)) - lowest) / (1 - lowest),
    ]
    assert min(stats.kstest(each, "uniform").pvalue for each in shares) > 0.01
    assert np.abs(np.corrcoef(shares) - np.eye(3)).max() < 0.1
