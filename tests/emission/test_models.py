"""Each emission model, mitigation and path, against the slow implementation."""

import numpy as np
import pytest
from reference import Sky, angle_deg, angles_of, m2101_dbi, normalised, unit
from samples import build, write
from scenes import START, fleet, pointings_for, s1528_12_dbi, study_of, write_table
from scipy.interpolate import RegularGridInterpolator

import epfd
from epfd import patterns

MESSAGES, PLACE = fleet(14, 1200, 0.001, 0.5) + fleet(6, 600, 0.01, 70, 100), (0.3, 20, 100)
S1528 = {"name": "s1528", "gain_max_dbi": 35, "beamwidth_deg": 3.2, "sidelobe_db": -20}


@pytest.fixture(scope="module")
def sky():
    sky = Sky(MESSAGES, PLACE, START, 2000)
    assert sky.highest()[1] > 80  # some pass nearly overhead
    return sky


@pytest.fixture(params=[35, 3555])
def compare(sky, request):
    def check(study_keys, more_pointings=(), **model):
        ratio = request.param
        pointings = np.array([*pointings_for(sky, ratio, 1)[[0, 1, 3, 5, 6]], *more_pointings])
        found = epfd.evaluate(study_of(MESSAGES, PLACE, ratio, **study_keys), START, *pointings.T)
        expected = [sky.epfd_dbw_m2(each, ratio, **model) for each in pointings]
        assert found[0] == pytest.approx(expected, abs=0.1)

    return check


def emitting(**emission):
    return {"system": {"emission": emission}}


def nadir_angle_deg(sky, position_m):
    return angle_deg(-position_m, sky.centre_m - position_m)


@pytest.mark.parametrize("kind", ["s1528", "taylor", "table", "python"])
def test_a_nadir_beam(sky, compare, kind):
    rows = [
        (0, 30),
        (2, 28),
        (2.01, 5),
        (20, -3),
        (30, 0),
        (30.1, 25),
        (30.2, 0),
        (46, -20),
        (90, -20),
    ]
    table = write_table("gain.csv", "angle_deg,gain_dbi", rows)
    write(
        "mine.py",
        "def gain(angle_deg, edge):\n    return 20 * (angle_deg < edge)",
    )
    taylor = {"gain_max_dbi": 35, "recommends": "1.4", "far_sidelobe_dbi": -30}
    pattern, gain_dbi = {
        "s1528": (S1528, s1528_12_dbi),
        "taylor": ({"name": "s1528", **taylor}, lambda psi: patterns.s1528(psi, **taylor)),
        "table": ({"name": "table", "file": "gain.csv"}, lambda psi: np.interp(psi, *table)),
        "python": (
            {"name": "python", "file": "mine.py", "function": "gain", "parameters": {"edge": 40}},
            lambda psi: 20 * (psi < 40),
        ),
    }[kind]
    keys = emitting(model="nadir", power_dbw=0, pattern=pattern)
    compare(keys, eirp_dbw=lambda _, t, position_m, off: gain_dbi(nadir_angle_deg(sky, position_m)))


@pytest.mark.parametrize("kind", ["s1528", "m2101", "table2d"])
@pytest.mark.long_running
def test_several_tilted_beams(sky, compare, kind):
    angles, azimuths = np.array([0, 5, 20, 180]), np.array([0, 90, 180, 270, 360])
    grid = np.array([[30] * 5, [25, 10, 20, 28, 25], [0, -10, 5, 12, 0], [-10] * 5])
    rows = [(a, z, grid[i, j]) for i, a in enumerate(angles) for j, z in enumerate(azimuths)]
    write_table("gain.csv", "angle_deg,azimuth_deg,gain_dbi", rows)

    def from_grid(towards, beam):
        ahead = normalised(np.array([1, 0, 0]) - beam[0] * beam)
        azimuth_deg = np.degrees(np.arctan2(towards @ np.cross(beam, ahead), towards @ ahead)) % 360
        return RegularGridInterpolator((angles, azimuths), grid)(
            (angle_deg(towards, beam), azimuth_deg)
        )

    pattern, gain_dbi = {
        "s1528": (S1528, lambda towards, beam: s1528_12_dbi(angle_deg(towards, beam))),
        "m2101": ({"name": "m2101", "columns": 12, "rows": 3}, lambda t, b: m2101_dbi(t, b, 12, 3)),
        "table2d": ({"name": "table2d", "file": "gain.csv"}, from_grid),
    }[kind]
    beams = [{"tilt_deg": 30, "azimuth_deg": 2}, {"tilt_deg": 45, "azimuth_deg": 110}]

    def eirp_dbw(satellite, time_s, position_m, _):
        axes = sky.body_axes(satellite, time_s)
        towards = np.stack([(normalised(-position_m) * axis).sum(axis=-1) for axis in axes], -1)
        aims = [unit(each["azimuth_deg"], 90 - each["tilt_deg"])[[1, 0, 2]] for each in beams]
        return 10 * np.log10(sum(10 ** (gain_dbi(towards, aim) / 10) for aim in aims))

    compare(emitting(model="nadir", power_dbw=0, pattern=pattern, beams=beams), eirp_dbw=eirp_dbw)


