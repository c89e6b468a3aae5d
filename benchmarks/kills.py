"""Kill a run 30 times at random moments. Nothing saved may be lost, and no bit may change."""

import os
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import IRIDIUM, command, describe_machine, measure, write_study

import epfd

KILLS = 30
TRIALS = 3000


def saved(output: Path) -> int:
    """How many trials the checkpoint holds, by reading every file of it."""
    parts = Path(f"{output}.checkpoint").glob("*.npz")
    return len({trial for part in parts for trial in np.load(part)["trial"].tolist()})


def main() -> None:
    describe_machine()
    chance = random.Random(1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        study, output = write_study(folder, IRIDIUM, TRIALS), folder / "out.h5"
        measure("run", study, "-o", folder / "undisturbed.h5")
        expected = epfd.open_result(folder / "undisturbed.h5").epfd_dbw_m2

        kills = finished = while_writing = 0
        while kills < KILLS or saved(output):
            before = saved(output)
            process = subprocess.Popen(
                command("run", study, "-o", output),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
                start_new_session=True,
            )
            deadline_s = time.monotonic() + (chance.uniform(0.2, 14) if kills < KILLS else 1e9)
            # Chance alone would seldom hit the writing of the result, so some kills aim at it.
            aimed = kills < KILLS and chance.random() < 0.7
            while process.poll() is None and time.monotonic() < deadline_s:
                time.sleep(0.02)
                if aimed and saved(output) == TRIALS:
                    deadline_s, aimed = time.monotonic() + chance.uniform(0, 1.5), False
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                kills += 1
                while_writing += any(Path(f"{output}.checkpoint").glob(".*.tmp"))
            said = re.search(r"Reusing ([\d,]+)", process.communicate()[1])
            if said and int(said[1].replace(",", "")) != before:
                sys.exit(f"{before} trials were saved, but: {said[0]}")
            if output.exists():
                measure("run", study, "-o", output)  # clears the checkpoint, if the kill left it
                if not np.array_equal(epfd.open_result(output).epfd_dbw_m2, expected):
                    sys.exit("A result differs from the undisturbed one")
                finished += 1
                output.unlink()
            elif saved(output) < before:
                sys.exit(f"{before - saved(output)} saved trials were lost")
        print(
            f"{kills} kills, {while_writing} of them in the middle of writing. No saved trial "
            f"was lost, and each finished result ({finished}) equals the undisturbed one."
        )


if __name__ == "__main__":
    main()
