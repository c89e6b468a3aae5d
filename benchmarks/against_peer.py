"""One Starlink window in epfd, and in cysgp4 with pycraf at 1 s steps, on the same cores."""

import tempfile
import time
import warnings
from pathlib import Path

import cysgp4
import numpy as np
from common import STARLINK, data, describe_machine, measure, write_study
from pycraf.antenna.cyantenna import ras_pattern_cython
from pycraf.geometry.cygeometry import true_angular_distance_cython

import epfd
from epfd.simulation.pools import available_cores

TRIALS = 400
STEPS = 2000
TIMED_STEPS = 100
DIAMETER_M, WAVELENGTH_M = 100.0, 299.792458 / 10650


def peer(
    start_s: float, azimuth_deg: np.ndarray, elevation_deg: np.ndarray
) -> tuple[np.ndarray, float]:
    """The EPFD over the first steps of a window, for 0 dBW a satellite, and the time it took.

    This is the peer's best form: only visible satellites, OpenMP on all cores, and pycraf's
    compiled functions without their unit checks. Reading the file is not timed.
    """
    cysgp4.set_num_threads(available_cores())
    tles = np.array(cysgp4.tles_from_text(data(f"elements/{STARLINK}").read_text()))
    site = cysgp4.PyObserver(6.88362, 50.52484, 0.417)
    mjds = 40_587 + (start_s + np.arange(TIMED_STEPS)) / 86_400
    ratio = DIAMETER_M / WAVELENGTH_M
    peak_dbi, plateau_dbi = 20 * np.log10(np.pi * ratio), -1 + 15 * np.log10(ratio)
    shape = peak_dbi, plateau_dbi, 20 / ratio * np.sqrt(peak_dbi - plateau_dbi), 15.85 * ratio**-0.6
    unwanted = dict.fromkeys(
        ["do_eci_pos", "do_eci_vel", "do_geo", "do_obs_pos", "do_sat_azel"], False
    )

    began_s = time.perf_counter()
    seen = cysgp4.propagate_many(mjds[:, None], tles, site, on_error="coerce_to_nan", **unwanted)
    total = np.zeros(len(azimuth_deg))
    for step in seen["topo"]:
        azimuth, elevation, range_km, _ = step[step[:, 1] > 0].T
        angle_deg = true_angular_distance_cython(
            azimuth_deg[:, None], elevation_deg[:, None], azimuth, elevation
        )
        gain_dbi = ras_pattern_cython(angle_deg, ratio, *shape)
        total += np.exp(gain_dbi * (np.log(10) / 10)) @ (1 / (4e6 * np.pi * range_km**2))
    return 10 * np.log10(total / TIMED_STEPS) - peak_dbi, time.perf_counter() - began_s


def main() -> None:
    warnings.simplefilter("ignore", epfd.StudyWarning)
    describe_machine()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure("run", write_study(folder, STARLINK, 1), "-o", folder / "compiled.h5")
        study = write_study(folder, STARLINK, TRIALS)
        ours_s = measure("run", study, "-o", folder / "out.h5").time_s / TRIALS
        result = epfd.open_result(folder / "out.h5")
        window = result.start_time[0], result.azimuth_deg[0], result.elevation_deg[0]
        same = {"sampling.integration_s": TIMED_STEPS, "sampling.time_step_s": 1}
        expected = epfd.evaluate(epfd.load_study(study, same), *window)[0] + 55

    found, slice_s = min((peer(*window) for _ in range(3)), key=lambda each: each[1])
    peer_s = slice_s * STEPS / TIMED_STEPS
    print(f"epfd: {1000 * ours_s:.0f} ms a window (a whole command of {TRIALS} trials, over that)")
    print(f"peer: {peer_s:.0f} s a window (best of 3 times {TIMED_STEPS} of {STEPS} steps, scaled)")
    print(f"ratio: {peer_s / ours_s:.0f}")
    print(f"On those steps the two differ by a median of {np.median(abs(found - expected)):.4f} dB")


if __name__ == "__main__":
    main()
