"""A result's figures, as plain data. The names are those of --json."""

import copy
import sys
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from epfd.arrays import Floats
from epfd.config.criterion import Rule
from epfd.records import AGGREGATE, Record, finite, study_verdict
from epfd.results.cell_table import cell_columns
from epfd.results.channels import Channels, JudgedChannels
from epfd.results.judgement import Judgement, Method, margin_fields
from epfd.results.transmitters import Transmitters
from epfd.stats.aggregate import apportion_loss, over_allowance_db
from epfd.stats.blocks import kept_if_small, power_sum_db
from epfd.stats.sky import NO_MARGIN, Margin, PooledSky
from epfd.store.result_file import ResultFile
from epfd.words import counted, quote

# Fewer valid integrations than this fraction make a sky cell slow to decide.
_SELDOM = 0.1
# Below this margin, the sum of the systems has too few digits left to give the others' power.
_LEAST_SEPARABLE_MARGIN_DB = -125
_SYSTEMS_AT_ONCE = 16  # hundreds of systems would fill the memory


class Summary:
    """The statistics of one stored result, computed when first asked for."""

    def __init__(self, file: ResultFile, reused_trials: int = 0, rule: Rule | None = None) -> None:
        """`rule` replaces that of the result's study."""
        self.file, self.reused_trials = file, reused_trials
        self._rule = rule or file.settings.criterion.rule

    def blocks(self, system: int | None) -> Iterator[Floats]:
        """Yield the EPFD [trial, cell] of one system, or of the aggregate, block by block.

        Of several channels it is that of the worst.
        """
        if self.channels:
            return iter(self.judgements.get(system, self.judgements[0]).blocks())
        if system is None:
            count, step = len(self.file.settings.system), _SYSTEMS_AT_ONCE
            parts = [
                map(power_sum_db, self.file.blocks(slice(first, first + step)))
                for first in range(0, count, step)
            ]
            if len(parts) == 1:
                return parts[0]
            return (power_sum_db(np.array(sums)) for sums in zip(*parts, strict=True))
        return self.file.blocks(system)

    @cached_property
    def method(self) -> Method:
        """How the result is judged."""
        return Method.of(self.file, self._rule)

    @cached_property
    def judgements(self) -> dict[int | None, Judgement]:
        """By the system's number. With several systems, None stands for the aggregate."""
        settings, threshold_db = self.file.settings, self.file.metadata.threshold_epfd_dbw_m2
        if self.channels:
            return {system: each.judgement for system, each in self._judged_channels.items()}
        return {
            system: Judgement(
                partial(self.blocks, system),
                threshold_db,
                settings.criterion.percent_for(aggregate=system is None),
                self.method,
            )
            for system in self._subjects
        }

    @cached_property
    def channels(self) -> Channels | None:
        """The samples in each channel, if the study has several."""
        return Channels(self.file, self.method) if self.file.settings.band.channels else None

    def shift_db(self, system: int | None, group: int) -> float:
        """Give how far a group's level in what `blocks` yields is from its stored level."""
        if not self.channels:
            return 0.0
        judged = self._judged_channels
        return float(self.channels.shifts_db[group, judged.get(system, judged[0]).worst])

    @property
    def _subjects(self) -> list[int | None]:
        count = len(self.file.settings.system)
        return [*range(count), *[None] * (count > 1)]

    @cached_property
    def _judged_channels(self) -> dict[int | None, JudgedChannels]:
        channels, percent_for = self.channels, self.file.settings.criterion.percent_for
        if channels is None:
            return {}
        return {s: channels.judge(s, percent_for(aggregate=s is None)) for s in self._subjects}

    def _figures(self, system: int | None) -> Record:
        """Give the verdicts of one system or of the aggregate, with their figures."""
        record = self.judgements[system].record(self._describe_cell)
        if self.channels:
            return record | self._judged_channels[system].record
        return record | {"channels": None, "worst_channel_mhz": None}

    @property
    def is_settled(self) -> bool:
        """Whether a run with trials = "auto" may stop here."""
        rule = self.file.settings.sampling.stopping_rule
        return all(rule.is_settled(each.verdict, each.margin) for each in self.judgements.values())

    def record(self) -> Record:
        """Give everything that --json prints. A shard has no statistics."""
        return copy.deepcopy(self._record)

    def cells(self) -> dict[str, list[Any]]:
        """Make the table of sky cells, by column: every cell of one system, then of the next."""
        columns: dict[str, list[Any]] = {}
        for system, judgement in self.judgements.items():
            name = AGGREGATE if system is None else self.file.settings.system[system].name
            for column, values in cell_columns(name, judgement, self.file).items():
                columns.setdefault(column, []).extend(values.tolist())
        return columns

    @cached_property
    def _record(self) -> Record:
        file, metadata = self.file, self.file.metadata
        counts = {
            "trials": len(file.trials),
            "starts": file.settings.sampling.count_starts(len(file.trials)),
            "reused_trials": self.reused_trials,
        }
        if metadata.shard:
            return {**counts, "shard": str(metadata.shard), "warnings": metadata.warnings}
        transmitters = Transmitters(file)
        record: Record = {
            **counts,
            "cells": len(file.cells["cell"]),
            "counted_integrations": int(self.judgements[0].cells.counts.valid.sum()),
            "gain_max_dbi": metadata.gain_max_dbi,
            "threshold_epfd_dbw_m2": metadata.threshold_epfd_dbw_m2,
            "threshold_pfd_dbw_m2": metadata.threshold.pfd_dbw_m2,
            "bandwidth_mhz": metadata.threshold.bandwidth_mhz,
            "rule": self._rule,
            "systems": [self._system(n, transmitters) for n in range(len(file.settings.system))],
        }
        if None in self.judgements:
            record |= self._aggregate(record["systems"])
        record["verdict"] = study_verdict(record)
        silences = list(self._silences())
        record["input_warnings"] = len(metadata.warnings) + len(silences)
        return {**record, "warnings": [*metadata.warnings, *self._warnings(), *silences]}

    def _system(self, number: int, transmitters: Transmitters) -> Record:
        """Give a system's figures, as if it were the only one."""
        system, judgement = self.file.settings.system[number], self.judgements[number]
        own, margin = transmitters.of_system(number), judgement.margin()
        groups = []
        if system.group:
            parts = [partial(self.file.blocks, each, "group") for each in own]
            if channels := self.channels:
                worst = self._judged_channels[number].worst
                parts = [partial(channels.blocks, range(each, each + 1), worst) for each in own]
            losses = apportion_loss(
                parts, judgement.blocks, self.method.weights, judgement.threshold_db
            )
            groups = [
                {
                    "name": keys.name,
                    **transmitters.count([each]),
                    "share_percent": 100 * loss / (sum(losses) or 1),
                    **transmitters.power(each, margin),
                }
                for keys, each, loss in zip(system.group, own, losses, strict=True)
            ]
        return {
            "name": system.name,
            **transmitters.count(own),
            **self._figures(number),
            **transmitters.power(None if system.group else own[0], margin),
            "service": transmitters.service(own),
            "groups": groups,
            **margin_fields("allowed_change", margin),
            "allowed_change_set_by": "system",
            "aggregate_margin_db": None,
        }

    def _aggregate(self, systems: list[Record]) -> Record:
        """Judge the sum of the systems, and add to each one's record what the others leave it."""
        method, judgement = self.method, self.judgements[None]
        samples = method.trials * len(method.weights)
        together = kept_if_small(judgement.blocks, samples)
        own = [self.judgements[number] for number in range(len(systems))]
        parts = [each.blocks for each in own]
        if channels := self.channels:
            worst = self._judged_channels[None].worst
            parts = [
                partial(channels.blocks, channels.groups_of(n), worst) for n in range(len(own))
            ]
        losses = apportion_loss(parts, together, method.weights, judgement.threshold_db)
        for number, (system, alone, loss) in enumerate(zip(systems, own, losses, strict=True)):
            relative = (
                channels.over_allowance(number, judgement.percent)
                if channels
                else partial(over_allowance_db, alone.blocks, together, judgement.threshold_db)
            )
            beside_others = Judgement(
                kept_if_small(relative, samples), 0, judgement.percent, method
            )
            system |= {
                "aggregate_share_percent": 100 * loss,
                **_beside_others(alone, beside_others),
            }

        margins = [each.margin() for each in self.judgements.values()]
        return {
            AGGREGATE: {
                **dict.fromkeys(systems[0]),
                "name": AGGREGATE,
                **{
                    name: sum(system[name] for system in systems)
                    for name in ("satellites", "satellites_lost")
                },
                "airborne": any(system["airborne"] for system in systems),
                **self._figures(None),
            },
            "common_reduction_db": finite(max(-min(each.value_db for each in margins), 0.0)),
            "common_reduction_ci95_high_db": finite(
                max(-min(each.low_db for each in margins), 0.0)
            ),
        }

    def _describe_cell(self, column: int) -> Record:
        return {
            name: self.file.cells[name][[column]].tolist()[0] for name in self.file.cell_columns
        }

    def _warnings(self) -> Iterator[str]:
        """Yield the warnings that follow from the samples."""
        file, valid = self.file, self.judgements[0].cells.counts.valid
        if file.settings.sampling.trials == "auto":
            is_own_rule = self._rule == file.settings.criterion.rule
            if not (self if is_own_rule else Summary(file)).is_settled:
                yield (
                    f"The run reached max_trials = {len(file.trials)} before it was settled. For "
                    "a more certain result, raise sampling.max_trials and run it again."
                )
        for number, system in enumerate(file.settings.system if None in self.judgements else ()):
            if self.judgements[number].margin().value_db < _LEAST_SEPARABLE_MARGIN_DB:
                yield (
                    f"System {quote(system.name)} has a margin below "
                    f"{_LEAST_SEPARABLE_MARGIN_DB} dB, so the other systems are lost in the "
                    "rounding of their sum. Its aggregate margin, its maximum permissible level "
                    "and the loss without it may be wrong. Lower its level, and run it again."
                )
        if file.has_sources:
            for name in file.cells["source"][valid == 0]:
                yield (
                    f"Source {quote(name)} is never high enough for a whole integration. Check "
                    "its position, and telescope.min_elevation_deg."
                )
        elif self._rule == "every_cell":
            open_cells = [
                j.cells.is_undecided for j in self.judgements.values() if j.verdict == "undecided"
            ]
            if seldom := int(
                (np.any(open_cells, axis=0) & (valid < _SELDOM * len(file.trials))).sum()
            ):
                yield (
                    f"{counted(seldom, 'undecided cell')} can be observed in under "
                    f"{100 * _SELDOM:g} % of the trials, so a verdict there needs many more "
                    "trials. To leave the lowest cells out, raise telescope.min_elevation_deg."
                )

    def _silences(self) -> Iterator[str]:
        """Warn of each system that passes only because nothing of it was received."""
        for number, system in enumerate(self.file.settings.system):
            if self.judgements[number].sky.silent:
                yield (
                    f"System {quote(system.name)}: no power reached the telescope in any trial. "
                    "Check that its emitters rise there, and that its beams have cells to serve."
                )


def _beside_others(alone: Judgement, beside_others: Judgement) -> Record:
    """Compare a system's own margin with the rise at which the aggregate reaches its criterion."""
    method = alone.method
    sky = PooledSky(beside_others.blocks, method.weights, method.per_start)
    if not sky.starts:
        return {
            **margin_fields("aggregate_margin", NO_MARGIN),
            "aggregate_loss_without_percent": None,
        }
    sky_margin = sky.margin(0, beside_others.percent / 100, method.alpha)
    own, shared = alone.margin(), sky_margin if method.rule == "sky" else beside_others.margin()
    return {
        **margin_fields("aggregate_margin", sky_margin),
        "aggregate_loss_without_percent": 100 * sky.loss_above(sys.float_info.max)[0],
        **margin_fields("allowed_change", Margin(*map(min, own, shared))),
        "allowed_change_set_by": AGGREGATE if shared.value_db < own.value_db else "system",
    }
