"""A result's figures, as plain data. The names are those of --json and of the cell table."""

import copy
import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from epfd.itu import ra1513
from epfd.results.intervals import binomial_interval, significantly_over, trials_to_resolve
from epfd.results.looks import risk_at, settled
from epfd.results.statistics import Assessment, assess, share_out
from epfd.results.stored import Stored
from epfd.study.carrier import CarrierSettings, Reference
from epfd.times import format_utc
from epfd.words import quote

Record = dict[str, Any]

AGGREGATE = "aggregate"


class Summary:
    """The statistics of one stored result, computed when first asked for."""

    def __init__(self, stored: Stored, reused_trials: int = 0) -> None:
        self.stored = stored
        self.reused_trials = reused_trials

    @cached_property
    def assessments(self) -> dict[int | None, Assessment]:
        """By the system's number; with several systems, None stands for all together."""
        stored = self.stored
        numbers = range(len(stored.settings.system))
        systems = [*numbers, None] if len(numbers) > 1 else numbers
        found = {
            system: assess(
                partial(stored.blocks, system),
                stored.read("solid_angle_sr"),
                stored.threshold_epfd_dbw_m2,
                _criterion_percent(system) / 100,
                risk_at(stored.settings.sampling, len(stored.trials)),
            )
            for system in systems
        }
        if stored.has_sources:  # each was asked for, unlike the rim of a grid
            return {system: each.doubting_unseen_cells() for system, each in found.items()}
        return found

    def record(self) -> Record:
        """Everything that --json prints. A shard has no statistics."""
        return copy.deepcopy(self._record)

    @cached_property
    def _record(self) -> Record:
        stored = self.stored
        counts = {"trials": len(stored.trials), "reused_trials": self.reused_trials}
        if stored.shard:
            return {**counts, "shard": str(stored.shard), "warnings": stored.warnings}
        record: Record = {
            **counts,
            "cells": len(stored.read("cell")),
            "counted_integrations": int(self.assessments[0].counted.sum()),
            "gain_max_dbi": stored.gain_max_dbi,
            "threshold_epfd_dbw_m2": stored.threshold_epfd_dbw_m2,
            "threshold_pfd_dbw_m2": stored.threshold.pfd_dbw_m2,
            "bandwidth_mhz": stored.threshold.bandwidth_mhz,
            "systems": [self._system(number) for number in range(len(stored.settings.system))],
        }
        if None in self.assessments:
            blocks = [partial(stored.blocks, number) for number in range(len(record["systems"]))]
            sky = stored.read("solid_angle_sr"), stored.threshold_epfd_dbw_m2
            parts = share_out(blocks, partial(stored.blocks, None), *sky)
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
        return {**record, "warnings": [*stored.warnings, *self._notes()]}

    def cells(self) -> dict[str, list[Any]]:
        """The per-cell table, by column: every cell of one system, then of the next."""
        columns: dict[str, list[Any]] = {}
        for system, found in self.assessments.items():
            counts, trials = found.exceedances, found.counted
            low, high = binomial_interval(counts, trials)
            power_w_m2 = sum(np.nansum(10 ** (each / 10), 0) for each in self.stored.blocks(system))
            with np.errstate(divide="ignore", invalid="ignore"):  # a cell may have no trial
                mean_dbw_m2 = 10 * np.log10(power_w_m2 / trials)
                loss_percent = 100 * counts / trials
            name = AGGREGATE if system is None else self.stored.settings.system[system].name
            part = {
                "system": np.full(len(counts), name, dtype=object),
                **{
                    each: self.stored.read(each)
                    for each in (*self.stored.cell_columns, "solid_angle_sr")
                },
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
        """Who does not last through the study, and when SGP4 first fails for it."""
        lost = []
        begin_s, end_s = self.stored.settings.sampling.period_s()
        for number, system in enumerate(self.stored.settings.system):
            lifetimes = self.stored.lifetimes(number)
            gone = ~lifetimes.covers(begin_s, end_s)
            before_s, after_s = (times_s[gone] for times_s in lifetimes)
            sets = self.stored.fleet(number).select(gone).sets()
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

    def _system(self, number: int) -> Record:
        stored, found = self.stored, self.assessments[number]
        system = stored.settings.system[number]
        lasting = stored.lifetimes(number).covers(*stored.settings.sampling.period_s())
        power_dbw = float(stored.read("power_dbw", number))
        name, value, unit = system.emission.stated_power()
        return {
            "name": system.name,
            "satellites": len(lasting),
            "airborne": system.airborne,
            # A window may also catch a failure too brief for the search of lifetimes.
            "satellites_lost": max(
                int((~lasting).sum()), int(stored.read("dropped_satellites", number).max())
            ),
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
        if not (carrier := self.stored.settings.system[number].emission.stated_carrier):
            return None
        found = self.assessments[number]
        return {
            **carrier_record(carrier, self.stored.contents().study.reference),
            "more_filtering_db": finite(-found.margin_db),
            "more_filtering_ci95_db": [
                finite(-end_db) for end_db in found.margin_interval_db[::-1]
            ],
        }

    def _judgement(self, system: int | None) -> Record:
        found, percent = self.assessments[system], _criterion_percent(system)
        counts, trials = found.exceedances, found.counted
        cell_percent = 100 * counts / np.maximum(trials, 1)
        worst = int(cell_percent.argmax())
        return {
            "criterion_percent": percent,
            "data_loss_percent": 100 * found.loss if found.trials else None,
            "data_loss_ci95_percent": [100 * share for share in found.loss_interval],
            "margin_db": finite(found.margin_db),
            "margin_ci95_db": [finite(margin_db) for margin_db in found.margin_interval_db],
            "worst_cell_loss_percent": float(cell_percent[worst]) if found.trials else None,
            "worst_cell": {
                name: self.stored.read(name, [worst]).tolist()[0]
                for name in self.stored.cell_columns
            },
            "cells_over_criterion": int((100 * counts > percent * trials).sum()),
            "cells_significantly_over": int(
                significantly_over(counts, trials, found.criterion).sum()
            ),
            "verdict": found.verdict,
        }

    def _notes(self) -> Iterator[str]:
        stored, sampling = self.stored, self.stored.settings.sampling
        if sampling.trials == "auto" and not settled(sampling, self.assessments.values()):
            yield f"The run reached max_trials = {len(stored.trials)} before it was settled."
        if stored.has_sources:
            for name in stored.read("source")[self.assessments[0].counted == 0]:
                yield f"Source {quote(name)} is never high enough for a whole integration."
        for number, system in enumerate(stored.settings.system):
            if self.assessments[number].silent:
                yield (
                    f"System {quote(system.name)}: no power reached the telescope in any trial. "
                    "Check that its emitters rise there, and that its beams have cells to serve."
                )


def judged(record: Record) -> list[Record]:
    """Each system's record, and with several that of all together."""
    return [*record["systems"], record[AGGREGATE]] if AGGREGATE in record else record["systems"]


def carrier_record(carrier: CarrierSettings, reference: Reference) -> Record:
    """The band's edges, and the power that a carrier puts there by each way."""
    powers = {f"{way}_dbw": finite(dbw) for way, dbw in carrier.budget_dbw(reference).items()}
    return {"band_mhz": list(reference.edges_mhz()), **powers}


def trials_to_resolve_a_cell() -> int:
    """With fewer trials, not even a cell without any loss is shown to be under 2 %."""
    return trials_to_resolve(ra1513.SYSTEM_CRITERION_PERCENT / 100)


def _criterion_percent(system: int | None) -> int:
    if system is None:
        return ra1513.AGGREGATE_CRITERION_PERCENT
    return ra1513.SYSTEM_CRITERION_PERCENT


def finite(level_db: float) -> float | None:
    """A level as JSON can hold it."""
    return round(level_db, 6) if math.isfinite(level_db) else None
