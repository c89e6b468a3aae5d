"""How a level is chosen: `epfd calc threshold`, the Radio Regulations' limits, and [band]."""

import csv
import math

import pytest
from samples import STUDY, build, write

import epfd
from epfd.antennas import ra1631
from epfd.itu import ra769, rr


def threshold(cli, frequency_mhz, options=""):
    return cli(
        "calc", "threshold", "--frequency-mhz", frequency_mhz, *options.split(), "--json"
    ).json


def radiometer_dbw_m2(frequency_mhz, bandwidth_mhz, kelvin, integration_s=2000):
    power_w = 0.1 * 1.380649e-23 * kelvin * math.sqrt(bandwidth_mhz * 1e6 / integration_s)
    return 10 * math.log10(power_w * 4 * math.pi * (frequency_mhz / 299.792458) ** 2)


def test_the_printed_level_stands_beside_the_formula_s(cli):
    record = threshold(cli, 42_600)
    names = "pfd_dbw_m2", "bandwidth_mhz", "power_dbw", "spfd_dbw_m2_hz", "epfd_dbw_m2"
    assert [record[name] for name in names] == [-137, 1000, -191, -227, -230]
    assert record["spfd_jy"] == pytest.approx(10**3.3)
    assert record["formula"]["pfd_dbw_m2"] == pytest.approx(-136.44, abs=0.005)
    text = cli("calc", "threshold", "--frequency-mhz", 42_600).out
    assert text.startswith("-137 dB(W/m²) in 1000 MHz")
    assert "-136.44" in text


@pytest.mark.parametrize(
    ("frequency_mhz", "options", "field", "expected"),
    [
        (89_000, "--edition 1", "pfd_dbw_m2", -125),
        (1420, "--mode line --integration-s 200000", "pfd_dbw_m2", -206),
        (1420, "--gso", "pfd_dbw_m2", -195),
        (1420, "--gso", "epfd_dbw_m2", None),
        (1413.5, "--diameter-m 100", "epfd_dbw_m2", -180 - 63.412),
        (1420, "--gain-max-dbi 0", "epfd_dbw_m2", -180),
        (4995, "--mode vlbi --edition 1 --bandwidth-mhz 1", "pfd_dbw_m2", -138),
        (1420, "--bandwidth-mhz 1", "pfd_dbw_m2", radiometer_dbw_m2(1420, 1, 22)),
        (1420, "--antenna-temperature-k 0", "pfd_dbw_m2", radiometer_dbw_m2(1420, 27, 10)),
        (1420, "--bandwidth-mhz 1 --edition 1", "pfd_dbw_m2", radiometer_dbw_m2(1420, 1, 30, 4000)),
    ],
)
def test_the_options_of_the_calculator(cli, frequency_mhz, options, field, expected):
    assert threshold(cli, frequency_mhz, options)[field] == pytest.approx(expected, abs=1e-3)
    assert cli("calc", "threshold", "--frequency-mhz", frequency_mhz, *options.split()).status == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("threshold --frequency-mhz 1612", "or use --mode line"),
        ("threshold --frequency-mhz 8400 --mode vlbi", "or use --edition 1"),
        ("threshold --frequency-mhz 183000 --edition 1", "Table 3 gives -135"),
        ("threshold --frequency-mhz 3300 --bandwidth-mhz 1", "Give --antenna-temperature-k"),
        ("threshold --frequency-mhz nan", "frequency_mhz is nan"),
        ("threshold --frequency-mhz 1420 --integration-s 0", "integration_s is 0"),
        ("threshold --frequency-mhz 1420 --antenna-temperature-k -5", "temperature_k is -5"),
        ("threshold --frequency-mhz 1420 --diameter-m 0", "diameter_m is 0"),
        ("threshold --frequency-mhz 1420 --gso --diameter-m 25", "already includes"),
        ("threshold --frequency-mhz 1420 --gso --mode vlbi", "Remove --gso"),
        ("threshold-table --mode bands --edition 2", "Only RA.769-1"),
        ("limits --name 5.551", "The names are res739, 5.372"),
        ("limits --diameter-m 25 --gain-max-dbi 50", "Keep either"),
    ],
)
def test_what_the_calculators_refuse(cli, arguments, message):
    assert message in cli("calc", *arguments.split()).refusal


@pytest.mark.parametrize(
    ("options", "rows"),
    [("", 21), ("--mode line", 14), ("--mode line --edition 1", 17), ("--mode bands", 24)],
)
def test_whole_tables(cli, options, rows):
    assert len(cli("calc", "threshold-table", *options.split(), "--json").json["rows"]) == rows
    assert len(cli("calc", "threshold-table", *options.split()).out.splitlines()) == rows + 3


