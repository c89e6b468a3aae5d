"""Satellites that steer their beams at ground cells."""

import math
from typing import ClassVar, Literal

from epfd.antennas.registry import SatellitePattern
from epfd.emission.carrier import CarrierSettings
from epfd.emission.emitter import Emitter
from epfd.emission.ground import MOST_GROUND_CELLS, Layout, view_radius_rad
from epfd.emission.model import (
    CARRIER_KEY,
    DECIBELS,
    MODEL_NAME,
    PATTERN_KEY,
    EmissionModel,
    EmitterSetup,
)
from epfd.errors import InputError
from epfd.kernels.layout import HIGHEST, LONGEST, RANDOM, Rules
from epfd.orbits.elements import EARTH_RADIUS_KM, Elements
from epfd.orbits.flights import Fleet
from epfd.schema.attachments import Tables
from epfd.schema.section import key


class Beams(EmissionModel):
    """Beams that are steered at ground cells."""

    TITLE: ClassVar = "steered beams"
    POWER_UNITS: ClassVar = {"power_dbw": "dBW", "pfd_dbw_m2": "dB(W/m²)", "carrier": "dBW"}
    STEERS_BEAMS: ClassVar = True

    model: Literal["beams"] = key(MODEL_NAME, '"beams"')
    power_dbw: float | None = key("the power into each beam", "-60", None, **DECIBELS)
    pfd_dbw_m2: float | None = key(
        "the pfd of each beam at its ground cell", "-150", None, **DECIBELS
    )
    carrier: CarrierSettings | None = key(*CARRIER_KEY)
    pattern: SatellitePattern = key(*PATTERN_KEY)
    beams_per_satellite: int = key("the most beams of one satellite", "8", ge=1, le=4096)
    cell_spacing_km: float = key("the distance between ground cells", "25", 50.0, ge=1, le=20_000)
    service_radius_km: float = key(
        "how far from the site the ground cells reach", "1000", 20_100.0, ge=0, le=20_100
    )
    grid_east_km: float = key("a shift of the ground cells", "10", 0.0, ge=-5000, le=5000)
    grid_north_km: float = key("a shift of the ground cells", "10", 0.0, ge=-5000, le=5000)
    min_service_elevation_deg: float = key(
        "the least elevation at a ground cell", "25", 25.0, ge=0, le=89
    )
    satellites_per_cell: int = key("the most satellites on one ground cell", "1", 1, ge=1, le=64)
    choice: Literal["random", "highest", "longest"] = key(
        "how a ground cell picks its satellites", '"highest"', "random"
    )
    dwell_s: float = key("how long a schedule holds", "15", 15.0, ge=0.5, le=600)
    load_factor: float = key("the fraction of beams that are on", "0.5", 1.0, gt=0, le=1)

    def layout(self, fleet: Elements) -> Layout:
        """Describe the ground cells that a satellite in the site's view can serve."""
        highest_km = fleet.apogee_radius_km.max() + 30
        reach_rad = sum(
            view_radius_rad(highest_km, e) for e in (-1, self.min_service_elevation_deg)
        )
        reach_km = min(float(reach_rad) * EARTH_RADIUS_KM, self.service_radius_km)
        layout = Layout(self.cell_spacing_km, reach_km, self.grid_east_km, self.grid_north_km)
        if (ground_cells := layout.estimate_ground_cells()) > MOST_GROUND_CELLS:
            raise InputError(
                f"the beams would have {ground_cells:,.0f} ground cells, and the limit is "
                f"{MOST_GROUND_CELLS:,}. Raise cell_spacing_km, or lower service_radius_km."
            )
        if math.hypot(self.grid_east_km, self.grid_north_km) > min(self.cell_spacing_km, reach_km):
            raise InputError(
                "the grid's shift is beyond cell_spacing_km or service_radius_km. Lower it."
            )
        return layout

    def shape_key(self, tables: Tables) -> str:
        """See `EmissionModel`. A constant pfd at the ground cell is another shape."""
        return super().shape_key(tables) + " constant flux" * (self.pfd_dbw_m2 is not None)

    def check(self, fleet: Fleet, tables: Tables) -> None:
        """Also check the number of ground cells, and that the pattern can hold a pfd."""
        assert isinstance(fleet, Elements)
        self.layout(fleet)
        if self.pfd_dbw_m2 is not None and self.pattern.has_null_on_axis(tables):
            raise InputError(
                "a beam with a null on its axis has no flux to hold there. Use power_dbw."
            )
        super().check(fleet, tables)

    def emitter(self, setup: EmitterSetup) -> Emitter:
        """Feed one watt into each beam, or give 1 W/m² at each beam's ground cell."""
        from epfd.emission.schedule import SteeredBeams, Traffic

        assert isinstance(setup.fleet, Elements)
        avoidance = setup.avoidance
        rules = Rules(
            self.beams_per_satellite,
            self.satellites_per_cell,
            math.radians(self.min_service_elevation_deg),
            {"random": RANDOM, "highest": HIGHEST, "longest": LONGEST}[self.choice],
            math.radians(avoidance.gso_arc_deg),
        )
        traffic = Traffic(
            self.dwell_s,
            self.load_factor,
            self.pfd_dbw_m2 is not None,
            avoidance.quiet_radius_km,
            avoidance.near_radius_km,
        )
        pattern = self.pattern.build(setup.tables)
        return SteeredBeams(pattern, setup.site, self.layout(setup.fleet), rules, traffic)
