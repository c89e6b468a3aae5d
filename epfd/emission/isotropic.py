"""Satellites that radiate alike in all directions."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

from epfd.arrays import Floats
from epfd.emission.carrier import CarrierSettings
from epfd.emission.conversion import Step, density_and_field, to_density, to_power
from epfd.emission.emitter import Emitter, Flux, FluxFunction
from epfd.emission.measured import DetectionsSettings, SpectrumSettings
from epfd.emission.model import CARRIER_KEY, DECIBELS, MODEL_NAME, EmissionModel, EmitterSetup
from epfd.emission.reference_band import ReferenceBand
from epfd.records import Record
from epfd.schema.attachments import Tables
from epfd.schema.section import Conflict, Given, key

if TYPE_CHECKING:  # it loads Numba
    from epfd.orbits.arcs import Samples

_DENSITIES = ("eirp_density_dbw_hz", "field_dbuv_m", "flux_density_jy")
# The keys that a form of the level needs, with the form, its name in words and an example.
_NEEDED = {
    "field_distance_m": ("field_dbuv_m", "A field strength", 10),
    "field_bandwidth_mhz": ("field_dbuv_m", "A field strength", 0.12),
    "flux_density_range_km": ("flux_density_jy", "A flux density", 890),
}


class Isotropic(EmissionModel):
    """The same power in every direction."""

    TITLE: ClassVar = "isotropic"
    POWER_UNITS: ClassVar = {
        "eirp_dbw": "dBW",
        "eirp_density_dbw_hz": "dB(W/Hz)",
        "field_dbuv_m": "dB(µV/m)",
        "flux_density_jy": "Jy",
        "spectrum": "dB",
        "detections": "dB",
        "carrier": "dBW",
    }
    LEVEL_KEYS: ClassVar = (*_NEEDED, "emission_bandwidth_mhz")

    model: Literal["isotropic"] = key(MODEL_NAME, '"isotropic"')
    eirp_dbw: float | None = key("the EIRP in the reference bandwidth", "-45", None, **DECIBELS)
    eirp_density_dbw_hz: float | None = key("the EIRP in one hertz", "-119", None, **DECIBELS)
    field_dbuv_m: float | None = key("the field strength", "30", None, **DECIBELS)
    field_distance_m: float | None = key(
        "the distance at which the field strength is stated", "10", None, ge=1e-3, le=1e9
    )
    field_bandwidth_mhz: float | None = key(
        "the bandwidth in which the field strength is stated", "0.12", None, ge=1e-9, le=1e7
    )
    flux_density_jy: float | None = key(
        "the flux density at the ground", "21413", None, ge=1e-12, le=1e20
    )
    flux_density_range_km: float | None = key(
        "the satellite's distance at which the flux density is stated", "890", None, ge=0.1, le=1e6
    )
    emission_bandwidth_mhz: float | None = key(
        "the width of the emission, if it may be narrower than the reference bandwidth",
        "0.005",
        None,
        ge=1e-9,
        le=1e7,
    )
    spectrum: SpectrumSettings | None = key(
        "a table of the EIRP density against frequency", '{ file = "spectrum.csv" }', None
    )
    detections: DetectionsSettings | None = key(
        "a table of measured levels, from which each satellite's level is drawn",
        '{ file = "detections.csv" }',
        None,
    )
    carrier: CarrierSettings | None = key(*CARRIER_KEY)

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Also require the keys that go with the form of the level, and no others."""
        yield from super().conflicts(given)
        for name, (form, words, example) in _NEEDED.items():
            if form in given and name not in given:
                yield name, f"missing. {words} needs it, such as {name} = {example}."
            if form not in given and name in given:
                yield name, f"goes only with {form}. Remove it."
        if "emission_bandwidth_mhz" in given and not given.keys() & _DENSITIES:
            fix = "Make it a column of the table." if "detections" in given else "Remove it."
            yield "emission_bandwidth_mhz", f"goes only with {' or '.join(_DENSITIES)}. {fix}"
        if "detections" in given and "levels" in given:
            yield (
                "levels",
                "detections already gives each satellite a level. Keep one of the two keys.",
            )

    def stated_power(self) -> tuple[str, float, str]:
        """See `EmissionModel`. A table's level is stated by what is added to it."""
        if table := self.spectrum or self.detections:
            return (
                f"{'spectrum' if self.spectrum else 'detections'}.offset_db",
                table.offset_db,
                "dB",
            )
        return super().stated_power()

    def stated_after(self, change_db: float) -> float:
        """See `EmissionModel`. A flux density is not in decibels."""
        if self.flux_density_jy is None:
            return super().stated_after(change_db)
        return math.inf if change_db > 2000 else self.flux_density_jy * 10 ** (change_db / 10)

    def conversion(self, band: ReferenceBand, tables: Tables) -> list[Step]:
        """See `EmissionModel`. A density or a field is taken as flat over the emission's width."""
        if self.eirp_dbw is not None or self.carrier:
            return []
        reference_mhz = band.needed_bandwidth_mhz(self.stated_power()[0].partition(".")[0])
        if table := self.spectrum or self.detections:
            return table.steps(band, tables)
        steps = to_density({name: value for name, value in self if value is not None})
        return [*steps, to_power(steps[-1].value, self.emission_bandwidth_mhz, reference_mhz)]

    def power_dbw_in(self, band: ReferenceBand, tables: Tables) -> float | None:
        """Compute the EIRP in the reference bandwidth."""
        steps = self.conversion(band, tables)
        if self.spectrum:
            self.spectrum.check_covers(band.judged_mhz(), tables)
        return float(steps[-1].value) if steps else super().power_dbw_in(band, tables)

    def equivalents(self, band: ReferenceBand, tables: Tables) -> Record:
        """See `EmissionModel`."""
        if band.bandwidth_mhz is None or (power_dbw := self.power_dbw_in(band, tables)) is None:
            return super().equivalents(band, tables)
        levels = density_and_field(power_dbw, self.emission_bandwidth_mhz, band.bandwidth_mhz)
        return dict(zip(super().equivalents(band, tables), levels, strict=True))

    def drawn_offsets_db(
        self, count: int, band: ReferenceBand, tables: Tables, random: np.random.Generator
    ) -> Floats | None:
        """See `EmissionModel`."""
        if self.detections is None:
            return None
        return self.detections.drawn_offsets_db(count, band, tables, random)

    def emitter(self, setup: EmitterSetup) -> Emitter:
        """Radiate one watt at 0 dBi."""

        def flux(samples: "Samples") -> Flux:
            return Flux((1 / (4e6 * np.pi) / samples.range_km**2)[None])

        return FluxFunction(flux, smooth=True)
