"""Assigning ground cells to satellites, against a plain greedy loop over all the pairs."""

import hashlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import angle_deg, normalised
from samples import SHELL
from steering import START_S, beams_study, dwells_of, emitter_of

from epfd.emission.ground import Layout, lay_out
from epfd.emission.schedule import assign
from epfd.kernels.layout import HIGHEST, LONGEST, RANDOM, Rules
from epfd.kernels.pcg import Pcg64
from epfd.orbits.propagation import Propagator
from epfd.orbits.site import Site
from epfd.study.cases import cases_of

ARC = np.radians(np.arange(0, 360, 0.1))
GSO_KM = 42_164.2 * np.column_stack([np.cos(ARC), np.sin(ARC), 0 * ARC])


def scene(seed, latitude_deg, satellites, altitude_km):
    """Ground cells, some of them closed, and satellites on circles near them."""
    random = np.random.default_rng(seed)
    ground = lay_out(Layout(260, 1100, 30, -20), Site(latitude_deg, 0, 0)).ground
    ground.patch[random.random(len(ground.patch)) < 0.1] = -1
    up = normalised(ground.centres.mean(axis=0) + random.normal(0, 0.15, (satellites, 3)))
    ahead = normalised(np.cross(up, random.normal(size=(satellites, 3))))
    radius_km = ground.radius_km + altitude_km * random.uniform(0.8, 1.2, (satellites, 1))
    step_rad = random.uniform(0.005, 0.03, (satellites, 1))

    def places_km(dwells):
        return radius_km * (up * np.cos(dwells * step_rad) + ahead * np.sin(dwells * step_rad))

    return ground, places_km, random


def elevations_deg(ground, places_km):
    return 90 - angle_deg(places_km[:, None] - ground.radius_km * ground.centres, ground.centres)


def dwells_in_view(ground, places_km, least_deg):
    """[satellite, cell], by bisection."""
    low, high = np.zeros((2, len(places_km(0)), len(ground.centres)))
    high += np.pi / np.radians(angle_deg(places_km(0), places_km(1)))[:, None]
    for _ in range(50):
        middle = (low + high) / 2
        moved_km = np.stack([places_km(each[:, None]) for each in middle.T], axis=1)
        apart_km = moved_km - ground.radius_km * ground.centres
        is_high = 90 - angle_deg(apart_km, ground.centres) > least_deg
        low, high = np.where(is_high, middle, low), np.where(is_high, high, middle)
    return low


def greedy(pairs, rules):
    used, serving, granted = {}, {}, set()
    for satellite, cell in pairs:
        if used.get(satellite, 0) < rules.beams and serving.get(cell, 0) < rules.per_cell:
            used[satellite], serving[cell] = used.get(satellite, 0) + 1, serving.get(cell, 0) + 1
            granted.add((satellite, cell))
    return granted


