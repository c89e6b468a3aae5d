"""A large fleet's screening and short fits, against plain SGP4 at every step."""

import numpy as np
import pytest
from sgp4.api import WGS72, Satrec, SatrecArray

from epfd.orbits.almanac import Almanac
from epfd.orbits.arcs import positions_km
from epfd.orbits.elements import Elements, ElementSet
from epfd.orbits.ephemeris import LARGE_FLEET, fit_tracks
from epfd.orbits.lifetimes import find_lifetimes
from epfd.orbits.propagation import Propagator
from epfd.orbits.site import Site

EPOCH_S, DAY_S = 1_784_764_800.0, 86_400.0


@pytest.fixture(scope="module")
def elements():
    """Mostly low and round orbits, with eccentric, high, equatorial and decaying ones."""
    random, count = np.random.default_rng(1), 2 * LARGE_FLEET
    perigee_km = 6378 + random.choice([270, 300, 350, 550, 1200, 2400, 20_000], count)
    eccentricity = random.choice([1e-4, 1e-3, 0.008, 0.3], count, p=[0.4, 0.3, 0.25, 0.05])
    rev_day = np.sqrt(398_600.8 * ((1 - eccentricity) / perigee_km) ** 3) * DAY_S / (2 * np.pi)
    inclination_deg = random.uniform(-5, 185, count).clip(0, 179.9)
    angles_deg = random.uniform(0, 360, (3, count))
    drag = random.choice([0, 1e-4, 1e-3, 1e-2, -1e-3], count)
    columns = zip(rev_day, eccentricity, inclination_deg, *angles_deg, drag, strict=True)
    return Elements.of(ElementSet("", n, EPOCH_S, *each) for n, each in enumerate(columns))


def plain_km(elements, site, start_s, times_s):
    """East, north and up [satellite, time, axis]."""
    satellites = [Satrec() for _ in range(len(elements))]
    for satellite, each in zip(satellites, elements.sets(), strict=True):
        angles_deg = each.perigee_argument_deg, each.inclination_deg, each.mean_anomaly_deg
        satellite.sgp4init(
            *(WGS72, "i", 0, EPOCH_S / DAY_S + 7306, each.bstar_per_earth_radius, 0, 0),
            *(each.eccentricity, *np.radians(angles_deg), each.mean_motion_rev_day * np.pi / 720),
            np.radians(each.raan_deg),
        )
    days, seconds = divmod(start_s, DAY_S)
    dates = np.full(len(times_s), 2_440_587.5 + days), (seconds + times_s) / DAY_S
    teme_km = SatrecArray(satellites).sgp4(*dates)[1]
    rotation = site.rotation_from_teme(start_s, times_s)
    return np.einsum("tij,stj->sti", rotation, teme_km) - site.geocentric_km


@pytest.mark.parametrize(
    ("latitude_deg", "age_days", "length_s", "dip_deg"),
    [
        (50, 0.3, 2000, 0),
        (0, 5.99, 2000, 0),
        (-90, 40.5, 2000, 3),
        (30, -9.5, 700, 10),
        (70, 2.1, 20, 0),
    ],
)
def test_all_that_is_in_view_is_fitted(elements, latitude_deg, age_days, length_s, dip_deg):
    site, start_s = Site(latitude_deg, 7, 400), EPOCH_S + age_days * DAY_S
    alive = find_lifetimes(elements, start_s, start_s + length_s).covers(
        start_s, start_s + length_s
    )
    propagator = Propagator(elements)
    almanac, window = Almanac(propagator), (propagator, site, alive, start_s, 0.0, length_s)
    tracks, dropped = fit_tracks(*window, dip_deg, almanac)
    again, dropped_again = fit_tracks(*window, dip_deg, almanac)  # now it knows the day
    assert np.array_equal(dropped, dropped_again)
    assert np.array_equal(dropped, fit_tracks(*window, 90.0)[1])
    assert (tracks.series_km[:, -1] == 0).mean() > 0.2

    times_s = np.linspace(0, length_s, 101)
    expected_km = plain_km(elements, site, start_s, times_s)
    range_km = np.linalg.norm(expected_km, axis=2)
    in_view = (expected_km[..., 2] > -range_km * np.sin(np.radians(dip_deg))) & ~dropped[:, None]
    found_km, again_km = (
        np.stack([positions_km(each, time_s) for time_s in times_s], axis=1)[in_view]
        for each in (tracks, again)
    )
    assert np.array_equal(found_km, again_km)
    error_rad = np.linalg.norm(found_km - expected_km[in_view], axis=1) / range_km[in_view]
    assert error_rad.max() < 1e-7


def test_the_almanac_rules_out_much_of_a_fleet_from_the_second_visit(elements):
    almanac, sky = Almanac(Propagator(elements)), (np.array([0.6, 0, 0.8]), 6365.0, 1000.0, 0.05)
    assert almanac.may_rise(EPOCH_S + 5000, *sky).all()
    assert almanac.may_rise(EPOCH_S + 5000, *sky).mean() < 0.8
