"""Handing a system's keys down to its groups, before any key is checked."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from epfd.config.document import Document, take, value_at
from epfd.config.inheritance import as_list, lay_over
from epfd.schema.checking import item_place
from epfd.words import printable, quote

_SATELLITES = ("elements", "shell")
# The keys that change a level. Some go with only a few of the keys that can state it.
_MODIFIERS = {
    **dict.fromkeys(("levels", "duty_cycle", "pulse_width_s", "active_fraction"), ("model",)),
    "bandwidth_mhz": ("eirp_dbw", "power_dbw", "pfd_dbw_m2", "file"),
    "emission_bandwidth_mhz": ("eirp_density_dbw_hz", "field_dbuv_m", "flux_density_jy"),
}


class HandedDown(NamedTuple):
    """A document in which every group has all its keys, and systems with groups have no others."""

    document: Document
    written_at: dict[str, str]  # for each inherited key's place: where the user wrote it
    selections: dict[str, Any]  # by the name of each system with groups and files: its own keys
    warnings: list[str]


def hand_down(document: Mapping[str, Any]) -> HandedDown:
    """Lay each group over its system. What is malformed is left for the checker to report."""
    rest, systems = take(document, "system")
    found = HandedDown(dict(document), {}, {}, [])
    if systems is None:
        return found
    systems = [_with_full_groups(each, n, found) for n, each in enumerate(as_list(systems), 1)]
    return found._replace(document={**rest, "system": systems})


def _with_full_groups(system: Any, number: int, found: HandedDown) -> Any:
    """Move a system's keys into its groups, and note in `found` what becomes of them."""
    if not isinstance(system, Mapping):
        return system
    shared, groups = take(system, "group")
    groups = as_list(groups or [])
    if not groups or not all(isinstance(group, Mapping) for group in groups):
        return system
    shared, name = take(shared, "name")
    shared, size = take(shared, "grow_to")  # it counts the satellites of all groups together
    place, title = item_place("system", system, number), f"System {quote(str(name))}"
    full, used = [lay_over(shared, group) for group in groups], set()
    for count, (own, group) in enumerate(zip(groups, full, strict=True), 1):
        own_place = item_place(f"{place}.group", own, count)
        for path in _paths(shared):
            if value_at(own, path) is None and value_at(group, path) == value_at(shared, path):
                used.add(path)
                found.written_at[f"{own_place}.{path}"] = f"{place}.{path}"
        found.warnings.extend(
            f"{title}, group {quote(str(take(own, 'name')[1]))} gives its own emission model, so "
            f"it does not inherit the system's {path}. If that is not meant, repeat the key in "
            "the group, or leave out its model."
            for path in _lost_modifiers(shared, own)
        )
        for stated, inherited in (_SATELLITES, _SATELLITES[::-1]):
            if value_at(own, stated) and f"{own_place}.{inherited}" in found.written_at:
                found.warnings.append(
                    f"{title}, group {quote(str(take(own, 'name')[1]))} has its own {stated}, and "
                    f"also inherits the system's {inherited}. If that is not meant, give the "
                    f'group {inherited} = "unset".'
                )
    unused = [
        path for path in _paths(shared) if not any(f"{u}.".startswith(f"{path}.") for u in used)
    ]
    found.warnings.extend(
        f"{title}: {printable(path)} has no effect, since every group replaces it. "
        "Set it in the groups."
        for path in unused
        if path.rpartition(".")[0] not in unused
    )
    if value_at(shared, "elements"):
        found.selections[str(name)] = shared
    return {"name": name, "group": full} | ({} if size is None else {"grow_to": size})


def _lost_modifiers(system: Mapping[str, Any], group: Mapping[str, Any]) -> Iterator[str]:
    """Yield the system's keys that would have changed a group's level, had it named no model."""
    if value_at(group, "emission.model") is None:
        return
    for name, forms in _MODIFIERS.items():
        path = f"emission.{name}"
        applies = any(value_at(group, f"emission.{form}") is not None for form in forms)
        if applies and value_at(system, path) is not None and value_at(group, path) is None:
            yield path


def _paths(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """Yield the dotted path of every key in a table, and in the tables inside it."""
    for name, value in table.items():
        yield (path := f"{prefix}{str(name).lower()}")
        if isinstance(value, Mapping):
            yield from _paths(value, f"{path}.")
