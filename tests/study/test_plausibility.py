"""Patterns, masks, filters and levels that are checked against physics, and stated as they are."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from samples import build, write
from scipy.integrate import quad

import epfd
from epfd.study.cases import fingerprint

# A Gaussian beam of 36 dBi and 2.8° above a floor, which radiates about what it is fed.
ANGLES = np.array([0, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 180.0])
GAINS = np.maximum(36 - 12 * (ANGLES / 2.8) ** 2, -10).round(3)
BEAMS = {"model": "beams", "beams_per_satellite": 2, "cell_spacing_km": 500}
QUICK = {"trials": 40, "integration_s": 20}


def csv(name, header, *columns):
    rows = (",".join(f"{value:.10g}" for value in row) for row in zip(*columns, strict=True))
    return write(name, "\n".join([header, *rows])).name


def table(angles=ANGLES, gains=GAINS, **keys):
    return {"name": "table", "file": csv("gain.csv", "angle_deg,gain_dbi", angles, gains), **keys}


def python(expression, **keys):
    write("mine.py", f"import numpy as np\ndef f(x):\n    return {expression}\n")
    return {"file": "mine.py", "function": "f", **keys}


def emitting(sampling=QUICK, band=(), **emission):
    band = {"frequency_mhz": 1413.5, **dict(band)}
    return build(
        system={"emission": {"model": "isotropic", **emission}}, sampling=sampling, band=band
    )


def of_telescope(pattern):
    return build(telescope={"site": "effelsberg", "min_elevation_deg": 78, "pattern": pattern})


def of_satellite(pattern):
    return emitting(model="nadir", power_dbw=-60, pattern=pattern)


def warned(study):
    return " | ".join(study.warnings)


@pytest.mark.parametrize("use", [of_telescope, of_satellite])
@pytest.mark.parametrize(
    ("angles", "gains", "cause"),
    [
        (ANGLES, GAINS - 36, "relative to the peak.*gain_max_dbi"),
        (ANGLES, GAINS - 20, "relative to the peak.*gain_max_dbi"),
        (ANGLES, 10 ** ((GAINS - 36) / 10), "linear ratios"),
        (ANGLES, 100 * 10 ** ((GAINS - 36) / 10), "linear ratios"),
        (ANGLES, 36 - GAINS, "peak"),
        (ANGLES, GAINS + 30, "more power than it receives"),
        (np.radians(ANGLES), GAINS, "radians"),
        (180 - ANGLES, GAINS, "peak 180° from the axis"),
        (90 - ANGLES[:-1], GAINS[:-1], "peak 90° from the axis"),
    ],
)
def test_an_implausible_table_is_warned_of(use, angles, gains, cause):
    assert not use(table()).warnings
    assert re.search(cause, warned(use(table(angles, gains))))


def test_a_relative_pattern_takes_its_stated_peak():
    beam = "np.maximum(-12 * (x / 2.8) ** 2, -46)"
    assert "averages -3" in warned(of_telescope(python(beam, name="python")))
    for pattern in (
        table(gains=GAINS - 36, gain_max_dbi=36),
        python(beam, name="python", gain_max_dbi=36),
    ):
        study = of_telescope(pattern)
        assert study.antenna.gain_dbi(ANGLES) == pytest.approx(GAINS, abs=1e-3)
        assert not study.warnings


def test_a_relative_pattern_is_sound_where_the_level_includes_the_gain():
    relative = table(gains=GAINS - 36)
    assert not emitting(**BEAMS, pfd_dbw_m2=-150, pattern=relative).warnings
    assert not emitting(
        model="nadir", power_dbw=40, pattern=relative | {"gain_max_dbi": 0}
    ).warnings
    assert of_telescope(relative | {"gain_max_dbi": 0}).warnings


def test_an_isoflux_beam_and_a_dipole_are_sound():
    assert not of_satellite(table([0, 40, 60, 70, 180], [-4, 1, 7, -5, -20])).warnings
    assert not of_satellite(table([0, 30, 90, 150, 180], [-35, -5, 2.15, -5, -35])).warnings


@pytest.mark.parametrize("axis", ["-30", "-np.inf", "np.nan"])
def test_a_pfd_cannot_be_held_in_a_python_patterns_null(axis):
    pattern = python(f"np.where(x < 1, {axis}, 30 - x)", name="python")
    with pytest.raises(epfd.InputError, match=r"null on its axis|NaN"):
        emitting(**BEAMS, pfd_dbw_m2=-150, pattern=pattern)


def test_a_pattern_without_any_gain_is_refused():
    with pytest.raises(epfd.InputError, match="-inf at every angle"):
        of_telescope(python("-np.inf", name="python"))


@pytest.mark.parametrize("angles", [[-180, -10, 0, 10, 180], [180, 350, 0, 10, 360]])
@pytest.mark.parametrize(
    ("sides", "gain_dbi"),
    [("higher", 10), ("mean", 10 * math.log10(5.5)), ("positive", 0), ("negative", 10)],
)
def test_a_two_sided_cut_is_folded_by_its_rule(angles, sides, gain_dbi):
    gains = [-20, 10, 25, 0, -20 if angles[-1] == 180 else 25]
    with pytest.raises(epfd.InputError, match=r'by 10 dB at 10°.*sides = "higher"'):
        of_satellite(table(angles, gains))
    antenna = of_telescope(table(angles, gains, sides=sides)).antenna
    assert antenna.gain_dbi(np.array([0, 10, 180])) == pytest.approx([25, gain_dbi, -20])


def grid(angles, azimuths):
    """A beam that leans towards the azimuth 30°, as a function of the direction alone."""
    angle, azimuth = (each.ravel() for each in np.meshgrid(angles, azimuths))
    theta, phi = np.radians(angle), np.radians(azimuth - 30)
    gain = (8 * np.cos(theta) + 2 * np.sin(theta) * np.cos(phi) - 2).round(6)
    file = csv("grid.csv", "angle_deg,azimuth_deg,gain_dbi", angle, azimuth, gain)
    return of_satellite({"name": "table2d", "file": file})


def test_a_solvers_grid_is_the_same_pattern():
    plain = grid(range(0, 181, 30), range(0, 360, 45))
    assert not plain.warnings
    for angles in (range(-180, 180, 30), range(0, 361, 30)):
        assert fingerprint(grid(angles, range(0, 181, 45))) == fingerprint(plain)
    assert "add the mirrored rows" in warned(grid(range(0, 181, 30), range(0, 181, 45)))


def pfd_mask(title="", level=-190.0, **keys):
    write("mask.csv", f"{title}\nelevation_deg,pfd_dbw_m2\n0,{level - 8}\n90,{level}\n")
    return emitting(model="pfd_mask", file="mask.csv", **keys)


def test_a_pfd_mask_that_speaks_of_another_bandwidth():
    title, change_db = "# limits per 40 kHz", 10 * math.log10(27 / 0.04)
    assert "28.3 dB too low: give bandwidth_mhz = 0.04" in warned(pfd_mask(title))
    assert pfd_mask(title, offset_db=-3).warnings and pfd_mask(title, bandwidth_mhz=40).warnings
    stated, by_hand = pfd_mask(title, bandwidth_mhz=0.04), pfd_mask(title, offset_db=change_db)
    assert fingerprint(stated) == fingerprint(by_hand)
    assert not (stated.warnings or by_hand.warnings or pfd_mask("# in 27 MHz").warnings)
    assert not pfd_mask("# scaled from 4 kHz to 27 MHz").warnings
    write("mask.csv", "elevation_deg,pfd_dbw_m2,Ref. BW (kHz)\n0,-190,40\n90,-180,40\n")
    assert "bandwidth_mhz = 0.04" in warned(emitting(model="pfd_mask", file="mask.csv"))


def test_any_level_may_have_its_own_bandwidth():
    assert emitting(eirp_dbw=-70, bandwidth_mhz=0.27).powers_dbw == pytest.approx([-50])
    beams = emitting(**BEAMS, pfd_dbw_m2=-170, bandwidth_mhz=2.7, pattern=table())
    assert beams.levels_db == pytest.approx([-160])
    with pytest.raises(epfd.InputError, match="bandwidth of its own"):
        emitting(eirp_density_dbw_hz=-120, bandwidth_mhz=1)


OFFSETS, LEVELS = np.array([0, 2, 3, 50, 200.0]), np.array([0, 0, -30, -60, -60.0])
CARRIER = {"frequency_mhz": 1520, "power_dbw": 10, "symbol_rate_mhz": 4}


def masked(offsets=OFFSETS, levels=LEVELS, title="", **keys):
    file = csv("mask.csv", f"{title}\noffset_mhz,level_db", offsets, levels)
    return emitting(carrier=CARRIER | {"mask": {"file": file, **keys}})


def test_a_mask_that_does_not_fit_its_carrier():
    assert not masked().warnings
    with pytest.raises(epfd.InputError, match=r"Subtract.*1520 MHz"):
        masked(OFFSETS + 1520)
    assert "in kHz" in warned(masked(OFFSETS * 1000))
    assert "in GHz" in warned(masked(OFFSETS / 1000))
    assert "peak 30 MHz from the carrier" in warned(
        masked([-200, 29, 30, 34, 35], LEVELS[[3, 2, 0, 1, 3]])
    )
    with pytest.raises(epfd.InputError, match="add 23 dB to every level"):
        masked(levels=LEVELS - 23)


def test_a_mask_in_dbc():
    assert "bandwidth_mhz = 0.004" in warned(masked(title="dBc in any 4 kHz"))
    assert not masked(title="RBW 100 kHz").warnings
    for shift_db in (0, -25):
        study = masked(levels=LEVELS + shift_db, title="dBc in any 4 kHz", bandwidth_mhz=0.004)
        assert study.powers_dbw == pytest.approx([10 - 60 + shift_db + 10 * math.log10(27 / 0.004)])
        assert not study.warnings


def test_a_filter_in_other_units():
    def filtered(frequencies, losses):
        file = csv("filter.csv", "frequency_mhz,loss_db", frequencies, losses)
        return warned(emitting(carrier=CARRIER | {"filter": {"file": file}}))

    assert not filtered([1300, 1510, 1530], [50, 0.5, 0.5])
    assert "in GHz" in filtered([1.3, 1.51, 1.53], [50, 0.5, 0.5])
    assert "linear" in filtered([1300, 1510, 1530], [1e-5, 0.9, 0.9])


@pytest.mark.parametrize("tabulated", [False, True])
def test_a_channel_gets_only_what_leaks_from_outside_the_passband(tabulated):
    """The carrier's mask is flat at -60 dB around the filter, and too far away to leak itself."""
    edges = np.array([-20, -2.5, -2, 2, 2.5, 20]) + 1420
    skirt = {"bandwidth_mhz": 4, "order": 12}
    if tabulated:
        skirt = {"file": csv("f.csv", "frequency_mhz,loss_db", edges, [900, 30, 0, 0, 30, 900])}
    mask = {"file": csv("mask.csv", "offset_mhz,level_db", OFFSETS, LEVELS)}
    carrier = CARRIER | {"mask": mask, "receiver_filter": skirt}
    study = emitting(band={"frequency_mhz": 1420, "mode": "line"}, carrier=carrier)
    if tabulated:  # 60 dB a megahertz, from 3 dB to 30 dB; beyond that, under 0.3 % more
        skirts_mhz = 2 * (10**-0.3 - 1e-3) / (6 * math.log(10))
    else:
        skirts_mhz = 2 * 2 * quad(lambda x: 1 / (1 + x**24), 1, 10)[0]
    expected_dbw = 10 - 60 + 10 * math.log10((0.02 + skirts_mhz) / 4)
    assert study.powers_dbw == pytest.approx([expected_dbw], abs=0.02)


