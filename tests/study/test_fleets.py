"""Which satellites a system has, and which of them last."""

import os
import socket
import time
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from samples import EPOCH, MESSAGES, SHELL, as_csv, as_json, as_tle, bits, build, message, write
from sgp4 import omm
from sgp4.api import Satrec

import epfd

EPOCH_TIME = datetime.fromisoformat(EPOCH).replace(tzinfo=UTC)


def fleet_of(*files, start=None, **keys):
    study = build(system={"elements": list(files), **keys}, sampling={"start": start})
    return study.fleets[0].sets(), " ".join(study.warnings)


def test_one_set_an_object_nearest_the_start_whatever_the_order():
    days = [message(EPOCH=f"2026-03-0{day}T00:00:00.000000", MEAN_ANOMALY=day) for day in (1, 3, 5)]
    write("a.json", as_json(days[:2]))
    write("b.tle", as_tle([days[2], days[0]]))
    for files in (["a.json", "b.tle"], ["b.tle", "a.json"]):
        for start, day in [("2026-03-01", 1), ("2026-03-02", 3), ("2026-03-09", 5)]:
            found, warnings = fleet_of(*files, start=start)
            assert [each.mean_anomaly_deg for each in found] == [day]
            assert "3 sets of elements will not be used, because some objects occur" in warnings


def test_old_repeats_and_the_order_of_sets_change_nothing():
    write("clean.json", as_json())
    old = [message(90001, EPOCH="2026-01-01T01:01:01"), message(90002, EPOCH="2026-01-02T01:01:01")]
    write("messy.json", as_json([*old, *old, *MESSAGES[::-1]]))
    for name in ("clean", "messy"):
        epfd.run(build(system={"elements": [f"{name}.json"]}), f"{name}.h5")
    assert bits("clean.h5") == bits("messy.h5")


@pytest.mark.parametrize("change", [{"MEAN_ANOMALY": 3}, {"MEAN_MOTION": 13}])
def test_different_satellites_under_one_number_are_never_merged_in_silence(change):
    twin = message(90001, **change)
    write("same-name.json", as_json([message(90001), twin]))
    assert "a second place at the same epoch" in fleet_of("same-name.json")[1]
    write("two-names.json", as_json([message(90001), {**twin, "OBJECT_NAME": "OTHER"}]))
    with pytest.raises(epfd.InputError, match="share the catalogue number 90001"):
        fleet_of("two-names.json")


@pytest.fixture
def catalogue():
    low = {"MEAN_MOTION": 15.05, "INCLINATION": 53}
    names = ["STARLINK-1", "STARLINK-2 [DTC]", "ONEWEB-3", "ISS"]
    orbits = [low, low, {"MEAN_MOTION": 13.2}, {**low, "INCLINATION": 51.6}]
    rows = zip(range(1, 5), names, orbits, strict=True)
    write("data/active.csv", as_csv([message(n, OBJECT_NAME=name, **o) for n, name, o in rows]))
    return "data/*.csv"


@pytest.mark.parametrize(
    ("select", "numbers"),
    [
        ({"name": "starlink-*"}, [1, 2]),
        ({"name": ["*[DTC]", "I?S"]}, [2, 4]),
        ({"name": "STARLINK*", "exclude_name": "*[DTC]"}, [1]),
        ({"number": [4, 3]}, [3, 4]),
        ({"altitude_km": [1000, 1300]}, [3]),
        ({"altitude_km": [500, 600], "inclination_deg": [50, 52]}, [4]),
    ],
)
def test_selection(catalogue, select, numbers):
    assert [each.number for each in fleet_of(catalogue, select=select)[0]] == numbers


def test_a_selection_that_finds_nothing_is_never_silent(catalogue):
    with pytest.raises(epfd.InputError, match=r'matches none of 4 sets.*named "STARLINK-1"'):
        fleet_of(catalogue, select={"name": "STARLINK"})
    assert "no satellite for 9." in fleet_of(catalogue, select={"number": [1, 9]})[1]
    assert 'for "KUIPER*"' in fleet_of(catalogue, select={"name": ["ISS", "KUIPER*"]})[1]


