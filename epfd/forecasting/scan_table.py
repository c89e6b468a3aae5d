"""Reading a schedule that is a plain table, with a row for each scan."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise, product
from typing import NamedTuple

from epfd.errors import InputError
from epfd.files.sexagesimal import NoUnitError, Unit, parse_angle_deg, right_ascension_units
from epfd.files.table import (
    DELIMITERS,
    Header,
    Row,
    is_number,
    is_spreadsheet_error,
    may_count_thousands,
    parse_number,
    read_rows,
    spell_degrees,
)
from epfd.files.text import Text
from epfd.forecasting.scan import (
    FASTEST_DEG_S,
    LONGEST_SCAN_S,
    MOST_SCANS,
    Scan,
    Schedule,
    about_degrees,
    check_range,
    collect_scans,
    read_time_s,
)
from epfd.schema.hints import as_number
from epfd.times import DAY_S
from epfd.words import counted, fold, printable, quote

_MOST_TITLE_LINES = 200
_MJD_OF_1970, _EXCEL_DAY_OF_1970 = 40_587, 25_569
_RECENT_MJD = 55_000  # in 2009. A spreadsheet's count of days gets there in 2050

# The endings of a column's name, by the unit that they state. "" states none.
_DEGREES = {"": "", "deg": "deg", "dms": "deg"}
_HOURS = dict.fromkeys(["h", "hr", "hrs", "hour", "hours", "hms"], "h")
_INSTANTS = {"": "", "utc": "", "ut": "", "mjd": "mjd"}
_SPANS = {"": "", **dict.fromkeys(["s", "sec", "seconds"], "s"), **_HOURS, "hms": ""}
_SPANS |= dict.fromkeys(["min", "minutes"], "min")
_RATES = dict.fromkeys(["degs", "degsec", "degpers", "degpersec"], "deg_s")
_FREQUENCIES = {"": "", "hz": "Hz", "mhz": "MHz", "ghz": "GHz"}
# Each quantity: the beginnings of its column's name, and the endings.
_QUANTITIES = {
    "source": ("source source_name src src_id target target_name object name field", {"": ""}),
    "ra": ("ra right_ascension", _DEGREES | _HOURS),
    "dec": ("dec de decl declination", _DEGREES),
    "azimuth": ("azimuth az", _DEGREES),
    "elevation": ("elevation el elev altitude alt", _DEGREES),
    "date": ("date", _INSTANTS),
    "start": ("start start_time begin utc_start", _INSTANTS),
    "end": ("end end_time stop stop_time utc_end utc_stop", _INSTANTS),
    "duration": ("duration length", _SPANS),
    "slew": ("slew slew_time", _SPANS),
    "ra_rate": ("ra_rate trk_rate_ra", _RATES),
    "dec_rate": ("dec_rate trk_rate_dec", _RATES),
    "frequency": ("frequency freq", _FREQUENCIES),
    "frame": ("frame equinox epoch", {"": ""}),
    "zone": ("time_zone tz time_scale", {"": ""}),
}
_COLUMNS = {
    fold(stem) + ending: (quantity, unit)
    for quantity, (stems, endings) in _QUANTITIES.items()
    for stem in stems.split()
    for ending, unit in endings.items()
}
_ONLY = {
    "frame": (("icrs", "j2000", "j20000", "2000", "20000", "fk5"), "positions to ICRS (J2000)"),
    "zone": (("utc", "ut", "gmt", "z"), "times to UTC"),
}
_MAY_MATTER = re.compile("slew|freq|rate|offset|^(site|station|telescope|observatory|lat|lon)")
_DATE = re.compile(r"\d{4}-\d\d?-\d\d?[ T]\d")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*(Z|UTC)?", re.IGNORECASE)
_CUT_TIME = re.compile(r"[0-5]\d:[0-5]\d\.\d")  # Excel's format for a time with decimals
_HEADER = (
    "source,ra,dec,start,end. In place of ra and dec it may have azimuth_deg and elevation_deg, "
    "and in place of end it may have duration_s"
)


class _Column(NamedTuple):
    name: str  # as it is written
    unit: str


def read_scan_table(text: Text, from_workbook: bool) -> Schedule:
    """Read the table. A workbook holds its dates as numbers of days."""
    header, names = _find_header(text)
    columns = _match_columns(f"{text.source}, line {header.line}", names)
    needed = [columns[each].name for each in ("start", "dec", "elevation") if each in columns]
    rows = list(islice(read_rows(text, header, needed), MOST_SCANS + 1))
    marked = [row.line for row in rows if _is_comment(row)]
    entries = [(f"line {row.line}", row) for row in rows if not _is_comment(row)]
    reader = _RowReader(columns, header.delimiter, from_workbook)
    scans = collect_scans(text.source, entries, reader.read)

    warnings = list(_about_overlaps([place for place, _ in entries], scans))
    warnings += _about_cut_angles(rows, columns)
    for quantity, celestial in (("ra", True), ("azimuth", False)):
        if quantity in columns and columns[quantity].unit != "h":
            alike = [each for each in scans if each.celestial == celestial]
            warnings += about_degrees(quantity, alike)
    if marked:
        warnings.append(
            f"{counted(len(marked), 'row')} with a # in front will be ignored. The first is on "
            f"line {marked[0]}. Remove the # if it is a scan."
        )
    warnings += [
        f"the column {quote(name)} is ignored. Beside the position and the times, a table may "
        "have slew_s, ra_rate_deg_s, dec_rate_deg_s and frequency_mhz. Its site is the study's."
        for name in names
        if _meaning(name) is None and _MAY_MATTER.search(fold(name))
    ]
    return Schedule(scans, [f"{text.source}: {warning}" for warning in warnings])


def _meaning(name: str) -> tuple[str, str] | None:
    """Find the quantity and the unit that a column's name states."""
    name = re.sub("j2000|icrs", "", fold(spell_degrees(name)))
    return _COLUMNS.get(name) or _COLUMNS.get(re.sub(r"(deg|utc|mhz|s)\1$", r"\1", name))


