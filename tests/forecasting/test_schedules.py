"""Schedules as observatories write them."""

import json
import zipfile
from datetime import UTC, datetime
from pathlib import Path

import pytest
from samples import STUDY, write

import epfd
from epfd import InputError
from epfd.forecasting.schedule import read_schedule

START_S = datetime(2026, 3, 1, 23, 58, tzinfo=UTC).timestamp()
TIMES = "2026-03-01T23:58:00,2026-03-02T00:03:00"
RECORD = {
    "site_id": "somewhere",
    "site_lat_deg": "50.5248",
    "site_lon_deg": 6.8836,
    "site_el_m": "417",
    "src_id": "Tau A",
    "src_ra_j2000_deg": 82.5,
    "src_dec_j2000_deg": "-0.5",
    "src_start_utc": "2026-03-01T23:58:00",
    "src_end_utc": "2026-03-02T00:03:00.000000",
    "slew_sec": 12.5,
    "trk_rate_ra_deg_per_sec": 1e-4,
    "trk_rate_dec_deg_per_sec": 0,
    "freq_lower_hz": 1e9,
    "freq_upper_hz": 2000000000,
}


def read(content):
    return read_schedule(write("schedule", content))


def refusal(content):
    with pytest.raises(InputError) as caught:
        read(content)
    return str(caught.value)


def ods(**changes):
    return json.dumps({"ods_data": [RECORD | changes]})


@pytest.mark.parametrize(
    "content",
    [
        f"source,ra,dec,start,end\nTau A,05:30:00.0,-00:30:00,{TIMES}",
        f"Name,RA (J2000),Dec (J2000),Start (UTC),Stop (UTC)\nTau A,5h30m0s,-0d30m,{TIMES}\n,,,,",
        f"target,ra_deg,dec_deg,start,end\nTau A,5h30m,\u221200 30 00,{TIMES}",
        f"source,ra,dec,start,end,elevation\nTau A,82.5d,0°30'00\" S,{TIMES},33",
        f"# source,RA [h],Dec [°],start,end\r\n# a remark\r\nTau A,5.5,-.5,{TIMES}".encode(
            "utf-16"
        ),
        "Night 3\n\nsource;ra_deg;dec;start;duration_min\nTau A;82,5;-0,5;01.03.2026 23:58;5,0",
        "src\tra\tdec\tstart\tduration\nTau A\t05 30 00\t-00 30 00\t2026-03-02T00:58+01\t0:05:00",
        'source  ra  dec  start  duration\n"Tau A"  5:30:00  -0:30:00  2026-060T23:58:00Z  5min',
        "date,start,end,name,ra_hms,dec_dms,equinox\n2026-03-01,23:58,0:03,Tau A,5:30,-0:30,J2000",
        "source,ra_deg,dec_deg,start_mjd,duration_s\nTau A,82.5,-0.5,61100.99861111111,300",
    ],
)
def test_a_table_gives_the_same_scan_however_it_is_written(content):
    (scan,), warnings = read(content)
    assert scan[:5] == ("Tau A", START_S, START_S + 300, True, (82.5, -0.5))
    assert warnings == []


@pytest.mark.parametrize(
    "times", [{"start": 46082 + 1438 / 1440}, {"date": 46082, "start": 1438 / 1440}]
)
def test_a_workbook_has_its_dates_as_numbers_of_days(times):
    columns = {"ra_deg": 82.5, "dec_deg": -0.5, "duration_s": 300, **times}
    rows = ("".join(f"<c><v>{cell}</v></c>" for cell in row) for row in (columns, columns.values()))
    sheet = f"<worksheet><sheetData><row>{'</row><row>'.join(rows)}</row></sheetData></worksheet>"
    with zipfile.ZipFile("night.xlsx", "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", sheet)
    assert read_schedule(Path("night.xlsx")).scans[0][1:3] == (START_S, START_S + 300)


