"""Satellites whose beams are fixed to them, such as one towards the Earth's centre."""

from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

from epfd.antennas.registry import SatellitePattern
from epfd.emission.carrier import CarrierSettings
from epfd.emission.emitter import Emitter, Flux, FluxFunction
from epfd.emission.model import (
    CARRIER_KEY,
    DECIBELS,
    MODEL_NAME,
    PATTERN_KEY,
    EmissionModel,
    EmitterSetup,
)
from epfd.kernels.layout import BeamSet
from epfd.orbits.site import direction
from epfd.schema.section import Section, key

if TYPE_CHECKING:  # it loads Numba
    from epfd.orbits.arcs import Samples


class FixedBeamSettings(Section):
    """Where one fixed beam points."""

    tilt_deg: float = key("the angle from nadir", "20", 0.0, ge=0, lt=90)
    azimuth_deg: float = key(
        "the direction of the tilt, measured from the direction of flight towards the right",
        "90",
        0.0,
        ge=-360,
        le=360,
    )


class Nadir(EmissionModel):
    """Beams that are fixed to the satellite: by default one, towards the Earth's centre."""

    TITLE: ClassVar = "fixed beams"
    POWER_UNITS: ClassVar = {"power_dbw": "dBW", "carrier": "dBW"}

    model: Literal["nadir"] = key(MODEL_NAME, '"nadir"')
    power_dbw: float | None = key(
        "the power into each beam, in the reference bandwidth", "-60", None, **DECIBELS
    )
    carrier: CarrierSettings | None = key(*CARRIER_KEY)
    pattern: SatellitePattern = key(*PATTERN_KEY)
    beams: list[FixedBeamSettings] = key(
        "the directions of the fixed beams",
        "[{ tilt_deg = 20, azimuth_deg = 90 }]",
        [FixedBeamSettings()],
        min_length=1,
    )

    def greatest_tilt_deg(self, limb_deg: float) -> float:
        """See `EmissionModel`."""
        return max(beam.tilt_deg for beam in self.beams)

    def emitter(self, setup: EmitterSetup) -> Emitter:
        """Feed one watt into each beam. Their powers add."""
        from epfd.emission.radiator import Radiator

        tilt_deg, azimuth_deg = np.array([(b.tilt_deg, b.azimuth_deg) for b in self.beams]).T
        radiator = Radiator(self.pattern.build(setup.tables))
        aims = np.zeros((len(self.beams), 4), np.float32)
        # A circular beam at nadir is as if steered at the Earth's centre, which needs no heading.
        if is_fixed := bool(tilt_deg.any()) or not radiator.is_circular:
            aims[:, :3] = direction(azimuth_deg, 90 - tilt_deg)[:, [1, 0, 2]]
        beams = BeamSet(aims, np.arange(len(aims), dtype=np.int32)[None], steered=not is_fixed)

        def flux(samples: "Samples") -> Flux:
            return radiator.flux(beams, np.zeros(len(samples.arcs), np.int64), samples)

        return FluxFunction(flux)
