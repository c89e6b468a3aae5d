"""Patterns that are given as tables, in one angle or in two. Isotropic is the simplest of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from epfd.antennas.cuts import Sides, fold_cut, fold_grid
from epfd.antennas.pattern import (
    PATTERN_NAME,
    PROBES_DEG,
    CircularPattern,
    Gain,
    Pattern,
    PatternModel,
    UserPattern,
)
from epfd.antennas.plausibility import Survey, Use
from epfd.antennas.ridges import narrowest_ridge_deg
from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.kernels.layout import GRID, Antenna
from epfd.schema.attachments import Attached, Tables, coverage_warnings
from epfd.schema.section import Name, key
from epfd.words import quote

_ANGLE, _GAIN = {"angle_deg": (-180.0, 360.0)}, {"gain_dbi": (-999.0, 200.0)}


class TabulatedPattern(CircularPattern):
    """Gains that are interpolated linearly in dB. Outside the table, the nearest row is used."""

    def __init__(self, angles_deg: Floats, gains_dbi: Floats) -> None:
        """The angles must ascend."""
        self.breakpoints_deg, self._gains_dbi = angles_deg, gains_dbi
        self.gain_max_dbi = float(gains_dbi.max())

    def gain_dbi(self, angle_deg: Floats) -> Floats:
        """See `CircularPattern`."""
        return np.interp(angle_deg, self.breakpoints_deg, self._gains_dbi)


@dataclass(frozen=True)
class GridPattern(Pattern):
    """A table in the angle from the axis and the azimuth about it: bilinear in dB."""

    angles_deg: Floats
    azimuths_deg: Floats  # reaching to 0° and 360°, or beyond
    gains_dbi: Floats  # [angle, azimuth]

    @classmethod
    def of(cls, rows: Floats) -> "GridPattern":
        """Arrange rows of angle, azimuth and gain. Raises InputError unless they fill a grid."""
        angles_deg, row = np.unique(rows[:, 0], return_inverse=True)
        azimuths_deg, column = np.unique(rows[:, 1] % 360, return_inverse=True)
        fix = "Give a gain for every azimuth at each of two or more angles."
        if len(angles_deg) < 2 or len(angles_deg) * len(azimuths_deg) > 2 * len(rows):
            raise InputError(f"the rows do not form a grid. {fix}")
        gains_dbi = np.full((len(angles_deg), len(azimuths_deg)), np.nan)
        gains_dbi[row, column] = rows[:, 2]
        if len(gaps := np.argwhere(np.isnan(gains_dbi))):
            place = (
                f"angle_deg {angles_deg[gaps[0, 0]]:g}, azimuth_deg {azimuths_deg[gaps[0, 1]]:g}"
            )
            raise InputError(f"no row has {place}. {fix}")
        if (gains_dbi[row, column] != rows[:, 2]).any():
            raise InputError("two azimuths 360° apart have different gains. Keep one of them.")
        around = np.concatenate([azimuths_deg[-1:] - 360, azimuths_deg, azimuths_deg[:1] + 360])
        return cls(angles_deg, around, np.pad(gains_dbi, ((0, 0), (1, 1)), mode="wrap"))

    @property
    def gain_max_dbi(self) -> float:
        """The highest gain."""
        return float(self.gains_dbi.max())

    def gain_dbi(self, angle_deg: Floats, azimuth_deg: Floats) -> Floats:
        """Interpolate the gain. Outside the table's angles, the nearest one is used."""
        from scipy.interpolate import RegularGridInterpolator

        surface = RegularGridInterpolator(
            (self.angles_deg, self.azimuths_deg), self.gains_dbi, bounds_error=False
        )
        return surface((np.clip(angle_deg, *self.angles_deg[[0, -1]]), azimuth_deg % 360))

    def cuts(self) -> dict[str, Gain]:
        """See `Pattern`."""
        return {
            "azimuth 0°": lambda at: self.gain_dbi(at, 0 * at),
            "azimuth 90°": lambda at: self.gain_dbi(at, 0 * at + 90),
        }

    def for_kernel(self) -> Antenna:
        """See `Pattern`."""
        return Antenna(
            GRID,
            on_axis=float(10 ** (self.gains_dbi[0].mean() / 10)),
            angles_deg=self.angles_deg,
            azimuths_deg=self.azimuths_deg,
            grid_dbi=self.gains_dbi,
            lobe_rad=math.radians(min(self.radial_lobe_deg, self.azimuthal_lobe_deg)),
        )

    @property
    def radial_lobe_deg(self) -> float:
        """The width of the narrowest lobe that fits between the table's angles."""
        return float(2 * np.diff(self.angles_deg).min())

    @property
    def azimuthal_lobe_deg(self) -> float:
        """How far an arc may cross the pattern without missing a lobe in azimuth. It may be inf."""
        # An arc's samples are at most 0.4 of its length apart.
        return 2 * narrowest_ridge_deg(self.angles_deg, self.azimuths_deg, self.gains_dbi)


