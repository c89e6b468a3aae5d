"""A spreadsheet turns 22:00:52 into a fraction of a day, even where it is an angle."""

import zipfile
from pathlib import Path

import pytest

from epfd.forecasting.schedule import read_schedule

# ECMA-376, part 1, § 18.8.30 lists the built-in formats. From 164 on they are the workbook's own.
FORMATS = {0: None, 21: None, 22: None, 46: None, 47: None, 164: r"[$-F400]h:mm:ss\ AM/PM"}
FORMATS |= {165: r"0.00\ &quot;hours&quot;", 166: "[Red]0.0", 167: r"yyyy\-mm\-dd\ hh:mm"}
START_DAYS, START_S = 46_023.75, 1_767_290_400  # 2026-01-01 18:00


def scan_of(folder, **columns):
    """Read one scan. Each column has its cell's value and the number of its format."""
    names = "".join(f'<c t="inlineStr"><is><t>{name}</t></is></c>' for name in columns)
    cells = "".join(
        f'<c s="{list(FORMATS).index(style)}"><v>{value!r}</v></c>'
        for value, style in columns.values()
    )
    own = "".join(f'<numFmt numFmtId="{n}" formatCode="{c}"/>' for n, c in FORMATS.items() if c)
    used = "".join(f'<xf numFmtId="{number}"/>' for number in FORMATS)
    with zipfile.ZipFile(path := Path(folder, "night.xlsx"), "w") as archive:
        archive.writestr(
            "xl/worksheets/sheet1.xml",
            f"<worksheet><sheetData><row>{names}</row><row>{cells}</row></sheetData></worksheet>",
        )
        archive.writestr(
            "xl/styles.xml",
            f"<styleSheet><numFmts>{own}</numFmts><cellXfs>{used}</cellXfs></styleSheet>",
        )
    (scan,) = read_schedule(path).scans
    return scan


@pytest.mark.parametrize("style", [21, 46, 47, 164])
@pytest.mark.parametrize("dec_deg", [22 + 52 / 3600, 58 + 48 / 60 + 54.25 / 3600, -0.5])
def test_angles_and_durations_in_a_format_of_time_are_what_was_typed(tmp_path, style, dec_deg):
    ra_h = 5 + 34 / 60 + 31.9 / 3600
    scan = scan_of(
        tmp_path,
        ra_h=(ra_h / 24, style),
        dec=(dec_deg / 24, style),
        start=(START_DAYS, 47),  # Excel chooses this one for a date with fractions of a second
        duration_h=(1.5 / 24, style),
    )
    assert scan.position_deg == pytest.approx((15 * ra_h, dec_deg), abs=1e-6)
    assert (scan.start_s, scan.end_s) == (START_S, START_S + 5400)


@pytest.mark.parametrize("style", [0, 165, 166])
def test_numbers_in_other_formats_stay_numbers(tmp_path, style):
    scan = scan_of(
        tmp_path, ra_h=(0.5, style), dec=(0.25, style), start=(START_DAYS, 167), end=(0.125, 21)
    )
    assert scan.position_deg == (7.5, 0.25)
    assert scan.end_s == START_S + 9 * 3600  # 03:00 on the next day