def test_a_pfd_mask(compare):
    rows = [(0, -150), (5, -150), (25, -140), (60, -140), (60.01, -175), (90, -170)]
    mask = write_table("mask.csv", "elevation_deg,pfd_dbw_m2", rows)

    def eirp_dbw(satellite, time_s, position_m, _):
        spreading_db = 10 * np.log10(4 * np.pi * (position_m**2).sum(axis=-1))
        return np.interp(angles_of(position_m)[1], *mask) + spreading_db - 7

    compare(emitting(model="pfd_mask", file="mask.csv", offset_db=-7), eirp_dbw=eirp_dbw)


def test_a_users_own_model(sky, compare):
    write(
        "mine.py",
        "import numpy as np\n"
        "def eirp(view, since):\n"
        "    on = (view.satellite % 2 == 0) & (view.time_s > since)\n"
        "    return np.where(on, -view.nadir_angle_deg / 5 + view.azimuth_deg / 100, -np.inf)\n",
    )

    def eirp_dbw(satellite, time_s, position_m, _):
        level_db = -nadir_angle_deg(sky, position_m) / 5 + angles_of(position_m)[0] / 100
        return np.where((satellite % 2 == 0) & (time_s > 300), level_db, -np.inf)

    since = {"since": START.timestamp() + 300}
    keys = emitting(model="python", file="mine.py", function="eirp", parameters=since)
    compare(keys, eirp_dbw=eirp_dbw)


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("def eirp(view)", "SyntaxError"),
        ("def eirp_dbw(view): pass", "no function eirp. Did you mean eirp_dbw"),
        ("def eirp(view):\n    return view.colour", "mine.py, line 2: AttributeError"),
        ("def eirp(view):\n    return float('nan')", "returned NaN"),
        ("def eirp(view):\n    return [1, 2]", "ValueError"),
    ],
)
def test_a_faulty_model_is_bad_input(source, reason):
    write("mine.py", source)
    with pytest.raises(epfd.InputError, match=reason):
        epfd.run(build(**emitting(model="python", file="mine.py", function="eirp")), "out.h5")


def test_a_users_model_may_switch_in_time_on_a_satellite_that_stands_still():
    write("mine.py", "def eirp(view):\n    return -900 * (view.time_s % 100 >= 20)")
    models = (
        {"model": "python", "file": "mine.py", "function": "eirp"},
        {"model": "isotropic", "eirp_dbw": 0, "duty_cycle": 0.2},
    )
    studies = (study_of(fleet(8, 35_786, 0, 0.0), PLACE, 35, **emitting(**m)) for m in models)
    pulsed, mean = (epfd.evaluate(study, START, 0, 20) for study in studies)
    assert pulsed == pytest.approx(mean, abs=0.02)
    assert np.isfinite(mean)


def test_code_in_a_result_runs_only_when_allowed(cli):
    script = write("mine.py", "def eirp(view):\n    return -view.elevation_deg")
    epfd.run(build(**emitting(model="python", file=script, function="eirp")), "out.h5")
    script.unlink()
    assert cli("report", "out.h5").status == 0
    for command in (["explain", "out.h5"], ["run", "out.h5", "-o", "again.h5"]):
        assert "--allow-python" in cli(*command).refusal
        assert cli(*command, "--allow-python").status == 0


@pytest.mark.parametrize("within_deg", [0.01, 3])
@pytest.mark.long_running
def test_muting_near_the_axis(compare, within_deg):
    keys = {"system": {"avoidance": {"mute_within_deg": within_deg}}}
    compare(keys, eirp_dbw=lambda _, t, p, off_deg: np.where(off_deg < within_deg, -np.inf, 0))


