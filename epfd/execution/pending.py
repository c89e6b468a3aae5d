"""One result file to be made, and what it may take from the file that is there already."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from epfd.arrays import Floats, Integers, Records
from epfd.engine.case import Case
from epfd.engine.draws import draw_trials
from epfd.engine.trial_block import TrialBlock
from epfd.errors import InputError
from epfd.execution.outputs import find_earlier, find_reusable, split, writing_result
from epfd.execution.service import emission_records, scarcity_warnings
from epfd.files.writing import DiscardDraft
from epfd.orbits.elements import Elements
from epfd.results.summary import Summary
from epfd.schema.attachments import holds_script
from epfd.stats.blocks import power_sum_db
from epfd.store.checkpoint import Checkpoint
from epfd.store.metadata import Axis, Inputs, Metadata, Shard
from epfd.store.result_file import ResultFile
from epfd.store.result_writer import current_versions
from epfd.study.cases import cases_of, fingerprint, timing_of
from epfd.study.decay import DecayTimes
from epfd.study.study import Study


class PendingResult:
    """A study and its output. It is done once `summary` is set."""

    def __init__(
        self,
        study: Study,
        path: Path,
        shard: Shard | None,
        force: bool,
        same_study: Path | None = None,
        *,
        checkpoint: Checkpoint,
    ) -> None:
        """Raise InputError if the output holds anything that this run would lose.

        `same_study` may hold the same study under another name, as when a sweep gains a key.
        """
        sampling = study.settings.sampling
        if shard and sampling.trials == "auto":
            raise InputError(
                "A shard has only a part of the trials, so it cannot decide when to stop. Set "
                'sampling.trials to a number, not "auto".'
            )
        self.study, self.path, self.shard = study, path, shard
        self.cases, self._fingerprint = cases_of(study), fingerprint(study)
        self.summary: Summary | None = None
        self._goals = [
            shard.trials(n, sampling.pointings_per_start) if shard else range(n)
            for n in sampling.stopping_rule.interim_analyses()
        ]
        self._force, key = force, self._fingerprint

        def is_outdated(file: Path) -> bool:
            return force or checkpoint.is_outdated(file, key)

        self._earlier = find_earlier(path, key, self._goals[-1], is_outdated(path))
        if same_study and not self._earlier and not is_outdated(same_study):
            self._earlier = find_reusable(same_study, key)
        self._held = self._earlier.trials if self._earlier else range(0)
        if self._held.stop <= self._goals[-1].stop:  # never stop short of what is there
            self._goals = [goal for goal in self._goals if goal.stop >= self._held.stop]
        self._reusable = np.zeros(0, np.int64)

    @property
    def trials(self) -> range:
        """The trials that the next interim analysis needs."""
        return self._goals[0]

    def lacking(self) -> Integers:
        """Find those of the trials that the earlier result does not supply."""
        wanted = np.arange(self.trials.start, self.trials.stop)
        return wanted[(wanted < self._held.start) | (wanted >= self._held.stop)]

    def note_reusable(self, checkpoint: Checkpoint) -> int:
        """Count, before the run, the trials that need no computing for any system."""
        if self._force:
            self._set_aside_old_trials(checkpoint)
        every = np.arange(self._goals[-1].start, self._goals[-1].stop)
        missing = [checkpoint.missing(case.key, every) for case in self.cases]
        held = (self._held.start <= every) & (every < self._held.stop)
        self._reusable = every[held | ~np.isin(every, np.concatenate(missing))]
        return len(self._reusable)

    def interim_analysis(self, checkpoint: Checkpoint, decay_times: DecayTimes) -> None:
        """Publish the result, or move on to the next analysis. All its trials must be at hand."""
        if self._earlier and self._earlier.path != self.path.absolute():
            # It is another point's file, which may have been extended since.
            self._earlier = find_reusable(self._earlier.path, self._fingerprint) or self._earlier
        reused = int((self._reusable < self.trials.stop).sum())
        if self._earlier and self._is_up_to_date(self._earlier):
            summary = Summary(self._earlier, reused)
            if len(self._goals) == 1 or summary.is_settled:
                self.summary = summary
        else:
            checkpoint.save()
            source = _SavedTrials(self.study, self.cases, checkpoint, self._earlier)
            metadata, inputs = self._metadata(decay_times), _inputs(self.study, decay_times)
            with writing_result(self.path, checkpoint, metadata, inputs, source) as draft:
                is_final = len(self._goals) == 1 or Summary(ResultFile(draft)).is_settled
                if not is_final:
                    raise DiscardDraft
            if is_final:
                self.summary = Summary(ResultFile(self.path), reused)
        if self.summary is None:
            del self._goals[0]

    def _set_aside_old_trials(self, checkpoint: Checkpoint) -> None:
        """Begin a forced run. Saved trials stay, unless they may depend on more than their key."""
        if self.path.is_file():
            checkpoint.mark_outdated(self.path, self._fingerprint)
        for case in self.cases:
            if holds_script(case.emission) or holds_script(case.pattern):
                checkpoint.discard(case.key)

    def _is_up_to_date(self, earlier: ResultFile) -> bool:
        return (
            earlier.path == self.path.absolute()
            and (earlier.trials, earlier.metadata.shard) == (self.trials, self.shard)
            and earlier.settings.model_dump() == self.study.settings.model_dump()
            # An earlier epfd may not have known of a warning that qualifies the verdict.
            and set(self.study.warnings) <= set(earlier.metadata.warnings)
            and (earlier.metadata.emissions is not None or not self._steers_beams())
            and all(
                np.array_equal(stored.records, fleet.records)
                for stored, fleet in zip(earlier.inputs().elements, self.study.fleets, strict=True)
                if isinstance(fleet, Elements)
            )
        )

    def _steers_beams(self) -> bool:
        """Whether the result has a service, which format version 1 did not store."""
        return any(case.emission.STEERS_BEAMS for case in self.cases)

    def _metadata(self, decay_times: DecayTimes) -> Metadata:
        study = self.study
        carriers = [(each.stated_carrier, band) for each, band in study.emissions_and_bands]
        emissions = emission_records(study, self.cases, decay_times)
        return Metadata(
            settings=study.settings,
            threshold=study.threshold,
            fingerprint=self._fingerprint,
            versions=current_versions(),
            gain_max_dbi=study.gain_max_dbi,
            threshold_epfd_dbw_m2=study.threshold_epfd_dbw_m2,
            powers_dbw=study.powers_dbw,
            carriers=[
                carrier.budget_record(band, study.tables) if carrier else None
                for carrier, band in carriers
            ],
            emissions=emissions,
            warnings=[*decay_times.warnings(study), *scarcity_warnings(study, emissions)],
            trials=self.trials,
            shard=self.shard,
        )


def _inputs(study: Study, decay_times: DecayTimes) -> Inputs:
    """Collect the arrays that a result stores about its study."""
    grid = study.grid
    cells: dict[str, Records] = {"cell": grid.number, **grid.edges_deg}
    cells["solid_angle_sr"] = grid.solid_angle_sr
    if study.settings.terrain and not grid.celestial:
        cells["visible_fraction"] = study.pointing_plan.surroundings.visible_fractions(grid)
    if grid.sources:
        cells["source"] = np.array(grid.sources, dtype=object)
    elements = [each if isinstance(each, Elements) else Elements.of([]) for each in study.fleets]
    return Inputs(cells, elements, decay_times.of_study(study), study.tables)


class _SavedTrials(NamedTuple):
    """A study's trials, from an earlier result and from the checkpoint."""

    study: Study
    cases: list[Case]
    checkpoint: Checkpoint
    earlier: ResultFile | None

    def draws(self, trials: range) -> dict[str, Floats]:
        return draw_trials(timing_of(self.study), self.study.pointing_plan, trials)

    def samples(self, axis: Axis, number: int, trials: range) -> TrialBlock:
        settings = self.study.settings
        if axis == "group" or not settings.has_groups:
            return self._of_group(number, trials)
        own = [n for n, group in enumerate(settings.groups) if group.system_number == number]
        trial, levels_db, dropped = zip(*(self._of_group(n, trials) for n in own), strict=True)
        total_db = power_sum_db(np.array(levels_db, dtype=float))
        return TrialBlock(trial[0], total_db.astype(np.float32), np.sum(dropped, axis=0))

    def _of_group(self, number: int, trials: range) -> TrialBlock:
        before, inside, after = split(trials, self.earlier.trials if self.earlier else range(0))
        parts = [self.earlier.samples("group", number, inside)] if self.earlier and inside else []
        # The earlier result includes the group's level already, and the checkpoint does not.
        level_db = self.study.levels_db[number]
        for piece in filter(None, (before, after)):
            found = self.checkpoint.samples(self.cases[number].key, piece)
            shifted = (found.epfd_dbw_m2.astype(float) + level_db).astype(np.float32)
            parts.append(found._replace(epfd_dbw_m2=shifted))
        return TrialBlock.join(parts)
