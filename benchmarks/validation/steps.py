"""What sampling in time steps does to a result, against the true integral."""

from collections.abc import Iterator

import numpy as np
from common import data

import epfd
from validation import page
from validation.page import ACCURACY_DB, EFFELSBERG, Bench, Section, signed, table

FLEETS = {  # the file and the trials
    "Iridium": ("iridium-next_2026-07-23.tle", 60),
    "OneWeb": ("oneweb_2026-07-23.tle", 12),
    "Starlink": ("starlink_2026-07-23.tle", 2),
}
FREQUENCIES_MHZ = (151.525, 1413.5, 10_650, 43_000)
STEPS_S = (2, 1, 0.1)


def section(bench: Bench) -> Section:
    rows = [row for fleet in FLEETS for row in _rows(bench, fleet)]
    sizes = ", ".join(f"{trials} for {fleet}" for fleet, (_, trials) in FLEETS.items())
    return Section.of(
        "The error of time steps",
        f"""Other tools average samples some seconds apart, as epfd does with `time_step_s`. Here
        that is held against epfd's true integral on the same draws, for the catalogues of
        2026-07-23 over Effelsberg's 100 m dish. Each entry has the error of the 98th percentile
        in dB, which is the margin's with the other sign; what a true loss of 2 % reads; and the
        share of single integrations that are off by over {ACCURACY_DB} dB.""",
        table(["Fleet", "MHz", *(f"{step_s:g} s steps" for step_s in STEPS_S)], rows),
        f"""Every trial has all cells above 5°. The trials are few ({sizes}), so the figures show
        the size of the effect and are no corrections to apply.""",
        passed=True,  # a measurement, with no bar to meet
    )


def _rows(bench: Bench, fleet: str) -> Iterator[list[str]]:
    true, *stepped = (_sweep(bench, fleet, step_s) for step_s in (None, *STEPS_S))
    for frequency_mhz, result in true.items():
        entries = [_entry(each[frequency_mhz], result) for each in stepped]
        yield [fleet, f"{frequency_mhz:g}", *entries]


def _sweep(bench: Bench, fleet: str, step_s: float | None) -> dict[float, "epfd.Result"]:
    name, trials = FLEETS[fleet]
    tables = {
        "telescope": EFFELSBERG,
        "band": {"frequency_mhz": FREQUENCIES_MHZ[0]},
        "system": page.isotropic(data(f"elements/{name}")),
        "sampling": {"trials": trials, "span_days": 1, "time_step_s": step_s},
        "sweep": {"band.frequency_mhz": list(FREQUENCIES_MHZ)},
    }
    points = bench.run(epfd.build_study(tables)).points
    return {parameters["band.frequency_mhz"]: result for parameters, result in points}


def _entry(stepped: "epfd.Result", true: "epfd.Result") -> str:
    stepped_db, true_db, sky_sr = stepped.epfd_dbw_m2[0], true.epfd_dbw_m2[0], true.solid_angle_sr
    level_db = page.level_at_2_percent_db(true_db, sky_sr)
    error_db = page.level_at_2_percent_db(stepped_db, sky_sr) - level_db
    off = np.abs(page.difference_db(stepped_db, true_db)) > ACCURACY_DB
    loss = page.loss_percent(stepped_db, sky_sr, level_db)
    return f"{signed(error_db)} dB; {loss:.1f} %; {100 * off.mean():.0f} %"
