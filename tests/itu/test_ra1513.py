"""RA.1513: sky blockage, pulses, and the telescope of 0 dBi."""

import math

import numpy as np
import pytest
from reference import Sky, angle_deg, ra1631_dbi, unit
from samples import build
from scenes import START, fleet, study_of

import epfd
from epfd.itu import ra1513


def test_a_high_source_blocks_the_cone_of_19_degrees():
    found = ra1513.blockage([25, 60, 90])
    assert ra1513.blocked_radius_deg() == pytest.approx(10 ** (32 / 25))
    assert found.solid_angle_sr == pytest.approx(0.344, abs=5e-4)
    assert found.hemisphere_percent == pytest.approx(5.5, abs=0.05)


def test_table_2_is_shown_beside_the_exact_geometry(cli):
    rows = cli("calc", "blockage", "--json").json["table_2"]
    assert [(row["printed_percent"], round(row["sky_percent"], 1)) for row in rows] == [
        (2.0, 2.0),
        (1.3, 1.2),
        (0.6, 0.4),
        (0, 0),
    ]
    assert "Table 2" in cli("calc", "blockage").out
    assert "Table 2" not in cli("calc", "blockage", "--level-db", -3).out


def test_the_contours_of_figure_1(cli):
    contours = cli("calc", "blockage", "--level-db", -2, "--json").json["contours"][:-1]
    excess_db, radius_deg = ([each[k] for each in contours] for k in ("excess_db", "radius_deg"))
    assert 30 - 25 * np.log10(radius_deg) == pytest.approx(excess_db, abs=1e-4)
    assert ra1513.excess_db(radius_deg, 0, level_db=-2) == pytest.approx(excess_db, abs=1e-4)
    assert ra1513.excess_db(170, 85, 350, 85) == pytest.approx(7)  # 10° apart, over the zenith


@pytest.mark.parametrize("level_db", [-20, 0, 8, 11.9, 12.1])
def test_blockage_is_what_counting_pointings_gives(level_db):
    steps = np.arange(50_000) + 0.5
    sines, azimuths_deg = steps / len(steps), steps * 360 * math.sqrt(2)
    for source_deg, least_deg in [(-2, 0), (10, 5), (50, 40), (90, 5), (5, 70)]:
        lowest = math.sin(math.radians(least_deg))
        pointings = unit(azimuths_deg, np.degrees(np.arcsin(lowest + (1 - lowest) * sines)))
        blocked = ra1631_dbi(angle_deg(pointings, unit(0, source_deg)), 500) + level_db > 0
        found = ra1513.blockage(source_deg, least_deg, level_db, pattern="ra1631")
        assert found.sky_percent == pytest.approx(100 * blocked.mean(), abs=0.05)


def test_the_example_of_20_s_observations():
    assert ra1513.shortest_harmful_period_s([20, 0.8]) == pytest.approx([200, 40])
    periods_s = [10, 199, 200, 2000 / 9, 2000]
    assert ra1513.pulse_loss_percent(periods_s, 20) == pytest.approx([0, 0, 0, 9, 1])
    assert ra1513.pulse_excess_db(2000, 20) == pytest.approx(10)


def test_one_pulse_spoils_one_of_two_halves():
    assert ra1513.pulse_loss_percent(2000, 1000) == 50
    assert ra1513.pulse_excess_db(2000, 1000) == pytest.approx(10 * math.log10(math.sqrt(2)))


@pytest.mark.parametrize("period_s", [0.4, 4, 40, 400, 8000])
def test_the_bound_is_the_worst_of_all_lengths(period_s):
    worst = ra1513.pulse_loss_percent(period_s, np.geomspace(1e-6, 2000, 100_000)).max()
    assert ra1513.worst_pulse_loss_percent(period_s) == pytest.approx(worst, rel=1e-3)
    assert (worst <= 2) == (period_s <= 40)


@pytest.mark.parametrize(("period_s", "level_db"), [(25, 0), (125, 0), (250, -2), (500, -6)])
def test_the_loss_is_what_binning_a_train_of_pulses_gives(period_s, level_db):
    energy = 10 ** (level_db / 10) * period_s  # in units of RA.769's level times a second
    pulses, _ = np.histogram(np.arange(0.3, 2000, period_s), np.arange(0, 2001, 5))
    lost = pulses * energy / 5 > math.sqrt(2000 / 5)
    assert ra1513.pulse_loss_percent(period_s, 5, level_db) == pytest.approx(100 * lost.mean())
    assert (period_s > ra1513.shortest_harmful_period_s(5, level_db)) == lost.any()


