"""Satellites that radiate alike in all directions."""

import math
from dataclasses import dataclass

from epfd.orbits.arcs import Arcs


@dataclass(frozen=True)
class Isotropic:
    """The same EIRP, averaged over time, towards everywhere."""

    eirp_dbw: float

    def eirp_w(self, arcs: Arcs) -> float:
        """See `Emitter`."""
        return 10 ** (self.eirp_dbw / 10)

    def variation_db(self, arcs: Arcs) -> float:
        """See `Emitter`."""
        return 0.0


def eirp_from_field_dbw(field_dbuv_m: float, distance_m: float) -> float:
    """EIRP = (E d)² / 30 Ω, in free space and in the bandwidth that the field was measured in."""
    return field_dbuv_m - 120 + 10 * math.log10(distance_m**2 / 30)
