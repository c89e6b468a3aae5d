"""A result's figures, as plain data. The names are those of --json and of the cell table."""

import copy
import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from epfd.arrays import Floats
from epfd.emission.carrier import CarrierSettings
from epfd.itu import ra1513
from epfd.orbits.lifetimes import Lifetimes
from epfd.records import AGGREGATE, Record, finite
from epfd.stats.assessment import Assessment, apportion_loss, assess
from epfd.stats.intervals import binomial_interval, significantly_over
from epfd.store.result_file import ResultFile
from epfd.times import format_utc
from epfd.words import quote


class Summary:
    """The statistics of one stored result, computed when first asked for."""

    def __init__(self, file: ResultFile, reused_trials: int = 0) -> None:
        self.file = file
        self.reused_trials = reused_trials

    def blocks(self, system: int | None) -> Iterator[Floats]:
        """Yield the EPFD [trial, cell] of one system, or of the aggregate, block by block."""
        if system is not None:
            yield from self.file.blocks(system)
            return
        for block in self.file.blocks(slice(None)):
            with np.errstate(divide="ignore"):
                total_db = 10 * np.log10((10 ** (block / 10)).sum(axis=0))
            yield total_db

    @cached_property
    def assessments(self) -> dict[int | None, Assessment]:
        """By the system's number; with several systems, None stands for all together."""
        file = self.file
        numbers = range(len(file.settings.system))
        systems = [*numbers, None] if len(numbers) > 1 else numbers
        found = {
            system: assess(
                partial(self.blocks, system),
                file.cells["solid_angle_sr"],
                file.metadata.threshold_epfd_dbw_m2,
                _criterion_percent(system) / 100,
                file.settings.sampling.stopping_rule.alpha(len(file.trials)),
            )
            for system in systems
        }
        if file.has_sources:  # each was asked for, unlike the rim of a grid
            return {system: each.widened_for_unseen_cells() for system, each in found.items()}
        return found

    def record(self) -> Record:
        """Give everything that --json prints. A shard has no statistics."""
        return copy.deepcopy(self._record)

    @cached_property
    def _record(self) -> Record:
        file = self.file
        counts = {"trials": len(file.trials), "reused_trials": self.reused_trials}
        if file.metadata.shard:
            return {**counts, "shard": str(file.metadata.shard), "warnings": file.metadata.warnings}
        dropped = file.read("dropped_satellites")
        record: Record = {
            **counts,
            "cells": len(file.cells["cell"]),
            "counted_integrations": int(self.assessments[0].counted.sum()),
            "gain_max_dbi": file.metadata.gain_max_dbi,
            "threshold_epfd_dbw_m2": file.metadata.threshold_epfd_dbw_m2,
            "threshold_pfd_dbw_m2": file.metadata.threshold.pfd_dbw_m2,
            "bandwidth_mhz": file.metadata.threshold.bandwidth_mhz,
            "systems": [
                self._system(number, lifetimes, int(dropped[number].max()))
                for number, lifetimes in enumerate(file.lifetimes())
            ],
        }
        if None in self.assessments:
            blocks = [partial(self.blocks, number) for number in range(len(record["systems"]))]
            sky = file.cells["solid_angle_sr"], file.metadata.threshold_epfd_dbw_m2
            parts = apportion_loss(blocks, partial(self.blocks, None), *sky)
            for system, part in zip(record["systems"], parts, strict=True):
                system["aggregate_share_percent"] = 100 * part
            record[AGGREGATE] = {
                **dict.fromkeys(record["systems"][0]),
                "name": AGGREGATE,
                **{
                    name: sum(system[name] for system in record["systems"])
                    for name in ("satellites", "satellites_lost")
                },
                "airborne": any(system["airborne"] for system in record["systems"]),
                **self._judgement(None),
            }
        return {**record, "warnings": [*file.metadata.warnings, *self._notes()]}

    def cells(self) -> dict[str, list[Any]]:
        """Make the table of sky cells, by column: every cell of one system, then of the next."""
        columns: dict[str, list[Any]] = {}
        for system, found in self.assessments.items():
            counts, trials = found.exceedances, found.counted
            low, high = binomial_interval(counts, trials)
            power_w_m2 = sum(np.nansum(10 ** (each / 10), 0) for each in self.blocks(system))
            with np.errstate(divide="ignore", invalid="ignore"):  # a cell may have no trial
                mean_dbw_m2 = 10 * np.log10(power_w_m2 / trials)
                loss_percent = 100 * counts / trials
            name = AGGREGATE if system is None else self.file.settings.system[system].name
            part = {
                "system": np.full(len(counts), name, dtype=object),
                **self.file.cells,
                "trials": trials,
                "exceedances": counts,
                "data_loss_percent": loss_percent,
                "data_loss_ci95_low_percent": 100 * low,
                "data_loss_ci95_high_percent": 100 * high,
                "over_criterion": 100 * counts > _criterion_percent(system) * trials,
                "significantly_over": significantly_over(counts, trials, found.criterion),
                "mean_epfd_dbw_m2": mean_dbw_m2,
            }
            for column, values in part.items():
                columns.setdefault(column, []).extend(values.tolist())
        return columns

    def lost_satellites(self) -> list[Record]:
        """List the satellites that do not last through the study, and when SGP4 loses each."""
        lost = []
        begin_s, end_s = self.file.settings.sampling.period_s()
        inputs = self.file.inputs()
        for number, system in enumerate(self.file.settings.system):
            lifetimes = inputs.lifetimes[number]
            gone = ~lifetimes.covers(begin_s, end_s)
            before_s, after_s = (times_s[gone] for times_s in lifetimes)
            sets = inputs.elements[number].select(gone).sets()
            for each, before, after in zip(sets, before_s, after_s, strict=True):
                lost.append(
                    {
                        "system": system.name,
                        "name": each.name,
                        "number": each.number,
                        "lost_before": format_utc(before) if before >= begin_s else None,
                        "lost_after": format_utc(after) if after <= end_s else None,
                    }
                )
        return lost

    def _system(self, number: int, lifetimes: Lifetimes, most_dropped: int) -> Record:
        file, found = self.file, self.assessments[number]
        system = file.settings.system[number]
        lasting = lifetimes.covers(*file.settings.sampling.period_s())
        power_dbw = file.metadata.powers_dbw[number]
        power_dbw = math.nan if power_dbw is None else power_dbw
        name, value, unit = system.emission.stated_power()
        return {
            "name": system.name,
            "satellites": len(lasting),
            "airborne": system.airborne,
            # A window may also catch a failure too brief for the search of lifetimes.
            "satellites_lost": max(int((~lasting).sum()), most_dropped),
            **self._judgement(number),
            "power_dbw": finite(power_dbw),
            "max_power_dbw": finite(power_dbw + found.margin_db),
            "max_emission": {
                "key": name,
                "value": finite(value + found.margin_db),
                "ci95": [finite(value + margin_db) for margin_db in found.margin_interval_db],
                "unit": unit,
            },
            "carrier": self._carrier(number),
        }

    def _carrier(self, number: int) -> Record | None:
        if not (carrier := self.file.settings.system[number].emission.stated_carrier):
            return None
        found = self.assessments[number]
        return {
            **self._carrier_budget(number, carrier),
            "more_filtering_db": finite(-found.margin_db),
            "more_filtering_ci95_db": [
                finite(-end_db) for end_db in found.margin_interval_db[::-1]
            ],
        }

    def _carrier_budget(self, number: int, carrier: CarrierSettings) -> Record:
        """Read a carrier's budget. Format version 1 has only its total, so the rest is computed."""
        metadata = self.file.metadata
        if metadata.carriers and (budget := metadata.carriers[number]):
            return budget
        band = metadata.settings.band.reference_band(metadata.threshold.bandwidth_mhz)
        budget = carrier.budget_record(band, self.file.inputs().tables)
        return budget | {"total_dbw": finite(metadata.powers_dbw[number] or 0.0)}

    def _judgement(self, system: int | None) -> Record:
        found, percent = self.assessments[system], _criterion_percent(system)
        counts, trials = found.exceedances, found.counted
        cell_percent = 100 * counts / np.maximum(trials, 1)
        worst = int(cell_percent.argmax())
        return {
            "criterion_percent": percent,
            "data_loss_percent": 100 * found.loss if found.trials else None,
            "data_loss_ci95_percent": [100 * fraction for fraction in found.loss_interval],
            "margin_db": finite(found.margin_db),
            "margin_ci95_db": [finite(margin_db) for margin_db in found.margin_interval_db],
            "worst_cell_loss_percent": float(cell_percent[worst]) if found.trials else None,
            "worst_cell": {
                name: self.file.cells[name][[worst]].tolist()[0] for name in self.file.cell_columns
            },
            "cells_over_criterion": int((100 * counts > percent * trials).sum()),
            "cells_significantly_over": int(
                significantly_over(counts, trials, found.criterion).sum()
            ),
            "verdict": found.verdict,
        }

    def _notes(self) -> Iterator[str]:
        file, sampling = self.file, self.file.settings.sampling
        if sampling.trials == "auto" and not sampling.stopping_rule.is_met(
            self.assessments.values()
        ):
            yield f"The run reached max_trials = {len(file.trials)} before it was settled."
        if file.has_sources:
            for name in file.cells["source"][self.assessments[0].counted == 0]:
                yield f"Source {quote(name)} is never high enough for a whole integration."
        for number, system in enumerate(file.settings.system):
            if self.assessments[number].silent:
                yield (
                    f"System {quote(system.name)}: no power reached the telescope in any trial. "
                    "Check that its emitters rise there, and that its beams have cells to serve."
                )


def _criterion_percent(system: int | None) -> int:
    if system is None:
        return ra1513.AGGREGATE_CRITERION_PERCENT
    return ra1513.SYSTEM_CRITERION_PERCENT
