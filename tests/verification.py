"""epfd's positions against the cases of AIAA 2006-6753, as the sgp4 package ships them."""

from datetime import UTC, datetime, timedelta
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from reference import TIMESCALE
from sgp4.io import fix_checksum
from skyfield.api import wgs84
from skyfield.sgp4lib import TEME

from epfd.catalogue.reading import parse_catalogue
from epfd.orbits.arcs import positions_km
from epfd.orbits.ephemeris import fit_tracks
from epfd.orbits.propagation import Propagator
from epfd.orbits.site import Site

PLACE = 50.5, 6.9, 400.0
WINDOW_S = 2000.0
EARTH_RADIUS_KM = 6378.135
PROPAGATED_M = 0.01  # an epoch in seconds since 1970 is rounded by some millimetres of flight
FITTED_RAD = 2e-7  # 0.5 % of the beam's half width at D/λ = 15,000


class Case(NamedTuple):
    """A TLE, and where it must lead."""

    lines: str
    minutes: np.ndarray  # after the epoch
    teme_km: np.ndarray  # [time, axis]
    failure_minutes: float | None  # where the published run stops with an error

    @property
    def number(self):
        return int(self.lines[2:7])


class Errors(NamedTuple):
    """For each published position. NaN where epfd drops the satellite."""

    propagated_m: np.ndarray
    fitted_m: np.ndarray
    fitted_rad: np.ndarray  # as seen from right below the satellite
    drops_at_failure: bool | None

    @property
    def complete(self):
        return not np.isnan([self.propagated_m, self.fitted_m]).any()


def read_cases():
    """The made-up cases have wrong checksums, which are mended here."""
    lines = files("sgp4").joinpath("SGP4-VER.TLE").read_text().splitlines()
    lines = [line for line in lines if not line.startswith("#")]
    runs = []
    for row in map(str.split, files("sgp4").joinpath("tcppver.out").read_text().splitlines()):
        if row[1] == "xx":
            runs.append([])
        else:
            runs[-1].append(row[:4])
    cases = []
    for first, second, run in zip(lines[::2], lines[1::2], runs, strict=True):
        table = np.array(run, dtype=float)
        _, stop, step = map(float, second[69:].split())
        failure = table[-1, 0] + step if table[-1, 0] < stop else None
        text = f"{fix_checksum(first)}\n{fix_checksum(second)}\n"
        cases.append(Case(text, table[:, 0], table[:, 1:], failure))
    return cases


def measure(case):
    """Read the TLE, propagate it, and fit the tracks that the sum would use."""
    propagator = Propagator(parse_catalogue("case", case.lines.encode()).elements)
    year = int(case.lines[18:20])
    epoch = datetime(year + (2000 if year < 57 else 1900), 1, 1, tzinfo=UTC)
    epoch += timedelta(days=float(case.lines[20:32]) - 1)

    found_km, _, valid = propagator.states(epoch.timestamp(), 60 * case.minutes, np.arange(1))
    propagated_km = np.where(valid[0], np.linalg.norm(found_km[0] - case.teme_km, axis=1), np.nan)
    drops = None
    if case.failure_minutes is not None:
        offset_s = np.array([60 * case.failure_minutes])
        drops = not propagator.states(epoch.timestamp(), offset_s, np.arange(1))[2].any()

    instants = [epoch + timedelta(minutes=each) for each in case.minutes]
    places_s = np.linspace(0, WINDOW_S, len(instants)).round()  # from end to end of a window
    fitted_km = []
    for instant, place_s in zip(instants, places_s, strict=True):
        start_s, alive = instant.timestamp() - place_s, np.ones(1, dtype=bool)
        tracks, dropped = fit_tracks(propagator, Site(*PLACE), alive, start_s, 0.0, WINDOW_S, 90.0)
        fitted_km.append(np.full(3, np.nan) if dropped[0] else positions_km(tracks, place_s)[0])
    fitted_km = np.linalg.norm(fitted_km - _east_north_up_km(case.teme_km, instants), axis=1)
    altitude_km = np.linalg.norm(case.teme_km, axis=1) - EARTH_RADIUS_KM
    return Errors(1000 * propagated_km, 1000 * fitted_km, fitted_km / altitude_km, drops)


def _east_north_up_km(teme_km, instants):
    time, site = TIMESCALE.from_datetimes(instants), wgs84.latlon(*PLACE)
    from_site_km = np.einsum("jit,tj->it", TEME.rotation_at(time), teme_km) - site.at(time).xyz.km
    return np.einsum("ijt,jt->ti", site.rotation_at(time), from_site_km)[:, [1, 0, 2]]
