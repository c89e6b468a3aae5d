"""What a catalogue holds: its objects, its epochs, and the shells that they form."""

from typing import Any

import numpy as np

from epfd.arrays import Floats, Integers
from epfd.catalogue.choosing import note_duplicates, one_per_object
from epfd.catalogue.reading import Catalogue
from epfd.orbits.elements import Elements
from epfd.times import format_utc

_FEWEST_IN_SHELL = 6
_MOST_SHELLS = 30
_ROUND_ENOUGH = 0.02  # eccentricity
_SHELL_HALF_WIDTH_DEG = 0.15
_SHELL_HALF_HEIGHT = 0.012  # as a share of the altitude: 7 km for Starlink


def take_census(catalogue: Catalogue) -> dict[str, Any]:
    """The figures of `epfd elements info`."""
    objects, epoch_s = one_per_object(catalogue.elements), catalogue.elements.epoch_s
    shells = _find_shells(objects)
    return {
        "satellites": len(objects),
        "sets": len(catalogue.elements),
        "duplicates": len(catalogue.elements) - len(objects),
        "skipped_sets": catalogue.skipped,
        "first_epoch": format_utc(epoch_s.min()),
        "median_epoch": format_utc(float(np.median(objects.epoch_s))),
        "last_epoch": format_utc(epoch_s.max()),
        "files": [{"file": name, "format": form} for name, form in catalogue.formats.items()],
        "shells": shells,
        "outside_shells": len(objects) - sum(shell["satellites"] for shell in shells),
        "warnings": catalogue.notes + note_duplicates(catalogue.elements),
    }


def _find_shells(objects: Elements) -> list[dict[str, Any]]:
    """Take the most crowded spot in altitude and inclination, again and again."""
    near_circular = objects.select(objects.records["eccentricity"] < _ROUND_ENOUGH)
    altitude_km = np.maximum(near_circular.altitude_km, 1.0)
    inclination_deg = near_circular.records["inclination_deg"]
    spots = np.column_stack(
        [np.log(altitude_km) / _SHELL_HALF_HEIGHT, inclination_deg / _SHELL_HALF_WIDTH_DEG]
    )
    shells: list[dict[str, Any]] = []
    left = np.arange(len(spots))
    while len(left) and len(shells) < _MOST_SHELLS:
        inside = (np.abs(spots[left] - _densest(spots[left])) <= 1).all(axis=1)
        members, left = left[inside], left[~inside]
        if len(members) < _FEWEST_IN_SHELL:
            break
        shells.append(
            {
                "altitude_km": round(float(np.median(altitude_km[members])), 1),
                "inclination_deg": round(float(np.median(inclination_deg[members])), 2),
                "satellites": len(members),
            }
        )
    return sorted(shells, key=lambda shell: -shell["satellites"])


def _densest(spots: Floats) -> Floats:
    boxes: Integers = np.floor(spots).astype(np.int64) @ np.array([1 << 20, 1])
    values, counts = np.unique(boxes, return_counts=True)
    return np.median(spots[boxes == values[counts.argmax()]], axis=0)
