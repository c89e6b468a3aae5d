"""Which satellites last through a study, and whether the loss of the others could matter."""

import math

import numpy as np

from epfd.errors import InputError
from epfd.orbits.flights import Fleet, Flights
from epfd.orbits.lifetimes import Lifetimes, find_lifetimes
from epfd.study.study import Study
from epfd.times import format_utc
from epfd.words import counted

HARMLESS_FRACTION = 0.01  # 0.04 dB of the mean power


class DecayTimes:
    """When satellites decay or fail in SGP4. Each fleet and period is searched once."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, float, float], Lifetimes] = {}

    def lifetimes(self, fleet: Fleet, begin_s: float, end_s: float) -> Lifetimes:
        """Find when each satellite first fails, on the way from its epoch to a period."""
        if isinstance(fleet, Flights):
            return Lifetimes(np.zeros(0), np.zeros(0))
        if (known := (fleet.key, begin_s, end_s)) not in self._found:
            self._found[known] = find_lifetimes(fleet, begin_s, end_s)
        return self._found[known]

    def of_study(self, study: Study) -> list[Lifetimes]:
        """Find each group's lifetimes. Raises InputError if one has no satellite at any time."""
        begin_s, end_s = study.settings.sampling.period_s()
        found = [self.lifetimes(fleet, begin_s, end_s) for fleet in study.fleets]
        for group, (before_s, after_s) in zip(study.settings.groups, found, strict=True):
            ever = (before_s < end_s) & (begin_s < after_s) & (before_s < after_s)
            if not (group.keys.airborne or ever.any()):
                raise InputError(
                    f"{group.title}: SGP4 loses every satellite, by decay or by an error, between "
                    f"its epoch and {format_utc(begin_s)}. Move sampling.start nearer the epochs, "
                    "or set drag = false."
                )
        return found

    def warnings(self, study: Study) -> list[str]:
        """List the study's own warnings, and one for each group that loses too many satellites."""
        found = list(study.warnings)
        for group, lifetimes in zip(study.settings.groups, self.of_study(study), strict=True):
            lasting = lifetimes.covers(*study.settings.sampling.period_s())
            if len(lasting) and (fraction := 1 - lasting.mean()) > HARMLESS_FRACTION:
                effect = (
                    f"up to {-10 * math.log10(1 - fraction):.2f} dB" if fraction < 1 else "much"
                )
                found.append(
                    f"{group.title}: {int((~lasting).sum()):,} of "
                    f"{counted(len(lasting), 'satellite')} decay or fail in SGP4 and are dropped, "
                    f"which lowers the mean power by {effect}. If the real satellites keep their "
                    "altitude, set drag = false."
                )
        return list(dict.fromkeys(found))
