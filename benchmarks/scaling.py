"""What a second worker gains, and what checkpoints, Dask and sweeps cost."""

import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from common import IRIDIUM, STARLINK, describe_machine, measure, write_study
from distributed import Client, LocalCluster

import epfd
from epfd.execution import dispatch
from epfd.execution.pending import PendingResult
from epfd.results.summary import Summary
from epfd.store.checkpoint import Checkpoint

TRIALS = 1000
DASK_TRIALS = 400
POWERS = '[sweep]\n"system.1.emission.eirp_dbw" = { start = -60, stop = -51, step = 1 }'
DISHES = '[sweep]\n"telescope.diameter_m" = [25, 50, 75, 100]'


def stages(study: Any, output: Path, client: Any = None) -> tuple[float, Counter[str]]:
    """Run in this process, and time what the submitting process does beside waiting."""
    spent: Counter[str] = Counter()

    def timed(name: str, method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            began_s = time.perf_counter()
            found = method(*arguments)
            spent[name] += time.perf_counter() - began_s
            spent["batches"] += name == "checkpoint" and arguments[1] is not None
            return found

        return call

    add, analysis = Checkpoint.add, PendingResult.interim_analysis
    Checkpoint.add, PendingResult.interim_analysis = (
        timed("checkpoint", add),
        timed("writing", analysis),
    )
    began_s = time.perf_counter()
    result = epfd.run(study, output, client=client, workers=None if client else 2, progress=False)
    timed("statistics", Summary.record)(result._summary)
    Checkpoint.add, PendingResult.interim_analysis = add, analysis
    return time.perf_counter() - began_s, spent


def on_dask(study: Path, folder: Path) -> None:
    """The scheduler is in this process, so that its share of the CPU is counted too."""
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        pools = enumerate((None, client, None, client))
        runs = [stages(study, folder / f"pool{turn}.h5", pool) for turn, pool in pools]
        (local_s, spent), (dask_s, _) = (min(runs[n::2], key=lambda run: run[0]) for n in (0, 1))
        print(f"Dask: {dask_s:.1f} s against {local_s:.1f} s, {dask_s / local_s - 1:+.1%}")
        print(f"Checkpoints: {spent['checkpoint']:.2f} s, {spent['checkpoint'] / local_s:.2%}")
        for name in ("checkpoint", "writing", "statistics"):
            print(f"  {name}: {1000 * spent[name] / DASK_TRIALS:.2f} ms a trial")

        # With workers that are never the limit, what is left is the cost of handling a batch.
        tiny = write_study(folder, IRIDIUM, 3000)
        overrides = {"sampling.integration_s": 1, "system.1.select.number": [41917]}
        dispatch._MOST_TRIALS_IN_BATCH = 3
        cpu_s = time.process_time()
        _, spent = stages(epfd.load_study(tiny, overrides), folder / "tiny.h5", client)
        busy_s = time.process_time() - cpu_s - spent["writing"] - spent["statistics"]
        print(
            f"Scheduler and client: {1000 * busy_s / spent['batches']:.1f} ms of CPU a batch of 3"
        )


def main() -> None:
    warnings.simplefilter("ignore", epfd.StudyWarning)
    describe_machine()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure("run", write_study(folder, STARLINK, 1), "-o", folder / "compiled.h5")

        # In turns, and the better of two, since a shared machine has slow spells.
        study, times_s = write_study(folder, STARLINK, TRIALS), {1: [], 2: []}
        for turn, workers in enumerate((2, 1, 2, 1)):
            usage = measure("run", study, "-o", folder / f"{turn}.h5", "--workers", workers)
            times_s[workers].append(round(usage.time_s, 1))
        gain = min(times_s[1]) / min(times_s[2])
        print(f"{TRIALS} trials, seconds by workers: {times_s}, {gain:.2f} ×", flush=True)

        single_s, powers_s, dishes_s = (
            measure("run", path, "-o", path.with_suffix(".out")).time_s
            for path in (write_study(folder, STARLINK, 100, t) for t in ("", POWERS, DISHES))
        )
        print(f"Ten powers {powers_s / single_s:.2f} ×, four dishes {dishes_s / single_s:.2f} ×")
        on_dask(write_study(folder, STARLINK, DASK_TRIALS), folder)


if __name__ == "__main__":
    main()
