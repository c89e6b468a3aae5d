"""Writing single values and keys as a study file has them."""

import json
import re
from datetime import datetime
from typing import Any

from epfd.config.document import UNSET
from epfd.times import format_iso


def toml_value(value: Any) -> str:
    """Write a value in TOML, in full and on one line."""
    if isinstance(value, dict):
        return f"{{ {', '.join(map(toml_assignment, value.items()))} }}" if value else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, datetime):
        return format_iso(value)
    if isinstance(value, str):
        quoted = json.dumps(value, ensure_ascii=False)
        return "".join(char if char.isprintable() else f"\\U{ord(char):08x}" for char in quoted)
    return json.dumps(UNSET if value is None else value)


def toml_assignment(pair: tuple[str, Any]) -> str:
    """Write a key with its value."""
    return f"{toml_key(pair[0])} = {toml_value(pair[1])}"


def toml_key(name: str) -> str:
    """Quote a key if TOML requires it."""
    return name if re.fullmatch("[A-Za-z0-9_-]+", name) else toml_value(name)
