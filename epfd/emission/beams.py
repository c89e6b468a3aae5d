"""Satellites that steer their beams at ground cells."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

from epfd.antennas.registry import SatellitePattern
from epfd.arrays import Floats
from epfd.digest import digest
from epfd.emission.area import Area, AreaSettings, overlaps
from epfd.emission.carrier import CarrierSettings
from epfd.emission.channel_plan import ChannelPlanSettings
from epfd.emission.ground import MOST_GROUND_CELLS, GroundCells, Layout, lay_out, view_radius_rad
from epfd.emission.land import Land, land_file, read_land
from epfd.emission.model import (
    CARRIER_KEY,
    DECIBELS,
    MODEL_NAME,
    PATTERN_KEY,
    EmissionModel,
    EmitterSetup,
)
from epfd.emission.pfd_cap import PfdCapSettings
from epfd.emission.reference_band import ReferenceBand
from epfd.errors import InputError
from epfd.kernels.layout import HIGHEST, LONGEST, RANDOM, Rules
from epfd.orbits.elements import EARTH_RADIUS_KM, Elements
from epfd.orbits.flights import Fleet
from epfd.orbits.site import Site
from epfd.records import Record, finite
from epfd.schema.attachments import Attached, Source, Tables
from epfd.schema.section import Conflict, Given, key

if TYPE_CHECKING:  # it loads Numba
    from epfd.emission.schedule import SteeredBeams

LAND_TABLE = "land: changes of GLOBE at 0.05 degrees"

_OF_CHANNELS = ("pfd_dbw_m2_mhz", "channel_power_dbw")


class Beams(EmissionModel, Attached):
    """Beams that are steered at ground cells."""

    TITLE: ClassVar = "steered beams"
    POWER_UNITS: ClassVar = {
        "power_dbw": "dBW",
        "pfd_dbw_m2": "dB(W/m²)",
        "carrier": "dBW",
        "pfd_dbw_m2_mhz": "dB(W/m²/MHz)",
        "channel_power_dbw": "dBW",
    }
    # The first two act through `band_key`, and the third only on what is reported.
    LEVEL_KEYS: ClassVar = ("channel_plan", "pfd_cap", "near_site_radius_km")
    STEERS_BEAMS: ClassVar = True

    model: Literal["beams"] = key(MODEL_NAME, '"beams"')
    power_dbw: float | None = key(
        "the power into each beam, in the reference bandwidth", "-60", None, **DECIBELS
    )
    pfd_dbw_m2: float | None = key(
        "the pfd of each beam at its ground cell, in the reference bandwidth",
        "-150",
        None,
        **DECIBELS,
    )
    carrier: CarrierSettings | None = key(*CARRIER_KEY)
    pfd_dbw_m2_mhz: float | None = key(
        "the pfd in one MHz of the service at each ground cell, for a channel plan",
        "-83.5",
        None,
        **DECIBELS,
    )
    channel_power_dbw: float | None = key(
        "the power into each beam in each channel, for a channel plan", "15", None, **DECIBELS
    )
    channel_plan: ChannelPlanSettings | None = key(
        "the service's channels, which leak into the band",
        '{ band_mhz = [2620, 2690], channel_width_mhz = 5, mask = "system_1" }',
        None,
    )
    pfd_cap: PfdCapSettings | None = key(
        "caps on the pfd at the ground", "{ beam_dbw_m2 = -85, bandwidth_mhz = 1 }", None
    )
    pattern: SatellitePattern = key(*PATTERN_KEY)
    beams_per_satellite: int = key(
        "the largest number of beams that one satellite has at once", "8", ge=1, le=4096
    )
    cell_spacing_km: float = key(
        "the distance between the centres of neighbouring ground cells", "25", 50.0, ge=1, le=20_000
    )
    service_radius_km: float = key(
        "the distance from the site up to which there are ground cells",
        "1000",
        20_100.0,
        ge=0,
        le=20_100,
    )
    serve: Literal["everywhere", "land"] | AreaSettings = key(
        'the service area: "everywhere", "land", or the polygons of a GeoJSON file',
        '{ file = "area.geojson" }',
        "everywhere",
    )
    near_site_radius_km: float = key(
        "the radius around the site for which the service is also reported",
        "100",
        200.0,
        gt=0,
        le=20_100,
    )
    grid_east_km: float = key(
        "a shift of all the ground cells to the east", "10", 0.0, ge=-5000, le=5000
    )
    grid_north_km: float = key(
        "a shift of all the ground cells to the north", "10", 0.0, ge=-5000, le=5000
    )
    min_service_elevation_deg: float = key(
        "the lowest elevation from which a satellite may serve a ground cell",
        "25",
        25.0,
        ge=0,
        le=89,
    )
    satellites_per_cell: int = key(
        "the largest number of satellites that serve one ground cell at once", "1", 1, ge=1, le=64
    )
    choice: Literal["random", "highest", "longest"] = key(
        "which satellite a ground cell prefers", '"highest"', "random"
    )
    assignment: Literal["in_turn", "best_first"] = key(
        "the order in which beams are assigned: to each ground cell in turn, or to the best pairs "
        "of ground cell and satellite first",
        '"best_first"',
        "in_turn",
    )
    dwell_s: float = key(
        "the time after which the beams are assigned to ground cells again",
        "15",
        15.0,
        ge=0.5,
        le=600,
    )
    load_factor: float = key(
        "the probability that the beams of a served ground cell are on", "0.5", 1.0, gt=0, le=1
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Also require that the level, the channel plan and the caps go together."""
        yield from super().conflicts(given)
        for name in (name for name in cls.POWER_UNITS if name in given):
            if name in _OF_CHANNELS and "channel_plan" not in given:
                yield (
                    name,
                    "is the level of a service outside the band, so add its channel_plan. If "
                    "it holds in the band itself, give it as pfd_dbw_m2 or power_dbw, with its "
                    "bandwidth_mhz.",
                )
            elif name not in _OF_CHANNELS and "channel_plan" in given:
                yield (
                    name,
                    "does not go with a channel_plan. Give the service's pfd in one MHz as "
                    "pfd_dbw_m2_mhz, or the power of one channel as channel_power_dbw.",
                )
        if "channel_plan" in given and "bandwidth_mhz" in given:
            yield (
                "bandwidth_mhz",
                "does not go with a channel_plan. Convert the level, and remove it.",
            )
        if cap := given.get("pfd_cap"):
            for name in ("carrier", "levels"):
                if name in given:
                    yield "pfd_cap", f"does not work with {name}. Remove one of the two."
            if "channel_plan" in given and cap.bandwidth_mhz is None:
                yield (
                    "pfd_cap.bandwidth_mhz",
                    "missing. For caps in one MHz, give bandwidth_mhz = 1",
                )

    @classmethod
    def sources(cls, given: Given) -> Iterator[Source]:
        """List the land, which a study keeps as it does its own files."""
        if given.get("serve") == "land":
            yield Source("serve", str(land_file()), LAND_TABLE, read_land)

    @property
    def holds_pfd(self) -> bool:
        """Whether a beam's power follows its range, so that its ground cell's pfd is constant."""
        return self.pfd_dbw_m2 is not None or self.pfd_dbw_m2_mhz is not None

    def service_area(self, tables: Tables) -> Area | None:
        """Make the area that is served, unless that is the whole Earth."""
        if isinstance(self.serve, AreaSettings):
            return self.serve.build(tables)
        return Land(tables[LAND_TABLE]) if self.serve == "land" else None

    def power_dbw_in(self, band: ReferenceBand, tables: Tables) -> float | None:
        """See `EmissionModel`. With a channel plan it may differ from beam to beam."""
        self.relative_caps_db(band)  # raises if it lacks a bandwidth
        if self.channel_plan:
            self.leakage_db(band, tables)  # likewise
            return None
        return super().power_dbw_in(band, tables)

    def leakage_db(self, band: ReferenceBand, tables: Tables) -> float:
        """See `EmissionModel`. It is that of the colour that leaks most."""
        if not (plan := self.channel_plan):
            return 0.0
        per_channel = plan.channel_width_mhz if self.holds_pfd else 1.0
        return 10 * math.log10(per_channel * plan.colour_leakage(band, tables).max())

    def leakage_record(self, band: ReferenceBand, tables: Tables) -> Record:
        """See `EmissionModel`."""
        if not (plan := self.channel_plan):
            return {}
        level_db = self.stated_power()[1] + self.leakage_db(band, tables)
        found = {
            "band_mhz": list(band.edges_mhz()),
            "channel_leakage_db": list(map(finite, plan.channel_leakage_db(band, tables).tolist())),
            "pfd_dbw_m2": finite(level_db) if self.holds_pfd else None,
            "power_dbw": None if self.holds_pfd else finite(level_db),
        }
        return {"channel_plan": found}

    def band_key(self, band: ReferenceBand, tables: Tables) -> list[object]:
        """See `EmissionModel`."""
        parts: list[object] = []
        if (leakage := self._relative_leakage(band, tables)) is not None:
            parts.append({"leakage": [f"{each:.5e}" for each in leakage]})
        if self.pfd_cap:
            parts.append({"caps_db": [f"{each:z.6f}" for each in self.relative_caps_db(band)]})
        return parts

    def _relative_leakage(self, band: ReferenceBand, tables: Tables) -> Floats | None:
        """Give each colour's leakage over the greatest, if there are several colours."""
        if not self.channel_plan or self.channel_plan.reuse == 1:
            return None
        leakage = self.channel_plan.colour_leakage(band, tables)
        return leakage / leakage.max()

    def relative_caps_db(self, band: ReferenceBand) -> list[float]:
        """Give the caps less the level, if there are any."""
        level_mhz = self.bandwidth_mhz or band.bandwidth_mhz
        if self.channel_plan:
            level_mhz = 1.0 if self.holds_pfd else self.channel_plan.channel_width_mhz
        return self.pfd_cap.relative_db(self.stated_power()[1], level_mhz) if self.pfd_cap else []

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
        land = f" {digest('land', [tables[LAND_TABLE]])}" if self.serve == "land" else ""
        return super().shape_key(tables) + " constant flux" * self.holds_pfd + land

    def check(self, fleet: Fleet, tables: Tables) -> None:
        """Also check the number of ground cells, and that the pattern can hold a pfd."""
        assert isinstance(fleet, Elements)
        self.layout(fleet)
        if self.holds_pfd and self.pattern.has_null_on_axis(tables):
            raise InputError(
                "the pattern has a null on its axis, so no power can give that pfd at the ground "
                "cell. Use power_dbw instead."
            )
        super().check(fleet, tables)
        if self.channel_plan:
            self.channel_plan.check(self._channel_power_dbw(fleet, tables), tables)

    def warnings(self, fleet: Fleet, tables: Tables) -> Iterator[str]:
        """Also warn of a channel's power that is implausible, or at odds with its mask."""
        yield from super().warnings(fleet, tables)
        if self.channel_plan:
            power_dbw = self._channel_power_dbw(fleet, tables)
            yield from self.channel_plan.power_warnings(power_dbw, *self.stated_power())

    def _channel_power_dbw(self, fleet: Fleet, tables: Tables) -> float:
        """Compute one channel's power. With a constant pfd, it is that of a beam at nadir."""
        assert self.channel_plan and isinstance(fleet, Elements)
        if self.pfd_dbw_m2_mhz is None:
            return self.stated_power()[1]
        sphere_m2 = 4 * math.pi * (1000 * float(np.median(fleet.altitude_km))) ** 2
        eirp_dbw = self.pfd_dbw_m2_mhz + 10 * math.log10(
            self.channel_plan.channel_width_mhz * sphere_m2
        )
        return eirp_dbw - self.pattern.peak_gain_dbi(tables)

    def ground_cells(self, fleet: Fleet, site: Site, tables: Tables) -> GroundCells:
        """Place the ground cells. Those outside the service area are marked as never served."""
        assert isinstance(fleet, Elements)
        cells = lay_out(self.layout(fleet), site)
        if area := self.service_area(tables):
            cells.ground.patch[~overlaps(area, cells.ground, site, self.cell_spacing_km)] = -1
        return cells

    def emitter(self, setup: EmitterSetup) -> "SteeredBeams":
        """Feed one watt into each beam, or give 1 W/m² at each beam's ground cell."""
        from epfd.emission.back_off import PfdCap
        from epfd.emission.radiator import Radiator
        from epfd.emission.schedule import SteeredBeams, Traffic

        assert isinstance(setup.fleet, Elements)
        avoidance, site, tables = setup.avoidance, setup.site, setup.tables
        cells = self.ground_cells(setup.fleet, site, tables)
        cells.ground.patch[avoidance.is_quiet(cells, site, tables)] = -1
        rules = Rules(
            self.beams_per_satellite,
            self.satellites_per_cell,
            math.radians(self.min_service_elevation_deg),
            {"random": RANDOM, "highest": HIGHEST, "longest": LONGEST}[self.choice],
            math.radians(avoidance.gso_arc_deg),
            self.assignment == "best_first",
        )
        radiator, near_km = Radiator(self.pattern.build(tables)), avoidance.near_radius_km
        is_near = None if near_km is None else cells.distance_km <= near_km
        traffic = Traffic(self.dwell_s, self.load_factor, self.holds_pfd, is_near)
        colour = np.zeros(len(cells.steps), np.int64)
        if (
            self.channel_plan
            and (leakage := self._relative_leakage(setup.band, tables)) is not None
        ):
            colour = self.channel_plan.colours(cells.steps)
            traffic = traffic._replace(leakage=leakage[colour])
        if self.pfd_cap:
            caps = (10 ** (each / 10) for each in self.relative_caps_db(setup.band))
            traffic = traffic._replace(
                cap=PfdCap(radiator, cells.ground, self.holds_pfd, colour, *caps)
            )
        reach_km = self.layout(setup.fleet).reach_km
        return SteeredBeams(radiator, site, cells.ground, reach_km, rules, traffic)