def test_an_object_is_selected_by_a_name_that_its_nearest_set_lacks(catalogue):
    later = [message(n, OBJECT_NAME="", EPOCH="2026-03-02T01:02:03.000000") for n in (1, 9)]
    write("bare.tle", as_tle(later))
    found, warnings = fleet_of(catalogue, "bare.tle", start="2026-03-02", select={"name": "STAR*"})
    assert [(each.number, each.name) for each in found] == [(1, ""), (2, "STARLINK-2 [DTC]")]
    assert "cannot match the 1 object without a name" in warnings


def test_a_satellite_in_two_systems_is_warned_of(catalogue):
    study = build(system={"elements": [catalogue]})
    one = study.settings.system[0].model_dump(exclude_defaults=True)
    tables = {"telescope": {"site": "vla"}, "band": {"frequency_mhz": 1420}}
    both = epfd.build_study({**tables, "system": [one, {**one, "name": "again"}]})
    assert "share 4 catalogue numbers" in both.warnings[0]


def test_files_and_shells_add_up_and_the_start_defaults_to_the_median_epoch(catalogue):
    study = build(system={"elements": [catalogue], "shell": [SHELL, SHELL]})
    assert len(study.fleets[0]) == 4 + 2 * 66
    assert study.settings.sampling.start == EPOCH_TIME.replace(microsecond=0)
    assert build().settings.sampling.start == datetime(2026, 1, 1, tzinfo=UTC)


def sinking(sign):
    return message(7, MEAN_MOTION=16.0, BSTAR=sign * 0.004, OBJECT_NAME="SINKING")


def raw_sgp4(fields, days):
    omm.initialize(satellite := Satrec(), fields)
    codes, position_km, _ = satellite.sgp4_array(
        np.full(len(days), satellite.jdsatepoch), satellite.jdsatepochF + days
    )
    return codes, np.linalg.norm(position_km, axis=1)


@pytest.mark.parametrize(("sign", "key"), [(1, "lost_after"), (-1, "lost_before")])
@pytest.mark.parametrize("away_days", [None, 365])
def test_a_decayed_satellite_stays_gone_and_is_recorded(sign, key, away_days):
    days = sign * np.arange(0, 60, 10 / 86_400)
    codes, radius_km = raw_sgp4(sinking(sign), days)
    first = np.flatnonzero((codes != 0) | (radius_km < 6378.135 + 80))[0]
    revived = np.flatnonzero((codes == 0) & (np.abs(days) > abs(days[first]) + 2))
    assert len(revived) > 1000  # the trap is real: SGP4 brings it back without an error code
    start = EPOCH_TIME + timedelta(days=sign * away_days if away_days else days[revived[500]])

    write("with.json", as_json([*MESSAGES, sinking(sign)]))
    write("without.json", as_json())
    sampling = {"start": start, "span_days": 0.01, "trials": 3}
    with pytest.warns(epfd.StudyWarning, match="1 of 4 satellites decay.*drag = false"):
        result = epfd.run(build(system={"elements": "with.json"}, sampling=sampling), "with.h5")
    alone = epfd.run(build(system={"elements": "without.json"}, sampling=sampling), "without.h5")
    assert np.array_equal(result.epfd_dbw_m2, alone.epfd_dbw_m2)
    assert result.summary()["systems"][0]["satellites_lost"] == 1
    (lost,) = epfd.open_result("with.h5").lost_satellites()
    assert (lost["name"], lost["number"]) == ("SINKING", 7)
    error = datetime.fromisoformat(lost[key]) - EPOCH_TIME - timedelta(days=days[first])
    assert abs(error) < timedelta(seconds=60)


