"""Every key of a study, for the report's annex. A sweep's keys list the values of all points."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from epfd.config.settings import Settings
from epfd.schema.section import Section
from epfd.wording.labels import shortened
from epfd.wording.toml_text import toml_value


class Setting(NamedTuple):
    """One key, with the values that the points give it."""

    name: str
    meaning: str
    values: list[str]
    default: bool


class Table(NamedTuple):
    """One table of the study."""

    rows: list[Setting]
    unset: list[str]


def settings_by_table(points: Sequence[Settings]) -> dict[str, Table]:
    """List every key, defaults included, under the path of its table."""
    found: dict[str, list[Section]] = {}
    for settings in points:
        for path, section in _walk(settings, ""):
            found.setdefault(path, []).append(section)
    found[""] = found.pop("")  # the study's root only lists the tables that it lacks
    return {path: _table(sections, len(points)) for path, sections in found.items()}


def _walk(section: Section, path: str) -> Iterator[tuple[str, Section]]:
    """Yield a table of the study and all tables within it, each with its path."""
    yield path, section
    for name, value in section:
        inner = f"{path}.{name}".lstrip(".")
        if isinstance(value, Section):
            yield from _walk(value, inner)
        elif is_table(value):
            for number, item in enumerate(value, 1):
                yield from _walk(item, f"{inner}.{getattr(item, 'name', number)}")


def is_table(value: object) -> bool:
    """Whether a value is a table of the study, or a list of tables."""
    return isinstance(value[0] if isinstance(value, list) and value else value, Section)


def _table(sections: list[Section], points: int) -> Table:
    """List the keys of one table, with the values that the points give them."""
    rows, unset = [], []
    keys = {name: info for each in sections for name, info in type(each).model_fields.items()}
    for name, info in keys.items():
        values = [getattr(each, name, None) for each in sections]
        if info.exclude or any(map(is_table, values)):
            continue
        if all(value in (None, [], {}) for value in values):
            unset.append(name)
            continue
        texts = [_format_value(value) for value in values + [None] * (len(values) < points)]
        default = all(value == info.default for value in values)
        rows.append(Setting(name, info.description or "", distinct(texts), default))
    return Table(sorted(rows, key=lambda row: row.name not in ("model", "name")), unset)


def _format_value(value: object) -> str:
    """Format a key's value for the page."""
    return "not set" if value is None else toml_value(value).removesuffix(".0")


def distinct(texts: Iterable[str]) -> list[str]:
    """List the distinct texts, or only some of them if they are many."""
    return shortened(list(dict.fromkeys(texts)))