class IsotropicPattern(PatternModel):
    """0 dBi everywhere: the third option of RA.1513-2, recommends 3."""

    TITLE: ClassVar = "Isotropic"

    name: Literal["isotropic"] = key(PATTERN_NAME, '"isotropic"')

    def build(self, tables: Tables, diameter_wavelengths: float = 0.0) -> TabulatedPattern:
        """See `PatternModel`."""
        return TabulatedPattern(np.array([0.0, 180.0]), np.zeros(2))


class _GainFile(UserPattern, Attached):
    """A table whose first column is the angle from the axis, and whose last is the gain."""

    TITLE: ClassVar = "Table"

    def rows(self, tables: Tables) -> Floats:
        """Give the file's rows, with angles from 0° to 180°."""
        return self.table(tables)

    def shifted_rows(self, tables: Tables) -> Floats:
        """Give those rows with the stated peak."""
        rows = self.rows(tables).copy()
        rows[:, -1] += self.shift_db(rows[:, -1].max())
        return rows

    def warnings(self, tables: Tables, use: Use) -> Iterator[str]:
        """See `PatternModel`."""
        angles_deg = self.rows(tables)[:, 0]
        yield from coverage_warnings(self.file, angles_deg, use.needed_deg, use.reason)
        yield from super().warnings(tables, use)


class Table(_GainFile):
    """A pattern from the user's table."""

    COLUMNS: ClassVar = _ANGLE | _GAIN

    name: Literal["table"] = key(PATTERN_NAME, '"table"')
    file: Name = key("a table of angle_deg from the axis and gain_dbi", '"gain.csv"')
    sides: Sides | None = key(
        "the gain to use where the two sides of a cut differ", '"higher"', None
    )

    def rows(self, tables: Tables) -> Floats:
        """See `_GainFile`."""
        try:
            return fold_cut(self.table(tables), self.sides)
        except InputError as error:
            raise InputError(f"{quote(self.file)} {error}") from None

    def build(self, tables: Tables, diameter_wavelengths: float = 0.0) -> TabulatedPattern:
        """See `PatternModel`."""
        return TabulatedPattern(*self.shifted_rows(tables).T)

    def check(self, tables: Tables) -> None:
        """Check that the sides of a cut can be folded."""
        self.rows(tables)

    def survey(self, tables: Tables) -> Survey:
        """See `UserPattern`."""
        given_deg, gains_dbi = self.rows(tables).T
        angles_deg = np.union1d(PROBES_DEG, given_deg)
        gains_dbi = np.interp(angles_deg, given_deg, gains_dbi)
        return Survey(angles_deg, gains_dbi[:, None], given_deg[-1])


class Table2d(_GainFile):
    """A pattern from the user's table in two angles."""

    COLUMNS: ClassVar = _ANGLE | {"azimuth_deg": (-360.0, 360.0)} | _GAIN

    name: Literal["table2d"] = key(PATTERN_NAME, '"table2d"')
    file: Name = key("a table of angle_deg from the axis, azimuth_deg and gain_dbi", '"gain.csv"')

    @classmethod
    def read(cls, path: Path) -> Floats:
        """Read the rows, which must fill a grid."""
        rows = super().read(path)
        try:
            GridPattern.of(rows := fold_grid(rows))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        return rows

    def build(self, tables: Tables, diameter_wavelengths: float = 0.0) -> GridPattern:
        """See `PatternModel`."""
        return GridPattern.of(self.shifted_rows(tables))

    def survey(self, tables: Tables) -> Survey:
        """See `UserPattern`."""
        grid = GridPattern.of(self.rows(tables))
        row, column = np.unravel_index(grid.gains_dbi.argmax(), grid.gains_dbi.shape)
        angles_deg = np.unique([*PROBES_DEG[::40], *np.arange(181.0), grid.angles_deg[row]])
        azimuths_deg = grid.azimuths_deg[column] + np.arange(0, 360, 2.0)  # through the peak
        gains_dbi = grid.gain_dbi(*np.meshgrid(angles_deg, azimuths_deg, indexing="ij"))
        return Survey(angles_deg, gains_dbi, grid.angles_deg[-1])

    def warnings(self, tables: Tables, use: Use) -> Iterator[str]:
        """Also warn if the azimuths leave out half of the circle or more."""
        yield from super().warnings(tables, use)
        azimuths_deg = self.rows(tables)[:, 1]
        gaps_deg = np.sort(np.diff(self.build(tables).azimuths_deg[1:]))
        if len(gaps_deg) > 1 and gaps_deg[-1] >= max(180, 1.5 * gaps_deg[-2]):
            fix = "If the pattern is symmetric, add the mirrored rows."
            if np.abs(azimuths_deg).max() < 6.3:
                fix = "If they are in radians, multiply them by 57.2958."
            yield (
                f"{quote(self.file)} has azimuths from {azimuths_deg.min():g}° to "
                f"{azimuths_deg.max():g}° only. The gain is interpolated across a gap of "
                f"{gaps_deg[-1]:g}°. {fix}"
            )
