"""A phased array far outside its band, where its elements no longer form beams."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

from epfd.emission.emitter import Emitter, Flux, FluxFunction
from epfd.emission.model import DECIBELS, MODEL_NAME, EmissionModel, EmitterSetup
from epfd.emission.reference_band import ReferenceBand
from epfd.errors import InputError
from epfd.schema.attachments import Tables
from epfd.schema.section import Conflict, Given, key

if TYPE_CHECKING:  # it loads Numba
    from epfd.orbits.arcs import Samples

_STATED_AT_MHZ = 2000.0


class Unformed(EmissionModel):
    """Each satellite has one wide beam, which falls with the cosine of the angle from nadir.

    The formula and its default level are those of the public tools for WRC-27 agenda item 1.13.
    """

    TITLE: ClassVar = "unformed beams"
    POWER_UNITS: ClassVar = {"eirp_density_dbw_hz": "dB(W/Hz)"}

    model: Literal["unformed"] = key(MODEL_NAME, '"unformed"')
    eirp_density_dbw_hz: float = key(
        "the EIRP in one hertz towards nadir at 2000 MHz, which is scaled by the square of the "
        "frequency",
        "-73.6",
        -55.6,
        **DECIBELS,
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """See `EmissionModel`. The default level is a density too."""
        return super().conflicts({"eirp_density_dbw_hz": None, **given})

    def power_dbw_in(self, band: ReferenceBand, tables: Tables) -> float:
        """Compute the EIRP towards nadir in the reference bandwidth."""
        if band.bandwidth_mhz is None:
            raise InputError("this model needs the reference bandwidth. Give band.bandwidth_mhz.")
        scale = (sum(band.edges_mhz()) / 2 / _STATED_AT_MHZ) ** 2
        return self.eirp_density_dbw_hz + 10 * math.log10(scale * band.bandwidth_mhz * 1e6)

    def emitter(self, setup: EmitterSetup) -> Emitter:
        """Radiate one watt of EIRP towards nadir, and none upwards."""

        def flux(samples: "Samples") -> Flux:
            cosine = np.maximum(np.cos(np.radians(samples.nadir_angle_deg)), 0)
            return Flux((cosine / (4e6 * np.pi) / samples.range_km**2)[None])

        return FluxFunction(flux)
