"""A trial's random numbers. They derive from the seed and the trial's number, and nothing else."""

import numpy as np

from epfd.arrays import Floats
from epfd.itu.s1586 import CELLS, SkyGrid
from epfd.study.settings import SamplingSettings
from epfd.times import DAY_S

# Each purpose has a stream of its own, so that a new one never moves the others.
_START, _POINTING, _SCHEDULE = range(3)


def draw_start_s(sampling: SamplingSettings, trial: int) -> float:
    """When the trial's integration begins."""
    if sampling.starts:
        return sampling.starts[trial].timestamp()
    share = _stream(sampling.seed, trial, _START).random()
    return sampling.period_s()[0] + share * sampling.span_days * DAY_S


def draw_places_deg(seed: int, grid: SkyGrid, trial: int) -> tuple[Floats, Floats]:
    """A place in each cell: azimuth and elevation, or right ascension and declination."""
    if grid.sources:
        return grid.azimuth_low_deg, grid.elevation_low_deg
    # Drawn for the whole sky, so that a cell keeps its pointings whatever the least elevation.
    shape = 2, CELLS * (1 + grid.celestial)
    across, upward = _stream(seed, trial, _POINTING).random(shape).take(grid.number, axis=1)
    return grid.pointings_deg(across, upward)


def schedule_stream(seed: int, trial: int, fleet_key: str, part: int) -> np.random.Generator:
    """For one stretch of a fleet's beams. It does not depend on the other systems of a study."""
    return _stream(seed, trial, _SCHEDULE, int(fleet_key[:8], 16), part)


def _stream(seed: int, trial: int, *purpose: int) -> np.random.Generator:
    sequence = np.random.SeedSequence(seed, spawn_key=(trial, *purpose))
    return np.random.Generator(np.random.PCG64(sequence))
