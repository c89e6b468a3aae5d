"""What the machine's second core is worth: one run alone, then two separate runs side by side."""

import subprocess
import tempfile
import time
from pathlib import Path

from common import STARLINK, command, describe_machine, write_study


def side_by_side_s(study: Path, outputs: list[Path]) -> float:
    """The time until all runs have ended, each on one worker."""
    began_s = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    commands = (command("run", study, "-o", output, "--workers", 1) for output in outputs)
    if any([run.wait() for run in [subprocess.Popen(each, **quiet) for each in commands]]):  # noqa: C419
        raise SystemExit("A run failed")
    return time.perf_counter() - began_s


def main() -> None:
    describe_machine()
    with tempfile.TemporaryDirectory() as name:
        study = write_study(Path(name), STARLINK, 500)
        times_s = [
            side_by_side_s(study, [Path(name, f"{turn}-{run}.h5") for run in range(runs)])
            for turn, runs in enumerate((1, 2, 1, 2))
        ]
    gain = 2 * min(times_s[::2]) / min(times_s[1::2])
    print(f"Alone and side by side, in turns: {[round(t, 1) for t in times_s]} s, {gain:.2f} ×")


if __name__ == "__main__":
    main()
