"""The keys of [atmosphere], [terrain] and [tracking]."""

from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from epfd.arrays import Floats
from epfd.errors import InputError
from epfd.schema.attachments import Attached, Tables
from epfd.schema.section import Conflict, Given, Name, Section, key
from epfd.sky.grid import SkyGrid, celestial_grid
from epfd.words import quote

P676_TABLE = "P.676: elevation_deg,loss_db"

_BEARINGS_DEG = {"north": 0, "east": 90, "south": 180, "west": 270}


class AtmosphereSettings(Attached):
    """[atmosphere]"""

    COLUMNS: ClassVar = {"elevation_deg": (-10.0, 90.0), "loss_db": (0.0, 1000.0)}

    zenith_loss_db: float | None = key(
        "the atmospheric loss at the zenith", "0.05", None, ge=0, le=15
    )
    file: Name | None = key("a table of elevation_deg and loss_db", '"loss.csv"', None)
    p676: bool = key("whether the loss is calculated by ray tracing with P.676", "true", False)
    refraction: bool = key("whether atmospheric refraction is included", "true", False)

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Allow the loss in one form at most."""
        forms = [
            name
            for name in ("zenith_loss_db", "file", "p676")
            if given.get(name, False) is not False
        ]
        for name in forms[1:]:
            yield name, f"the loss is already given by {forms[0]}. Keep one of the two keys."


class TerrainSettings(Attached):
    """[terrain]"""

    COLUMNS: ClassVar = {"azimuth_deg": (-360.0, 360.0), "elevation_deg": (-5.0, 85.0)}

    file: Name = key(
        "a table of the skyline's azimuth_deg (by default from north through east) and "
        "elevation_deg",
        '"horizon.csv"',
    )
    azimuth_origin: Literal["north", "east", "south", "west"] | None = key(
        "the direction in which the table's azimuth is 0, if it is not north", '"south"', None
    )
    azimuth_sense: Literal["clockwise", "anticlockwise"] = key(
        "the direction in which the table's azimuth increases (clockwise is from north through "
        "east)",
        '"anticlockwise"',
        "clockwise",
    )

    @classmethod
    def read(cls, path: Path) -> Floats:
        """Read the rows, which must close the circle."""
        rows = super().read(path)
        ends = f"azimuths {rows[0, 0]:g} and {rows[-1, 0]:g}"
        if (span_deg := rows[-1, 0] - rows[0, 0]) > 360:
            raise InputError(
                f"{path}: {ends} are more than 360° apart. Keep the rows of only one turn."
            )
        if span_deg == 360 and rows[-1, 1] != rows[0, 1]:
            raise InputError(f"{path}: {ends} have different elevations. Keep one.")
        return rows

    def rows_as_written(self, tables: Tables) -> Floats:
        """Look up the rows with the file's own azimuths."""
        return super().table(tables)

    def table(self, tables: Tables) -> Floats:
        """Give the rows with azimuths from north through east.

        Raises InputError for negative azimuths of no stated origin, which is often the south.
        """
        rows = self.rows_as_written(tables)
        if rows[0, 0] < 0 and self.azimuth_origin is None:
            raise InputError(
                f"{quote(self.file)} has azimuths from {rows[0, 0]:g} to {rows[-1, 0]:g}, but epfd "
                "counts from 0 to 360, from north through east. Leave the table as it is, and say "
                'in [terrain] where its 0 is: azimuth_origin = "south" (as in PVGIS, where east is '
                '-90) or "north". If it turns from north through west, or from south through east, '
                'add azimuth_sense = "anticlockwise".'
            )
        origin_deg = _BEARINGS_DEG[self.azimuth_origin or "north"]
        sense = 1 if self.azimuth_sense == "clockwise" else -1
        if (origin_deg, sense) == (0, 1) and rows[0, 0] >= 0:
            return rows
        turned_deg = (origin_deg + sense * rows[:, 0]).round(9) % 360
        azimuth_deg, kept = np.unique(turned_deg, return_index=True)
        if len(kept) == 1:  # a level skyline, given by the two ends of the circle
            return np.column_stack([[0.0, 360.0], rows[:, 1]])
        return np.column_stack([azimuth_deg, rows[kept, 1]])


class SourceSettings(Section):
    """[[tracking.source]]"""

    name: Name = key("the source's name", '"3C 286"')
    ra_deg: float = key("the source's ICRS right ascension", "202.785", ge=0, le=360)
    dec_deg: float = key("the source's ICRS declination", "30.509", ge=-90, le=90)


class TrackingSettings(Section):
    """[tracking]"""

    grid: bool = key("whether to track a point in each sky cell of a celestial grid", "true", False)
    source: list[SourceSettings] = key(
        "the sources to track", '[{ name = "3C 286", ra_deg = 202.785, dec_deg = 30.509 }]', []
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Require either a grid or sources."""
        listed = given.get("source", []) != []
        if (given.get("grid") and listed) or not ("grid" in given or listed):
            yield "", "needs either grid = true or [[tracking.source]]. Keep one."

    def cells(self, latitude_deg: float, min_elevation_deg: float) -> SkyGrid:
        """List the sources, or the sky cells that ever get high enough."""
        if self.grid:
            reach_deg = 90 - min_elevation_deg
            return celestial_grid(latitude_deg - reach_deg, latitude_deg + reach_deg)
        ra_deg = np.array([each.ra_deg for each in self.source])
        dec_deg = np.array([each.dec_deg for each in self.source])
        names = tuple(each.name for each in self.source)
        return SkyGrid(np.arange(len(names)), ra_deg, ra_deg, dec_deg, dec_deg, True, names)
