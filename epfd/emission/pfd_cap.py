"""The keys of the caps on the pfd of steered beams. `back_off.py` applies them."""

import math
from collections.abc import Iterator

from epfd.emission.model import DECIBELS
from epfd.errors import InputError
from epfd.schema.section import Conflict, Given, Section, key


class PfdCapSettings(Section):
    """The highest pfd that is allowed on the ground. The beams' power is lowered to meet it."""

    beam_dbw_m2: float | None = key("the highest pfd of one beam", "-85", None, **DECIBELS)
    satellite_dbw_m2: float | None = key(
        "the highest total pfd of one satellite's beams on one frequency", "-83", None, **DECIBELS
    )
    bandwidth_mhz: float | None = key(
        "the bandwidth in which the caps are stated, if it is not that of the beams' level",
        "1",
        None,
        ge=1e-9,
        le=1e7,
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Require a cap."""
        if not given.keys() & {"beam_dbw_m2", "satellite_dbw_m2"}:
            yield "", "has no cap. Give beam_dbw_m2 or satellite_dbw_m2."

    def relative_db(self, level_db: float, level_mhz: float | None) -> list[float]:
        """Give the caps of a beam and of a satellite, less a level that holds in a bandwidth.

        A missing cap is infinite.
        """
        if self.bandwidth_mhz:
            if level_mhz is None:
                raise InputError("pfd_cap needs the reference bandwidth. Give band.bandwidth_mhz.")
            level_db += 10 * math.log10(self.bandwidth_mhz / level_mhz)
        caps_db = self.beam_dbw_m2, self.satellite_dbw_m2
        return [math.inf if each is None else each - level_db for each in caps_db]
