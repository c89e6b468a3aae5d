"""The report's inputs, as tables of parameter, value, unit and source."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from epfd.api import load_study
from epfd.config.observatories import find_observatory
from epfd.config.telescope import TelescopeSettings
from epfd.orbits.elements import Elements
from epfd.report.assumptions import distinct, is_table
from epfd.report.document import Block, Paragraph, Table
from epfd.report.points import Point, worst_by_site
from epfd.schema.section import Section, tag_of
from epfd.study.study import Study
from epfd.times import format_utc
from epfd.wording import statements
from epfd.wording.labels import label_and_unit, threshold_unit, unit_in, value_in
from epfd.words import capital, printable

_STUDY, _DEFAULT, _COMPUTED, _SITES = "Study", "Default", "Computed", "List of sites"
_OF_THE_SITE = ("latitude_deg", "longitude_deg", "height_m", "diameter_m")
_IN_THE_BAND = ("eirp_dbw", "power_dbw", "pfd_dbw_m2")
_RECOMMENDED = {"percent": "RA.1513", "aggregate_percent": "RA.1513", "integration_s": "RA.769"}
# The lines of the terminal's summary whose facts have rows of their own here.
_COVERED = ("Telescope", "Threshold", "Sampling", "Starts", "Path", "Weights")


class _Row(NamedTuple):
    parameter: str
    value: str
    unit: str = ""
    source: str = _COMPUTED
    is_off: bool = False  # a default that switches something off


def stored_study(point: Point) -> Study:
    """Read a point's study. None of its Python code is called."""
    study = load_study(point.result.path, allow_python=True)
    assert isinstance(study, Study)  # a result file never holds a sweep
    return study


def inputs(points: Sequence[Point]) -> Iterator[Block]:
    """Describe the telescope, the threshold, each system and the sampling."""
    yield Paragraph(
        f'In these tables, the source "{_STUDY}" marks an assumption of this study, and '
        f'"{_DEFAULT}" marks the program\'s usual value. Options that are switched off are left '
        "out. Annex B lists every setting."
        + " Where a parameter has several values, it differs between the points of the sweep."
        * (len(points) > 1)
    )
    found: dict[str, list[list[_Row]]] = {}
    sites = worst_by_site(points)
    for point in points:
        for title, rows in _tables(point, bool(sites)):
            found.setdefault(title, []).append(rows)
    for place, (title, each) in enumerate(found.items()):
        if merged := _merge(each):
            yield Table(title, ["Parameter", "Value", "Unit", "Source"], merged)
        if place == 0 and sites:
            yield _sites(sites, points)


def _tables(point: Point, has_site_table: bool) -> Iterator[tuple[str, list[_Row]]]:
    """Yield the rows of one point, under the titles of their tables."""
    settings, record, threshold = point.settings, point.record, point.result.metadata.threshold
    is_station = str(settings.telescope.pattern.name) == "station"
    gain = "Gain at the zenith" if is_station else "Peak gain"
    # A list of all the sites' values would not show which site has which.
    by_site = _OF_THE_SITE * has_site_table
    yield (
        "The radio telescope",
        [
            *_rows(settings.telescope, "telescope", skipped=by_site),
            *[_Row(gain, f"{record['gain_max_dbi']:.2f}", "dBi")] * (not has_site_table),
        ],
    )
    unit = threshold_unit(threshold)
    yield (
        "The band and its protection criteria",
        [
            *_rows(settings.band, "band"),
            _Row(
                "Threshold at 0 dBi", f"{round(threshold.pfd_dbw_m2, 2):g}", unit, threshold.origin
            ),
            _Row(
                "Threshold as EPFD",
                f"{record['threshold_epfd_dbw_m2']:.2f}",
                unit,
                f"{_COMPUTED} for {settings.band.frequency_mhz:g} MHz",
            ),
            *_rows(settings.criterion, "criterion"),
        ],
    )
    for group, fleet in stored_study(point).groups_and_fleets:
        title = f'The system "{printable(group.system_name)}"'
        title += f', group "{printable(group.name)}"' if group.name is not None else ""
        skipped = ("name",) if group.keys.elements else ("name", "drag")  # it is that of the sets
        source = "Orbital elements" if group.keys.elements else _COMPUTED
        orbits = _orbits(fleet, source) if isinstance(fleet, Elements) else []
        yield title, [*orbits, *_rows(group.keys, "system", skipped=skipped)]
    for system in settings.system:
        if system.group:
            others = tuple(name for name, _ in system if name != "grow_to")
            yield (
                f'The system "{printable(system.name)}"',
                list(_rows(system, "system", "", others)),
            )
    yield (
        "The path and the pointings",
        [
            row
            for name in ("atmosphere", "terrain", "tracking")
            if (table := getattr(settings, name))
            for row in _rows(table, name, name)
        ],
    )
    outline = statements.assumptions(settings, threshold, record)
    is_listed = settings.tracking and settings.tracking.source
    yield (
        "The sampling",
        [
            *_rows(settings.sampling, "sampling"),
            *[_Row("Trials that were run", f"{record['trials']:,}")]
            * (settings.sampling.trials == "auto"),
            *[_Row("Start times that were drawn", f"{record['starts']:,}")]
            * (record["starts"] != record["trials"]),
            _Row("Tracked sources" if is_listed else "Sky cells", f"{record['cells']:,}"),
            *(_Row(label, text) for label, text in outline.items() if label not in _COVERED),
        ],
    )


