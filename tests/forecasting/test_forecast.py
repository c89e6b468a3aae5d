"""What a forecast says of each scan, and how the command shows it."""

import csv
import json
import os
import shutil
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from samples import ROOT, STUDY, as_json, build, message, tables, write

import epfd

START = "2026-03-01T08:00:00Z"
DENSE = {"altitude_km": 1200, "inclination_deg": 60, "planes": 20, "per_plane": 20}
ISOTROPIC = {"model": "isotropic", "eirp_dbw": -60}
BEAMS = {
    "model": "beams",
    "pfd_dbw_m2": -170,
    "pattern": {"name": "s1528", "recommends": "1.3", "gain_max_dbi": 30},
    "beams_per_satellite": 3,
    "cell_spacing_km": 400,
}
ODD_NAME = '=HYPERLINK("x")<script>alert(1)</script>\x1b[2J\u202e'


def fixed(azimuth_deg=180, elevation_deg=60, duration_s=300, start=START):
    return write(
        "s.csv", f"az,el,start,duration_s\n{azimuth_deg},{elevation_deg},{start},{duration_s}"
    )


def one(study, schedule=None, **options):
    (scan,) = epfd.forecast(study, schedule or fixed(), **options)["scans"]
    return scan


def dense(emission=ISOTROPIC, system=(), **changes):
    return build(system={"shell": [DENSE], "emission": emission, **dict(system)}, **changes)


def total_db(levels_db):
    return 10 * np.log10(np.sum(10 ** (np.array(levels_db) / 10)))


def at_a_satellite(study, miss_deg=0.0, start=START):
    """A schedule whose pointing a satellite passes at about an angle."""
    from epfd.engine.simulator import Simulator
    from epfd.orbits.site import angles_deg
    from epfd.study.cases import cases_of
    from epfd.study.decay import DecayTimes

    case, start_s = cases_of(study)[0], datetime.fromisoformat(start).timestamp() + 150
    simulator = Simulator([case], DecayTimes().lifetimes(case.geometry.fleet, start_s, start_s))
    emitter = simulator.observation(case, (np.zeros(1), np.zeros(1))).emitter
    arcs = np.concatenate(
        [p.direction for p, _ in simulator.integrator.lasting(1).pieces(start_s, 0, emitter)]
    )
    before, middle, after = arcs[arcs[:, 1, 2].argmax(), :3]
    across = np.cross(after - before, middle)
    aim = middle + np.radians(miss_deg) * across / np.linalg.norm(across)
    return fixed(*angles_deg(aim), start=start)


@pytest.mark.parametrize(
    "system",
    [
        {"emission": ISOTROPIC | {"duty_cycle": 0.3}, "avoidance": {"mute_within_deg": 12}},
        {"emission": {"model": "nadir", "power_dbw": -70, "pattern": BEAMS["pattern"]}},
        {"emission": {"model": "pfd_mask", "file": "mask.csv"}},
        {"group": [{"name": "a"}, {"name": "b", "emission": ISOTROPIC | {"eirp_dbw": -57}}]},
    ],
    ids=["muted", "nadir", "mask", "groups"],
)
@pytest.mark.long_running
def test_a_fixed_scan_has_the_epfd_of_the_study_itself(system):
    write("mask.csv", "elevation_deg,pfd_dbw_m2\n0,-200\n25,-190\n90,-190")
    scan = one(dense(system=system), within_deg=15)
    ((expected,),) = epfd.evaluate(
        dense(system=system, sampling={"integration_s": 300}), START, [180], 60
    )
    assert scan["epfd_dbw_m2"] == pytest.approx(expected, abs=0.03)
    # Crossings are geometry: neither the emission nor a second group changes them.
    assert scan["crossings"] == one(dense(), within_deg=15)["crossings"] != []


