"""Reading and writing TLE files. A line is recognised by its content, not by its position."""

import calendar
import re
from collections.abc import Iterator
from typing import NamedTuple

from epfd.catalogue.collector import ONE_FORMAT, Collector
from epfd.errors import InputError
from epfd.files.text import Text, looks_like_elements
from epfd.orbits.elements import Elements, ElementSet, check_theory
from epfd.times import DAY_S, to_datetime
from epfd.words import counted, quote

ALPHA5 = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"  # the first of five digits; no I and no O
MAX_NUMBER = len(ALPHA5) * 10_000 - 1

SIX_DIGIT_WARNING = (
    "Since 2026-07-11 CelesTrak's TLE files omit the objects with 6-digit catalogue numbers. "
    "Its OMM files (CSV, JSON, XML, KVN) hold them all."
)
_SIX_DIGITS_SINCE_S = calendar.timegm((2026, 7, 12, 0, 0, 0))

_NUMBER = r"([A-HJ-NP-Z]\d{4}|[ \d]{4}\d)"
_ANGLE = r"([ \d]{3}\.\d{4})"
_LINE_1 = re.compile(
    rf"1 {_NUMBER}[A-Z ] .{{8}} ([ \d]\d)([ \d]{{3}}\.\d{{8}}) "
    r".{10} .{8} (.{8}) ([ \d]) .{4}",
    re.ASCII,
)
_LINE_2 = re.compile(
    rf"2 {_NUMBER} {_ANGLE} {_ANGLE} ([ \d]{{7}}) {_ANGLE} {_ANGLE} ([ \d]{{2}}\.\d{{8}}).{{5}}",
    re.ASCII,
)
_DRAG = re.compile(r"([ +-]?)(\d{5})([ +-]\d\d?)", re.ASCII)
# Matches an element line even if it is damaged, but does not match a satellite's name.
_ELEMENT_FRAGMENT = re.compile(
    r"\d{5}\.\d{8}|\d\.\d{4}\s+\d+\.\d{4}\s|^1 +[A-Z\d]\d{0,4}[UCS]( |$)|^[12] [A-Z\d]\d{4}( +\d|$)"
)
# Tables of positions have long decimals too, but no line that begins as an element line does.
_LINE_START = re.compile(r"^\W*[12]\s|(?<![\d.])(1 +[A-Z\d]\d{0,4}[UCS] |2 [A-Z\d]\d{4} )")
_TRUNCATED_LINE = re.compile(r"[12]( +[A-Z]?\d*)?")
_CHECK_VALUES = bytes(byte - 48 if 48 <= byte <= 57 else byte == ord("-") for byte in range(256))
_YEAR_STARTS_S = {year % 100: calendar.timegm((year, 1, 1, 0, 0, 0)) for year in range(1957, 2057)}


class _Line(NamedTuple):
    number: int
    content: str


class _BadLineError(ValueError):
    def __init__(self, line: _Line, reason: str) -> None:
        super().__init__(reason)
        self.place = f"line {line.number}"


def holds_tle(text: Text) -> bool:
    """Return whether any line of a text looks like an element line."""
    return any(is_element_line(line.strip()) and _LINE_START.search(line) for line in text.lines())


def is_element_line(line: str) -> bool:
    """Return whether a line is an element line, even a damaged one."""
    return bool(_ELEMENT_FRAGMENT.search(line))


def add_set(name: str, first: str, second: str, collector: Collector) -> None:
    """Give the collector the set of two lines that stand in no TLE file, or raise ValueError."""
    _add(name, _Line(1, first), _Line(2, second), collector)


def _add(name: str, first: _Line, second: _Line, collector: Collector) -> None:
    collector.add(_parse(name.removeprefix("0 ").strip(), first, second), first.content[9:17])


def warn_of_unchecked(count: int, collector: Collector) -> None:
    """Warn if some sets have no checksum."""
    if count:
        collector.warn(
            f"no checksum in {counted(count, 'set')}, so epfd cannot detect damage there. If you "
            "can, use the file as it was downloaded."
        )


