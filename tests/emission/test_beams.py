"""Steered beams: the schedule's rules, and the flux that follows from it."""

from itertools import pairwise

import numpy as np
import pytest
from reference import Sky, angle_deg, m2101_dbi, normalised, unit
from samples import SHELL, bits, build
from scenes import START, fleet, pointings_for, s1528_12_dbi, study_of

import epfd
from epfd.emission.schedule import SteeredBeams
from epfd.engine import flux as engine_flux
from epfd.orbits import arcs

S1528 = {"name": "s1528", "gain_max_dbi": 35, "beamwidth_deg": 3.2, "sidelobe_db": -20}
BEAMS = {"model": "beams", "pattern": S1528, "beams_per_satellite": 4, "cell_spacing_km": 400}
MESSAGES, PLACE = fleet(70, 1200, 0.001, 35), (20, 20, 100)


@pytest.fixture(scope="module")
def sky():
    return Sky(MESSAGES, PLACE, START, 300)


@pytest.fixture
def scheduled(monkeypatch, sky):
    """Evaluate a study, and also return its cells, in metres from the site, and its dwells."""
    real, seen = SteeredBeams.schedule, {}

    def spy(self, segment):
        seen["dwells"] = list(real(self, segment))
        # Its frame has z on the Earth's axis and y towards the east.
        axes = np.array([np.cross([1, 0, 0], sky.pole), [1, 0, 0], sky.pole])
        seen["cells"] = 1000 * self.ground.radius_km * self.ground.centres @ axes + sky.centre_m
        return iter(seen["dwells"])

    def run(pointings=((0, 90),), ratio=100, avoidance=(), **keys):
        power = {} if "pfd_dbw_m2" in keys else {"power_dbw": 0}
        system = {"emission": {**BEAMS, **power, **keys}, "avoidance": dict(avoidance)}
        study = study_of(MESSAGES, PLACE, ratio, system=system, integration_s=300)
        return (
            epfd.evaluate(study, START, *np.transpose(pointings))[0],
            seen["cells"],
            seen["dwells"],
        )

    monkeypatch.setattr(SteeredBeams, "schedule", spy)
    return run


def links(dwells):
    """The begin and end of each dwell within the window, with every beam's satellite and cell."""
    for dwell, later in pairwise(dwells[1:]):
        row, slot = np.nonzero(dwell.beams >= 0)
        yield dwell.begin_s, later.begin_s, dwell.satellite[row], dwell.beams[row, slot]


def elevations_deg(sky, cells_m, time_s):
    """[satellite, cell], from Skyfield's positions."""
    places_m = np.array([track(time_s) for track in sky.tracks_m])
    return 90 - angle_deg(places_m[:, None] - cells_m, cells_m - sky.centre_m)


def ground_km(sky, cells_m):
    return (
        np.radians(angle_deg(cells_m - sky.centre_m, -sky.centre_m))
        * np.linalg.norm(sky.centre_m)
        / 1000
    )


def test_the_cells_are_hexagons_with_one_on_the_site(sky, scheduled):
    distance_km = np.sort(ground_km(sky, scheduled(cell_spacing_km=100, service_radius_km=210)[1]))
    assert distance_km == pytest.approx([0, *[100] * 6, *[173.2] * 6, *[200] * 6], abs=0.1)


@pytest.mark.parametrize("choice", ["random", "highest", "longest"])
@pytest.mark.parametrize(("beams", "cap"), [(4, 1), (60, 2)])
def test_no_rule_is_broken_and_no_beam_idles(sky, scheduled, choice, beams, cap):
    keys = {"beams_per_satellite": beams, "satellites_per_cell": cap, "dwell_s": 40}
    _, cells_m, dwells = scheduled(avoidance={"quiet_radius_km": 500}, choice=choice, **keys)
    allowed, served = ground_km(sky, cells_m) >= 500, 0
    assert np.diff([each.begin_s for each in dwells[1:]]) == pytest.approx(40)
    for begin_s, end_s, satellite, cell in links(dwells):
        lowest_deg = np.min(
            [elevations_deg(sky, cells_m, t) for t in np.linspace(begin_s, end_s, 4)], 0
        )
        used, serving = (
            np.bincount(satellite, minlength=70),
            np.bincount(cell, minlength=len(cells_m)),
        )
        assert len(set(zip(satellite, cell, strict=True))) == len(cell)
        assert (used.max() <= beams, serving.max() <= cap, allowed[cell].all()) == (True,) * 3
        assert lowest_deg[satellite, cell].min() > 25 - 1e-3
        possible = (lowest_deg > 25.001) & (used < beams)[:, None] & (serving < cap) & allowed
        possible[satellite, cell] = False
        assert not possible.any()
        served += len(cell)
    assert served > 300


