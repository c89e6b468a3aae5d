"""The axes of a sweep, found again from its points."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

Point = Mapping[str, Any]


def sweep_axes(points: Sequence[Point]) -> list[list[str]]:
    """Group the swept keys that move together. The points are the product of the groups."""

    def steps(names: list[str]) -> int:
        return len({step(point, names) for point in points})

    rest, axes = list(points[0]), []
    while rest:
        cuts = range(1, len(rest) + 1)
        cut = next(n for n in cuts if steps(rest[:n]) * steps(rest[n:]) == steps(rest))
        axes.append(rest[:cut])
        rest = rest[cut:]
    return axes


def step(point: Point, names: Sequence[str]) -> str:
    """Write a point's values of some keys, as text that can be compared and hashed."""
    return json.dumps([point[name] for name in names])
