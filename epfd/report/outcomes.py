"""The report's results, as tables with their figures."""

from collections.abc import Callable, Iterator, Sequence

from epfd.records import AGGREGATE, Record, judged
from epfd.report.document import Block, Figure, Heading, Paragraph, Table
from epfd.report.figures import BEAMS, SITES
from epfd.report.points import Point, notable_points, worst_by_site
from epfd.wording.digits import service_percent
from epfd.wording.findings import findings
from epfd.wording.labels import threshold_unit
from epfd.wording.limits import limit_notes, permissible_levels, stated_levels
from epfd.wording.service import conditions
from epfd.wording.statements import loss_of, margin_of, worst_cell_of
from epfd.words import printable

_IN_BRACKETS = "The 95 % confidence intervals are in brackets."
_MOST_KEYS = 2  # more would leave no room for the figures, so the points then go by their numbers
_MOST_POINTS_FIRST = 20  # longer tables would push the figures out of sight, so they come last

_Columns = Callable[[Point, Record], dict[str, str]]


def results(points: Sequence[Point], figures: Sequence[Figure], is_sweep: bool) -> Iterator[Block]:
    """Give the tables, each followed by the figures that belong to it."""

    def about(topic: str) -> list[Figure]:
        return [figure for figure in figures if figure.topic == topic]

    if not is_sweep:
        yield from _findings(points[0], "")
        yield from figures
        return
    tables, is_short = list(_sweep_tables(points)), len(points) <= _MOST_POINTS_FIRST
    overview: list[Block] = [*tables * is_short, *about("")]
    if overview:
        yield Heading("The whole sweep")
        yield from overview
    if sites := worst_by_site(points):
        yield Heading(SITES)
        yield _site_table(sites, len(sites) < len(points))
        yield from about(SITES)
    costs: list[Block] = [*_table(BEAMS, points, _service), *about(BEAMS)]
    if costs:
        yield Heading(BEAMS)
        yield from costs
    for title, point in notable_points(points).items():
        yield Heading(title)
        yield Paragraph(f"This is {point.name}. It has these results:")
        yield from _findings(point, f" at point {point.number}")
        yield from about(title)
    if not is_short:
        yield Heading("Every point")
        yield from tables


def _findings(point: Point, where: str) -> Iterator[Block]:
    """Give a table for each system, with the rows of the terminal's summary."""
    systems = point.settings.system
    for number, found in enumerate(findings(point.settings, point.record)):
        rows = {"Verdict": found.sentence, "Emitters": found.fleet}
        if number < len(systems):
            rows["Emission as stated"] = stated_levels(
                systems[number], judged(point.record)[number], point.record
            )
        name = f'"{printable(found.name)}"' if number < len(systems) else found.name.lower()
        texts = [[label, text] for label, text in (rows | found.rows).items()]
        yield Table(f"The results for {name}{where}", ["Quantity", "Result"], texts)


def _sweep_tables(points: Sequence[Point]) -> Iterator[Table]:
    thresholds = [p.result.metadata.threshold for p in points]
    varies = len({(each.pfd_dbw_m2, each.bandwidth_mhz) for each in thresholds}) > 1
    heads = [*(key.head for key in points[0].keys), *["Threshold at 0 dBi"] * varies]
    rows = [
        [
            str(p.number),
            *p.fields,
            *[f"{round(t.pfd_dbw_m2, 2):g} {threshold_unit(t)}"] * varies,
            f"{p.record['trials']:,}",
            p.verdict_of(p.record),
        ]
        for p, t in zip(points, thresholds, strict=True)
    ]
    yield Table("The points and their verdicts", ["Point", *heads, "Trials", "Verdict"], rows)
    yield from _table("The pooled sky (M.1583)", points, _pooled_sky, _IN_BRACKETS)
    yield from _table("Every cell (S.1586)", points, _every_cell, _IN_BRACKETS)
    found = [
        note
        for p in points
        for keys, system in zip(p.settings.system, p.record["systems"], strict=True)
        for note in conditions(keys)
        if system["allowed_change_db"] is not None
    ]
    notes = ["Each level assumes that the other systems do not change."] * (
        AGGREGATE in points[0].record
    )
    notes += ["All groups of a system change by the same number of dB."] * points[
        0
    ].settings.has_groups
    notes += [*dict.fromkeys(found), "To be safe, use the lower end of each interval."]
    yield from _table("The maximum permissible emission", points, _permissible, " ".join(notes))


