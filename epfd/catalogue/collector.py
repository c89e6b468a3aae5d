"""Collecting the element sets of one file, with one rule for bad sets in all formats."""

from dataclasses import dataclass, field

from epfd.errors import InputError
from epfd.orbits.elements import MOST_SATELLITES, ElementSet
from epfd.words import counted

ONE_FORMAT = "Keep each format in a file of its own"


@dataclass
class Collector:
    """Collects the valid sets of a file. Every bad set raises an error or is counted."""

    source: str
    skip_bad: bool
    sets: list[ElementSet] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: int = 0
    _first_problem: str = ""

    def check_count(self, count: int) -> None:
        """Raise InputError if there are too many sets. An estimate can be checked first."""
        if count > MOST_SATELLITES:
            raise InputError(
                f"{self.source}: holds over {MOST_SATELLITES:,} element sets, which is the limit. "
                "Cut it down to the satellites and dates that you need."
            )

    def add(self, elements: ElementSet) -> None:
        """Keep a set. Raise ValueError if its values describe no orbit."""
        elements.check()
        self.sets.append(elements)

    def reject(self, place: str, reason: object) -> None:
        """Raise InputError for a bad set, or count it if the user asked to skip bad sets."""
        if not self.skip_bad:
            raise InputError(
                f"{self.source}, {place}: {reason}. Mend the set or download the file again. To go "
                "on without such sets, use skip_bad_sets = true in a study, or --skip-bad-sets."
            )
        self.skipped += 1
        self._first_problem = self._first_problem or f"{place}: {reason}"
        self.check_count(self.skipped)

    def warn(self, message: str) -> None:
        """Record a warning about this file."""
        self.warnings.append(f"{self.source}: {message}")

    def finish(self) -> None:
        """Warn of skipped sets. Raise InputError if all were skipped, or too many were kept."""
        self.check_count(len(self.sets))
        if self.skipped:
            skipped = f"{counted(self.skipped, 'bad set')}, the first at {self._first_problem}"
            if not self.sets:
                raise InputError(f"{self.source}: has no usable set, only {skipped}.")
            self.warn(f"skipped {skipped}.")
