"""The plain data that --json prints."""

import math
from typing import Any, Final

Record = dict[str, Any]

AGGREGATE = "aggregate"
WORST_FIRST: Final = ("fail", "undecided", "pass")


def judged(summary: Record) -> list[Record]:
    """List each system's record and, if there are several systems, that of the aggregate."""
    systems = summary["systems"]
    return [*systems, summary[AGGREGATE]] if AGGREGATE in summary else systems


def study_verdict(summary: Record, field: str = "verdict") -> str:
    """Give the worst verdict of the systems and the aggregate, which is that of the study."""
    return min((each[field] for each in judged(summary)), key=WORST_FIRST.index)


def finite(level_db: float) -> float | None:
    """Round a level for JSON, which has no infinity and no NaN."""
    return round(level_db, 6) if math.isfinite(level_db) else None
