"""Helpers for the calculators: options that take lists, the dish's gain, and text layout."""

from collections.abc import Mapping
from typing import Annotated

from cyclopts import Parameter

from epfd.errors import InputError
from epfd.records import Record

Numbers = Annotated[list[float], Parameter(consume_multiple=True)]
MaybeNumbers = Annotated[list[float] | None, Parameter(consume_multiple=True)]


def check_dish(diameter_m: float | None, gain_max_dbi: float | None) -> None:
    """Check the diameter or the peak gain. Raise InputError if both are given."""
    from epfd.itu.arguments import within

    if diameter_m is not None and gain_max_dbi is not None:
        raise InputError("--diameter-m fixes the peak gain. Keep either it or --gain-max-dbi.")
    if diameter_m is not None:
        within("diameter_m", diameter_m, 0.01, 10_000)
    if gain_max_dbi is not None:
        within("gain_max_dbi", gain_max_dbi, -50, 150)


def peak_gain_dbi(
    frequency_mhz: float, diameter_m: float | None, gain_max_dbi: float | None
) -> float | None:
    """Return the given peak gain, or RA.1631's for the diameter, or None without either."""
    from epfd.antennas.dish import diameter_in_wavelengths
    from epfd.antennas.ra1631 import Ra1631

    if diameter_m is None:
        return gain_max_dbi
    return Ra1631().build({}, diameter_in_wavelengths(diameter_m, frequency_mhz)).gain_max_dbi


def labelled(rows: Mapping[str, str]) -> str:
    """Format indented lines, each with its label in front."""
    width = max(map(len, rows))
    return "\n".join(f"  {label:{width}}  {text}" for label, text in rows.items())


def tabulate(rows: list[Record], headings: Mapping[str, str]) -> str:
    """Format the fields that `headings` names as a table, with one row for each record."""
    from epfd.words import format_aligned

    return format_aligned(
        {heading: [format_number(row[name]) for row in rows] for name, heading in headings.items()}
    )


def format_number(value: object) -> str:
    """Format a number with at most two decimals, or three digits if it is small or very large."""
    if not isinstance(value, float):
        return "-" if value is None else str(value)
    return f"{round(value, 2):.10g}" if 1 <= abs(value) < 1e6 else f"{value + 0.0:.3g}"
