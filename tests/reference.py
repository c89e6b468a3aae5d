"""The EPFD the slow and obvious way, with NumPy and Skyfield. It shares no code with epfd."""

from datetime import timedelta

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import j1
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


class Sky:
    """Satellites above a site: Skyfield's positions every few seconds, and splines between them."""

    def __init__(self, messages, place, start, integration_s):
        self.integration_s = integration_s
        times_s = np.linspace(0, integration_s, max(int(integration_s / 5), 8))
        instants = TIMESCALE.from_datetimes([start + timedelta(seconds=t) for t in times_s])
        site = wgs84.latlon(*place)
        self.tracks_m = []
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
        east, north, up = np.concatenate([track(times_s) for track in self.tracks_m]).T
        elevation_deg = np.degrees(np.arctan2(up, np.hypot(east, north)))
        best = elevation_deg.argmax()
        return np.degrees(np.arctan2(east[best], north[best])), elevation_deg[best]

    def epfd_dbw_m2(self, pointing_deg, ratio, bessel=False, transmit_dbi=None, step_s=None):
        """RA.1513-2, equation (1), for 0 dBW a satellite, averaged and over the peak gain."""
        axis = unit(*pointing_deg)

        def received_w_m2(position_m):
            gain_db = ra1631_dbi(angle_deg(position_m, axis), ratio, bessel)
            if transmit_dbi:
                gain_db += transmit_dbi(angle_deg(-position_m, self.centre_m - position_m))
            spreading_m2 = 4 * np.pi * (position_m**2).sum(axis=-1)
            return (position_m[:, 2] > 0) * 10 ** (gain_db / 10) / spreading_m2

        def integral(track, begins_s, length_s):
            """The midpoint rule, with steps that are small beside their distance from the axis."""
            first, middle, last = (track(begins_s + share * length_s) for share in (0, 0.5, 1))
            off_axis_deg, beam_deg = angle_deg(middle, axis), 69 / ratio
            scale_deg = np.where(bessel & (off_axis_deg < 1.5), 0, off_axis_deg) + beam_deg
            coarse = angle_deg(first, last) > np.minimum(scale_deg / 30, 0.02)
            coarse &= (first[:, 2] > 0) | (last[:, 2] > 0)
            coarse |= (first[:, 2] * last[:, 2] < 0) & (length_s > 1e-3)
            total = received_w_m2(middle[~coarse]).sum() * length_s
            if coarse.any():
                finer_s = (begins_s[coarse, None] + np.arange(4) * length_s / 4).ravel()
                total += integral(track, finer_s, length_s / 4)
            return total

        if step_s:
            times_s = np.arange(0, self.integration_s, step_s)
            mean = sum(received_w_m2(track(times_s)).mean() for track in self.tracks_m)
        else:
            begins_s, length_s = np.linspace(0, self.integration_s, 1000, False, retstep=True)
            mean = sum(integral(each, begins_s, length_s) for each in self.tracks_m)
            mean /= self.integration_s
        return 10 * np.log10(mean) - 20 * np.log10(np.pi * ratio) if mean else -np.inf
