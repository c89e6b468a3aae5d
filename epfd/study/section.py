"""What all tables of a study file have in common."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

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
