"""Which plots a report has, and what their captions say."""

import io
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from matplotlib.axes import Axes

from epfd import plots
from epfd.plots.canvas import blank_axes, own_style
from epfd.plots.emission_limits import can_draw_limits
from epfd.plots.sweep_grid import SweepGrid
from epfd.records import judged
from epfd.report.document import Figure
from epfd.report.points import Point, notable_points, points_of, worst_by_site, worst_point
from epfd.results.result import Result, SweepResult
from epfd.schema.attachments import holds_script
from epfd.words import printable, quote

SITES, BEAMS = "The sites", "The service and the cost of avoidance"

_DPI = 170  # about 190 on paper, where a figure is printed smaller
_PRINT_DPI = 300
_MOST_SITES = 60
_SKY_MAP = (
    "The colour gives the percentage of the trials that are above the threshold, in each direction."
)


def draw(opened: Result | SweepResult) -> list[Figure]:
    """Choose the report's figures, the most important first."""
    points = points_of(opened)
    if isinstance(opened, SweepResult) and SweepGrid(opened).dimensions:
        return list(_of_sweep(opened, points))
    return list(_of_result(points[0]))


def _of_result(point: Point) -> Iterator[Figure]:
    """Choose the figures of one result. There are none if no integration counts."""
    result, record = point.result, point.record
    if not record["counted_integrations"]:
        return
    yield from _overview(point, "")
    if len(record["systems"]) > 1:
        for name in (system["name"] for system in record["systems"]):
            caption = "The system is judged as if it were the only one."
            yield _figure(
                f"Data loss caused by {quote(name)}", caption, plots.sky_map, result, system=name
            )
    yield from _schedules(point, "")
    caption = (
        "The map shows how far the power may rise in each cell. Sampling noise makes the lowest "
        "of these margins look too low."
    )
    yield _figure("Margin on the sky", caption, plots.sky_map, result, quantity="margin")
    caption = (
        "The verdict on the pooled sky takes all directions together. It can be a pass even if "
        "the loss in some of them is above the criterion."
    )
    yield _figure("Where the data are lost", caption, plots.loss_by_elevation, result)
    caption = (
        "A change of power shifts every sample by the same number of decibels, so the whole curve "
        "follows from the same trials."
    )
    yield _figure("Data loss at other powers", caption, plots.loss_by_power, result)
    caption = "The curve shows what this study would have found after fewer trials."
    yield _figure("Convergence", caption, plots.convergence, result)


def _overview(point: Point, where: str) -> Iterator[Figure]:
    """Choose the channels, the sky map and the exceedance curves. `where` ends their titles."""
    if point.record["systems"][0]["channels"]:
        caption = "The verdict is that of the worst channel, which the other figures show."
        title = f"Data loss in each channel{where}"
        yield _figure(title, caption, plots.loss_by_channel, point.result)
    caption = f"{_SKY_MAP} A single value is much less precise than the data loss of the whole sky."
    if not any(each["data_loss_percent"] for each in judged(point.record)):
        caption = "The map has one colour, because no trial is above the threshold."
    yield _figure(f"Data loss on the sky{where}", caption, plots.sky_map, point.result)
    caption = (
        "The data loss is a curve's height at the threshold. The margin is its distance from the "
        "threshold at the height of the criterion. Even trials without any loss cannot rule out a "
        "rare trial that loses the whole sky, so the confidence band levels off."
    )
    title = f"How often each level is exceeded{where}"
    yield _figure(title, caption, plots.exceedance, point.result)


def _schedules(point: Point, where: str) -> Iterator[Figure]:
    """Map the beams of each group that steers them. A replay would run the study's own code."""
    for group in point.settings.groups * (not holds_script(point.settings)):
        if group.keys.emission.STEERS_BEAMS:
            name = group.system_name + ("" if group.name is None else f"/{group.name}")
            caption = (
                "This is the start of the first trial. A line joins the point under each "
                "satellite to each ground cell that it serves."
            )
            title = f"The beams of {quote(name)} around the site{where}"
            yield _figure(title, caption, plots.schedule_map, point.result, system=name)


