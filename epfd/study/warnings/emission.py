"""Warnings about a system's carrier, its pulses, its satellites' levels and its code."""

from collections import defaultdict
from collections.abc import Iterator

from epfd.emission.carrier_warnings import carrier_warnings
from epfd.emission.levels import LevelsSettings, labels_of
from epfd.emission.model import EmissionModel
from epfd.emission.pulses import pulse_warnings
from epfd.files.levels import comparable
from epfd.orbits.flights import Fleet
from epfd.schema.attachments import Script
from epfd.schema.section import walk
from epfd.study.study import Study
from epfd.words import counted, quote

_USUAL_UNMATCHED = 0.1  # the fraction of a file's rows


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
                "its pulses have wider sidebands than the modulation of its carrier, and the "
                "model leaves the sidebands of pulses out. To include them for square pulses, "
                f"give the carrier symbol_rate_mhz = {pulse_rate_mhz:.4g}."
            )


def about_levels_files(study: Study) -> Iterator[str]:
    """Warn of a file of levels whose rows match few or none of a system's satellites."""
    served: dict[tuple[str, LevelsSettings], list[Fleet]] = defaultdict(list)
    for group, fleet in study.groups_and_fleets:
        if levels := group.keys.emission.levels:
            served[group.system_name, levels].append(fleet)
    for (system, levels), fleets in served.items():
        column, rows = levels.rows(study.tables)
        labels = [label for fleet in fleets for label in labels_of(fleet, column)]
        listed, present = ({comparable(each): each for each in some} for some in (rows, labels))
        unknown = [label for name, label in listed.items() if name not in present]
        omitted = [label for name, label in present.items() if name not in listed]
        # A survey may list some satellites that have decayed since, or more than are selected.
        if omitted and len(unknown) > _USUAL_UNMATCHED * len(rows):
            yield (
                f"System {quote(system)}: {len(rows) - len(unknown) or 'none'} of the "
                f"{counted(len(rows), 'row')} of {quote(levels.file)} match a satellite. The file "
                f"has {column}s such as {_examples(unknown)}, and the system has "
                f"{_examples(omitted)}. A satellite without a row has an offset of 0 dB. Write "
                f"the {column}s in the file as the system has them."
            )


def about_scripts(study: Study) -> Iterator[str]:
    """Warn once of each Python file that reads a file which the study does not keep."""
    scripts = (each for each in walk(study.settings) if isinstance(each, Script))
    yield from dict.fromkeys(w for each in scripts for w in each.file_warnings(study.tables))


def _examples(labels: list[str]) -> str:
    return ", ".join(quote(label, 40) for label in labels[:3])
