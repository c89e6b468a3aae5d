"""Plots of one integration, of patterns, of thresholds and of spectra, against other sources."""

import numpy as np
import pytest
from pictures import assert_fits, draw, legend, line, run, system
from reference import Sky, normalised, ra1631_dbi, unit
from samples import as_json, build, write
from scenes import START, fleet
from scipy.spatial.transform import Rotation

import epfd
from epfd import plots
from epfd.itu.ra611 import Transmitter

MESSAGES = fleet(25, 900, 0.001, 60)
PLACE = 50.52484, 6.88362, 417


def passes(path, **changes):
    write("fleet.json", as_json(MESSAGES))
    own = {"name": "fleet", "elements": "fleet.json", "emission": system("", -52)["emission"]}
    return run(path / "out.h5", own, sampling={"starts": [START]}, **changes)


def test_the_series_averages_to_the_stored_sample(tmp_path):
    result = passes(tmp_path)
    ax = draw(plots.integration_series, result, step_s=30)
    times_s, levels_db = line(ax, "Mean over 30 s")
    energy = np.trapezoid(np.nan_to_num(10 ** (levels_db / 10)), times_s)
    assert 10 * np.log10(energy / 2000) == pytest.approx(result.epfd_dbw_m2.max(), abs=0.02)
    assert_fits(ax)


@pytest.mark.parametrize("tracked", [False, True])
def test_a_track_is_where_the_slow_implementation_sees_it(tmp_path, tracked):
    keys = {"tracking": {"source": [{"name": "a", "ra_deg": 230, "dec_deg": 50}]}}
    result = passes(tmp_path, **(keys if tracked else {}))
    record, ax = result.explain(), draw(plots.integration_tracks, result, radius_deg=30)
    top = record["satellites"][0]
    times_s = top["closest_at_s"] + np.array([-15.0, 0, 15])
    seen = normalised(Sky([MESSAGES[top["number"] - 1]], PLACE, START, 2000).tracks_m[0](times_s))
    axis, pole = unit(record["azimuth_deg"], record["elevation_deg"]), unit(0, 90)
    if tracked:  # undo the sky's turn, which is westward about the pole
        pole = unit(0, PLACE[0])
        seen = Rotation.from_rotvec(np.outer(2 * np.pi * times_s / 86164.1, pole)).apply(seen)
    up = normalised(pole - axis * (pole @ axis))
    # Who faces south has the west, and so higher azimuths, on the right.
    bearing_rad = np.arctan2(seen @ np.cross(axis, up), seen @ up)
    expected_deg = np.degrees(np.arccos(seen @ axis)) * [np.sin(bearing_rad), np.cos(bearing_rad)]
    arcs = np.array(ax.collections[0].get_segments())
    drawn_deg = np.concatenate([np.linspace(arcs[:, n], arcs[:, n + 1], 100) for n in (0, 1)])
    for point_deg in expected_deg.T:
        assert np.linalg.norm(drawn_deg - point_deg, axis=-1).min() < 0.01
    arrow = ax.texts[0]
    flight = normalised(expected_deg[:, 2] - expected_deg[:, 0])
    assert normalised(np.subtract(arrow.xy, arrow.xyann)) @ flight > 0.99
    assert legend(ax)[0].startswith(top["name"])


def test_patterns_are_the_studys_own_or_the_callers():
    angles_deg, gains_dbi = line(draw(plots.pattern, build()), "RA.1631")
    assert gains_dbi == pytest.approx(ra1631_dbi(angles_deg, 100 * 1413.5 / 299.792458))
    array = {
        "model": "nadir",
        "power_dbw": 0,
        "pattern": {"name": "m2101", "columns": 8, "rows": 2},
    }
    ax = draw(plots.pattern, build(system={"emission": array}), system="fleet")
    angles_deg, gains_dbi = line(ax, "M.2101, along")
    first_null_deg = angles_deg[np.argmin(gains_dbi[angles_deg < 20])]
    assert first_null_deg == pytest.approx(np.degrees(np.arcsin(2 / 8)), abs=0.02)
    assert legend(draw(plots.pattern, {"_flat": lambda angle_deg: 3})) == ["_flat: peak 3.00 dBi"]


def test_thresholds_are_the_printed_levels():
    ax = draw(plots.thresholds)
    assert dict(line(ax, "Continuum").T)[10650] == -240
    assert dict(line(ax, "Spectral line").T)[1420] == -239
    assert_fits(ax)
    ax = draw(plots.thresholds, quantity="pfd", integration_s=20)
    assert dict(line(ax, "Continuum").T)[1413.5] == pytest.approx(-180 + 10)


def test_a_spectrum_is_the_square_of_sin_x_over_x():
    ax = draw(plots.spectrum, Transmitter(1640, 16, 10), band_mhz=(1660, 1670))
    at_mhz, density = line(ax, "Emission")
    within_mhz = np.arange(-0.495, 0.5, 0.01)[:, None] * (at_mhz[1] - at_mhz[0])
    lobes = np.mean(np.sinc((at_mhz + within_mhz - 1640) / 10) ** 2, axis=0)
    assert density == pytest.approx(16 - 70 + 10 * np.log10(lobes), abs=0.001)
    mean = np.mean(np.sinc(np.linspace(2, 3, 100_000)) ** 2)
    assert line(ax, "In the band")[1] == pytest.approx(16 - 70 + 10 * np.log10(mean), abs=0.001)
    assert_fits(ax)
    with pytest.raises(epfd.InputError, match="band_mhz should be two"):
        draw(plots.spectrum, Transmitter(1640, 16, 10))


def test_a_results_spectrum_marks_the_largest_power(tmp_path):
    carrier = {"frequency_mhz": 1450, "power_dbw": 0, "symbol_rate_mhz": 5, "extra_filtering_db": 9}
    own = {**system("fleet", 0), "emission": {"model": "isotropic", "carrier": carrier}}
    result = run(tmp_path / "out.h5", own, trials=3)
    ax, record = draw(plots.spectrum, result), result.summary()["systems"][0]
    for label, key in (("In the band", "power_dbw"), ("For a loss of 2 %", "max_power_dbw")):
        edges_mhz, density = line(ax, label)
        assert edges_mhz.tolist() == [1400, 1427]
        assert density + 10 * np.log10(27e6) == pytest.approx(record[key])
