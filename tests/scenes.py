"""Fleets, studies and pointings for comparisons with the slow implementation."""

from datetime import UTC, datetime

import numpy as np
from samples import as_json, build, message, write

START = datetime(2026, 3, 2, 4, 5, 6, tzinfo=UTC)
ONE_METRE_MHZ = 299.792458


def study_of(messages, place, ratio, bessel=False, system=(), tables=(), pattern=None, **sampling):
    write("fleet.json", as_json(messages))
    position = dict(zip(("latitude_deg", "longitude_deg", "height_m"), place, strict=True))
    return build(
        telescope={**position, "diameter_m": ratio / 10, "pattern": pattern or {"bessel": bessel}},
        band={"frequency_mhz": 10 * ONE_METRE_MHZ, "threshold_pfd_dbw_m2": -180},
        system={"elements": ["fleet.json"], **dict(system)},
        sampling=sampling,
        **dict(tables),
    )


def write_table(name, header, rows):
    write(name, header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    return np.array(rows, dtype=float).T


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


def s1528_12_dbi(psi):
    """Recommends 1.2 for 35 dBi, a half width of 1.6° and side lobes at -20 dB."""
    far = np.maximum(15 - 25 * np.log10(np.maximum(psi, 1e-9) / (6.32 * 1.6)), 0)
    far = np.where(psi > 90, 15 - 20 + 0.25 * 35, far)
    near = np.where(psi <= 2.58 * 1.6, 35 - 3 * (psi / 1.6) ** 1.5, 15)
    return np.where(psi <= 6.32 * 1.6, near, far)
