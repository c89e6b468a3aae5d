"""The report's conclusion and its results."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from epfd.records import AGGREGATE, Record, judged
from epfd.report.annexes import count_warnings
from epfd.report.document import Block, Figure, Heading, Paragraph, Table
from epfd.report.figures import BEAMS, SITES
from epfd.report.points import Point, margin_name, notable_points, worst_by_site
from epfd.wording.digits import service_percent
from epfd.wording.findings import ALL_SYSTEMS, findings, trials_note
from epfd.wording.labels import threshold_unit
from epfd.wording.limits import limit_notes, permissible_levels, stated_levels
from epfd.wording.service import conditions
from epfd.wording.statements import loss_of, margin_of, reservation, worst_cell_of
from epfd.words import counted, printable

_OVERALL = {
    "pass": "Each system is within its criterion, and so are all systems together.",
    "fail": "Not every criterion is met.",
    "undecided": "No criterion is shown to be broken, but not all are shown to be met.",
}
_IN_BRACKETS = "The 95 % confidence intervals are in brackets."
_MOST_KEYS = 2  # more would leave no room for the figures, so the points then go by their numbers
_MOST_POINTS_FIRST = 20  # longer tables would push the figures out of sight, so they come last

_Columns = Callable[[Point, Record], dict[str, str]]


def conclusion(points: Sequence[Point], is_sweep: bool) -> Iterator[Block]:
    """State the verdicts, and what qualifies them."""
    yield from _conclude_sweep(points) if is_sweep else _conclude(points[0])
    for note in dict.fromkeys(filter(None, (trials_note(point.record) for point in points))):
        yield Paragraph(note.replace("\n", " "), "Note:")
    if count := len(count_warnings(points)):
        text = f"This conclusion comes with {counted(count, 'warning')}. Read Annex A before use."
        yield Paragraph(text, is_warning=True)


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


def _conclude(point: Point) -> Iterator[Block]:
    record = point.record
    if AGGREGATE in record:
        verdict = record["verdict"]
        lead = f"{verdict.upper()}{reservation(verdict, record['input_warnings'])}."
        yield Paragraph(_OVERALL[verdict], lead, verdict)
    pairs = zip(findings(point.settings, record), judged(record), strict=True)
    for number, (found, system) in enumerate(pairs):
        lead, _, sentence = found.sentence.partition(". ")
        sentences = [sentence, _loss_and_margin(point, system)]
        if system is not record.get(AGGREGATE):
            keys = point.settings.system[number]
            levels = permissible_levels(keys, system, record)
            sentences += [f"The maximum permissible {q} is {level}." for q, level in levels]
            sentences += limit_notes(keys, system, record)
        sentences += [
            f"{label}: {found.rows[label].rstrip('.')}.".replace("\n", " ")
            for label in ("Channels", "Common reduction", "Cost of avoidance")
            if label in found.rows
        ]
        lead = f"{printable(found.name)}, {found.fleet}: {lead}."
        yield Paragraph(" ".join(filter(None, sentences)), lead, found.verdict)


def _loss_and_margin(point: Point, system: Record) -> str:
    if system["data_loss_percent"] is None:
        return ""
    text = f"Over all pointings, {loss_of(system).in_full('%')} of the data are lost."
    if system[name := margin_name(point.record)] is None:
        return text
    owner = "The margin" if point.record["rule"] == "sky" else "The worst cell's margin"
    return f"{text} {owner} is {margin_of(system, name.removesuffix('_db')).in_full('dB')}."


def _conclude_sweep(points: Sequence[Point]) -> Iterator[Block]:
    counts = Counter(point.record["verdict"] for point in points)
    warned = sum(p.record["verdict"] == "pass" and p.record["input_warnings"] > 0 for p in points)
    one, several = (
        " or ".join(dict.fromkeys(f"{getattr(p.settings.criterion, name):g}" for p in points))
        for name in ("percent", "aggregate_percent")
    )
    rule = f"the system causes a data loss of no more than {one} %"
    if any(AGGREGATE in point.record for point in points):
        rule = (
            f"each system causes a data loss of no more than {one} %, and all systems together "
            f"no more than {several} %"
        )
    if all(point.record["rule"] == "every_cell" for point in points):
        rule += " in every sky cell"
    varied = "; ".join(key.label for key in points[0].keys)
    yield Paragraph(
        f"A point is one combination of the parameters that the study varies ({varied}). "
        * bool(varied)
        + f"It passes if {rule}.",
        f"Of the study's {counted(len(points), 'point')}: {counts['pass']:,} pass"
        + f" ({warned:,} with warnings about the inputs)" * bool(warned)
        + f", {counts['fail']:,} fail, {counts['undecided']:,} undecided.",
    )
    for title, point in notable_points(points).items():
        system = point.limiting
        owner = f"The least margin is that of {_name(point, system, 'all systems together')}. "
        yield Paragraph(
            f"This is {point.name}. {owner * (AGGREGATE in point.record)}"
            f"{_loss_and_margin(point, system)}".strip(),
            f"{title}: {_verdict(point, point.record).upper()}.",
            point.record["verdict"],
        )


def _findings(point: Point, where: str) -> Iterator[Block]:
    """Give a table for each system, with the rows of the terminal's summary."""
    systems = point.settings.system
    for number, found in enumerate(findings(point.settings, point.record)):
        rows = {"Verdict": found.sentence, "Emitters": found.fleet}
        if number < len(systems):
            rows["Emission as stated"] = stated_levels(
                systems[number], judged(point.record)[number], point.record
            )
        name = printable(found.name) if number < len(systems) else found.name.lower()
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
            _verdict(p, p.record),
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
    names = {_name(p, each) for p in points for each in judged(p.record)}
    has_names = len(names) > 1
    heads = ["Point", *(key.head for key in points[0].keys * has_keys), *["System"] * has_names]
    rows = [
        [str(p.number), *p.fields * has_keys, *[_name(p, each)] * has_names, *own.values()]
        for p, each, own in found
    ]
    title += "" if has_names else f", for {names.pop()}"
    return [Table(title, [*heads, *found[0][2]], rows, note)]


