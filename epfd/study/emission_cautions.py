"""Warnings about a system's carrier and pulses."""

from collections.abc import Iterator

from epfd.antennas.patterns import beamwidth_deg
from epfd.study.carrier_cautions import carrier_cautions
from epfd.study.pulses import pulse_caution
from epfd.study.study import Study
from epfd.words import quote


def find_emission_cautions(study: Study) -> Iterator[str]:
    """For each system in turn."""
    for system, fleet in zip(study.settings.system, study.fleets, strict=True):
        emission, carrier = system.emission, system.emission.stated_carrier
        remarks = list(carrier_cautions(carrier, study.reference)) if carrier else []
        if emission.pulse_width_s and emission.pulse_period_s:
            crossing_s = beamwidth_deg(study.antenna) / max(study.fastest_rate_deg_s(fleet), 1e-9)
            times_s = crossing_s, study.settings.sampling.integration_s
            remarks += pulse_caution(emission.pulse_width_s, emission.pulse_period_s, *times_s)
            pulse_rate_mhz = 1e-6 / emission.pulse_width_s
            if carrier and pulse_rate_mhz > 1.01 * carrier.symbol_rate_mhz:
                remarks.append(
                    "its pulses have wider sidebands than its keying, and those are left out. "
                    f"For square pulses, give symbol_rate_mhz = {pulse_rate_mhz:.4g}."
                )
        yield from (f"System {quote(system.name)}: {remark}" for remark in remarks)
