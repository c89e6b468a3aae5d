"""What the plots of a result draw, against plain sums over its samples and against its report."""

import inspect
import re

import h5py
import numpy as np
import pytest
from pictures import (
    assert_fits,
    band,
    cells,
    draw,
    legend,
    levels_db,
    line,
    loss_percent,
    run,
    system,
    texts,
    values,
)
from printed import shows
from samples import write

import epfd
from epfd import plots
from epfd.stats import curves
from epfd.stats.blocks import first_trials
from epfd.stats.sky import assess_sky

TOGETHER = "All systems"
SUBJECTS = [(0, "low"), (1, "high"), (None, TOGETHER)]
SOURCES = [
    {"name": "_3C $286$", "ra_deg": 202.8, "dec_deg": 30.5},
    {"name": "Cas A", "ra_deg": 350.9, "dec_deg": 58.8},
    {"name": "grazing", "ra_deg": 201, "dec_deg": -34.4},
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("plots")


@pytest.fixture(scope="module")
def valley(folder):
    """Two systems, with terrain that hides some cells wholly and others in part."""
    write(folder / "horizon.csv", "azimuth_deg,elevation_deg\n0,0\n20,0\n40,83\n110,83\n130,0\n")
    systems = system("low", -47), system("high", -44, altitude_km=1400)
    terrain = {"file": "horizon.csv"}
    result = run(folder / "valley.h5", *systems, trials=70, terrain=terrain)
    hidden = np.isnan(result.epfd_dbw_m2[0]).mean(axis=0)
    assert (hidden == 1).any() and ((hidden > 0) & (hidden < 1)).any()
    assert np.isneginf(result.epfd_dbw_m2).any()
    return result


@pytest.fixture(scope="module")
def sources(folder):
    changes = {"telescope": {"site": "effelsberg"}, "tracking": {"source": SOURCES}}
    return run(folder / "sources.h5", system("fleet", -35), **changes)


def visible_sr(valley):
    """The weights, once they are checked against a count of points above the skyline."""
    edges, steps = valley.table(), (np.arange(200) + 0.5) / 200
    for cell, weight_sr in enumerate(valley.weights):
        azimuth_deg, elevation_deg = (
            np.interp(steps, [0, 1], [edges[f"{axis}_{end}_deg"][cell] for end in ("low", "high")])
            for axis in ("azimuth", "elevation")
        )
        skyline_deg = np.interp(azimuth_deg, [20, 40, 110, 130], [0, 83, 83, 0])
        rings = (elevation_deg[:, None] > skyline_deg).mean(axis=1)
        seen = np.average(rings, weights=np.cos(np.radians(elevation_deg)))
        assert weight_sr / valley.solid_angle_sr[cell] == pytest.approx(seen, abs=0.005)
    return valley.weights


def reported(result, number):
    record = result.summary()
    return record["aggregate"] if number is None else record["systems"][number]


def threshold_db(result):
    return result.summary()["threshold_epfd_dbw_m2"]


@pytest.mark.parametrize(("number", "name", "percent"), [(1, "high", 2), (None, None, 5)])
def test_sky_maps_show_each_cells_loss_margin_and_mean(valley, number, name, percent):
    columns = [each[~np.isnan(each)] for each in levels_db(valley, number).T]
    limit_db = threshold_db(valley)
    expected = {
        "loss": lambda x: 100 * np.mean(x > limit_db),
        "margin": lambda x: limit_db - np.sort(x)[::-1][len(x) * percent // 100],
        "mean": lambda x: 10 * np.log10(np.mean(10 ** (x / 10))),
    }
    for quantity, formula in expected.items():
        ax = draw(plots.sky_map, valley, quantity=quantity, system=name)
        wanted = [formula(x) if len(x) else np.nan for x in columns]
        assert values(ax) == pytest.approx(wanted, abs=0.001, nan_ok=True)
        assert legend(ax)[0].startswith("Not observed")


@pytest.mark.parametrize(("name", "percent"), [("low", 2), (None, 5)])
def test_the_colours_break_just_over_the_criterion(valley, name, percent):
    for quantity, passing, failing in [
        ("loss", [0, percent], [percent + 0.001, 100]),
        ("margin", [0, 500], [-0.001, -500]),
    ]:
        colour = cells(draw(plots.sky_map, valley, quantity=quantity, system=name)).to_rgba
        assert all(red < blue for red, _, blue, _ in colour(np.array(passing)))
        assert all(red > blue for red, _, blue, _ in colour(np.array(failing)))


@pytest.mark.parametrize("projection", ["polar", "rectangular"])
def test_each_outline_holds_the_pointings_of_its_cell(valley, projection):
    azimuth_deg, elevation_deg = valley.azimuth_deg, valley.elevation_deg
    points = np.stack([azimuth_deg, elevation_deg], axis=-1)
    if projection == "polar":  # north is up, and east to the right
        east, north = np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))
        points = np.stack([east, north], axis=-1) * (90 - elevation_deg)[..., None]
    outlines = cells(draw(plots.sky_map, valley, projection=projection)).get_paths()
    inside = [path.contains_points(points[:, cell]) for cell, path in enumerate(outlines)]
    assert len(outlines) == points.shape[1]
    assert np.mean(inside) > 0.999