def read_tle(text: Text, collector: Collector) -> None:
    """Read every set in a text. Any other line causes a warning or an error."""
    collector.check_count(text.content.count("\n2 "))
    unchecked, space_track = 0, False
    for name, first, second in _group(text, collector):
        space_track |= name.startswith("0 ")
        try:
            _add(name, first, second, collector)
            unchecked += len(first.content) == 68
        except _BadLineError as error:
            collector.reject(error.place, error)
        except ValueError as error:
            collector.reject(f"lines {first.number} and {second.number}", error)
    warn_of_unchecked(unchecked, collector)
    recent = any(each.epoch_s >= _SIX_DIGITS_SINCE_S for each in collector.sets)
    if recent and not space_track and all(each.number < 100_000 for each in collector.sets):
        collector.warnings.append(SIX_DIGIT_WARNING)


def _group(text: Text, collector: Collector) -> Iterator[tuple[str, _Line, _Line]]:
    """Pair each line 1 with the line 2 after it and the name before it."""
    name: _Line | None = None
    first: _Line | None = None
    last_name, ignored, first_ignored = "", 0, None
    for number, content in enumerate(text.lines(), 1):
        if not (content := content.strip()):
            continue
        line = _Line(number, content)
        kind = content[0] if _ELEMENT_FRAGMENT.search(content) else None
        if first and kind == "2":
            last_name = name.content if name else ""
            yield last_name, first, line
            name = first = None
            continue
        if first:
            collector.reject(f"line {first.number}", "this line 1 has no line 2 after it")
            name = first = None
        if kind == "1":
            first = line
        elif kind:
            reason = "this line 2 has no line 1 before it"
            if kind != "2":
                reason = f"element lines begin with 1 or 2, but this begins {quote(content, 12)}"
            collector.reject(f"line {number}", reason)
            name = None
        elif looks_like_elements(content):
            collector.reject(f"line {number}", f"these elements are not a TLE. {ONE_FORMAT}")
        else:
            if name:
                ignored, first_ignored = ignored + 1, first_ignored or name
            name = line

    if first or (name and _begins_a_set(name.content, last_name)):
        place = (first or name or line).number
        collector.reject(f"line {place}", "the file is cut off in the middle of this set")
    elif name:
        ignored, first_ignored = ignored + 1, first_ignored or name
    if first_ignored:
        collector.warn(
            f"ignored {counted(ignored, 'line')} of other text, from line {first_ignored.number}: "
            f"{quote(first_ignored.content, 40)}."
        )


def _begins_a_set(last_line: str, last_name: str) -> bool:
    """Return whether a file's last line starts a truncated set, rather than being a footer."""
    like_a_name = len(last_line) <= 24 and last_line[:4] == last_name[:4]
    return like_a_name or last_line.startswith("0 ") or bool(_TRUNCATED_LINE.fullmatch(last_line))


def _parse(name: str, first: _Line, second: _Line) -> ElementSet:
    """Convert two element lines to an element set, or raise ValueError."""
    number, year, day, drag, theory = _fields(first, _LINE_1)
    other, inclination, node, eccentricity, perigee, anomaly, motion = _fields(second, _LINE_2)
    if len(second.content) < len(first.content):
        # A digit lost from the mean motion would leave a line that looks valid.
        raise _BadLineError(second, "line 1 has its checksum, but this line is a character short")
    if _catalogue_number(other) != _catalogue_number(number):
        raise _BadLineError(
            second, f"line 2 is of satellite {other.strip()}, but line 1 of {number.strip()}"
        )
    check_theory(theory.strip())
    if not 0 <= float(day) < 367:
        raise _BadLineError(first, f"the epoch is on day {day.strip()} of its year")
    return ElementSet(
        name,
        _catalogue_number(number),
        _YEAR_STARTS_S[int(year)] + (float(day) - 1) * DAY_S,
        float(motion),
        float("." + eccentricity.replace(" ", "0")),
        float(inclination),
        float(node),
        float(perigee),
        float(anomaly),
        _drag_term(first, drag),
    )


