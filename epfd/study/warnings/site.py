"""Warnings about the telescope's position, its skyline and the table of its atmosphere."""

import math
from collections.abc import Iterator

import numpy as np

from epfd.arrays import Floats
from epfd.config.observatories import OBSERVATORIES, Observatory
from epfd.orbits.flights import arc_rad
from epfd.study.study import Study
from epfd.words import quote

_SAME_SITE_DEG = 0.2  # allows for coordinates with one decimal
_HARMLESS_SKYLINE_DEG = 1.0


def about_site(study: Study) -> Iterator[str]:
    """Yield the warnings about the position, [terrain] and atmosphere.file."""
    settings = study.settings
    site = settings.telescope.position()
    yield from _about_position(site.latitude_deg, site.longitude_deg)
    if terrain := settings.terrain:
        for warning in _about_skyline(terrain.rows_as_written(study.tables)):
            yield f"The skyline {quote(terrain.file)} {warning}"
    if file := settings.atmosphere.file:
        for warning in _about_loss(settings.atmosphere.table(study.tables)):
            yield f"The atmosphere's table {quote(file)} {warning}"


def _about_position(latitude_deg: float, longitude_deg: float) -> Iterator[str]:
    """Warn if a common slip separates the position from a known observatory."""
    if _observatory_at(latitude_deg, longitude_deg):
        return
    readings = {
        "the two are swapped": (longitude_deg, latitude_deg),
        "the latitude has the wrong sign": (-latitude_deg, longitude_deg),
        "the longitude has the wrong sign": (latitude_deg, -longitude_deg),
        "both have the wrong sign": (-latitude_deg, -longitude_deg),
        "they are in radians": (math.degrees(latitude_deg), math.degrees(longitude_deg)),
    }
    for north, east in ((-1, 1), (1, -1), (-1, -1)):
        cause = (
            f"the two are swapped and {'both signs are' if north == east else 'a sign is'} wrong"
        )
        if _observatory_at(north * longitude_deg, east * latitude_deg):
            readings[cause] = north * longitude_deg, east * latitude_deg
    for cause, (latitude, longitude) in readings.items():
        if observatory := _observatory_at(latitude, longitude):
            yield (
                f"The telescope is at latitude {latitude_deg:g}° and longitude {longitude_deg:g}°. "
                f"If {cause}, it is at {observatory.name}. In that case, write latitude_deg = "
                f"{latitude:.8g} and longitude_deg = {(longitude + 180) % 360 - 180:.8g}. "
                "North and east are positive."
            )
            return


def _observatory_at(latitude_deg: float, longitude_deg: float) -> Observatory | None:
    """Find the nearest known observatory, if it is at about this position."""
    known = np.array([(each.latitude_deg, each.longitude_deg) for each in OBSERVATORIES])
    apart_deg = np.degrees(arc_rad(known, np.array([[latitude_deg, longitude_deg]])))
    found = abs(latitude_deg) <= 90 and abs(longitude_deg) <= 360
    return OBSERVATORIES[apart_deg.argmin()] if found and apart_deg.min() < _SAME_SITE_DEG else None


def _about_skyline(rows: Floats) -> Iterator[str]:
    """Warn of azimuths in radians, and of a wide gap that interpolation fills with a wall."""
    azimuth_deg, elevation_deg = rows.T
    if np.abs(azimuth_deg).max() < 6.3 and np.ptp(azimuth_deg) > 3:
        yield (
            f"has azimuths from {azimuth_deg[0]:g} to {azimuth_deg[-1]:g} only, which look like "
            "radians. Multiply them by 57.29578, and the elevations too if they are in radians."
        )
        return
    gaps_deg = np.diff(azimuth_deg, append=azimuth_deg[0] + 360)
    begin = int(gaps_deg.argmax())
    end = (begin + 1) % len(rows)
    # Rows at both ends of the circle show that the long stretch next to one of them is meant.
    closed = gaps_deg[-1] <= 1 and begin in (0, len(rows) - 2)
    wide = gaps_deg[begin] > 60 and gaps_deg[begin] >= 2 * np.sort(gaps_deg)[-2]
    if not wide or closed or elevation_deg[[begin, end]].max() <= _HARMLESS_SKYLINE_DEG:
        return
    # The added rows stay within the range of azimuths that the table uses.
    lowest_deg = -180 if azimuth_deg[0] < 0 else 0
    first, last = (
        (each - lowest_deg) % 360 + lowest_deg
        for each in (azimuth_deg[begin] + 0.001, azimuth_deg[end] - 0.001)
    )
    yield (
        f"has no rows in the {gaps_deg[begin]:g}° from azimuth {azimuth_deg[begin]:g}° on to "
        f"{azimuth_deg[end]:g}°. In this gap, the skyline is interpolated from "
        f"{elevation_deg[begin]:g}° to {elevation_deg[end]:g}° of elevation, and hides the "
        "satellites behind it. If the horizon is open there, add rows with the elevation 0 at the "
        f"azimuths {first:.8g} and {last:.8g}. Otherwise add a row in the middle of the gap."
    )


def _about_loss(rows: Floats) -> Iterator[str]:
    """Warn of elevations in radians, of a part of their range, and of a loss that rises."""
    (low_deg, low_db), (high_deg, high_db) = rows[[0, -1]]
    if 1 < high_deg < 1.6:
        yield (
            f"has elevations from {low_deg:g} to {high_deg:g} only, which look like radians. "
            "Multiply them by 57.29578."
        )
    elif low_deg > 0 or high_deg < 90:
        yield (
            f"covers {low_deg:g}° to {high_deg:g}°, but satellites are seen from 0° to 90°. "
            "Outside the table, the nearest row is used. Add rows for the other elevations."
        )
    if high_db > low_db:
        yield (
            f"has more loss at {high_deg:g}° than at {low_deg:g}°, though the path through the "
            "air is shorter there. If its angles are measured from the zenith, give 90 minus each "
            "angle. If its values are the fractions of the power that pass through, give -10 "
            "log10 of each value."
        )