def test_the_gso_arc_culminates_in_the_south(valley):
    azimuth_deg, elevation_deg = line(
        draw(plots.sky_map, valley, projection="rectangular", gso=True), "GSO"
    )
    latitude_rad = np.radians(50.525)
    spherical_deg = np.degrees(np.arctan2(np.cos(latitude_rad) - 0.1513, np.sin(latitude_rad)))
    assert elevation_deg.max() == pytest.approx(spherical_deg, abs=0.05)
    assert azimuth_deg[elevation_deg.argmax()] == pytest.approx(180)


@pytest.fixture(scope="module")
def exceedance(valley):
    return draw(plots.exceedance, valley)


@pytest.mark.parametrize(("number", "name"), SUBJECTS)
def test_exceedance_is_the_weighted_fraction_above_each_level(valley, exceedance, number, name):
    (across_db, percent), record = line(exceedance, name), reported(valley, number)
    samples_db = levels_db(valley, number)
    weights_sr = visible_sr(valley)
    expected = [loss_percent(samples_db, weights_sr, each) for each in across_db]
    assert percent == pytest.approx(expected)
    (at,) = np.flatnonzero(across_db == threshold_db(valley))
    assert 0 < percent[at] == pytest.approx(record["data_loss_percent"])
    assert band(exceedance, name)[:, at] == pytest.approx(record["data_loss_ci95_percent"])
    dot = [threshold_db(valley) - record["margin_db"], record["criterion_percent"]]
    assert any(
        each.get_xydata().ravel().tolist() == pytest.approx(dot) for each in exceedance.lines
    )


def test_one_cells_curve_has_the_interval_of_the_table(valley):
    table = valley.table()
    row = int(np.nanargmax(table["data_loss_percent"][: len(valley.solid_angle_sr)]))
    ax = draw(plots.exceedance, valley, cell=table["cell"][row], system="low")
    across_db, percent = line(ax, "low")
    samples_db = levels_db(valley, 0)[:, [row]]
    assert percent == pytest.approx([loss_percent(samples_db, np.ones(1), x) for x in across_db])
    interval = [table[f"data_loss_ci95_{end}_percent"][row] for end in ("low", "high")]
    assert band(ax, "low")[:, across_db == threshold_db(valley)].ravel() == pytest.approx(interval)


def test_loss_by_power_is_the_loss_of_samples_raised_so_far(valley):
    ax = draw(plots.loss_by_power, valley, system="high")
    power_dbw, percent = line(ax, "high")
    raised = (levels_db(valley, 1) + each + 44 for each in power_dbw)
    weights_sr = visible_sr(valley)
    expected = [loss_percent(x, weights_sr, threshold_db(valley)) for x in raised]
    assert percent == pytest.approx(expected)
    most_dbw = reported(valley, 1)["max_emission"]["value"]
    assert shows(legend(ax)[0], r"^high: 2 % at (\S+) dBW$", most_dbw)


@pytest.mark.parametrize(("number", "name"), SUBJECTS[1:])
def test_loss_by_elevation_weighs_the_cells_of_each_ring(valley, number, name):
    edges_deg, percent = line(draw(plots.loss_by_elevation, valley), name)
    assert np.unique(edges_deg).tolist() == [78, 81, 84, 87, 90]
    for low_deg, found in zip(edges_deg[::2], percent[::2], strict=True):
        ring = (valley.elevation_deg[0] - low_deg) // 3 == 0
        sky = levels_db(valley, number)[:, ring], visible_sr(valley)[ring]
        assert found == pytest.approx(loss_percent(*sky, threshold_db(valley)))


