"""The help, the first run ever, and a small run after it."""

import os
import subprocess
import tempfile
import time

from common import command, describe_machine


def time_s(folder: str, *arguments: object) -> float:
    environment = {**os.environ, "NUMBA_CACHE_DIR": f"{folder}/cache"}
    began_s = time.perf_counter()
    subprocess.run(
        command(*arguments), cwd=folder, env=environment, capture_output=True, check=True
    )
    return round(time.perf_counter() - began_s, 2)


def main() -> None:
    describe_machine()
    for _ in range(3):
        with tempfile.TemporaryDirectory() as folder:
            time_s(folder, "init")
            helps_s = sorted(time_s(folder, "--help") for _ in range(5))
            first_s, second_s = (time_s(folder, "run", "study.toml", "-o", f"{n}.h5") for n in "ab")
            print(f"--help {helps_s} s; the starter study {first_s} s at first, then {second_s} s")


if __name__ == "__main__":
    main()