@pytest.mark.parametrize("choice", ["highest", "longest"])
def test_a_cell_takes_the_best_satellite(sky, scheduled, choice):
    _, cells_m, dwells = scheduled(choice=choice, beams_per_satellite=500)
    begin_s, end_s, satellite, cell = list(links(dwells))[1]
    cells_m = cells_m[cell]
    able = np.minimum(*(elevations_deg(sky, cells_m, t) for t in (begin_s, end_s))) > 25.001
    merit = elevations_deg(sky, cells_m, (begin_s + end_s) / 2)
    if choice == "longest":
        longer = Sky(MESSAGES, PLACE, START, 700)
        merit = sum(
            5.0 * (elevations_deg(longer, cells_m, t) > 25) for t in np.arange(begin_s, 700, 5)
        )
    assert (able.sum(axis=0) > 1).sum() > 20
    shortfall = np.where(able, merit, 0).max(axis=0) - merit[satellite, np.arange(len(cell))]
    assert shortfall.max() <= (0.01 if choice == "highest" else 10)


def test_no_cell_sees_its_satellite_near_the_geostationary_arc(sky, scheduled):
    east, around = np.array([1, 0, 0]), np.radians(np.arange(0, 360, 0.25))[:, None]
    arc_m = (
        42_164_200 * (np.cos(around) * east + np.sin(around) * np.cross(east, sky.pole))
        + sky.centre_m
    )
    least_deg = []
    for angle in (0, 12):
        _, cells_m, dwells = scheduled(avoidance={"gso_arc_deg": angle})
        found = [
            angle_deg(sky.tracks_m[s](time_s) - cells_m[c], arc_m - cells_m[c]).min()
            for begin_s, end_s, satellite, cell in list(links(dwells))[:6]
            for s, c in zip(satellite, cell, strict=True)
            for time_s in np.linspace(begin_s, end_s, 4)
        ]
        least_deg.append(min(found))
    assert least_deg[0] < 1
    assert 11.95 < least_deg[1] < 12.5


def test_the_load_factor_switches_that_share_of_beams_off(scheduled):
    full, part = ([len(each[2]) for each in links(scheduled(load_factor=f)[2])] for f in (1, 0.3))
    assert sum(part) / sum(full) == pytest.approx(0.3, abs=0.03)


CASES = {
    "constant power": {},
    "level far side lobes": {"pattern": {**S1528, "recommends": "1.3"}},
    "constant flux": {"pfd_dbw_m2": 0, "choice": "highest", "load_factor": 0.7},
    "phased array": {"pfd_dbw_m2": 0, "pattern": {"name": "m2101", "columns": 6, "rows": 4}},
    "both cones": {
        "beams_per_satellite": 12,
        "avoidance": {"mute_within_deg": 1, "beams_off_within_deg": 15, "beams_off_radius_km": 900},
    },
}


@pytest.mark.parametrize("case", CASES)
def test_the_flux_is_the_sum_of_every_beams_link_budget(sky, scheduled, case):
    keys, pointings = CASES[case], pointings_for(sky, 470, 3)[[0, 3, 6]]
    found, cells_m, dwells = scheduled(pointings, 470, **keys)
    begins_s, near = [each.begin_s for each in dwells], ground_km(sky, cells_m) <= 900
    schedule = np.full((70, len(dwells), dwells[0].beams.shape[1]), -1)
    for number, dwell in enumerate(dwells):
        schedule[dwell.satellite, number] = dwell.beams

    def eirp_dbw(satellite, time_s, position_m, off_axis_deg):
        total_w = np.zeros(len(time_s))
        body = np.stack(sky.body_axes(satellite, time_s), axis=1)
        for cell in schedule[satellite, np.searchsorted(begins_s, time_s, "right") - 1].T:
            aim_m, on = cells_m[cell] - position_m, cell >= 0
            gain_db, peak_db = s1528_12_dbi(angle_deg(aim_m, -position_m)), 35
            if case == "level far side lobes":
                gain_db = epfd.patterns.s1528(
                    angle_deg(aim_m, -position_m),
                    35,
                    recommends="1.3",
                    beamwidth_deg=3.2,
                    sidelobe_db=-20,
                )
            if case == "phased array":
                towards, beam = (
                    np.einsum("nab,nb->na", body, normalised(v)) for v in (-position_m, aim_m)
                )
                gain_db, peak_db = m2101_dbi(towards, beam, 6, 4), m2101_dbi(beam, beam, 6, 4)
            if "pfd_dbw_m2" in keys:
                gain_db += 10 * np.log10(4 * np.pi * (aim_m**2).sum(axis=-1)) - peak_db
            if "avoidance" in keys:
                on &= (off_axis_deg > 1) & ~(near[cell] & (off_axis_deg < 15))
            total_w += on * 10 ** (gain_db / 10)
        return 10 * np.log10(total_w + 1e-300)

    expected = [sky.epfd_dbw_m2(each, 470, eirp_dbw=eirp_dbw) for each in pointings]
    assert found == pytest.approx(expected, abs=0.1)


