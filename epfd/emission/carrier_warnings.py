"""Warnings for a carrier whose power in the band may not mean what the user expects."""

from collections.abc import Iterator

import numpy as np

from epfd.arrays import Floats
from epfd.emission.carrier import CarrierSettings
from epfd.emission.reference_band import ReferenceBand
from epfd.files.units import describe_bandwidth
from epfd.itu.ra611 import Transmitter
from epfd.itu.services import describe_band, gap_mhz
from epfd.schema.attachments import Tables
from epfd.words import quote

_MOST_PEAKS_TRIED = 5
_WIDTH_FACTOR = 5  # a mask is wider than its carrier, but seldom three times as wide


def carrier_warnings(
    carrier: CarrierSettings, band: ReferenceBand, tables: Tables
) -> Iterator[str]:
    """Yield the warnings, each worded to follow a system's name."""
    transmitter, edges_mhz = carrier.transmitter(tables), band.edges_mhz()
    gaps_mhz = [gap_mhz(edges_mhz, (each, each)) for each in carrier.frequency_mhz]
    if min(gaps_mhz) <= 0.999 * carrier.symbol_rate_mhz:
        yield (
            "the carrier's main lobe reaches into the band, so a filter that protects the band "
            "would also remove a part of the wanted signal. Check the carrier's frequency_mhz and "
            "symbol_rate_mhz."
        )
    loss_db = transmitter.filter.loss_db(carrier.frequency_mhz).max() if transmitter.filter else 0
    if loss_db > 6:
        yield (
            f"the filter takes {loss_db:.0f} dB off the carrier itself. Check that the carrier "
            "lies in the filter's passband."
        )
    if carrier.receiver_filter:
        skirt = carrier.receiver_filter.build(sum(edges_mhz) / 2, tables)
        if (loss_db := skirt.loss_db(sum(edges_mhz) / 2)) > 6:
            yield (
                f"the receiver's filter takes {loss_db:.0f} dB off the band itself. Check its "
                "frequencies, and give its loss relative to the passband."
            )
    yield from _linear_filters(carrier, tables)
    yield from _about_mask(carrier, transmitter, tables)
    yield from _short_tables(carrier, band, tables)
    yield from _stronger_channel(transmitter, band)


def mask_warnings(carrier: CarrierSettings, band: ReferenceBand, tables: Tables) -> Iterator[str]:
    """Yield only the warnings about the table of a carrier's mask, if it has no filter."""
    yield from _about_mask(carrier, carrier.transmitter(tables), tables)
    yield from _short_tables(carrier, band, tables)


def _linear_filters(carrier: CarrierSettings, tables: Tables) -> Iterator[str]:
    """Warn of a filter whose losses look like ratios."""
    for section in (carrier.filter, carrier.receiver_filter):
        if section and section.file:
            losses_db = section.table(tables)[:, 1]
            if 2 * losses_db.min() < losses_db.max() <= 1:
                yield (
                    f"{quote(section.file)} never loses more than 1 dB, so it seems to hold linear "
                    "ratios. Convert a transmitted power with -10 log10, and |S21| with -20 log10."
                )


