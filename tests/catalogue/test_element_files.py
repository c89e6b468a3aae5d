"""Element files as users really have them."""

import gzip
import io
import re
import zipfile
from datetime import UTC, datetime

import pytest
from samples import (
    EPOCH,
    MESSAGES,
    WRITERS,
    as_csv,
    as_json,
    as_kvn,
    as_tle,
    as_xml,
    message,
    parse,
    sets,
    write,
)

from epfd import InputError
from epfd.catalogue import collector, reading

TLE = as_tle()
LINES = TLE.splitlines()


def checksummed(line):
    return line[:68] + str(sum(int(c) if c.isdigit() else c == "-" for c in line[:68]) % 10)


def edited(old, new, text=TLE):
    assert old in text
    lines = text.replace(old, new).splitlines()
    return "\n".join(checksummed(line) if len(line) == 69 else line for line in lines)


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def orbits(content):
    return [each[1:] for each in sets(content)]


@pytest.mark.parametrize("writer", WRITERS)
def test_every_format_gives_the_values_written(writer):
    first = sets(writer())[0]
    assert first[:2] == ("TEST-90001", 90001)
    epoch = datetime(2026, 3, 1, 6, 30, 15, 120_000, tzinfo=UTC)
    assert first.epoch_s == pytest.approx(epoch.timestamp(), abs=1e-3, rel=0)
    names = ["MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER"]
    assert list(first[3:]) == [MESSAGES[0][name] for name in [*names, "MEAN_ANOMALY", "BSTAR"]]


SAVED = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR CR LF": lambda text: text.replace("\n", "\r\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "trailing spaces": lambda text: text.replace("\n", "  \t\n"),
    "non-breaking spaces": lambda text: text.replace(" ", "\xa0"),
    "the same in a code page": lambda text: text.replace(" ", "\xa0").encode("cp1252"),
    "typographic minus": lambda text: text.replace("-", "−"),
    "no final newline": str.rstrip,
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip": lambda text: zipped(data=text, README="Hello", **{"__MACOSX/._data": b"\0\5"}),
    "gzip in zip": lambda text: zipped(data=gzip.compress(text.encode())),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("writer", WRITERS)
def test_however_it_was_saved(writer, way):
    assert sets(SAVED[way](writer())) == sets(writer())


@pytest.mark.parametrize("writer", [as_tle, as_csv, as_kvn])
def test_a_title_is_passed_over(writer):
    assert sets("Our fleet, as of 1 March\n\n" + writer()) == sets(writer())


def test_prose_around_sets_is_passed_over_with_a_warning():
    catalogue = parse(f"1 page of 2\nDear all,\n{TLE}2 more follow tomorrow.\n")
    assert catalogue.elements.sets() == sets(TLE)
    assert "3 lines of other text, from line 1" in catalogue.warnings[0]


def test_a_guessed_code_page_is_warned_of_and_spoils_no_other_name():
    content = TLE.replace("TEST-90001", "MÖBIUS").encode().replace(b"TEST-90002", b"\xc9OLE")
    catalogue = parse(content)
    assert [each.name for each in catalogue.elements.sets()] == ["MÖBIUS", "ÉOLE", "TEST-90003"]
    assert "Windows-1252 was assumed" in catalogue.warnings[0]


def test_sets_need_no_names():
    bare = "\n".join(line for number, line in enumerate(LINES) if number not in (0, 6))
    assert [each.name for each in sets(bare)] == ["", "TEST-90002", ""]
    assert orbits(bare) == orbits(TLE)


@pytest.mark.parametrize("name", ["1 KUNS-PF", "2 FAST", "2026-001A", "12345", "#1", "[DTC] 7"])
@pytest.mark.parametrize("prefix", ["", "0 "])
def test_odd_names(name, prefix):
    found = sets(re.sub(r"TEST-\d+ *", prefix + name, TLE))
    assert [each.name for each in found] == [name] * 3