def _fields(line: _Line, layout: re.Pattern[str]) -> tuple[str, ...]:
    """Check a line's length, layout and checksum, and return its fields."""
    content = line.content
    if len(content) not in (68, 69) or not (match := layout.fullmatch(content[:68])):
        reason = f"the line has {len(content)} characters, where an element line has 69"
        if len(content) < 69 and "  " not in content and len(content.split()) >= 8:
            reason += ". Its runs of spaces were collapsed, as by copying from a web page"
        elif len(content) < 68:
            reason += ". It is cut off"
        elif len(content) <= 69:
            reason = f"a field is out of its columns or holds a stray character: {quote(content)}"
        raise _BadLineError(line, reason)
    if len(content) == 69 and content[68] != (expected := _checksum(content)):
        raise _BadLineError(
            line, f"the checksum is {quote(content[68])}, but the line adds up to {expected}"
        )
    return match.groups()


def _checksum(line: str) -> str:
    """Compute the check digit: the sum of the digits modulo 10, where a minus counts as 1."""
    return str(sum(line[:68].encode("ascii", "replace").translate(_CHECK_VALUES)) % 10)


def _catalogue_number(field: str) -> int:
    """Parse a catalogue number of five digits, or in the Alpha-5 form."""
    return ALPHA5.index(field[0]) * 10_000 + int(field[1:]) if field[0] > "9" else int(field)


def _drag_term(line: _Line, field: str) -> float:
    """Parse B*, in which 12345-4 means 0.12345e-4. A blank field is 0."""
    if field.isspace():
        return 0.0
    if not (match := _DRAG.fullmatch(field)):
        raise _BadLineError(line, f"the drag term {quote(field)} is not of the form 12345-4")
    return float(f"{match[1].strip()}.{match[2]}e{match[3].strip()}")


def is_safe_name(name: str) -> bool:
    """Return whether a name is read back unchanged, and is treated as text by a spreadsheet."""
    return name[:1].isalpha() and name.isprintable() and not _ELEMENT_FRAGMENT.search(name)


def format_tle(elements: Elements) -> str:
    """Format each set as three lines, rounded to the precision of the format."""
    return "".join(_format_set(each) for each in elements.sets())


def _format_set(each: ElementSet) -> str:
    """Format one set. Raise InputError if a TLE cannot hold its number or its year."""
    year = to_datetime(each.epoch_s).year
    if each.number > MAX_NUMBER or not 1957 <= year <= 2056:
        raise InputError(
            f"A TLE holds catalogue numbers to {MAX_NUMBER} and years from 1957 to 2056, not "
            f"{each.number} in {year}. Write OMM instead: --format csv"
        )
    number = f"{ALPHA5[each.number // 10_000]}{each.number % 10_000:04d}"
    day = (each.epoch_s - _YEAR_STARTS_S[year % 100]) / DAY_S + 1
    node, perigee, anomaly = (
        f"{round(angle_deg, 4) % 360:8.4f}"
        for angle_deg in (each.raan_deg, each.perigee_argument_deg, each.mean_anomaly_deg)
    )
    first = (
        f"1 {number}U {'':8} {year % 100:02d}{day:012.8f}  .00000000  00000+0 "
        f"{_format_drag(each.bstar_per_earth_radius)} 0  999"
    )
    second = (
        f"2 {number} {each.inclination_deg:8.4f} {node} {round(each.eccentricity * 1e7):07d} "
        f"{perigee} {anomaly} {each.mean_motion_rev_day:11.8f}    0"
    )
    return f"{each.name}\n{first}{_checksum(first)}\n{second}{_checksum(second)}\n"


def _format_drag(value: float) -> str:
    """Format B* with an implied decimal point, as in 12345-4."""
    if abs(value) < 1e-10:
        return " 00000+0"
    mantissa, exponent = f"{value: .4e}".split("e")
    return f"{mantissa.replace('.', '')}{int(exponent) + 1:+d}"
