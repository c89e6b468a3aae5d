"""Levels as surveys state them. Expected values are worked out in watts."""

import math
import re

import numpy as np
import pytest
from printed import shows
from samples import STUDY, build, write

import epfd
from epfd.study.cases import cases_of, fingerprint

FLUX = {"flux_density_jy": 2000, "flux_density_range_km": 900}
FLUX_W_HZ = 2000e-26 * 4 * math.pi * 900e3**2
FIELD = {"field_dbuv_m": 40, "field_distance_m": 10, "field_bandwidth_mhz": 0.12}
FIELD_W = (100e-6 * 10) ** 2 / 30
DETECTIONS = {"detections": {"file": "seen.csv"}}
SPECTRUM = {"spectrum": {"file": "spectrum.csv"}}


def with_emission(keys, **changes):
    return build(system={"emission": {"model": "isotropic", **keys}}, **changes)


def watts(keys):
    return 10 ** (with_emission(keys).powers_dbw[0] / 10)


@pytest.mark.parametrize(
    ("keys", "width_mhz", "expected_w"),
    [
        (FLUX, None, FLUX_W_HZ * 27e6),
        (FLUX, 40, FLUX_W_HZ * 27e6),
        (FLUX, 0.005, FLUX_W_HZ * 5e3),
        ({"eirp_density_dbw_hz": -120}, 2, 2e-6),
        (FIELD, 1.2, 10 * FIELD_W),
        (FIELD, 0.005, FIELD_W),  # the measurement caught the whole line
    ],
)
def test_a_density_counts_over_the_narrower_width(keys, width_mhz, expected_w):
    assert watts(keys | {"emission_bandwidth_mhz": width_mhz}) == pytest.approx(expected_w)


def test_the_largest_emission_has_no_margin_in_any_of_its_units():
    line = {"emission_bandwidth_mhz": 0.05}
    result = epfd.run(with_emission(FLUX | line), "a.h5", workers=1)
    (found,) = result.summary()["systems"]
    low_jy, high_jy = found["max_emission"]["ci95"]
    assert found["max_emission"]["unit"] == "Jy"
    assert (low_jy or 0) < found["max_emission"]["value"] < high_jy
    for keys in (
        FLUX | {"flux_density_jy": found["max_emission"]["value"]},
        {"eirp_density_dbw_hz": found["max_eirp_density_dbw_hz"]},
        FIELD | {"field_dbuv_m": found["max_field_dbuv_m"]},
    ):
        power_dbw = with_emission(keys | line).powers_dbw[0]
        assert power_dbw == pytest.approx(found["power_dbw"] + found["margin_db"], abs=1e-4)
    steps = [10 ** (each["value"] / 10) for each in found["conversion"]]
    assert steps == pytest.approx([2000e-26, FLUX_W_HZ, FLUX_W_HZ * 5e4], rel=1e-5, abs=0)
    assert "over its own width of 50 kHz" in repr(result)
    level = r"permissible flux density\s+(\S+) Jy per satellite at a range of"
    assert shows(repr(result), level, found["max_emission"]["value"])


def test_the_active_satellites_are_drawn_once_from_the_seed():
    def active(fraction, seed=1):
        study = with_emission(FLUX | {"active_fraction": fraction}, sampling={"seed": seed})
        return set(study.fleets[0].sets())

    assert len(active(0.5)) == 33
    assert active(0.25) < active(0.5) < active(1)
    assert active(0.5) != active(0.5, seed=2)
    result = epfd.run(with_emission(FLUX | {"active_fraction": 0.5}), "a.h5", workers=1)
    assert "the intervals do not cover the draw" in repr(result)
    assert fingerprint(result.study) == result.metadata.fingerprint  # it is not drawn twice


def test_each_satellite_gets_one_detection_of_the_band():
    rows = ["1410,2000,900,", "1420,2000,1800,0.27", "1401,500,900,", "151,9e9,900,"]
    header = "frequency_mhz,flux_density_jy,flux_density_range_km,emission_bandwidth_mhz"
    write("seen.csv", "\n".join([header, *rows]))
    study = with_emission(DETECTIONS)
    drawn_w = 10 ** ((study.levels_db[0] + cases_of(study)[0].offsets_db) / 10)
    expected_w = FLUX_W_HZ * np.repeat([4 * 0.27e6, 27e6 / 4, 27e6], 22)
    assert np.sort(drawn_w) == pytest.approx(expected_w, rel=1e-5)
    assert not study.warnings
    write("seen.csv", "\n".join([header, "MHz,Jy,km,MHz", *rows[::-1]]))
    assert fingerprint(with_emission(DETECTIONS)) == fingerprint(study)
    with pytest.raises(epfd.InputError, match="no detection from 608 to 614 MHz"):
        with_emission(DETECTIONS, band={"frequency_mhz": 611})