@pytest.mark.parametrize(
    ("old", "new"),
    [("26001A", "      "), (" .00000163  00000-0  51234-4", "+.00000163 +00000+0 +51234-4")],
)
def test_blank_designators_and_plus_signs(old, new):
    assert sets(edited(old, new)) == sets(TLE)


@pytest.mark.parametrize(
    ("field", "number"), [("    5", 5), ("A0001", 100_001), ("Z9999", 339_999)]
)
def test_padded_and_alpha5_numbers(field, number):
    assert sets(edited(" 90001", f" {field}"))[0].number == number


@pytest.mark.parametrize("writer", WRITERS[1:])
@pytest.mark.parametrize("number", [400_001, 799_500_123])
def test_long_numbers_in_omm(writer, number):
    assert sets(writer([message(number)]))[0].number == number


def test_lines_without_a_checksum_are_accepted_with_a_warning():
    catalogue = parse("\n".join(line[:68] for line in LINES))
    assert catalogue.elements.sets() == sets(TLE)
    assert "no checksum in 3 sets" in catalogue.warnings[0]


DAMAGED = {
    "checksum": (TLE.replace("86.3951", "86.3952", 1), "line 3: the checksum"),
    "another's line 2": ("\n".join(LINES[:2] + LINES[5:]), "line 3: line 2 is of satellite 90002"),
    "no line 2": ("\n".join(LINES[:2] + LINES[3:]), "line 2: this line 1 has no line 2"),
    "no line 1": ("\n".join(LINES[:1] + LINES[2:]), "line 2: this line 2 has no line 1"),
    "cut in line 2": (TLE[:-20], "line 9: .* cut off"),
    "cut after line 1": ("\n".join(LINES[:-1]), "line 8: the file is cut off"),
    "cut in line 1": ("\n".join(LINES[:-2]) + "\n1 90", "line 8: the file is cut off"),
    "cut after the name": ("\n".join(LINES[:-2]), "line 7: the file is cut off"),
    "a lost digit": (TLE.replace("34217005 ", "42170057", 1), "line 3: .* character short"),
    "day 400": (edited("26060.", "26400."), "line 2: the epoch is on day 400"),
    "SGP4-XP": (edited("-4 0 ", "-4 4 ", "\n".join(LINES[:3])) + "\n" + TLE, "lines 2 and 3: .*XP"),
}


@pytest.mark.parametrize("damage", DAMAGED)
def test_damage_is_refused_with_its_line(damage):
    content, reason = DAMAGED[damage]
    with pytest.raises(InputError, match=f"sample, {reason}.*skip_bad_sets"):
        parse(content)


@pytest.mark.parametrize("damage", ["checksum", "no line 2", "cut in line 2"])
def test_bad_sets_can_be_skipped_and_counted(cli, damage):
    write("fleet.tle", DAMAGED[damage][0])
    outcome = cli("elements", "info", "fleet.tle", "--skip-bad-sets", "--json")
    assert (outcome.json["satellites"], outcome.json["skipped_sets"]) == (2, 1)
    assert "skipped 1 bad set" in outcome.err


@pytest.mark.parametrize("first", WRITERS)
@pytest.mark.parametrize("second", WRITERS)
def test_two_files_end_to_end_are_read_whole_or_refused(first, second):
    content = first() + "\n" + second([message(7), message(8)])
    if first is second and first is not as_xml:
        assert len(sets(content)) == 5
    else:
        with pytest.raises(InputError):
            parse(content)


def test_rows_above_the_header_are_no_title():
    header, *rows = as_csv().splitlines()
    with pytest.raises(InputError, match="line 1: holds data, but the header is on line 3"):
        parse("\n".join([*rows[:2], header, rows[2]]))


def test_no_file_of_an_archive_or_a_glob_is_left_out(cli):
    assert len(sets(zipped(licensed=TLE, pending=as_tle([message(7)])))) == 4
    write("a.tle", TLE).with_name("b.tle").symlink_to("absent")
    assert "b.tle: cannot be read" in cli("elements", "info", "*.tle").refusal


