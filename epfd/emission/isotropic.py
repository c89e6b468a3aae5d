"""Satellites that radiate alike in all directions."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from epfd.orbits.arcs import Arcs


class Isotropic:
    """A gain of 0 dBi towards everywhere."""

    def gain(self, arcs: Arcs) -> float:
        """See `Emitter`."""
        return 1.0

    def variation_db(self, arcs: Arcs) -> float:
        """See `Emitter`."""
        return 0.0


def eirp_from_field_dbw(field_dbuv_m: float, distance_m: float) -> float:
    """EIRP = (E d)² / 30 Ω, in free space and in the bandwidth that the field was measured in."""
    return field_dbuv_m - 120 + 10 * math.log10(distance_m**2 / 30)
