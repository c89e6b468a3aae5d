"""A run from start to end: its targets, the pool that it runs on, and clearing up."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from epfd.batch.outputs import holding, write_summary
from epfd.batch.runner import Runner, Warn
from epfd.batch.target import Target
from epfd.errors import InputError
from epfd.report.progress import Progress
from epfd.results.checkpoint import Checkpoint
from epfd.results.folder import Entry, Folder, claim_folder, write_index
from epfd.results.summary import Summary
from epfd.results.writing import Shard
from epfd.simulation.dispatch import Dispatcher
from epfd.simulation.pools import LocalPool, Pool, available_cores
from epfd.simulation.signals import fingerprint
from epfd.study.cluster import ClusterSettings
from epfd.study.study import Study
from epfd.study.sweep import Sweep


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


def run_study(study: Study, path: Path, options: Options) -> Summary:
    """Make one result file."""
    with holding(path, sweep=False) as checkpoint:
        target = Target(study, path, options.shard, options.force)
        runner = Runner(checkpoint, options.progress, options.warn)
        runner.prepare([target])
        return _complete(runner, [target], checkpoint, options)[0]


def run_sweep(sweep: Sweep, path: Path, options: Options) -> Folder:
    """Make a folder with one result file for each point, and their table."""
    entries = [Entry.of(point.parameters, fingerprint(point.study)) for point in sweep.points]
    finished = claim_folder(path, entries, options.force)
    with holding(path, sweep=True) as checkpoint:
        targets, refusals = [], []
        for point, entry in zip(sweep.points, entries, strict=True):
            try:
                place, twin = path / entry.file, finished.get(entry.fingerprint)
                targets.append(Target(point.study, place, options.shard, options.force, twin))
            except InputError as error:
                refusals.append(str(error))
        if refusals:
            raise InputError("\n".join(list(dict.fromkeys(refusals))[:20]))
        runner = Runner(checkpoint, options.progress, options.warn)
        runner.prepare(targets)
        write_index(path, entries)
        folder = Folder(path, entries, _complete(runner, targets, checkpoint, options))
        if not options.shard:
            write_summary(folder)
        return folder


def _complete(
    runner: Runner, targets: Sequence[Target], checkpoint: Checkpoint, options: Options
) -> list[Summary]:
    cluster = targets[0].study.settings.cluster
    with _dispatcher(options, cluster) as dispatcher, options.progress:
        runner.complete(targets, dispatcher)
    checkpoint.clear()
    return [target.summary for target in targets if target.summary]


@contextlib.contextmanager
def _dispatcher(options: Options, cluster: ClusterSettings | None) -> Iterator[Dispatcher]:
    pool: Pool | None = None
    # A shard is a batch job already, and a number of workers asks for this machine.
    on_cluster = cluster is not None and options.workers is None and options.shard is None
    if options.client is not None or on_cluster:
        from epfd.simulation.cluster import open_dask_pool

        pool = open_dask_pool(options.client, cluster)
    elif (workers := options.workers or available_cores()) > 1:
        pool = LocalPool(workers)
    try:
        yield Dispatcher(pool, spare_workers=isinstance(pool, LocalPool) and not options.workers)
    finally:
        if pool:
            pool.close()