def test_skipping_every_set_is_still_an_error():
    with pytest.raises(InputError, match="no usable set"):
        parse(TLE.replace("86.3951", "86.3952"), skip_bad=True)


def test_collapsed_spaces_are_named_as_the_cause():
    with pytest.raises(InputError, match=r"line 2: .*spaces were collapsed"):
        parse(re.sub(" +", " ", TLE))


@pytest.mark.parametrize(
    ("content", "shown"),
    [
        ("No GP data found", 'It begins "No GP data found"'),
        ("<!DOCTYPE html>\n<html><title>403</title>", 'It begins "<!DOCTYPE html> <html>'),
        ('{"error": "You must be logged in"}', "You must be logged in"),
        ("[]", r'It begins "\[\]"'),
        (as_csv().splitlines()[0], "It begins .OBJECT_NAME"),
        ("", "It is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (gzip.compress(TLE.encode())[:-9], "archive cannot be opened"),
    ],
)
def test_what_is_no_element_file_is_shown(content, shown):
    with pytest.raises(InputError, match=shown):
        parse(content)


@pytest.mark.parametrize("writer", WRITERS[1:])
@pytest.mark.parametrize(
    "epoch",
    [
        "2026-03-01T06:30:15Z",
        "2026-03-01 06:30:15",
        "2026-060T06:30:15.000",
        "2026-03-01T07:30:15+01:00",
        "01.03.2026 6:30:15",
        "2026/3/1 06:30:15",
    ],
)
def test_spellings_of_the_epoch(writer, epoch):
    expected = datetime(2026, 3, 1, 6, 30, 15, tzinfo=UTC).timestamp()
    assert sets(writer([message(EPOCH=epoch)]))[0].epoch_s == expected


def test_space_tracks_strings_and_nulls():
    flavour = [
        {**{k: str(v) for k, v in each.items()}, "DECAY_DATE": None, "MEAN_ELEMENT_THEORY": theory}
        for each, theory in zip(MESSAGES, ["SGP4", "SGP/SGP4", None], strict=True)
    ]
    assert sets(as_json(flavour)) == sets(as_json())


def test_csv_as_a_spreadsheet_saves_it():
    german = re.sub(r"(\d)\.(\d)", r"\1,\2", as_csv(delimiter=";")).replace("e-", "E-")
    assert sets(f"sep=;\n{german.lower()};;;\n".replace("test", "TEST")) == sets(as_csv())
    short = sets(as_csv([message(ECCENTRICITY=".0001", BSTAR="0", INCLINATION="53")]))[0]
    assert (short.eccentricity, short.bstar_per_earth_radius) == (1e-4, 0)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"EPOCH": "30:15.1"}, "cut down to a time of day"),
        ({"EPOCH": "3/1/2026 6:30"}, "either way round"),
        ({"EPHEMERIS_TYPE": 4}, "SGP4-XP"),
        ({"MEAN_ELEMENT_THEORY": "SGP4-XP"}, "SGP4-XP"),
        ({"REF_FRAME": "EME2000"}, "reads only TEME"),
        ({"INCLINATION": "NaN"}, 'INCLINATION is "NaN", not a number'),
        ({"ECCENTRICITY": 1.5}, "eccentricity is 1.5"),
        ({"NORAD_CAT_ID": "44,000"}, "NORAD_CAT_ID"),
        ({"BSTAR": ""}, "BSTAR"),
    ],
)
@pytest.mark.parametrize("writer", WRITERS[1:])
def test_unusable_messages_are_refused_by_place_and_name(writer, changes, reason):
    with pytest.raises(InputError, match=rf'sample, (line|set) \d \("TEST-90001"\): .*{reason}'):
        parse(writer([message(**changes)]))


def test_epochs_that_all_lost_their_seconds_are_warned_of():
    assert "lost its seconds" in parse(as_csv().replace(EPOCH, "2026-03-01 06:30")).warnings[0]
    assert not parse(as_csv().replace(EPOCH, "2026-03-01 06:30", 1)).warnings


