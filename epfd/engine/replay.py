"""One integration at one pointing, taken apart by time and by satellite."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from epfd.arrays import Flags, Floats, Integers
from epfd.engine.integrator import Integrator, Observation
from epfd.kernels.layout import GAUSS_NODE


class Replay(NamedTuple):
    """Energies are flux times time times relative gain, at a level of 0 dB."""

    by_interval_j_m2: Floats
    by_satellite_j_m2: Floats
    closest_deg: Floats  # each satellite's least angle from the axis, while it radiates
    closest_s: Floats  # and when


class Trace(NamedTuple):
    """Arcs about the telescope's axis. A point's distance from the origin is its angle from it."""

    satellite: Integers
    middle_s: Floats
    offsets_deg: Floats  # [arc, point, 2]: to the right, and to the zenith or if tracked the north


def replay(
    integrator: Integrator,
    start_s: float,
    start_number: int,
    observation: Observation,
    edges_s: Floats,
) -> Replay:
    """Split one sample by satellite, and by the time intervals between `edges_s`."""
    size = len(integrator.geometry.fleet)
    found = Replay(
        np.zeros(len(edges_s) - 1), np.zeros(size), np.full(size, np.inf), np.zeros(size)
    )
    (level_db,), _ = integrator.integrate(start_s, start_number, [observation])
    error_j_m2 = 1e-6 * 10 ** (level_db[0] / 10) * edges_s[-1]
    pieces = integrator.pieces(start_s, start_number, observation.emitter, edges_s[1:-1])
    for (arcs, direction, flux_w_m2), frame_s in pieces:
        axis = integrator.axes_at(observation.axes, frame_s)[0]
        energy_j_m2 = sum(
            receiver.receive_each(direction, layer * arcs.weight_s[:, None], axis, error_j_m2)
            for receiver, layer in zip(observation.receivers, flux_w_m2, strict=True)
        )
        interval = np.searchsorted(edges_s[1:-1], arcs.middle_s + 1e-9)
        np.add.at(found.by_interval_j_m2, interval, energy_j_m2)
        np.add.at(found.by_satellite_j_m2, arcs.satellite, energy_j_m2)

        angle_deg, offset = _closest(direction, axis)
        np.minimum.at(found.closest_deg, arcs.satellite, angle_deg)
        best = angle_deg == found.closest_deg[arcs.satellite]
        found.closest_s[arcs.satellite[best]] = (arcs.middle_s + offset * arcs.duration_s / 2)[best]
    return found


def trace(
    integrator: Integrator,
    start_s: float,
    start_number: int,
    observation: Observation,
    within_deg: float,
    wanted: Flags,
) -> Iterator[Trace]:
    """Yield the arcs of the wanted satellites that radiate within some angle of the axis."""
    site, tracking = integrator.geometry.site, integrator.geometry.tracking
    pole = site.equatorial_axes[2] if tracking else np.array([0.0, 0.0, 1.0])
    steps = np.linspace(-1, 1, 3 if within_deg > 5 else 33)[:, None]
    for (arcs, direction, _), frame_s in integrator.pieces(
        start_s, start_number, observation.emitter
    ):
        axis = integrator.axes_at(observation.axes, frame_s)[0]
        near = wanted[arcs.satellite] & (_closest(direction, axis)[0] <= within_deg)
        middle, slope, bend = (each[:, None] for each in _parabola(direction[near]))
        offsets_deg = _about(middle + steps * (slope + steps * bend), axis, pole)
        yield Trace(arcs.satellite[near], arcs.middle_s[near], offsets_deg)


def _about(directions: Floats, axis: Floats, pole: Floats) -> Floats:
    """Project directions as an observer sees them along the axis, with the pole upward."""
    right = np.cross(axis, pole)
    right = right / size if (size := np.linalg.norm(right)) > 1e-12 else np.array([1.0, 0.0, 0.0])
    aside = directions @ np.column_stack([right, np.cross(right, axis)])
    sine = np.linalg.norm(aside, axis=-1, keepdims=True)
    angle_deg = np.degrees(np.arctan2(sine, directions @ axis[:, None]))
    return aside / np.maximum(sine, 1e-30) * angle_deg


def _parabola(direction: Floats) -> tuple[Floats, Floats, Floats]:
    """Fit the coefficients of each arc's direction, in half durations from its middle."""
    before, middle, after = (direction[:, node] for node in range(3))
    bend = (after + before - 2 * middle) / (2 * GAUSS_NODE**2)
    return middle, (after - before) / (2 * GAUSS_NODE), bend


def _closest(direction: Floats, axis: Floats) -> tuple[Floats, Floats]:
    """Find each arc's least angle from an axis, and its time in half durations from the middle."""
    middle, slope, bend = _parabola(direction)
    offset = np.zeros((len(middle), 1))
    for _ in range(4):  # Gauss-Newton
        apart, rate = middle - axis + offset * (slope + offset * bend), slope + 2 * offset * bend
        step = (apart * rate).sum(axis=1) / ((rate * rate).sum(axis=1) + 1e-30)
        offset = (offset - step[:, None]).clip(-1, 1)
    chord = np.linalg.norm(middle - axis + offset * (slope + offset * bend), axis=1)
    return np.degrees(2 * np.arcsin(np.minimum(chord / 2, 1))), offset[:, 0]
