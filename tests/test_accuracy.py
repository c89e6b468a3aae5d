"""The fast method against closed forms, the slow implementation, and outside values."""

import csv
import itertools
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import Sky
from samples import ROOT, as_json, build, message, write

import epfd

START = datetime(2026, 3, 2, 4, 5, 6, tzinfo=UTC)
ONE_METRE_MHZ = 299.792458
GEOSTATIONARY = {"MEAN_MOTION": 1.00273791, "ECCENTRICITY": 0, "INCLINATION": 0.0, "BSTAR": 0}


def study_of(messages, place, ratio, bessel=False, emission=None, **sampling):
    write("fleet.json", as_json(messages))
    position = dict(zip(("latitude_deg", "longitude_deg", "height_m"), place, strict=True))
    return build(
        telescope={**position, "diameter_m": ratio / 10, "pattern": {"bessel": bessel}},
        band={"frequency_mhz": 10 * ONE_METRE_MHZ, "threshold_pfd_dbw_m2": -180},
        system={"elements": ["fleet.json"], **({"emission": emission} if emission else {})},
        sampling=sampling,
    )


def fleet(count, perigee_km, eccentricity, inclination_deg, first=1):
    axis_km = (6378.135 + perigee_km) / (1 - eccentricity)
    orbit = {
        "MEAN_MOTION": np.sqrt(398600.8 / axis_km**3) * 86400 / (2 * np.pi),
        "ECCENTRICITY": eccentricity,
        "INCLINATION": inclination_deg,
        "BSTAR": 0,
    }
    return [message(number, **orbit) for number in range(first, first + count)]


def pointings_for(sky, ratio, seed):
    """On a track, at the beam's edge, in the side lobes, at the zenith, the horizon and random."""
    azimuth_deg, elevation_deg = sky.highest()
    offsets_deg = [0, 40 / ratio, 150 / ratio, 2.0]
    near = [(azimuth_deg, np.clip(elevation_deg - each, 0, 90)) for each in offsets_deg]
    random = np.random.default_rng(seed).uniform([0, 0], [360, 90], (2, 2))
    return np.array([*near, (0, 90), (azimuth_deg + 180, 0), *random])


@settings(max_examples=30)
@given(
    place=st.tuples(st.floats(-90, 90), st.floats(-180, 180), st.floats(0, 5000)),
    ratio=st.sampled_from([4, 12.6, 35, 77, 470, 3555, 15_000]),
    bessel=st.booleans(),
    count=st.sampled_from([1, 6, 25]),
    perigee_km=st.sampled_from([250, 550, 1200, 8000, 20_200, 35_786]),
    eccentricity=st.sampled_from([0, 0.002, 0.1, 0.72]),
    inclination_deg=st.floats(1, 179),
    integration_s=st.sampled_from([20, 2000, 5000]),
    step_s=st.sampled_from([None, None, None, 1.0, 7.0]),
    seed=st.integers(1, 10_000),
)
def test_generated_cases_match_the_slow_implementation(
    place,
    ratio,
    bessel,
    count,
    perigee_km,
    eccentricity,
    inclination_deg,
    integration_s,
    step_s,
    seed,
):
    bessel &= step_s is None  # a lone sample in a null has no meaningful level
    messages = fleet(count, perigee_km, eccentricity, inclination_deg, seed)
    sky = Sky(messages, place, START, integration_s)
    pointings = pointings_for(sky, ratio, seed)
    study = study_of(
        messages, place, ratio, bessel, integration_s=integration_s, time_step_s=step_s
    )
    expected = [sky.epfd_dbw_m2(each, ratio, bessel, step_s=step_s) for each in pointings]
    assert epfd.evaluate(study, START, *pointings.T)[0] == pytest.approx(expected, abs=0.1)


def s1528_12_dbi(psi):
    """Recommends 1.2 for 35 dBi, a half width of 1.6° and side lobes at -20 dB."""
    far = np.maximum(15 - 25 * np.log10(np.maximum(psi, 1e-9) / (6.32 * 1.6)), 0)
    near = np.where(psi <= 2.58 * 1.6, 35 - 3 * (psi / 1.6) ** 1.5, 15)
    return np.where(psi <= 6.32 * 1.6, near, far)


TABLE = [(0, 30), (2, 28), (2.01, 5), (20, -3), (45, 12), (46, -20), (90, -20)]


