"""The time to a verdict on every cell, 1 dB to either side of the worst cell's margin.

Each case runs with one pointing a start, and with the number that `epfd check` suggests.
"""

import argparse
import json
import tempfile
from pathlib import Path
from typing import NamedTuple

from common import STARLINK, describe_machine, fleet_file, measure

FLEET = Path(__file__).parents[1] / "tle" / "oneweb-like.tle"
BEAMS = (
    'model = "beams", beams_per_satellite = 8, cell_spacing_km = 200, load_factor = 0.5, '
    'dwell_s = 60, pattern = { name = "s1528", recommends = "1.3", gain_max_dbi = 34 }, pfd_dbw_m2'
)


class Case(NamedTuple):
    """A study over Effelsberg. Its emission ends in the key that sets the level."""

    frequency_mhz: float
    elements: Path
    emission: str
    level_db: float
    margin_starts: int  # enough to find the worst cell's margin to within 1 dB

    def write(self, folder: Path, change_db: float, sampling: str) -> Path:
        (path := folder / "study.toml").write_text(
            f"""
            telescope.site = "effelsberg"
            band.frequency_mhz = {self.frequency_mhz}
            criterion.rule = "every_cell"
            sampling = {{ {sampling} }}
            [[system]]
            name = "fleet"
            elements = ['{self.elements}']
            emission = {{ {self.emission} = {self.level_db + change_db} }}
            """
        )
        return path

    def run(self, folder: Path, change_db: float, sampling: str) -> tuple[float, dict]:
        (output := folder / "result.h5").unlink(missing_ok=True)
        usage = measure("run", self.write(folder, change_db, sampling), "-o", output, "--json")
        return usage.time_s, json.loads(usage.out)


def compare(folder: Path, case: Case, most_starts: int) -> None:
    checked = json.loads(measure("check", case.write(folder, 0, "trials = 1"), "--json").out)
    shared = checked["suggested_pointings_per_start"]
    # The margin comes from another seed, so that its noise does not favour the timed runs.
    sampling = f"trials = {case.margin_starts * shared}, pointings_per_start = {shared}, seed = 2"
    (system,) = case.run(folder, 0, sampling)[1]["systems"]
    margin_db = system["worst_cell_margin_db"]
    print(f"  worst cell's margin {margin_db:.2f} dB, in {system['worst_cell_margin_ci95_db']}")
    for per_start in (shared, 1):
        for side_db in (1, -1):
            sampling = (
                f'trials = "auto", max_trials = {most_starts * per_start}, '
                f"pointings_per_start = {per_start}"
            )
            time_s, summary = case.run(folder, margin_db + side_db, sampling)
            (system,) = summary["systems"]
            needed = system["every_cell_trials_needed"]
            print(
                f"  {side_db:+} dB, {per_start} a start: {summary['verdict']} after "
                f"{summary['trials']} trials, {time_s:.0f} s; its own worst cell's margin is "
                f"{system['worst_cell_margin_db']} dB"
                + (f"; it asks for {needed} trials" if needed else ""),
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--most-starts", type=int, default=128_000)
    parser.add_argument("--case", default="", help="the beginning of its title; by default all")
    arguments = parser.parse_args()
    cases = {
        "Isotropic Starlink at 1413.5 MHz": Case(
            1413.5, fleet_file(STARLINK), 'model = "isotropic", eirp_dbw', -85, 500
        ),
        "Steered beams of 720 satellites at 10650 MHz": Case(10650, FLEET, BEAMS, -170, 8000),
    }
    describe_machine()
    for title, case in cases.items():
        if not title.lower().startswith(arguments.case.lower()):
            continue
        print(title)
        with tempfile.TemporaryDirectory() as name:
            compare(Path(name), case, arguments.most_starts)


if __name__ == "__main__":
    main()
