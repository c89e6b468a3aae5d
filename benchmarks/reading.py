"""The time and memory of reading 30,000 and 300,000 sets in each format."""

import gc
import json
import tempfile
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

from common import describe_machine, measure

from epfd.catalogue.omm import format_omm_csv, format_omm_json
from epfd.catalogue.reading import read_catalogue
from epfd.catalogue.tle import format_tle
from epfd.config.system import ShellSettings
from epfd.orbits.elements import Elements

HEAD = {
    "CENTER_NAME": "EARTH",
    "REF_FRAME": "TEME",
    "TIME_SYSTEM": "UTC",
    "MEAN_ELEMENT_THEORY": "SGP4",
}


def written(elements: Elements, opening: str, line: str, closing: str) -> str:
    """Messages with as many keywords as CelesTrak's."""
    return "".join(
        opening + "".join(line.format(*pair) for pair in (HEAD | each).items()) + closing
        for each in json.loads(format_omm_json(elements))
    )


WRITERS: dict[str, Callable[[Elements], str]] = {
    "TLE": format_tle,
    "CSV": format_omm_csv,
    "JSON": format_omm_json,
    "KVN": lambda sets: written(sets, "CCSDS_OMM_VERS = 2.0\n", "{} = {}\n", "\n"),
    "XML": lambda sets: "<ndm>" + written(sets, "<omm>", "<{0}>{1}</{0}>", "</omm>\n") + "</ndm>",
}


def main() -> None:
    describe_machine()
    with tempfile.TemporaryDirectory() as name:
        for form, writer in WRITERS.items():
            figures = []
            for planes in (100, 1000):
                shell = ShellSettings(
                    altitude_km=550, inclination_deg=53, planes=planes, per_plane=300
                )
                path = Path(name, "sets")
                path.write_text(writer(shell.elements("SAT", 1)))
                count, once = planes * 300, partial(read_catalogue, [str(path)], Path())
                time_s = min(
                    timeit.repeat(once, gc.enable, repeat=3 if planes == 100 else 2, number=1)
                )
                peak_mb = measure("elements", "info", path).main_mb
                figures.append(f"{count:,} sets in {time_s:.2f} s and {peak_mb:.0f} MB")
            print(f"{form}: {'; '.join(figures)}", flush=True)


if __name__ == "__main__":
    main()
