"""What the engine needs of an emission model: the pfd at samples along arcs."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from epfd.arrays import Flags, Floats

if TYPE_CHECKING:  # these load Numba, which reading a study or a result does without
    from epfd.orbits.arcs import Samples
    from epfd.orbits.ephemeris import Reach, Tracks


class Flux(NamedTuple):
    """The flux at some samples. Layers are parts of it that the telescope may treat differently."""

    w_m2: Floats  # [layer, arc, sample]
    coarse: Flags | bool = False  # arcs between whose samples a lobe could hide


@dataclass(frozen=True)
class Segment:
    """A part of one window, of 2000 s at most, for a model that plans ahead."""

    begin_s: float
    end_s: float
    fit_within: Callable[[Reach, float, float], Tracks]  # whole tracks, between two times
    random: Callable[[], np.random.Generator]


class Emitter(ABC):
    """How each satellite radiates at a level of 0 dB. Another level only shifts the result."""

    smooth = False  # whether a parabola follows the flux along any arc
    changes_s: Floats | None = None  # when the flux of all satellites may jump

    def for_segment(self, segment: Segment) -> Emitter:
        """Return the emitter for one segment of a window."""
        return self

    @abstractmethod
    def flux(self, samples: Samples) -> Flux:
        """Compute P G_t / (4π d²) at the telescope, as in equation (1) of RA.1513-2."""


class FluxFunction(Emitter):
    """An emitter whose pfd is a function of the samples alone."""

    def __init__(
        self,
        function: Callable[[Samples], Flux],
        *,
        smooth: bool = False,
        resolution_s: float | None = None,
    ) -> None:
        """`resolution_s` is for a function of time: one arc of a slow satellite may last long."""
        self._function, self.smooth, self._resolution_s = function, smooth, resolution_s

    def for_segment(self, segment: Segment) -> Emitter:
        """See `Emitter`."""
        if self._resolution_s is None:
            return self
        planned = copy.copy(self)
        planned.changes_s = np.arange(segment.begin_s, segment.end_s, self._resolution_s)[1:]
        return planned

    def flux(self, samples: Samples) -> Flux:
        """See `Emitter`."""
        return self._function(samples)