FIELD = {"field_distance_m": 10, "field_bandwidth_mhz": 0.12}


@pytest.mark.parametrize(
    ("emission", "name", "sound", "too_high", "too_low"),
    [
        ({}, "eirp_dbw", -48, 48, -170),
        ({}, "eirp_density_dbw_hz", -120, -30, -250),
        (FIELD, "field_dbuv_m", 30, 150, -120),
        (
            {"model": "nadir", "pattern": {"name": "s1528", "gain_max_dbi": 30}},
            "power_dbw",
            -60,
            42,
            -170,
        ),
        (
            BEAMS | {"pattern": {"name": "m2101", "columns": 8, "rows": 8}},
            "pfd_dbw_m2",
            -110,
            -40,
            -300,
        ),
    ],
)
def test_a_level_that_no_satellite_has(emission, name, sound, too_high, too_low):
    assert not emitting(**emission, **{name: sound}).warnings
    assert f"{name} = {too_high} means" in warned(emitting(**emission, **{name: too_high}))
    assert "thermal noise" in warned(emitting(**emission, **{name: too_low}))


def test_other_ways_to_an_impossible_level():
    assert "no satellite" in warned(pfd_mask(level=-190, offset_db=190))
    assert "no satellite" in warned(emitting(carrier=CARRIER | {"power_dbw": 100}))
    assert "no satellite" in warned(emitting(**python("56 + 0 * x.range_km", model="python")))
    assert "looks like watts" in warned(emitting(**python("3e-6", model="python")))
    assert not emitting(**python("-50 - x.nadir_angle_deg / 9", model="python")).warnings
    assert not emitting(eirp_dbw=45, pulse_width_s=1e-6, pulse_period_s=1e-3).warnings
    levels = {"file": write("levels.csv", "name,offset_db\na,-52\nb,-47\n").name}
    assert "holds the levels themselves" in warned(emitting(eirp_dbw=-50, levels=levels))


