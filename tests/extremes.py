"""Seeded random studies that go to the extremes, and the slow implementation's values for them."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np
from reference import TIMESCALE, Sky, angles_of, normalised, unit
from samples import EPOCH
from scenes import fleet
from skyfield.api import EarthSatellite, wgs84

SITES = ("anywhere", "a pole", "the date line", "under a satellite")
ORBITS = {  # ranges of the perigee in km, the eccentricity and the inclination in degrees
    "very low": ((150, 250), (0, 0.002), (0, 180)),
    "low": ((350, 1500), (0, 0.02), (0, 180)),
    "medium": ((8000, 23_000), (0, 0.02), (0, 180)),
    "geosynchronous": ((35_780, 35_790), (0, 0.0005), (0, 20)),
    "Molniya": ((500, 700), (0.735, 0.745), (63, 64)),
    "eccentric": ((200, 1000), (0.1, 0.9), (0, 180)),
}
INTEGRATIONS_S = (10, 2000, 36_000)
POINTINGS = (
    "on a track",
    "half power",
    "foot of the beam",
    "near side lobes",
    "end of a track",
    "step at 80°",
    "zenith",
    "horizon",
    "random",
)
_MOST_TRIES = 3000  # some orbits never rise at a pole


class Case(NamedTuple):
    """One study. Its first satellite is in view at `moment_s`, if it can be."""

    number: int
    site: str
    orbit: str
    place: tuple
    messages: list
    start: datetime
    integration_s: int
    moment_s: int
    ratio: float
    bessel: bool
    step_s: float | None


def draw_case(number):
    """Every 72 numbers hold each combination of site, orbit and integration once."""
    random = np.random.default_rng(number)
    kinds = SITES, list(ORBITS), INTEGRATIONS_S
    shape = [len(each) for each in kinds]
    places = np.unravel_index(number % np.prod(shape), shape)
    site, orbit, integration_s = (each[at] for each, at in zip(kinds, places, strict=True))
    start = datetime.fromisoformat(EPOCH).replace(tzinfo=UTC, microsecond=0)
    start += timedelta(seconds=int(random.integers(-86_400, 10 * 86_400)))
    moment_s = int(random.integers(1, integration_s))
    moment = TIMESCALE.from_datetime(start + timedelta(seconds=moment_s))

    latitude_deg = np.degrees(np.arcsin(random.uniform(-1, 1)))
    longitude_deg, height_m = random.uniform(-180, 180), random.uniform(0, 5000)
    first = _draw_satellite(random, orbit, 1)
    if site == "a pole":
        latitude_deg = random.choice([-90, 90])
    elif site == "the date line":
        longitude_deg = random.choice([-180, 180])
    elif site == "under a satellite":
        under = wgs84.latlon_of(EarthSatellite.from_omm(TIMESCALE, first).at(moment))
        latitude_deg, longitude_deg = (each.degrees for each in under)
    place = round(float(latitude_deg), 7), round(float(longitude_deg), 7), round(height_m)
    observer = wgs84.latlon(*place)
    for _ in range(_MOST_TRIES):
        if (EarthSatellite.from_omm(TIMESCALE, first) - observer).at(moment).altaz()[0].degrees > 0:
            break
        first = _draw_satellite(random, orbit, 1)

    # Fewer satellites hide an error less, and keep the slow implementation quick.
    count = random.choice([1, 2] if integration_s > 2000 else [1, 3, 12])
    messages = [first, *(_draw_satellite(random, orbit, each) for each in range(2, count + 1))]
    # Drawn beyond both ends, so that the ends themselves are common.
    ratio = float(np.clip(round(10 ** random.uniform(0.2, 5.6), 1), 3, 100_000))
    manner = random.random()
    bessel, step_s = manner < 0.1, 1.0 if manner > 0.9 else None
    window = start, integration_s, moment_s
    return Case(number, site, orbit, place, messages, *window, ratio, bessel, step_s)


def _draw_satellite(random, orbit, number):
    (fields,) = fleet(1, *(random.uniform(*ends) for ends in ORBITS[orbit]), number)
    for name in ("RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY"):
        fields[name] = random.uniform(0, 360)
    if orbit in ("Molniya", "eccentric") and random.random() < 0.5:
        fields["BSTAR"] = 1e-5
    return fields


def slow_values(case, fineness=1):
    """Azimuth, elevation and EPFD [3, pointing], in the order of POINTINGS."""
    scene = case.messages, case.place, case.start, case.integration_s
    sky = Sky(*scene)
    pointings = _pointings_deg(case, sky.tracks_m[0])
    sky = sky if fineness == 1 else Sky(*scene, fineness)
    levels = [sky.epfd_dbw_m2(each, case.ratio, case.bessel, case.step_s) for each in pointings.T]
    return np.vstack([pointings, levels])


def _pointings_deg(case, track_m):
    look = normalised(track_m(case.moment_s))
    across = normalised(np.cross(look, track_m(case.moment_s, 1)))
    across *= np.copysign(1, across[2])
    # RA.1631's main beam ends at φ_m. Just inside, a misplaced track changes the gain most.
    beam_deg = 20 / case.ratio * np.sqrt(10.94 + 5 * np.log10(case.ratio))
    offsets_rad = np.radians([0, 34.64 / case.ratio, 0.8 * beam_deg, 2 * beam_deg])
    near = [look * np.cos(each) + across * np.sin(each) for each in offsets_rad]
    # The track crosses the step between two samples. A sample on it, or a track along it, would
    # change sides within nanoradians, and so have no value to speak of.
    along = np.cross(across, look)
    slant = across + along * np.copysign(1, along[2])
    between = normalised(track_m(case.moment_s - 0.5))
    slant = normalised(slant - between * (slant @ between))
    step = between * np.cos(np.radians(80)) + slant * np.sin(np.radians(80))

    # The track ends where it sets, or else where the integration does.
    later_s = np.linspace(case.moment_s, case.integration_s, 10_000)
    under = np.flatnonzero(track_m(later_s)[:, 2] < 0)
    end_s = later_s[-1]
    if len(under) and under[0]:
        before_s, after_s = later_s[under[0] - 1], later_s[under[0]]
        end_s = np.interp(0, -track_m([before_s, after_s])[:, 2], [before_s, after_s])
    random = np.random.default_rng([case.number, 1]).uniform([0, 0], [360, 90])
    others = [unit(0, 90), look * [1, 1, 0], unit(*random)]
    azimuth_deg, elevation_deg = angles_of(np.array([*near, track_m(end_s), step, *others]))
    return np.array([azimuth_deg, elevation_deg.clip(0, 90)])