def _of_sweep(sweep: SweepResult, points: Sequence[Point]) -> Iterator[Figure]:
    """Choose a sweep's maps and curves, and then the figures of single points."""
    yield from _maps_and_curves(sweep, points)
    sites = [
        each for each in worst_by_site(points).items() if each[1].record["counted_integrations"]
    ]
    caption = _SKY_MAP
    if len(sites) > _MOST_SITES:
        caption += f" Only the {_MOST_SITES} sites with the least margins have a map."
        sites = sorted(sites, key=lambda each: each[1].margin_db(each[1].limiting))[:_MOST_SITES]
    for site, point in sites:
        title, own = (
            f"Data loss on the sky at {printable(site)}",
            f"This is {point.name}. {caption}",
        )
        yield _figure(title, own, plots.sky_map, point.result)._replace(topic=SITES)
    yield from (each._replace(topic=BEAMS) for each in _avoidance(sweep, points))
    for topic, point in notable_points(points).items():
        if point.record["counted_integrations"]:
            found = list(_overview(point, f" at point {point.number}"))
            if any(point is each for _, each in sites):
                del found[-2]  # its sky map stands with those of the sites
            yield from (each._replace(topic=topic) for each in found)


def _maps_and_curves(sweep: SweepResult, points: Sequence[Point]) -> Iterator[Figure]:
    varying = len((grid := SweepGrid(sweep)).dimensions)
    if can_draw_limits(grid):
        caption = "This is the level at which each system alone reaches its criterion in each band."
        if len(points[0].record["systems"]) > 1:
            caption += " The criterion for all systems together may need a lower level."
        yield _figure("The limit against frequency", caption, plots.emission_limit, sweep)
    names = [[each["name"] for each in point.record["systems"]] for point in points]
    # With one key, a plot has a curve for each system. With more, the curves are the other keys'.
    by_system = varying > 1 and len(names[0]) > 1
    for system in [
        *(name for name in names[0] if by_system and all(name in n for n in names)),
        None,
    ]:
        suffix = f" for {quote(system)}" if system else " for all systems together" * by_system
        if varying > 1:
            caption = (
                "Each rectangle is one point of the sweep, and shows its data loss. A line "
                "surrounds the points that pass. Nothing is known about values between the points."
            )
            caption += (
                " This map is for one system. The map for all systems together gives the overall "
                "verdict."
            ) * bool(system)
            yield _figure(f"Verdicts{suffix}", caption, plots.sweep_map, sweep, system=system)
        for quantity, title, caption in (
            (
                "loss",
                "Data loss",
                "A point passes only if its whole confidence interval is within the criterion.",
            ),
            (
                "margin",
                "Margin",
                "The power may rise by the margin, or must fall if it is negative.",
            ),
            *[
                (
                    "worst_cell_margin",
                    "Worst cell's margin",
                    "The power may rise by this much before any sky cell reaches the criterion.",
                )
            ]
            * any(point.record["rule"] == "every_cell" for point in points),
        ):
            options = {"quantity": quantity, "system": system}
            yield _figure(f"{title}{suffix}", caption, plots.sweep_curves, sweep, **options)


def _avoidance(sweep: SweepResult, points: Sequence[Point]) -> Iterator[Figure]:
    """Choose the cost of avoidance, and the schedule of the point at which it costs most."""

    def lost_percent(point: Point, field: str) -> float:
        return max((each["service"] or {}).get(field) or 0 for each in point.record["systems"])

    for region, field in (("near_site", "lost_near_site_percent"), ("all", "lost_percent")):
        if len(SweepGrid(sweep).dimensions) == 1 and any(lost_percent(p, field) for p in points):
            where = "in all ground cells" if region == "all" else "near the site"
            title = f"Margin against service lost {where}"
            caption = (
                "The service lost is the percentage of its beams that the system gives up, "
                "compared with the same system without avoidance."
            )
            yield _figure(title, caption, plots.service_cost, sweep, region=region)
    shown = max([worst_point(points), *points], key=lambda p: lost_percent(p, "lost_percent"))
    yield from _schedules(shown, f" at point {shown.number}")


def _figure(
    title: str, caption: str, plot: Callable[..., Axes], source: Any, **options: Any
) -> Figure:
    """Describe one plot, which is drawn when its picture is asked for."""

    def picture(for_print: bool) -> bytes:
        content = io.BytesIO()
        with own_style(files=True):
            figure = plot(source, blank_axes(), **options).figure.figure
            figure.savefig(content, format="png", dpi=_PRINT_DPI if for_print else _DPI)
        return content.getvalue()

    return Figure(title, caption, picture)
