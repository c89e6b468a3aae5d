"""Choosing the worst sky cell on one half of the starts, and measuring it on the other half.

The worst of many noisy cells looks worse than it is, since its bad luck helped to choose it. The
other half of the starts is independent of that luck.
"""

import numpy as np

from epfd.arrays import Floats

FOLDS = 16  # start s belongs to fold s % FOLDS

# The rows of a Hadamard matrix split the folds in 15 ways, which agree with each other no more
# than by chance. Either half of each can choose. [split, fold] is true where a fold chooses.
_HALVES = np.array(
    [[(row & fold).bit_count() % 2 for fold in range(FOLDS)] for row in range(1, FOLDS)], bool
)
CHOOSING = np.vstack([_HALVES, ~_HALVES])


def worst_loss(valid: Floats, lost: Floats) -> float:
    """Estimate the highest loss of any sky cell, from counts [fold, cell]."""
    chosen = (CHOOSING @ lost / np.maximum(CHOOSING @ valid, 1)).argmax(axis=1)
    measured_lost, measured = ((~CHOOSING * counts.T[chosen]).sum() for counts in (lost, valid))
    plain = float((lost.sum(axis=0) / np.maximum(valid.sum(axis=0), 1)).max())
    return min(float(measured_lost / measured), plain) if measured else plain
