"""Write docs/reference.md from the keys that the package declares. `make docs` runs this."""

import inspect
import re
from pathlib import Path

from pydantic.fields import FieldInfo

from epfd.config.observatories import OBSERVATORIES
from epfd.config.settings import Settings
from epfd.config.sweep import RangeSettings, RowsSettings
from epfd.schema.section import Section, choices_of, kinds_of, tables_of, tag_of, takes_list
from epfd.wording.toml_text import toml_value

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"

Model = type[Section]
Headings = dict[Model, str]

_INTRODUCTION = """\
# Study file reference

<!-- Written by `make docs` from the keys that the package declares. Change them there. -->

This page lists every key. [Study files](study.md) and [Models](models.md) explain the keys, and say
what happens if you leave out one that has no default. The name of a key ends in its unit. A table
may also be written on one line, as in `emission = { model = "isotropic", eirp_dbw = -45 }`."""
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def reference() -> str:
    """The page."""
    headings: Headings = {Settings: "The top level"}
    _name_tables(Settings, "", headings)
    headings[RangeSettings] = "A range in `[sweep]`"
    headings[RowsSettings] = "The protected bands in `[sweep]`"
    parts = [_describe(model, headings) for model in headings]
    return "\n\n".join([_INTRODUCTION, *parts, _sites()]) + "\n"


def _name_tables(model: Model, path: str, headings: Headings) -> None:
    """A table that may stand in several places is described at the first."""
    for name, info in model.model_fields.items():
        table = f"[[{path}{name}]]" if takes_list(info) else f"[{path}{name}]"
        new = [inner for inner in tables_of(info) if inner not in headings]
        for inner in new:
            tag = tag_of(inner)
            headings[inner] = f"`{table}`" + (f' with `{tag.key} = "{tag.value}"`' if tag else "")
        for inner in new:
            _name_tables(inner, f"{path}{name}.", headings)


def _describe(model: Model, headings: Headings) -> str:
    parts = [f"{'###' if '.' in headings[model] else '##'} {headings[model]}"]
    if not (summary := inspect.cleandoc(model.__doc__ or "")).startswith("["):
        parts.append(summary)
    tag = tag_of(model)
    rows = [
        [f"`{name}`", _meaning(info), _default(info), _values(info, headings), _example(info)]
        for name, info in model.model_fields.items()
        if not (tag and name == tag.key)
    ]
    if rows:
        parts.append(_table(["Key", "Meaning", "Default", "Values", "Example"], rows))
    # Columns without any limits are those of the stored table, and not of the user's file.
    if any((columns := getattr(model, "COLUMNS", {})).values()):
        listed = ", ".join(
            f"`{name}`" + (f" ({_number(ends[0])} to {_number(ends[1])})" if ends else "")
            for name, ends in columns.items()
        )
        parts.append(f"The file's columns: {listed}.")
    return "\n\n".join(parts)


def _meaning(info: FieldInfo) -> str:
    text = re.sub(r'\[+\w+\]+|[*?]|"\w+"|\b\w+_\w+', r"`\g<0>`", info.description or "")
    return text[:1].upper() + text[1:]


def _example(info: FieldInfo) -> str:
    return "" if tables_of(info) else f"`{(info.examples or [''])[0]}`"


def _default(info: FieldInfo) -> str:
    if info.is_required():
        return "required"
    value = info.default
    if isinstance(value, Section):
        return f'`"{tag.value}"`' if (tag := tag_of(type(value))) else ""
    if isinstance(value, list) and value and tables_of(info):
        return f"`{toml_value([item.model_dump() for item in value])}`"
    if value in (None, [], {}):
        return ""
    return _number(value) if type(value) in (int, float) else f"`{toml_value(value)}`"


def _values(info: FieldInfo, headings: Headings) -> str:
    words = [f"`{toml_value(choice)}`" for choice in choices_of(info)]
    if models := tables_of(info):
        labels = [f'`"{tag.value}"`' if (tag := tag_of(model)) else "its keys" for model in models]
        anchors = [re.sub(r"[^\w -]", "", headings[model]).replace(" ", "-") for model in models]
        return ", ".join([*words, *(f"[{a}](#{b})" for a, b in zip(labels, anchors, strict=True))])
    kinds = kinds_of(info)
    words += ["`true`", "`false`"] * (bool in kinds and str not in kinds)
    limits = [x for kind in (info, *kinds) if isinstance(kind, FieldInfo) for x in kind.metadata]
    bounds = [
        f"{sign} {_number(getattr(limit, name))}"
        for name, sign in _BOUNDS.items()
        for limit in limits
        if hasattr(limit, name)
    ]
    return ", ".join([*["whole number"] * (int in kinds and bool(bounds)), *bounds, *words])


def _number(value: float) -> str:
    """Write a large power of ten, as many limits are, with an exponent."""
    text = str(int(value)) if value == int(value) else str(value)
    return re.sub(r"(?<=^1)0{6,}$", lambda zeros: f"e{len(zeros[0])}", text).replace("e-0", "e-")


def _sites() -> str:
    columns = ["`site`", "`latitude_deg`", "`longitude_deg`", "`height_m`", "`diameter_m`", "Also"]
    rows = [[each.name, *map(_number, each[1:5]), each.other_name] for each in OBSERVATORIES]
    return f"## Sites\n\n{_table(columns, rows)}"


def _table(columns: list[str], rows: list[list[str]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
