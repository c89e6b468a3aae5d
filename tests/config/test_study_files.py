"""Study files and users' tables: however they were saved, and however they are wrong."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import STUDY, build, write

import epfd
from epfd.study.cases import fingerprint


def load(content, **overrides):
    return epfd.load_study(write("study.toml", content), overrides)


ACCENTED = STUDY.replace("effelsberg", "Nançay").replace('"fleet"', '"flotte à l’essai"')  # noqa: RUF001
SAME_STUDY = {
    "BOM": ACCENTED.encode("utf-8-sig"),
    "UTF-16": ACCENTED.encode("utf-16"),
    "code page": ACCENTED.encode("cp1252"),
    "CRLF": ACCENTED.replace("\n", "\r\n"),
    "typographic minus": ACCENTED.replace("-60.5", "−60.5"),
    "non-breaking spaces": ACCENTED.replace(" = ", "\xa0=\xa0"),
    "names in other case": ACCENTED.replace("Nançay", "NANCAY").replace("isotropic", "Isotropic"),
    "keys in other case": ACCENTED.replace("frequency_mhz", "Frequency_MHz"),
    "date as text": ACCENTED.replace("2026-01-02T03:00:00Z", '"2026-01-02 03:00"'),
    "date without a zone": ACCENTED.replace(":00Z", ":00"),
    "date in another zone": ACCENTED.replace("03:00:00Z", "04:00:00+01:00"),
    "a count as a float": ACCENTED.replace("= 12", "= 1.2e1"),
    "single brackets": ACCENTED.replace("[[", "[").replace("]]", "]"),
    "defaults spelt out": ACCENTED.replace("[band]", 'pattern = "RA.1631"\n[band]'),
}


@pytest.mark.parametrize("way", SAME_STUDY)
def test_a_study_however_it_was_saved(way):
    assert load(SAME_STUDY[way]).settings.model_dump() == load(ACCENTED).settings.model_dump()


def test_every_error_comes_at_once_with_key_value_and_fix(cli):
    changes = {
        '"effelsberg"': '"efelsberg"\ndiamter_m = 100',
        "= 78\n": "= 95\n",
        "1413.5": '3300\nmode = "continuum"',
        '"fleet"': '"fleet"\nelements = ["absent.tle"]',
        "-60.5": '"-60 dBW", eirp_density_dbw_hz = -120',
        "planes = 6": "eccentricity = 0.5",
        "trials = 12": "trials = true\nseed = nan",
    }
    content = STUDY
    for old, new in changes.items():
        content = content.replace(old, new)
    refusal = cli("run", write("study.toml", content), "-o", "out.h5").refusal
    expected = [
        'telescope.site = "efelsberg": unknown site. Did you mean "Effelsberg"?',
        "telescope.diamter_m = 100: unknown key. Did you mean diameter_m?",
        "telescope.min_elevation_deg = 95: should be less than 90. Give the lowest elevation at",
        "band.frequency_mhz = 3300: 3300 MHz is outside every continuum band",
        "system.fleet.elements: absent.tle: no such file",
        'system.fleet.emission.eirp_dbw = "-60 dBW": should be a valid number, without quotes',
        "system.fleet.emission.eirp_density_dbw_hz = -120: the power is already given by eirp_dbw",
        "system.fleet.shell.1.planes: missing. Give the number of planes, such as planes = 18",
        "system.fleet.shell.1.eccentricity = 0.5: puts the perigee at",
        "sampling.trials = true: should be a valid integer",
        "sampling.seed = nan: should be a valid integer",
    ]
    assert [each for each in expected if each not in refusal] == []
    assert "study.toml has 11 errors" in refusal
    assert [path.name for path in Path().iterdir()] == ["study.toml"]


@pytest.mark.parametrize(
    ("old", "new", "fix"),
    [
        ("1413.5", "1413,5", "line 6.*frequency_mhz = 1413.5"),
        ("1413.5", "1413.5 MHz", "frequency_mhz = 1413.5$"),
        ('"effelsberg"', "“effelsberg”", "straight quotes"),
        ('"effelsberg"', "effelsberg", "Put text in quotes"),
        ('"fleet"', '"fleet"\nelements = ["C:\\data\\x.tle"]', "on a Windows machine"),
        ("trials = 12", "trials = 12\ntrials = 13", "given twice"),
        ("2026-01-02T03:00:00Z", '"01/02/2026"', "either way round"),
        ("2026-01-02T03:00:00Z", "03:00:00", "should be a date and time"),
        ("trials = 12", "starts = [2026-01-01]", "start = .*starts already sets"),
        ("[band]", "latitude_deg = 5\n[band]", "either site or the coordinates"),
        ('site = "effelsberg"', "latitude_deg = 5", "longitude_deg, diameter_m"),
        ("1413.5", "1413.5\nbandwidth_mhz = 1", "only in its own bandwidth"),
        ("[band]", "diameter_m = 0.001\n[band]", "no main beam"),
        ('"isotropic"', '"isotrpic"', 'Did you mean "isotropic"'),
        ("eirp_dbw", "field_dbuv_m", "field_distance_m: missing"),
        ("[sampling]", "[samplng]", "Did you mean sampling"),
        ("trials = 12", "time_step_s = 3000", "Remove it for the true time integral"),
        ("planes = 6", "planes = 1000000", "The limit is 2,000,000"),
    ],
)
def test_mistakes_name_their_cause(old, new, fix):
    with pytest.raises(epfd.InputError, match=re.compile(fix, re.DOTALL)):
        load(STUDY.replace(old, new))


VALUES = st.recursive(
    st.one_of(st.integers(), st.floats(), st.booleans(), st.text(max_size=5), st.datetimes()),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=4), inner, max_size=2)
    ),
    max_leaves=3,
)
PATHS = (
    "telescope telescope.site telescope.pattern telescope.diameter_m telescope.pattern.efficiency "
    "band.frequency_mhz band.mode system system.1 system.1.name system.1.elements system.1.select "
    "system.1.emission system.1.emission.model system.1.emission.duty_cycle system.1.shell "
    "system.1.shell.1.epoch system.1.shell.1.eccentricity sampling.start sampling.starts "
    "sampling.trials sampling.time_step_s sweep sweep.together sweep.sampling.seed extends cluster"
)


@settings(max_examples=600)
@given(st.sampled_from(PATHS.split()), VALUES)
@pytest.mark.long_running
def test_any_value_anywhere_gives_a_study_or_our_own_error(path, value):
    try:
        loaded = load(STUDY, **{path: value})
    except epfd.InputError as error:
        assert str(error).startswith("study.toml")
    else:
        assert repr(loaded).startswith(("<Study", "<Sweep"))


def test_set_overrides_keys_of_systems_with_dots_in_their_names(cli):
    write("study.toml", STUDY.replace('"fleet"', '"gen 1.5"'))
    changes = [
        "system.gen 1.5.emission.eirp_dbw=-20",
        "system.1.shell.1.planes=2",
        "band.mode=line",
    ]
    record = cli("check", "study.toml", *(f"--set={each}" for each in changes), "--json").json
    assert (record["systems"][0]["power_dbw"], record["systems"][0]["satellites"]) == (-20, 22)
    assert record["threshold_pfd_dbw_m2"] == -196
    assert "no item" in cli("check", "study.toml", "--set", "system.other.drag=false").refusal
    assert "KEY=VALUE" in cli("check", "study.toml", "--set", "trials").refusal


def test_setting_the_trials_replaces_the_files_rule_for_stopping(cli):
    rule = 'trials = "auto"\nmax_trials = 500\nmargin_precision_db = 0.1'
    automatic = STUDY.replace("trials = 12", rule)
    run = "run", write("study.toml", automatic), "-o", "out.h5", "--set", "sampling.trials=3"
    assert cli(*run, "--json").json["trials"] == 3
    assert "goes only with" in cli(*run, "--set", "sampling.max_trials=9").refusal
    assert load(automatic, **{"sampling.trials": "Auto"}).settings.sampling.most_trials == 500
    with pytest.raises(epfd.InputError, match="goes only with"):
        load(automatic.replace('"auto"', "3"))


@pytest.mark.parametrize(
    ("keys", "eirp_dbw"),
    [
        ({"eirp_dbw": -45, "duty_cycle": 0.1}, -55),
        ({"eirp_density_dbw_hz": -120}, -120 + 74.314),
        (
            {"field_dbuv_m": 30, "field_distance_m": 10, "field_bandwidth_mhz": 0.12},
            30 - 114.771 + 23.522,
        ),
    ],
)
def test_each_form_of_power_in_27_mhz(keys, eirp_dbw):
    studies = build(system={"emission": {"model": "isotropic", **keys}}), build()
    found, unit = (epfd.evaluate(study, "2026-01-01", 10, 20) for study in studies)
    assert found - unit == pytest.approx([eirp_dbw], abs=1e-3)


def test_a_step_too_coarse_for_the_beam_is_warned_of():
    assert "too coarse for the beam" in build(sampling={"time_step_s": 1}).warnings[0]
    assert not build(sampling={"time_step_s": 0.1}).warnings


CLEAN = "angle_deg,gain_dbi\n0,30.5\n2.5,-1.25\n90,-10\n"
SAME_TABLE = {
    "BOM and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'angle_deg,gain_dbi\n0,"30,5"\n"2,5","-1,25"\n90,-10\n',
    "code page and title": f"Mesuré à 20 °C,\n\n{CLEAN}".replace("-", "–").encode("cp1252"),
    "a title that names the columns": f"gain_dbi against angle_deg\n{CLEAN}",
    "empty rows and columns": "," + CLEAN.replace("\n", ",\n,,,\n,"),
    "case, order and notes": "Note,Gain (dBi),ANGLE_DEG\na,-10,90\n,30.5,0\nb,−1.25,2.5\n",
    "spaces and comments": "# measured\nangle_deg  gain_dbi\n 0  30.5\n# edge\n2.5 -1.25\n90 -1e1",
    "NumPy's savetxt": "# " + CLEAN.replace(",", " "),
    "a title like the header": f"angle_deg, gain_dbi, measured at 10 GHz\n{CLEAN}",
    "notes on some rows": "angle_deg gain_dbi note\n0 30.5 peak\n2.5 -1.25\n90 -10\n",
    "a repeated row": CLEAN + "0,30.5\n",
}


def with_table(content):
    write("gain.csv", content)
    pattern = {"name": "table", "file": "gain.csv"}
    return build(system={"emission": {"model": "nadir", "power_dbw": 0, "pattern": pattern}})


@pytest.mark.parametrize("way", SAME_TABLE)
def test_a_table_however_it_was_saved(way):
    study = with_table(SAME_TABLE[way])
    assert np.array_equal(next(iter(study.tables.values())), [[0, 30.5], [2.5, -1.25], [90, -10]])
    assert fingerprint(study) == fingerprint(with_table(CLEAN))


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (CLEAN.replace(".", ","), "line 2: the row has 3 cells.*decimals with a point"),
        (CLEAN + "2.5,7\n", "line 5: angle_deg 2.5 has another value on line 3"),
        (CLEAN + "400,7\n", "line 5: angle_deg is 400"),
        (CLEAN + "5,\n", "line 5: gain_dbi is empty"),
        (CLEAN + "#REF!,7\n", 'line 5: angle_deg is "#REF!"'),
        ("1,40\n" + CLEAN, "line 1: holds data, but the header is on line 2"),
        (CLEAN + "5,nan\n", 'gain_dbi is "nan", not a number'),
        (CLEAN.partition("\n")[2], "no line names the columns"),
        ("angle_deg,gain_dbi,gain_dbi\n0,1,2\n", "two columns"),
        ("angle_deg,gain_dbi\n0,1\n", "fewer than two rows"),
    ],
)
def test_an_ambiguous_table_is_refused(content, reason):
    with pytest.raises(epfd.InputError, match=f"gain.csv.*{reason}"):
        with_table(content)


def test_a_table_that_ends_short_of_the_limb_is_warned_of():
    assert "up to 63° from a beam" in with_table(CLEAN.replace("90,", "40,")).warnings[0]


def test_a_system_named_like_the_sum_is_warned_of(cli):
    second = STUDY[STUDY.index("[[system]]") : STUDY.index("[sampling]")]
    study = write("study.toml", STUDY + second.replace('"fleet"', '"aggregate"'))
    assert "Rename that system" in cli("check", study).err
