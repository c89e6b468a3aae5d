"""Satellites that radiate alike in all directions."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

from epfd.emission.carrier import CarrierSettings
from epfd.emission.emitter import Emitter, Flux, FluxFunction
from epfd.emission.model import CARRIER_KEY, DECIBELS, MODEL_NAME, EmissionModel, EmitterSetup
from epfd.emission.reference_band import ReferenceBand
from epfd.errors import InputError
from epfd.schema.attachments import Tables
from epfd.schema.section import Conflict, Given, key

if TYPE_CHECKING:  # it loads Numba
    from epfd.orbits.arcs import Samples


class Isotropic(EmissionModel):
    """The same power in every direction."""

    TITLE: ClassVar = "isotropic"
    POWER_UNITS: ClassVar = {
        "eirp_dbw": "dBW",
        "eirp_density_dbw_hz": "dB(W/Hz)",
        "field_dbuv_m": "dB(µV/m)",
        "carrier": "dBW",
    }
    LEVEL_KEYS: ClassVar = ("field_distance_m", "field_bandwidth_mhz")

    model: Literal["isotropic"] = key(MODEL_NAME, '"isotropic"')
    eirp_dbw: float | None = key("the EIRP in the reference bandwidth", "-45", None, **DECIBELS)
    eirp_density_dbw_hz: float | None = key("the EIRP in one hertz", "-119", None, **DECIBELS)
    field_dbuv_m: float | None = key("the field strength", "30", None, **DECIBELS)
    field_distance_m: float | None = key(
        "the distance at which the field holds", "10", None, ge=1e-3, le=1e9
    )
    field_bandwidth_mhz: float | None = key(
        "the bandwidth in which the field holds", "0.12", None, ge=1e-9, le=1e7
    )
    carrier: CarrierSettings | None = key(*CARRIER_KEY)

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Also require that a field strength comes with its distance and bandwidth."""
        yield from super().conflicts(given)
        for name, example in (("field_distance_m", 10), ("field_bandwidth_mhz", 0.12)):
            if "field_dbuv_m" in given and name not in given:
                yield name, f"missing. A field strength needs it, such as {name} = {example}."
            if "field_dbuv_m" not in given and name in given:
                yield name, "goes only with field_dbuv_m. Remove it."

    def power_dbw_in(self, band: ReferenceBand, tables: Tables) -> float:
        """Compute the EIRP in the reference bandwidth. A density or a field is taken as flat."""
        if (eirp_dbw := super().power_dbw_in(band, tables)) is not None:
            return eirp_dbw
        name, value, _ = self.stated_power()
        if (bandwidth_mhz := band.bandwidth_mhz) is None:
            raise InputError(f"{name} needs the reference bandwidth. Give band.bandwidth_mhz.")
        if self.field_distance_m and self.field_bandwidth_mhz:
            eirp_dbw = value - 120 + 10 * math.log10(self.field_distance_m**2 / 30)  # (E d)² / 30 Ω
            return eirp_dbw + 10 * math.log10(bandwidth_mhz / self.field_bandwidth_mhz)
        return value + 10 * math.log10(bandwidth_mhz * 1e6)

    def emitter(self, setup: EmitterSetup) -> Emitter:
        """Radiate one watt at 0 dBi."""

        def flux(samples: "Samples") -> Flux:
            return Flux((1 / (4e6 * np.pi) / samples.range_km**2)[None])

        return FluxFunction(flux, smooth=True)
