"""The keys of a carrier's filters and of its emission mask."""

import math
from collections.abc import Iterator, Sequence
from typing import ClassVar

from epfd.itu.filters import Butterworth, Filter, FilterTable, Mask
from epfd.schema.attachments import Attached, Tables, WithBandwidth
from epfd.schema.section import Conflict, Given, Name, key
from epfd.words import quote


class FilterSettings(Attached):
    """A Butterworth band-pass, or a measured loss."""

    COLUMNS: ClassVar = {"frequency_mhz": (0.0, 1e7), "loss_db": (0.0, 999.0)}

    bandwidth_mhz: float | None = key(
        "the width of the passband at -3 dB", "20", None, ge=1e-6, le=1e7
    )
    order: int | None = key("the number of resonators", "4", None, ge=1, le=30)
    centre_mhz: float | None = key(
        "the middle of the passband, if it is not the middle of the carriers or of the band",
        "1615",
        None,
        ge=1e-3,
        le=1e7,
    )
    max_loss_db: float | None = key(
        "the highest loss that the filter reaches", "80", None, ge=4, le=999
    )
    file: Name | None = key(
        "a table of frequency_mhz and loss_db, to use instead of the other keys",
        '"filter.csv"',
        None,
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Require either a file, or a bandwidth and an order."""
        if "file" in given:
            for name in sorted(given.keys() - {"file"}):
                yield name, "the file already describes the whole filter. Keep one of the two keys."
            return
        for name, example in (("bandwidth_mhz", 20), ("order", 4)):
            if name not in given:
                yield name, f"missing. Give it, such as {name} = {example}, or else a file."

    def build(self, usual_centre_mhz: float, tables: Tables) -> Filter:
        """Make the filter."""
        if self.bandwidth_mhz is None or self.order is None:
            return FilterTable(*self.table(tables).T)
        centre_mhz = self.centre_mhz or usual_centre_mhz
        return Butterworth(centre_mhz, self.bandwidth_mhz, self.order, self.max_loss_db or 999)


class SpectrumMaskSettings(WithBandwidth):
    """The level at each offset from the carrier, relative to the peak density or in dBc."""

    COLUMNS: ClassVar = {"offset_mhz": (-1e7, 1e7), "level_db": (-999.0, 0.0)}
    # A spectrum relative to its own peak is the same in any bandwidth.
    BANDWIDTH_GOES_WITH: ClassVar = "dbc"

    file: Name = key("a table of offset_mhz from the carrier and level_db", '"mask.csv"')
    bandwidth_mhz: float | None = key(
        "the bandwidth of each level, if the levels are relative to the carrier's total power "
        "(dBc)",
        "0.004",
        None,
        ge=1e-9,
        le=1e7,
    )

    def build(self, symbol_rate_mhz: float, tables: Tables) -> Mask:
        """Make the mask, whose 0 dB is the carrier's power divided by its symbol rate."""
        offsets_mhz, levels_db = self.table(tables).T
        if self.bandwidth_mhz is None or not symbol_rate_mhz:
            return Mask(offsets_mhz, levels_db)
        change_db = levels_db.max() + 10 * math.log10(symbol_rate_mhz / self.bandwidth_mhz)
        return Mask(offsets_mhz, levels_db - levels_db.max())._raised(change_db)

    def absolute_frequencies(self, carriers_mhz: Sequence[float], tables: Tables) -> str:
        """Describe a table that has its peak at a carrier's own frequency, or return ""."""
        offsets_mhz, levels_db = self.table(tables).T
        top_mhz = offsets_mhz[levels_db >= levels_db.max() - 3][[0, -1]]
        carrier_mhz = min(carriers_mhz, key=lambda each: abs(each - top_mhz.mean()))
        if offsets_mhz[0] <= 0 or (abs(top_mhz - carrier_mhz) > carrier_mhz / 2).any():
            return ""
        return (
            f"{quote(self.file)} has its peak {top_mhz.mean():.10g} MHz away from the carrier, so "
            "it seems to hold frequencies and not offsets. Subtract the frequency of the carrier "
            f"that it describes ({carrier_mhz:.10g} MHz in the study) from every offset_mhz."
        )
