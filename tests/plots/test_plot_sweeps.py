"""Plots of sweeps, against the sweep's table."""

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from pictures import POWER, assert_fits, draw, legend, line, run, system, texts

import epfd
from epfd import plots

POWERS, LIMITS, DUTIES = [-30, -90, -45], [-180, -150], [0.1, 1]
LIMIT, DUTY = "band.threshold_pfd_dbw_m2", "system.fleet.emission.duty_cycle"


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    keys = {POWER: POWERS, LIMIT: LIMITS, DUTY: DUTIES}
    telescope = {"site": "effelsberg", "min_elevation_deg": 87}
    path = tmp_path_factory.mktemp("plots") / "sweep"
    return run(path, system("fleet", 0), trials=190, sweep=keys, telescope=telescope)


def column(sweep, name):
    """[power, limit, duty], with the powers ascending."""
    return np.reshape(sweep.table()[name], (3, 2, 2))[np.argsort(POWERS)]


def test_there_is_a_curve_for_each_value_of_the_other_keys(sweep):
    ax = draw(plots.sweep_curves, sweep)
    assert ax.get_xlabel() == "EIRP (dBW)"
    powers_dbw, percent = line(ax, "Threshold pfd −180 dB(W/m²), duty cycle 1")
    assert powers_dbw.tolist() == sorted(POWERS)
    assert percent == pytest.approx(column(sweep, "data_loss_percent")[:, 0, 1])
    bars = np.array(ax.collections[1].get_segments())[..., 1].T
    ends = [column(sweep, f"data_loss_ci95_{end}_percent")[:, 0, 1] for end in ("low", "high")]
    assert bars == pytest.approx(np.array(ends))

    where = {"eirp_dbw": -45, "duty_cycle": 0.1}
    ax = draw(plots.sweep_curves, sweep, quantity="margin", where=where)
    assert line(ax, "fleet")[1] == pytest.approx(column(sweep, "margin_db")[1, :, 0])


def test_a_map_shows_the_worst_of_a_third_key_and_rings_what_passes(sweep):
    ax = draw(plots.sweep_map, sweep, x="eirp_dbw", y="threshold_pfd_dbw_m2")
    worst = column(sweep, "data_loss_percent").max(axis=2).T
    assert ax.collections[0].get_array().data == pytest.approx(worst)
    assert any("the worst over: duty cycle" in text for text in texts(ax))
    passing = (column(sweep, "verdict") == "pass").all(axis=2).T
    assert passing.any() and not passing.all()
    (boundary,) = (each for each in ax.collections if isinstance(each, LineCollection))
    walls = [side.mean(axis=0) for side in boundary.get_segments() if side[0, 0] == side[1, 0]]
    for (row, place), passes in np.ndenumerate(passing):
        assert sum(y == row and x < place for x, y in walls) % 2 == passes
    assert_fits(ax)


def test_no_point_is_asked_for_its_table_of_cells(sweep, monkeypatch):
    monkeypatch.delattr(epfd.Result, "table")
    for plot in (plots.sweep_curves, plots.sweep_map):
        assert draw(plot, sweep).has_data()


def test_paired_keys_share_an_axis_and_text_values_stay_text(tmp_path):
    keys = {
        "system.fleet.name": ["_a", "$b^$"],
        "together": [{"sampling.seed": [1, 2, 3], "telescope.diameter_m": [10, 20, 40]}],
    }
    sweep = run(tmp_path / "sweep", system("fleet", -40), trials=2, sweep=keys)
    ax = draw(plots.sweep_map, sweep)
    assert ax.get_xlabel() == "Seed / diameter (m)"
    assert [each.get_text() for each in ax.get_xticklabels()] == ["1 / 10", "2 / 20", "3 / 40"]
    assert [each.get_text() for each in ax.get_yticklabels()] == ["_a", "$b^$"]
    assert legend(ax)[-1].startswith("Undecided")
    assert_fits(ax)
    with pytest.raises(epfd.InputError, match="two keys that vary"):
        draw(plots.sweep_map, sweep, x="seed", y="diameter_m")


def test_keys_that_move_together_share_an_axis_though_their_values_repeat(tmp_path):
    keys = {"together": [{"sampling.seed": [1, 2, 2], "telescope.diameter_m": [10, 10, 40]}]}
    sweep = run(tmp_path / "sweep", system("fleet", -40), trials=2, sweep=keys)
    ax = draw(plots.sweep_curves, sweep)
    assert [each.get_text() for each in ax.get_xticklabels()] == ["1 / 10", "2 / 10", "2 / 40"]
    assert line(ax, "fleet")[1] == pytest.approx(sweep.table()["data_loss_percent"])


def test_a_point_is_not_ringed_if_the_sum_passes_but_one_system_fails(tmp_path):
    fleets = system("fleet", 0, planes=6), system("quiet", -300)
    sizes = {"trials": 190, "telescope": {"site": "effelsberg", "min_elevation_deg": 60}}
    probe = run(tmp_path / "probe.h5", fleets[0], **sizes)
    # At this power 3.3 % are lost, which lies between the two criteria.
    power_dbw = probe.summary()["threshold_epfd_dbw_m2"] - np.quantile(probe.epfd_dbw_m2, 0.967)
    keys = {POWER: [-200, float(power_dbw)], "system.quiet.emission.eirp_dbw": [-300, -290]}
    sweep = run(tmp_path / "sweep", *fleets, sweep=keys, **sizes)
    loud = sweep.points[-1][1]
    record = loud.summary()
    assert (record["systems"][0]["verdict"], record["aggregate"]["verdict"]) == ("fail", "pass")

    ax = draw(plots.sweep_map, sweep, x=POWER)
    (boundary,) = (each for each in ax.collections if isinstance(each, LineCollection))
    assert np.array(boundary.get_segments())[..., 0].max() == 0.5  # the weak column alone
    assert legend(ax)[-1] == "One of the systems fails alone"
    assert "passes, unlike some system alone" in legend(draw(plots.exceedance, loud))[2]


@pytest.mark.parametrize(
    ("options", "reason"),
    [({"x": "power"}, "does not name one key"), ({"where": {"eirp_dbw": 1}}, "No point has")],
)
def test_keys_and_values_that_the_sweep_lacks_are_refused(sweep, options, reason):
    with pytest.raises(epfd.InputError, match=reason):
        draw(plots.sweep_curves, sweep, **options)


def test_a_choice_without_a_value_is_refused(cli, sweep):
    assert "--where" in cli("plot", sweep.path, "--where", "eirp_dbw").refusal


def test_the_command_passes_on_its_choice_of_points(cli, sweep):
    found = cli(
        "plot",
        sweep.path,
        "-o",
        "out",
        "--format=svg",
        "--where",
        "eirp_dbw=-45",
        "--where",
        "duty_cycle=1",
    )
    assert found.out.split() == ["Wrote", "out/curves-loss.svg", "Wrote", "out/curves-margin.svg"]
