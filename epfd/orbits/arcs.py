"""Arcs: short pieces of visible tracks. Emitters give them flux and the telescope sums them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epfd.arrays import Flags, Floats, Integers
from epfd.kernels.layout import GAUSS_NODE
from epfd.kernels.tracks import find_passes, locate, walk_passes
from epfd.orbits.ephemeris import Tracks

_LONGEST_RAD = math.radians(1.5)
_PARABOLA_ERROR_RAD = 2e-7  # 0.5 % of the beam's half width at D/λ = 15,000
_ARCS_AT_ONCE = 1 << 18  # bounds the memory, whatever the fleet


@dataclass(frozen=True)
class Arcs:
    """Pieces of tracks. They depend on the fleet and the site, never on the dish."""

    tracks: Tracks
    track: Integers
    middle: Floats  # in the track's scaled time
    extent: Floats  # likewise; zero for a sample at one instant
    weight_s: Floats  # the time that the arc stands for

    def __len__(self) -> int:
        return len(self.track)

    @property
    def direction(self) -> Floats:
        """Unit vectors [arc, node, axis] from the telescope."""
        return self._located[0]

    @property
    def range_km(self) -> Floats:
        """Distances [arc, node] from the telescope."""
        return self._located[1]

    @cached_property
    def nadir_angle_deg(self) -> Floats:
        """At the emitter, the angle [arc, node] between the Earth's centre and the telescope."""
        site_km = self.tracks.site.geocentric_km
        along_km = np.einsum("anx,x", self.direction, site_km)
        across_km = np.sqrt(np.maximum(site_km @ site_km - along_km**2, 0.0))
        return np.degrees(np.arctan2(across_km, self.range_km + along_km))

    def select(self, which: Flags | slice) -> "Arcs":
        """Some of the arcs."""
        columns = (self.middle, self.extent, self.weight_s)
        return Arcs(self.tracks, self.track[which], *(column[which] for column in columns))

    def split(self, pieces: Integers) -> "Arcs":
        """Cut each arc into its number of pieces of equal duration."""
        arc, place = _enumerate(pieces)
        share = 1 / pieces[arc]
        middle = self.middle[arc] + self.extent[arc] * ((place + 0.5) * share - 0.5)
        return Arcs(
            self.tracks,
            self.track[arc],
            middle,
            self.extent[arc] * share,
            self.weight_s[arc] * share,
        )

    def in_blocks(self) -> Iterator["Arcs"]:
        """The arcs, in blocks small enough to be located at once."""
        for first in range(0, len(self), _ARCS_AT_ONCE):
            yield self.select(slice(first, first + _ARCS_AT_ONCE))

    @cached_property
    def _located(self) -> tuple[Floats, Floats]:
        return locate(self.tracks.series_km, self.track, self.middle, self.extent, GAUSS_NODE)


def walk(tracks: Tracks) -> Iterator[Arcs]:
    """Cover all that is above the horizon with arcs of about equal angle, a block at a time."""
    passes = find_passes(tracks.series_km, _LONGEST_RAD, _PARABOLA_ERROR_RAD)
    half_s = (tracks.end_s - tracks.begin_s) / 2
    while len(passes):
        track, middle, extent, finished = walk_passes(tracks.series_km, passes, _ARCS_AT_ONCE)
        passes = passes[finished:]
        yield Arcs(tracks, track, middle, extent, extent * half_s[track])


def sample(tracks: Tracks, step_s: float, weight_s: float) -> Iterator[Arcs]:
    """Arcs without extent, for what is above the horizon at 0, 1, 2, ... steps."""
    passes = find_passes(tracks.series_km, _LONGEST_RAD, _PARABOLA_ERROR_RAD)
    track = passes[:, 0].astype(np.int64)
    begin_s, end_s = tracks.begin_s[track], tracks.end_s[track]
    # Blending the ends gives them back exactly, so neighbouring tracks never share a sample.
    share = (passes[:, 1:3].T + 1) / 2
    first, stop = count_steps(begin_s * (1 - share) + end_s * share, step_s)
    counts = stop - first
    ends = np.cumsum(counts)
    for low in range(0, int(counts.sum()), _ARCS_AT_ONCE):
        serial = np.arange(low, min(low + _ARCS_AT_ONCE, ends[-1]))
        each = np.searchsorted(ends, serial, side="right")
        time_s = (stop[each] - (ends[each] - serial)) * step_s
        middle = 2 * (time_s - begin_s[each]) / (end_s[each] - begin_s[each]) - 1
        yield Arcs(tracks, track[each], middle, np.zeros(len(each)), np.full(len(each), weight_s))


def count_steps(time_s: Floats | float, step_s: float) -> Integers:
    """How many of 0, 1, 2, ... steps fall before a time. Rounding does not add one at the end."""
    return np.ceil(np.asarray(time_s) / step_s * (1 - 1e-12)).astype(np.int64)


def _enumerate(counts: Integers) -> tuple[Integers, Integers]:
    """For counts [2, 1]: the owners [0, 0, 1] and the places [0, 1, 0]."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
