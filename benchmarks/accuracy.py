"""The worst error against the reference windows, and the published Walker result."""

import csv
import itertools
import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
from common import data, measure

import epfd

WALKER = Path(__file__).parents[1] / "configs/published-walker.toml"


def worst_error_db(rows: list[dict[str, str]], column: str, step_s: float | None) -> float:
    """For rows that share a fleet, a telescope and a start."""
    first = rows[0]
    keys = ("latitude_deg", "longitude_deg", "height_m", "diameter_m")
    system = {"name": "fleet", "elements": data(f"elements/{first['elements']}")}
    study = epfd.build_study(
        {
            "telescope": {key: float(first[key]) for key in keys},
            "band": {"frequency_mhz": float(first["frequency_mhz"]), "threshold_pfd_dbw_m2": 0},
            "system": {**system, "emission": {"model": "isotropic", "eirp_dbw": 0}},
            "sampling": {"time_step_s": step_s},
        }
    )
    table = [[row["azimuth_deg"], row["elevation_deg"], row[column]] for row in rows]
    azimuth_deg, elevation_deg, expected = np.array(table, dtype=float).T
    found = epfd.evaluate(study, first["start_utc"], azimuth_deg, elevation_deg)[0]
    return float(np.abs(found - expected).max())


def main() -> None:
    warnings.simplefilter("ignore", epfd.StudyWarning)
    with data("reference/windows.csv").open() as file:
        rows = list(csv.DictReader(file))
    groups = [list(same) for _, same in itertools.groupby(rows, lambda r: list(r.values())[:7])]
    for column, step_s in (("epfd_dbw_m2", None), ("epfd_1s_steps_dbw_m2", 1)):
        worst_db = max(worst_error_db(group, column, step_s) for group in groups)
        print(f"{column}: at most {worst_db:.4f} dB off in {len(rows)} windows")

    for overlap in ("sidelobes", "main_beam"):
        with tempfile.TemporaryDirectory() as folder:
            options = ["--set", f"telescope.pattern.overlap={overlap}", "--json"]
            record = json.loads(measure("run", WALKER, "-o", f"{folder}/out.h5", *options).out)
        print(f"Walker shell, overlap = {overlap}: {record['systems'][0]['max_emission']}")


if __name__ == "__main__":
    main()
