"""A whole study in epfd, and in cysgp4 with pycraf on the same draws."""

from importlib.metadata import version
from typing import Any

import numpy as np
from common import data
from reference import TIMESCALE

import epfd
from validation import page, peer_sum
from validation.cache import Cache
from validation.page import ACCURACY_DB, EFFELSBERG, Bench, Section, signed, table, verdict

IRIDIUM = "iridium-next_2026-07-23.tle"
TRIALS = 200
FREQUENCY_MHZ = 1612
EIRP_DBW = -75  # near the most that passes, where the loss is most sensitive
WITHIN_POINTS = 0.1
PERCENTILES = (50, 95, 99, 99.9, 100)
_SIDEREAL_DAY_S = 86_164.1


def section(bench: Bench) -> Section:
    result = _run(bench, EFFELSBERG)
    summary, sky_sr = result.summary(), result.solid_angle_sr
    (ours,), threshold_db = summary["systems"], summary["threshold_epfd_dbw_m2"]
    theirs_db = _peer_dbw_m2(bench, result)
    loss = page.loss_percent(theirs_db, sky_sr, threshold_db)
    margin_db = threshold_db - page.level_at_2_percent_db(theirs_db, sky_sr)
    loss_agrees = abs(ours["data_loss_percent"] - loss) <= WITHIN_POINTS
    margin_agrees = abs(ours["margin_db"] - margin_db) <= ACCURACY_DB

    ahead_s = TIMESCALE.utc(1970, 1, 1 + np.median(result.start_time) // 86_400).dut1
    longitude_deg = EFFELSBERG["longitude_deg"] - 360 * ahead_s / _SIDEREAL_DAY_S
    turned = _run(bench, {**EFFELSBERG, "longitude_deg": longitude_deg})
    return Section.of(
        "A whole study beside cysgp4 with pycraf",
        f"""Iridium NEXT (`{IRIDIUM}`, {ours["satellites"]} satellites of {signed(EIRP_DBW, 0)} dBW)
        over Effelsberg's 100 m dish, in the {FREQUENCY_MHZ} MHz line band: {TRIALS} trials of
        {summary["cells"]} cells, at 1 s steps. cysgp4 {version("cysgp4")} and pycraf
        {version("pycraf")} get the starts and pointings that epfd drew. Their loss and margin are
        worked out apart from epfd's statistics, against the same threshold.""",
        table(
            ["Figure", "epfd", "cysgp4 with pycraf", "Allowed", "Check"],
            [
                (
                    "Data loss, %",
                    *(f"{each:.3f}" for each in (ours["data_loss_percent"], loss)),
                    WITHIN_POINTS,
                    verdict(loss_agrees),
                ),
                (
                    "Margin, dB",
                    *(signed(each, 3) for each in (ours["margin_db"], margin_db)),
                    ACCURACY_DB,
                    verdict(margin_agrees),
                ),
            ],
        ),
        f"""The next table has the size of the differences in the {theirs_db.size:,} single
        integrations, in dB. cysgp4 turns the Earth by UTC and epfd by UT1, which differ by
        {abs(ahead_s):.3f} s here. That matters to a sample on the beam's flank. The second row
        takes it out, by moving epfd's site in longitude.""",
        table(
            ["", "Median", "95 %", "99 %", "99.9 %", "Largest", f"Share over {ACCURACY_DB} dB"],
            [
                ("As they are", *_spread(result, theirs_db)),
                ("With the Earth turned alike", *_spread(turned, theirs_db)),
            ],
        ),
        passed=loss_agrees and margin_agrees,
    )


def _run(bench: Bench, telescope: dict[str, float]) -> Any:
    tables = {
        "telescope": telescope,
        "band": {"frequency_mhz": FREQUENCY_MHZ, "mode": "line"},
        "system": page.isotropic(data(f"elements/{IRIDIUM}"), EIRP_DBW),
        "sampling": {"trials": TRIALS, "time_step_s": 1},
    }
    return bench.run(epfd.build_study(tables))


def _peer_dbw_m2(bench: Bench, result: Any) -> np.ndarray:
    cache = Cache(bench.cache, [peer_sum], ["astropy", "cysgp4", "numpy", "pycraf"])
    scene = data(f"elements/{IRIDIUM}").read_text(), EFFELSBERG, FREQUENCY_MHZ
    draws = zip(result.start_time, result.azimuth_deg, result.elevation_deg, strict=True)
    return EIRP_DBW + np.array([cache.call(peer_sum.window_dbw_m2, *scene, *d) for d in draws])


def _spread(result: Any, theirs_db: np.ndarray) -> list[str]:
    size_db = np.abs(page.difference_db(result.epfd_dbw_m2[0], theirs_db))
    levels_db = np.percentile(size_db, PERCENTILES, method="inverted_cdf")
    return [*(f"{each:.4f}" for each in levels_db), f"{100 * (size_db > ACCURACY_DB).mean():.3f} %"]
