"""The EPFD the slow and obvious way, with NumPy and Skyfield. It shares no code with epfd."""

from datetime import timedelta

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import j1, sici
from skyfield.api import EarthSatellite, load, wgs84

TIMESCALE = load.timescale(builtin=True)


def ra1631_dbi(phi, ratio, bessel=False):
    """Filled in from the back to the axis, so that the inner segment holds where two overlap."""
    peak, plateau = 20 * np.log10(np.pi * ratio), -1 + 15 * np.log10(ratio)
    phi = np.maximum(phi, 1e-12)
    gain = np.where((phi >= 80) & (phi < 120), -7.0, -12.0)
    gain = np.where(phi < 34.1, 34 - 30 * np.log10(phi), gain)
    gain = np.where(phi < 10, 29 - 25 * np.log10(phi), gain)
    gain = np.where(phi < 15.85 * ratio**-0.6, plateau, gain)
    beam = peak - 2.5e-3 * (ratio * phi) ** 2
    gain = np.where(phi < 20 / ratio * np.sqrt(peak - plateau), beam, gain)
    if bessel:
        x = np.pi * ratio * phi / 360
        b = 10**3.2 * np.pi**2 * (np.pi * ratio / 360) ** 2
        lobes = b * (np.cos(2 * np.pi * x - 3 * np.pi / 4 + 0.0953) / (np.pi * x)) ** 2
        gain = np.where(phi < 1, 10 * np.log10(lobes), gain)
        beam = peak + 10 * np.log10((j1(2 * np.pi * x) / (np.pi * x)) ** 2)
        gain = np.where(phi < 69.88 / ratio, beam, gain)
    return gain


def unit(azimuth_deg, elevation_deg):
    az, el = np.radians(azimuth_deg), np.radians(elevation_deg)
    return np.stack([np.cos(el) * np.sin(az), np.cos(el) * np.cos(az), np.sin(el)], axis=-1)


def angle_deg(first, second):
    across = np.linalg.norm(np.cross(first, second), axis=-1)
    return np.degrees(np.arctan2(across, (first * second).sum(axis=-1)))


