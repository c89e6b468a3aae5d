"""The service of steered beams in the summary, and the plots of it."""

import numpy as np
import pytest
from samples import ROOT
from steering import beams_study, degrees_of, emitter_of

import epfd
from epfd.plots.canvas import blank_axes

MEDIUM = {"altitude_km": 8000, "inclination_deg": 60, "planes": 6, "per_plane": 6}
# Every one of the 37 ground cells always sees several of those satellites.
SMALL = {
    "shell": MEDIUM,
    "cell_spacing_km": 100,
    "service_radius_km": 310,
    "beams_per_satellite": 40,
}


def run(name="out.h5", **keys):
    return epfd.run(beams_study(**SMALL | keys), name, workers=1)


def service(result):
    return result.summary()["systems"][0]["service"]


@pytest.fixture
def quiet_sweep():
    table = {"sweep": {"system.1.avoidance.quiet_radius_km": [0, 50, 150]}}
    return run("sweep", tables=table, near_site_radius_km=210, load_factor=0.5)


def test_a_quiet_radius_costs_the_cells_within_it(quiet_sweep):
    quiet, table = np.array([0, 1, 7]), quiet_sweep.table()
    assert table["service_lost_percent"] == pytest.approx(100 * quiet / 37, abs=1e-3)
    assert table["service_lost_near_site_percent"] == pytest.approx(100 * quiet / 19, abs=1e-3)
    assert table["served_percent"] == pytest.approx(100 - 100 * quiet / 37, abs=1e-3)
    assert repr(quiet_sweep).splitlines()[-1].split()[8:10] == ["19", "37"]  # 7/37 and 7/19
    last = quiet_sweep.points[-1][1]
    assert not service(last)["beams_scarce"]
    assert "19 % of all the service, and 37 % within 210 km" in repr(last)

    (curve,) = (
        e
        for e in epfd.plots.service_cost(quiet_sweep, blank_axes()).lines
        if len(e.get_xdata()) == 3
    )
    assert curve.get_xdata() == pytest.approx(100 * quiet / 19, abs=1e-3)
    assert curve.get_ydata() == pytest.approx(table["margin_db"], abs=0.006)


def test_muting_costs_the_share_of_the_pointings_that_are_near_a_satellite():
    # A cone of 90° about the zenith holds every satellite in view, and the pointings are near it.
    muted = service(run(avoidance={"mute_within_deg": 90}))
    assert muted["lost_percent"] == pytest.approx(100, abs=0.01)
    cone = {"beams_off_within_deg": 180, "beams_off_radius_km": 150}
    assert service(run("cone.h5", avoidance=cone))["lost_percent"] == pytest.approx(
        700 / 37, abs=1e-3
    )

    # Of pointings all over the sky, a cone far from the horizon holds 1 - cos(its angle).
    whole_sky = {"telescope": {"site": "effelsberg", "min_elevation_deg": 0}}
    found = service(run("sky.h5", avoidance={"mute_within_deg": 20}, tables=whole_sky))
    assert found["lost_percent"] == pytest.approx(100 * (1 - np.cos(np.radians(20))), rel=0.03)


def test_scarce_beams_are_named_until_the_assignment_is_stated():
    result = run(beams_per_satellite=2)
    found = service(result)
    assert found["beams_scarce"]
    assert found["served_percent"] + found["without_beam_percent"] == pytest.approx(100, abs=1e-3)
    assert "beams are scarce" in " ".join(result.summary()["warnings"])
    stated = run("stated.h5", beams_per_satellite=2, assignment="in_turn")
    assert "scarce" not in " ".join(stated.summary()["warnings"])
    assert "Beams are scarce" in repr(stated)


def test_cells_that_see_no_satellite_make_no_beams_scarce():
    found = service(run(place=(0, 85), shell={**MEDIUM, "inclination_deg": 0}))
    assert (found["served_percent"], found["lost_percent"], found["beams_scarce"]) == (
        0,
        None,
        False,
    )


def test_the_schedule_is_the_one_that_gave_the_sample():
    # With one ground cell and one beam, all the power is from the satellite that has that beam.
    keys = {
        "service_radius_km": 1,
        "dwell_s": 600,
        "tables": {"sampling": {"trials": 4, "integration_s": 1}},
    }
    result = run(**keys)
    for trial in range(4):
        found = result.schedule(trial=trial, time_s=0.5)
        (only,) = result.explain(trial=trial)["satellites"]
        assert found["satellites"]["name"][found["beams"]["satellite"]].tolist() == [only["name"]]
    assert found["satellites"]["altitude_km"] == pytest.approx(8000, abs=100)


def test_the_map_has_every_cell_and_beam():
    keys = {"avoidance": {"quiet_radius_km": 150}}
    result, study = run(**keys), beams_study(**SMALL | keys)
    cells = result.schedule()["ground_cells"]
    expected = degrees_of(study, emitter_of(study).ground)
    assert np.array([cells["longitude_deg"], cells["latitude_deg"]]) == pytest.approx(
        np.array(expected), abs=1e-4
    )
    ax = epfd.plots.schedule_map(result, blank_axes())
    drawn = {each.get_label(): len(each.get_paths()) for each in ax.collections}
    assert (drawn["Served cell"], drawn["Quiet cell"], drawn["Beam"]) == (30, 7, 30)


def test_a_result_without_beams_has_no_schedule_or_service():
    result = epfd.open_result(ROOT / "tests/formats/1/result.h5")
    assert [each["service"] for each in result.summary()["systems"]] == [None] * len(
        result.summary()["systems"]
    )
    with pytest.raises(epfd.InputError, match='no system has model = "beams"'):
        result.schedule()