def _find_header(text: Text) -> tuple[Header, list[str]]:
    """Find the first line that names a position and a start. Also returns its names as written."""
    nearest, dated = "", 0
    for number, line in enumerate(islice(text.lines(), _MOST_TITLE_LINES), 1):
        for delimiter in DELIMITERS:
            content = line[:10_000].removeprefix("#").lstrip(" ")
            if delimiter == " ":
                content = re.sub(r"\s+(?=[(\[])", "", content).expandtabs()  # "RA (deg)"
            names = next(csv.reader([content], delimiter=delimiter, skipinitialspace=True))
            found = {meaning[0] for name in names if (meaning := _meaning(name))}
            placed = {"ra", "dec"} <= found or {"azimuth", "elevation"} <= found
            if placed and "start" in found and found & {"end", "duration"}:
                if dated:
                    raise InputError(
                        f"{text.source}, line {dated}: holds a scan, but the header is on line "
                        f"{number}. Put the header first."
                    )
                names = [name.strip() for name in names]
                return Header(number, delimiter, list(map(fold, names))), names
            if len(found) >= 2 and not nearest:
                unknown = [quote(name, 30) for name in names if name and not _meaning(name)]
                nearest = f"Line {number} names some of them"
                nearest += f", but not with {', '.join(unknown[:8])}." if unknown else "."
            is_scan = len(names) >= 4 and delimiter != " " and any(map(_DATE.match, names))
            if is_scan and not line.startswith("#"):
                dated = dated or number
    raise InputError(
        f"{text.source}: no line names all the columns of a schedule. "
        f"{nearest or text.describe_start()} Give NRAO's ODS JSON, or a table under the header "
        f"{_HEADER}. Convert other positions to ICRS (J2000), and other times to UTC."
    )


def _match_columns(place: str, names: list[str]) -> dict[str, _Column]:
    """Find each quantity's column."""
    columns: dict[str, _Column] = {}
    for name in names:
        if meaning := _meaning(name):
            quantity, unit = meaning
            if quantity in columns and quantity != "source":
                raise InputError(
                    f"{place}: {quote(columns[quantity].name)} and {quote(name)} both give the "
                    f"{quantity}. Keep one."
                )
            columns.setdefault(quantity, _Column(name, unit))
    # "name" and "field" may well be something else, if the table has a better column.
    for name in names:
        if fold(name) == "source":
            columns["source"] = _Column(name, "")
    return columns


def _is_comment(row: Row) -> bool:
    first = next(iter(row.fields.values()))
    return first.startswith("#") and not is_spreadsheet_error(first)


