"""Element files from archives, operators and scripts, and downloads that are not perfect."""

import bz2
import http.server
import json
import lzma
import math
import re
import ssl
import subprocess
import sys
import threading
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

import numpy as np
import pytest
from element_server import GOOD, Handler
from samples import (
    MESSAGES,
    STUDY,
    as_csv,
    as_json,
    as_kvn,
    as_tle,
    as_xml,
    bits,
    build,
    message,
    parse,
    sets,
    write,
)

import epfd

DAY = timedelta(days=1)
TLE = as_tle()
LINES = [[line.strip() for line in TLE.splitlines()[n : n + 3]] for n in (0, 3, 6)]
RECORDS = [{"satellite_name": n, "epoch": "x", "tle_line1": a, "tle_line2": b} for n, a, b in LINES]


def study_of(*contents, start="2026-03-01", **keys):
    files = [str(write(f"{number}.txt", content)) for number, content in enumerate(contents)]
    emission = {"model": "isotropic", "eirp_dbw": -60}
    system = {"elements": files, "emission": emission, **keys}
    return build(system=system, sampling={"start": start})


SAME_SETS = {
    "bzip2": bz2.compress(TLE.encode()),
    "xz": lzma.compress(TLE.encode()),
    "a page": json.dumps([{"data": RECORDS, "total_results": 3}]),
    "JSON lines": "\n".join(map(json.dumps, RECORDS)),
    "other names": json.dumps([{"L2": b, "L1": a, "tle0": f"0 {n}"} for n, a, b in LINES]),
    "one field": json.dumps({"member": [{"tle": "\r\n".join(each)} for each in LINES]}),
    "a list": json.dumps([{"name": n, "lines": [a, b]} for n, a, b in LINES]),
    "a remark above": "// saved in March\n" + json.dumps(RECORDS),
    "columns reversed": as_csv([dict(reversed(each.items())) for each in RECORDS]),
    "CSV": as_csv(RECORDS),
    "quoted CSV with a title": "Sets\n\n" + as_csv(RECORDS, delimiter=";", quoting=1),
}


@pytest.mark.parametrize("way", SAME_SETS)
def test_the_same_sets_however_a_service_packs_them(way):
    catalogue = parse(SAME_SETS[way])
    assert (catalogue.elements.sets(), catalogue.warnings) == (sets(TLE), [])


def test_omms_inside_a_page():
    assert sets(json.dumps({"page": 1, "data": MESSAGES})) == sets(as_json())


@pytest.mark.parametrize("writer", [json.dumps, as_csv])
@pytest.mark.parametrize("position", [0, 2])
def test_a_record_without_its_lines_is_never_lost_unseen(writer, position):
    records = list(RECORDS)
    records[position] = records[position] | {"tle_line1": None, "tle_line2": None}
    with pytest.raises(epfd.InputError, match="does not hold one line 1"):
        parse(writer(records))
    assert parse(writer(records), skip_bad=True).skipped == 1


def test_missing_pages_are_counted():
    first, second = (
        json.dumps({"data": part, "total_results": 3}) for part in (RECORDS[:2], RECORDS[2:])
    )
    assert not study_of(first, second).warnings
    for pages in ([first], [first, first]):
        assert re.search("has 3 sets.*only 2", study_of(*pages).warnings[0])


def test_angles_beyond_one_turn():
    turned = [each | {"MEAN_ANOMALY": round(each["MEAN_ANOMALY"] + 720, 4)} for each in MESSAGES]
    assert sets(as_json(turned)) == sets(as_json())


@pytest.mark.parametrize(
    ("key", "right", "wrong"),
    [
        ("INCLINATION", "deg", "rad"),
        ("MEAN_MOTION", "rev/day", "rad/min"),
        ("BSTAR", "1/ER", "m**2/kg"),
    ],
)
def test_a_stated_unit_must_be_the_standard_s(key, right, wrong):
    def both(unit):
        kvn = as_kvn([each | {key: f"{each[key]} [{unit}]"} for each in MESSAGES])
        return kvn, as_xml().replace(f"<{key}>", f'<{key} units="{unit}">')

    for content in both(right):
        assert sets(content) == sets(as_json())
    for content in both(wrong):
        with pytest.raises(epfd.InputError, match=f"{key} is in .* has it in {right}"):
            parse(content)


