"""Two results that others have published, from the studies in configs/."""

import math
import tomllib
from collections.abc import Iterator
from typing import Any

import numpy as np
from samples import as_json, write
from scenes import fleet

import epfd
from validation.page import ROOT, Bench, Section, signed, table, verdict

WALKER = "configs/published-walker.toml"
SUN_SYNCHRONOUS = "configs/published-sun-synchronous.toml"
FIELD_DBUV_M, MARGIN_DB, LOSS_PERCENT = 4.3, -37.17, 62.5
WITHIN_DB, WITHIN_POINTS = 0.2, 1.0
SATELLITES, STANDING_FOR, EIRP_DENSITY_DBW_HZ = 20_000, 50_000, -119
_EARTH_RADIUS_KM = 6378.135


def section(bench: Bench) -> Section:
    tables = _tables(WALKER)
    overlaps = [tables["telescope"]["pattern"]["overlap"], "main_beam"]  # they share their arcs
    both = epfd.build_study({**tables, "sweep": {"telescope.pattern.overlap": overlaps}})
    walker, default = (result.summary() for _, result in bench.run(both).points)
    sun, jittered = (bench.run(study).summary() for study in (ROOT / SUN_SYNCHRONOUS, _jittered()))
    field = walker["systems"][0]["max_emission"]
    rows = [
        (
            "Walker shell: largest field, dB(µV/m)",
            f"{FIELD_DBUV_M} ± {WITHIN_DB}",
            "{:.2f} ({:.2f} to {:.2f})".format(field["value"], *field["ci95"]),
            abs(field["value"] - FIELD_DBUV_M) <= WITHIN_DB,
        ),
        *_rows("Sun-synchronous shells", sun["systems"][0]),
        *_rows("The same with jitter", jittered["systems"][0]),
    ]
    return Section.of(
        "Published results",
        """Both come from github.com/nebukadnezar/epfd-calculator, which is built on cysgp4 and
        pycraf. Each is a study that `epfd run` takes as it is.""",
        table(
            ["Figure", "Published", "epfd (95 % interval)", "Check"],
            [(*cells, verdict(passed)) for *cells, passed in rows],
        ),
        f"""`{WALKER}` has {walker["systems"][0]["satellites"]:,} satellites, {walker["trials"]}
        trials at 1 s steps, and a 70 m dish at 151.525 MHz. Its starts and pointings are epfd's
        own. RA.1631's segments overlap for so small a dish, and the study reads them as pycraf
        does. epfd's default reading gives {default["systems"][0]["max_emission"]["value"]:.2f}
        dB(µV/m).""",
        f"""`{SUN_SYNCHRONOUS}` has the published {sun["trials"]} starts and 2 s steps, and a 12 m
        dish at 3300 MHz. As published, the power is scaled up to stand for {STANDING_FOR:,}
        satellites. The pointings are epfd's own, and the shells are regular, with
        {sun["systems"][0]["satellites"]:,} satellites. The publication has {SATELLITES:,}, cuts
        each shell's last plane short, and moves nodes and anomalies by up to 0.5° at random. The
        rows *with jitter* do the same, with other random numbers. The publication states no
        uncertainty, so the check allows {WITHIN_DB} dB and {WITHIN_POINTS:g} percentage point. The
        intervals are wider, since they allow for other starts.""",
        passed=all(row[-1] for row in rows),
    )


def _tables(name: str) -> dict[str, Any]:
    return tomllib.loads((ROOT / name).read_text("utf-8"))


def _rows(name: str, system: dict[str, Any]) -> Iterator[tuple[object, ...]]:
    margin_db, loss = system["margin_db"], system["data_loss_percent"]
    found = "{} ({} to {})".format(*map(signed, [margin_db, *system["margin_ci95_db"]]))
    yield f"{name}: margin, dB", signed(MARGIN_DB), found, abs(margin_db - MARGIN_DB) <= WITHIN_DB
    found = "{:.1f} ({:.1f} to {:.1f})".format(loss, *system["data_loss_ci95_percent"])
    yield f"{name}: data loss, %", LOSS_PERCENT, found, abs(loss - LOSS_PERCENT) <= WITHIN_POINTS


def _jittered() -> Any:
    """The sun-synchronous study, with a file of single satellites in place of its shells."""
    tables, random, messages = _tables(SUN_SYNCHRONOUS), np.random.default_rng(7), []
    (system,) = tables["system"]
    shells = system.pop("shell")
    areas = np.cumsum([0] + [(_EARTH_RADIUS_KM + each["altitude_km"]) ** 2 for each in shells])
    counts = np.diff(np.round(SATELLITES * areas / areas[-1])).astype(int).tolist()
    for shell, count in zip(shells, counts, strict=True):
        planes, eccentricity = shell["planes"], shell["eccentricity"]
        per_plane = math.ceil(count / planes)
        perigee_km = (_EARTH_RADIUS_KM + shell["altitude_km"]) * (1 - eccentricity)
        orbit = perigee_km - _EARTH_RADIUS_KM, eccentricity, shell["inclination_deg"]
        for number, fields in enumerate(fleet(count, *orbit, first=len(messages) + 1)):
            plane, slot = divmod(number, per_plane)
            node_deg = shell["raan_offset_deg"] + shell["raan_span_deg"] * plane / planes
            anomaly_deg = 360 * (slot / per_plane + plane / planes)
            fields["EPOCH"] = f"{shell['epoch']:%Y-%m-%dT%H:%M:%S.%f}"
            fields["ARG_OF_PERICENTER"] = 0
            fields["RA_OF_ASC_NODE"] = node_deg + random.uniform(-0.5, 0.5)
            fields["MEAN_ANOMALY"] = (anomaly_deg + random.uniform(-0.5, 0.5)) % 360
            messages.append(fields)
    system["elements"] = [write("jittered.json", as_json(messages))]
    scale_db = 10 * math.log10(STANDING_FOR / SATELLITES)
    system["emission"]["eirp_density_dbw_hz"] = EIRP_DENSITY_DBW_HZ + scale_db
    return epfd.build_study(tables)
