"""The keys of [report]. They head the report, and never change a result."""

import datetime
from typing import Annotated

from pydantic import BeforeValidator

from epfd.schema.section import Name, Section, key


def _as_text(value: object) -> object:
    """Accept a date or a year without quotes."""
    if isinstance(value, datetime.date):
        return value.isoformat()
    return str(value) if type(value) is int else value


class ReportSettings(Section):
    """[report]"""

    title: Name | None = key(
        "the report's title (by default, the site and the frequency)",
        '"Protection of the 10.6-10.7 GHz band"',
        None,
    )
    author: Name | None = key("the report's author or authors", '"Your name"', None)
    organisation: Name | None = key(
        "the organisation that submits the report", '"An observatory"', None
    )
    date: Annotated[Name, BeforeValidator(_as_text)] | None = key(
        "the report's date, which is printed as it is written", '"23 July 2026"', None
    )
