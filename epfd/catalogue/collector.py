"""What the readers of all formats share: the sets found so far, and the rule for bad ones."""

from dataclasses import dataclass, field

from epfd.errors import InputError
from epfd.orbits.elements import MOST_SATELLITES, ElementSet
from epfd.words import counted

ONE_FORMAT = "Keep each format in a file of its own"


@dataclass
class Collector:
    """Takes each set, or the reason why it is unusable. Nothing is passed over in silence."""

    source: str
    skip_bad: bool
    sets: list[ElementSet] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    skipped: int = 0
    _first_fault: str = ""

    def expect(self, count: int) -> None:
        """Refuse a file whose rough count of sets is beyond the limit, before parsing it."""
        if count > MOST_SATELLITES:
            raise InputError(
                f"{self.source}: holds over {MOST_SATELLITES:,} element sets, which is the limit. "
                "Cut it down to the satellites and dates that you need."
            )

    def add(self, elements: ElementSet) -> None:
        """Keep a set. Raises ValueError if no orbit has such values."""
        elements.check()
        self.sets.append(elements)

    def reject(self, place: str, reason: object) -> None:
        """Refuse the file for a bad set, or count the set if the user asked to skip such ones."""
        if not self.skip_bad:
            raise InputError(
                f"{self.source}, {place}: {reason}. Mend the set or download the file again. To go "
                "on without such sets, use skip_bad_sets = true in a study, or --skip-bad-sets."
            )
        self.skipped += 1
        self._first_fault = self._first_fault or f"{place}: {reason}"
        self.expect(self.skipped)

    def note(self, remark: str) -> None:
        """Tell the user something about this file."""
        self.notes.append(f"{self.source}: {remark}")

    def finish(self) -> None:
        """Account for the skipped sets."""
        self.expect(len(self.sets))
        if self.skipped:
            skipped = f"{counted(self.skipped, 'bad set')}, the first at {self._first_fault}"
            if not self.sets:
                raise InputError(f"{self.source}: has no usable set, only {skipped}.")
            self.note(f"skipped {skipped}.")