def _about_mask(
    carrier: CarrierSettings, transmitter: Transmitter, tables: Tables
) -> Iterator[str]:
    """Warn of a mask that does not fit its carrier."""
    if not (carrier.mask and transmitter.mask):
        return
    name, stated_mhz = quote(carrier.mask.file), carrier.mask.bandwidth_mhz
    noted_mhz = carrier.mask.noted_bandwidths_mhz(tables)
    if noted_mhz and not np.isclose(noted_mhz, stated_mhz or 0, atol=0).any():
        yield (
            f"{name} mentions dBc in {describe_bandwidth(noted_mhz[0])}, but the study does not "
            "read its levels in that way. If its levels are relative to the carrier's whole "
            f"power, give the mask bandwidth_mhz = {noted_mhz[0]:g}."
        )
    if problem := carrier.mask.absolute_frequencies(carrier.frequency_mhz, tables):
        yield problem
        return
    offsets_mhz, rate_mhz = transmitter.mask._knots_mhz(), carrier.symbol_rate_mhz
    levels_db = transmitter.mask.level_db(offsets_mhz)
    nearest_mhz = np.abs(offsets_mhz[levels_db >= levels_db.max() - 3]).min()
    if transmitter.mask.level_db(0) < levels_db.max() - 10 and nearest_mhz > 2 * rate_mhz:
        yield (
            f"{name} has its peak {nearest_mhz:.10g} MHz from the carrier, whose symbol rate is "
            f"only {rate_mhz:g} MHz. Give the offsets in MHz from the carrier, with levels that "
            "decrease as the offset grows."
        )
    elif stated_mhz is None:
        yield from _about_mask_width(name, _width_mhz(offsets_mhz, levels_db), rate_mhz)
    elif carrier.receiver_filter and levels_db.max() > 6:
        yield (
            f"{name} lies up to {levels_db.max():.0f} dB above the carrier's own density, which "
            "overstates what passes the receiver's filter. Lower its highest rows to "
            f"{10 * np.log10(stated_mhz / rate_mhz):.1f} dBc."
        )


def _width_mhz(offsets_mhz: Floats, levels_db: Floats) -> float:
    """Integrate a mask within 20 dB of its peak, which gives about the carrier's bandwidth."""
    density = np.where(levels_db > -20, 10 ** (levels_db / 10), 0)
    return float(np.trapezoid(density, offsets_mhz))


def _about_mask_width(name: str, width_mhz: float, rate_mhz: float) -> Iterator[str]:
    """Warn of a mask that holds much more or much less than the carrier's power."""
    if width_mhz > _WIDTH_FACTOR * rate_mhz:
        fix = "If its offsets are in kHz, in Hz or in per cent, convert them to MHz."
    elif width_mhz < rate_mhz / _WIDTH_FACTOR:
        fix = "If its offsets are in GHz or in multiples of the bandwidth, convert them to MHz. "
        fix += "If they are from the carrier's edge, add half of its bandwidth to them."
    else:
        return
    yield (
        f"{name} describes a carrier about {width_mhz:.3g} MHz wide, but symbol_rate_mhz is "
        f"{rate_mhz:g}. {fix} Otherwise, check symbol_rate_mhz."
    )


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
        is_filter = section is not carrier.mask
        if len(beyond_mhz := needed_mhz[(needed_mhz < first_mhz) | (needed_mhz > last_mhz)]):
            yield (
                f"{quote(section.file)} covers {describe_band((first_mhz, last_mhz))}, but is "
                f"needed at {beyond_mhz[0]:.10g} MHz. Outside the table, the nearest row is used. "
                + (_other_unit(first_mhz, last_mhz, beyond_mhz[0]) if is_filter else "")
                + "Add rows up to that frequency."
            )


def _other_unit(first_mhz: float, last_mhz: float, needed_mhz: float) -> str:
    """Name the unit in which a filter's table would be near a frequency, if there is one."""
    if last_mhz < needed_mhz / 100:
        return "If its frequencies are in GHz, multiply them by 1000. "
    return "If its frequencies are in kHz, divide them by 1000. " * bool(
        first_mhz > 100 * needed_mhz
    )


def _stronger_channel(transmitter: Transmitter, band: ReferenceBand) -> Iterator[str]:
    """Warn if another channel gets more, as when this one is on a null or misses a tone."""
    low_mhz, high_mhz = band.edges_mhz()
    centre_mhz, half_mhz = (low_mhz + high_mhz) / 2, (high_mhz - low_mhz) / 2
    allocation = band.allocation_mhz
    if band.channels_mhz or allocation is None or allocation[1] - allocation[0] < 3 * half_mhz:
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
            f"band, gets {more}. Run the study for that channel too."
        )
