"""Peak memory against the number of trials, for runs, reports and merges. Needs Linux."""

import tempfile
from pathlib import Path

from common import IRIDIUM, STARLINK, describe_machine, measure, write_study


def main() -> None:
    describe_machine()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for elements, trials, per_start in [
            (STARLINK, 100, 1),
            (STARLINK, 1000, 1),
            (STARLINK, 2560, 64),
            (IRIDIUM, 1000, 1),
            (IRIDIUM, 10_000, 1),
            (IRIDIUM, 100_000, 64),  # its result takes 4.4 GB
        ]:
            study = write_study(folder, elements, trials, per_start=per_start)
            whole = folder / "whole.h5"
            parts = [folder / f"{elements}-{trials}-{number}.h5" for number in range(2)]
            run = measure("run", study, "-o", whole, "--workers", 2, "--force")
            report = measure("report", whole, "--csv", folder / "cells.csv")
            line = (
                f"{elements}, {trials} trials, {per_start} a start: run {run.main_mb:.0f} MB, "
                f"worker {run.worker_mb:.0f} MB, report {report.main_mb:.0f} MB "
                f"in {report.time_s:.0f} s"
            )
            if elements == IRIDIUM and per_start == 1:
                for number, part in enumerate(parts):
                    measure("run", study, "-o", part, "--shard", f"{number}/2")
                line += f", merge {measure('merge', *parts, '-o', whole).main_mb:.0f} MB"
            print(line, flush=True)


if __name__ == "__main__":
    main()
