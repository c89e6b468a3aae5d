"""A pfd at the ground that depends on the elevation alone."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, Literal

from epfd.antennas.tables import TabulatedPattern
from epfd.arrays import Floats
from epfd.emission.emitter import Emitter, Flux, FluxFunction
from epfd.emission.model import DECIBELS, MODEL_NAME, EmissionModel, EmitterSetup
from epfd.orbits.flights import Fleet
from epfd.schema.attachments import Attached, Tables
from epfd.schema.section import Name, key

if TYPE_CHECKING:  # it loads Numba
    from epfd.orbits.arcs import Samples


class PfdMask(EmissionModel, Attached):
    """The flux at the ground against elevation, as filings state it."""

    TITLE: ClassVar = "pfd mask"
    POWER_UNITS: ClassVar = {"offset_db": "dB"}
    COLUMNS: ClassVar = {"elevation_deg": (-10.0, 90.0), "pfd_dbw_m2": (-999.0, 100.0)}

    model: Literal["pfd_mask"] = key(MODEL_NAME, '"pfd_mask"')
    file: Name = key("a table of elevation_deg and pfd_dbw_m2", '"mask.csv"')
    offset_db: float = key("what to add to every row", "-10", 0.0, **DECIBELS)

    def warnings(self, fleet: Fleet, tables: Tables) -> Iterator[str]:
        """See `EmissionModel`."""
        return self.coverage_warnings(tables, 90, "satellites are seen from 0° to 90°")

    def emitter(self, setup: EmitterSetup) -> Emitter:
        """Give each satellite the mask's pfd, whatever its distance."""
        return by_elevation(self.table(setup.tables))


def by_elevation(rows: Floats) -> Emitter:
    """Make an emitter from rows of geometric elevation and level, interpolated linearly in dB."""
    from epfd.kernels.radiation import by_zenith_angle

    elevation_deg, level_db = rows[::-1].T
    table = TabulatedPattern(90 - elevation_deg, level_db).for_kernel()

    def flux(samples: "Samples") -> Flux:
        values, coarse = by_zenith_angle(table, samples.direction)
        return Flux((values * table.peak)[None], coarse)

    return FluxFunction(flux)
