"""Satellites whose beams are fixed to them, as one towards the Earth's centre."""

import numpy as np

from epfd.antennas.gain_table import prepare_antenna
from epfd.antennas.patterns import SatellitePattern
from epfd.arrays import Floats
from epfd.emission.emitter import Emitter, Flux
from epfd.kernels.layout import RADIAL
from epfd.kernels.radiation import radiate
from epfd.orbits.arcs import NO_HEADING, Samples
from epfd.orbits.site import direction


class FixedBeams(Emitter):
    """One watt into each beam. Their powers add."""

    def __init__(self, pattern: SatellitePattern, tilt_deg: Floats, azimuth_deg: Floats) -> None:
        """A beam is tilted from nadir, at an azimuth from the flight direction to the right."""
        self._antenna = prepare_antenna(pattern)
        self._aims = np.ascontiguousarray(direction(azimuth_deg, 90 - tilt_deg)[:, [1, 0, 2]])
        self._turns = self._antenna.kind != RADIAL or bool(tilt_deg.any())

    def flux(self, samples: Samples) -> Flux:
        """See `Emitter`."""
        count = len(self._aims)
        return Flux(
            *radiate(
                self._antenna,
                samples.direction,
                samples.range_km,
                samples.heading if self._turns else NO_HEADING,
                samples.arcs.tracks.site.geocentric_km,
                self._aims,
                np.arange(count, dtype=np.int32)[None],
                np.zeros(len(samples.arcs), np.int64),
                np.zeros(count, np.int64),
                False,
                False,
            )
        )
