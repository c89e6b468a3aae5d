"""Writing a study's settings as the text of a study file."""

import re
from collections.abc import Sequence
from typing import Any

from epfd.config.document import canonical, value_at
from epfd.config.settings import Settings
from epfd.results.axes import sweep_axes
from epfd.wording.toml_text import toml_assignment, toml_key, toml_value


def toml_study(points: Sequence[Settings], swept: Sequence[dict[str, Any]]) -> str:
    """Write a study file that gives these resolved settings. `swept` has each point's values."""
    tables = _common([_as_given(settings) for settings in points])
    # A swept name has no shared value, but the sweep's keys may address the system by it.
    for system, first in zip(tables.get("system", []), points[0].system, strict=False):
        system.setdefault("name", first.name)
        for group, first_group in zip(system.get("group", []), first.group, strict=False):
            group.setdefault("name", first_group.name)
    axes = []
    for names in sweep_axes(swept):
        steps = {toml_value(step := [point[name] for name in names]): step for point in swept}
        axes.append(
            {
                path: [step[n] for step in steps.values()]
                for n, name in enumerate(names)
                for path in _in_groups(name, points, swept)
            }
        )
    lines = _lines(tables, "")
    for axis in filter(None, axes):
        lines += ["", "[[sweep.together]]", *map(toml_assignment, axis.items())]
    return "\n".join(lines).strip()


def _in_groups(path: str, points: Sequence[Settings], swept: Sequence[dict[str, Any]]) -> list[str]:
    """Move a swept key of a system to the groups that inherited it, since only they are written."""
    dumps = [settings.model_dump() for settings in points]
    match = re.fullmatch(
        r"system\.(\d+)\.(?!group\.|name$|grow_to$)(.+)", canonical(dumps[0], path)
    )
    if not match:
        return [path]
    number, key, found = int(match[1]) - 1, match[2], []
    for place in range(len(points[0].system[number].group)):
        values = [value_at(each["system"][number]["group"][place], key) for each in dumps]
        # The group inherited the key if its value changes exactly when the swept one does.
        pairs = {(repr(own), repr(point[path])) for own, point in zip(values, swept, strict=True)}
        if len(pairs) == len({own for own, _ in pairs}) == len({given for _, given in pairs}) > 1:
            found.append(f"system.{number + 1}.group.{place + 1}.{key}")
    return found if points[0].system[number].group else [path]


def _as_given(settings: Settings) -> dict[str, Any]:
    """Drop defaults and derived values, since a study file may not give a thing in two ways."""
    tables = settings.model_dump(exclude_none=True, exclude_defaults=True)
    for keys in (each for system in tables["system"] for each in system.get("group", [system])):
        if "beams_off_radius_km" in keys.get("avoidance", {}):
            keys["avoidance"].setdefault("beams_off_within_deg", 0.0)
    if "site" in tables["telescope"]:
        for name in ("latitude_deg", "longitude_deg", "height_m"):
            del tables["telescope"][name]
    if "starts" in tables["sampling"]:
        for name in ("trials", "start", "span_days"):
            tables["sampling"].pop(name, None)
    return tables


def _common(nodes: list[Any]) -> Any:
    """Keep what is equal in all points, or return None. The rest follows from the swept keys."""
    first = nodes[0]
    if all(node == first for node in nodes):
        return first
    if all(isinstance(node, dict) for node in nodes):
        inner = {name: _common([node.get(name) for node in nodes]) for name in first}
        return {name: value for name, value in inner.items() if value is not None}
    if all(_holds_tables(node) and len(node) == len(first) for node in nodes):
        return [_common(list(items)) for items in zip(*nodes, strict=True)]
    return None


def _holds_tables(value: Any) -> bool:
    """Whether a value is a list of tables."""
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _lines(table: dict[str, Any], path: str) -> list[str]:
    """Write a table's keys, and then the tables within it."""
    lines, later = [], []
    for name, value in table.items():
        inner = f"{path}{toml_key(name)}"
        if isinstance(value, dict):
            later += ["", f"[{inner}]", *_lines(value, f"{inner}.")]
        elif _holds_tables(value):
            for item in value:
                later += ["", f"[[{inner}]]", *_lines(item, f"{inner}.")]
        else:
            lines.append(toml_assignment((name, value)))
    return lines + later
