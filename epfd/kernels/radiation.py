"""What a satellite's beams send towards the telescope, at the samples along each arc.

A satellite's own frame has x along its flight, z towards the Earth's centre, and y to its right.
With five samples an arc, the kernels also flag the arcs between whose samples a lobe could hide.
"""

import math

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Flags, Floats, Integers
from epfd.kernels.jit import inlined, kernel
from epfd.kernels.layout import ARRAY, RADIAL, Antenna, PhasedArray
from epfd.kernels.lookup import find_knot

Vector = tuple[float, float, float]

_MOST_HIDDEN = 0.07  # rises and falls that the samples miss, as a fraction of the gain
_ORIGIN = 0.0, 0.0, 0.0


@inlined
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _plus(a: Vector, scale: float, b: Vector) -> Vector:
    return a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]


@inlined
def _unit(a: Vector) -> Vector:
    scale = 1 / math.sqrt(_dot(a, a) + 1e-300)
    return a[0] * scale, a[1] * scale, a[2] * scale


@inlined
def _get(rows: Floats, row: int) -> Vector:
    return rows[row, 0], rows[row, 1], rows[row, 2]


@inlined
def _put(rows: Floats, row: int, a: Vector) -> None:
    rows[row, 0], rows[row, 1], rows[row, 2] = a


@inlined
def _lookup(knots: Floats, first_knot: NDArray[np.int32], s: float) -> tuple[float, float]:
    """Look up the gain at s, and the sum of its rises and falls from there outwards."""
    knot = find_knot(knots, first_knot, s)
    change = knots[knot, 2] * (s - knots[knot, 0])
    return knots[knot, 1] + change, knots[knot, 3] - abs(change)


@inlined
def _radial(knots: Floats, first_knot: NDArray[np.int32], s: Floats, gain: Floats) -> float:
    """Fill gain[sample] from s[sample], and return how much of its variation they miss."""
    low = least = math.inf
    high = most = 0.0
    for sample in range(len(s)):
        gain[sample], variation = _lookup(knots, first_knot, s[sample])
        low, high = min(low, gain[sample]), max(high, gain[sample])
        least, most = min(least, variation), max(most, variation)
    if len(s) == 5:  # the angle from the axis may turn round between the samples
        slope, bend = (s[4] - s[3]) / 2, (s[4] + s[3]) / 2 - s[1]
        if abs(slope) < 2 * abs(bend):
            variation = _lookup(
                knots, first_knot, min(max(s[1] - slope**2 / (4 * bend), 0.0), 4.0)
            )[1]
            least, most = min(least, variation), max(most, variation)
    return most - least - (high - low)


@kernel
def by_zenith_angle(antenna: Antenna, direction: Floats) -> tuple[Floats, Flags]:
    """Look up a circular table about the zenith, at direction[arc, sample, axis]."""
    arcs, samples = direction.shape[:2]
    values, coarse = np.empty((arcs, samples)), np.zeros(arcs, np.bool_)
    s, gain = np.empty(samples), np.empty(samples)
    for arc in range(arcs):
        for sample in range(samples):
            s[sample] = max(2 - 2 * direction[arc, sample, 2], 0.0)
        coarse[arc] = _radial(antenna.knots, antenna.first_knot, s, gain) > _MOST_HIDDEN * gain[1]
        for sample in range(samples):
            values[arc, sample] = gain[sample]
    return values, coarse


@inlined
def _line(count: float, delay_wavelengths: float) -> float:
    below = math.sin(math.pi * delay_wavelengths)
    if abs(below) < 1e-7:
        return count
    return (math.sin(math.pi * count * delay_wavelengths) / below) ** 2 / count