def test_a_python_models_data_files_are_hashed_and_stored(cli):
    def study(level):
        write("level.txt", level)
        keys = python("np.loadtxt(open_data('level'))", data_files={"level": "level.txt"})
        return emitting(sampling={"trials": 2}, model="python", **keys)

    assert fingerprint(study("-60")) == fingerprint(study("-60")) != fingerprint(study("-30"))
    weak, strong = (
        epfd.run(study(level), "r.h5", workers=1, force=True).summary() for level in ("-60", "-30")
    )
    margin_db = strong["systems"][0]["margin_db"]
    assert weak["systems"][0]["margin_db"] - margin_db == pytest.approx(30, abs=0.01)
    write("level.txt", "0")
    again = cli("run", "r.h5", "-o", "again.h5", "--allow-python", "--workers", 1, "--json").json
    assert again["systems"][0]["margin_db"] == margin_db
    assert "data_files" in warned(emitting(**python("np.loadtxt('level.txt')", model="python")))


@pytest.mark.long_running
def test_a_pass_says_that_its_inputs_were_warned_of(cli):
    def run(name, gains, **tables):
        emission = {"model": "nadir", "power_dbw": -130, "pattern": table(gains=gains)}
        study = build(system={"emission": emission}, sampling={"trials": 200}, **tables)
        return epfd.run(study, name, workers=1)

    sound = str(run("sound.h5", GAINS))
    assert "PASS. " in sound and "-130.00 dBW in 27 MHz into each beam, peak gain 36.00" in sound
    words = "but with 1 warning about the inputs"
    for name, tables in (("one.h5", {}), ("sweep", {"sweep": {"sampling.seed": [1, 2]}})):
        result = run(name, GAINS - 36, **tables)
        assert cli("report", name, "--html", "page.html", "--force").status == 0
        for shown in (str(result), result._repr_html_(), Path("page.html").read_text("utf-8")):
            assert f"pass, {words}" in shown.lower()
