"""A pattern that is given as the user's Python function."""

from collections.abc import Callable
from typing import ClassVar, Literal

import numpy as np

from epfd.antennas.pattern import PATTERN_NAME, PROBES_DEG, CircularPattern, PatternModel
from epfd.arrays import Floats
from epfd.schema.attachments import Script, Tables
from epfd.schema.section import key


class FunctionPattern(CircularPattern):
    """A function of the angle. Its peak and its steps are found by sampling."""

    def __init__(self, function: Callable[[Floats, tuple[int, ...]], Floats]) -> None:
        self._function, self.breakpoints_deg = function, np.zeros(0)
        self.gain_max_dbi = float(self.gain_dbi(PROBES_DEG).max())

    def gain_dbi(self, angle_deg: Floats) -> Floats:
        """See `CircularPattern`."""
        return self._function(angle_deg.copy(), angle_deg.shape)


class PythonPattern(PatternModel, Script):
    """A pattern from the user's function."""

    TITLE: ClassVar = "Python"

    name: Literal["python"] = key(PATTERN_NAME, '"python"')

    def build(self, tables: Tables, diameter_wavelengths: float = 0.0) -> FunctionPattern:
        """Run the user's file, and take the function from it."""
        return FunctionPattern(self.load(tables))

    def check(self, tables: Tables) -> None:
        """Call the function, with two numbers of angles."""
        self.build(tables).gain_dbi(np.linspace(0, 180, 7))
