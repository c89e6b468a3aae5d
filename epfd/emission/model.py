"""What all emission models have in common: their level, and what they answer for themselves."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

import numpy as np

from epfd.antennas.pattern import PatternModel
from epfd.antennas.plausibility import Role, Use
from epfd.arrays import Floats
from epfd.emission.avoidance import AvoidanceSettings
from epfd.emission.carrier import CarrierSettings
from epfd.emission.conversion import Step
from epfd.emission.emitter import Emitter
from epfd.emission.levels import LevelsSettings
from epfd.emission.pulses import pulse_conflicts
from epfd.emission.reference_band import ReferenceBand
from epfd.errors import InputError
from epfd.orbits.elements import EARTH_RADIUS_KM, Elements
from epfd.orbits.flights import Fleet
from epfd.orbits.site import Site
from epfd.records import Record, finite
from epfd.schema.attachments import Tables, shape_key
from epfd.schema.section import Conflict, Given, Section, key

DECIBELS = {"ge": -500, "le": 500}
MODEL_NAME = "the model's name"
CARRIER_KEY = (
    "a transmitter outside the band, from which the power inside the band is calculated",
    "{ frequency_mhz = 1615, power_dbw = 16, symbol_rate_mhz = 10 }",
    None,
)
PATTERN_KEY = "the satellite's antenna pattern", '{ name = "s1528", gain_max_dbi = 35 }'

_WITH_OWN_BANDWIDTH = (
    "eirp_density_dbw_hz",
    "field_dbuv_m",
    "flux_density_jy",
    "spectrum",
    "detections",
    "carrier",
)
EQUIVALENTS = ("eirp_density_dbw_hz", "field_dbuv_m")  # the other units that a summary gives


class EmitterSetup(NamedTuple):
    """What a model may need, beside its own keys, to make its emitter."""

    tables: Tables
    fleet: Fleet
    site: Site
    avoidance: AvoidanceSettings
    band: ReferenceBand


class EmissionModel(Section):
    """The keys of one emission model, with its physics. `registry.py` lists the models."""

    TITLE: ClassVar[str]  # as plots name it
    # The keys that can state the level, with their units. A level only shifts a result, so
    # emitters work at 0 dB and leave these keys, and those that go with them, to `level_db`.
    POWER_UNITS: ClassVar[dict[str, str]]
    LEVEL_KEYS: ClassVar[tuple[str, ...]] = ()  # the keys that go with them
    STEERS_BEAMS: ClassVar[bool] = False  # whether it has a schedule, which mitigations act on

    bandwidth_mhz: float | None = key(
        "the bandwidth in which the level is stated, if it is not the reference bandwidth",
        "0.004",
        None,
        ge=1e-9,
        le=1e7,
    )
    duty_cycle: float = key("the fraction of the time spent transmitting", "0.5", 1.0, gt=0, le=1)
    pulse_width_s: float | None = key("the length of a pulse", "1e-6", None, ge=1e-12, le=1e6)
    pulse_period_s: float | None = key(
        "the time from one pulse to the next", "1e-3", None, ge=1e-12, le=1e6
    )
    active_fraction: float = key(
        "the fraction of the satellites that radiate, which are chosen at random",
        "0.8",
        1.0,
        gt=0,
        le=1,
    )
    levels: LevelsSettings | None = key(
        "a table of offsets to the level of single satellites (the others have 0 dB)",
        '{ file = "levels.csv" }',
        None,
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Require the power in exactly one form, and pulses that may be taken as continuous."""
        yield from pulse_conflicts(given)
        forms = [name for name in cls.POWER_UNITS if name in given]
        if not forms and len(cls.POWER_UNITS) > 1:
            yield "", f"has no power. Give one of {', '.join(cls.POWER_UNITS)}."
        for name in forms[1:]:
            yield name, f"the power is already given by {forms[0]}. Keep one of the two keys."
        if "bandwidth_mhz" in given and (own := [n for n in forms if n in _WITH_OWN_BANDWIDTH]):
            yield "bandwidth_mhz", f"{own[0]} has a bandwidth of its own. Remove this key."

    def stated_power(self) -> tuple[str, float, str]:
        """Return the key that the study gives the level by, its value and its unit."""
        name = next(name for name in self.POWER_UNITS if getattr(self, name) is not None)
        if carrier := self.stated_carrier:
            return "carrier.power_dbw", carrier.power_dbw, "dBW"
        return name, getattr(self, name), self.POWER_UNITS[name]

    def stated_after(self, change_db: float) -> float:
        """Give the value that this key would have after a change of the level."""
        return self.stated_power()[1] + change_db

    def conversion(self, band: ReferenceBand, tables: Tables) -> list[Step]:
        """List the steps from a measured level to the power in the band, if it takes any."""
        return []

    def equivalents(self, band: ReferenceBand, tables: Tables) -> Record:
        """Give the level as an EIRP density and as a field strength, if it is isotropic."""
        return dict.fromkeys(EQUIVALENTS)

    def level_record(self, band: ReferenceBand, tables: Tables) -> Record:
        """Give the conversion and the equivalents, under the names of the JSON summary."""
        steps = [s._asdict() | {"value": finite(s.value)} for s in self.conversion(band, tables)]
        levels = self.equivalents(band, tables).items()
        return {"conversion": steps} | {n: None if v is None else finite(v) for n, v in levels}

    def drawn_offsets_db(
        self, count: int, band: ReferenceBand, tables: Tables, random: np.random.Generator
    ) -> Floats | None:
        """Draw an offset for each satellite's level, if the level is a distribution."""
        return None

    @property
    def stated_carrier(self) -> CarrierSettings | None:
        """The transmitter, if the power in the band is to be worked out from it."""
        return getattr(self, "carrier", None)

    def power_dbw_in(self, band: ReferenceBand, tables: Tables) -> float | None:
        """Compute the power of one satellite or beam in the band, if the model has one."""
        if carrier := self.stated_carrier:
            return carrier.power_dbw_in(band, tables)
        _, value, unit = self.stated_power()
        change_db = self.bandwidth_change_db(band.bandwidth_mhz)
        return value + change_db if unit == "dBW" else None

    def bandwidth_change_db(self, reference_mhz: float | None) -> float:
        """Compute what takes the stated level to the reference bandwidth, for a flat spectrum."""
        if self.bandwidth_mhz is None:
            return 0.0
        if reference_mhz is None:
            raise InputError(
                "bandwidth_mhz needs the reference bandwidth. Give band.bandwidth_mhz."
            )
        return 10 * math.log10(reference_mhz / self.bandwidth_mhz)

    def level_db(self, power_dbw: float | None, reference_mhz: float | None = None) -> float:
        """Compute what to add to the emitter's result, from what `power_dbw_in` returned."""
        if power_dbw is None:
            return self.stated_power()[1] + self.bandwidth_change_db(reference_mhz) + self.duty_db
        return power_dbw + self.duty_db

    def level_db_in(self, band: ReferenceBand, tables: Tables) -> float:
        """Compute all that is to be added to the emitter's result, for the power in a band."""
        stated_db = self.level_db(self.power_dbw_in(band, tables), band.bandwidth_mhz)
        return stated_db + self.leakage_db(band, tables)

    def leakage_db(self, band: ReferenceBand, tables: Tables) -> float:
        """Compute what else to add, if the level is that of a service outside the band."""
        return 0.0

    def leakage_record(self, band: ReferenceBand, tables: Tables) -> Record:
        """Give what that follows from, under the names of the JSON summary."""
        return {}

    def band_key(self, band: ReferenceBand, tables: Tables) -> list[object]:
        """List what the emitter takes from the band. It must be empty unless that matters."""
        return []

    @property
    def duty_db(self) -> float:
        """The mean power relative to the peak. By RA.1513-2, § 3.4.5, the mean counts."""
        if self.pulse_width_s and self.pulse_period_s:
            return 10 * math.log10(self.pulse_width_s / self.pulse_period_s)
        return 10 * math.log10(self.duty_cycle)

    def highest_pfd_dbw_m2(self, reference_mhz: float | None, tables: Tables) -> float | None:
        """Give the highest pfd in the reference bandwidth, if the level is stated as a pfd."""
        _, value, unit = self.stated_power()
        return value + self.bandwidth_change_db(reference_mhz) if unit == "dB(W/m²)" else None

    def record(self, reference_mhz: float | None, tables: Tables) -> Record:
        """Give the pattern's peak and the highest pfd, under the names of the JSON summary."""
        pattern, pfd_dbw_m2 = self.satellite_pattern, self.highest_pfd_dbw_m2(reference_mhz, tables)
        return {
            "satellite_gain_max_dbi": finite(pattern.peak_gain_dbi(tables)) if pattern else None,
            "pfd_dbw_m2": None if pfd_dbw_m2 is None else finite(pfd_dbw_m2),
        }

    def shape_key(self, tables: Tables) -> str:
        """Hash the keys, so that emissions which differ only in their level are equal."""
        ignored = {*EmissionModel.model_fields, *self.POWER_UNITS, *self.LEVEL_KEYS}
        return shape_key(self, tables, frozenset(ignored))

    @property
    def satellite_pattern(self) -> PatternModel | None:
        """The transmitter's antenna pattern, if the model has one."""
        return getattr(self, "pattern", None)

    @abstractmethod
    def emitter(self, setup: EmitterSetup) -> Emitter:
        """Make the emitter, at a level of 0 dB. This is the place to import kernels."""

    def check(self, fleet: Fleet, tables: Tables) -> None:
        """Raise InputError for a fault that shows only with the fleet or the files at hand."""
        if self.satellite_pattern:
            self.satellite_pattern.check(tables)
        if carrier := self.stated_carrier:
            carrier.check(tables)

    def warnings(self, fleet: Fleet, tables: Tables) -> Iterator[str]:
        """Warn of settings that may not mean what was intended. Each follows a system's name."""
        if self.satellite_pattern:
            lowest_km = EARTH_RADIUS_KM
            if isinstance(fleet, Elements):
                lowest_km = fleet.perigee_radius_km.min()
            limb_deg = np.degrees(np.arcsin(min(EARTH_RADIUS_KM / lowest_km, 1.0)))
            widest_deg = limb_deg + self.greatest_tilt_deg(limb_deg)
            reason = f"the telescope is up to {widest_deg:.0f}° from a beam's axis"
            role: Role = "fixed beam" if isinstance(fleet, Elements) else "aircraft"
            sets_level = self.stated_power()[2] == "dBW"
            use = Use("steered beam" if self.STEERS_BEAMS else role, widest_deg, reason, sets_level)
            yield from self.satellite_pattern.warnings(tables, use)

    def level_warnings(self, reference_mhz: float | None, tables: Tables) -> Iterator[str]:
        """Warn of a level that may be in other units than it is read in."""
        yield from ()

    def sampled_eirp_dbw(self, fleet: Fleet, time_s: float, tables: Tables) -> float | None:
        """Estimate the highest EIRP, if neither a power nor a pfd states the level."""
        return None

    def greatest_tilt_deg(self, limb_deg: float) -> float:
        """Give the greatest angle of a beam from nadir, where the Earth's limb is at an angle."""
        return limb_deg
