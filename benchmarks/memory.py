"""Peak memory against the number of trials, for runs, reports and merges. Needs Linux."""

import tempfile
from pathlib import Path

from common import IRIDIUM, STARLINK, describe_machine, measure, write_study


def main() -> None:
    describe_machine()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for elements, trials in [
            (STARLINK, 100),
            (STARLINK, 1000),
            (IRIDIUM, 1000),
            (IRIDIUM, 10_000),
        ]:
            study, whole = write_study(folder, elements, trials), folder / "whole.h5"
            parts = [folder / f"{elements}-{trials}-{number}.h5" for number in range(2)]
            run = measure("run", study, "-o", whole, "--workers", 2, "--force")
            report = measure("report", whole, "--csv", folder / "cells.csv")
            line = (
                f"{elements}, {trials} trials: run {run.main_mb:.0f} MB, "
                f"worker {run.worker_mb:.0f} MB, report {report.main_mb:.0f} MB"
            )
            if elements == IRIDIUM:
                for number, part in enumerate(parts):
                    measure("run", study, "-o", part, "--shard", f"{number}/2")
                line += f", merge {measure('merge', *parts, '-o', whole).main_mb:.0f} MB"
            print(line, flush=True)


if __name__ == "__main__":
    main()
