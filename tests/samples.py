"""Small studies and element files for the tests. Element lines come from sgp4's own exporter."""

import csv
import io
import json
import subprocess
import time
from pathlib import Path

import h5py
from sgp4 import exporter, omm
from sgp4.api import Satrec

import epfd
from epfd.catalogue.reading import parse_catalogue

ROOT = Path(__file__).parents[1]
EPOCH = "2026-03-01T06:30:15.120000"

STUDY = """\
[telescope]
site = "effelsberg"
min_elevation_deg = 78

[band]
frequency_mhz = 1413.5

[[system]]
name = "fleet"
emission = { model = "isotropic", eirp_dbw = -60.5 }

[[system.shell]]
altitude_km = 780
inclination_deg = 86.4
planes = 6
per_plane = 11

[sampling]
trials = 12
start = 2026-01-02T03:00:00Z
"""
SHELL = {"altitude_km": 780, "inclination_deg": 86.4, "planes": 6, "per_plane": 11}


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def tables(*, system=(), **changes):
    """A small study as dictionaries. `system` changes keys of its one system."""
    own = {"name": "fleet", "emission": {"model": "isotropic", "eirp_dbw": 0}, **dict(system)}
    return {
        "telescope": {"site": "effelsberg", "min_elevation_deg": 78},
        "band": {"frequency_mhz": 1413.5},
        "system": [own if "elements" in own else {"shell": [SHELL], **own}],
        "sampling": {"trials": 12},
        **changes,
    }


def build(**changes):
    return epfd.build_study(tables(**changes))


def message(number=90001, **changes):
    """One made-up satellite, with CelesTrak's keywords."""
    return {
        "OBJECT_NAME": f"TEST-{number}",
        "OBJECT_ID": "2026-001A",
        "EPOCH": EPOCH,
        "MEAN_MOTION": 14.34217005,
        "ECCENTRICITY": 0.0002143,
        "INCLINATION": 86.3951,
        "RA_OF_ASC_NODE": round(number * 37.1234 % 360, 4),
        "ARG_OF_PERICENTER": 91.2045,
        "MEAN_ANOMALY": round(number * 101.4321 % 360, 4),
        "EPHEMERIS_TYPE": 0,
        "CLASSIFICATION_TYPE": "U",
        "NORAD_CAT_ID": number,
        "ELEMENT_SET_NO": 999,
        "REV_AT_EPOCH": 1234,
        "BSTAR": 0.000051234,
        "MEAN_MOTION_DOT": 0.00000163,
        "MEAN_MOTION_DDOT": 0,
        **changes,
    }


MESSAGES = [message(number) for number in (90001, 90002, 90003)]


def as_tle(messages=MESSAGES):
    lines = []
    for each in messages:
        omm.initialize(satellite := Satrec(), each)
        lines += [each["OBJECT_NAME"].ljust(24), *exporter.export_tle(satellite)]
    return "\n".join(lines) + "\n"


def as_json(messages=MESSAGES):
    return json.dumps(messages)


def as_csv(messages=MESSAGES, **dialect):
    output = io.StringIO()
    writer = csv.DictWriter(output, list(messages[0]), lineterminator="\n", **dialect)
    writer.writeheader()
    writer.writerows(messages)
    return output.getvalue()


def as_kvn(messages=MESSAGES):
    blocks = [{"CCSDS_OMM_VERS": "2.0", "ORIGINATOR": "", **each} for each in messages]
    return "\n".join("".join(f"{k:18} = {v}\n" for k, v in block.items()) for block in blocks)


def as_xml(messages=MESSAGES):
    bodies = ("".join(f"<{k}>{v}</{k}>" for k, v in each.items()) for each in messages)
    omms = "".join(
        f'<omm version="2.0"><body><data>{body}</data></body></omm>\n' for body in bodies
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ndm>\n{omms}</ndm>\n'


WRITERS = [as_tle, as_json, as_csv, as_kvn, as_xml]


def parse(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return parse_catalogue("sample", data, **options)


def sets(content):
    return parse(content).elements.sets()


def bits(path):
    """All that a run computes, to compare bit for bit."""
    names = ["epfd_dbw_m2", "start_time", "azimuth_deg", "elevation_deg", "dropped_satellites"]
    with h5py.File(path, locking=False) as file:
        return {name: file[name][()].tobytes() for name in names}


def start(*arguments, **options):
    """The installed command, as a process group of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    return subprocess.Popen(["epfd", *map(str, arguments)], start_new_session=True, **pipes)


def wait_until(condition, patience_s=120):
    deadline_s = time.monotonic() + patience_s
    while not (found := condition()):
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.05)
    return found