def test_one_satellite_and_one_cell_match_a_link_budget():
    """A geostationary satellite, seen where Skyfield has it, serves the one cell on the site."""
    messages, place = fleet(1, 35_786, 0, 0.0), (0, 0, 0)
    place = next(
        p
        for p in ((30, lon, 0) for lon in range(0, 360, 20))
        if Sky(messages, p, START, 10).highest()[1] > 40
    )
    position_m = Sky(messages, place, START, 10).tracks_m[0](5)
    pointing = Sky(messages, place, START, 10).highest()
    spreading_db = 10 * np.log10(4 * np.pi * position_m @ position_m)
    for level, expected in [
        ({"power_dbw": 7}, 7 + 35 - spreading_db),
        ({"pfd_dbw_m2": -140}, -140),
    ]:
        system = {"emission": {**BEAMS, **level, "service_radius_km": 1}}
        study = study_of(messages, place, 100, system=system, integration_s=10)
        assert epfd.evaluate(study, START, *pointing)[0] == pytest.approx(expected, abs=0.01)
    assert angle_deg(position_m, unit(*pointing)) < 0.001


def test_the_rules_hold_for_whole_dwells_however_short_the_integration():
    keys = {**BEAMS, "power_dbw": 0, "dwell_s": 600, "min_service_elevation_deg": 60}
    result = epfd.run(
        build(system={"emission": keys}, sampling={"trials": 12, "integration_s": 10}), "out.h5"
    )
    assert np.isneginf(result.epfd_dbw_m2).all()  # no pass at 780 km lasts so long
    assert "no power reached the telescope" in result.summary()["warnings"][0]


def test_a_radius_of_zero_switches_the_outer_cone_off(sky, scheduled):
    cone = {"beams_off_within_deg": 180, "beams_off_radius_km": 0}
    keys = {"service_radius_km": 1, "pointings": [sky.highest()]}
    assert scheduled(avoidance=cone, **keys)[0] == scheduled(**keys)[0] > -np.inf


def test_halving_the_arcs_changes_nothing(sky, scheduled, monkeypatch):
    pointings = pointings_for(sky, 3555, 4)
    keys = {"beams_per_satellite": 32, "cell_spacing_km": 100}
    usual = scheduled(pointings, 3555, **keys)[0]
    monkeypatch.setattr(arcs, "_LONGEST_RAD", arcs._LONGEST_RAD / 2)
    monkeypatch.setattr(arcs, "_PARABOLA_ERROR_RAD", arcs._PARABOLA_ERROR_RAD / 8)
    monkeypatch.setattr(engine_flux, "_TOLERANCE", engine_flux._TOLERANCE / 8)
    halved = scheduled(pointings, 3555, **keys)[0]
    assert not np.array_equal(halved, usual)
    assert halved == pytest.approx(usual, abs=0.02)


@pytest.mark.long_running
def test_workers_and_sweeps_leave_a_schedule_as_it_is_and_avoidance_buys_margin():
    system = {"emission": {**BEAMS, "power_dbw": -60, "beams_per_satellite": 30}, "shell": [SHELL]}
    epfd.run(build(system=system), "alone.h5", workers=2)
    table = {"system.1.avoidance.quiet_radius_km": [0, 1000]}
    plain, quiet = (
        r for _, r in epfd.run(build(system=system, sweep=table), "out", workers=1).points
    )
    assert bits(plain.path) == bits("alone.h5")
    margins_db = [each.summary()["systems"][0]["margin_db"] for each in (plain, quiet)]
    assert margins_db[1] > margins_db[0] + 3


@pytest.mark.parametrize(
    ("system", "reason"),
    [
        ({"avoidance": {"quiet_radius_km": 9}}, 'works only with model = "beams"'),
        ({"emission": {"model": "beams"}}, "(?s)pattern: missing.*has no power"),
        ({"emission": {**BEAMS, "power_dbw": 0, "cell_spacing_km": 1}}, "Raise cell_spacing_km"),
        ({"avoidance": {"beams_off_within_deg": 5}}, "beams_off_radius_km: missing"),
    ],
)
def test_mistakes(system, reason):
    with pytest.raises(epfd.InputError, match=reason):
        build(system=system)
