"""The points that a report is about. A single result is one point."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from epfd.config.settings import Settings
from epfd.records import AGGREGATE, Record, judged
from epfd.results.result import Result, SweepResult
from epfd.wording.findings import ALL_SYSTEMS
from epfd.wording.labels import SweptKey
from epfd.wording.statements import place, reservation
from epfd.words import printable


class Point(NamedTuple):
    """One result, with its place in the sweep."""

    number: int
    parameters: dict[str, Any]
    keys: list[SweptKey]
    result: Result
    settings: Settings
    record: Record

    @property
    def fields(self) -> list[str]:
        """The values of the swept keys, for a table."""
        return [key.field(self.settings, self.parameters[key.path]) for key in self.keys]

    @property
    def name(self) -> str:
        """The point's number and values, for a sentence."""
        values = (key.describe(self.settings, self.parameters[key.path]) for key in self.keys)
        return f"point {self.number} ({', '.join(values)})"

    @property
    def limiting(self) -> Record:
        """The figures of the system, or of the aggregate, that has the least margin."""
        return min(judged(self.record), key=self.margin_db)

    def margin_db(self, system: Record) -> float:
        """Give a system's margin under the leading rule."""
        found = system[margin_name(self.record)]
        return math.inf if found is None else found

    def name_of(self, system: Record, together: str = ALL_SYSTEMS) -> str:
        """Name a system, or the aggregate."""
        return together if system is self.record.get(AGGREGATE) else printable(system["name"])

    def verdict_of(self, owner: Record, field: str = "verdict") -> str:
        """Give a verdict, with the reservation of a pass whose inputs were warned of."""
        return f"{owner[field]}{reservation(owner[field], self.record['input_warnings'])}"


def margin_name(record: Record) -> str:
    """Name the field that holds the margin of the leading rule."""
    return "margin_db" if record["rule"] == "sky" else "worst_cell_margin_db"


def points_of(opened: Result | SweepResult) -> list[Point]:
    """List the points of a result or a sweep."""
    pairs = opened.points if isinstance(opened, SweepResult) else [({}, opened)]
    settings = [result.metadata.settings for _, result in pairs]
    keys = [SweptKey(path, settings) for path in pairs[0][0]]
    return [
        Point(number + 1, parameters, keys, result, settings[number], result.summary())
        for number, (parameters, result) in enumerate(pairs)
    ]


def worst_point(points: Sequence[Point]) -> Point:
    """Find the point with the least margin. One that fails comes before any that does not."""
    return min(
        points,
        key=lambda point: (
            point.record["verdict"] != "fail",
            point.margin_db(point.limiting),
            -max(each["data_loss_percent"] or 0 for each in judged(point.record)),
            not point.record["counted_integrations"],
        ),
    )


def notable_points(points: Sequence[Point]) -> dict[str, Point]:
    """Find the worst point and the one whose margin is nearest to zero, by their titles."""
    worst = worst_point(points)
    marginal = min([worst, *points], key=lambda point: abs(point.margin_db(point.limiting)))
    if marginal is worst:
        return {"The worst point, which is also the most marginal": worst}
    return {"The worst point": worst, "The most marginal point": marginal}


def worst_by_site(points: Sequence[Point]) -> dict[str, Point]:
    """Find each site's worst point. Returns nothing unless there are several sites."""
    sites: dict[str, list[Point]] = {}
    for point in points:
        sites.setdefault(place(point.settings.telescope), []).append(point)
    return {site: worst_point(own) for site, own in sites.items() if len(sites) > 1}
