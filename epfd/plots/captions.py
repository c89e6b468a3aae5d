"""The small print under a plot's title: what was studied, and the figures that came out."""

import math
from collections.abc import Iterator, Sequence

from epfd.config.settings import Settings
from epfd.config.system import SystemSettings
from epfd.plots import lettering
from epfd.plots.marks import EPFD_UNIT
from epfd.plots.subjects import Estimates, Reader, Subject
from epfd.records import finite
from epfd.wording.digits import rounded
from epfd.wording.labels import key_in_words
from epfd.wording.statements import place, reservation, stated_unit
from epfd.words import capital, counted

Caption = list[list[str]]  # lines, each in parts, so that captions can be compared part by part

FLAT_TOP = "Where the shading is flat, the trials are too few to rule out that loss"

_MOST_EMISSIONS = 4
_VERDICTS = {"pass": "passes", "fail": "fails", "undecided": "undecided"}


def telescope(settings: Settings) -> list[str]:
    """Describe the site, the dish and the frequency."""
    dish, frequency_mhz = settings.telescope, settings.band.frequency_mhz
    size = [f"{dish.diameter_m:g} m"] if dish.diameter_wavelengths(frequency_mhz) else []
    return [place(dish), *size, f"{frequency_mhz:.10g} MHz"]


def caption_of(subject: Subject) -> Caption:
    """Describe the telescope and the sampling, and in a second line the threshold and emission."""
    reader = subject.reader
    settings, sampling, threshold = reader.settings, reader.settings.sampling, reader.threshold
    aimed = "tracking" if settings.tracking else "pointing"
    observed = [
        *telescope(settings),
        f"{aimed} above {settings.telescope.min_elevation_deg:g}°",
        f"{counted(reader.trials, 'trial')} of {sampling.integration_s:g} s",
        *[f"from {counted(reader.summary['starts'], 'start')}"] * (reader.per_start > 1),
        *["equal weights"] * (settings.criterion.weights == "equal"),
        *([f"{sampling.time_step_s:g} s steps"] if sampling.time_step_s else []),
    ]
    if (worst_mhz := subject.record["worst_channel_mhz"]) is not None:
        observed.append(f"worst channel {worst_mhz:.10g} MHz")
    width = f" in {threshold.bandwidth_mhz:g} MHz" if threshold.bandwidth_mhz else ""
    level = lettering.number(round(threshold.pfd_dbw_m2, 2))
    return [observed, [f"threshold {level} {EPFD_UNIT}{width} at 0 dBi", *_emissions(subject)]]


def common_parts(captions: Sequence[Caption]) -> Caption:
    """Keep only the parts that all the captions have."""
    return [
        [part for part in line if all(part in each[number] for each in captions)]
        for number, line in enumerate(captions[0])
    ]


def lines(caption: Caption) -> list[str]:
    """Join a caption's parts into lines of text."""
    return [capital(lettering.join_parts(line)) for line in caption]


def notes(subject: Subject) -> list[str]:
    """Write the caption of one system, or of the aggregate, as lines of text."""
    return lines(caption_of(subject))


def power_name(key: str) -> str:
    """Put into words the key that states an emission's level."""
    return "field strength" if key == "field_dbuv_m" else key_in_words(key.replace(".", "_"))[0]


def _emissions(subject: Subject) -> list[str]:
    """Describe the emission of each system that a subject includes."""
    systems = subject.reader.settings.system
    if subject.number is not None:
        return list(_emission(systems[subject.number]))
    if len(systems) > _MOST_EMISSIONS:
        return [counted(len(systems), "system")]
    names = lettering.names([each.name for each in systems], 20)
    pairs = zip(names, systems, strict=True)
    return [f"{' '.join(_emission(each))} ({name})" for name, each in pairs]


def _emission(system: SystemSettings) -> Iterator[str]:
    """Describe one system's power, pulses and avoidance."""
    if not (emission := system.emission):
        yield counted(len(system.group), "group")
        return
    (key, value, _), unit = emission.stated_power(), stated_unit(emission)
    if key == "offset_db":
        yield emission.TITLE + f" {lettering.number(value, '+g')} dB" * bool(value)
    elif unit == "dB":
        yield (
            f"{key.partition('.')[0]} from a table"
            + f" {lettering.number(value, '+g')} dB" * bool(value)
        )
    else:
        yield f"{power_name(key)} {lettering.number(value)} {unit}"
    if emission.pulse_width_s is not None:
        yield "in pulses"
    if emission.active_fraction < 1:
        yield f"from {100 * emission.active_fraction:g} % of the fleet"
    if emission.levels:
        yield "with levels by satellite"
    if emission.duty_cycle < 1:
        yield f"at duty cycle {emission.duty_cycle:g}"
    if any(value for name, value in system.avoidance if name != "beams_off_radius_km"):
        yield "with avoidance"


def loss_and_margin(found: Estimates, criterion_percent: float = 0) -> str:
    """Write the loss and the margin, or say why there are none."""
    if found.is_empty:
        return "no integration counts"
    if found.silent:
        return "no power received"
    loss = rounded(found.loss_percent, found.loss_interval_percent, limit=criterion_percent).value
    return f"loss {loss} %, margin {margin(found)}"


def margin(found: Estimates) -> str:
    """Write the margin with its unit."""
    if not math.isfinite(found.margin_db):
        return "unbounded"
    return f"{level_at_margin(found, 0, '+')} dB"


def level_at_margin(found: Estimates, stated_db: float, sign: str) -> str:
    """Write a level after it has risen by the margin, with the digits that this supports."""
    ends_db = [finite(stated_db + end_db) for end_db in found.margin_interval_db]
    limit = 0 if sign else None
    text = rounded(finite(stated_db + found.margin_db), ends_db, sign=sign, limit=limit).value
    return text.replace("-", "−")


def outcome(subject: Subject) -> str:
    """Write the loss, the margin and both verdicts. A positive margin alone proves no pass."""
    verdict, record = subject.verdict, subject.record
    alone = ", unlike some system alone" * (verdict == "pass" and subject.verdicts != {"pass"})
    alone += reservation(verdict, subject.reader.summary["input_warnings"])
    figures = loss_and_margin(subject.estimates, subject.criterion_percent)
    if subject.reader.summary["rule"] == "sky":
        return (
            f"{figures}; {_VERDICTS[verdict]}{alone} (every cell: {record['every_cell_verdict']})"
        )
    return f"every cell: {verdict}{alone} (pooled sky: {figures}; {record['sky_verdict']})"


def describe_cell(reader: Reader, column: int) -> str:
    """Say where a sky cell lies, or which source it is."""
    if reader.has_sources:
        return f"Source {lettering.name(reader.column('source')[column])}"
    edges = [lettering.number(edge_deg, ".4g") for edge_deg in reader.edges_deg[column]]
    lon, lat = ("RA", "declination") if reader.settings.tracking else ("Azimuth", "elevation")
    return f"{lon} {edges[0]} to {edges[1]}°, {lat} {edges[2]} to {edges[3]}°"