def test_a_table_may_mix_both_kinds_of_position_and_repeat_its_header():
    header = "source,ra,dec,az,el,start,duration_s,slew_s,ra_rate_deg_s,frequency_ghz\n"
    first, second = "a,1h,2,,,2026-03-01T23:58,60,10,0.01,1.42\n", "b,,,270,45,2026-03-02,60\n"
    scans, warnings = read(header + first + header + second + "#" + first)
    assert [each[3:8] for each in scans] == [
        (True, (15, 2), (0.01, 0), 10, (1420, 1420)),
        (False, (270, 45), (0, 0), 0, None),
    ]
    assert "1 row with a # in front will be ignored. The first is on line 5" in warnings[0]


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("ra,dec,start,end", f"5.5,1,{TIMES}", "hours or degrees. Name the column ra_deg"),
        ("ra_deg,dec,start,end", f"05:30:00,1,{TIMES}", "hours or degrees. Name the column ra_h"),
        ("ra,dec,start,end", f"82:30:00,1,{TIMES}", "hours run from 0 to 24"),
        ("ra_h,dec,start,end", f"82.5d,1,{TIMES}", "is not in hours"),
        ("ra,dec,start,end", f"5h,1h30m,{TIMES}", "is not in degrees"),
        ("ra,dec,start,end", f"5h,91,{TIMES}", "dec is 91"),
        ("ra,dec,start,end", f"5h,,{TIMES}", "no complete position"),
        ("az,el,start,end", f"-90,40,{TIMES}", "from north through east"),
        ("ra,dec,start,end,epoch", f"5h,1,{TIMES},B1950", "to ICRS"),
        ("ra,dec,start,end,timezone", f"5h,1,{TIMES},CET", "times to UTC"),
        ("ra,dec,start,duration", "5h,1,2026-03-01,5", "no unit. Name the column duration_s"),
        ("ra,dec,start,duration", "5h,1,2026-03-01,5:00", "like 300 s"),
        ("ra,dec,start,duration_s", '5h,1,2026-03-01,"1,200"', "either decimals or thousands"),
        ("ra,dec,start,duration_h", "5h,1,2026-03-01,300", "to 24 h"),
        ("ra,dec,start,duration_s", "5h,1,01/03/2026 20:00,5", "either way round"),
        ("ra,dec,start,duration_s", "5h,1,20:00,5", "no date"),
        ("ra,dec,start,duration_s", "5h,1,61100.5,5", "start_mjd"),
        ("ra,dec,start,end", "5h,1,2026-03-01T23:58,2026-03-01T00:03", "after midnight"),
        ("ra,dec,start,end,duration_s", f"5h,1,{TIMES},5", "Keep one"),
    ],
)
def test_a_doubtful_row_is_refused_with_its_line_and_the_fix(header, row, words):
    message = refusal(f"{header}\n{row}")
    assert "schedule has 1 error:\n  - line 2: " in message
    assert words in message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "It is empty"),
        ("source,ra,dec,start,end\n", "has no scans"),
        (f"ra,dec,start_lst,end\n5h,1,{TIMES}", 'not with "start_lst"'),
        (f"5h,1,{TIMES}\nra,dec,start,end\n5h,1,{TIMES}", "line 1: holds a scan"),
        (f"ra,ra_deg,dec,start,end\n5h,75,1,{TIMES}", "both give the ra"),
        ("ra,dec,start,end\n" + f"5h,1,{TIMES}\n" * 20_001, "over 20,000 scans"),
        ("ra,dec,start,duration_h\n" + "5h,1,2026-03-01,24\n" * 32, "the limit is 31"),
        (ods()[:-9], "line 1, column"),
        ('{"scans": []}', 'no list under "ods_data"'),
        ('{"ods_data": []}', "has no scans"),
        (ods(src_end_utc=None), "record 1: has no src_end_utc"),
        (ods(freq_upper_hz=""), "has no freq_upper_hz"),
        (ods(src_ra_j2000_deg=float("nan")), "not a number"),
        (ods(src_ra_j2000_deg="05:30:00"), "not a number"),
        (ods(trk_rate_dec_deg_per_sec=0.5), "beyond 90°"),
        (ods().replace('"site_id"', '"slew_sec"'), "given twice"),
    ],
    ids=lambda value: value[:30],
)
def test_a_file_that_is_no_schedule_is_refused(content, words):
    assert words in refusal(content)


@pytest.mark.parametrize(
    "own",
    [
        {"version": "v1.0.0", "dish_diameter_m": 100, "subarray": 0, "corr_integ_time_sec": 1},
        {"src_is_pulsar_bool": False, "src_radius": 0.003, "notes": "inAdv:True"},
    ],
)
def test_both_versions_of_ods_are_read(own):
    (scan,), warnings = read(b"\xef\xbb\xbf" + ods(**own).encode())
    assert scan[:6] == ("Tau A", START_S, START_S + 300, True, (82.5, -0.5), (1e-4, 0))
    assert (scan.integration_s, scan.band_mhz, scan.site.height_m) == (287.5, (1000, 2000), 417)
    assert (scan.diameter_m, warnings) == (own.get("dish_diameter_m"), [])


def test_what_looks_like_a_slip_is_warned_of():
    def warning(content):
        (only,) = read(content).warnings
        return only

    def table(positions):
        rows = (f"{each},2026-03-0{n},60" for n, each in enumerate(positions.split(), 1))
        return "\n".join(["ra_deg,dec_deg,start,duration_s", *rows])

    assert "looks like hours" in warning(table("5.5,22 13.5,30 19.9,41 23.4,59"))
    assert "looks like radians" in warning(table("1.4,0.4 3.5,0.5 5.2,0.7 6.1,1"))
    assert "line 2 ends after that on line 3" in warning("ra,dec,start,end" + f"\n5h,1,{TIMES}" * 2)
    assert '"slew_ms" is ignored' in warning(f"ra,dec,start,end,slew_ms\n5h,1,{TIMES},5")
    assert "stands for slew_sec" in warning(ods().replace("slew_sec", "slew_s"))
    assert '"v2.0" is unknown' in warning(ods(version="v2.0"))


def tracked(lines):
    study = write("study.toml", f'{STUDY}[[tracking.source]]\nname = "a"\n{lines}')
    source = epfd.load_study(study, {"telescope.min_elevation_deg": 5}).settings.tracking.source[0]
    return source.ra_deg, source.dec_deg


@pytest.mark.parametrize("ra", ['"05:30:00.0"', "05:30:00", '"05 30 00"', '"5h30m0s"', '"82d30m"'])
def test_a_tracked_source_takes_the_same_coordinates(ra):
    assert tracked(f'ra = {ra}\ndec = "-00 30 00"') == (82.5, -0.5)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("ra = 5.5", r"hours, write ra_deg = 82.5.*degrees, write ra_deg = 5.5"),
        ('ra = "82:30:00"', "over 24 hours. If it is in degrees, write ra_deg = 82.5"),
        ('ra = "5h"\nra_deg = 10', "repeats ra_deg"),
    ],
)
def test_a_tracked_source_is_never_guessed(lines, words):
    with pytest.raises(InputError, match=words):
        tracked(f"{lines}\ndec = 10")