@pytest.mark.parametrize("elevation_deg", [20, 80])
def test_a_station_keeps_the_beam_of_its_elevation(elevation_deg):
    pattern = {"name": "station", "antennas": 256}
    keys = {
        "telescope": {"site": "effelsberg", "diameter_m": 38, "pattern": pattern},
        "band": {"frequency_mhz": 151},
        "sampling": {"integration_s": 600},
    }
    scan = one(dense(**keys), fixed(180, elevation_deg, 600))
    (expected,) = epfd.evaluate(dense(**keys), START, 180, elevation_deg)
    assert scan["epfd_dbw_m2"] == pytest.approx(expected, abs=0.03)


def test_systems_add_and_flights_count():
    document = tables(system={"shell": [DENSE], "emission": ISOTROPIC})
    platform = {"latitude_deg": 50.3, "longitude_deg": 6.88, "height_km": 20}
    document["system"].append({"name": "air", "platform": [platform], "emission": ISOTROPIC})
    record = epfd.forecast(epfd.build_study(document), fixed(duration_s=5000), within_deg=30)
    (scan,) = record["scans"]
    study = epfd.build_study(document | {"sampling": {"integration_s": 5000}})
    expected = epfd.evaluate(study, START, 180, 60)
    assert [each["epfd_dbw_m2"] for each in scan["systems"]] == pytest.approx(expected, abs=0.03)
    assert scan["epfd_dbw_m2"] == pytest.approx(total_db(expected), abs=0.03)
    assert [each["system"] for each in scan["crossings"]].count("air") == 1
    assert scan["strongest"][0]["system"] == "air"
    assert sum("not what will happen" in each for each in record["warnings"]) == 2


@pytest.mark.long_running
def test_steered_beams_give_the_spread_of_their_draws():
    system = {"avoidance": {"beams_off_within_deg": 20, "beams_off_radius_km": 500}}
    study = dense(BEAMS, system, sampling={"integration_s": 300})
    draws = [epfd.evaluate(study, START, 180, 60, trial=each)[0] for each in range(3)]
    scan = one(study, draws=3, within_deg=15)
    assert scan["epfd_range_dbw_m2"] == pytest.approx([min(draws), max(draws)], abs=0.03)
    assert scan["epfd_dbw_m2"] == pytest.approx(total_db(draws) - 10 * np.log10(3), abs=0.03)
    assert scan["crossings"] == one(dense(), within_deg=15)["crossings"]

    # Now the mean is under the threshold, but the highest draw is over it.
    shift_db = scan["threshold_epfd_dbw_m2"] - (scan["epfd_dbw_m2"] + max(draws)) / 2
    scan = one(dense(BEAMS | {"pfd_dbw_m2": -170 + shift_db}, system), draws=3)
    assert (scan["verdict"], scan["margin_db"] > 0) == ("uncertain", True)
    assert "of 3 draws" in scan["reason"]
    assert scan["flags"]


def test_the_threshold_is_for_the_time_on_the_source_unless_the_study_fixes_it():
    schedule = write("s.csv", f"az,el,start,duration_s,slew_s\n180,60,{START},50,30")
    gain_dbi = 20 * np.log10(np.pi * 100 * 1413.5 / 299.792458)
    scan = one(dense(), schedule)
    assert (scan["start"], scan["on_source"]) == (START, "2026-03-01T08:00:30Z")
    assert scan["threshold_epfd_dbw_m2"] == pytest.approx(-180 + 10 - gain_dbi, abs=1e-3)
    assert scan["margin_db"] == pytest.approx(scan["threshold_epfd_dbw_m2"] - scan["epfd_dbw_m2"])
    own = one(dense(band={"frequency_mhz": 1413.5, "threshold_pfd_dbw_m2": -150}), schedule)
    assert own["threshold_epfd_dbw_m2"] == pytest.approx(-150 - gain_dbi, abs=1e-3)