def _table(title: str, points: Sequence[Point], columns: _Columns, note: str = "") -> list[Table]:
    """Make a table with a row for each system of each point, unless no row has anything to say."""
    found = [
        (p, each, own) for p in points for each in judged(p.record) if (own := columns(p, each))
    ]
    if not found:
        return []
    has_keys = len(points[0].keys) <= _MOST_KEYS
    names = {p.name_of(each) for p in points for each in judged(p.record)}
    has_names = len(names) > 1
    heads = ["Point", *(key.head for key in points[0].keys * has_keys), *["System"] * has_names]
    rows = [
        [str(p.number), *p.fields * has_keys, *[p.name_of(each)] * has_names, *own.values()]
        for p, each, own in found
    ]
    title += "" if has_names else f', for "{names.pop()}"'
    return [Table(title, [*heads, *found[0][2]], rows, note)]


def _site_table(sites: dict[str, Point], has_more_points: bool) -> Table:
    has_names = any(AGGREGATE in point.record for point in sites.values())
    rows = [
        {
            "Site": site,
            "Point": str(point.number),
            **({"Least margin": point.name_of(point.limiting)} if has_names else {}),
            "Data loss (%)": _pooled_sky(point, point.limiting)["Data loss (%)"],
            "Margin (dB)": str(margin_of(point.limiting, "margin")),
            "Worst cell's margin (dB)": str(margin_of(point.limiting, "worst_cell_margin")),
            "Verdict": point.verdict_of(point.record),
        }
        for site, point in sites.items()
    ]
    note = "Each row is the site's worst point. " * has_more_points + _IN_BRACKETS
    return Table("The results at each site", list(rows[0]), [list(r.values()) for r in rows], note)


def _pooled_sky(point: Point, system: Record) -> dict[str, str]:
    return {
        "Data loss (%)": "none" if system["data_loss_percent"] is None else str(loss_of(system)),
        "Margin (dB)": str(margin_of(system, "margin")),
        "Verdict": point.verdict_of(system, "sky_verdict"),
    }


def _every_cell(point: Point, system: Record) -> dict[str, str]:
    return {
        "Worst cell's loss (%)": worst_cell_of(system, point.record["starts"]),
        "Its margin (dB)": str(margin_of(system, "worst_cell_margin")),
        "Cells above the criterion": f"{system['cells_over_criterion']:,}",
        "Verdict": point.verdict_of(system, "every_cell_verdict"),
    }


def _permissible(point: Point, system: Record) -> dict[str, str]:
    if system is point.record.get(AGGREGATE):
        return {}
    keys = next(each for each in point.settings.system if each.name == system["name"])
    levels = [f"{q}: {level}" for q, level in permissible_levels(keys, system, point.record)]
    levels = levels or [f"none. {note}" for note in limit_notes(keys, system, point.record)]
    return {"Maximum permissible level": "\n".join(levels)} if levels else {}


def _service(point: Point, system: Record) -> dict[str, str]:
    if not (service := system["service"]) or not service["ground_cells"]:
        return {}
    heads = {
        "served": "Ground cells served (%)",
        "served_near_site": "Served near the site (%)",
        "lost": "Service lost (%)",
        "lost_near_site": "Lost near the site (%)",
    }
    return {head: service_percent(service[f"{name}_percent"]) for name, head in heads.items()}