def _site_table(sites: dict[str, Point], has_more_points: bool) -> Table:
    has_names = any(AGGREGATE in point.record for point in sites.values())
    rows = [
        {
            "Site": site,
            "Point": str(point.number),
            **({"Least margin": _name(point, point.limiting)} if has_names else {}),
            "Data loss (%)": _pooled_sky(point, point.limiting)["Data loss (%)"],
            "Margin (dB)": str(margin_of(point.limiting, "margin")),
            "Worst cell's margin (dB)": str(margin_of(point.limiting, "worst_cell_margin")),
            "Verdict": _verdict(point, point.record),
        }
        for site, point in sites.items()
    ]
    note = "Each row is the site's worst point. " * has_more_points + _IN_BRACKETS
    return Table("The results at each site", list(rows[0]), [list(r.values()) for r in rows], note)


def _pooled_sky(point: Point, system: Record) -> dict[str, str]:
    return {
        "Data loss (%)": "none" if system["data_loss_percent"] is None else str(loss_of(system)),
        "Margin (dB)": str(margin_of(system, "margin")),
        "Verdict": _verdict(point, system, "sky_verdict"),
    }


def _every_cell(point: Point, system: Record) -> dict[str, str]:
    return {
        "Worst cell's loss (%)": worst_cell_of(system, point.record["starts"]),
        "Its margin (dB)": str(margin_of(system, "worst_cell_margin")),
        "Cells above the criterion": f"{system['cells_over_criterion']:,}",
        "Verdict": _verdict(point, system, "every_cell_verdict"),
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


def _name(point: Point, system: Record, together: str = ALL_SYSTEMS) -> str:
    return together if system is point.record.get(AGGREGATE) else printable(system["name"])


def _verdict(point: Point, owner: Record, field: str = "verdict") -> str:
    return f"{owner[field]}{reservation(owner[field], point.record['input_warnings'])}"
