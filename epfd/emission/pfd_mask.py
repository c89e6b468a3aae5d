"""A pfd at the ground that depends on the elevation alone."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

from epfd.antennas.tables import TabulatedPattern
from epfd.arrays import Floats
from epfd.emission.emitter import Emitter, Flux, FluxFunction
from epfd.emission.model import DECIBELS, MODEL_NAME, EmissionModel, EmitterSetup
from epfd.files.units import describe_bandwidth
from epfd.orbits.flights import Fleet
from epfd.schema.attachments import Tables, WithBandwidth, coverage_warnings
from epfd.schema.section import Name, key
from epfd.words import quote

if TYPE_CHECKING:  # it loads Numba
    from epfd.orbits.arcs import Samples


class PfdMask(EmissionModel, WithBandwidth):
    """The flux at the ground against elevation, as filings state it."""

    TITLE: ClassVar = "pfd mask"
    POWER_UNITS: ClassVar = {"offset_db": "dB"}
    COLUMNS: ClassVar = {"elevation_deg": (-10.0, 90.0), "pfd_dbw_m2": (-999.0, 100.0)}

    model: Literal["pfd_mask"] = key(MODEL_NAME, '"pfd_mask"')
    file: Name = key(
        "a table of elevation_deg and pfd_dbw_m2, in the reference bandwidth or in bandwidth_mhz",
        '"mask.csv"',
    )
    offset_db: float = key(
        "an offset that is added to every row of the mask", "-10", 0.0, **DECIBELS
    )

    def warnings(self, fleet: Fleet, tables: Tables) -> Iterator[str]:
        """See `EmissionModel`."""
        elevations_deg = self.table(tables)[:, 0]
        return coverage_warnings(
            self.file, elevations_deg, 90, "satellites are seen from 0° to 90°"
        )

    def highest_pfd_dbw_m2(self, reference_mhz: float | None, tables: Tables) -> float:
        """See `EmissionModel`."""
        change_db = self.offset_db + self.bandwidth_change_db(reference_mhz)
        return float(self.table(tables)[:, 1].max()) + change_db

    def level_warnings(self, reference_mhz: float | None, tables: Tables) -> Iterator[str]:
        """Warn if the file speaks of another bandwidth than the one it is read in."""
        noted_mhz, read_mhz = self.noted_bandwidths_mhz(tables), self.bandwidth_mhz or reference_mhz
        if not (noted_mhz and read_mhz):
            return
        changes_db = 10 * np.log10(read_mhz / np.array(noted_mhz))
        # The user may have put the conversion into offset_db.
        is_converted = self.offset_db and (abs(changes_db - self.offset_db) < 1).any()
        if (abs(changes_db) > 0.05).all() and not is_converted:
            yield (
                f"{quote(self.file)} mentions {describe_bandwidth(noted_mhz[0])}, but its levels "
                f"are read as being in {describe_bandwidth(read_mhz)}. Unless they have been "
                f"converted, that is {abs(changes_db[0]):.1f} dB too "
                f"{'low' if changes_db[0] > 0 else 'high'}: give bandwidth_mhz = {noted_mhz[0]:g} "
                "in the emission"
                + ", and take any conversion out of offset_db" * bool(self.offset_db)
                + "."
            )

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