def _about_cut_angles(rows: list[Row], columns: dict[str, _Column]) -> Iterator[str]:
    """Warn of an angle that a spreadsheet may have taken for a time, and saved without hours."""
    names = [fold(columns[each].name) for each in ("ra", "dec") if each in columns]
    for row, name in product(rows, names):
        if not _is_comment(row) and _CUT_TIME.fullmatch(text := row.fields.get(name, "").strip()):
            yield (
                f"line {row.line} has the angle {text}, whose first number is read as hours or "
                f"degrees. But Excel saves 05:{text} like that. If it did, give the .xlsx workbook "
                "instead. If not, write the angle with its seconds."
            )
            return


def _about_overlaps(places: list[str], scans: list[Scan]) -> Iterator[str]:
    """Warn of scans at the same time, which a wrong unit or a repeated row gives."""
    in_order = sorted(zip(places, scans, strict=True), key=lambda each: each[1].start_s)
    for (first, before), (second, after) in pairwise(in_order):
        if before.end_s > after.start_s + 1:
            yield (
                f"the scan on {first} ends after that on {second} begins. Both are forecast with "
                "the times that they have. Unless they use different antennas, check their times."
            )
            return


@dataclass(frozen=True)
class _RowReader:
    """Makes a scan of a row. Its methods raise ValueError with the column and the fix."""

    columns: dict[str, _Column]
    delimiter: str
    from_workbook: bool

    def read(self, row: Row) -> Scan:
        if row.problem:
            raise ValueError(row.problem)
        texts = {q: row.fields.get(fold(each.name), "").strip() for q, each in self.columns.items()}
        given = {quantity: text for quantity, text in texts.items() if text}
        celestial = self._is_celestial(given)
        for quantity, (allowed, what) in _ONLY.items():
            if quantity in given and fold(given[quantity]) not in allowed:
                raise ValueError(f"{self._quoted(quantity, given)}. Convert the {what}")
        rates = [self._number(each, given, "deg_s") for each in ("ra_rate", "dec_rate")]
        for quantity, rate in zip(("ra_rate", "dec_rate"), rates, strict=True):
            check_range(quantity, rate, -FASTEST_DEG_S, FASTEST_DEG_S)
        if any(rates) and not celestial:
            raise ValueError("has a tracking rate, but azimuth and elevation are fixed. Remove it")
        along, across = ("ra", "dec") if celestial else ("azimuth", "elevation")
        frequency_mhz = self._number("frequency", given, "mhz")
        return Scan(
            given.get("source", ""),
            *self._times_s(given),
            celestial,
            (self._angle_deg(along, given, 0, 360), self._angle_deg(across, given, -90, 90)),
            (rates[0], rates[1]),
            check_range("the slew in seconds", self._number("slew", given, "s"), 0, LONGEST_SCAN_S),
            (frequency_mhz, frequency_mhz) if "frequency" in given else None,
        )

    def _quoted(self, quantity: str, given: dict[str, str]) -> str:
        return f"{printable(self.columns[quantity].name)} is {quote(given[quantity], 40)}"

    def _is_celestial(self, given: dict[str, str]) -> bool:
        """Right ascension leads, since a list of sources often shows their elevation too."""
        if {"ra", "dec"} <= given.keys():
            return True
        if {"azimuth", "elevation"} <= given.keys() and not {"ra", "dec"} & given.keys():
            return False
        raise ValueError("has no complete position. Give ra and dec, or azimuth and elevation")

    def _angle_deg(self, quantity: str, given: dict[str, str], low: float, high: float) -> float:
        text, (name, unit) = given[quantity], self.columns[quantity]
        units: tuple[Unit, ...] = ("hours",) if unit == "h" else ("degrees",)
        if quantity == "ra" and not unit:
            units = right_ascension_units(text)
        elif quantity == "ra" and unit == "deg" and not is_number(text):
            units = ("hours", "degrees")
        try:
            if is_number(text) and len(units) == 1:
                angle_deg = parse_number(text) * (15 if unit == "h" else 1)
            else:
                angle_deg = parse_angle_deg(text, units, "NS" if quantity == "dec" else "")
        except NoUnitError:
            fix = "Name the column ra_deg if it is in degrees, or ra_h if it is in hours"
            if unit:
                fix = "Name the column ra_h if it is in hours. Write degrees as 83.63 or 83d37m59s"
            raise ValueError(
                f"{self._quoted(quantity, given)}, which may be hours or degrees. {fix}"
            ) from None
        except ValueError as error:
            example = "05:34:31.9" if units[0] == "hours" else "22.0145 or 22:00:52"
            raise ValueError(
                f"{self._quoted(quantity, given)}, which {error}. Write it like {example}"
            ) from None
        if units == ("hours",) and not 0 <= angle_deg <= 360:
            raise ValueError(
                f"{self._quoted(quantity, given)}, but hours run from 0 to 24. If the column is "
                "in degrees, name it ra_deg and write them as 83.63 or 83d37m59s"
            )
        if quantity == "azimuth" and angle_deg < 0:
            raise ValueError(
                f"{self._quoted(quantity, given)}. Count it from 0 to 360, from north through "
                "east. If your 0 is the south, add 180 to every azimuth"
            )
        return check_range(printable(name), angle_deg, low, high)

    def _number(self, quantity: str, given: dict[str, str], wanted: str) -> float:
        """Read a number in the unit `wanted`, from its own unit or its column's. 0 if empty."""
        if quantity not in given:
            return 0.0
        text, unit = given[quantity], self.columns[quantity].unit
        these = self._quoted(quantity, given)
        if wanted == "deg_s":
            if not is_number(text):
                raise ValueError(f"{these}. Give a number of degrees a second")
            return parse_number(text)
        if may_count_thousands(text, ".," if self.delimiter == ";" else ","):
            raise ValueError(
                f"{these}, in which the separator could mark either decimals or thousands. If it "
                "marks thousands, remove it. If it marks decimals, add a 0 at the end"
            )
        if is_number(text) and not unit:
            others = f"{quantity}_s, {quantity}_min or {quantity}_h"
            names = others if wanted == "s" else "frequency_mhz or frequency_ghz"
            raise ValueError(f"{these}, with no unit. Name the column {names}")
        number = as_number(f"value_{wanted}", f"{text} {unit}" if is_number(text) else text)
        if number is None:
            examples = "300 s, 5 min or 00:05:00" if wanted == "s" else "1420 MHz"
            raise ValueError(f"{these}. Write it like {examples}")
        return float(number)

    def _times_s(self, given: dict[str, str]) -> tuple[float, float]:
        if "start" not in given or not given.keys() & {"end", "duration"}:
            raise ValueError("lacks a time. Give the start, and the end or the duration")
        start_s, duration_s = self._instant_s("start", given), self._number("duration", given, "s")
        if "end" not in given:
            return start_s, start_s + duration_s
        if _CLOCK.fullmatch(given["end"]):  # the next time that the clock shows this
            clock_s = read_time_s("end", f"1970-01-01 {given['end']}")
            end_s = start_s + round(clock_s - start_s, 6) % DAY_S
        else:
            end_s = self._instant_s("end", given)
        if "duration" in given and abs(end_s - start_s - duration_s) > 1:
            raise ValueError(
                f"the end is {end_s - start_s:g} s after the start, but the duration is "
                f"{duration_s:g} s. Keep one of the two"
            )
        return start_s, end_s

    def _instant_s(self, quantity: str, given: dict[str, str]) -> float:
        text, (name, unit) = given[quantity], self.columns[quantity]
        if _CLOCK.fullmatch(text) and quantity != "date":
            if "date" not in given:
                raise ValueError(
                    f"{self._quoted(quantity, given)}, with no date. Write it like "
                    "2026-07-23T04:00:00Z, or add a column named date"
                )
            day_s = self._instant_s("date", given) // DAY_S * DAY_S
            return day_s + read_time_s(printable(name), f"1970-01-01 {text}")
        if is_number(text) and (unit == "mjd" or self.from_workbook):
            days = parse_number(text)
            if days < 1 and quantity != "date" and "date" in given:  # a workbook's time of day
                return self._instant_s("date", given) + round(days * DAY_S, 3)
            origin = _MJD_OF_1970 if unit == "mjd" else _EXCEL_DAY_OF_1970
            check_range(printable(name), days, origin, origin + 30_000)
            return round((days - origin) * DAY_S, 3)
        if is_number(text) and quantity != "date":
            fix = "If a spreadsheet wrote it, format the column as a date and save it again"
            if _RECENT_MJD < parse_number(text) < 2 * _RECENT_MJD:
                fix = f"If it is a Modified Julian Date, name the column {quantity}_mjd"
            raise ValueError(
                f"{self._quoted(quantity, given)}. Write it like 2026-07-23T04:00:00Z. {fix}"
            )
        return read_time_s(printable(name), text)
