"""What a report says, laid out as a study."""

from collections.abc import Sequence

from epfd.report import annexes, figures, outcomes
from epfd.report.conclusion import conclusion
from epfd.report.document import Chapter, Document
from epfd.report.inputs import inputs
from epfd.report.method import method
from epfd.report.points import Point, points_of
from epfd.results.result import Result, SweepResult
from epfd.wording.statements import place


def compose(opened: Result | SweepResult) -> Document:
    """Describe the whole report. Its figures are drawn only when it is written."""
    points, is_sweep = points_of(opened), isinstance(opened, SweepResult)
    given = points[0].settings.report
    byline = {name: " ".join(text.split()) for name, text in given or () if text}
    folder = opened.path.resolve().name if is_sweep else None
    chapters = [
        ("1", "Conclusion", "conclusion", conclusion(points, is_sweep)),
        ("2", "Inputs", "inputs", inputs(points)),
        ("3", "Method", "method", method(points)),
        ("4", "Results", "results", outcomes.results(points, figures.draw(opened), is_sweep)),
        ("A", "Warnings", "warnings", annexes.warnings(points)),
        ("B", "Reproducing the study", "reproducing", annexes.reproduction(points, folder)),
    ]
    subject, subtitle = _subject(points), "An EPFD study by Recommendation ITU-R RA.1513"
    return Document(
        byline.get("title", subject),
        f"{subject}. {subtitle}" if "title" in byline else subtitle,
        {name: text for name, text in byline.items() if name != "title"},
        [Chapter(label, title, anchor, list(blocks)) for label, title, anchor, blocks in chapters],
    )


def _subject(points: Sequence[Point]) -> str:
    """Name the sites and the frequencies."""
    places = {place(each.settings.telescope) for each in points}
    frequencies = {f"{each.settings.band.frequency_mhz:g} MHz" for each in points}
    site = places.pop() if len(places) == 1 else f"{len(places)} sites"
    frequency = frequencies.pop() if len(frequencies) == 1 else f"{len(frequencies)} frequencies"
    return f"Data loss at {site}, {frequency}"
