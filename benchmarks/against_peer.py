"""A window of three fleets in epfd and in the baselines, on the same cores. About 15 minutes."""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from baselines import Peer, PlainNumba, TunedPeer
from common import (
    IRIDIUM,
    ONEWEB,
    POWER_DBW,
    STARLINK,
    data,
    describe_machine,
    measure,
    write_study,
)

import epfd

# Enough that the start-up is a small part, as it is of a real study.
TRIALS = {IRIDIUM: 10_000, ONEWEB: 5000, STARLINK: 2000}
STEPS = 2000
BASELINES = {"cysgp4 with pycraf": Peer, "the same, tuned": TunedPeer, "plain Numba": PlainNumba}


def compare(folder: Path, elements: str) -> None:
    study, trials = write_study(folder, elements, TRIALS[elements]), TRIALS[elements]
    ours_s = [measure("run", study, "-o", folder / "first.h5").time_s / trials]
    result = epfd.open_result(folder / "first.h5")
    pointings = result.azimuth_deg[0], result.elevation_deg[0]
    times_s, true_db = result.start_time[0] + np.arange(STEPS), result.epfd_dbw_m2[0, 0] - POWER_DBW

    lines = {}
    for name, kind in BASELINES.items():
        baseline = kind(data(f"elements/{elements}"))  # reading and compiling are not timed
        baseline(times_s[:10], *pointings)
        began_s = time.perf_counter()
        found_db = baseline(times_s, *pointings)
        taken_s, error_db = time.perf_counter() - began_s, np.abs(found_db - true_db)
        shift_db = np.percentile(found_db, 98) - np.percentile(true_db, 98)
        error = (
            f"off the time integral by {np.median(error_db):.3f} dB (median), "
            f"{error_db.max():.1f} dB (worst) and {shift_db:+.2f} dB (98th percentile)"
        )
        lines[name] = taken_s, error
    # Once before the baselines and once after, since a shared machine has slow spells.
    ours_s.append(measure("run", study, "-o", folder / "second.h5").time_s / trials)
    print(f"{elements}, {trials} trials: {np.round(1000 * np.array(ours_s), 2)} ms a window")
    for name, (taken_s, error) in lines.items():
        print(
            f"  {name}: {taken_s:.3g} s, {taken_s / np.mean(ours_s):.0f} × the mean; {error}",
            flush=True,
        )


def main() -> None:
    warnings.simplefilter("ignore", epfd.StudyWarning)
    describe_machine()
    for elements in TRIALS:
        with tempfile.TemporaryDirectory() as name:
            measure("run", write_study(Path(name), elements, 1), "-o", f"{name}/compiled.h5")
            compare(Path(name), elements)


if __name__ == "__main__":
    main()
