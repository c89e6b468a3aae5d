"""Single integrations of real fleets, against a table made by a direct sum."""

import csv
import itertools

import numpy as np
from common import data

import epfd
from validation.page import ACCURACY_DB, Bench, Section, difference_db, isotropic, table, verdict

COLUMNS = {"epfd_dbw_m2": None, "epfd_1s_steps_dbw_m2": 1}  # and their time steps

Row = dict[str, str]


def section(bench: Bench) -> Section:
    with data("reference/windows.csv").open() as file:
        rows = list(csv.DictReader(file))
    groups = [list(same) for _, same in itertools.groupby(rows, lambda r: list(r.values())[:7])]
    worst_db = np.array([[_worst_db(group, column) for column in COLUMNS] for group in groups])
    return Section.of(
        "Reference windows of real fleets",
        f"""`reference/windows.csv` in the test data has {len(rows)} integrations of 2000 s, from a
        direct sum with SGP4 at every sample. These are the worst errors, in dB, where
        {ACCURACY_DB} is allowed.""",
        table(
            ["Elements", "Dish, m", "MHz", "Pointings", "Integral", "1 s steps", "Check"],
            [
                (
                    f"`{group[0]['elements']}`",
                    group[0]["diameter_m"],
                    group[0]["frequency_mhz"],
                    len(group),
                    *(f"{each:.3f}" for each in errors_db),
                    verdict(errors_db.max() <= ACCURACY_DB),
                )
                for group, errors_db in zip(groups, worst_db, strict=True)
            ],
        ),
        passed=worst_db.max() <= ACCURACY_DB,
    )


def _worst_db(rows: list[Row], column: str) -> float:
    """For rows that share a fleet, a telescope and a start."""
    first, keys = rows[0], ("latitude_deg", "longitude_deg", "height_m", "diameter_m")
    study = epfd.build_study(
        {
            "telescope": {key: float(first[key]) for key in keys},
            "band": {"frequency_mhz": float(first["frequency_mhz"]), "threshold_pfd_dbw_m2": 0},
            "system": isotropic(data(f"elements/{first['elements']}")),
            "sampling": {"time_step_s": COLUMNS[column]},
        }
    )
    cells = [[row["azimuth_deg"], row["elevation_deg"], row[column]] for row in rows]
    azimuth_deg, elevation_deg, expected = np.array(cells, dtype=float).T
    found = epfd.evaluate(study, first["start_utc"], azimuth_deg, elevation_deg)[0]
    return float(np.abs(difference_db(found, expected)).max())
