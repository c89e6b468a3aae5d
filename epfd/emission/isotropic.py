"""Satellites that radiate alike in all directions."""

import numpy as np

from epfd.emission.emitter import Emitter, Flux
from epfd.orbits.arcs import Samples


class Isotropic(Emitter):
    """One watt, at 0 dBi towards everywhere."""

    smooth = True

    def flux(self, samples: Samples) -> Flux:
        """See `Emitter`."""
        return Flux((1 / (4e6 * np.pi) / samples.range_km**2)[None])