@pytest.mark.parametrize(
    ("table", "error"),
    [
        ("freq_ghz,eirp_density_dbw_hz\n1.4,-120", "name it frequency_mhz"),
        ("eirp_density_dbw_hz,bw_hz\n-120,5000", "name it emission_bandwidth_mhz"),
        ('flux_density_jy,flux_density_range_km\n"21,413",890', "either decimals or thousands"),
        ("flux_density_jy,flux_density_range_km\n0,890", "line 2.*Leave out non-detections"),
        ("name,eirp_density_dbw_hz\nA,-120\nB,-110\nTotal,-230", "line 4.*sum up other rows"),
        ("flux_density_jy\n12", "flux_density_range_km"),
    ],
)
def test_a_table_of_detections_is_not_misread(table, error):
    write("seen.csv", table)
    with pytest.raises(epfd.InputError, match=error):
        with_emission(DETECTIONS)


def test_a_spectrum_is_integrated_over_the_band():
    rows = np.array([(1390, -150), (1405, -120), (1410, -120), (1440, -135)])
    write(
        "spectrum.csv",
        "frequency_mhz,eirp_density_dbw_hz\n" + "\n".join(f"{a},{b}" for a, b in rows),
    )
    middles_mhz = np.arange(1400.0005, 1427, 0.001)
    expected_w = (10 ** (np.interp(middles_mhz, *rows.T) / 10)).sum() * 1e3
    assert watts(SPECTRUM) == pytest.approx(expected_w, rel=1e-6)
    with pytest.raises(epfd.InputError, match="covers 1390 to 1440 MHz, and the band is 608"):
        with_emission(SPECTRUM, band={"frequency_mhz": 611})


@pytest.mark.parametrize(
    ("keys", "rows", "warning"),
    [
        (FLUX | {"flux_density_range_km": 900_000}, "", "the range is in km"),
        (FLUX | {"flux_density_jy": 1e15}, "", "no satellite or aircraft emits.*which is Jy"),
        (FLUX | {"flux_density_jy": 1e-10}, "", "thermal noise.*which is Jy"),
        (FLUX | {"emission_bandwidth_mhz": 5000}, "", "If it is in kHz"),
        (SPECTRUM, "1400,120\n1427,120", "spectrum.csv. means a power.*Check the signs"),
        (SPECTRUM, "1400,-120\n1410,-120", "nearest row is used"),
        (SPECTRUM, "1400,-150\n1410,-120\n1427,-150", "peak of a single row at 1410"),
        (DETECTIONS, "1410,120", "seen.csv. means a power"),
        (DETECTIONS, "1410,-120\n" * 67, "only 66 of the 67 detections"),
    ],
)
def test_an_implausible_level_is_warned_of(keys, rows, warning):
    for name in ("spectrum.csv", "seen.csv"):
        write(name, f"frequency_mhz,eirp_density_dbw_hz\n{rows}")
    assert re.search(warning, "\n".join(with_emission(keys).warnings))


def test_a_sweep_over_the_rows_gives_the_limit_in_each_band():
    rows = '[sweep]\n"band.frequency_mhz" = { ra769_mhz = [600, 1700] }\n'
    study = write("study.toml", STUDY.replace("frequency_mhz = 1413.5", "") + rows)
    lines = epfd.load_study(study, {"band.mode": "line"})
    assert [point.parameters["band.frequency_mhz"] for point in lines.points] == [1420, 1612, 1665]
    sweep = epfd.run(study, "bands", workers=1)
    table = {name: np.array(column) for name, column in sweep.table().items()}
    assert table["band.frequency_mhz"].tolist() == [611, 1413.5, 1665]
    assert set(table["max_emission_unit"]) == {"dBW"}
    assert table["max_emission"] == pytest.approx(-60.5 + table["margin_db"])
    density_w_hz = 10 ** (table["max_emission"] / 10) / [6e6, 27e6, 10e6]
    assert table["max_eirp_density_dbw_hz"] == pytest.approx(10 * np.log10(density_w_hz))
    field_uv_m = 1e6 * np.sqrt(30 * density_w_hz * 120e3) / 10
    assert table["max_field_dbuv_m"] == pytest.approx(20 * np.log10(field_uv_m))

    write("seen.csv", "frequency_mhz,eirp_density_dbw_hz,emission_bandwidth_mhz\n1420,-100,0.027")
    drawn = {
        line.get_marker(): line
        for line in epfd.plots.emission_limit(sweep, measured="seen.csv").lines
    }
    assert drawn["o"].get_ydata() == pytest.approx(table["max_eirp_density_dbw_hz"])
    assert drawn["+"].get_xydata().tolist() == [[1420, pytest.approx(-130)]]

    for change, error in [
        ({"sweep.band.mode": ["line", "continuum"]}, "band.mode is swept"),
        ({"sweep.band.frequency_mhz": {"ra769_mhz": [1, 2]}}, "holds no row"),
        ({"sweep.telescope.diameter_m": {"ra769_mhz": [73, 99]}}, "goes only with"),
    ]:
        with pytest.raises(epfd.InputError, match=error):
            epfd.load_study(study, change)
