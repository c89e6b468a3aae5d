"""The report's conclusion, which is all that some of its readers will read."""

from collections import Counter
from collections.abc import Iterator, Sequence

from epfd.records import AGGREGATE, Record, judged, study_verdict
from epfd.report.annexes import count_warnings
from epfd.report.document import Block, Paragraph
from epfd.report.points import Point, margin_name, notable_points
from epfd.wording.findings import RULE_LABELS, findings, trials_note
from epfd.wording.limits import limit_notes, permissible_levels
from epfd.wording.statements import loss_of, margin_of, reservation
from epfd.words import counted, printable

_OVERALL = {
    "pass": "Each system is within its criterion, and so are all systems together.",
    "fail": "Not every criterion is met.",
    "undecided": "No criterion is shown to be broken, but not all are shown to be met.",
}
_RULES = {"sky": "the pooled sky (M.1583)", "every_cell": "every cell (S.1586)"}


def conclusion(points: Sequence[Point], is_sweep: bool) -> Iterator[Block]:
    """State the verdicts, and what qualifies them."""
    yield from _conclude_sweep(points) if is_sweep else _conclude(points[0])
    for note in dict.fromkeys(filter(None, (trials_note(point.record) for point in points))):
        yield Paragraph(note.replace("\n", " "), "Note:")
    if count := len(count_warnings(points)):
        text = f"This conclusion comes with {counted(count, 'warning')}. Read Annex A before use."
        yield Paragraph(text, is_warning=True)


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
        for rule, words in _RULES.items():
            if rule != record["rule"] and found.rows:
                second, _, reason = found.rows[RULE_LABELS[rule]].partition(". ")
                sentences += [f"The second verdict, on {words}, is {second.upper()}.", reason]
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
    for second, words in _RULES.items():
        if any(point.record["rule"] != second for point in points):
            other = Counter(study_verdict(point.record, f"{second}_verdict") for point in points)
            yield Paragraph(
                f"{other['pass']:,} pass, {other['fail']:,} fail, "
                f"{other['undecided']:,} undecided.",
                f"By the verdict on {words}:",
            )
    for title, point in notable_points(points).items():
        system = point.limiting
        owner = f"The least margin is that of {point.name_of(system, 'all systems together')}. "
        yield Paragraph(
            f"This is {point.name}. {owner * (AGGREGATE in point.record)}"
            f"{_loss_and_margin(point, system)}".strip(),
            f"{title}: {point.verdict_of(point.record).upper()}.",
            point.record["verdict"],
        )