def normalised(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def angles_of(position):
    east, north, up = np.moveaxis(position, -1, 0)
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(
        np.arctan2(up, np.hypot(east, north))
    )


def m2101_dbi(towards, beam, columns, rows):
    """The double sum over the elements, for x along the columns, y along the rows, z the normal."""
    phi, theta = np.arctan2(towards[..., 0], towards[..., 2]), np.arcsin(towards[..., 1])
    fall_db = np.minimum(12 * (np.degrees(phi) / 65) ** 2, 30) + np.minimum(
        12 * (np.degrees(theta) / 65) ** 2, 30
    )
    x, y = (towards - beam)[..., 0], (towards - beam)[..., 1]
    field = sum(np.exp(1j * np.pi * (m * x + n * y)) for m in range(columns) for n in range(rows))
    return 5 - np.minimum(fall_db, 30) + 10 * np.log10(np.abs(field) ** 2 / (columns * rows))


class Sky:
    """Satellites above a site: Skyfield's positions every few seconds, and splines between them.

    `fineness` divides every step, to show that the result has converged.
    """

    def __init__(self, messages, place, start, integration_s, fineness=1):
        self.integration_s, self.fineness = integration_s, fineness
        times_s = np.linspace(0, integration_s, fineness * max(int(integration_s / 5), 8))
        times_s = times_s.round(6)  # a datetime holds whole microseconds
        instants = TIMESCALE.from_datetimes([start + timedelta(seconds=t) for t in times_s])
        site = wgs84.latlon(*place)
        self.tracks_m, self.site, self.times_s, self.instants = [], site, times_s, instants
        self.pole = unit(0, place[0])
        for fields in messages:
            satellite = EarthSatellite.from_omm(TIMESCALE, fields)
            altitude, azimuth, distance = (satellite - site).at(instants).altaz()
            position_m = unit(azimuth.degrees, altitude.degrees) * distance.m[:, None]
            self.tracks_m.append(CubicSpline(times_s, position_m))
        self.centre_m = -site.rotation_at(instants[0]) @ site.at(instants[0]).position.m
        self.centre_m = self.centre_m[[1, 0, 2]]  # Skyfield's axes are north, east, up

    def highest(self):
        """The azimuth and elevation of the highest point that a satellite reaches, about."""
        times_s = np.linspace(0, self.integration_s, 57)[1:-1]
        azimuth_deg, elevation_deg = angles_of(np.concatenate([t(times_s) for t in self.tracks_m]))
        return azimuth_deg[elevation_deg.argmax()], elevation_deg.max()

    def body_axes(self, satellite, time_s):
        """Ahead, right and down, from the velocity among the stars."""
        track = self.tracks_m[satellite]
        place_m = track(time_s) - self.centre_m
        velocity = track(time_s, 1) + 7.292115e-5 * np.cross(self.pole, place_m)
        down = normalised(-place_m)
        right = normalised(np.cross(down, velocity))
        return np.cross(right, down), right, down

    def epfd_dbw_m2(self, pointing_deg, ratio, bessel=False, step_s=None, **model):
        """RA.1513-2, equation (1), averaged and over the peak gain. `model` may have:

        eirp_dbw(satellite, time_s, position_m, off_axis_deg), in place of 0 dBW;
        apparent_deg(elevation_deg); skyline_deg(azimuth_deg); axis(time_s), in place of the
        pointing; receive_dbi(off_axis_deg), in place of RA.1631.
        """
        axis = model.get("axis", lambda time_s: unit(*pointing_deg))
        receive_dbi = model.get("receive_dbi", lambda phi: ra1631_dbi(phi, ratio, bessel))

        def seen(satellite, time_s):
            """The angle from the axis, the direction, and whether it is in view."""
            azimuth_deg, elevation_deg = angles_of(self.tracks_m[satellite](time_s))
            elevation_deg = model.get("apparent_deg", lambda e: e)(elevation_deg)
            look = unit(azimuth_deg, elevation_deg)
            up = elevation_deg > model.get("skyline_deg", lambda _: 0)(azimuth_deg)
            return angle_deg(look, axis(time_s)), look - axis(time_s), up

        def received_w_m2(satellite, time_s):
            off_axis_deg, _, up = seen(satellite, time_s)
            position_m, time_s = self.tracks_m[satellite](time_s[up]), time_s[up]
            level_db = receive_dbi(off_axis_deg[up])
            if "eirp_dbw" in model:
                level_db += model["eirp_dbw"](satellite, time_s, position_m, off_axis_deg[up])
            return (10 ** (level_db / 10) / (4 * np.pi * (position_m**2).sum(axis=-1))).sum()

        def integral(satellite, begins_s, length_s):
            """The midpoint rule, with steps that are small beside their distance from the axis."""
            first, middle, last = (seen(satellite, begins_s + s * length_s) for s in (0, 0.5, 1))
            scale_deg = np.where(bessel & (middle[0] < 1.5), 0, middle[0]) + 69 / ratio
            moved_deg = np.degrees(np.linalg.norm(last[1] - first[1], axis=-1))
            coarse = moved_deg * self.fineness > np.minimum(scale_deg / 30, 0.02)
            coarse &= first[2] | last[2]
            coarse |= (first[2] != last[2]) & (length_s * self.fineness > 1e-5)
            total = received_w_m2(satellite, begins_s[~coarse] + length_s / 2) * length_s
            if coarse.any():
                finer_s = (begins_s[coarse, None] + np.arange(4) * length_s / 4).ravel()
                total += integral(satellite, finer_s, length_s / 4)
            return total

        satellites = range(len(self.tracks_m))
        if step_s:
            times_s = np.arange(0, self.integration_s, step_s)
            mean = sum(received_w_m2(each, times_s) for each in satellites) / len(times_s)
        else:
            count = self.fineness * max(int(self.integration_s / 5), 1000)
            begins_s, length_s = np.linspace(0, self.integration_s, count, False, retstep=True)
            mean = sum(integral(each, begins_s, length_s) for each in satellites)
            mean /= self.integration_s
        return 10 * np.log10(mean) - receive_dbi(np.zeros(1))[0] if mean else -np.inf


def sinc2_area(low, high):
    """By parts, sinc² integrates to Si(2πx) / π - x sinc²(x)."""
    x = np.array([low, high], float)
    return np.diff(sici(2 * np.pi * x)[0] / np.pi - x * np.sinc(x) ** 2)[0]


# What RA.611's example of a carrier puts into the band.
EXAMPLE_DBW = 10 * np.log10(40 * sinc2_area(18.8, 21.5))
