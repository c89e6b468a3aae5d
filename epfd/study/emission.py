"""The keys of a system's emission."""

import math
from collections.abc import Iterator
from typing import ClassVar, Literal

from epfd.emission.ground import MOST_CELLS, Layout, view_radius_rad
from epfd.errors import InputError
from epfd.orbits.elements import EARTH_RADIUS_KM, Elements
from epfd.study.attachments import Attached, Script, Tables, shape_key
from epfd.study.carrier import CarrierSettings, Reference
from epfd.study.patterns import SatellitePatternSettings
from epfd.study.pulses import pulse_conflicts
from epfd.study.section import Conflict, Given, Name, Section, key

_DECIBELS = {"ge": -500, "le": 500}
_MODEL = "the model's name"
_CARRIER = (
    "a transmitter outside the band, in place of the power inside it",
    "{ frequency_mhz = 1615, power_dbw = 16, symbol_rate_mhz = 10 }",
    None,
)
_PATTERN = "the satellite's pattern", '{ name = "s1528", gain_max_dbi = 35 }'


class _EmissionSettings(Section):
    # The keys that can state the level, with their units. A level only shifts a result, so
    # emitters work at 0 dB and leave these keys, and those that go with them, to `level_db`.
    POWER_UNITS: ClassVar[dict[str, str]]

    duty_cycle: float = key("the share of the time spent transmitting", "0.5", 1.0, gt=0, le=1)
    pulse_width_s: float | None = key("the length of a pulse", "1e-6", None, ge=1e-12, le=1e6)
    pulse_period_s: float | None = key(
        "the time from one pulse to the next", "1e-3", None, ge=1e-12, le=1e6
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """The power in exactly one form, and pulses that may be taken as continuous."""
        yield from pulse_conflicts(given)
        forms = [name for name in cls.POWER_UNITS if name in given]
        if not forms and len(cls.POWER_UNITS) > 1:
            yield "", f"has no power. Give one of {', '.join(cls.POWER_UNITS)}."
        for name in forms[1:]:
            yield name, f"the power is given by {forms[0]} already. Keep one."

    def stated_power(self) -> tuple[str, float, str]:
        """The key that the study gives the level by, its value and its unit."""
        name = next(name for name in self.POWER_UNITS if getattr(self, name) is not None)
        if carrier := self.stated_carrier:
            return "carrier.power_dbw", carrier.power_dbw, "dBW"
        return name, getattr(self, name), self.POWER_UNITS[name]

    @property
    def stated_carrier(self) -> CarrierSettings | None:
        """The transmitter, if the power in the band is to be worked out from it."""
        return getattr(self, "carrier", None)

    def power_dbw_in(self, reference: Reference) -> float | None:
        """The power of one satellite or beam in the reference bandwidth, if the model has one."""
        if carrier := self.stated_carrier:
            return carrier.power_dbw_in(reference)
        _, value, unit = self.stated_power()
        return value if unit == "dBW" else None

    def level_db(self, power_dbw: float | None) -> float:
        """What to add to the emitter's result, given what `power_dbw_in` returned."""
        level_db = self.stated_power()[1] if power_dbw is None else power_dbw
        if self.pulse_width_s and self.pulse_period_s:  # RA.1513-2, § 3.4.5: the mean counts
            return level_db + 10 * math.log10(self.pulse_width_s / self.pulse_period_s)
        return level_db + 10 * math.log10(self.duty_cycle)

    def shape_key(self, tables: Tables) -> str:
        """Equal for emissions that differ only in their level."""
        ignored = {*_EmissionSettings.model_fields, *self.POWER_UNITS}
        ignored |= {"field_distance_m", "field_bandwidth_mhz"}
        constant_flux = self.stated_power()[0] == "pfd_dbw_m2"
        return shape_key(self, tables, frozenset(ignored)) + " constant flux" * constant_flux


class IsotropicSettings(_EmissionSettings):
    """The same power towards everywhere."""

    POWER_UNITS: ClassVar = {
        "eirp_dbw": "dBW",
        "eirp_density_dbw_hz": "dB(W/Hz)",
        "field_dbuv_m": "dB(µV/m)",
        "carrier": "dBW",
    }

    model: Literal["isotropic"] = key(_MODEL, '"isotropic"')
    eirp_dbw: float | None = key("the EIRP in the reference bandwidth", "-45", None, **_DECIBELS)
    eirp_density_dbw_hz: float | None = key("the EIRP in one hertz", "-119", None, **_DECIBELS)
    field_dbuv_m: float | None = key("the field strength", "30", None, **_DECIBELS)
    field_distance_m: float | None = key(
        "the distance at which the field holds", "10", None, ge=1e-3, le=1e9
    )
    field_bandwidth_mhz: float | None = key(
        "the bandwidth in which the field holds", "0.12", None, ge=1e-9, le=1e7
    )
    carrier: CarrierSettings | None = key(*_CARRIER)

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Also a field with its distance and bandwidth."""
        yield from super().conflicts(given)
        for name, example in (("field_distance_m", 10), ("field_bandwidth_mhz", 0.12)):
            if "field_dbuv_m" in given and name not in given:
                yield name, f"missing. A field strength needs it, such as {name} = {example}."
            if "field_dbuv_m" not in given and name in given:
                yield name, "goes only with field_dbuv_m. Remove it."

    def power_dbw_in(self, reference: Reference) -> float:
        """The EIRP in the reference bandwidth. A density or a field is taken as flat."""
        if (eirp_dbw := super().power_dbw_in(reference)) is not None:
            return eirp_dbw
        name, value, _ = self.stated_power()
        if (bandwidth_mhz := reference.bandwidth_mhz) is None:
            raise InputError(f"{name} needs the reference bandwidth. Give band.bandwidth_mhz.")
        if self.field_distance_m and self.field_bandwidth_mhz:
            eirp_dbw = value - 120 + 10 * math.log10(self.field_distance_m**2 / 30)  # (E d)² / 30 Ω
            return eirp_dbw + 10 * math.log10(bandwidth_mhz / self.field_bandwidth_mhz)
        return value + 10 * math.log10(bandwidth_mhz * 1e6)


class FixedBeamSettings(Section):
    """Where one fixed beam points."""

    tilt_deg: float = key("the angle from nadir", "20", 0.0, ge=0, lt=90)
    azimuth_deg: float = key(
        "its direction, from the flight to the right", "90", 0.0, ge=-360, le=360
    )


class NadirSettings(_EmissionSettings):
    """Beams that are fixed to the satellite: by default one, towards the Earth's centre."""

    POWER_UNITS: ClassVar = {"power_dbw": "dBW", "carrier": "dBW"}

    model: Literal["nadir"] = key(_MODEL, '"nadir"')
    power_dbw: float | None = key(
        "the power into each beam, in the reference bandwidth", "-60", None, **_DECIBELS
    )
    carrier: CarrierSettings | None = key(*_CARRIER)
    pattern: SatellitePatternSettings = key(*_PATTERN)
    beams: list[FixedBeamSettings] = key(
        "the beams", "[{ tilt_deg = 20, azimuth_deg = 90 }]", [FixedBeamSettings()], min_length=1
    )


class MaskSettings(_EmissionSettings, Attached):
    """The flux at the ground against elevation, as filings state it."""

    POWER_UNITS: ClassVar = {"offset_db": "dB"}
    COLUMNS: ClassVar = {"elevation_deg": (-10.0, 90.0), "pfd_dbw_m2": (-999.0, 100.0)}

    model: Literal["pfd_mask"] = key(_MODEL, '"pfd_mask"')
    file: Name = key("a table of elevation_deg and pfd_dbw_m2", '"mask.csv"')
    offset_db: float = key("what to add to every row", "-10", 0.0, **_DECIBELS)


class BeamsSettings(_EmissionSettings):
    """Beams that are steered at cells on the ground."""

    POWER_UNITS: ClassVar = {"power_dbw": "dBW", "pfd_dbw_m2": "dB(W/m²)", "carrier": "dBW"}

    model: Literal["beams"] = key(_MODEL, '"beams"')
    power_dbw: float | None = key("the power into each beam", "-60", None, **_DECIBELS)
    pfd_dbw_m2: float | None = key(
        "the flux that each beam gives its cell", "-150", None, **_DECIBELS
    )
    carrier: CarrierSettings | None = key(*_CARRIER)
    pattern: SatellitePatternSettings = key(*_PATTERN)
    beams_per_satellite: int = key("the most beams of one satellite", "8", ge=1, le=4096)
    cell_spacing_km: float = key("the distance between cells", "25", 50.0, ge=1, le=20_000)
    service_radius_km: float = key(
        "how far from the site cells reach", "1000", 20_100.0, ge=0, le=20_100
    )
    grid_east_km: float = key("a shift of the cells", "10", 0.0, ge=-5000, le=5000)
    grid_north_km: float = key("a shift of the cells", "10", 0.0, ge=-5000, le=5000)
    min_service_elevation_deg: float = key("the least elevation at a cell", "25", 25.0, ge=0, le=89)
    satellites_per_cell: int = key("the most satellites on one cell", "1", 1, ge=1, le=64)
    choice: Literal["random", "highest", "longest"] = key(
        "how a cell picks its satellites", '"highest"', "random"
    )
    dwell_s: float = key("how long a schedule holds", "15", 15.0, ge=0.5, le=600)
    load_factor: float = key("the share of beams that are on", "0.5", 1.0, gt=0, le=1)

    def layout(self, fleet: Elements) -> Layout:
        """The cells that a satellite in the site's view can serve, within the service radius."""
        highest_km = fleet.apogee_radius_km.max() + 30
        reach_rad = sum(
            view_radius_rad(highest_km, e) for e in (-1, self.min_service_elevation_deg)
        )
        reach_km = min(float(reach_rad) * EARTH_RADIUS_KM, self.service_radius_km)
        layout = Layout(self.cell_spacing_km, reach_km, self.grid_east_km, self.grid_north_km)
        if (cells := layout.estimate_cells()) > MOST_CELLS:
            raise InputError(
                f"the beams would have {cells:,.0f} cells, and the limit is {MOST_CELLS:,}. "
                "Raise cell_spacing_km, or lower service_radius_km."
            )
        if math.hypot(self.grid_east_km, self.grid_north_km) > min(self.cell_spacing_km, reach_km):
            raise InputError(
                "the grid's shift is beyond cell_spacing_km or service_radius_km. Lower it."
            )
        return layout


class ScriptSettings(_EmissionSettings, Script):
    """The EIRP from the user's function."""

    POWER_UNITS: ClassVar = {"offset_db": "dB"}

    model: Literal["python"] = key(_MODEL, '"python"')
    offset_db: float = key("what to add to the function's result", "-10", 0.0, **_DECIBELS)
    resolution_s: float = key("the shortest spell that must be seen", "0.5", 2.0, ge=0.05, le=2000)


EmissionSettings = IsotropicSettings | NadirSettings | MaskSettings | BeamsSettings | ScriptSettings