@inlined
def _array_gain(array: PhasedArray, towards: Vector, beam: Vector) -> float:
    """Compute M.2101's gain, for a panel that faces the Earth."""
    azimuth_rad = math.atan2(towards[0], towards[2])
    elevation_rad = math.asin(min(max(towards[1], -1.0), 1.0))
    width_rad = math.radians(array.element_beamwidth_deg)
    falloff_db = 12 * (azimuth_rad**2 + elevation_rad**2) / width_rad**2
    factor = _line(array.columns, array.column_spacing_wavelengths * (towards[0] - beam[0]))
    factor *= _line(array.rows, array.row_spacing_wavelengths * (towards[1] - beam[1]))
    element_dbi = array.element_gain_dbi - min(falloff_db, array.front_to_back_db)
    return 10 ** (element_dbi / 10) * (1 + array.correlation * (factor - 1))


@inlined
def _between(edges: Floats, value: float) -> tuple[int, float]:
    index = min(max(int(np.searchsorted(edges, value)) - 1, 0), len(edges) - 2)
    return index, min(max((value - edges[index]) / (edges[index + 1] - edges[index]), 0.0), 1.0)


@inlined
def _grid_gain(antenna: Antenna, towards: Vector, beam: Vector) -> float:
    """Interpolate a table in two angles. Azimuth runs from the flight direction to the right."""
    ahead = _unit(_plus((1.0, 0.0, 0.0), -beam[0], beam))
    x, y = _dot(towards, ahead), _dot(towards, _cross(beam, ahead))
    angle_deg = math.degrees(math.atan2(math.hypot(x, y), _dot(towards, beam)))
    row, down = _between(antenna.angles_deg, angle_deg)
    column, along = _between(antenna.azimuths_deg, math.degrees(math.atan2(y, x)) % 360)
    grid = antenna.grid_dbi
    inner = grid[row, column] * (1 - along) + grid[row, column + 1] * along
    outer = grid[row + 1, column] * (1 - along) + grid[row + 1, column + 1] * along
    return 10 ** ((inner * (1 - down) + outer * down) / 10)


@inlined
def _body_axes(place_km: Vector, heading: Vector) -> tuple[Vector, Vector, Vector]:
    down = _unit((-place_km[0], -place_km[1], -place_km[2]))
    right = _unit(_cross(down, heading))
    return _cross(right, down), right, down


@inlined
def _into(axes: tuple[Vector, Vector, Vector], a: Vector) -> Vector:
    return _dot(a, axes[0]), _dot(a, axes[1]), _dot(a, axes[2])


@inlined
def _out_of(axes: tuple[Vector, Vector, Vector], a: Vector) -> Vector:
    return _plus(_plus(_plus(_ORIGIN, a[0], axes[0]), a[1], axes[1]), a[2], axes[2])


@inlined
def _stays_level(
    antenna: Antenna, beam_km: Vector, towards: Vector, range_km: float, way_km: float
) -> bool:
    """Whether the telescope stays in a beam's level far side lobes while the satellite moves."""
    per_km = 1 / math.sqrt(_dot(beam_km, beam_km))
    apart = _plus(towards, -per_km, beam_km)
    return _dot(apart, apart) > (antenna.level_chord + way_km * (per_km + 1 / range_km)) ** 2