def test_convergence_ends_at_the_report(valley):
    ax, record = draw(plots.convergence, valley, system="low"), reported(valley, 0)
    trials, percent = line(ax, "low")
    sky = visible_sr(valley), threshold_db(valley)
    assert (trials[0], trials[-1]) == (1, 70)
    assert percent == pytest.approx(
        [loss_percent(levels_db(valley, 0)[: int(n)], *sky) for n in trials]
    )
    assert band(ax, "low")[:, -1] == pytest.approx(record["data_loss_ci95_percent"])
    ax = draw(plots.convergence, valley, system="low", quantity="margin")
    assert line(ax, "low")[1, -1] == pytest.approx(record["margin_db"])


@pytest.mark.parametrize("per_start", [1, 7])
def test_curves_in_blocks_are_the_reports_statistics_at_every_level(per_start):
    random = np.random.default_rng(1)
    samples_db = random.normal(0, 5, (300, 9)) + random.normal(0, 3, (300, 1))
    samples_db[random.random((300, 9)) < 0.2] = np.nan
    samples_db[:40], samples_db[40:45, :3] = np.nan, -np.inf
    sizes_sr, at_db = random.uniform(1, 3, 9), np.array([-50.0, -3, 0, 9, 50])
    regions = [np.arange(2), np.arange(2, 9)]
    found = curves.region_losses(
        lambda: np.split(samples_db, 10), sizes_sr, at_db, regions, 0.01, per_start
    )
    for region, some in enumerate(regions):
        for level, level_db in enumerate(at_db):
            whole = assess_sky(
                lambda s=some: [samples_db[:, s]],
                sizes_sr[some],
                level_db,
                0.02,
                0.01,
                per_start=per_start,
            )
            expected = whole.loss, *whole.loss_interval
            assert np.array(found)[:, region, level] == pytest.approx(expected)
    first = np.concatenate(list(first_trials(lambda: np.split(samples_db, 10), 65)))
    np.testing.assert_array_equal(first, samples_db[:65])


def test_sources_are_drawn_where_they_are_and_an_unseen_one_widens_the_band(sources):
    ax = draw(plots.sky_map, sources, projection="rectangular")
    dots, table = ax.collections[0], sources.table()
    assert dots.get_offsets().tolist() == [[each["ra_deg"], each["dec_deg"]] for each in SOURCES]
    assert dots.get_array().data == pytest.approx(table["data_loss_percent"], nan_ok=True)
    assert {each["name"] for each in SOURCES} <= set(texts(ax))
    assert_fits(ax)
    ax = draw(plots.loss_by_elevation, sources)
    assert line(ax, "fleet")[1] == pytest.approx(table["data_loss_percent"], nan_ok=True)
    assert "grazing (too low)" in texts(ax)
    ax = draw(plots.exceedance, sources)
    interval = band(ax, "fleet")[:, line(ax, "fleet")[0] == threshold_db(sources)].ravel()
    assert interval == pytest.approx(reported(sources, 0)["data_loss_ci95_percent"])


def test_a_tracked_grid_is_drawn_about_the_pole_that_is_up(folder):
    telescope = {"site": "meerkat", "min_elevation_deg": 70}
    result = run(
        folder / "grid.h5",
        system("fleet", -40),
        trials=2,
        telescope=telescope,
        tracking={"grid": True},
    )
    table, outlines = result.table(), cells(draw(plots.sky_map, result)).get_paths()
    radii_deg = [np.hypot(*path.vertices.T).min() for path in outlines]
    assert radii_deg == pytest.approx(90 + np.array(table["dec_low_deg"]))
    assert draw(plots.loss_by_elevation, result).get_xlabel().startswith("Declination")


def test_a_comparison_refers_each_result_to_its_own_threshold(valley, sources, folder):
    ax = draw(plots.comparison, valley, sources, labels=["_a", "b"])
    for name, result, number in (("_a", valley, None), ("b", sources, 0)):
        excess_db, percent = line(ax, f"{name}:")
        assert percent[excess_db == 0] == pytest.approx(
            reported(result, number)["data_loss_percent"]
        )
    with pytest.raises(epfd.InputError, match="different cells"):
        draw(plots.comparison, valley, sources, quantity="loss")
    band_keys = {"frequency_mhz": 1413.5, "threshold_pfd_dbw_m2": -182}  # 2 dB under RA.769
    first = run(folder / "first.h5", system("fleet", -50))
    second = run(folder / "second.h5", system("fleet", -47), band=band_keys)
    for quantity, change_db in (("mean", 5), ("margin", -5)):
        ax = draw(plots.comparison, first, second, quantity=quantity)
        assert values(ax) == pytest.approx(change_db, abs=0.002)


