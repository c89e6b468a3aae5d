"""What the calculators share: lists of numbers, the dish, and the layout of their text."""

from collections.abc import Mapping
from typing import Annotated, Any

from cyclopts import Parameter

from epfd.errors import InputError

Record = dict[str, Any]
Numbers = Annotated[list[float], Parameter(consume_multiple=True)]
MaybeNumbers = Annotated[list[float] | None, Parameter(consume_multiple=True)]


def check_dish(diameter_m: float | None, gain_max_dbi: float | None) -> None:
    """A diameter or a peak gain, or neither."""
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
    """The gain that is given, or else RA.1631's for the diameter."""
    from epfd.itu.ra1631 import Ra1631, diameter_in_wavelengths

    if diameter_m is None:
        return gain_max_dbi
    return Ra1631(diameter_in_wavelengths(diameter_m, frequency_mhz)).gain_max_dbi


def labelled(rows: Mapping[str, str]) -> str:
    """Indented lines, each with its label in front."""
    width = max(map(len, rows))
    return "\n".join(f"  {label:{width}}  {text}" for label, text in rows.items())


def tabulate(rows: list[Record], headings: Mapping[str, str]) -> str:
    """Some fields of records, under their headings."""
    from epfd.report.tables import format_aligned

    return format_aligned(
        {heading: [figure(row[name]) for row in rows] for name, heading in headings.items()}
    )


def figure(value: object) -> str:
    """A number to two decimals at most, or to three digits if it is very small or large."""
    if not isinstance(value, float):
        return "-" if value is None else str(value)
    return f"{round(value, 2):.10g}" if 1 <= abs(value) < 1e6 else f"{value + 0.0:.3g}"