def _rows(
    section: Section, table: str, owner: str = "", skipped: Sequence[str] = ()
) -> Iterator[_Row]:
    """Yield a row for each key of a table, and of the tables within it."""
    tag, fields = tag_of(type(section)), type(section).model_fields
    for name in sorted(fields, key=lambda name: not tag or name != tag.key):
        value, (label, unit) = getattr(section, name), label_and_unit(table, name)
        if name in skipped or value is None or value in ([], {}):
            continue
        if name == "lobes" and dict(section).get("recommends") != "1.4":  # no other uses it
            continue
        if is_table(value):
            items = value if isinstance(value, list) else [value]
            for number, item in enumerate(items, 1):
                own = "" if name == "emission" else label + f" {number}" * (len(items) > 1)
                yield from _rows(item, name, ", ".join(filter(None, (owner, own))))
            continue
        if tag and name == tag.key:
            parameter = owner or label_and_unit("", table)[0]
        else:
            parameter = f"{owner}: {label}" if owner else label
        if table == "emission" and name in _IN_THE_BAND and not dict(section)["bandwidth_mhz"]:
            parameter += ", in the reference bandwidth"
        is_default = value == fields[name].default
        source = _RECOMMENDED.get(name, _DEFAULT) if is_default else _source(section, name)
        unit = unit_in(section, name, unit)
        is_off = is_default and not value and unit != "dBi"  # a gain of 0 dBi is a real gain
        yield _Row(capital(parameter), value_in(section, name), unit, source, is_off)


def _source(section: Section, name: str) -> str:
    """Say where a value comes from that is not the key's default."""
    if isinstance(section, TelescopeSettings) and section.site and name in _OF_THE_SITE:
        listed = getattr(find_observatory(section.site), name, None)
        return _SITES if listed == getattr(section, name) else _STUDY
    if getattr(section, "preset", None) and name != "preset":
        return "Study or its preset"
    # A result does not record whether the study gave its start.
    return "Study, or else the epoch of the orbits" if name == "start" else _STUDY


def _orbits(fleet: Elements, source: str) -> list[_Row]:
    """Describe a fleet's size, altitudes, inclinations and epochs."""
    days = [format_utc(each)[:10] for each in (fleet.epoch_s.min(), fleet.epoch_s.max())]
    altitude_km, inclination_deg = fleet.altitude_km, fleet.records["inclination_deg"]
    spans = {
        ("Number of satellites", ""): [f"{len(fleet):,}"],
        ("Altitude", "km"): [f"{each:.0f}" for each in (altitude_km.min(), altitude_km.max())],
        ("Inclination", "°"): [f"{e:.1f}" for e in (inclination_deg.min(), inclination_deg.max())],
        ("Epoch of the orbits", ""): days,
    }
    return [
        _Row(parameter, " to ".join(dict.fromkeys(ends)), unit, source)
        for (parameter, unit), ends in spans.items()
    ]


def _merge(points: list[list[_Row]]) -> list[list[str]]:
    """Give each parameter one row for each of its units, with the values of all the points."""
    found: dict[tuple[str, str], list[_Row]] = {}
    for row in (row for rows in points for row in rows):
        found.setdefault((row.parameter, row.unit), []).append(row)
    parameters = [parameter for parameter, _ in found]
    merged = []
    for (parameter, unit), rows in sorted(found.items(), key=lambda f: parameters.index(f[0][0])):
        if not all(row.is_off for row in rows):
            is_partial = len(rows) < len(points) and parameters.count(parameter) == 1
            values = distinct([row.value for row in rows] + ["not set"] * is_partial)
            sources = distinct(row.source for row in rows)
            if _STUDY in sources:  # a sweep may pass through the default
                sources = [each for each in sources if each != _DEFAULT]
            merged.append([parameter, "; ".join(values), unit, "; ".join(sources)])
    return merged


def _sites(sites: dict[str, Point], points: Sequence[Point]) -> Table:
    """Give each site's position and dish."""
    rows = []
    for site in sites:
        own = [p for p in points if statements.place(p.settings.telescope) == site]
        columns = [[value_in(p.settings.telescope, name) for p in own] for name in _OF_THE_SITE]
        columns.append([f"{p.record['gain_max_dbi']:.2f}" for p in own])
        rows.append([site, *("; ".join(distinct(column)) for column in columns)])
    heads = [
        "Latitude (°)",
        "Longitude (° east)",
        "Height (m)",
        "Dish diameter (m)",
        "Peak gain (dBi)",
    ]
    note = (
        "A named site has the position and the dish of the program's list of sites, unless the "
        "study gives its own."
    )
    return Table("The sites", ["Site", *heads], rows, note)