def test_what_is_unverified_says_so_wherever_it_is_shown(cli):
    assert cli("calc", "threshold-table", "--mode", "vlbi").out.count("unverified") == 4
    shown = cli("calc", "limits", "--name", "Res. 739")
    assert shown.out.count("before WRC-19 (UNVERIFIED") == shown.out.count("UNVERIFIED") == 2
    assert "unverified" in shown.err
    assert "unverified" in threshold(cli, 43_000, "--mode vlbi")["warnings"][0]
    study = build(band={"frequency_mhz": 43_000, "mode": "vlbi"})
    assert "unverified" in study.threshold.origin
    assert "secondary source" in study.warnings[0]
    assert "secondary source" in cli("calc", "threshold", "--frequency-mhz", 10_650).out


def test_what_the_edition_of_2024_confirms_has_no_mark(cli):
    for name in ("res739-gso", "res741", "res741-gso", "res678", "5.511F", "5.551H", "5.551I"):
        assert {each.status for each in rr.limits(name)} == {"verified"}
        assert not cli("calc", "limits", "--name", name).err
    assert "unverified" not in cli("calc", "threshold", "--frequency-mhz", 1413.5).out
    assert not threshold(cli, 325.3, "--mode vlbi")["warnings"]
    assert not build(band={"frequency_mhz": 1413.5, "limit": "res739"}).warnings


def test_resolution_678_and_the_exceptions(cli):
    study = build(band={"frequency_mhz": 15_375, "limit": "No. 5.510A"})
    assert study.threshold[:2] == (-240 + 84, 50)
    assert "Resolution 743" in cli("calc", "limits", "--name", "5.551I").out
    assert "GLONASS" in cli("calc", "limits", "--name", "res739").out
    band = {"frequency_mhz": 1612, "mode": "line", "limit": "res739"}
    shell = {"altitude_km": 19_130, "inclination_deg": 64.8, "planes": 3, "per_plane": 8}
    assert "does not apply to GLONASS" in build(band=band, system={"shell": shell}).warnings[0]
    assert not build(band=band).warnings


def test_a_limit_is_converted_to_the_same_received_power(cli):
    quarter_db = 20 * math.log10(4)
    perfect_100_m_dbi = 93.08
    expected = -230 + 93 - (perfect_100_m_dbi - quarter_db)
    listed = cli("calc", "limits", "--name", "No. 5.551h", "--diameter-m", 25, "--json").json
    assert listed["limits"][0]["dish_epfd_dbw_m2"] == pytest.approx(expected, abs=0.01)
    band = {"frequency_mhz": 43_000, "limit": "5.551H"}
    small = build(band=band, telescope={"site": "effelsberg", "diameter_m": 25})
    assert small.threshold_epfd_dbw_m2 == pytest.approx(expected, abs=0.01)
    assert "with a peak of 93 dBi" in small.warnings[0]
    assert not build(band=band).warnings
    brief = build(band=band, sampling={"integration_s": 20})
    assert brief.threshold[:2] == (-137, 1000)
    assert "not scaled to 20 s" in brief.warnings[0]


def test_every_epfd_limit_is_its_gso_twin_less_the_typical_gain():
    twins = {
        "res739": "res739-gso",
        "5.372": "res739-gso",
        "res741": "res741-gso",
        "res678": "5.511F",
        "5.551H": "5.551I",
    }
    for each in rr.limits():
        place = each.band_mhz[0], each.mode or "continuum"
        assert rr.limit(each.name, *place).level_dbw_m2 == each.level_dbw_m2
        if each.quantity == "epfd":
            twin = rr.limits(twins[each.name], *place)
            assert each.pfd_dbw_m2 == (twin[0] if twin else ra769.threshold(*place)).pfd_dbw_m2


def test_every_limit_and_typical_gain_of_the_reference(data):
    def rows_of(name):
        with (data / f"itu/tables/{name}.csv").open() as file:
            return list(csv.DictReader(file))

    def band_of(row):
        return tuple(map(float, row["ras_band_mhz"].split("-")))

    def ours(limits):
        return [(*each[6:], each.quantity, each.time_percent) for each in limits]

    widths = {"continuum": ("mhz", 1), "line": ("khz", 1000), "vlbi": ("khz", 1000)}
    for name, table, *rest in [
        ("res739", "ngso_epfd", "epfd", 2),
        ("res739-gso", "gso_pfd", "pfd", 0),
    ]:
        assert ours(rr.limits(name)) == [
            (
                band_of(row),
                mode,
                float(level),
                float(row[f"{mode}_bw_{unit}"]) / per,
                *rest,
            )
            for row in rows_of(f"res739_{table}")
            for mode, (unit, per) in widths.items()
            if (level := row[f"{mode}_dbw_m2"])
        ]
    others = [each for each in rr.limits() if "739" not in each.name and each.name != "res678"]
    assert set(ours(others)) == {
        (
            band_of(row),
            None if row["observing_mode"] == "any" else row["observing_mode"].split()[-1].lower(),
            float(row["limit_dbw_m2"]),
            float(row["ref_bandwidth_khz"]) / 1000,
            row["quantity"],
            float(row["allowed_time_percent"]),
        )
        for row in rows_of("rr_footnote_limits")
    }
    gains = [list(row.values())[:3] for row in rows_of("ra1631_typical_gain")]
    assert {(float(a), float(b)): float(gain) for a, b, gain in gains} == ra1631.TYPICAL_GAINS_DBI