@pytest.mark.parametrize("kind", ["sa509", "s1428", "table"])
def test_other_telescope_patterns(sky, kind):
    table = write_table(
        "dish.csv", "angle_deg,gain_dbi", [(0, 60), (0.2, 30), (0.3, 40), (9, 0), (180, -9)]
    )
    pattern, receive_dbi = {
        "sa509": ("sa509", lambda phi: patterns.sa509(phi, 90)),
        "s1428": ("S.1428", lambda phi: patterns.s1428(phi, 90)),
        "table": ({"name": "table", "file": "dish.csv"}, lambda phi: np.interp(phi, *table)),
    }[kind]
    pointings = pointings_for(sky, 300, 2)[::2]
    found = epfd.evaluate(study_of(MESSAGES, PLACE, 90, pattern=pattern), START, *pointings.T)
    expected = [sky.epfd_dbw_m2(each, 500, receive_dbi=receive_dbi) for each in pointings]
    assert found[0] == pytest.approx(expected, abs=0.1)


def apparent_deg(geometric_deg, h=0.1):
    """P.619-5, and the cotangent above 10°."""
    e = np.clip(geometric_deg, -1, 10)
    bend = 1 / (
        1.728 + 0.5411 * e + 0.03723 * e**2
        + h * (0.1815 + 0.06272 * e + 0.0138 * e**2) + h**2 * (0.01727 + 0.008288 * e)
    )  # fmt: skip
    high = np.maximum(geometric_deg, 10)
    return geometric_deg + bend * np.tan(np.radians(10)) / np.tan(np.radians(high))


def on_low_tracks(sky, elevations_deg):
    """Pointings that a rising satellite crosses."""
    azimuth, elevation = angles_of(
        np.concatenate([t(np.arange(0, 2000, 0.1)) for t in sky.tracks_m])
    )
    places = [np.abs(apparent_deg(elevation) - each).argmin() for each in elevations_deg]
    return [(azimuth[place], apparent_deg(elevation[place])) for place in places]


@pytest.mark.parametrize("refraction", [False, True])
@pytest.mark.long_running
def test_a_loss_table_and_refraction(sky, compare, refraction):
    loss = write_table("loss.csv", "elevation_deg,loss_db", [(0, 30), (2, 12), (10, 3), (90, 0.5)])
    lifted_deg = apparent_deg if refraction else lambda e: e
    compare(
        {"tables": {"atmosphere": {"file": "loss.csv", "refraction": refraction}}},
        on_low_tracks(sky, [0.3, 6]),
        apparent_deg=lifted_deg,
        eirp_dbw=lambda _, t, p, off: -np.interp(lifted_deg(angles_of(p)[1]), *loss),
    )


@pytest.mark.parametrize("refraction", [False, True])
@pytest.mark.long_running
def test_terrain(sky, compare, refraction):
    rows = [
        (0, 2),
        (60, 20),
        (88, -1.5),
        (91, -1.5),
        (92, 9),
        (93, 0),
        (200, 3),
        (270, 12),
        (350, 0),
    ]
    terrain = write_table("horizon.csv", "azimuth_deg,elevation_deg", rows)
    compare(
        {"tables": {"terrain": {"file": "horizon.csv"}, "atmosphere": {"refraction": refraction}}},
        on_low_tracks(sky, [0.1, 11.8]),
        apparent_deg=apparent_deg if refraction else lambda e: e,
        skyline_deg=lambda azimuth_deg: np.interp(azimuth_deg, *terrain, period=360),
    )


def test_a_zenith_loss_is_the_loss_of_a_satellite_overhead(sky):
    studies = (
        study_of(MESSAGES, PLACE, 3555, tables={"atmosphere": a})
        for a in ({}, {"zenith_loss_db": 2})
    )
    clear, hazy = (epfd.evaluate(study, START, *sky.highest())[0] for study in studies)
    assert clear - hazy == pytest.approx(2 / np.sin(np.radians(sky.highest()[1])), abs=0.02)


def test_fixed_steps_work_with_every_part_at_once(sky):
    terrain = write_table("horizon.csv", "azimuth_deg,elevation_deg", [(0, -1), (180, 15)])
    keys = {"terrain": {"file": "horizon.csv"}, "atmosphere": {"refraction": True}}
    system = {
        **emitting(model="nadir", power_dbw=0, pattern=S1528)["system"],
        "avoidance": {"mute_within_deg": 2},
    }
    study = study_of(MESSAGES, PLACE, 35, system=system, tables=keys, time_step_s=1)
    expected = sky.epfd_dbw_m2(
        sky.highest(),
        35,
        step_s=1,
        apparent_deg=apparent_deg,
        skyline_deg=lambda azimuth_deg: np.interp(azimuth_deg, *terrain, period=360),
        eirp_dbw=lambda _, t, p, off: np.where(
            off < 2, -np.inf, s1528_12_dbi(nadir_angle_deg(sky, p))
        ),
    )
    assert epfd.evaluate(study, START, *sky.highest())[0] == pytest.approx(expected, abs=0.1)
