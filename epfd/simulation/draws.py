"""A trial's random numbers. They derive from the seed and the trial's number, and nothing else."""

import numpy as np

from epfd.arrays import Floats
from epfd.itu.s1586 import CELLS, SkyGrid
from epfd.study.settings import SamplingSettings
from epfd.times import DAY_S

# Each purpose has a stream of its own, so that a new one never moves the others.
_START, _POINTING = 0, 1


def draw_start_s(sampling: SamplingSettings, trial: int) -> float:
    """When the trial's integration begins."""
    if sampling.starts:
        return sampling.starts[trial].timestamp()
    share = _stream(sampling.seed, trial, _START).random()
    return sampling.period_s()[0] + share * sampling.span_days * DAY_S


def draw_pointings_deg(seed: int, grid: SkyGrid, trial: int) -> tuple[Floats, Floats]:
    """An azimuth and an elevation in each cell."""
    # Drawn for the whole sky, so that a cell keeps its pointings whatever the least elevation.
    across, upward = _stream(seed, trial, _POINTING).random((2, CELLS))[:, grid.number]
    return grid.pointings_deg(across, upward)


def _stream(seed: int, trial: int, purpose: int) -> np.random.Generator:
    sequence = np.random.SeedSequence(seed, spawn_key=(trial, purpose))
    return np.random.Generator(np.random.PCG64(sequence))
