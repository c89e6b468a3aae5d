"""Declaring the keys of a study's table, and reading those declarations back."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field
from pydantic.fields import FieldInfo

from epfd.times import parse_utc

# A table's keys, for the rules between them. A key whose own value was refused maps to None.
Given = Mapping[str, Any]
# The key to blame ("" for the table as a whole), and what is wrong, with its fix.
Conflict = tuple[str, str]


class Section(BaseModel):
    """One table of a study file."""

    model_config = ConfigDict(strict=True, extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Check the rules between keys. Unlike a validator, it runs even if some keys are wrong."""
        yield from ()


def key(meaning: str, example: str, default: Any = ..., **limits: Any) -> Any:
    """Declare a key. Its meaning and its example in TOML make up the fix in error messages."""
    return Field(default, description=meaning, examples=[example], **limits)


def _to_utc(value: object) -> datetime:
    if not isinstance(value, str | date):
        raise ValueError("should be a date and time")
    return parse_utc(value)


def _check_text(value: str) -> str:
    if not value.strip() or any(char == "\0" or "\ud800" <= char <= "\udfff" for char in value):
        raise ValueError("should be some text")
    return value


Instant = Annotated[datetime, BeforeValidator(_to_utc)]
Name = Annotated[str, AfterValidator(_check_text)]


class Tag(NamedTuple):
    """The key that says which kind of table this is, and its value."""

    key: str
    value: str


def kinds_of(info: FieldInfo) -> list[Any]:
    """List a key's type, and every type and constraint inside it."""
    return list(_unfold(info.annotation))


def takes_list(info: FieldInfo) -> bool:
    """Whether a key's value is a list."""
    return any(get_origin(kind) is list for kind in kinds_of(info))


def tables_of(info: FieldInfo) -> list[type[Section]]:
    """List the kinds of table that a key may hold."""
    return [kind for kind in kinds_of(info) if isinstance(kind, type) and issubclass(kind, Section)]


def choices_of(info: FieldInfo) -> list[Any]:
    """List the values that a key's type names one by one."""
    literals = [kind for kind in kinds_of(info) if get_origin(kind) is Literal]
    return [choice for kind in literals for choice in get_args(kind)]


def tag_of(model: type[Section]) -> Tag | None:
    """Find the key that names a table's kind. Returns None if there is only one kind."""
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


def walk(section: Section) -> Iterator[Section]:
    """Yield a table and every table inside it."""
    yield section
    for _, value in section:
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, Section):
                yield from walk(item)
