"""One result file to be made, and what it may take from the file that is there already."""

from functools import partial
from pathlib import Path

import numpy as np

from epfd.arrays import Integers
from epfd.batch.outputs import drafted, find_earlier, split
from epfd.errors import InputError
from epfd.files.writing import publish
from epfd.orbits.elements import Elements
from epfd.results.checkpoint import Checkpoint
from epfd.results.looks import looks, settled
from epfd.results.stored import Stored
from epfd.results.summary import Summary
from epfd.results.writing import Contents, Shard
from epfd.simulation.job import Rows
from epfd.simulation.signals import fingerprint, signals_of
from epfd.simulation.survival import Survival
from epfd.study.study import Study


class Target:
    """A study and its output. It is done once `summary` is set."""

    def __init__(
        self, study: Study, path: Path, shard: Shard | None, force: bool, twin: Path | None = None
    ) -> None:
        """Raises InputError if the output holds anything that this run would lose.

        `twin` may hold the same study under another name, as when a sweep gains a key.
        """
        sampling = study.settings.sampling
        if shard and sampling.trials == "auto":
            raise InputError('A shard cannot judge when to stop. Give trials a number, not "auto".')
        self.study, self.path, self.shard = study, path, shard
        self.signals = signals_of(study)
        self.summary: Summary | None = None
        self._goals = [shard.trials(n) if shard else range(n) for n in looks(sampling)]
        self._earlier = find_earlier(path, fingerprint(study), self._goals[-1], force)
        if twin and not self._earlier:
            self._earlier = find_earlier(twin, fingerprint(study), self._goals[-1], force=True)
        self._held = self._earlier.trials if self._earlier else range(0)
        if self._held.stop <= self._goals[-1].stop:  # never stop short of what is there
            self._goals = [goal for goal in self._goals if goal.stop >= self._held.stop]
        self._reusable = np.zeros(0, np.int64)

    @property
    def trials(self) -> range:
        """What the next look at the result needs."""
        return self._goals[0]

    def lacking(self) -> Integers:
        """Those of the trials that the earlier result does not supply."""
        wanted = np.arange(self.trials.start, self.trials.stop)
        return wanted[(wanted < self._held.start) | (wanted >= self._held.stop)]

    def note_reusable(self, checkpoint: Checkpoint) -> int:
        """Before the run: count the trials that need no computing for any system."""
        every = np.arange(self._goals[-1].start, self._goals[-1].stop)
        missing = [checkpoint.missing(signal.key, every) for signal in self.signals]
        held = (self._held.start <= every) & (every < self._held.stop)
        self._reusable = every[held | ~np.isin(every, np.concatenate(missing))]
        return len(self._reusable)

    def look(self, checkpoint: Checkpoint, survival: Survival) -> None:
        """With all trials at hand: publish the result, or move on to the next look."""
        reused = int((self._reusable < self.trials.stop).sum())
        if self._earlier and self._is_up_to_date(self._earlier):
            if self._is_final(summary := Summary(self._earlier, reused)):
                self.summary = summary
        else:
            checkpoint.save()
            lifetimes, warnings = survival.of_study(self.study), survival.warnings(self.study)
            contents = Contents(self.study, lifetimes, warnings, self.trials, self.shard)
            with drafted(checkpoint, contents, partial(self._rows, checkpoint)) as draft:
                if self._is_final(Summary(Stored(draft))):
                    publish(draft, self.path)
                    self.summary = Summary(Stored(self.path), reused)
        if self.summary is None:
            del self._goals[0]

    def _is_final(self, summary: Summary) -> bool:
        sampling = self.study.settings.sampling
        return len(self._goals) == 1 or settled(sampling, summary.assessments.values())

    def _is_up_to_date(self, earlier: Stored) -> bool:
        return (
            earlier.path == self.path.absolute()
            and (earlier.trials, earlier.shard) == (self.trials, self.shard)
            and earlier.settings.model_dump() == self.study.settings.model_dump()
            and all(
                np.array_equal(earlier.fleet(number).records, fleet.records)
                for number, fleet in enumerate(self.study.fleets)
                if isinstance(fleet, Elements)
            )
        )

    def _rows(self, checkpoint: Checkpoint, system: int, block: range) -> Rows:
        """The earlier result has the system's level in it already, and the checkpoint has not."""
        before, inside, after = split(block, self._held)
        parts = [self._earlier.rows(system, inside)] if self._earlier and inside else []
        level_db = self.study.levels_db[system]
        for piece in filter(None, (before, after)):
            found = checkpoint.rows(self.signals[system].key, piece)
            shifted = (found.epfd_dbw_m2.astype(float) + level_db).astype(np.float32)
            parts.append(found._replace(epfd_dbw_m2=shifted))
        return Rows.join(parts)
