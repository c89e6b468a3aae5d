"""The keys of [criterion]. They say how the samples are judged, and never change them."""

from typing import Literal

from epfd.itu.ra1513 import AGGREGATE_CRITERION_PERCENT, SYSTEM_CRITERION_PERCENT
from epfd.schema.section import Section, key

Rule = Literal["sky", "every_cell"]

_PERCENT = {"ge": 0.001, "le": 99}


class CriterionSettings(Section):
    """[criterion]"""

    rule: Rule = key(
        "the rule for the study's verdict: the pooled sky (M.1583), or every cell (S.1586)",
        '"every_cell"',
        "sky",
    )
    weights: Literal["solid_angle", "equal"] = key(
        "how the sky cells are weighted in the pooled sky", '"equal"', "solid_angle"
    )
    percent: float = key(
        "the data loss that one system may cause", "2", float(SYSTEM_CRITERION_PERCENT), **_PERCENT
    )
    aggregate_percent: float = key(
        "the data loss that all systems together may cause",
        "5",
        float(AGGREGATE_CRITERION_PERCENT),
        **_PERCENT,
    )

    def percent_for(self, *, aggregate: bool) -> float:
        """Give the loss that is allowed. A whole number stays one, so that it prints as 2."""
        percent = self.aggregate_percent if aggregate else self.percent
        return int(percent) if percent == int(percent) else percent
