"""Warnings for a carrier whose power in the band may not mean what the user expects."""

from collections.abc import Iterator

import numpy as np

from epfd.emission.carrier import CarrierSettings
from epfd.emission.reference_band import ReferenceBand
from epfd.itu.ra611 import Transmitter
from epfd.itu.services import describe_band, gap_mhz
from epfd.schema.attachments import Tables
from epfd.words import quote

_MOST_PEAKS_TRIED = 5


def carrier_warnings(
    carrier: CarrierSettings, band: ReferenceBand, tables: Tables
) -> Iterator[str]:
    """Yield the warnings, each worded to follow a system's name."""
    transmitter, edges_mhz = carrier.transmitter(tables), band.edges_mhz()
    gaps_mhz = [gap_mhz(edges_mhz, (each, each)) for each in carrier.frequency_mhz]
    if min(gaps_mhz) <= 0.999 * carrier.symbol_rate_mhz:
        yield (
            "the carrier's main lobe reaches into the band, so filtering that off would cut "
            "into the wanted signal."
        )
    loss_db = transmitter.filter.loss_db(carrier.frequency_mhz).max() if transmitter.filter else 0
    if loss_db > 6:
        yield f"the filter takes {loss_db:.0f} dB off the carrier itself. Check its frequencies."
    yield from _short_tables(carrier, band, tables)
    yield from _stronger_channel(transmitter, band)


def _short_tables(carrier: CarrierSettings, band: ReferenceBand, tables: Tables) -> Iterator[str]:
    edges_mhz = np.array(band.edges_mhz())
    for section, needed_mhz in (
        (carrier.filter, edges_mhz),
        (carrier.receiver_filter, np.array(carrier.frequency_mhz)),
        (carrier.mask, np.subtract.outer(edges_mhz, carrier.frequency_mhz)),
    ):
        if section is None or section.file is None:
            continue
        first_mhz, last_mhz = section.table(tables)[[0, -1], 0]
        if section is carrier.mask and first_mhz >= 0:
            first_mhz = -last_mhz
        if len(beyond_mhz := needed_mhz[(needed_mhz < first_mhz) | (needed_mhz > last_mhz)]):
            yield (
                f"{quote(section.file)} covers {describe_band((first_mhz, last_mhz))}, but is "
                f"needed at {beyond_mhz[0]:.10g} MHz. It is held level beyond its rows."
            )


def _stronger_channel(transmitter: Transmitter, band: ReferenceBand) -> Iterator[str]:
    """Warn if another channel gets more, as when this one is on a null or misses a tone."""
    low_mhz, high_mhz = band.edges_mhz()
    centre_mhz, half_mhz = (low_mhz + high_mhz) / 2, (high_mhz - low_mhz) / 2
    allocation = band.allocation_mhz
    if allocation is None or allocation[1] - allocation[0] < 3 * half_mhz:
        return
    ends_mhz = allocation[0] + half_mhz, allocation[1] - half_mhz
    half_lobes_mhz = np.array([-0.5, 0, 0.5]) * transmitter.symbol_rate_mhz
    beside_mhz = np.add.outer([centre_mhz, *ends_mhz], half_lobes_mhz).ravel()
    parts = sorted(transmitter._components(), key=lambda part: -part.power_w)
    peaks_mhz = [
        p.frequency_mhz for p in parts if allocation[0] <= p.frequency_mhz <= allocation[1]
    ]
    others_mhz = np.clip([*beside_mhz, *peaks_mhz[:_MOST_PEAKS_TRIED]], *ends_mhz)
    others_dbw = transmitter.power_dbw_between(others_mhz - half_mhz, others_mhz + half_mhz)
    own_dbw = transmitter.power_dbw_between(low_mhz, high_mhz)
    if others_dbw.max() > own_dbw + 3:
        more = f"{others_dbw.max() - own_dbw:.1f} dB more" if own_dbw > -np.inf else "a tone"
        yield (
            f"the channel at {others_mhz[others_dbw.argmax()]:.10g} MHz, in the same protected "
            f"band, gets {more}. Study that one too."
        )
