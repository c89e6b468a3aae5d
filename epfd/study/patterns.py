"""The keys of antenna patterns, for telescopes and for satellites."""

from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from epfd.antennas.patterns import FunctionPattern, GridPattern, Pattern, TabulatedPattern
from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.itu import s1528
from epfd.itu.m2101 import PhasedArray
from epfd.itu.ra1631 import Overlap, Ra1631
from epfd.itu.s672 import S672
from epfd.itu.s1428 import S1428
from epfd.itu.sa509 import Sa509
from epfd.study.attachments import ANGLE, GAIN, Attached, Script, Tables
from epfd.study.section import Name, Section, key

_NAME = "the pattern's name"


class Ra1631Settings(Section):
    """The reference pattern of RA.1631."""

    name: Literal["ra1631"] = key(_NAME, '"ra1631"', "ra1631")
    bessel: bool = key("whether the Bessel form holds inside 1°", "true", False)
    efficiency: float = key("the aperture efficiency", "0.7", 1.0, gt=0, le=1)
    overlap: Overlap = key(
        "which segment holds where they overlap, below D/λ = 77.5", '"sidelobes"', "main_beam"
    )

    def dish(self, diameter_wavelengths: float) -> Pattern:
        """The pattern."""
        return Ra1631(diameter_wavelengths, self.efficiency, self.bessel, self.overlap)


class Sa509Settings(Section):
    """A pattern of SA.509."""

    name: Literal["sa509"] = key(_NAME, '"sa509"')
    efficiency: float = key("the aperture efficiency", "0.7", 1.0, gt=0, le=1)
    single_interferer: bool = key("whether the side lobes are 3 dB higher", "true", False)

    def dish(self, diameter_wavelengths: float) -> Pattern:
        """The pattern."""
        return Sa509(diameter_wavelengths, self.efficiency, self.single_interferer)


class S1428Settings(Section):
    """The pattern of S.1428."""

    name: Literal["s1428"] = key(_NAME, '"s1428"')

    def dish(self, diameter_wavelengths: float) -> Pattern:
        """The pattern."""
        return S1428(diameter_wavelengths)


class IsotropicPatternSettings(Section):
    """0 dBi everywhere: the third option of RA.1513-2, recommends 3."""

    name: Literal["isotropic"] = key(_NAME, '"isotropic"')

    def antenna(self, tables: Tables) -> Pattern:
        """The pattern."""
        return TabulatedPattern(np.array([0.0, 180.0]), np.zeros(2))


class TablePatternSettings(Attached):
    """A pattern from the user's table."""

    COLUMNS: ClassVar = {**ANGLE, "gain_dbi": GAIN}

    name: Literal["table"] = key(_NAME, '"table"')
    file: Name = key("a table of angle_deg and gain_dbi", '"gain.csv"')

    def antenna(self, tables: Tables) -> Pattern:
        """The pattern."""
        return TabulatedPattern(*self.table(tables).T)


class GridPatternSettings(Attached):
    """A pattern from the user's table in two angles."""

    COLUMNS: ClassVar = {**ANGLE, "azimuth_deg": (-360.0, 360.0), "gain_dbi": GAIN}

    name: Literal["table2d"] = key(_NAME, '"table2d"')
    file: Name = key("a table of angle_deg, azimuth_deg and gain_dbi", '"gain.csv"')

    @classmethod
    def read(cls, path: Path) -> Floats:
        """The rows, which must fill a grid."""
        rows = super().read(path)
        try:
            GridPattern.of(rows)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        return rows

    def antenna(self, tables: Tables) -> GridPattern:
        """The pattern."""
        return GridPattern.of(self.table(tables))


class ScriptPatternSettings(Script):
    """A pattern from the user's function."""

    name: Literal["python"] = key(_NAME, '"python"')

    def antenna(self, tables: Tables) -> Pattern:
        """The pattern."""
        return FunctionPattern(self.load(tables))


class S1528Settings(Section):
    """A pattern of S.1528."""

    name: Literal["s1528"] = key(_NAME, '"s1528"')
    gain_max_dbi: float = key("the peak gain", "35", gt=0, le=80)
    recommends: Literal["1.2", "1.3", "1.4"] = key("the clause of S.1528", '"1.3"', "1.2")
    beamwidth_deg: float | None = key("the full width at -3 dB", "3.2", None, ge=0.01, le=180)
    sidelobe_db: float | None = key(
        "the near side lobes' level against the peak", "-20", None, ge=-60, lt=0
    )
    far_sidelobe_dbi: float = key("the far side lobes' gain", "0", 0.0, ge=-60, le=30)
    lobes: int = key("the side lobes that 1.4 shapes", "4", 4, ge=2, le=20)

    def antenna(self, tables: Tables) -> Pattern:
        """The pattern."""
        shape = self.beamwidth_deg, self.sidelobe_db, self.far_sidelobe_dbi, self.lobes
        return s1528.make_pattern(self.recommends, self.gain_max_dbi, *shape)


class S672Settings(Section):
    """A pattern of S.672."""

    name: Literal["s672"] = key(_NAME, '"s672"')
    gain_max_dbi: float = key("the peak gain", "45", gt=0, le=80)
    beamwidth_deg: float = key("the full width at -3 dB", "1", ge=0.01, le=180)
    sidelobe_db: Literal[-20, -25, -30] = key("the near side lobes' level", "-25", -20)

    def antenna(self, tables: Tables) -> Pattern:
        """The pattern."""
        return S672(self.gain_max_dbi, self.beamwidth_deg, self.sidelobe_db)


class M2101Settings(Section):
    """The phased array of M.2101."""

    name: Literal["m2101"] = key(_NAME, '"m2101"')
    columns: int = key("the elements along the flight", "32", ge=1, le=1024)
    rows: int = key("the elements across the flight", "32", ge=1, le=1024)
    column_spacing_wavelengths: float = key("the columns' spacing", "0.5", 0.5, gt=0, le=100)
    row_spacing_wavelengths: float = key("the rows' spacing", "0.5", 0.5, gt=0, le=100)
    element_gain_dbi: float = key("one element's peak gain", "5", 5.0, ge=-30, le=40)
    element_beamwidth_deg: float = key("one element's full width", "65", 65.0, ge=1, le=360)
    front_to_back_db: float = key("the most that an element falls off", "30", 30.0, ge=0, le=100)
    correlation: float = key("ρ, from 0 for one element to 1 for full beams", "1", 1.0, ge=0, le=1)

    def antenna(self, tables: Tables) -> PhasedArray:
        """The pattern."""
        return PhasedArray(*(getattr(self, field) for field in PhasedArray._fields))


DishSettings = Ra1631Settings | Sa509Settings | S1428Settings
TelescopePatternSettings = (
    DishSettings | IsotropicPatternSettings | TablePatternSettings | ScriptPatternSettings
)
SatellitePatternSettings = (
    S1528Settings
    | S672Settings
    | M2101Settings
    | TablePatternSettings
    | GridPatternSettings
    | ScriptPatternSettings
)
