"""What the simulator needs of a transmitter model, and the fitting of arcs to it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Protocol

import numpy as np

from epfd.arrays import Floats

if TYPE_CHECKING:  # arcs bring Numba, which loading a study or a result does without
    from epfd.orbits.arcs import Arcs

# Along an arc the flux is taken as a parabola. At a corner in a pattern, that is wrong by up to
# a sixth of the change along the arc.
_MOST_VARIATION_DB = 0.3
_MOST_PIECES = 8
_MOST_ROUNDS = 5  # a step never gets gentle; by now it is pinned to 1/32768 of an arc


class Emitter(Protocol):
    """How each satellite radiates one watt. Another power only shifts the result."""

    def gain(self, arcs: Arcs) -> Floats | float:
        """The gain towards the telescope at [arc, node], as a ratio."""

    def variation_db(self, arcs: Arcs) -> Floats | float:
        """All the rises and falls of that gain along each arc, added up."""


def illuminate(
    arcs: Arcs, emitter: Emitter, rounds: int = _MOST_ROUNDS
) -> Iterator[tuple[Arcs, Floats]]:
    """Yield arcs that are short enough for the emitter, with their flux [arc, node] in W/m² a watt.

    The flux is P G_t / (4π d²), from equation (1) of RA.1513-2.
    """
    variation_db = emitter.variation_db(arcs) if rounds else 0.0
    coarse = np.asarray(variation_db > _MOST_VARIATION_DB)
    if coarse.any():
        pieces = np.ceil(np.asarray(variation_db)[coarse] / _MOST_VARIATION_DB)
        finer = arcs.select(coarse).split(np.minimum(pieces, _MOST_PIECES).astype(np.int64))
        for block in finer.in_blocks():
            yield from illuminate(block, emitter, rounds - 1)
        arcs = arcs.select(~coarse)
    yield arcs, emitter.gain(arcs) / (4e6 * np.pi) / arcs.range_km**2
