"""All that a result assumes, as tables. A sweep's points share one, which shows what varies."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from epfd.digest import digest
from epfd.orbits.elements import Elements
from epfd.report.keys import toml_value
from epfd.results.stored import Stored
from epfd.study.section import Section
from epfd.study.settings import Settings
from epfd.times import format_utc
from epfd.words import counted

_MOST_VALUES = 12
_MOST_ROWS = 40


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


class Attachment(NamedTuple):
    """A user's file, as the result keeps it."""

    name: str
    note: str
    text: str


def merged(points: Sequence[dict[str, str]]) -> dict[str, list[str]]:
    """For each label, the distinct texts that the points have."""
    labels = dict.fromkeys(label for point in points for label in point)
    return {label: _distinct(point.get(label, "none") for point in points) for label in labels}


def settings_by_table(points: Sequence[Settings]) -> dict[str, Table]:
    """Every key, defaults included, by the path of its table."""
    found: dict[str, list[Section]] = {}
    for settings in points:
        for path, section in _walk(settings, ""):
            found.setdefault(path, []).append(section)
    found[""] = found.pop("")  # the study's root only lists the tables that it lacks
    return {path: _table(sections, len(points)) for path, sections in found.items()}


def emissions(settings: Settings) -> list[str]:
    """Each system's model and power, which its verdict is about."""
    stated = [(each.emission.model, *each.emission.stated_power()) for each in settings.system]
    return [f"{model}, {key} = {value:g} {unit}" for model, key, value, unit in stated]


def inputs(points: Sequence[Stored]) -> tuple[dict[str, list[str]], list[Attachment]]:
    """Each system's orbits in words, and the users' files. Python among them is only quoted."""
    orbits, attachments = [], {}
    for stored in points:
        study = stored.contents().study
        pairs = zip(stored.settings.system, study.fleets, strict=True)
        orbits.append({s.name: _orbits(f) for s, f in pairs if isinstance(f, Elements)})
        for source, table in study.tables.items():
            name, _, columns = source.rpartition(": ")
            if columns == "source":
                note, text = "Python", table.tobytes().decode(errors="replace")
            else:
                rows = [",".join(f"{value:.10g}" for value in row) for row in table[:_MOST_ROWS]]
                note, text = counted(len(table), "row"), "\n".join([columns, *rows])
                note += f", of which the first {_MOST_ROWS} are shown" * (len(table) > _MOST_ROWS)
            attachments[source, digest("", [table])] = Attachment(name, note, text)
    return merged(orbits), list(attachments.values())


def _walk(section: Section, path: str) -> Iterator[tuple[str, Section]]:
    yield path, section
    for name, value in section:
        inner = f"{path}.{name}".lstrip(".")
        if isinstance(value, Section):
            yield from _walk(value, inner)
        elif _is_table(value):
            for number, item in enumerate(value, 1):
                yield from _walk(item, f"{inner}.{getattr(item, 'name', number)}")


def _is_table(value: object) -> bool:
    return isinstance(value[0] if isinstance(value, list) and value else value, Section)


def _table(sections: list[Section], points: int) -> Table:
    rows, unset = [], []
    keys = {name: info for each in sections for name, info in type(each).model_fields.items()}
    for name, info in keys.items():
        values = [getattr(each, name, None) for each in sections]
        if info.exclude or any(map(_is_table, values)):
            continue
        if all(value in (None, [], {}) for value in values):
            unset.append(name)
            continue
        texts = [_show(value) for value in values + [None] * (len(values) < points)]
        default = all(value == info.default for value in values)
        rows.append(Setting(name, info.description or "", _distinct(texts), default))
    return Table(sorted(rows, key=lambda row: row.name not in ("model", "name")), unset)


def _show(value: object) -> str:
    return "not set" if value is None else toml_value(value).removesuffix(".0")


def _orbits(fleet: Elements) -> str:
    def span(low: str, high: str) -> str:
        return low if low == high else f"{low} to {high}"

    days = [format_utc(each)[:10] for each in (fleet.epoch_s.min(), fleet.epoch_s.max())]
    altitude_km, inclination_deg = fleet.altitude_km, fleet.records["inclination_deg"]
    return (
        f"{counted(len(fleet), 'satellite')} at "
        f"{span(f'{altitude_km.min():.0f}', f'{altitude_km.max():.0f}')} km, inclined "
        f"{span(f'{inclination_deg.min():.1f}', f'{inclination_deg.max():.1f}')}°, with elements "
        f"of {span(*days)}"
    )


def _distinct(texts: Iterable[str]) -> list[str]:
    found = list(dict.fromkeys(texts))
    if len(found) <= _MOST_VALUES:
        return found
    return [*found[:3], f"… {len(found) - 4:,} more …", found[-1]]
