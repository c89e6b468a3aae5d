"""What the package raises and warns with."""


class InputError(ValueError):
    """Something the user gave cannot be used. The message says where, and how to mend it."""


class RunError(RuntimeError):
    """A sound study could not be finished. What was computed is saved, and a rerun goes on."""


class StudyWarning(UserWarning):
    """The study runs, but its result may not mean what its author expects."""