def test_the_other_figures_of_section_3_4():
    assert ra1513.worst_pulse_db(40) == pytest.approx(-1.5, abs=0.01)
    assert ra1513.pulse_loss_percent(2000, 40) == 2
    assert ra1513.synchronising_gain_db(1e-2, [1e-4, 1e-6]) == pytest.approx([10, 20])
    assert ra1513.continuous_level_db(-150, 1e-3, 1e-6) == pytest.approx(-180)
    # 5 dB over in 2000 s is 15 dB under the noise of 20 s, so 5 dB under the harmful level.
    assert ra1513.pulse_excess_db([20, 0.001], 20, 5) == pytest.approx(-5)


def test_the_command_for_pulses(cli):
    record = cli("calc", "pulses", "--observation-s", 20, "--json").json
    assert record["shortest_harmful_period_s"] == pytest.approx(200)
    assert record["worst_loss_for_observation_percent"] == pytest.approx(10)
    assert (
        "no period is harmful"
        in cli("calc", "pulses", "--observation-s", 20, "--level-db", -11).out
    )
    radar = ["calc", "pulses", "--period-s", 1e-3, "--width-s", 1e-6, "--peak-db"]
    assert "no length of observation loses more than 2 %" in cli(*radar, 29).out
    strong = cli(*radar, 35)
    assert "5 dB above" in strong.err
    assert "no length" not in strong.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("blockage --level-db -180", "the pfd less RA.769's, is -180"),
        ("blockage --source-elevation-deg 91", "source_elevation_deg is 91"),
        ("blockage --min-elevation-deg nan", "min_elevation_deg is nan"),
        ("pulses", "Give --period-s"),
        ("pulses --period-s 0", "period_s is 0"),
        ("pulses --observation-s 3000", "observation_s is 3000"),
        ("pulses --period-s 1 --width-s 2", "longer than period_s"),
        ("pulses --period-s 90 --width-s 2 --observation-s 1", "fit into one observation"),
        ("pulses --period-s 1 --peak-db 2", "needs --period-s and --width-s"),
    ],
)
def test_absurd_arguments_are_refused(cli, arguments, message):
    assert message in cli("calc", *arguments.split()).refusal


def test_an_isotropic_telescope_receives_the_mean_flux_wherever_it_points():
    messages, place = fleet(25, 1200, 0, 60), (50, 7, 0)
    study = study_of(messages, place, 100, pattern="isotropic")
    expected = Sky(messages, place, START, 2000).epfd_dbw_m2(
        (0, 90), 1, step_s=0.1, receive_dbi=np.zeros_like
    )
    found = epfd.evaluate(study, START, [0, 100, 250], [90, 5, 40])[0]
    assert found == pytest.approx(expected, abs=0.01)


def test_the_third_option_counts_periods_and_needs_no_dish():
    def run(least_deg):
        place = {"latitude_deg": 50, "longitude_deg": 7, "min_elevation_deg": least_deg}
        study = build(
            telescope={**place, "pattern": "isotropic"},
            system={"emission": {"model": "isotropic", "eirp_dbw": -49}},
            sampling={"trials": 40},
        )
        assert (study.warnings, study.threshold_epfd_dbw_m2) == ((), -180)
        return epfd.run(study, f"{least_deg}.h5", workers=1)

    many, few = run(70), run(87)
    levels_db = many.epfd_dbw_m2[0]
    assert np.ptp(levels_db, axis=1).max() < 1e-3
    lost_percent = 100 * (levels_db[:, 0] > -180).mean()
    assert 0 < lost_percent < 100
    first, second = (each.summary()["systems"][0] for each in (many, few))
    assert first["data_loss_percent"] == pytest.approx(lost_percent)
    # Equal cells are one sample, so more of them must not narrow the interval.
    assert first["data_loss_ci95_percent"] == pytest.approx(second["data_loss_ci95_percent"])
