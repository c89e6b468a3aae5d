"""What the simulator needs of a transmitter model, and the fitting of arcs to it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epfd.arrays import Flags, Floats
from epfd.kernels.layout import GAUSS_NODE
from epfd.orbits.arcs import ARCS_AT_ONCE, ARCS_IN_CACHE, Arcs, Samples
from epfd.orbits.ephemeris import Tracks

# Along an arc the flux is taken as the parabola through three nodes. Its ends put that to the test.
NODES = np.array([-GAUSS_NODE, 0.0, GAUSS_NODE])
_NODES_AND_ENDS = np.append(NODES, [-1.0, 1.0])
_MISS_AT_ENDS = np.vstack([(np.vander([-1, 1], 3) @ np.linalg.inv(np.vander(NODES))).T, -np.eye(2)])
_TOLERANCE = 0.02  # at the ends, where the parabola is worst
_NULL_DEPTH = 0.01  # within one arc, a null is followed this far down
_PIECES = 4
_MOST_ROUNDS = 6  # a step never gets gentle; by now it is pinned to 1/4096 of an arc


class Flux(NamedTuple):
    """The flux at some samples. Layers are parts of it that the telescope may treat differently."""

    w_m2: Floats  # [layer, arc, sample]
    coarse: Flags | bool = False  # arcs between whose samples a lobe could hide


@dataclass(frozen=True)
class Stage:
    """One stretch of one trial, for a model that plans ahead."""

    begin_s: float
    end_s: float
    whole_fleet: Callable[[float, float], Tracks]  # from one time to another
    random: Callable[[], np.random.Generator]


class Emitter(ABC):
    """How each satellite radiates at a level of 0 dB. Another level only shifts the result."""

    smooth = False  # whether a parabola follows the flux along any arc
    changes_s: Floats | None = None  # when the flux of all satellites may jump

    def during(self, stage: Stage) -> "Emitter":
        """The model for one stretch of a trial."""
        return self

    @abstractmethod
    def flux(self, samples: Samples) -> Flux:
        """P G_t / (4π d²) at the telescope, as in equation (1) of RA.1513-2."""


class Lit(NamedTuple):
    """Arcs along which parabolas follow the flux. The arrays begin with the three nodes."""

    arcs: Arcs
    direction: Floats  # [arc, sample, axis]
    flux_w_m2: Floats  # [layer, arc, sample]


def illuminate(arcs: Arcs, emitter: Emitter) -> Iterator[Lit]:
    """Give arcs their flux, splitting those too long for the emitter, `ARCS_IN_CACHE` at most."""
    if emitter.smooth or not arcs.extent.any():
        for block in arcs.in_blocks(ARCS_IN_CACHE):
            samples = Samples(block, NODES)
            yield Lit(block, samples.direction, emitter.flux(samples).w_m2)
        return
    blocks: Iterable[Arcs] = [arcs]
    if emitter.changes_s is not None:
        blocks = (block.cut_at(emitter.changes_s) for block in arcs.in_blocks(ARCS_IN_CACHE))
    for block in blocks:
        yield from _refine(block, emitter, _MOST_ROUNDS)


def _refine(arcs: Arcs, emitter: Emitter, rounds: int) -> Iterator[Lit]:
    too_long = []
    for block in arcs.in_blocks(ARCS_IN_CACHE):
        samples = Samples(block, _NODES_AND_ENDS)
        flux_w_m2, coarse = emitter.flux(samples)
        coarse = (coarse | _departs(flux_w_m2)) & (rounds > 0)
        keep = np.flatnonzero(~coarse & (flux_w_m2[:, :, :3] @ np.ones(3)).any(axis=0))
        direction, flux_w_m2 = samples.direction[keep, :3], flux_w_m2[:, keep, :3]
        yield Lit(block.select(keep), direction, flux_w_m2)
        too_long.append(block.select(coarse))
    if too_long:
        for block in Arcs.join(too_long).in_blocks(ARCS_AT_ONCE // _PIECES):
            yield from _refine(block.split(np.full(len(block), _PIECES)), emitter, rounds - 1)


def _departs(flux_w_m2: Floats) -> Flags:
    """The telescope sees the first layer, or the first and the second together."""
    seen = np.cumsum(flux_w_m2, axis=0) if len(flux_w_m2) > 1 else flux_w_m2
    miss = np.abs(seen @ _MISS_AT_ENDS)
    first, middle, last = seen[..., 3], seen[..., 1], seen[..., 4]
    scale = np.minimum(np.minimum(first, last), middle) + _NULL_DEPTH * (first + last)
    return (np.maximum(miss[..., 0], miss[..., 1]) > _TOLERANCE * scale).any(axis=0)
