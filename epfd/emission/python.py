"""An emission model that is given as the user's Python function."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple

import numpy as np

from epfd.arrays import Floats, Integers
from epfd.emission.emitter import Emitter, Flux, FluxFunction
from epfd.emission.model import DECIBELS, MODEL_NAME, EmissionModel, EmitterSetup
from epfd.errors import InputError
from epfd.orbits.elements import EARTH_RADIUS_KM
from epfd.orbits.flights import Fleet
from epfd.orbits.site import angles_deg
from epfd.schema.attachments import Script, Tables
from epfd.schema.section import key

if TYPE_CHECKING:  # it loads Numba
    from epfd.orbits.arcs import Samples

_PROBES = 181


class LookAngles(NamedTuple):
    """What the user's function is given. All arrays have one shape. The fields are a promise."""

    time_s: Floats  # UTC, since 1970
    satellite: Integers  # the place in the system's fleet
    azimuth_deg: Floats
    elevation_deg: Floats  # geometric
    range_km: Floats
    nadir_angle_deg: Floats  # at the satellite, from the Earth's centre to the telescope


class PythonEmission(EmissionModel, Script):
    """The EIRP from the user's function."""

    TITLE: ClassVar = "Python model"
    POWER_UNITS: ClassVar = {"offset_db": "dB"}

    model: Literal["python"] = key(MODEL_NAME, '"python"')
    offset_db: float = key(
        "an offset that is added to the function's result", "-10", 0.0, **DECIBELS
    )
    resolution_s: float = key(
        "the length of the shortest change in the emission that must be resolved",
        "0.5",
        2.0,
        ge=0.05,
        le=2000,
    )

    def check(self, fleet: Fleet, tables: Tables) -> None:
        """Run the file, and look for the function in it."""
        self.load(tables)

    def warnings(self, fleet: Fleet, tables: Tables) -> Iterator[str]:
        """Also warn if the function tells satellites by their places in a part of the fleet."""
        yield from super().warnings(fleet, tables)
        if self.active_fraction < 1 and b".satellite" in self.table(tables).tobytes():
            yield (
                "with active_fraction, the function's `satellite` counts only the active "
                "satellites, so it is not the place in the whole fleet. If that matters, remove "
                "active_fraction, and return -inf for the satellites that are silent."
            )

    def sampled_eirp_dbw(self, fleet: Fleet, time_s: float, tables: Tables) -> float | None:
        """Call the function for some satellites all over the sky, as seen from a round Earth."""
        satellite = np.linspace(0, len(fleet) - 1, _PROBES).astype(np.int64)[:, None]
        elevation_deg = np.linspace(0, 90, _PROBES)[:, None]
        elevation_rad = np.radians(elevation_deg)
        radius_km = EARTH_RADIUS_KM + max(float(np.median(fleet.altitude_km)), 1.0)
        nadir_rad = np.arcsin(EARTH_RADIUS_KM / radius_km * np.cos(elevation_rad))
        look_angles = LookAngles(
            time_s + 20 * elevation_deg,
            satellite,
            275 * elevation_deg % 360,
            elevation_deg,
            radius_km * np.cos(nadir_rad) - EARTH_RADIUS_KM * np.sin(elevation_rad),
            np.degrees(nadir_rad),
        )
        try:
            highest_dbw = self.load(tables)(look_angles, satellite.shape).max()
        except InputError:  # the function need not accept directions that never occur
            return None
        return float(highest_dbw) if np.isfinite(highest_dbw) else None

    def emitter(self, setup: EmitterSetup) -> Emitter:
        """Take what the function returns as the EIRP towards the telescope, in dBW."""
        eirp_dbw = self.load(setup.tables)

        def flux(samples: "Samples") -> Flux:
            arcs, shape = samples.arcs, samples.range_km.shape
            look_angles = LookAngles(
                arcs.tracks.start_s + samples.time_s,
                np.broadcast_to(arcs.satellite[:, None], shape),
                *angles_deg(samples.direction),
                samples.range_km.copy(),
                samples.nadir_angle_deg,
            )
            eirp_w = 10 ** (eirp_dbw(look_angles, shape) / 10)
            return Flux((eirp_w / (4e6 * np.pi) / samples.range_km**2)[None])

        return FluxFunction(flux, resolution_s=self.resolution_s)
