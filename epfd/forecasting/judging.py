"""The record of one scan: its EPFD, its verdict, its crossings and what to flag."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from epfd.forecasting.attribution import Attribution
from epfd.forecasting.flags import intervals_s, steps_to_flag
from epfd.forecasting.observing import GroupObserver, Observed
from epfd.forecasting.options import ForecastOptions
from epfd.forecasting.pointing import AxisTrack, follow_scan
from epfd.forecasting.power import step_edges_s
from epfd.forecasting.scan import Scan
from epfd.forecasting.suitability import drawn_keys, why_hidden, why_unsuited
from epfd.itu import ra1513
from epfd.orbits.lifetimes import Lifetimes
from epfd.orbits.site import angles_deg
from epfd.records import Record, finite
from epfd.study.cases import cases_of
from epfd.study.decay import HARMLESS_FRACTION
from epfd.study.study import Study
from epfd.times import format_iso, to_datetime
from epfd.words import counted

_NEAR_MISS_DEG = 5.0  # beyond the main beam, whatever the crossings that are asked for


class Judge:
    """Forecasts any scans of the period that the lifetimes cover. No scan affects another."""

    def __init__(
        self, study: Study, lifetimes: Sequence[Lifetimes], options: ForecastOptions
    ) -> None:
        self._study, self._lifetimes, self._options = study, lifetimes, options
        antenna = study.antenna
        self._attribution = Attribution(study, antenna.beamwidth_deg)
        self._near_miss_deg = min(antenna.beamwidth_deg / 2 + _NEAR_MISS_DEG, 180)
        far_db = np.percentile(antenna.gain_dbi(np.arange(1.0, 180)).clip(min=-200), 25)
        far_gain = max(10 ** ((far_db - antenna.gain_max_dbi) / 10), 1e-15)
        self._observers = [
            GroupObserver(case, lasting, level_db, far_gain)
            for case, lasting, level_db in zip(
                cases_of(study), lifetimes, study.levels_db, strict=True
            )
        ]

    def forecast(self, scan: Scan) -> Record:
        """Make a scan's record. One that cannot be judged has its reason, and no figures."""
        study, record = self._study, self._blank(scan)
        if reason := why_unsuited(study, scan):
            return record | {"reason": reason}
        axis = follow_scan(scan, study.pointing_plan.site, study.pointing_plan.surroundings)
        azimuth_deg, elevation_deg = angles_deg(axis.axes[:, 0])
        record["azimuth_deg"] = round(float(azimuth_deg), 5)
        record["elevation_deg"] = round(float(elevation_deg), 5)
        if reason := why_hidden(study, scan, axis):
            return record | {"reason": reason}
        lost = list(self._lost(scan))
        record["dropped_satellites"] = sum(count for _, count, _ in lost)
        for title, count, size in lost:
            if count == size:
                return record | {"reason": f"SGP4 loses every satellite of {title} by then"}
        doubts = [
            f"SGP4 loses {count:,} of {counted(size, 'satellite')} of {title} by then"
            for title, count, size in lost
            if count > HARMLESS_FRACTION * size
        ]
        if max(self._attribution.usual_errors_deg(scan.start_s), default=0) > _NEAR_MISS_DEG:
            doubts.append(
                f"the element sets are so old that satellites may be over {_NEAR_MISS_DEG:g}° "
                "from their predicted places"
            )
        for name in dict.fromkeys(name for _, name in drawn_keys(study)):
            doubts.append(f"{name} makes the satellites' levels a random draw")
        return record | self._judge(scan, axis, doubts)

    def _blank(self, scan: Scan) -> Record:
        record: Record = {
            "source": scan.source,
            "start": _instant(scan.start_s),
            "end": _instant(scan.end_s),
            "on_source": _instant(min(scan.on_source_s, scan.end_s)),
            "integration_s": scan.integration_s,
            "azimuth_deg": None,
            "elevation_deg": None,
            "verdict": "not judged",
            "reason": None,
            "epfd_dbw_m2": None,
            "epfd_range_dbw_m2": None,
            "threshold_epfd_dbw_m2": None,
            "margin_db": None,
            "flagged_percent": None,
            "flags": [],
            "element_age_days": self._attribution.median_age_days(scan.start_s),
            "dropped_satellites": None,
            "systems": [],
            "strongest": [],
            "crossings": [],
            "uncertain_crossings": [],
        }
        return record | ({"series": None} if self._options.series else {})

    def _lost(self, scan: Scan) -> Iterator[tuple[str, int, int]]:
        """Count the satellites that each group loses, and those that it has."""
        for group, lifetimes in zip(self._study.settings.groups, self._lifetimes, strict=True):
            if count := int((~(lasting := lifetimes.covers(scan.on_source_s, scan.end_s))).sum()):
                yield group.title[0].lower() + group.title[1:], count, len(lasting)

    def _judge(self, scan: Scan, axis: AxisTrack, doubts: list[str]) -> Record:
        study, options, length_s = self._study, self._options, scan.integration_s
        edges_s = step_edges_s(length_s, options.step_s)
        assert options.within_deg is not None
        near_deg = max(options.within_deg, self._near_miss_deg)
        groups = [
            each.observe(scan, axis, edges_s, near_deg, options.draws) for each in self._observers
        ]
        by_step_j_m2 = np.sum(np.broadcast_arrays(*(each.by_step_j_m2 for each in groups)), axis=0)
        draws_w_m2 = by_step_j_m2.sum(axis=1) / length_s
        mean_w_m2 = float(draws_w_m2.mean())
        pfd_dbw_m2 = study.settings.band.threshold(length_s).pfd_dbw_m2
        threshold_db = ra1513.threshold_epfd_dbw_m2(pfd_dbw_m2, study.gain_max_dbi)
        threshold_w_m2 = 10 ** (threshold_db / 10)

        flagged = np.any([steps_to_flag(each, edges_s, threshold_w_m2) for each in by_step_j_m2], 0)
        near_misses = self._attribution.crossings(scan, groups, self._near_miss_deg)
        uncertain = [each for each in near_misses if each.record["main_beam"] == "uncertain"]
        central_w_m2 = max((each.central_j_m2 for each in uncertain), default=0) / length_s
        over = int((draws_w_m2 > threshold_w_m2).sum())
        if over:
            doubts = [f"it is over the threshold in {over} of {len(draws_w_m2)} draws of the beams"]
        elif draws_w_m2.max() + central_w_m2 > threshold_w_m2:
            doubts.append("a satellite may cross the main beam, which would exceed the threshold")
        verdict = "hit" if over == len(draws_w_m2) else "uncertain" if doubts else "clean"

        level_db = _decibels(mean_w_m2)
        record: Record = {
            "verdict": verdict,
            "reason": "; ".join(doubts) if verdict == "uncertain" else None,
            "epfd_dbw_m2": level_db,
            "threshold_epfd_dbw_m2": finite(threshold_db),
            "margin_db": None if level_db is None else finite(threshold_db - level_db),
            "flagged_percent": round(100 * float(np.diff(edges_s)[flagged].sum()) / length_s, 4),
            "flags": [
                {"start": _instant(begin_s), "end": _instant(end_s)}
                for begin_s, end_s in scan.on_source_s + intervals_s(flagged, edges_s)
            ],
            "systems": self._systems(groups, length_s),
            "strongest": self._attribution.strongest(groups, mean_w_m2 * length_s),
            "crossings": [
                each.record
                for each in self._attribution.crossings(scan, groups, options.within_deg)
            ],
            "uncertain_crossings": [each.record for each in uncertain],
        }
        if len(draws_w_m2) > 1:
            record["epfd_range_dbw_m2"] = [_decibels(draws_w_m2.min()), _decibels(draws_w_m2.max())]
        if options.series:
            series_w_m2 = by_step_j_m2.mean(axis=0) / np.diff(edges_s)
            record["series"] = {
                "begin_s": edges_s[:-1].round(6).tolist(),
                "epfd_dbw_m2": list(map(_decibels, series_w_m2.tolist())),
            }
        return record

    def _systems(self, groups: Sequence[Observed], length_s: float) -> list[Record]:
        settings = self._study.settings
        owners = [group.system_number for group in settings.groups]
        energies_j_m2 = [each.by_step_j_m2.sum(axis=1).mean() for each in groups]
        return [
            {"name": system.name, "epfd_dbw_m2": _decibels(energy_j_m2 / length_s)}
            for system, energy_j_m2 in zip(
                settings.system, np.bincount(owners, energies_j_m2), strict=True
            )
        ]


def _instant(time_s: float) -> str:
    return format_iso(to_datetime(time_s))


def _decibels(flux_w_m2: float) -> float | None:
    return finite(10 * math.log10(flux_w_m2)) if flux_w_m2 > 0 else None
