"""A level of its own for each satellite, from the user's table."""

import copy
import csv
import io
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from epfd.arrays import Floats
from epfd.emission.emitter import Emitter, Flux, Segment
from epfd.files.levels import OFFSET, comparable, read_levels
from epfd.orbits.flights import Fleet
from epfd.orbits.growth import original_name
from epfd.schema.attachments import Attached, Tables
from epfd.schema.section import Name, key

if TYPE_CHECKING:  # it loads Numba
    from epfd.orbits.arcs import Samples


class LevelsSettings(Attached):
    """Offsets from the emission's level. The file also has a column `name` or `number`."""

    COLUMNS: ClassVar = OFFSET

    file: Name = key(
        "a table of each satellite's name or number, and its offset_db", '"levels.csv"'
    )

    @classmethod
    def read(cls, path: Path) -> Floats:
        """Read the table. Names are not numbers, so it is kept as the UTF-8 bytes of plain CSV."""
        column, offsets_db = read_levels(path)
        writer = csv.writer(text := io.StringIO(), lineterminator="\n")
        writer.writerows([(column, *OFFSET), *offsets_db.items()])
        return np.frombuffer(text.getvalue().encode(), np.uint8)[:, None]  # type: ignore[return-value]

    def rows(self, tables: Tables) -> tuple[str, dict[str, float]]:
        """Give the column that names the satellites, and each one's offset in dB."""
        header, *rows = csv.reader(io.StringIO(self.table(tables).tobytes().decode()))
        return header[0], {label: float(offset_db) for label, offset_db in rows}

    def offsets_db(self, fleet: Fleet, tables: Tables) -> Floats:
        """Look up each satellite's offset. It is NaN for one that the table omits."""
        column, rows = self.rows(tables)
        known = {comparable(label): offset_db for label, offset_db in rows.items()}
        return np.array([known.get(comparable(each), np.nan) for each in labels_of(fleet, column)])


def labels_of(fleet: Fleet, column: str) -> list[str]:
    """List the names or numbers that a table knows satellites by. A copy has its original's."""
    return [original_name(str(label)) for label in fleet.records[column].tolist()]


class WithOffsets(Emitter):
    """Another emitter, with each satellite's level shifted."""

    def __init__(self, inner: Emitter, offsets_db: Floats) -> None:
        self._inner, self._factors, self.smooth = inner, 10 ** (offsets_db / 10), inner.smooth

    def for_segment(self, segment: Segment) -> Emitter:
        """See `Emitter`."""
        planned = copy.copy(self)
        planned._inner = self._inner.for_segment(segment)
        planned.changes_s = planned._inner.changes_s
        return planned

    def flux(self, samples: "Samples") -> Flux:
        """See `Emitter`."""
        w_m2, coarse = self._inner.flux(samples)
        return Flux(w_m2 * self._factors[samples.arcs.satellite, None], coarse)
