"""Which plots a report has, and what their captions say."""

import base64
import io
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from epfd import plots
from epfd.api.results import Result, SweepResult
from epfd.plots.canvas import blank_axes
from epfd.plots.dimensions import Grid
from epfd.report.keys import toml_value
from epfd.results.summary import judged
from epfd.words import quote

_DPI = 170  # about 190 on paper, where a figure is printed smaller


class Figure(NamedTuple):
    """A picture as a data address, which keeps users' text in it from being markup."""

    address: str
    title: str
    caption: str


def draw(opened: Result | SweepResult) -> list[Figure]:
    """The figures, the most telling first."""
    return list(_of_sweep(opened) if isinstance(opened, SweepResult) else _of_result(opened))


def _of_result(result: Result) -> Iterator[Figure]:
    record = result.summary()
    if not record["counted_integrations"]:
        return
    yield from _overview(result, "")
    if len(record["systems"]) > 1:
        for name in (system["name"] for system in record["systems"]):
            title, caption = f"Data loss to {quote(name)}", "As if it were the only system."
            yield _figure(title, caption, plots.sky_map, result, system=name)
    caption = (
        "The verdict is on all of these together, so some may be over the criterion in a pass."
    )
    yield _figure("Where the data are lost", caption, plots.loss_by_elevation, result)
    caption = "A change of power shifts every sample alike, so this follows from the same trials."
    yield _figure("What another power would cost", caption, plots.loss_by_power, result)
    caption = "What this report would have said after fewer trials."
    yield _figure("Convergence", caption, plots.convergence, result)


def _overview(result: Result, case: str) -> Iterator[Figure]:
    caption = "The share of the trials above the threshold, which is noisy for a single pointing."
    yield _figure("Data loss on the sky", f"{caption}{case}", plots.sky_map, result)
    caption = (
        "The loss is a curve's height at the threshold. The margin is its distance from the "
        "threshold at the height of the criterion. Even trials without any loss cannot rule out a "
        "rare one that loses the whole sky, so a band levels off."
    )
    yield _figure("How often each level is exceeded", f"{caption}{case}", plots.exceedance, result)


def _of_sweep(sweep: SweepResult) -> Iterator[Figure]:
    points, varying = sweep.points, len(Grid(sweep).dimensions)
    if not varying:
        yield from _of_result(points[0][1])
        return
    names = [[each["name"] for each in result.summary()["systems"]] for _, result in points]
    # With one key, a plot has a curve for each system. With more, the curves are the other keys'.
    apart = varying > 1 and len(names[0]) > 1
    for system in [*(name for name in names[0] if apart and all(name in n for n in names)), None]:
        whose = f" for {quote(system)}" if system else " for all systems together" * apart
        if varying > 1:
            caption = "Nothing is known between the points, so the boundary follows their edges."
            caption += " A point passes only if it does so in the last map." * bool(system)
            yield _figure(f"Verdicts{whose}", caption, plots.sweep_map, sweep, system=system)
        for quantity, title, caption in (
            ("loss", "Data loss", "A pass needs the whole interval within the criterion."),
            ("margin", "Margin", "How far the power may rise, or must fall if it is negative."),
        ):
            options = {"quantity": quantity, "system": system}
            yield _figure(f"{title}{whose}", caption, plots.sweep_curves, sweep, **options)
    if seen := [point for point in points if point[1].summary()["counted_integrations"]]:
        parameters, result = min(seen, key=lambda point: abs(_least_margin_db(point[1])))
        values = ", ".join(f"{name} = {toml_value(value)}" for name, value in parameters.items())
        yield from _overview(result, f" This is the point nearest to the limit: {values}.")


def _least_margin_db(result: Result) -> float:
    margins_db = [each["margin_db"] for each in judged(result.summary())]
    return min((each for each in margins_db if each is not None), default=float("inf"))


def _figure(
    title: str, caption: str, plot: Callable[..., Axes], subject: Any, **options: Any
) -> Figure:
    picture = io.BytesIO()
    figure = plot(subject, blank_axes(), **options).figure.figure
    figure.savefig(picture, format="png", dpi=_DPI)
    address = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    return Figure(address, title, caption)