@pytest.mark.parametrize("writer", WRITERS[1:])
def test_a_cut_off_omm_is_refused(writer):
    content = writer()
    with pytest.raises(InputError):
        parse(content[: content.rindex("5.1234") + 4])


def test_a_recent_tle_file_is_warned_of_once_and_omm_never(cli):
    recent = [message(EPOCH="2026-07-23T01:02:03.400000")]
    write("a.tle", as_tle(recent))
    write("b.tle", as_tle(recent))
    assert cli("elements", "info", "*.tle").err.count("6-digit") == 1
    assert not parse(as_json(recent)).warnings + parse(TLE).warnings


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("[" * 100_000, "at most 32 deep"),
        ('[{"EPOCH": ' + "[" * 100_000, "nested too deeply"),
        ('[{"EPOCH": [' + "1," * 2_000_000 + "1]}]", "not a complete JSON"),
        ("<omm>" + "<a>" * 100_000, "over 32 levels deep"),
        ('<!DOCTYPE omm [<!ENTITY a "b">]><omm>&a;</omm>', "DOCTYPE or entities"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"1")))), "over 3 levels deep"),
        (zipped(**{"[Content_Types].xml": "<a/>"}), "workbook"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "packed",
)
def test_limits_of_structure(content, reason):
    with pytest.raises(InputError, match=reason):
        parse(content)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped(a=data)])
def test_the_limit_of_size(cli, monkeypatch, pack):
    monkeypatch.setattr(reading, "MAX_FILE_BYTES", 1 << 20)
    write("large", pack(TLE.encode() + b"\n" * (1 << 20)))
    assert "more than 1 MiB" in cli("elements", "info", "large").refusal


@pytest.mark.parametrize("writer", WRITERS)
def test_the_limit_of_sets(monkeypatch, writer):
    monkeypatch.setattr(collector, "MOST_SATELLITES", 3)
    assert len(sets(writer())) == 3
    monkeypatch.setattr(collector, "MOST_SATELLITES", 2)
    with pytest.raises(InputError, match="over 2 element sets"):
        parse(writer())


def test_xml_with_a_namespace_and_kvn_with_units():
    assert sets(as_xml().replace("<ndm>", '<ndm xmlns="urn:ccsds:schema:ndmxml">')) == sets(
        as_xml()
    )
    assert sets(as_kvn().replace("86.3951", "86.3951 [deg]")) == sets(as_kvn())


def test_info_shows_objects_duplicates_epochs_and_shells(cli):
    low = [message(n, MEAN_MOTION=15.05, INCLINATION=53.0) for n in range(1, 21)]
    write("a.txt", as_csv([*low, *(message(n) for n in range(21, 31)), message(31, INCLINATION=5)]))
    write("b.txt", as_kvn([{**low[0], "EPOCH": "2026-02-01T00:00:01"}]))
    inventory = cli("elements", "info", "a.txt", "b.txt", "--json").json
    assert (inventory["satellites"], inventory["duplicates"], inventory["outside_shells"]) == (
        31,
        1,
        1,
    )
    assert (inventory["first_epoch"], inventory["last_epoch"]) == (
        "2026-02-01T00:00:01Z",
        EPOCH[:19] + "Z",
    )
    shells = [tuple(shell.values()) for shell in inventory["shells"]]
    assert shells == [
        pytest.approx((551.5, 53, 20), abs=0.1),
        pytest.approx((777.7, 86.4, 10), abs=0.1),
    ]
    assert "31 satellites in 32 sets, with 1 duplicate" in cli("elements", "info", "?.txt").out


def test_every_real_file_gives_its_listed_count(cli, data):
    listing = (data / "elements/README.md").read_text()
    rows = re.findall(r"^\| (\S+) \| (?:\d+ \()?(\d+)\)? \| ([^|]+) \|", listing, re.MULTILINE)
    assert len(rows) >= 26
    for name, count, propagated in rows:
        outcome = cli("elements", "info", data / "elements" / name, "--json")
        if propagated == "not propagated":
            assert name in outcome.refusal
        else:
            assert outcome.json["satellites"] == int(count)
