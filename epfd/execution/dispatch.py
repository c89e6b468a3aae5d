"""Cutting jobs into batches and keeping a pool fed with them."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait

import numpy as np

from epfd.arrays import Integers
from epfd.engine.trial_block import Batch
from epfd.errors import RunError
from epfd.execution.heartbeat import activity
from epfd.execution.job import Job
from epfd.execution.pools import InlinePool, Pool, Warn

_BATCH_S = 0.5  # long beside a task's overhead, short beside what an interruption may lose
_BATCHES_A_SECOND = 50  # what one process can handle with ease, however large the pool
_LONGEST_BATCH_S = 20.0
_MOST_TRIALS_IN_BATCH = 256
_WORTH_WORKERS_S = 2.5  # shorter work ends before workers would have started
_MOST_BREAKDOWNS = 3  # in a row
_TICK_S = 1.0
_IF_MEMORY = (
    "If there is too little memory, use fewer workers, or raise a cluster's memory_per_core_gb."
)


class Dispatcher:
    """Runs jobs on a pool, in any order. No order changes a bit of any trial."""

    def __init__(
        self, pool: Pool | None, warn: Warn, *, spare_workers: bool = False, warm_up: bool = True
    ) -> None:
        """Without a pool all runs in this process, as short work does with `spare_workers`.

        So does the first window, unless `warm_up` is false.
        """
        self._warn, self._warm_up = warn, warm_up
        self._has_warned = False
        self._inline = InlinePool()
        self._pool = pool
        self._spare_workers = spare_workers
        self._batches = 0
        self._trial_s: dict[Job, float] = {}
        self._queue: deque[tuple[Job, Integers]] = deque()
        self._running: dict[Future[Batch], tuple[Job, Integers]] = {}

    @property
    def idle(self) -> bool:
        """Whether the pool has no worker."""
        return self._pool is not None and self._pool.slots() == 0

    def run(self, jobs: Sequence[Job]) -> Iterator[Batch | None]:
        """Yield batches as they finish, and None each second that none does."""
        self._queue.extend((job, job.trials) for job in jobs)
        breakdowns = 0
        while self._queue or self._running:
            self._feed()
            finished, _ = wait(self._running, _TICK_S, FIRST_COMPLETED)
            if not finished:
                yield None
            for future in finished:
                job, trials = self._running.pop(future)
                try:
                    batch = future.result()
                except BrokenExecutor as error:
                    self._queue.appendleft((job, trials))
                    # One death fails everything in flight.
                    breakdowns += 1
                    if breakdowns > _MOST_BREAKDOWNS * self._room():
                        raise RunError(f"The workers keep dying. {_IF_MEMORY}") from error
                    if not self._has_warned:
                        self._has_warned = True
                        self._warn(f"A worker was lost. Its trials are run again. {_IF_MEMORY}")
                    continue
                breakdowns = 0
                self._batches += 1
                self._trial_s[job] = batch.trial_s
                yield batch

    def _feed(self) -> None:
        if self._pool is None or self._stays_inline():
            with activity("computing" if self._batches else "compiling, or in the first window"):
                self._submit(self._inline)
            return
        self._inline.close()
        self._spare_workers = False
        room = self._room()
        while self._queue and len(self._running) < room:
            self._submit(self._pool, sharers=room)

    def _stays_inline(self) -> bool:
        # The first window compiles the kernels, which workers then load and need not race for.
        # It is slow for that reason, so it takes a second one to tell how long the rest will be.
        if self._warm_up and self._batches < 1 + self._spare_workers:
            return True
        if not self._spare_workers:
            return False
        usual_s = max(self._trial_s.values())
        left_s = sum(len(trials) * self._trial_s.get(job, usual_s) for job, trials in self._queue)
        return left_s < _WORTH_WORKERS_S

    def _room(self) -> int:
        """Count the batches to keep in flight: two a slot, so that none idles during a save."""
        return 2 * max(self._pool.slots() if self._pool else 1, 1)

    def _submit(self, pool: Pool, sharers: int = 1) -> None:
        job, trials = self._queue.popleft()
        batch_s = min(max(_BATCH_S, sharers / 2 / _BATCHES_A_SECOND), _LONGEST_BATCH_S)
        size = int(batch_s / max(self._trial_s.get(job, math.inf), 1e-6))
        size = max(min(size, _MOST_TRIALS_IN_BATCH, math.ceil(len(trials) / sharers)), 1)
        # A batch ends with a start's last trial, or its window would be computed twice.
        next_start = trials[size - 1] // job.pointings_per_start + 1
        size = int(np.searchsorted(trials, next_start * job.pointings_per_start))
        if len(trials) > size:
            self._queue.appendleft((job, trials[size:]))
        self._running[pool.submit(job, trials[:size])] = job, trials[:size]
