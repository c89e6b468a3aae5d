"""How much service steered beams give, and how much of it the mitigations cost.

It is estimated from a fixed number of dwells in a study's first windows, so it does not depend on
the number of trials. Each is scheduled with and without the mitigations, from the same draws.
"""

import copy
import dataclasses
import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Flags, Floats
from epfd.emission.beams import Beams
from epfd.emission.emitter import Segment
from epfd.emission.model import EmitterSetup
from epfd.emission.schedule import Dwell, SteeredBeams, assign
from epfd.engine.case import Case
from epfd.engine.draws import draw_places_deg, draw_start_s
from epfd.engine.integrator import Integrator
from epfd.kernels.layout import RANDOM
from epfd.orbits.lifetimes import Lifetimes
from epfd.orbits.site import direction
from epfd.records import Record

_STARTS, _DWELLS_A_START = 8, 8
_MOST_TESTED_CELLS = 300
# Beams are scarce once this fraction of the cells that see a satellite get none.
_SCARCE = 0.01


class _Counts(NamedTuple):
    """Ground cells and beams of one dwell, each as [in all, near the site]."""

    served: Floats
    beams: Floats
    unmitigated_beams: Floats
    unmitigated_served: Floats
    without_beam: Floats  # cells that see a satellite and get no beam, even without mitigations


def measure_service(case: Case, lifetimes: Lifetimes) -> Record:
    """Give the service of a case with steered beams, under the names of the JSON summary."""
    geometry, emission = case.geometry, case.emission
    assert isinstance(emission, Beams)
    # A cell without demand is not one without service.
    busy = emission.model_copy(update={"load_factor": 1.0, "pfd_cap": None})
    setup = EmitterSetup(case.tables, geometry.fleet, geometry.site, case.avoidance, case.band)
    cells = emission.ground_cells(geometry.fleet, geometry.site, case.tables)
    patch, is_wanted = cells.ground.patch, cells.ground.patch >= 0
    regions = is_wanted, is_wanted & (cells.distance_km <= emission.near_site_radius_km)
    del cells  # a grid can take hundreds of megabytes, so only one is kept
    plain = copy.copy(mitigated := busy.emitter(setup))
    plain.ground, plain.rules = (
        plain.ground._replace(patch=patch),
        plain.rules._replace(gso_rad=0.0),
    )
    changes_schedule = plain.rules != mitigated.rules or (patch != mitigated.ground.patch).any()

    counts: list[Floats] = []
    for segment, axes in _instants(case, lifetimes, plain):
        free = next(plain.schedule(segment))
        dwell = next(mitigated.schedule(segment)) if changes_schedule else free
        cell, on = _beams_left_on(case, mitigated, dwell, axes)
        np.maximum.at(served := np.zeros(len(is_wanted)), cell, on)
        granted = np.bincount(free.beams[free.beams >= 0], minlength=len(is_wanted))
        lacking = _count_in_view(plain, free, is_wanted & (granted == 0))
        by_cell = served, np.bincount(cell, on, len(is_wanted)), granted, granted > 0
        sums = [[each.sum(where=region) for region in regions] for each in by_cell]
        counts.append(np.array([*sums, [lacking] * 2], float))
    mean, wanted = _Counts(*np.mean(counts, axis=0)), np.sum(regions, axis=1)
    # Beams that a quiet zone frees serve other cells, so chance can give a slight gain.
    lost = np.maximum(mean.unmitigated_beams - mean.beams, 0)
    lacking = mean.without_beam[0]
    return {
        "ground_cells": int(wanted[0]),
        "served_percent": _percent(mean.served[0], wanted[0]),
        "served_near_site_percent": _percent(mean.served[1], wanted[1]),
        "lost_percent": _percent(lost[0], mean.unmitigated_beams[0]),
        "lost_near_site_percent": _percent(lost[1], mean.unmitigated_beams[1]),
        "near_site_radius_km": emission.near_site_radius_km,
        "without_beam_percent": _percent(lacking, wanted[0]),
        "beams_scarce": bool(lacking > _SCARCE * (lacking + mean.unmitigated_served[0])),
    }


def _instants(
    case: Case, lifetimes: Lifetimes, emitter: SteeredBeams
) -> Iterator[tuple[Segment, Floats]]:
    """Yield segments that hold one dwell each, with the telescope's axes [pointing, axis] then."""
    timing, plan = case.geometry.timing._replace(pointings_per_start=1), case.pointing_plan
    integrator, dwell_s = Integrator(case.geometry, lifetimes), emitter.traffic.dwell_s
    for number in range(min(_STARTS, len(timing.starts_s) or _STARTS)):
        start_s = draw_start_s(timing, number)
        whole = next(integrator.segments(start_s, number))
        tracks = whole.fit_within(emitter.reach, -dwell_s, whole.end_s + dwell_s)
        pointings = plan.point(start_s, *draw_places_deg(timing.seed, plan.grid, number))
        axes = direction(*pointings)[plan.is_valid(pointings)]
        seeds = whole.random().integers(2**62, size=_DWELLS_A_START)
        for time_s, seed in zip(
            np.linspace(0, whole.end_s, len(seeds)).tolist(), seeds, strict=True
        ):
            segment = dataclasses.replace(
                whole,
                begin_s=time_s,
                end_s=time_s,
                fit_within=lambda *_, fitted=tracks: fitted,
                random=partial(np.random.default_rng, seed),
            )
            yield segment, integrator.axes_at(axes, time_s)


def _beams_left_on(
    case: Case, emitter: SteeredBeams, dwell: Dwell, axes: Floats
) -> tuple[NDArray[np.int32], Floats]:
    """List each beam's ground cell, and the fraction of the pointings at which it stays on."""
    site = case.geometry.site
    local_km = (dwell.first_km + dwell.last_km) / 2 @ site.equatorial_axes - site.geocentric_km
    row, slot = np.nonzero(dwell.beams >= 0)
    cell, cones_deg = dwell.beams[row, slot], case.avoidance.cones_deg
    off = np.zeros((len(cones_deg), len(local_km)))
    risen = np.flatnonzero(local_km[:, 2] > 0)
    if any(cones_deg) and len(axes):
        for some in np.array_split(risen, len(risen) // 1000 + 1):
            cosines = local_km[some] / np.linalg.norm(local_km[some], axis=1)[:, None] @ axes.T
            for layer, cone_deg in enumerate(cones_deg):
                off[layer, some] = (cosines > math.cos(math.radians(cone_deg))).mean(axis=1)
    is_near = emitter.traffic.is_near
    return cell, 1 - off[0 if is_near is None else is_near[cell].astype(int), row]


def _count_in_view(emitter: SteeredBeams, dwell: Dwell, is_tested: Flags) -> float:
    """Estimate how many of some ground cells see a satellite high enough for the whole dwell."""
    if not len(cells := np.flatnonzero(is_tested)):
        return 0.0
    sample = cells[:: len(cells) // _MOST_TESTED_CELLS + 1].astype(np.int32)
    plenty = emitter.rules._replace(beams=len(sample), per_cell=1, choice=RANDOM, best_first=False)
    turns = sample, np.zeros(len(sample)), np.random.default_rng(0)  # any choice will do
    beams = assign(emitter.ground, plenty, dwell.first_km, dwell.last_km, *turns)
    return len(cells) * np.count_nonzero(beams >= 0) / len(sample)


def _percent(part: float, whole: float) -> float | None:
    return round(100 * float(part / whole), 4) if whole else None
