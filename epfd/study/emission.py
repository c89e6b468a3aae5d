"""The keys of a system's emission."""

import math
from collections.abc import Iterator, Mapping
from typing import ClassVar, Literal

from epfd.antennas.patterns import Pattern, TabulatedPattern
from epfd.arrays import Floats
from epfd.digest import digest
from epfd.emission.emitter import Emitter
from epfd.emission.isotropic import Isotropic, eirp_from_field_dbw
from epfd.emission.nadir import Nadir
from epfd.errors import InputError
from epfd.itu import s1528
from epfd.study.section import Conflict, Given, Name, Section, key

# The users' tables as [row, column], by the file name that the study gives.
Tables = Mapping[str, Floats]

_DECIBELS = {"ge": -500, "le": 500}


class TablePatternSettings(Section):
    """A pattern from the user's table."""

    COLUMNS: ClassVar = {"angle_deg": (0.0, 180.0), "gain_dbi": (-999.0, 200.0)}

    name: Literal["table"] = key("the pattern's name", '"table"')
    file: Name = key("a table of angle_deg and gain_dbi", '"gain.csv"')

    def antenna(self, tables: Tables) -> Pattern:
        """The pattern."""
        return TabulatedPattern(*tables[self.file].T)

    def shape_key(self, tables: Tables) -> str:
        """Equal for equal patterns."""
        return digest(self.name, [tables[self.file]])


class S1528Settings(Section):
    """A pattern of S.1528."""

    name: Literal["s1528"] = key("the pattern's name", '"s1528"')
    gain_max_dbi: float = key("the peak gain", "35", gt=0, le=80)
    recommends: Literal["1.2", "1.3"] = key("the clause of S.1528", '"1.3"', "1.2")
    beamwidth_deg: float | None = key("the full width at -3 dB", "3.2", None, ge=0.01, le=180)
    sidelobe_db: float | None = key(
        "the near side lobes' level against the peak", "-20", None, ge=-60, lt=0
    )
    far_sidelobe_dbi: float = key("the far side lobes' gain", "0", 0.0, ge=-60, le=30)

    def antenna(self, tables: Tables) -> Pattern:
        """The pattern. The defaults are those of the Radiocommunication Bureau, for low orbits."""
        envelope, usual_db = (
            (s1528.MultipleBeam, -15.0)
            if self.recommends == "1.2"
            else (s1528.SmallAperture, -6.75)
        )
        beamwidth_deg = self.beamwidth_deg or s1528.default_beamwidth_deg(self.gain_max_dbi)
        sidelobe_db = self.sidelobe_db or usual_db
        return envelope(self.gain_max_dbi, beamwidth_deg, sidelobe_db, self.far_sidelobe_dbi)

    def shape_key(self, tables: Tables) -> str:
        """Equal for equal patterns."""
        return digest(self.model_dump(exclude_defaults=True))


class _EmissionSettings(Section):
    # The keys that can state the power, with their units. Power only shifts a result, so emitters
    # work at 0 dBW and leave these keys, and those that go with them, to `level_dbw`.
    POWER_UNITS: ClassVar[dict[str, str]]

    duty_cycle: float = key("the share of the time spent transmitting", "0.5", 1.0, gt=0, le=1)

    def stated_power(self) -> tuple[str, float, str]:
        """The key that the study gives the power by, its value and its unit."""
        name = next(name for name in self.POWER_UNITS if getattr(self, name) is not None)
        return name, getattr(self, name), self.POWER_UNITS[name]

    def power_dbw_in(self, bandwidth_mhz: float | None) -> float:
        """The power of one satellite while it transmits, in the reference bandwidth."""
        return self.stated_power()[1]

    def level_dbw(self, bandwidth_mhz: float | None) -> float:
        """That power, averaged over time."""
        return self.power_dbw_in(bandwidth_mhz) + 10 * math.log10(self.duty_cycle)


class IsotropicSettings(_EmissionSettings):
    """The same power towards everywhere."""

    POWER_UNITS: ClassVar = {
        "eirp_dbw": "dBW",
        "eirp_density_dbw_hz": "dB(W/Hz)",
        "field_dbuv_m": "dB(µV/m)",
    }

    model: Literal["isotropic"] = key("the model's name", '"isotropic"')
    eirp_dbw: float | None = key("the EIRP in the reference bandwidth", "-45", None, **_DECIBELS)
    eirp_density_dbw_hz: float | None = key("the EIRP in one hertz", "-119", None, **_DECIBELS)
    field_dbuv_m: float | None = key("the field strength", "30", None, **_DECIBELS)
    field_distance_m: float | None = key(
        "the distance at which the field holds", "10", None, ge=1e-3, le=1e9
    )
    field_bandwidth_mhz: float | None = key(
        "the bandwidth in which the field holds", "0.12", None, ge=1e-9, le=1e7
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """The power in exactly one form, and a field with its distance and bandwidth."""
        forms = [name for name in cls.POWER_UNITS if name in given]
        if not forms:
            yield "", f"has no power. Give one of {', '.join(cls.POWER_UNITS)}."
        for name in forms[1:]:
            yield name, f"the power is given by {forms[0]} already. Keep one."
        for name, example in (("field_distance_m", 10), ("field_bandwidth_mhz", 0.12)):
            if "field_dbuv_m" in given and name not in given:
                yield name, f"missing. A field strength needs it, such as {name} = {example}."
            if "field_dbuv_m" not in given and name in given:
                yield name, "goes only with field_dbuv_m. Remove it."

    def power_dbw_in(self, bandwidth_mhz: float | None) -> float:
        """The EIRP in the reference bandwidth, for a flat spectrum."""
        if self.eirp_dbw is not None:
            return self.eirp_dbw
        name, value, _ = self.stated_power()
        if bandwidth_mhz is None:
            raise InputError(f"{name} needs the reference bandwidth. Give band.bandwidth_mhz.")
        if self.field_distance_m and self.field_bandwidth_mhz:
            eirp_dbw = eirp_from_field_dbw(value, self.field_distance_m)
            return eirp_dbw + 10 * math.log10(bandwidth_mhz / self.field_bandwidth_mhz)
        return value + 10 * math.log10(bandwidth_mhz * 1e6)

    def emitter(self, tables: Tables) -> Emitter:
        """The model at 0 dBW."""
        return Isotropic()

    def shape_key(self, tables: Tables) -> str:
        """Equal for emissions that differ only in power."""
        return self.model


class NadirSettings(_EmissionSettings):
    """One beam towards the Earth's centre."""

    POWER_UNITS: ClassVar = {"power_dbw": "dBW"}

    model: Literal["nadir"] = key("the model's name", '"nadir"')
    power_dbw: float = key(
        "the power into the antenna, in the reference bandwidth", "-60", **_DECIBELS
    )
    pattern: S1528Settings | TablePatternSettings = key(
        "the satellite's pattern", '{ name = "s1528", gain_max_dbi = 35 }'
    )

    def emitter(self, tables: Tables) -> Emitter:
        """The model at 0 dBW."""
        return Nadir(self.pattern.antenna(tables))

    def shape_key(self, tables: Tables) -> str:
        """Equal for emissions that differ only in power."""
        return f"{self.model} {self.pattern.shape_key(tables)}"


EmissionSettings = IsotropicSettings | NadirSettings
