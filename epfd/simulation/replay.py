"""One integration at one pointing, taken apart by time and by satellite."""

from typing import NamedTuple

import numpy as np

from epfd.arrays import Floats
from epfd.kernels.layout import GAUSS_NODE
from epfd.simulation.window import View, Window


class Replay(NamedTuple):
    """Energies are flux times time times relative gain, at a level of 0 dB."""

    by_interval_j_m2: Floats
    by_satellite_j_m2: Floats
    closest_deg: Floats  # each satellite's least angle from the axis, while it radiates
    closest_s: Floats  # and when


def replay(window: Window, start_s: float, trial: int, view: View, edges_s: Floats) -> Replay:
    """The intervals lie between `edges_s`, which run from 0 to the integration's end."""
    size = len(window.scene.fleet)
    found = Replay(
        np.zeros(len(edges_s) - 1), np.zeros(size), np.full(size, np.inf), np.zeros(size)
    )
    (level_db,), _ = window.observe(start_s, trial, [view])
    error_j_m2 = 1e-6 * 10 ** (level_db[0] / 10) * edges_s[-1]
    pieces = window.pieces(start_s, trial, [view.emitter], np.zeros(size, bool), edges_s[1:-1])
    for _, (arcs, direction, flux_w_m2), frame_s in pieces:
        axis = window.axes_at(view.axes, frame_s)[0]
        energy_j_m2 = sum(
            telescope.receive_each(direction, layer * arcs.weight_s[:, None], axis, error_j_m2)
            for telescope, layer in zip(view.telescopes, flux_w_m2, strict=True)
        )
        interval = np.searchsorted(edges_s[1:-1], arcs.middle_s + 1e-9)
        np.add.at(found.by_interval_j_m2, interval, energy_j_m2)
        np.add.at(found.by_satellite_j_m2, arcs.satellite, energy_j_m2)

        angle_deg, offset = _closest(direction, axis)
        np.minimum.at(found.closest_deg, arcs.satellite, angle_deg)
        best = angle_deg == found.closest_deg[arcs.satellite]
        found.closest_s[arcs.satellite[best]] = (arcs.middle_s + offset * arcs.duration_s / 2)[best]
    return found


def _closest(direction: Floats, axis: Floats) -> tuple[Floats, Floats]:
    """Each arc's least angle from an axis, and where it lies in half durations from the middle."""
    before, middle, after = (direction[:, node] for node in range(3))
    slope = (after - before) / (2 * GAUSS_NODE)
    bend = (after + before - 2 * middle) / (2 * GAUSS_NODE**2)
    offset = np.zeros((len(middle), 1))
    for _ in range(4):  # Gauss-Newton
        apart, rate = middle - axis + offset * (slope + offset * bend), slope + 2 * offset * bend
        step = (apart * rate).sum(axis=1) / ((rate * rate).sum(axis=1) + 1e-30)
        offset = (offset - step[:, None]).clip(-1, 1)
    chord = np.linalg.norm(middle - axis + offset * (slope + offset * bend), axis=1)
    return np.degrees(2 * np.arcsin(np.minimum(chord / 2, 1))), offset[:, 0]