@pytest.mark.parametrize(
    ("fleet", "trials", "words"),
    [
        (system("fleet", -200), 12, "loss 0 %"),
        (system("fleet", 100, planes=6), 1, "loss 100.0 %"),
        (system("fleet", 0, inclination_deg=0), 2, "no power received"),
    ],
    ids=["none lost", "all lost in one trial", "never in view"],
)
@pytest.mark.long_running
def test_extreme_results_draw_cleanly(tmp_path, fleet, trials, words):
    result = run(tmp_path / "out.h5", fleet, trials=trials)
    ax = draw(plots.exceedance, result)
    assert words in legend(ax)[0]
    assert_fits(ax)
    assert_fits(draw(plots.sky_map, result, quantity="margin", projection="rectangular"))
    for plot in (plots.loss_by_power, plots.loss_by_elevation, plots.convergence):
        assert np.isfinite(draw(plot, result).axis()).all()


def test_a_plot_names_the_threshold_the_emission_and_the_verdict(valley, exceedance):
    small_print = " ".join(" ".join(texts(exceedance)).split())
    assert "Threshold −180 dB(W/m²) in 27 MHz at 0 dBi" in small_print  # RA.769-2, table 1
    assert "EIRP −47 dBW (low), EIRP −44 dBW (high)" in small_print
    words = {"pass": "passes", "fail": "fails", "undecided": "undecided"}
    for label, (number, _) in zip(legend(exceedance), SUBJECTS, strict=False):
        assert f"; {words[reported(valley, number)['verdict']]}" in label
    one_cell = draw(plots.exceedance, valley, cell=valley.table()["cell"][0], system="low")
    assert ";" not in legend(one_cell)[0]  # a cell has no verdict


def test_margins_at_different_criteria_are_not_subtracted(valley, folder):
    lone = run(folder / "lone.h5", system("low", -47), trials=2)
    with pytest.raises(epfd.InputError, match="margins at different losses"):
        draw(plots.comparison, valley, lone, quantity="margin")


def test_a_round_map_keeps_its_title_under_much_small_print(tmp_path):
    fleets = [system(f"{number} {'long name ' * 3}", -60) for number in range(4)]
    result = run(tmp_path / "out.h5", *fleets, trials=1)
    assert_fits(draw(plots.sky_map, result))
    assert_fits(draw(plots.comparison, result, result, quantity="loss"))


def test_names_stay_text(tmp_path):
    names = [
        "_a $x^$ 5%",
        "Гонец\x1b[0m\n",
        "星\U000f0000",
        *(f"{'W' * 99}{n}{'W' * 99}" for n in "12"),
    ]
    result = run(tmp_path / "out.h5", *(system(name, -60) for name in names), trials=1)
    ax = draw(plots.loss_by_elevation, result)
    assert legend(ax)[:2] == ["_a $x^$ 5%", r"Гонец\x1b[0m\n"]
    assert legend(ax)[2].endswith(r"\U000f0000")
    assert len(set(legend(ax))) == len(legend(ax))
    assert_fits(ax)
    assert_fits(draw(plots.sky_map, result, system=names[0]))


@pytest.mark.parametrize(
    ("plot", "options", "reason"),
    [
        (plots.sky_map, {"quantity": "los"}, "one of: loss, margin, mean"),
        (plots.sky_map, {"projection": "flat"}, "one of: polar, rectangular"),
        (plots.exceedance, {"system": "hig"}, 'such as "high"'),
        (plots.exceedance, {"cell": 3}, "has no cell 3"),
        (plots.integration_tracks, {"radius_deg": np.nan}, "radius_deg"),
        (plots.sweep_curves, {}, "takes a sweep"),
        (plots.spectrum, {}, "no carrier"),
        (plots.pattern, {"system": "low"}, "no pattern"),
    ],
)
def test_bad_arguments_are_refused(valley, plot, options, reason):
    with pytest.raises(epfd.InputError, match=reason):
        draw(plot, valley, **options)


def test_a_sky_map_opens_the_file_only_a_few_times(valley, monkeypatch):
    opened, open_file = [], h5py.File

    def count(path, *arguments, **options):
        opened.append(path)
        return open_file(path, *arguments, **options)

    monkeypatch.setattr(h5py, "File", count)
    draw(plots.sky_map, epfd.open_result(valley.path))
    assert 0 < len(opened) <= 6


@pytest.mark.parametrize("name", plots.__all__)
def test_each_plot_documents_all_its_parameters(name):
    plot = getattr(plots, name)
    text = inspect.getdoc(plot)
    assert re.findall(r"^(\w+) : ", text, re.MULTILINE) == list(inspect.signature(plot).parameters)
    assert all(f"\n{section}\n---" in text for section in ("Returns", "Raises", "Examples"))