@pytest.mark.parametrize(
    ("pattern", "transmit_dbi"),
    [
        (
            {"name": "s1528", "gain_max_dbi": 35, "beamwidth_deg": 3.2, "sidelobe_db": -20},
            s1528_12_dbi,
        ),
        ({"name": "table", "file": "gain.csv"}, lambda psi: np.interp(psi, *np.array(TABLE).T)),
    ],
)
@pytest.mark.parametrize("ratio", [35, 3555])
def test_nadir_beams_match_the_slow_implementation(pattern, transmit_dbi, ratio):
    write("gain.csv", "angle_deg,gain_dbi\n" + "".join(f"{a},{g}\n" for a, g in TABLE))
    messages, place = fleet(20, 1200, 0.001, 0.5), (0.3, 20, 100)  # they pass nearly overhead
    sky = Sky(messages, place, START, 2000)
    assert sky.highest()[1] > 80
    pointings = pointings_for(sky, ratio, 1)
    emission = {"model": "nadir", "power_dbw": 0, "pattern": pattern}
    found = epfd.evaluate(study_of(messages, place, ratio, emission=emission), START, *pointings.T)
    expected = [sky.epfd_dbw_m2(each, ratio, transmit_dbi=transmit_dbi) for each in pointings]
    assert found[0] == pytest.approx(expected, abs=0.1)


@pytest.fixture
def overhead():
    """A geostationary satellite, and a site on the equator right under it."""
    from reference import TIMESCALE
    from skyfield.api import EarthSatellite, wgs84

    fields = message(**GEOSTATIONARY)
    position = EarthSatellite.from_omm(TIMESCALE, fields).at(TIMESCALE.from_datetime(START))
    return [fields], (0, wgs84.latlon_of(position)[1].degrees, 0)


SPREADING_DB = 10 * np.log10(4 * np.pi * 35_786e3**2)


def test_a_geostationary_satellite_on_the_axis_gives_its_pfd(overhead):
    found = epfd.evaluate(study_of(*overhead, ratio=100), START, 0, 90)
    assert found == pytest.approx([-SPREADING_DB], abs=0.02)


@pytest.mark.parametrize(("off_axis_deg", "gain_dbi"), [(5, 11.526), (50, -12), (85, -7)])
def test_a_geostationary_satellite_off_the_axis_gives_the_side_lobe(
    overhead, off_axis_deg, gain_dbi
):
    found = epfd.evaluate(study_of(*overhead, ratio=100), START, 90, 90 - off_axis_deg)
    expected = gain_dbi - 20 * np.log10(np.pi * 100) - SPREADING_DB
    assert found == pytest.approx([expected], abs=0.03)


def test_a_satellite_below_the_horizon_gives_minus_infinity(overhead):
    messages, (_, longitude_deg, _) = overhead
    study = study_of(messages, (0, (longitude_deg + 180) % 360, 0), ratio=100)
    assert epfd.evaluate(study, START, 0, 90)[0] == -np.inf


def test_samples_beside_a_step_of_the_pattern_take_their_own_side(overhead):
    messages, (_, longitude_deg, _) = overhead
    place = (60, longitude_deg, 0)
    sky = Sky(messages, place, START, 1e-3)
    azimuth_deg, elevation_deg = sky.highest()
    beyond_deg = np.array([-1e-3, -1e-6, 1e-6, 1e-3])
    study = study_of(messages, place, 100, integration_s=1e-3, time_step_s=1e-3)
    found = epfd.evaluate(study, START, azimuth_deg + 180, 60 - elevation_deg - beyond_deg)[0]
    assert found - found[0] == pytest.approx([0, 0, -5, -5], abs=0.01)


@pytest.mark.parametrize(("column", "step_s"), [("epfd_dbw_m2", None), ("epfd_1s_steps_dbw_m2", 1)])
def test_every_reference_window(data, column, step_s):
    with (data / "reference/windows.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 624
    for _, same in itertools.groupby(rows, lambda row: list(row.values())[:7]):
        group = list(same)
        number = {name: float(group[0][name]) for name in list(group[0])[1:6]}
        study = build(
            band={"frequency_mhz": number.pop("frequency_mhz"), "threshold_pfd_dbw_m2": -180},
            telescope=number,
            system={"elements": [data / "elements" / group[0]["elements"]]},
            sampling={"time_step_s": step_s},
        )
        names = ("azimuth_deg", "elevation_deg", column)
        *pointing, expected = ([float(row[name]) for row in group] for name in names)
        found = epfd.evaluate(study, group[0]["start_utc"], *pointing)[0]
        assert found == pytest.approx(expected, abs=0.1)


def test_the_published_walker_result(cli):
    record = cli("run", ROOT / "configs/published-walker.toml", "-o", "out.h5", "--json").json
    assert record["systems"][0]["max_emission"]["value"] == pytest.approx(4.3, abs=0.2)


def test_a_stored_trial_is_what_its_stored_pointings_give():
    result = epfd.run(build(system={"emission": {"model": "isotropic", "eirp_dbw": -37}}), "out.h5")
    pointing = result.azimuth_deg[7], result.elevation_deg[7]
    again = epfd.evaluate(result.study, result.start_time[7], *pointing)
    assert again[0] == pytest.approx(result.epfd_dbw_m2[0, 7], abs=1e-3)
