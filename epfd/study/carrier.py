"""The keys of an emission's `carrier`, and the power that it puts into the band."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from epfd.errors import InputError
from epfd.itu import ra517
from epfd.itu.mixing import Modulation
from epfd.itu.ra611 import SOURCES, Transmitter
from epfd.itu.ra769_tables import ALLOCATIONS_MHZ, LINE_BANDS_MHZ
from epfd.itu.services import Band, describe_band, gap_mhz, protected_bands_mhz
from epfd.itu.sidebands import to_decibels
from epfd.study.attachments import Tables
from epfd.study.band import BandSettings
from epfd.study.filters import FilterSettings, SpectrumMaskSettings
from epfd.study.section import Conflict, Given, Section, key

_Frequency = Annotated[float, Field(ge=1e-3, le=1e7)]
_BelowCarrier = Annotated[float, Field(ge=-500, le=0)]
_FILTER = "{ bandwidth_mhz = 20, order = 4 }"
_FAINTEST_DBW = -500


class Reference(NamedTuple):
    """What a power in the reference bandwidth is worked out from, besides the emission."""

    band: BandSettings
    bandwidth_mhz: float | None
    tables: Tables

    def edges_mhz(self) -> Band:
        """The reference bandwidth about the study's frequency.

        The continuum band of RA.769 or of a limit is moved until it lies in the allocation. Most
        are as wide as theirs, so any frequency in it gives the same edges.
        """
        if self.bandwidth_mhz is None:
            raise InputError("carrier needs the reference bandwidth. Give band.bandwidth_mhz.")
        centre_mhz, half_mhz = self.band.frequency_mhz, self.bandwidth_mhz / 2
        limit = self.band.regulation()
        mode = (limit.mode or "continuum") if limit else self.band.mode
        if mode == "continuum" and self.band.bandwidth_mhz is None:
            low_mhz, high_mhz = self.allocation_mhz() or (centre_mhz, centre_mhz)
            middle_mhz, play_mhz = (low_mhz + high_mhz) / 2, (high_mhz - low_mhz) / 2 - half_mhz
            play_mhz = max(play_mhz, 0)
            centre_mhz = min(max(centre_mhz, middle_mhz - play_mhz), middle_mhz + play_mhz)
        return max(round(centre_mhz - half_mhz, 10), 0), round(centre_mhz + half_mhz, 10)

    def allocation_mhz(self) -> Band | None:
        """The protected band that the reference bandwidth reaches, if any."""
        if limit := self.band.regulation():
            return limit.band_mhz
        # The second edition prints no bands. Those of RA.611-3 are of the same year.
        bands = protected_bands_mhz() + LINE_BANDS_MHZ
        if self.band.edition == 1:
            bands = ALLOCATIONS_MHZ[1]
        at_mhz = (self.band.frequency_mhz,) * 2
        nearest = min(bands, key=lambda each: gap_mhz(each, at_mhz))
        return nearest if gap_mhz(nearest, at_mhz) <= (self.bandwidth_mhz or 0) / 2 else None


class CarrierSettings(Section):
    """A transmitter, whose unwanted emission is what reaches the band (RA.611 and RA.517)."""

    frequency_mhz: list[_Frequency] = key(
        "the carrier's frequency, or a list for equal carriers", "1615", min_length=1
    )
    power_dbw: float = key(
        "each carrier's whole power before the filter; for isotropic, as EIRP",
        "16",
        ge=-500,
        le=500,
    )
    symbol_rate_mhz: float = key("the keying rate, or 0 for a pure tone", "10", ge=0, le=1e7)
    modulation: Modulation = key("the phase keying", '"qpsk"', "bpsk")
    exponent: float = key("the n of the sidebands' (sin x / x)^n", "4", 2.0, ge=2, le=20)
    mask: SpectrumMaskSettings | None = key(
        "an emission mask, in place of those sidebands", '{ file = "mask.csv" }', None
    )
    filter: FilterSettings | None = key("the transmitter's filter", _FILTER, None)
    harmonics_dbc: list[_BelowCarrier] = key(
        "the harmonics at the output, from the second on", "[-60, -70]", []
    )
    intermodulation_dbc: list[_BelowCarrier] = key(
        "two carriers' products of order 3, 5 and on, before the filter", "[-30, -45]", []
    )
    receiver_filter: FilterSettings | None = key(
        "the telescope's filter, if its skirt is to count", _FILTER, None
    )
    extra_filtering_db: float = key(
        "a further loss for all that reaches the band", "20", 0.0, ge=0, le=500
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Carriers that can be told apart."""
        if len(set(listed := given.get("frequency_mhz") or [])) < len(listed):
            yield "frequency_mhz", "repeats a carrier. Give it once, with the sum of the powers."

    def transmitter(self, tables: Tables) -> Transmitter:
        """All but the receiver's filter and the extra filtering."""
        middle_mhz = (min(self.frequency_mhz) + max(self.frequency_mhz)) / 2
        return Transmitter(
            self.frequency_mhz,
            self.power_dbw,
            self.symbol_rate_mhz,
            modulation=self.modulation,
            exponent=self.exponent,
            mask=self.mask.build(tables) if self.mask else None,
            filter=self.filter.build(middle_mhz, tables) if self.filter else None,
            harmonics_dbc=self.harmonics_dbc,
            intermodulation_dbc=self.intermodulation_dbc,
        )

    def budget_dbw(self, reference: Reference) -> dict[str, float]:
        """The power that reaches the band: by each of four ways, and as their `total`."""
        transmitter, edges_mhz = self.transmitter(reference.tables), reference.edges_mhz()
        parts = {str(each): transmitter.power_dbw_between(*edges_mhz, each) for each in SOURCES}
        parts["leakage"] = np.array(-np.inf)
        if self.receiver_filter:
            skirt = self.receiver_filter.build(sum(edges_mhz) / 2, reference.tables)
            parts["leakage"] = ra517.leakage_dbw(transmitter, skirt, *edges_mhz)
        parts["total"] = to_decibels(sum(10 ** (each / 10) for each in parts.values()))
        return {name: float(each) - self.extra_filtering_db for name, each in parts.items()}

    def power_dbw_in(self, reference: Reference) -> float:
        """That total. Raises InputError if there is nothing to simulate."""
        if (total_dbw := self.budget_dbw(reference)["total"]) < _FAINTEST_DBW:
            raise InputError(
                f"its carrier puts no power into {describe_band(reference.edges_mhz())}. Check its "
                "frequency, and give its harmonics_dbc and the filter's max_loss_db."
            )
        return total_dbw
