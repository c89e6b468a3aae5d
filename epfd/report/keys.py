"""A study's settings, written as a study file writes them."""

import json
import re
from datetime import datetime
from typing import Any

from epfd.study.settings import Settings


def toml_value(value: Any) -> str:
    """A value in TOML, whole and on one line."""
    if isinstance(value, dict):
        return f"{{ {', '.join(map(_assignment, value.items()))} }}" if value else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, str):
        quoted = json.dumps(value, ensure_ascii=False)
        return "".join(char if char.isprintable() else f"\\U{ord(char):08x}" for char in quoted)
    return json.dumps(value)


def toml_study(settings: Settings) -> str:
    """A study file that gives these resolved settings. It leans on no default."""
    tables = settings.model_dump(exclude_none=True)
    # These were spelt out from `site` and `starts`, and a file may not give both.
    if "site" in tables["telescope"]:
        for name in ("latitude_deg", "longitude_deg", "height_m"):
            del tables["telescope"][name]
    if "starts" in tables["sampling"]:
        for name in ("trials", "start", "span_days"):
            del tables["sampling"][name]
    return "\n".join(_lines(tables, "")).strip()


def _lines(table: dict[str, Any], path: str) -> list[str]:
    lines, later = [], []
    for name, value in table.items():
        inner = f"{path}{_key(name)}"
        if isinstance(value, dict):
            later += ["", f"[{inner}]", *_lines(value, f"{inner}.")]
        elif isinstance(value, list) and all(isinstance(item, dict) for item in value):
            for item in value:
                later += ["", f"[[{inner}]]", *_lines(item, f"{inner}.")]
        else:
            lines.append(_assignment((name, value)))
    return lines + later


def _assignment(pair: tuple[str, Any]) -> str:
    return f"{_key(pair[0])} = {toml_value(pair[1])}"


def _key(name: str) -> str:
    return name if re.fullmatch("[A-Za-z0-9_-]+", name) else toml_value(name)
