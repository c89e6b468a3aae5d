"""Two results that others have published, from the studies in configs/."""

import tomllib

import epfd
from validation.page import ROOT, Bench, Section, signed, table, verdict

WALKER = "configs/published-walker.toml"
SUN_SYNCHRONOUS = "configs/published-sun-synchronous.toml"
FIELD_DBUV_M, MARGIN_DB, LOSS_PERCENT = 4.3, -37.17, 62.5
WITHIN_DB, WITHIN_POINTS = 0.2, 1.0


def section(bench: Bench) -> Section:
    tables = tomllib.loads((ROOT / WALKER).read_text("utf-8"))
    overlaps = [tables["telescope"]["pattern"]["overlap"], "main_beam"]  # they share their arcs
    both = epfd.build_study({**tables, "sweep": {"telescope.pattern.overlap": overlaps}})
    walker, default = (result.summary() for _, result in bench.run(both).points)
    sun = bench.run(ROOT / SUN_SYNCHRONOUS).summary()
    (shell,), (fleet,) = walker["systems"], sun["systems"]
    field, margin_db, loss = shell["max_emission"], fleet["margin_db"], fleet["data_loss_percent"]
    rows = [
        (
            "Walker shell: largest field, dB(µV/m)",
            f"{FIELD_DBUV_M} ± {WITHIN_DB}",
            "{:.2f} ({:.2f} to {:.2f})".format(field["value"], *field["ci95"]),
            abs(field["value"] - FIELD_DBUV_M) <= WITHIN_DB,
        ),
        (
            "Sun-synchronous fleet: margin, dB",
            signed(MARGIN_DB),
            "{} ({} to {})".format(*map(signed, [margin_db, *fleet["margin_ci95_db"]])),
            abs(margin_db - MARGIN_DB) <= WITHIN_DB,
        ),
        (
            "Sun-synchronous fleet: data loss, %",
            LOSS_PERCENT,
            "{:.1f} ({:.1f} to {:.1f})".format(loss, *fleet["data_loss_ci95_percent"]),
            abs(loss - LOSS_PERCENT) <= WITHIN_POINTS,
        ),
    ]
    return Section.of(
        "Published results",
        """Both come from github.com/nebukadnezar/epfd-calculator, which is built on cysgp4 and
        pycraf. Each is a study that `epfd run` takes as it is.""",
        table(
            ["Figure", "Published", "epfd (95 % interval)", "Check"],
            [(*cells, verdict(passed)) for *cells, passed in rows],
        ),
        f"""`{WALKER}` has {shell["satellites"]:,} satellites, {walker["trials"]} trials at 1 s
        steps, and a 70 m dish at 151.525 MHz. Its starts and pointings are epfd's own. RA.1631's
        segments overlap for so small a dish, and the study reads them as pycraf does. epfd's
        default reading gives {default["systems"][0]["max_emission"]["value"]:.2f} dB(µV/m).""",
        f"""`{SUN_SYNCHRONOUS}` has the published {sun["trials"]} starts and 2 s steps, and a 12 m
        dish at 3300 MHz. As published, the power is scaled up to stand for 50,000 satellites.
        Three things differ: every plane is full, which makes {fleet["satellites"]:,} satellites
        for 20,000; nodes and anomalies lack the random ±0.5°; and the pointings are epfd's own.
        The publication states no uncertainty, so the check allows {WITHIN_DB} dB and
        {WITHIN_POINTS:g} percentage point. The intervals are wider, since they allow for other
        starts.""",
        passed=all(row[-1] for row in rows),
    )
