"""Naming the satellites behind a scan's EPFD: those that cross the beam, and the strongest."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from epfd.arrays import Floats
from epfd.forecasting.element_age import ages_days, error_deg, real_epochs_s
from epfd.forecasting.observing import Observed
from epfd.forecasting.scan import Scan
from epfd.orbits.elements import Elements
from epfd.records import Record, finite
from epfd.study.study import Study
from epfd.times import to_datetime

_GAUSSIAN_AREA = 1.064  # of a beam with a peak and a full width of 1
_STRONGEST = 3


class Crossing(NamedTuple):
    """A crossing as the JSON has it, and the most that an error of the elements could cost."""

    record: Record
    central_j_m2: float  # about what it would bring if it went through the middle of the beam


class Attribution:
    """A study's satellites, with the epochs of their elements."""

    def __init__(self, study: Study, beamwidth_deg: float) -> None:
        self._study, self._beamwidth_deg = study, beamwidth_deg
        self._epochs_s = [real_epochs_s(fleet) for fleet in study.fleets]

    def median_age_days(self, time_s: float) -> float | None:
        """Find the median age of the real element sets, if there are any."""
        ages = ages_days(np.concatenate(self._epochs_s), time_s)
        return None if np.isnan(ages).all() else round(float(np.nanmedian(ages)), 3)

    def usual_errors_deg(self, time_s: float) -> Iterator[float]:
        """Estimate, for each group with real element sets, the median error at the zenith."""
        for fleet, epochs_s in zip(self._study.fleets, self._epochs_s, strict=True):
            if isinstance(fleet, Elements) and not np.isnan(epochs_s).all():
                yield float(np.nanmedian(error_deg(ages_days(epochs_s, time_s), fleet.altitude_km)))

    def _identify(self, group: int, index: int) -> tuple[tuple[object, ...], Record]:
        """Name a satellite. Also returns a key that is equal in all the groups that have it."""
        fleet = self._study.fleets[group]
        own = fleet.records[index]
        system = self._study.settings.groups[group].system_name
        key = own.item() if isinstance(fleet, Elements) else (group, index)
        return key, {"name": own["name"], "number": int(own["number"]), "system": system}

    def strongest(self, groups: Sequence[Observed], total_j_m2: float) -> list[Record]:
        """List the satellites that supply most. They need not be those that cross the beam."""
        found: dict[tuple[object, ...], Record] = {}
        for number, group in enumerate(groups):
            lit = np.flatnonzero(group.by_satellite_j_m2) if total_j_m2 else np.zeros(0, int)
            # More than are listed, since a satellite's parts in several groups add up.
            for index in lit[np.argsort(-group.by_satellite_j_m2[lit])[: 20 * _STRONGEST]].tolist():
                key, record = self._identify(number, index)
                record = found.setdefault(key, record | {"share_percent": 0.0})
                record["share_percent"] += 100 * float(group.by_satellite_j_m2[index]) / total_j_m2
        ranked = sorted(found.values(), key=lambda each: -each["share_percent"])[:_STRONGEST]
        return [
            each | {"share_percent": round(min(each["share_percent"], 100), 3)} for each in ranked
        ]

    def crossings(
        self, scan: Scan, groups: Sequence[Observed], within_deg: float
    ) -> list[Crossing]:
        """List the crossings in the order of time. A satellite of several groups counts once."""
        found: dict[tuple[object, ...], Crossing] = {}
        for number, group in enumerate(groups):
            if group.near is None:
                continue
            crossings = group.near.crossings(within_deg)
            ages = ages_days(self._epochs_s[number][crossings.satellite], scan.start_s)
            errors_deg = error_deg(ages, crossings.range_km)
            in_beam_s = _GAUSSIAN_AREA * self._beamwidth_deg / (crossings.rate_deg_s + 1e-30)
            in_beam_s = np.minimum(in_beam_s, scan.integration_s)
            central_j_m2 = group.near_flux_w_m2[crossings.satellite] * in_beam_s
            # Each satellite's crossings are in the order of time.
            first = np.searchsorted(crossings.satellite, crossings.satellite)
            for row, index in enumerate(crossings.satellite.tolist()):
                key, record = self._identify(number, index)
                key = (*key, row - first[row])
                closest_deg = float(crossings.closest_deg[row])
                record |= {
                    "time": _to_the_millisecond(scan.on_source_s + crossings.closest_s[row]),
                    "closest_deg": round(closest_deg, 5),
                    "enters": _to_the_millisecond(scan.on_source_s + crossings.enter_s[row]),
                    "leaves": _to_the_millisecond(scan.on_source_s + crossings.leave_s[row]),
                    "range_km": round(float(crossings.range_km[row]), 1),
                    "element_age_days": finite(round(float(ages[row]), 3)),
                    "uncertainty_deg": finite(round(float(errors_deg[row]), 4)),
                    "main_beam": self._in_main_beam(closest_deg, errors_deg[row]),
                }
                known = found.get(key, Crossing(record, 0.0))
                found[key] = Crossing(known.record, known.central_j_m2 + central_j_m2[row])
        return sorted(found.values(), key=lambda each: each.record["time"])

    def _in_main_beam(self, closest_deg: float, uncertainty_deg: Floats) -> str:
        outside_deg = closest_deg - self._beamwidth_deg / 2
        if abs(outside_deg) < uncertainty_deg:  # never for NaN
            return "uncertain"
        return "no" if outside_deg > 0 else "yes"


def _to_the_millisecond(time_s: float) -> str:
    return f"{to_datetime(round(time_s, 3)):%Y-%m-%dT%H:%M:%S.%f}"[:-3] + "Z"
