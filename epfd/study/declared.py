"""What a key's declaration says that it takes, for the checker and for the reference."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic.fields import FieldInfo

from epfd.study.section import Section


class Tag(NamedTuple):
    """The key that says which kind of table this is, and its value."""

    key: str
    value: str


def kinds_of(info: FieldInfo) -> list[Any]:
    """A key's type, and every type and constraint inside it."""
    return list(_unfold(info.annotation))


def takes_list(info: FieldInfo) -> bool:
    """Whether a key's value is a list."""
    return any(get_origin(kind) is list for kind in kinds_of(info))


def tables_of(info: FieldInfo) -> list[type[Section]]:
    """The kinds of table that a key may hold."""
    return [kind for kind in kinds_of(info) if isinstance(kind, type) and issubclass(kind, Section)]


def choices_of(info: FieldInfo) -> list[Any]:
    """The values that a key's type names one by one."""
    literals = [kind for kind in kinds_of(info) if get_origin(kind) is Literal]
    return [choice for kind in literals for choice in get_args(kind)]


def tag_of(model: type[Section]) -> Tag | None:
    """None for a table of which there is only one kind."""
    for key in ("model", "name"):
        info = model.model_fields.get(key)
        if info and get_origin(info.annotation) is Literal:
            return Tag(key, get_args(info.annotation)[0])
    return None


def _unfold(annotation: Any) -> Iterator[Any]:
    yield annotation
    if get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from _unfold(argument)
