"""Warnings about a system's carrier and pulses, which depend on the band and the telescope."""

from collections.abc import Iterator

from epfd.emission.carrier_warnings import carrier_warnings
from epfd.emission.model import EmissionModel
from epfd.emission.pulses import pulse_warnings
from epfd.orbits.flights import Fleet
from epfd.study.study import Study


def about_level(study: Study, emission: EmissionModel, fleet: Fleet) -> Iterator[str]:
    """Yield the warnings, each worded to follow a system's name."""
    if carrier := emission.stated_carrier:
        yield from carrier_warnings(carrier, study.reference_band, study.tables)
    if emission.pulse_width_s and emission.pulse_period_s:
        crossing_s = study.antenna.beamwidth_deg / max(study.fastest_rate_deg_s(fleet), 1e-9)
        times_s = crossing_s, study.settings.sampling.integration_s
        yield from pulse_warnings(emission.pulse_width_s, emission.pulse_period_s, *times_s)
        pulse_rate_mhz = 1e-6 / emission.pulse_width_s
        if carrier and pulse_rate_mhz > 1.01 * carrier.symbol_rate_mhz:
            yield (
                "its pulses have wider sidebands than its keying, and those are left out. "
                f"For square pulses, give symbol_rate_mhz = {pulse_rate_mhz:.4g}."
            )