def test_the_flags_are_the_least_that_brings_the_rest_under_the_threshold():
    study = dense(ISOTROPIC | {"eirp_dbw": -52})
    scan = one(study, at_a_satellite(study), series=True, step_s=0.7)
    begins_s = np.array(scan["series"]["begin_s"])
    lengths_s, power = (
        np.diff(begins_s, append=300),
        10 ** (np.array(scan["series"]["epfd_dbw_m2"]) / 10),
    )
    assert 10 * np.log10(power @ lengths_s / 300) == pytest.approx(scan["epfd_dbw_m2"], abs=1e-4)
    kept = np.ones(len(power), bool)
    for flag in scan["flags"]:
        begin_s, end_s = (
            (datetime.fromisoformat(flag[each]) - datetime.fromisoformat(START)).total_seconds()
            for each in ("start", "end")
        )
        kept &= ~((begin_s < begins_s + 0.01) & (begins_s + 0.01 < end_s))
    assert scan["verdict"] == "hit"
    assert not kept[int(150.5 / 0.7)]
    assert scan["flagged_percent"] == pytest.approx(lengths_s[~kept].sum() / 3, abs=1e-3)
    threshold = 10 ** (scan["threshold_epfd_dbw_m2"] / 10)
    assert np.average(power[kept], weights=lengths_s[kept]) <= threshold
    kept[np.where(kept, np.inf, power).argmin()] = True
    assert np.average(power[kept], weights=lengths_s[kept]) > threshold

    steady, quiet = (one(dense(ISOTROPIC | {"eirp_dbw": each})) for each in (0, -120))
    assert steady["flags"] == [{"start": START, "end": "2026-03-01T08:05:00Z"}]
    assert (steady["flagged_percent"], quiet["flagged_percent"], quiet["flags"]) == (100, 0, [])


def test_old_elements_make_a_near_miss_uncertain():
    write("fleet.json", as_json([message(n, BSTAR=0) for n in range(1, 300)]))
    study = build(system={"elements": ["fleet.json"], "emission": ISOTROPIC | {"eirp_dbw": -65}})
    fresh = epfd.forecast(study, at_a_satellite(study, 0.6))
    assert (fresh["scans"][0]["verdict"], fresh["warnings"]) == ("clean", [])
    assert fresh["scans"][0]["element_age_days"] == pytest.approx(1.496 / 24, abs=1e-3)
    # The verdict does not depend on which crossings are listed.
    old = epfd.forecast(study, at_a_satellite(study, 0.6, "2026-03-21T08:00:00Z"), within_deg=0.1)
    (scan,) = old["scans"]
    assert (scan["verdict"], scan["margin_db"] > 0, scan["crossings"]) == ("uncertain", True, [])
    assert scan["uncertain_crossings"][0]["uncertainty_deg"] > 0.6
    assert "(up to 20.1 days) leaves it uncertain" in old["warnings"][0]


def test_no_scan_is_clean_once_the_elements_no_longer_tell_where_satellites_are():
    write("fleet.json", as_json([message(1, BSTAR=0)]))
    study = build(system={"elements": ["fleet.json"], "emission": ISOTROPIC | {"eirp_dbw": -65}})
    # At 2 km a day, a satellite at 550 km is 5° off after 24 days.
    rows = "".join(f"0,80,2026-{day}T08:00:00Z,10\n" for day in ("03-11", "05-01"))
    recent, old = epfd.forecast(study, write("s.csv", f"az,el,start,duration_s\n{rows}"))["scans"]
    assert (recent["verdict"], old["verdict"]) == ("clean", "uncertain")
    assert "so old" in old["reason"]


def test_a_study_file_takes_the_element_sets_nearest_the_schedule():
    write("fleet.json", as_json([message(1, EPOCH=f"2026-0{n}-01T08:00:00.0") for n in (3, 6)]))
    text = STUDY.split("[[system.shell]]")[0] + 'elements = ["fleet.json"]\n[sampling]\n'
    assert one(write("a.toml", text + "starts = [2026-06-01T00:00:00Z]"))["element_age_days"] == 0