def pairs_of(beams):
    row, slot = np.nonzero(beams >= 0)
    return list(zip(row.tolist(), beams[row, slot].tolist(), strict=True))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10_000),
    latitude_deg=st.floats(-90, 90),
    satellites=st.integers(1, 70),
    altitude_km=st.sampled_from([350, 600, 1200, 8000]),
    beams=st.sampled_from([1, 3, 20]),
    per_cell=st.integers(1, 3),
    least_deg=st.sampled_from([0, 10, 25, 60]),
    gso_deg=st.sampled_from([0, 0, 15]),
)
@pytest.mark.parametrize("best_first", [False, True])
@pytest.mark.parametrize(
    "choice", [RANDOM, HIGHEST, pytest.param(LONGEST, marks=pytest.mark.long_running)]
)
def test_no_schedule_breaks_a_rule_and_each_is_the_greedy_one(
    choice,
    best_first,
    seed,
    latitude_deg,
    satellites,
    altitude_km,
    beams,
    per_cell,
    least_deg,
    gso_deg,
):
    ground, places_km, random = scene(seed, latitude_deg, satellites, altitude_km)
    rules = Rules(beams, per_cell, np.radians(least_deg), choice, np.radians(gso_deg), best_first)
    order, ends_km = (
        random.permutation(len(ground.patch)).astype(np.int32),
        (places_km(0), places_km(1)),
    )
    found = pairs_of(assign(ground, rules, *ends_km, order, random.random(len(order)), random))

    lowest_deg = np.minimum(*(elevations_deg(ground, each) for each in ends_km))
    able = (lowest_deg >= least_deg) & (ground.patch >= 0)
    assert len(set(found)) == len(found)
    assert all(able[pair] for pair in found)
    assert greedy(found, rules) == set(found)  # no satellite or cell is over its limit
    if gso_deg:
        for satellite, cell in found[:: len(found) // 8 + 1]:
            cell_km = ground.radius_km * ground.centres[cell]
            for place_km in ends_km:
                apart_deg = angle_deg(place_km[satellite] - cell_km, GSO_KM - cell_km).min()
                assert apart_deg > gso_deg - 0.05
        return
    pairs = list(map(tuple, np.argwhere(able).tolist()))
    if choice == RANDOM:  # no further pair has room
        assert greedy([*found, *set(pairs) - set(found)], rules) == set(found)
        return
    if choice == HIGHEST:
        merit = elevations_deg(ground, sum(ends_km) / 2)
    else:
        merit = dwells_in_view(ground, places_km, least_deg)
    turn = 0 * order if best_first else np.argsort(order)
    assert set(found) == greedy(sorted(pairs, key=lambda p: (turn[p[1]], -merit[p])), rules)


@pytest.mark.parametrize("best_first", [False, True])
def test_a_random_choice_favours_no_satellite(best_first):
    ground, places_km, random = scene(1, 40, 7, 8000)
    rules, cells = Rules(100, 1, 0.0, RANDOM, 0.0, best_first), len(ground.patch)
    ends_km = places_km(0), places_km(1)
    order = np.arange(cells, dtype=np.int32)
    schedules = [
        assign(ground, rules, *ends_km, order, random.random(cells), random) for _ in range(400)
    ]
    used = (np.array(schedules) >= 0).sum(axis=(0, 2))
    assert used / used.sum() == pytest.approx(1 / 7, abs=0.01)


@pytest.mark.parametrize("size", [0, 1, 2, 3, 64, 65, 5000])
def test_the_shuffle_and_the_draws_are_numpys(size):
    ours, theirs = Pcg64(np.random.default_rng(size)), np.random.default_rng(size)
    found, expected = np.arange(size, dtype=np.int32), np.arange(size)
    for _ in range(20):
        ours.shuffle(found)
        theirs.shuffle(expected)
        assert (found.tolist(), ours.random(3).tolist()) == (
            expected.tolist(),
            theirs.random(3).tolist(),
        )


# From the first release, whose stored results must replay and extend.
RELEASED = {"random": "4ba0d040ebcb", "highest": "baccdb7e3088", "longest": "e23f5c20cf45"}


@pytest.mark.parametrize("choice", RELEASED)
def test_a_released_study_keeps_its_schedule(choice):
    study = beams_study(
        choice=choice,
        satellites_per_cell=2,
        load_factor=0.8,
        shell={**SHELL, "planes": 20, "per_plane": 21},
        avoidance={"quiet_radius_km": 350, "gso_arc_deg": 10},
    )
    links = [(each.satellite.tolist(), each.beams.tolist()) for each in dwells_of(study)]
    assert hashlib.sha256(repr(links).encode()).hexdigest()[:12] == RELEASED[choice]


@pytest.mark.parametrize(
    ("altitude_km", "least_deg"), [(350, 60), (550, 25), (1200, 0), (8000, 40)]
)
def test_every_satellite_that_a_ground_cell_can_see_is_scheduled(altitude_km, least_deg):
    study = beams_study(
        min_service_elevation_deg=least_deg,
        dwell_s=100,
        shell={"altitude_km": altitude_km, "inclination_deg": 97, "planes": 30, "per_plane": 30},
        tables={"sampling": {"trials": 2, "integration_s": 2000}},
    )
    geometry, ground = cases_of(study)[0].geometry, emitter_of(study).ground
    site, everyone, seen = geometry.site, np.arange(len(geometry.fleet)), 0
    for dwell in dwells_of(study):
        time_s = np.array([dwell.begin_s])
        teme_km = Propagator(geometry.fleet).states(START_S, time_s, everyone).position_km[:, 0]
        places_km = teme_km @ (site.equatorial_axes @ site.rotation_from_teme(START_S, time_s)[0]).T
        up_km = places_km @ ground.centres.T - ground.radius_km
        range2_km2 = (places_km**2).sum(1)[:, None] - ground.radius_km * (
            2 * up_km + ground.radius_km
        )
        is_seen = (up_km > np.sqrt(range2_km2) * np.sin(np.radians(least_deg))).any(axis=1)
        assert set(everyone[is_seen]) <= set(dwell.satellite)
        seen += is_seen.sum()
    assert seen > 200
