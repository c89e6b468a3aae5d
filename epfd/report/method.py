"""The report's account of the method, as far as the study uses it."""

from collections.abc import Iterator, Sequence

from epfd.report.document import Block, Heading, Paragraph
from epfd.report.points import Point


def method(points: Sequence[Point]) -> Iterator[Block]:
    """Explain the simulation, the two verdicts, and what the study leaves out."""
    settings, records = [each.settings for each in points], [each.record for each in points]
    tracking = any(each.tracking for each in settings)
    yield Heading("The simulation")
    yield Paragraph(
        "The equivalent power flux density (EPFD) adds up the power of all emitters, each weighted "
        "by the telescope's gain towards it. It follows equation (1) of Recommendation ITU-R "
        "RA.1513-2, and is averaged in watts over an integration. Both the EPFD and the threshold "
        "are divided by the telescope's peak gain. Add that gain to refer either of them to 0 dBi."
    )
    yield _paragraph(
        "The study repeats the observation in many trials. A trial has one start time, which all "
        "its pointings share.",
        "Several trials in a row have the same start time, so all intervals and tests rest on the "
        "number of start times." * any(each.sampling.pointings_per_start > 1 for each in settings),
        "The telescope tracks a source, which counts only if it stays high enough throughout the "
        "integration." * tracking,
        "In each trial, the telescope points once into each sky cell of the grid of S.1586, at "
        "random, and stands still." * (not all(each.tracking for each in settings)),
        "The average is the true integral over time, and not a sum of fixed steps."
        * (not any(each.sampling.time_step_s for each in settings)),
        "The orbits are propagated with SGP4."
        * any(system["satellites"] for record in records for system in record["systems"]),
    )
    if any(group.keys.emission.STEERS_BEAMS for each in settings for group in each.groups):
        yield Paragraph(
            "Satellites with steered beams serve cells on the ground, by a schedule that is drawn "
            "for each start time. The cost of avoidance is the share of the beams that the system "
            "loses, compared with the same system without avoidance. The figures of the service "
            "come from a small, fixed sample of schedules. They have no confidence interval, and "
            "are rounded to about two significant digits."
        )
    yield Heading("Data loss, margin and verdicts")
    yield Paragraph(
        "The data loss is the percentage of integrations in which the EPFD is above the threshold. "
        "The margin is how far the power may rise before the data loss reaches the criterion. If "
        "the margin is negative, the power must fall by that much."
    )
    yield _paragraph(
        "The pooled sky (M.1583) takes all the sky cells together. It passes if the whole 95 % "
        "confidence interval of its data loss is within the criterion, although single cells may "
        "be above it.",
        "Where the inputs say so, all cells have the same weight."
        if any(each.criterion.weights == "equal" for each in settings)
        else f"Cells are weighted by their solid angle{', and listed sources equally' * tracking}.",
        "A cell that terrain partly hides counts by its visible part." * (not tracking),
    )
    rules = {record["rule"] for record in records}
    yield _paragraph(
        "The verdict on every cell (S.1586) is a pass if each cell by itself is shown to be within "
        "the criterion. It is a fail if a cell is significantly above the criterion, which by "
        "S.1586 calls for further investigation. Either verdict is undecided if the trials show "
        "neither a pass nor a fail.",
        f"In this study, the verdict on {'the pooled sky' if 'sky' in rules else 'every cell'} "
        "leads." * (len(rules) == 1),
    )
    yield Paragraph(
        "The worst cell's margin is cross-validated: the cell is chosen with one half of the start "
        "times, and measured with the other half. Otherwise the noise of many cells would make the "
        "margin look too low."
    )
    yield Heading("Limits of the study")
    yield Paragraph(
        "The path is free space down to the horizon, apart from any atmosphere or terrain that the "
        "inputs list. Nothing is diffracted or scattered."
    )
    yield Paragraph(
        "The confidence intervals cover only the sampling error. They cover no error of the "
        "emission, the antenna patterns or the orbits. Each estimate is rounded to the digits "
        "that its interval supports, and the interval is rounded outwards. An end of an interval "
        'is "unbounded" if the trials are too few to find it.'
    )


def _paragraph(*sentences: str) -> Paragraph:
    return Paragraph(" ".join(filter(None, sentences)))