def test_without_drag_a_fleet_stays_aloft_and_with_it_the_study_is_refused():
    write("fleet.json", as_json([sinking(1)]))
    sampling = {"start": "2027-03-01", "trials": 60}
    with pytest.raises(epfd.InputError, match=r"loses every satellite.*drag = false"):
        epfd.run(build(system={"elements": "fleet.json"}, sampling=sampling), "out.h5")
    study = build(system={"elements": "fleet.json", "drag": False}, sampling=sampling)
    result = epfd.run(study, "out.h5")
    assert np.isfinite(result.epfd_dbw_m2).any()
    assert result.summary()["warnings"] == result.lost_satellites() == []


def test_a_start_months_from_the_epochs_is_warned_of():
    write("fleet.json", as_json())
    assert "drag = false" in fleet_of("fleet.json", start="2026-07-01")[1]
    assert not fleet_of("fleet.json", start="2026-03-05")[1]


def test_no_nan_reaches_a_sum():
    wild = [
        message(1, ECCENTRICITY=0.9999999),
        message(2, MEAN_MOTION=19.9),
        message(3, BSTAR=-9000),
        message(4, MEAN_MOTION=0.001, ECCENTRICITY=0.99),
        message(5, INCLINATION=180, BSTAR=5),
    ]
    write("fleet.json", as_json([*wild, *MESSAGES]))
    result = epfd.run(build(system={"elements": "fleet.json"}, sampling={"trials": 40}), "out.h5")
    assert (result.epfd_dbw_m2 < -110).all()  # which NaN is not
    assert {1, 2} <= {each["number"] for each in result.lost_satellites()}


def test_local_time_is_never_taken_for_utc(monkeypatch):
    write("fleet.json", as_json())
    starts = ["2026-03-02T04:00:00", datetime(2026, 3, 2, 4), "2026-03-02T13:00:00+09:00"]
    found = []
    for zone in ("UTC", "XXX-9"):
        with monkeypatch.context() as patch:
            patch.setitem(os.environ, "TZ", zone)
            time.tzset()
            study = build(system={"elements": "fleet.json"}, sampling={"starts": starts})
            assert epfd.run(study, f"{zone}.h5").start_time.tolist() == [1_772_424_000] * 3
            found.append(bits(f"{zone}.h5"))
    time.tzset()
    assert found[0] == found[1]


def test_a_run_never_touches_the_network(monkeypatch):
    from epfd.orbits.site import _timescale

    _timescale.cache_clear()
    monkeypatch.setattr(socket, "socket", None)
    monkeypatch.setattr(socket, "getaddrinfo", None)
    assert epfd.run(build(), "out.h5", workers=1).summary()["trials"] == 12
    assert [path.name for path in write("x", "").parent.iterdir() if path.name != "x"] == ["out.h5"]


@pytest.mark.parametrize("stem", ["iridium-next_2026-04-27", "oneweb_2026-03-26"])
def test_one_days_tle_and_omm_give_the_same_loss(data, stem):
    found = []
    for ending in ("tle", "celestrak.json"):
        emission = {"model": "isotropic", "eirp_dbw": -58}
        study = build(
            telescope={"site": "effelsberg", "min_elevation_deg": 60},
            system={"elements": data / "elements" / f"{stem}.{ending}", "emission": emission},
            sampling={"trials": 20},
        )
        found.append(epfd.run(study, f"{ending}.h5").summary()["systems"][0]["data_loss_percent"])
    assert found[0] > 1
    assert found[0] == pytest.approx(found[1], abs=0.05)  # far inside its interval


def test_real_decays_are_all_caught(data):
    """The listing counts 47 failures and 5 runaways among these, 30 days on."""
    keys = {"elements": data / "elements/decaying_2026-04-22.tle"}
    result = epfd.run(build(system=keys, sampling={"span_days": 30, "trials": 20}), "out.h5")
    assert len(result.lost_satellites()) >= 52
    assert not np.isnan(result.epfd_dbw_m2).any()
