"""The keys of an emission's `carrier`, and the power that it puts into the band."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from epfd.emission.filters import FilterSettings, SpectrumMaskSettings
from epfd.emission.reference_band import ReferenceBand
from epfd.errors import InputError, NoPowerError
from epfd.itu import ra517
from epfd.itu.mixing import Modulation
from epfd.itu.ra611 import SOURCES, Transmitter
from epfd.itu.services import describe_band
from epfd.itu.sidebands import to_decibels
from epfd.records import Record, finite
from epfd.schema.attachments import Tables
from epfd.schema.section import Conflict, Given, Section, key

_Frequency = Annotated[float, Field(ge=1e-3, le=1e7)]
_BelowCarrier = Annotated[float, Field(ge=-500, le=0)]
_FILTER = "{ bandwidth_mhz = 20, order = 4 }"
_FAINTEST_DBW = -500


class CarrierSettings(Section):
    """A transmitter, whose unwanted emission is what reaches the band (RA.611 and RA.517)."""

    frequency_mhz: list[_Frequency] = key(
        "the carrier's frequency, or a list of the frequencies of equal carriers",
        "1615",
        min_length=1,
    )
    power_dbw: float = key(
        "each carrier's total power before the filter (for the isotropic model, its EIRP)",
        "16",
        ge=-500,
        le=500,
    )
    symbol_rate_mhz: float = key("the symbol rate, or 0 for a pure tone", "10", ge=0, le=1e7)
    modulation: Modulation = key("the kind of phase modulation", '"qpsk"', "bpsk")
    exponent: float = key(
        "the exponent n in the shape of the sidebands, (sin x / x)^n", "4", 2.0, ge=2, le=20
    )
    mask: SpectrumMaskSettings | None = key(
        "an emission mask, which replaces the shape of the sidebands", '{ file = "mask.csv" }', None
    )
    filter: FilterSettings | None = key("the transmitter's filter", _FILTER, None)
    harmonics_dbc: list[_BelowCarrier] = key(
        "the levels of the second and higher harmonics, after the filter", "[-60, -70]", []
    )
    intermodulation_dbc: list[_BelowCarrier] = key(
        "the levels of the intermodulation products of order 3, 5 and higher between two "
        "carriers, before the filter",
        "[-30, -45]",
        [],
    )
    receiver_filter: FilterSettings | None = key(
        "the telescope's filter, to include the power that it lets in from outside the band",
        _FILTER,
        None,
    )
    extra_filtering_db: float = key(
        "an additional loss for all the power that reaches the band", "20", 0.0, ge=0, le=500
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Refuse a carrier frequency that is given twice."""
        if len(set(listed := given.get("frequency_mhz") or [])) < len(listed):
            yield "frequency_mhz", "repeats a carrier. Give it once, with the sum of the powers."

    def check(self, tables: Tables) -> None:
        """Raise InputError for a mask that is certain to give a wrong power."""
        if problem := self.mask and self.mask.absolute_frequencies(self.frequency_mhz, tables):
            raise InputError(problem)

    def transmitter(self, tables: Tables) -> Transmitter:
        """Make the transmitter. It lacks the receiver's filter and the extra filtering."""
        middle_mhz = (min(self.frequency_mhz) + max(self.frequency_mhz)) / 2
        return Transmitter(
            self.frequency_mhz,
            self.power_dbw,
            self.symbol_rate_mhz,
            modulation=self.modulation,
            exponent=self.exponent,
            mask=self.mask.build(self.symbol_rate_mhz, tables) if self.mask else None,
            filter=self.filter.build(middle_mhz, tables) if self.filter else None,
            harmonics_dbc=self.harmonics_dbc,
            intermodulation_dbc=self.intermodulation_dbc,
        )

    def budget_dbw(self, band: ReferenceBand, tables: Tables) -> dict[str, float]:
        """Compute the power that reaches the band by each of four mechanisms, and the total."""
        transmitter, edges_mhz = self.transmitter(tables), band.edges_mhz()
        parts = {str(each): transmitter.power_dbw_between(*edges_mhz, each) for each in SOURCES}
        parts["leakage"] = np.array(-np.inf)
        if self.receiver_filter:
            skirt = self.receiver_filter.build(sum(edges_mhz) / 2, tables)
            # What a wide filter passes beside a channel falls into other channels.
            passband_mhz = skirt._passband_mhz(sum(edges_mhz) / 2) if band.is_channel else None
            ends_mhz = *edges_mhz, *(passband_mhz or ())
            parts["leakage"] = ra517.leakage_dbw(transmitter, skirt, min(ends_mhz), max(ends_mhz))
        parts["total"] = to_decibels(sum(10 ** (each / 10) for each in parts.values()))
        return {name: float(each) - self.extra_filtering_db for name, each in parts.items()}

    def power_dbw_in(self, band: ReferenceBand, tables: Tables) -> float:
        """Compute the total power in the band. Raises InputError if there is none."""
        if (total_dbw := self.budget_dbw(band, tables)["total"]) < _FAINTEST_DBW:
            raise NoPowerError(
                f"its carrier puts no power into {describe_band(band.edges_mhz())}. Check its "
                "frequency, and give its harmonics_dbc and the filter's max_loss_db."
            )
        return total_dbw

    def budget_record(self, band: ReferenceBand, tables: Tables) -> Record:
        """Give the band's edges and that budget, under the names of the JSON summary."""
        budget_dbw = self.budget_dbw(band, tables)
        powers = {f"{name}_dbw": finite(power_dbw) for name, power_dbw in budget_dbw.items()}
        return {"band_mhz": list(band.edges_mhz()), **powers}
