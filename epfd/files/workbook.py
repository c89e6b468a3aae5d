"""Reading the values of an Excel workbook (.xlsx) that has one sheet, as CSV text."""

import csv
import io
import re
import zipfile
import zlib
from xml.etree import ElementTree

from epfd.errors import InputError
from epfd.files.text import Text, too_large

ZIP_MARK = b"PK\x03\x04"

_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_STRINGS, _STYLES = "xl/sharedStrings.xml", "xl/styles.xml"
_BUILT_IN_TIMES = {"18", "19", "20", "21", "45", "46", "47"}  # ECMA-376, part 1, § 18.8.30
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]')  # of a number's format
_LONGEST_TIME_DAYS = 1000  # more is a date, of which the format shows only the time
_MOST_ROWS, _MOST_COLUMNS = 1 << 20, 256
_AS_CSV = "Save the table as CSV."


def workbook_text(source: str, data: bytes, max_bytes: int) -> Text:
    """Convert the only sheet that has values. Its row numbers become the line numbers."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [name for name in archive.namelist() if _SHEET.fullmatch(name)]
            if not names:
                raise InputError(f"{source}: is an archive, but no .xlsx workbook. {_AS_CSV}")
            shared, styles = ([each] * (each in archive.namelist()) for each in (_STRINGS, _STYLES))
            if sum(archive.getinfo(name).file_size for name in names + shared + styles) > max_bytes:
                raise too_large(source, max_bytes)
            strings = [_text(item) for name in shared for item in _parse(archive.read(name))]
            times = {each for name in styles for each in _time_styles(_parse(archive.read(name)))}
            sheets = [_rows(_parse(archive.read(name)), strings, times) for name in names]
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        EOFError,
        LookupError,
        RuntimeError,
        ValueError,
    ):
        raise InputError(f"{source}: is a damaged workbook. {_AS_CSV}") from None
    if len(filled := [rows for rows in sheets if rows]) > 1:
        raise InputError(f"{source}: has {len(filled)} sheets with values. {_AS_CSV}")
    rows = filled[0] if filled else {}
    width = max((max(row) for row in rows.values()), default=0)
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    for number in range(1, max(rows, default=0) + 1):
        row = rows.get(number)
        writer.writerow([row.get(column, "") for column in range(1, width + 1)] if row else [])
    return Text(source, text.getvalue())


def _parse(content: bytes) -> ElementTree.Element:
    """Parse a part. None has a document type, whose entities could fill the memory."""
    if "<!DOCTYPE" in (text := content.decode("utf-8-sig")):
        raise ValueError
    return ElementTree.fromstring(text)


def _time_styles(styles: ElementTree.Element) -> list[str]:
    """List the numbers of the styles that show a value as hours, minutes or seconds alone."""
    formats = set(_BUILT_IN_TIMES)
    for each in styles.iterfind("{*}numFmts/{*}numFmt"):
        code = _LITERAL.sub("", each.get("formatCode", "").lower())
        if re.search("[hs]", code) and not re.search("[dy]|general", code):
            formats.add(each.get("numFmtId", ""))
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return [str(number) for number, each in used if each.get("numFmtId") in formats]


def _as_time(value: str) -> str:
    """Write a fraction of a day as it was typed. That may have been an angle, such as 22:00:52."""
    if not abs(days := float(value)) < _LONGEST_TIME_DAYS:
        return value
    minutes, milliseconds = divmod(round(abs(days) * 86_400_000), 60_000)
    seconds = f"{milliseconds / 1000:06.3f}".removesuffix(".000")
    return f"{'-' * (days < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds}"


def _rows(
    sheet: ElementTree.Element, strings: list[str], time_styles: set[str]
) -> dict[int, dict[int, str]]:
    """Collect the values by row and column, both counted from 1."""
    rows: dict[int, dict[int, str]] = {}
    number = 0
    for row in sheet.iterfind("{*}sheetData/{*}row"):
        number, column = int(row.get("r", number + 1)), 0
        for cell in row.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")[:3]
            digits = (26**n * (ord(letter) - 64) for n, letter in enumerate(letters[::-1]))
            column = sum(digits) or column + 1
            value = cell.findtext("{*}v") or _text(cell)
            if value and number <= _MOST_ROWS and column <= _MOST_COLUMNS:
                if cell.get("t") == "s":
                    value = strings[int(value)]
                elif cell.get("t", "n") == "n" and cell.get("s") in time_styles:
                    value = _as_time(value)
                rows.setdefault(number, {})[column] = " ".join(value.split())
    return rows


def _text(item: ElementTree.Element) -> str:
    """Join the runs of a text."""
    return "".join(run.text or "" for run in item.iterfind(".//{*}t"))