def test_a_scan_that_cannot_be_judged_is_named_and_never_clean(cli):
    usual = {"src_ra_j2000_deg": 0, "src_dec_j2000_deg": 80, "src_start_utc": START}
    usual["src_end_utc"] = "2026-03-01T08:10:00"
    changes = {
        "under the horizon, at": {"src_dec_j2000_deg": -60},
        "under the horizon between": {"src_dec_j2000_deg": 0, "src_ra_j2000_deg": 197.3},
        "outside the study's band of 1400 to 1427": {"freq_lower_hz": 2e9, "freq_upper_hz": 4e9},
        "another site": {"site_lat_deg": 50.5, "site_lon_deg": -6.88, "site_el_m": 400},
        "no time on the source": {"slew_sec": 600},
    }
    wide = {"freq_lower_hz": 1e9, "freq_upper_hz": 2e9, "dish_diameter_m": 25}
    write("s.json", json.dumps({"ods_data": [usual | each for each in (*changes.values(), wide)]}))
    command = "forecast", write("a.toml", STUDY.replace("-60.5", "-150")), "--schedule", "s.json"
    record = cli(*command, "--json", "--csv", "out.csv", "--html", "out.html").json
    assert record["verdicts"] == {"hit": 0, "uncertain": 0, "clean": 1, "not judged": 5}
    shown = cli(*command)
    with Path("out.csv").open() as file:
        rows = list(csv.DictReader(file))
    for words, scan, row in zip(changes, record["scans"], rows, strict=False):
        assert words in scan["reason"]
        assert words in shown.out
        assert scan["epfd_dbw_m2"] is scan["margin_db"] is scan["flagged_percent"] is None
        assert (row["verdict"], row["crossings"], row["flagged_percent"]) == ("not judged", "", "")
    assert "5 scans of 6 cannot be judged" in shown.err
    assert "--set telescope.diameter_m=25" in shown.err


def test_a_fleet_that_sgp4_has_lost_is_no_clean_sky():
    sinking = [message(n, MEAN_MOTION=16.2, ECCENTRICITY=0.001, BSTAR=0.01) for n in (1, 2)]
    for more, verdict in (([], "not judged"), ([message(3, BSTAR=0)], "uncertain")):
        write("fleet.json", as_json(sinking + more))
        study = build(
            system={"elements": ["fleet.json"], "emission": ISOTROPIC | {"eirp_dbw": -200}}
        )
        scan = one(study, fixed(start="2026-06-01"))
        assert (scan["verdict"], scan["dropped_satellites"]) == (verdict, 2)
        assert "SGP4 loses" in scan["reason"]


def test_a_random_part_of_the_fleet_is_never_clean_and_channels_are_refused():
    record = epfd.forecast(dense(ISOTROPIC | {"eirp_dbw": -150, "active_fraction": 0.5}), fixed())
    assert record["scans"][0]["verdict"] == "uncertain"
    assert "active_fraction" in record["scans"][0]["reason"]
    assert "For the worst case, remove it" in record["warnings"][-1]
    with pytest.raises(epfd.InputError, match=r"band\.channels: a forecast judges one channel"):
        epfd.forecast(
            dense(band={"frequency_mhz": 1420, "mode": "line", "channels": "all"}), "s.csv"
        )


@pytest.mark.long_running
def test_a_python_model_gets_the_true_time_on_workers_too():
    on_s = datetime.fromisoformat(START).timestamp() + 400
    write(
        "mine.py", f"import numpy as np\ndef f(v): return np.where(v.time_s < {on_s}, -np.inf, -60)"
    )
    rows = (f"180,60,2026-03-01T08:{minute:02}:00,60" for minute in range(0, 12, 2))
    schedule = write("s.csv", "\n".join(["az,el,start,duration_s", *rows]))
    own, steady = (
        [scan["epfd_dbw_m2"] for scan in epfd.forecast(dense(each), schedule, workers=2)["scans"]]
        for each in ({"model": "python", "file": "mine.py", "function": "f"}, ISOTROPIC)
    )
    assert own[:3] == [None] * 3
    assert own[4:] == pytest.approx(steady[4:], abs=0.01)


