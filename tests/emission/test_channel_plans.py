"""Channel plans, caps on the pfd, elliptical beams and unformed beams."""

import numpy as np
import pytest
from reference import Sky, angle_deg, normalised
from samples import as_json, build, write
from scenes import START, fleet, pointings_for, study_of
from scipy.integrate import quad
from scipy.special import j1
from steering import PATTERN, beams_study, dwells_of, emitter_of

import epfd
from epfd.study.cases import cases_of, fingerprint

BAND = {"band": {"frequency_mhz": 2695}}  # 2690 to 2700 MHz
PLAN = {"band_mhz": [2660, 2690], "channel_width_mhz": 5, "mask": "system_1"}
SM1541 = {"mask": "sm1541", "transmitter_power_dbw": 14}
TAYLOR = {"name": "s1528", "recommends": "1.4", "gain_max_dbi": 30, "lobes": 2}
APERTURES = {"radial_aperture_m": 2.0, "transverse_aperture_m": 1.0, "wavelength_m": 0.15}


def planned(level=None, cap=None, **plan):
    keys = (level or {"pfd_dbw_m2_mhz": -90}) | ({"pfd_cap": cap} if cap else {})
    return beams_study(channel_plan=PLAN | plan, tables=BAND, **keys)


def sm1541_db(k, power_dbw=14):
    return -40 * np.log10(2 * k) if k <= 2.5 else -min(43 + power_dbw, 60) + 10 * np.log10(5000 / 4)


def system_1_db(k):
    return -np.interp(k, [0.5, 1.5, 2.5, 6, 9], [0, 38, 45, 52, 60])


def leaked_mhz(mask_db, centre_mhz):
    """How many MHz of the channel's own density reach the band."""
    corners = centre_mhz + 5 * np.array([1.5, 2.5, 6, 9])
    corners = corners[(corners > 2690) & (corners < 2700)]
    return quad(lambda f: 10 ** (mask_db((f - centre_mhz) / 5) / 10), 2690, 2700, points=corners)[0]


@pytest.mark.parametrize("centre_mhz", [2687.5, 2682.5, 2662.5, 2622.5])
@pytest.mark.parametrize(
    ("keys", "mask_db"),
    [
        (SM1541, sm1541_db),
        (SM1541 | {"transmitter_power_dbw": 25}, lambda k: sm1541_db(k, 25)),
        ({}, system_1_db),
        ({"mask": {"file": "mask.csv"}}, lambda k: -np.interp(5 * k, [2.5, 10, 80], [0, 30, 50])),
    ],
)
def test_one_channels_leakage_is_the_integral_of_its_mask(keys, mask_db, centre_mhz):
    write("mask.csv", "offset_mhz,level_db\n0,0\n2.5,0\n10,-30\n80,-50\n")
    keys = keys | {"band_mhz": [centre_mhz - 2.5, centre_mhz + 2.5]}
    leaked_db = 10 * np.log10(leaked_mhz(mask_db, centre_mhz))
    assert planned(**keys).levels_db == [pytest.approx(-90 + leaked_db, abs=0.005)]
    of_power = planned({"channel_power_dbw": 12}, extra_filtering_db=20, **keys)
    assert of_power.levels_db == [pytest.approx(12 - 10 * np.log10(5) + leaked_db - 20, abs=0.005)]


def test_without_reuse_a_plan_is_a_level_in_the_band():
    in_band_db = -90 + 10 * np.log10(sum(leaked_mhz(sm1541_db, 2662.5 + 5 * n) for n in range(6)))
    result = epfd.run(planned(**SM1541), "plan.h5", workers=1)
    plain = epfd.run(beams_study(pfd_dbw_m2=in_band_db, tables=BAND), "plain.h5", workers=1)
    assert result.epfd_dbw_m2 == pytest.approx(plain.epfd_dbw_m2, abs=0.005)
    (system,) = result.summary()["systems"]
    assert system["channel_plan"]["pfd_dbw_m2"] == pytest.approx(in_band_db, abs=0.005)
    assert result.explain()["warnings"] == []