@kernel
def radiate(
    antenna: Antenna,
    direction: Floats,
    range_km: Floats,
    heading: Floats,
    site_km: Floats,
    aims: Floats,
    beams: NDArray[np.int32],
    beam_row: Integers,
    layer: Integers,
    steered: bool,
    constant_flux: bool,
) -> tuple[Floats, Flags]:
    """Compute the flux [layer, arc, sample] in W/m², for 1 W a beam or 1 W/m² at its aim.

    An arc's beams are the rows of aims[aim, axis] that beams[beam_row[arc]] lists, up to a -1.
    Each adds to layer[aim]. Steered aims are places, in km from the Earth's centre in the horizon
    frame, as site_km is. Fixed aims are directions in the satellite's frame. heading[arc, sample,
    axis] is the flight direction; it is empty if it cannot matter.
    """
    arcs, samples = range_km.shape
    flux, coarse = np.zeros((layer.max() + 1, arcs, samples)), np.zeros(arcs, np.bool_)
    place, towards = np.empty((samples, 3)), np.empty((samples, 3))
    x, y, z = np.zeros((samples, 3)), np.zeros((samples, 3)), np.zeros((samples, 3))
    s, gain, power = np.empty(samples), np.empty(samples), np.empty(samples)
    offset, spread = np.empty((samples, 3)), np.empty(samples)
    scale = 1 / antenna.on_axis if constant_flux else antenna.peak / (4e6 * math.pi)
    knots, first_knot, radial = antenna.knots, antenna.first_knot, antenna.kind == RADIAL
    for arc in range(arcs):
        for k in range(samples):
            seen = direction[arc, k, 0], direction[arc, k, 1], direction[arc, k, 2]
            _put(towards, k, (-seen[0], -seen[1], -seen[2]))
            _put(place, k, _plus((site_km[0], site_km[1], site_km[2]), range_km[arc, k], seen))
            spread[k] = 1 / range_km[arc, k] ** 2
            if len(heading):
                flight = heading[arc, k, 0], heading[arc, k, 1], heading[arc, k, 2]
                ahead, right, down = _body_axes(_get(place, k), flight)
                _put(x, k, ahead)
                _put(y, k, right)
                _put(z, k, down)
            else:
                _put(z, k, _unit(_plus(_ORIGIN, -1.0, _get(place, k))))

        hidden, seen_first = 0.0, 0.0
        way = _plus(_get(place, samples - 1), -1.0, _get(place, 1))  # from the middle to the end
        way_km = 1.5 * math.sqrt(_dot(way, way))  # with room for a last sample short of the end
        for slot in range(beams.shape[1]):
            aim = beams[beam_row[arc], slot]
            if aim < 0:
                break
            if steered and radial and not constant_flux:
                # Most beams stay in the level far side lobes, which one test shows.
                beam = _plus(_get(aims, aim), -1.0, _get(place, 1))
                if _stays_level(antenna, beam, _get(towards, 1), range_km[arc, 1], way_km):
                    for k in range(samples):
                        flux[layer[aim], arc, k] += scale * spread[k] * knots[-1, 1]
                    seen_first += scale * spread[1] * knots[-1, 1] * (layer[aim] == 0)
                    continue
            for k in range(samples):
                power[k], axes = scale * spread[k], (_get(x, k), _get(y, k), _get(z, k))
                if steered:
                    beam = _plus(_get(aims, aim), -1.0, _get(place, k))
                    if constant_flux:
                        power[k] *= _dot(beam, beam)
                    beam = _unit(beam)
                else:
                    beam = _out_of(axes, _get(aims, aim))
                if radial:
                    apart = _plus(beam, -1.0, _get(towards, k))
                    s[k] = _dot(apart, apart)
                    continue
                beam, out = _into(axes, beam), _into(axes, _get(towards, k))
                _put(offset, k, _plus(out, -1.0, beam))
                if antenna.kind == ARRAY:
                    gain[k] = _array_gain(antenna.array, out, beam)
                    power[k] /= _array_gain(antenna.array, beam, beam) if constant_flux else 1.0
                else:
                    gain[k] = _grid_gain(antenna, out, beam)
            if radial:
                hidden += power[1] * _radial(knots, first_knot, s, gain)
                seen_first += power[1] * gain[1] * (layer[aim] == 0)
            elif samples == 5:
                moved = _plus(_get(offset, 4), -1.0, _get(offset, 3))
                coarse[arc] |= _dot(moved, moved) > antenna.lobe_rad**2
            for k in range(samples):
                flux[layer[aim], arc, k] += power[k] * gain[k]
        coarse[arc] |= hidden > _MOST_HIDDEN * (seen_first if seen_first else flux[-1, arc, 1])
    return flux, coarse
