"""pycraf's P.452-16 losses, which tests/itu/test_separation.py holds."""

import warnings

import numpy as np
from astropy import units as u
from pycraf import conversions, pathprof

# Frequency in MHz, the two heights in m, the horizon in degrees (-3: smooth), the time in %,
# the latitude, and the distance in km.
CASES = [
    (1660.25, 2, 30, -3, 50, 45, 20),
    (1660.25, 2, 30, -3, 50, 45, 80),
    (1660.25, 2, 30, -3, 10, 45, 100),
    (1660.25, 2, 30, -3, 10, 45, 400),
    (1660.25, 2, 30, -3, 1, 45, 150),
    (1660.25, 10, 100, -3, 2, 20, 200),
    (1660.25, 10, 100, -3, 10, 75, 120),
    (1000, 2, 30, -3, 10, 45, 150),
    (3000, 2, 30, -3, 10, 45, 150),
    (1660.25, 10_000, 30, -3, 50, 45, 300),
    (1660.25, 10_000, 30, -3, 50, 45, 480),
    (1660.25, 10_000, 30, -3, 10, 45, 750),
    (1660.25, 2, 30, -3, 0.1, 45, 800),
    (1660.25, 2, 2, 0, 10, 45, 400),
    (1660.25, 2, 2, 1, 1, 45, 300),
    (1660.25, 2, 2, 4, 10, 45, 100),
]
HILL_KM = 0.1  # near, so that the ridge is too low to count as rough terrain
EFFECTIVE_RADIUS_KM = 6371 * 157 / (157 - 40)


def make_path(frequency_mhz, terminal_m, telescope_m, horizon_deg, percent, latitude_deg, km):
    distances_km = np.linspace(0, km, round(km * 10) + 1)
    heights_m = np.zeros_like(distances_km)
    if horizon_deg >= 0:  # one ridge near the telescope
        slope = np.tan(np.radians(horizon_deg)) + HILL_KM / (2 * EFFECTIVE_RADIUS_KM)
        heights_m[-1 - round(HILL_KM * 10)] = telescope_m + 1000 * HILL_KM * slope
    half_deg = km / 111.195 / 2
    return pathprof.PathProp(
        frequency_mhz * u.MHz,
        288.15 * u.K,
        1013 * u.hPa,
        *(0 * u.deg, (latitude_deg - half_deg) * u.deg),
        *(0 * u.deg, (latitude_deg + half_deg) * u.deg),
        terminal_m * u.m,
        telescope_m * u.m,
        100 * u.m,
        percent * u.percent,
        polarization=1,
        version=16,
        delta_N=40 * conversions.dimless / u.km,
        N0=325 * conversions.dimless,
        hprof_dists=distances_km * u.km,
        hprof_heights=heights_m * u.m,
        hprof_bearing=0 * u.deg,
        hprof_backbearing=180 * u.deg,
    )


def main():
    warnings.simplefilter("ignore")
    print("The case, then the loss in dB by diffraction, troposcatter, ducting and all together")
    for case in CASES:
        losses = pathprof.loss_complete(make_path(*case))[1:5]
        print(f"({case}, {[round(float(each.value), 2) for each in losses]}),")


if __name__ == "__main__":
    main()
