"""A run from start to end: computing what its results lack, each case once, and writing them."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from epfd.arrays import Integers
from epfd.config.cluster import ClusterSettings
from epfd.engine.case import Case
from epfd.errors import InputError
from epfd.execution.dispatch import Dispatcher
from epfd.execution.job import Job
from epfd.execution.outputs import holding, write_summary
from epfd.execution.pending import PendingResult
from epfd.execution.pools import LocalPool, Pool, available_cores
from epfd.execution.progress import Progress
from epfd.results.result import Result, SweepResult
from epfd.results.summary import Summary
from epfd.store.checkpoint import Checkpoint
from epfd.store.metadata import Shard
from epfd.store.sweep_folder import Entry, claim_folder, write_index
from epfd.study.cases import fingerprint
from epfd.study.decay import DecayTimes
from epfd.study.study import Study, Sweep
from epfd.words import counted

Warn = Callable[[str], None]


@dataclass(frozen=True)
class Options:
    """How and where to run. None of it changes a trial."""

    progress: Progress
    warn: Warn
    force: bool = False
    workers: int | None = None
    shard: Shard | None = None
    client: Any = None  # a Dask client, or a scheduler's address

    def __post_init__(self) -> None:
        if self.workers is not None and not 1 <= self.workers <= 4096:
            raise InputError(
                f"workers is {self.workers}. Give 1 to 4096, or omit it for all cores."
            )
        if self.workers is not None and self.client is not None:
            raise InputError("Both local workers and a Dask scheduler are given. Keep one.")


def run_study(study: Study, path: Path, options: Options) -> Result:
    """Make one result file."""
    with holding(path, sweep=False) as checkpoint:
        result = PendingResult(study, path, options.shard, options.force)
        runner = _Runner(checkpoint, options.progress, options.warn)
        runner.prepare([result])
        return Result(_complete(runner, [result], checkpoint, options)[0])


def run_sweep(sweep: Sweep, path: Path, options: Options) -> SweepResult:
    """Make a folder with one result file for each point, and their table."""
    entries = [Entry.of(point.parameters, fingerprint(point.study)) for point in sweep.points]
    finished = claim_folder(path, entries, options.force)
    with holding(path, sweep=True) as checkpoint:
        results, refusals = [], []
        for point, entry in zip(sweep.points, entries, strict=True):
            try:
                place, same_study = path / entry.file, finished.get(entry.fingerprint)
                results.append(
                    PendingResult(point.study, place, options.shard, options.force, same_study)
                )
            except InputError as error:
                refusals.append(str(error))
        if refusals:
            raise InputError("\n".join(list(dict.fromkeys(refusals))[:20]))
        runner = _Runner(checkpoint, options.progress, options.warn)
        runner.prepare(results)
        write_index(path, entries)
        done = SweepResult(path, entries, _complete(runner, results, checkpoint, options))
        if not options.shard:
            write_summary(done)
        return done


def _complete(
    runner: "_Runner", results: Sequence[PendingResult], checkpoint: Checkpoint, options: Options
) -> list[Summary]:
    cluster = results[0].study.settings.cluster
    with _dispatcher(options, cluster) as dispatcher, options.progress:
        runner.complete(results, dispatcher)
    checkpoint.clear()
    return [result.summary for result in results if result.summary]


@contextlib.contextmanager
def _dispatcher(options: Options, cluster: ClusterSettings | None) -> Iterator[Dispatcher]:
    pool: Pool | None = None
    # A shard is a batch job already, and a number of workers asks for this machine.
    on_cluster = cluster is not None and options.workers is None and options.shard is None
    if options.client is not None or on_cluster:
        from epfd.execution.cluster import open_dask_pool

        pool = open_dask_pool(options.client, cluster)
    elif (workers := options.workers or available_cores()) > 1:
        pool = LocalPool(workers)
    try:
        yield Dispatcher(pool, spare_workers=isinstance(pool, LocalPool) and not options.workers)
    finally:
        if pool:
            pool.close()


class _Runner:
    """One run, of a study or of all the points of a sweep."""

    def __init__(self, checkpoint: Checkpoint, progress: Progress, warn: Warn) -> None:
        self._checkpoint, self._progress, self._warn = checkpoint, progress, warn
        self._decay_times = DecayTimes()

    def prepare(self, results: Sequence[PendingResult]) -> None:
        """Say all that can be said before the work begins. Raises InputError for a dead fleet."""
        warnings = (each for result in results for each in self._decay_times.warnings(result.study))
        for warning in dict.fromkeys(warnings):
            self._warn(warning)
        if damaged := self._checkpoint.damaged:
            self._warn(f"Found {counted(damaged, 'damaged checkpoint file')}, to be recomputed.")
        if reused := sum(result.note_reusable(self._checkpoint) for result in results):
            self._progress.say(f"Reusing {counted(reused, 'saved trial')}.")

    def complete(self, results: Sequence[PendingResult], dispatcher: Dispatcher) -> None:
        """Run until every result has its summary."""
        while pending := [result for result in results if result.summary is None]:
            self._round(pending, dispatcher)

    def _round(self, results: list[PendingResult], dispatcher: Dispatcher) -> None:
        jobs = self._plan(results)
        left = {case.key: len(job.trials) for job in jobs for case in job.cases}
        self._progress.expect(sum(job.windows for job in jobs))
        results = self._analyse_ready(results, left)
        for batch in dispatcher.run(jobs):
            self._checkpoint.add(batch)
            if batch is None:
                self._progress.wait(dispatcher.idle)
                continue
            for key, block in batch.blocks.items():
                left[key] -= len(block.trial)
            self._progress.advance(batch.windows)
            if left[key] == 0:
                results = self._analyse_ready(results, left)

    def _analyse_ready(
        self, results: list[PendingResult], left: dict[str, int]
    ) -> list[PendingResult]:
        """Analyse the results whose trials are all there. Returns those that still wait."""
        waiting = []
        for result in results:
            if any(left.get(case.key) for case in result.cases):
                waiting.append(result)
            else:
                result.interim_analysis(self._checkpoint, self._decay_times)
        return waiting

    def _plan(self, results: list[PendingResult]) -> list[Job]:
        cases: dict[str, Case] = {}
        wanted: dict[str, Integers] = defaultdict(lambda: np.zeros(0, np.int64))
        for result in results:
            for case in result.cases:
                cases[case.key] = case
                wanted[case.key] = np.union1d(wanted[case.key], result.lacking())

        # Cases share a job, and so their arcs, if they lack the same trials of one geometry.
        groups: dict[tuple[str, bytes], list[Case]] = defaultdict(list)
        for key, case in cases.items():
            if len(trials := self._checkpoint.missing(key, wanted[key])):
                groups[case.geometry.key, trials.tobytes()].append(case)
        jobs = []
        for (_, trial_bytes), group in groups.items():
            geometry = group[0].geometry
            lifetimes = self._decay_times.lifetimes(geometry.fleet, *geometry.timing.period_s)
            jobs.append(Job(group, lifetimes, np.frombuffer(trial_bytes, np.int64)))
        return jobs
