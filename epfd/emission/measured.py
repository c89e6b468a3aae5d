"""The keys of an emission's measured tables: a spectrum, or the detections of a survey."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar

import numpy as np

from epfd.arrays import Floats
from epfd.emission.conversion import DENSITY_UNIT, Step, to_density, to_power
from epfd.emission.reference_band import ReferenceBand
from epfd.errors import InputError
from epfd.files.detections import read_detections
from epfd.itu.services import describe_band
from epfd.schema.attachments import Attached, Tables
from epfd.schema.section import Name, key
from epfd.words import counted, quote

_OFFSET = "an offset that is added to every level of the table", "-10", 0.0
_NEPER = math.log(10) / 10
_SPIKE_DB = 10.0


class SpectrumSettings(Attached):
    """The EIRP density against frequency. It is interpolated linearly in dB."""

    COLUMNS: ClassVar = {"frequency_mhz": (0.0, 1e7), "eirp_density_dbw_hz": (-999.0, 500.0)}

    file: Name = key("a table of frequency_mhz and eirp_density_dbw_hz", '"spectrum.csv"')
    offset_db: float = key(*_OFFSET, ge=-500, le=500)

    def steps(self, band: ReferenceBand, tables: Tables) -> list[Step]:
        """Integrate the spectrum over the reference bandwidth."""
        (low_mhz, high_mhz), (rows_mhz, rows_db) = band.edges_mhz(), self.table(tables).T
        inside = slice(*np.searchsorted(rows_mhz, (low_mhz, high_mhz)))
        knots_mhz = np.concatenate([[low_mhz], rows_mhz[inside], [high_mhz]])
        knots_db = np.interp(knots_mhz, rows_mhz, rows_db)
        # The mean power of a straight line in dB, relative to its higher end.
        fall = np.maximum(_NEPER * np.abs(np.diff(knots_db)), 1e-12)
        tops = np.exp(_NEPER * np.maximum(knots_db[:-1], knots_db[1:]))
        mean = np.average(tops * -np.expm1(-fall) / fall, weights=np.diff(knots_mhz))
        step = f"the spectrum's mean from {describe_band((low_mhz, high_mhz))}"
        density_dbw_hz = 10 * math.log10(mean) + self.offset_db
        return [
            Step(step + _with_offset(self.offset_db), density_dbw_hz, DENSITY_UNIT),
            to_power(density_dbw_hz, None, band.bandwidth_mhz or high_mhz - low_mhz),
        ]

    def check_covers(self, band_mhz: tuple[float, float], tables: Tables) -> None:
        """Raise InputError if the table says nothing about a band."""
        first_mhz, last_mhz = self.table(tables)[[0, -1], 0]
        if last_mhz <= band_mhz[0] or band_mhz[1] <= first_mhz:
            raise InputError(
                f"{quote(self.file)} covers {describe_band((first_mhz, last_mhz))}, and the band "
                f"is {describe_band(band_mhz)}. Check that its frequencies are in MHz and are not "
                "offsets, or add rows for this band."
            )

    def warnings(self, band_mhz: tuple[float, float], tables: Tables) -> Iterator[str]:
        """Warn if the table leaves a part of a band open, or gives a line by a single row."""
        (low_mhz, high_mhz), (rows_mhz, rows_db) = band_mhz, self.table(tables).T
        # Rows at the centres of channels end half a channel inside the band.
        reach_mhz = np.minimum(np.diff(rows_mhz)[[0, -1]], (high_mhz - low_mhz) / 20)
        if rows_mhz[0] - reach_mhz[0] > low_mhz or rows_mhz[-1] + reach_mhz[1] < high_mhz:
            yield (
                f"{quote(self.file)} covers {describe_band((rows_mhz[0], rows_mhz[-1]))}. Outside "
                f"the table, the nearest row is used. Add rows to cover {describe_band(band_mhz)}."
            )
        is_spike = rows_db[1:-1] - np.maximum(rows_db[:-2], rows_db[2:]) > _SPIKE_DB
        is_spike &= (low_mhz <= rows_mhz[1:-1]) & (rows_mhz[1:-1] <= high_mhz)
        if is_spike.any():
            yield (
                f"{quote(self.file)} has a peak of a single row at "
                f"{rows_mhz[1:-1][is_spike][0]:.10g} MHz. Levels are interpolated in dB, so the "
                "peak is treated as much narrower than the spacing of the rows. If that level "
                "holds over a width, give a row at each end of that width."
            )


class DetectionsSettings(Attached):
    """Measured levels. Each satellite's level is drawn from them at random."""

    # As the study keeps them. A frequency or a width that the table does not give is 0.
    COLUMNS: ClassVar = dict.fromkeys(
        ("frequency_mhz", "eirp_density_dbw_hz", "emission_bandwidth_mhz")
    )

    file: Name = key("a table with one measured level in each row", '"detections.csv"')
    offset_db: float = key(*_OFFSET, ge=-500, le=500)

    @classmethod
    def read(cls, path: Path) -> Floats:
        """Read the levels as densities. They are sorted, so that their order changes no draw."""
        rows = (
            (
                row.get("frequency_mhz", 0.0),
                round(to_density(row)[-1].value, 6),  # machines differ in a logarithm's last bit
                row.get("emission_bandwidth_mhz", 0.0),
            )
            for row in read_detections(path)
        )
        return np.array(sorted(rows))

    def in_band(self, band: ReferenceBand, tables: Tables) -> Floats:
        """Pick the rows of the study's band, or all if they have no frequencies."""
        rows, (low_mhz, high_mhz) = self.table(tables), band.span_mhz()
        at_mhz, _, width_mhz = rows.T
        is_inside = (at_mhz + width_mhz / 2 >= low_mhz) & (at_mhz - width_mhz / 2 <= high_mhz)
        if at_mhz.any() and not is_inside.any():
            raise InputError(
                f"{quote(self.file)} has no detection from {describe_band((low_mhz, high_mhz))}; "
                f"its rows lie from {describe_band((at_mhz[0], at_mhz[-1]))}. Add one, or leave "
                "this band out. For the limit in such a band, give any eirp_density_dbw_hz in "
                "place of detections."
            )
        return rows[is_inside] if at_mhz.any() else rows

    def steps(self, band: ReferenceBand, tables: Tables) -> list[Step]:
        """Average the detections' powers in the reference bandwidth."""
        powers_dbw = detected_powers_dbw(self.in_band(band, tables), band) + self.offset_db
        detections = counted(len(powers_dbw), "detection") + _with_offset(self.offset_db)
        return [
            Step(f"the weakest of {detections}, as EIRP in the band", min(powers_dbw), "dBW"),
            Step("the strongest", max(powers_dbw), "dBW"),
            Step("their mean power", _mean_dbw(powers_dbw), "dBW"),
        ]

    def drawn_offsets_db(
        self, count: int, band: ReferenceBand, tables: Tables, random: np.random.Generator
    ) -> Floats:
        """Draw each satellite's level, relative to the mean power.

        No detection is drawn again before all have been, so a large fleet has the table's mean.
        """
        powers_dbw = np.sort(detected_powers_dbw(self.in_band(band, tables), band))
        offsets_db = powers_dbw - _mean_dbw(powers_dbw)
        rounds = random.random((math.ceil(count / len(offsets_db)), len(offsets_db)))
        return offsets_db[rounds.argsort(axis=1).ravel()[:count]].round(6) + 0.0


def detected_powers_dbw(rows: Floats, band: ReferenceBand) -> Floats:
    """Compute the EIRP in the reference bandwidth of rows as `DetectionsSettings` keeps them."""
    reference_mhz = band.needed_bandwidth_mhz("detections")
    return np.array([to_power(level, width, reference_mhz).value for _, level, width in rows])


def _mean_dbw(powers_dbw: Floats) -> float:
    return 10 * math.log10(np.mean(10 ** (powers_dbw / 10)))


def _with_offset(offset_db: float) -> str:
    return f" with {offset_db:+g} dB" if offset_db else ""