def test_the_command_stores_nothing_unasked_and_keeps_its_inputs(cli):
    command = "forecast", write("a.toml", STUDY), "--schedule", fixed()
    record = cli(*command, "--json").json
    assert record == epfd.forecast("a.toml", "s.csv")
    assert sorted(each.name for each in Path().iterdir()) == ["a.toml", "s.csv"]
    for option, name in (("--csv", "s.csv"), ("--html", "a.toml")):
        assert "is an input" in cli(*command, option, name, "--force").refusal
        assert "exists already" in cli(*command, option, write("mine", "my notes")).refusal
    for _ in range(2):
        assert cli(*command, "--json", "--csv", "o.csv", "--html", "o.html").json == record
    for option in ("--within-deg=0", "--within-deg=nan", "--draws=1", "--step-s=0.001"):
        assert "Give" in cli(*command, option).refusal
    write("a.toml", STUDY + '[sweep]\n"sampling.seed" = [1, 2]')
    assert "Add --set sweep=unset" in cli(*command).refusal
    assert cli(*command, "--set", "sweep=unset", "--json").json == record


def odd_schedule():
    quoted = ODD_NAME.replace('"', '""')
    return write("s.csv", f'source,az,el,start,duration_s\n"{quoted}",180,60,{START},300')


def test_a_source_name_stays_text(cli):
    command = "forecast", write("a.toml", STUDY), "--schedule", odd_schedule()
    shown = cli(*command, "--csv", "o.csv", "--html", "o.html").out
    page = Path("o.html").read_text("utf-8")
    assert r"\x1b[2J\u202e" in shown
    assert not {"\x1b", "\u202e"} & set(shown + page)
    assert "<script" not in page
    with Path("o.csv").open(encoding="utf-8") as file:
        assert next(csv.DictReader(file))["source"] == "'" + ODD_NAME
    assert cli(*command, "--json").json["scans"][0]["source"] == ODD_NAME


@pytest.mark.long_running
def test_a_browser_shows_the_timeline_and_the_power_without_the_network(cli):
    if not (chromium := shutil.which("chromium")):
        assert not os.environ.get("EPFD_TEST_BROWSER"), "chromium is not on the PATH"
        pytest.skip("chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    cli("forecast", write("a.toml", STUDY), "--schedule", odd_schedule(), "--html", "o.html")
    address, events = Path("o.html").resolve().as_uri(), []
    flags = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=flags).new_page()
        page.on("request", lambda request: events.append(request.url))
        page.on("console", lambda message: events.append(message.text))
        page.goto(address)
        assert page.locator("#scans bdi").inner_text().startswith(ODD_NAME[:40])
        assert page.locator("#timeline rect").bounding_box()["width"] > 500
        assert page.locator("#scan-1 .power").bounding_box()["height"] > 5
    assert events == [address]


@pytest.mark.long_running
def test_workers_and_the_order_of_the_scans_change_nothing():
    rows = [f"{20 * n}d,70,2026-03-01T{n:02}:00,{200 + n}" for n in range(12)]
    study, header = dense(BEAMS), "ra,dec,start,duration_s"
    alone = epfd.forecast(study, write("a.csv", "\n".join([header, *rows])), draws=2, workers=1)
    shared = epfd.forecast(
        study, write("b.csv", "\n".join([header, *rows[::-1]])), draws=2, workers=2
    )
    assert shared["scans"][::-1] == alone["scans"]


@pytest.mark.long_running
def test_the_shipped_example_is_the_same_in_both_formats():
    table, ods = (
        epfd.forecast(ROOT / "configs/forecast.toml", ROOT / f"configs/forecast-night.{each}")
        for each in ("csv", "json")
    )
    assert table["verdicts"]["hit"] and table["verdicts"]["clean"] and table["warnings"] == []
    for first, second in zip(table["scans"], ods["scans"], strict=False):
        assert first["epfd_dbw_m2"] == pytest.approx(second["epfd_dbw_m2"], abs=0.01)


@pytest.mark.long_running
def test_the_example_is_written_with_the_command_that_runs_it(cli):
    Path("new").mkdir()
    command = cli("init", "new", "--example", "forecast").out.partition("Run it with: epfd ")[2]
    assert "8 scans: " in cli(*command.split()).out