OWN = {"antenna_temperature_k": 8, "receiver_temperature_k": 25, "bandwidth_mhz": 40}


@pytest.mark.parametrize(
    ("band", "pfd_dbw_m2", "bandwidth_mhz", "warning"),
    [
        ({"frequency_mhz": 89_000, "edition": 1}, -125 + 5, 6000, None),
        ({"frequency_mhz": 1665, "mode": "vlbi", "threshold_pfd_dbw_m2": -170}, -170, None, None),
        ({"frequency_mhz": 3300, **OWN}, radiometer_dbw_m2(3300, 40, 33, 200), 40, None),
        (
            {"frequency_mhz": 1420, "mode": "line", "receiver_temperature_k": 25},
            radiometer_dbw_m2(1420, 0.02, 12 + 25, 200),
            0.02,
            None,
        ),
        (
            {"frequency_mhz": 3300, "edition": 1, **OWN},
            radiometer_dbw_m2(3300, 40, 33, 400),
            40,
            "√2",
        ),
        ({"frequency_mhz": 1420, "gso_allowance": True}, -180 + 5 - 15, 27, "count twice"),
    ],
)
def test_the_keys_of_the_band(band, pfd_dbw_m2, bandwidth_mhz, warning):
    study = build(band=band, telescope={"site": "alma"}, sampling={"integration_s": 200})
    assert study.threshold[:2] == pytest.approx((pfd_dbw_m2, bandwidth_mhz))
    assert warning in study.warnings[0] if warning else not study.warnings


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"edition": 3}, "band.edition = 3"),
        ({"edition": True}, "band.edition = true"),
        ({"limit": "5.551H"}, "no limit at 1420 MHz. It covers 42500-43500 MHz"),
        ({"limit": "5.372", "frequency_mhz": 1612}, 'Use mode = "line"'),
        ({"limit": "res739-gso"}, "limits the pfd of each station"),
        ({"limit": "5.511F", "frequency_mhz": 15_375}, "limits the pfd of each station"),
        ({"limit": "739\x1b"}, r'no limit is named "739\\x1b"'),
        ({"limit": "res739", "edition": 1}, "the limit replaces that level"),
        ({"limit": "res739", "bandwidth_mhz": 1}, "limit already gives the final"),
        ({"threshold_pfd_dbw_m2": -170, "gso_allowance": True}, "the final level"),
        ({"threshold_pfd_dbw_m2": -170, "antenna_temperature_k": 0}, "the final level"),
        ({"mode": "vlbi", "gso_allowance": True}, "only its continuum and line levels"),
        ({"frequency_mhz": 3300, "antenna_temperature_k": 9}, "Give bandwidth_mhz and receiver_"),
        ({"antenna_temperature_k": 0, "receiver_temperature_k": 0}, "less than 0.1 K"),
        ({"frequency_mhz": 22_355, "edition": 1}, "outside every continuum band of RA.769-1"),
    ],
)
def test_what_the_band_refuses(keys, message):
    with pytest.raises(epfd.InputError, match=message):
        build(band={"frequency_mhz": 1420, **keys})


def test_an_isotropic_telescope_is_called_so(cli):
    write("study.toml", STUDY)
    checked = cli("check", "study.toml", "--set", "telescope.pattern=isotropic")
    assert ", isotropic at 1413.5 MHz, peak gain 0.00 dBi" in checked.out


def test_a_limit_s_number_needs_no_quotes():
    study = build(band={"frequency_mhz": 1612, "mode": "line", "limit": 5.372})
    assert study.threshold.pfd_dbw_m2 == -194


def test_a_band_that_is_too_wide_for_its_frequency_is_warned_of(cli):
    assert "in MHz" in threshold(cli, 1420, "--mode line --bandwidth-mhz 20000")["warnings"][0]
    in_gigahertz = {"frequency_mhz": 10.65, "threshold_pfd_dbw_m2": -160, "bandwidth_mhz": 100}
    assert "100 MHz about 10.65 MHz" in build(band=in_gigahertz).warnings[0]