def test_radians_without_a_label_are_queried():
    angles = ["INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY"]
    radians = [each | {key: math.radians(each[key]) for key in angles} for each in MESSAGES]
    assert "look like radians" in parse(as_csv(radians)).warnings[0]
    assert "radians a minute" in parse(as_csv([message(MEAN_MOTION=0.0626)])).warnings[0]


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (
            "#dP2025  3  2  0  0\n## 2356 172800.00000000   300.00000000\n",
            "It is an SP3 orbit file",
        ),
        ("t x y\n60000.12345678 7000.1234 12.3456 \n", "holds no element sets"),
        (b"7z\xbc\xaf\x27\x1c\0", "7-Zip archive. Unpack it first"),
        (bz2.compress(TLE.encode())[:-9], "archive cannot be opened"),
    ],
)
def test_other_files_are_not_taken_for_damaged_sets(content, reason):
    with pytest.raises(epfd.InputError, match=reason):
        parse(content)


@pytest.mark.parametrize("drag", [True, False])
def test_a_satellite_is_gone_after_its_decay_date(drag):
    dates = [None, "2026-03-05", "2026-03-20"]
    content = as_json([m | {"DECAY_DATE": d} for m, d in zip(MESSAGES, dates, strict=True)])
    assert not study_of(content, drag=drag).warnings
    later = study_of(content, start="2026-03-10", drag=drag)
    assert later.fleets[0].records["number"].tolist() == [90001, 90003]
    assert (
        '1 satellite with a DECAY_DATE before the start will be left out. The first is "TEST-90002"'
        in later.warnings[0]
    )


def test_an_old_set_is_queried_even_without_drag():
    content = as_tle([*MESSAGES, message(90004, EPOCH="2021-05-01T01:02:03.5")])
    assert "may have re-entered" in study_of(content, drag=False).warnings[0]


def test_an_accent_matches_however_it_is_stored():
    content = as_csv([*MESSAGES, message(90004, OBJECT_NAME="KINE\u0301IS-1")])
    assert len(study_of(content, select={"name": "KIN\u00c9IS*"}).fleets[0]) == 1


def test_one_satellite_under_two_numbers():
    provisional = as_csv([MESSAGES[1] | {"NORAD_CAT_ID": 799_000_001}])
    assert "as 90002 and 799000001" in study_of(TLE, provisional).warnings[0]
    assert not study_of(as_csv()).warnings  # these share their OBJECT_ID alone


def test_one_bad_set_does_not_spoil_a_download(cli, server):
    server.reply = 200, as_json([*MESSAGES, message(90004, ECCENTRICITY=2)]).encode(), None
    address = f"http://127.0.0.1:{server.server_port}"
    for _ in range(2):
        fetched = cli("elements", "fetch", "fleet", "--base-url", address, "--cache", "cache")
        assert "1 bad set beside 3 good ones" in fetched.err
    assert len(server.requests) == 1
    content = Path(fetched.out.strip()).read_bytes()
    assert len(study_of(content, skip_bad_sets=True).fleets[0]) == 3


def test_a_download_trusts_certifi_s_certificates(cli, monkeypatch):
    x509 = pytest.importorskip("cryptography.x509")
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec

    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=test")
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - DAY, now + DAY)
        .add_extension(
            x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), False
        )
        .sign(key, hashes.SHA256())
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    write("cert.pem", certificate.public_bytes(pem))
    write("key.pem", key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("cert.pem", "key.pem")
    monkeypatch.setenv("no_proxy", "*")
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.reply = [], (200, GOOD, None)
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"https://127.0.0.1:{server.server_port}"
        command = "elements", "fetch", "fleet", "--base-url", address, "--cache", "cache"
        untrusted = cli(*command)
        monkeypatch.setattr("certifi.where", lambda: "cert.pem")
        trusted = cli(*command)
        server.shutdown()
    assert "SSL_CERT_FILE" in untrusted.refusal
    assert Path(trusted.out.strip()).read_bytes() == GOOD


@pytest.mark.long_running
def test_sgp4_without_its_compiled_part_gives_the_same_samples(cli):
    sparse = STUDY.replace("planes = 6", "planes = 1").replace("per_plane = 11", "per_plane = 2")
    write("study.toml", sparse)
    script = (
        "import sys; sys.modules['sgp4.vallado_cpp'] = None; from epfd.cli.main import main; main()"
    )
    command = [sys.executable, "-c", script, "run", "study.toml", "-o", "slow.h5", "--workers", "1"]
    slow = subprocess.run(command, capture_output=True, text=True, check=False)
    assert slow.returncode == 0, slow.stderr
    assert "sgp4 lacks its compiled part" in slow.stderr
    assert cli("run", "study.toml", "-o", "fast.h5", "--workers", 1).status == 0
    slow_db, fast_db = (
        np.frombuffer(bits(name)["epfd_dbw_m2"], np.float32) for name in ("slow.h5", "fast.h5")
    )
    assert np.isneginf(fast_db).any()
    assert np.isfinite(fast_db).any()
    assert slow_db == pytest.approx(fast_db, abs=1e-3)
