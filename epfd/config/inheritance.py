"""A study that extends another file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from epfd.config.document import UNSET, Document, read_document, take
from epfd.config.windows_paths import names_files
from epfd.errors import InputError
from epfd.files.archives import with_native_separators
from epfd.schema.checking import format_value


def inherit(
    document: Mapping[str, Any], folder: Path, source: str, chain: tuple[Path, ...] = ()
) -> tuple[Document, list[str]]:
    """Lay a document over the file that it extends. Also returns notes on how files were read."""
    own, name = take(document, "extends")
    if name is None:
        return own, []
    if not isinstance(name, str | Path) or "\0" in str(name):
        raise InputError(
            f'{source}: extends = {format_value(name)}: name one file, such as "base.toml".'
        )
    name = with_native_separators(str(name), folder)
    path = folder / Path(name).expanduser()
    if path.resolve() in chain:
        raise InputError(
            f"{source}: extends = {format_value(name)} makes a loop of studies that extend each "
            "other. Remove one of their extends lines."
        )
    try:
        base, notes = read_document(path)
    except InputError as error:
        raise InputError(f"{source} extends {error}") from None
    base, more = inherit(base, path.parent, str(path), (*chain, path.resolve()))
    return lay_over(_rebase(base, Path(name).expanduser().parent), own), notes + more


def lay_over(base: Mapping[str, Any], own: Mapping[str, Any], *, sweep: bool = False) -> Document:
    """Change a table key by key. The value "unset" removes a key."""
    merged = dict(base)
    for name, value in own.items():
        merged, inherited = take(merged, name)
        if isinstance(value, str) and value == UNSET and name != "name":
            continue
        if name.lower() in ("system", "group") and inherited is not None:
            value = _merge_by_name(as_list(inherited), as_list(value))
        elif isinstance(inherited, Mapping) and _amends(name, value) and not sweep:
            value = lay_over(inherited, value, sweep=name.lower() == "sweep")
        merged[name] = value
    return merged


def _amends(name: str, value: Any) -> bool:
    """Whether a table changes the inherited one. One that names its model replaces it."""
    if not isinstance(value, Mapping):
        return False
    return name.lower() == "select" or not {"model", "name"} & {str(k).lower() for k in value}


def _merge_by_name(base: list[Any], own: list[Any]) -> list[Any]:
    """Change a system or a group of a known name key by key, and add any other."""
    merged = list(base)
    places = {_name(each): n for n, each in enumerate(base) if isinstance(each, Mapping)}
    for system in own:
        place = places.pop(_name(system), None) if isinstance(system, Mapping) else None
        if place is None:
            merged.append(system)
        else:
            merged[place] = lay_over(base[place], system)
    return merged


def _name(system: Mapping[str, Any]) -> str:
    return str(take(system, "name")[1])


def as_list(value: Any) -> list[Any]:
    """Read one table as a list of one, as when [system] is written for [[system]]."""
    return list(value) if isinstance(value, list | tuple) else [value]


def _rebase(node: Any, prefix: Path, is_path: bool = False) -> Any:
    """Put a folder before every path, so that it stays relative to the file that states it."""
    if isinstance(node, Mapping):
        return {
            name: _rebase(value, prefix, is_path or names_files(name))
            for name, value in node.items()
        }
    if isinstance(node, list):
        return [_rebase(item, prefix, is_path) for item in node]
    if is_path and isinstance(node, str) and node != UNSET and not node.startswith("~"):
        return str(prefix / node).replace(os.sep, "/")
    return node
