"""One result file to be made, and what it may take from the file that is there already."""

import errno
import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from epfd.arrays import Integers
from epfd.errors import InputError
from epfd.files.writing import publish, temporary_name
from epfd.orbits.elements import Elements
from epfd.results.checkpoint import Checkpoint
from epfd.results.looks import looks, settled
from epfd.results.stored import Stored
from epfd.results.summary import Summary
from epfd.results.writing import Contents, Shard, estimate_bytes, write_result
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
            # Built in the checkpoint's folder, so that the next run clears it away after a kill.
            temporary = temporary_name(checkpoint.folder)
            try:
                self._write(temporary, checkpoint, survival)
                if self._is_final(Summary(Stored(temporary))):
                    publish(temporary, self.path)
                    self.summary = Summary(Stored(self.path), reused)
            finally:
                temporary.unlink(missing_ok=True)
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

    def _write(self, path: Path, checkpoint: Checkpoint, survival: Survival) -> None:
        checkpoint.save()
        study, levels_db = self.study, self.study.levels_db
        check_room(path, estimate_bytes(study, len(self.trials)))

        def rows(system: int, block: range) -> Rows:
            before, inside, after = split(block, self._held)
            parts = [self._earlier.rows(system, inside)] if self._earlier and inside else []
            for piece in filter(None, (before, after)):
                found = checkpoint.rows(self.signals[system].key, piece)
                shifted = (found.epfd_dbw_m2.astype(float) + levels_db[system]).astype(np.float32)
                parts.append(found._replace(epfd_dbw_m2=shifted))
            return Rows.join(parts)

        warnings = survival.warnings(study)
        contents = Contents(study, survival.of_study(study), warnings, self.trials, self.shard)
        write_result(path, contents, rows)


def find_earlier(path: Path, key: str, trials: range, force: bool) -> Stored | None:
    """The result of the same study at a path. Anything else there is lost only by force."""
    if not path.exists():
        return None
    if not path.is_file():
        raise InputError(f"{path}: is a folder or a device. Name a file, such as result.h5")
    if path.stat().st_size == 0:
        return None
    fix = "Choose another output, or add --force to replace it."
    try:
        earlier = Stored(path)
        if earlier.fingerprint == key:
            earlier.verify()
    except InputError:
        if force:
            return None
        raise InputError(
            f"{path}: exists, and is no result that this epfd can read. {fix}"
        ) from None
    if earlier.fingerprint != key:
        if force:
            return None
        raise InputError(f"{path}: holds the result of a different study. {fix}")
    before, _, after = split(earlier.trials, trials)
    if (before or after) and not force:
        raise InputError(
            f"{path}: holds {len(before) + len(after):,} trials that this run would drop. {fix}"
        )
    return earlier


def split(whole: range, part: range) -> Sequence[range]:
    """What of one range lies before, inside and after another."""
    first = min(max(part.start, whole.start), whole.stop)
    last = min(max(part.stop, first), whole.stop)
    return range(whole.start, first), range(first, last), range(last, whole.stop)


def check_room(path: Path, needed_bytes: int) -> None:
    """Fail before writing, if it is plain that the disk is too full."""
    if shutil.disk_usage(path.parent).free < needed_bytes:
        raise OSError(errno.ENOSPC, f"No space left for the result's {needed_bytes / 1e6:,.0f} MB")
