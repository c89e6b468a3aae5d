"""The small print of a plot: the case that it shows, and that case's figures."""

from collections.abc import Iterator, Sequence

from epfd.plots import lettering
from epfd.plots.marks import EPFD_UNIT
from epfd.plots.subjects import Subject
from epfd.report.statements import place
from epfd.results.statistics import Assessment
from epfd.results.stored import Stored
from epfd.study.settings import Settings
from epfd.study.system import SystemSettings
from epfd.words import counted

Case = list[list[str]]  # lines, in parts that several cases may share

FLAT_TOP = "A band's flat top is a loss that this number of trials cannot rule out"

_MOST_EMISSIONS = 4
_VERDICTS = {"pass": "passes", "fail": "fails", "undecided": "undecided"}


def telescope(settings: Settings) -> list[str]:
    """The site, the dish and the frequency."""
    dish, frequency_mhz = settings.telescope, settings.band.frequency_mhz
    size = [f"{dish.diameter_m:g} m"] if dish.diameter_wavelengths(frequency_mhz) else []
    return [place(dish), *size, f"{frequency_mhz:.10g} MHz"]


def case_of(subject: Subject) -> Case:
    """The telescope and the sampling; then the threshold and the emission, which set the loss."""
    stored = subject.stored
    settings, sampling, threshold = stored.settings, stored.settings.sampling, stored.threshold
    aimed = "tracking" if settings.tracking else "pointing"
    observed = [
        *telescope(settings),
        f"{aimed} above {settings.telescope.min_elevation_deg:g}°",
        f"{counted(len(stored.trials), 'trial')} of {sampling.integration_s:g} s",
        *([f"{sampling.time_step_s:g} s steps"] if sampling.time_step_s else []),
    ]
    width = f" in {threshold.bandwidth_mhz:g} MHz" if threshold.bandwidth_mhz else ""
    level = lettering.number(round(threshold.pfd_dbw_m2, 2))
    return [observed, [f"threshold {level} {EPFD_UNIT}{width} at 0 dBi", *_emissions(subject)]]


def shared(cases: Sequence[Case]) -> Case:
    """What all of them have."""
    return [
        [part for part in line if all(part in each[number] for each in cases)]
        for number, line in enumerate(cases[0])
    ]


def lines(case: Case) -> list[str]:
    """A case, to stand under a title."""
    return [lettering.capital(lettering.listed(line)) for line in case]


def notes(subject: Subject) -> list[str]:
    """Those lines of one subject."""
    return lines(case_of(subject))


def power_name(key: str) -> str:
    """The key that states an emission's level, in words."""
    return lettering.spell_key(key.replace(".", "_"))[0]


def _emissions(subject: Subject) -> list[str]:
    systems = subject.stored.settings.system
    if subject.number is not None:
        return list(_emission(systems[subject.number]))
    if len(systems) > _MOST_EMISSIONS:
        return [counted(len(systems), "system")]
    names = lettering.names([each.name for each in systems], 20)
    pairs = zip(names, systems, strict=True)
    return [f"{' '.join(_emission(each))} ({name})" for name, each in pairs]


def _emission(system: SystemSettings) -> Iterator[str]:
    emission = system.emission
    key, value, unit = emission.stated_power()
    if key == "offset_db":
        model = "pfd mask" if emission.model == "pfd_mask" else "Python model"
        yield model + f" {lettering.number(value, '+g')} dB" * bool(value)
    else:
        yield f"{power_name(key)} {lettering.number(value)} {unit}"
    if emission.pulse_width_s is not None:
        yield "in pulses"
    if emission.duty_cycle < 1:
        yield f"at duty cycle {emission.duty_cycle:g}"
    if any(value for name, value in system.avoidance if name != "beams_off_radius_km"):
        yield "with avoidance"


def figures(found: Assessment) -> str:
    """The loss and the margin, as the report rounds them."""
    if not found.trials:
        return "no integration counts"
    if found.silent:
        return "no power received"
    return f"loss {100 * found.loss:.2f} %, margin {lettering.margin(found.margin_db)}"


def outcome(subject: Subject) -> str:
    """Those figures with the verdict, since a positive margin alone proves no pass."""
    verdict = subject.assessment.verdict
    alone = ", unlike some system alone" * (verdict == "pass" and subject.verdicts != {"pass"})
    return f"{figures(subject.assessment)}; {_VERDICTS[verdict]}{alone}"


def cell_place(stored: Stored, column: int) -> str:
    """Where a cell lies, or which source it is."""
    if stored.has_sources:
        return f"Source {lettering.name(stored.read('source', column))}"
    edges = [lettering.number(stored.read(name, column), ".4g") for name in stored.cell_columns[1:]]
    along, across = ("RA", "declination") if stored.settings.tracking else ("Azimuth", "elevation")
    return f"{along} {edges[0]} to {edges[1]}°, {across} {edges[2]} to {edges[3]}°"