@pytest.mark.parametrize("reuse", [3, 4, 7, 9, 12, 13, 16, 19])
def test_cells_of_one_colour_are_the_reuse_distance_apart(reuse):
    write("mask.csv", "offset_mhz,level_db\n0,0\n2.5,0\n200,-60\n")
    plan = {"band_mhz": [2590, 2690], "mask": {"file": "mask.csv"}, "reuse": reuse}
    study = beams_study(
        pfd_dbw_m2_mhz=-90,
        channel_plan=PLAN | plan,
        tables=BAND,
        cell_spacing_km=10,
        service_radius_km=150,
    )
    emitter = emitter_of(study)
    centres_km, leakage = emitter.ground.radius_km * emitter.ground.centres, emitter.traffic.leakage
    apart_km = np.linalg.norm(centres_km[:, None] - centres_km, axis=2)
    alike = (leakage[:, None] == leakage) & (apart_km > 0)
    assert len(np.unique(leakage)) == reuse
    assert apart_km[alike].min() == pytest.approx(10 * np.sqrt(reuse), rel=1e-3)
    assert leakage[apart_km.sum(axis=1).argmin()] == 1  # the site's cell leaks the most


@pytest.mark.parametrize("colour", [1, 2, 3])
def test_a_cell_leaks_what_the_channels_of_its_colour_do(colour):
    keys = {"service_radius_km": 1, "tables": BAND, "min_service_elevation_deg": 5}
    plan = PLAN | {"reuse": 3, "site_colour": colour}
    leaked = sum(leaked_mhz(system_1_db, 2657.5 + 5 * n) for n in (colour, colour + 3))
    found, expected = (
        epfd.evaluate(beams_study(**level, **keys), START, 10, 45)[0]
        for level in (
            {"pfd_dbw_m2_mhz": -90, "channel_plan": plan},
            {"pfd_dbw_m2": -90 + 10 * np.log10(leaked)},
        )
    )
    assert np.isfinite(expected).all()
    assert found == pytest.approx(expected, abs=0.005)


def test_only_what_changes_the_beams_needs_new_trials():
    def key(**keys):
        return cases_of(planned(**keys))[0].key

    assert key() == key(extra_filtering_db=9) == key(**SM1541) != key(reuse=3)
    assert key(reuse=3) == key(reuse=3, extra_filtering_db=9) != key(reuse=3, **SM1541)
    cap = {"beam_dbw_m2": -91, "bandwidth_mhz": 1}
    lower = {"level": {"pfd_dbw_m2_mhz": -95}}
    assert (
        key()
        != key(cap=cap)
        == key(cap=cap | {"beam_dbw_m2": -96}, **lower)
        != key(cap=cap, **lower)
    )
    assert fingerprint(planned()) != fingerprint(planned(extra_filtering_db=9))


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"reuse": 5}, "not a possible pattern of reuse"),
        ({"reuse": 7}, "more than the band's 6 channels"),
        ({"band_mhz": [2660, 2688]}, "holds 5.6 channels"),
        ({"mask": "sm1541"}, r"transmitter_power_dbw = 15\.1"),  # -90 + 7.0 + 130.1 - 32
        ({"mask": "sm329"}, "'sm1541' or 'system_1'"),
        ({"level": {"pfd_dbw_m2": -90}}, "pfd_dbw_m2_mhz"),
        ({"cap": {"beam_dbw_m2": -90}}, "bandwidth_mhz: missing"),
    ],
)
def test_mistakes_in_a_plan(keys, reason):
    with pytest.raises(epfd.InputError, match=reason):
        planned(**keys)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"band_mhz": [2680, 2695]}, "wanted signal counts too"),
        ({"level": {"pfd_dbw_m2_mhz": 90}}, "which no service has"),
        ({"level": {"pfd_dbw_m2_mhz": -100}, **SM1541}, r"8.9 dB more spurious"),
    ],
)
def test_doubtful_plans_get_a_warning(keys, warning):
    assert warning in " ".join(planned(**keys).warnings)
    assert planned(**SM1541).warnings == ()


