"""Computing what some targets lack, each shared piece once, and writing each when it is whole."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from epfd.arrays import Integers
from epfd.batch.target import Target
from epfd.report.progress import Progress
from epfd.results.checkpoint import Checkpoint
from epfd.simulation.dispatch import Dispatcher
from epfd.simulation.job import Job
from epfd.simulation.signals import Signal
from epfd.simulation.survival import Survival
from epfd.words import counted

Warn = Callable[[str], None]


class Runner:
    """One run, of a study or of all the points of a sweep."""

    def __init__(self, checkpoint: Checkpoint, progress: Progress, warn: Warn) -> None:
        self._checkpoint, self._progress, self._warn = checkpoint, progress, warn
        self._survival = Survival()

    def prepare(self, targets: Sequence[Target]) -> None:
        """Say all that can be said before the work begins. Raises InputError for a dead fleet."""
        warnings = (each for target in targets for each in self._survival.warnings(target.study))
        for warning in dict.fromkeys(warnings):
            self._warn(warning)
        if damaged := self._checkpoint.damaged:
            self._warn(f"Found {counted(damaged, 'damaged checkpoint file')}, to be recomputed.")
        if reused := sum(target.note_reusable(self._checkpoint) for target in targets):
            self._progress.say(f"Reusing {counted(reused, 'saved trial')}.")

    def complete(self, targets: Sequence[Target], dispatcher: Dispatcher) -> None:
        """Run until every target has its summary."""
        while pending := [target for target in targets if target.summary is None]:
            self._round(pending, dispatcher)

    def _round(self, targets: list[Target], dispatcher: Dispatcher) -> None:
        jobs = self._plan(targets)
        left = {signal.key: len(job.trials) for job in jobs for signal in job.signals}
        self._progress.expect(sum(len(job.trials) for job in jobs))
        targets = self._look_at_ready(targets, left)
        for batch in dispatcher.run(jobs):
            self._checkpoint.add(batch)
            if batch is None:
                self._progress.wait(dispatcher.idle)
                continue
            for key, rows in batch.rows.items():
                left[key] -= len(rows.trial)
            self._progress.advance(len(rows.trial))
            if left[key] == 0:
                targets = self._look_at_ready(targets, left)

    def _look_at_ready(self, targets: list[Target], left: dict[str, int]) -> list[Target]:
        """Returns the targets that still wait."""
        waiting = []
        for target in targets:
            if any(left.get(signal.key) for signal in target.signals):
                waiting.append(target)
            else:
                target.look(self._checkpoint, self._survival)
        return waiting

    def _plan(self, targets: list[Target]) -> list[Job]:
        signals: dict[str, Signal] = {}
        wanted: dict[str, Integers] = defaultdict(lambda: np.zeros(0, np.int64))
        for target in targets:
            for signal in target.signals:
                signals[signal.key] = signal
                wanted[signal.key] = np.union1d(wanted[signal.key], target.lacking())

        # Signals share a job, and so their arcs, if they lack the same trials of the same scene.
        groups: dict[tuple[str, bytes], list[Signal]] = defaultdict(list)
        for key, signal in signals.items():
            if len(trials := self._checkpoint.missing(key, wanted[key])):
                groups[signal.scene.key, trials.tobytes()].append(signal)
        jobs = []
        for (_, trial_bytes), group in groups.items():
            scene = group[0].scene
            lifetimes = self._survival.lifetimes(scene.fleet, *scene.sampling.period_s())
            jobs.append(Job(group, lifetimes, np.frombuffer(trial_bytes, np.int64)))
        return jobs