def ground_pfds(study, per_satellite):
    """The highest pfd of each beam or satellite of one dwell, by a search over the ground."""
    emitter, dwell = emitter_of(study), dwells_of(study)[0]
    weights, radius_km = emitter.weights(*dwell[2:]), emitter.ground.radius_km
    across = np.linspace(-1, 1, 25)
    offsets = np.stack(np.meshgrid(across, across, across), -1).reshape(-1, 3)[::7]
    found = []
    for row in np.flatnonzero(dwell.beams[:, 3] >= 0)[:6]:
        cells = emitter.ground.centres[dwell.beams[row][dwell.beams[row] >= 0]]
        around = [cells[:, None] + size * offsets for size in (0.002, 0.02)]
        probes_km = radius_km * normalised(np.concatenate(around, axis=1).reshape(-1, 3))
        pfd = []
        for place_km in np.linspace(dwell.first_km[row], dwell.last_km[row], 3):
            aims_km, paths_km = radius_km * cells - place_km, probes_km - place_km
            gain_db = epfd.patterns.s1528(
                angle_deg(aims_km[:, None], paths_km), 32, recommends="1.3"
            )
            watts = np.ones(len(cells))
            if study.settings.system[0].emission.pfd_dbw_m2 is not None:
                watts = 4e6 * np.pi * (aims_km**2).sum(axis=1) / 10**3.2
            watts *= weights[row, : len(cells)]
            pfd.append(
                watts[:, None] * 10 ** (gain_db / 10) / (4e6 * np.pi * (paths_km**2).sum(axis=1))
            )
        pfd = np.array(pfd).sum(axis=1, keepdims=True) if per_satellite else np.array(pfd)
        is_lowered = weights[row, : pfd.shape[1]] < 1
        found += zip(
            10 * np.log10(pfd.max(axis=(0, 2))) + study.levels_db[0], is_lowered, strict=True
        )
    return np.array(found).T


@pytest.mark.parametrize(
    ("keys", "cap"),
    [
        ({"power_dbw": -50}, {"beam_dbw_m2": -151}),
        ({"pfd_dbw_m2": -150, "min_service_elevation_deg": 10}, {"beam_dbw_m2": -149.9}),
        (
            {
                "power_dbw": -50,
                "cell_spacing_km": 70,
                "choice": "highest",
                "assignment": "best_first",
            },
            {"satellite_dbw_m2": -147},
        ),
    ],
)
@pytest.mark.long_running
def test_a_cap_is_kept_and_no_beam_is_turned_down_further_than_needed(keys, cap):
    ((name, cap_db),) = cap.items()
    pfds_db, is_lowered = ground_pfds(beams_study(pfd_cap=cap, **keys), "satellite" in name)
    assert is_lowered.sum() > 2
    assert pfds_db.max() < cap_db + (0.2 if "satellite" in name else 0.03)
    assert pfds_db[is_lowered > 0].min() > cap_db - 0.05


def test_a_cap_far_under_the_level_takes_its_place():
    def level_db(cap=None, **keys):
        return epfd.evaluate(
            beams_study(**keys, **({"pfd_cap": cap} if cap else {})), START, 10, 45
        )[0]

    cap = {"beam_dbw_m2": -160}
    assert level_db(cap, pfd_dbw_m2=-140) == pytest.approx(level_db(cap, pfd_dbw_m2=-150), abs=1e-3)
    assert level_db({"beam_dbw_m2": -100}) == pytest.approx(level_db(), abs=1e-4)
    per_mhz = {"beam_dbw_m2": -160 - 10 * np.log10(27), "bandwidth_mhz": 1}
    assert level_db(per_mhz) == pytest.approx(level_db(cap), abs=1e-3)


def taylor_dbi(radial, transverse, forward):
    """S.1528, recommends 1.4, for two lobes at -20 dB, from a direction's three cosines."""
    u = np.pi / 0.15 * np.hypot(2.0 * radial, 1.0 * transverse) + 1e-9
    a2 = (np.arccosh(10) / np.pi) ** 2
    sigma2 = 2.2331306**2 / (a2 + 1.5**2)
    field = (
        2 * j1(u) / u * (1 - u**2 / (np.pi**2 * sigma2 * (a2 + 0.25))) / (1 - (u / 3.8317060) ** 2)
    )
    return np.where(forward > 0, np.maximum(30 + 20 * np.log10(abs(field)), -20), -20)


MESSAGES, PLACE = fleet(60, 900, 0.001, 50), (25, 20, 100)


@pytest.fixture(scope="module")
def sky():
    return Sky(MESSAGES, PLACE, START, 200)


def assert_matches(sky, emission, eirp_dbw):
    study = study_of(MESSAGES, PLACE, 100, system={"emission": emission}, integration_s=200)
    pointings = pointings_for(sky, 100, 1)[[0, 4, 6]]
    expected = [sky.epfd_dbw_m2(each, 100, eirp_dbw=eirp_dbw) for each in pointings]
    assert epfd.evaluate(study, START, *pointings.T)[0] == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(("tilt_deg", "azimuth_deg"), [(0, 0), (40, 70)])
def test_an_elliptical_beam_has_its_radial_aperture_towards_nadir(sky, tilt_deg, azimuth_deg):
    tilt, azimuth = np.radians([tilt_deg, azimuth_deg])
    outward = np.array([np.cos(azimuth), np.sin(azimuth), 0])
    axis = np.sin(tilt) * outward + [0, 0, np.cos(tilt)]
    radial = np.cos(tilt) * outward - [0, 0, np.sin(tilt)]

    def eirp_dbw(satellite, time_s, position_m, _):
        body = np.stack(sky.body_axes(satellite, time_s), axis=1)
        towards = np.einsum("nab,nb->na", body, normalised(-position_m))
        return taylor_dbi(towards @ radial, towards @ np.cross(axis, radial), towards @ axis)

    pattern = TAYLOR | APERTURES | {"far_sidelobe_dbi": -20}
    beams = {"tilt_deg": tilt_deg, "azimuth_deg": azimuth_deg}
    assert_matches(
        sky, {"model": "nadir", "power_dbw": 0, "pattern": pattern, "beams": beams}, eirp_dbw
    )


def test_the_default_floor_is_warned_of_until_it_is_stated():
    def warnings(**keys):
        return " ".join(beams_study(pattern=keys).warnings)

    assert "default floor of 0 dBi raises" in warnings(**TAYLOR, **APERTURES)
    assert warnings(**TAYLOR, **APERTURES, far_sidelobe_dbi=0) == warnings(**PATTERN) == ""
    with pytest.raises(epfd.InputError, match=r"(?s)wavelength_m: missing.*only with recommends"):
        warnings(**PATTERN, radial_aperture_m=1, transverse_aperture_m=1)


def test_unformed_beams_fall_with_the_cosine_from_nadir():
    study = build(band={"frequency_mhz": 2695}, system={"emission": {"model": "unformed"}})
    assert study.levels_db == [pytest.approx(-55.6 + 20 * np.log10(2695 / 2000) + 70)]

    # A geostationary satellite hardly moves, so one cosine holds throughout.
    messages = fleet(1, 35_786, 0, 0.0)
    skies = ((p, Sky(messages, p, START, 10)) for p in ((50, lon, 0) for lon in range(0, 360, 20)))
    place, still = next(each for each in skies if each[1].highest()[1] > 20)
    position_m = still.tracks_m[0](5)
    cosine = np.cos(np.radians(angle_deg(-position_m, still.centre_m - position_m)))
    write("fleet.json", as_json(messages))
    position = dict(zip(("latitude_deg", "longitude_deg", "height_m"), place, strict=True))
    study = build(
        telescope={**position, "diameter_m": 25},
        band={"frequency_mhz": 2695},
        system={"elements": ["fleet.json"], "emission": {"model": "unformed"}},
        sampling={"integration_s": 10},
    )
    expected = study.levels_db[0] + 10 * np.log10(cosine / (4 * np.pi * position_m @ position_m))
    assert epfd.evaluate(study, START, *still.highest())[0] == pytest.approx(expected, abs=0.003)


def test_a_preset_has_every_other_plane_ahead_by_half_a_step():
    study = build(system={"shell": [{"preset": "item_1.13_system_3a"}]})
    anomalies_deg = study.fleets[0].records["mean_anomaly_deg"].reshape(28, 120)
    assert ((anomalies_deg[:, 0] + 1e-9) % 3).round(6).tolist() == [0, 1.5] * 14
    assert study.fleets[0].altitude_km == pytest.approx(525, abs=10)
    fewer = build(system={"shell": [{"preset": "item_1.13_system_6", "per_plane": 3}]})
    assert len(fewer.fleets[0]) == 30
