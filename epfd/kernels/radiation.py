"""What a satellite's beams send towards the telescope, at the samples along each arc.

Each lane holds one arc. With five samples an arc, the kernels also flag the arcs between whose
samples a lobe could hide.
"""

import math

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Flags, Floats, Integers, Singles
from epfd.kernels.beam_gain import (
    Places,
    array_factor,
    element_gain,
    gain_and_variation,
    grid_gain,
    look_up,
    squared_chord_of_ellipse,
)
from epfd.kernels.jit import inlined, kernel
from epfd.kernels.lanes import (
    Lanes,
    absolute,
    gather_pairs,
    load,
    maximum,
    minimum,
    repeat,
    signed,
    sqrt,
    store,
    unsigned,
    where,
)
from epfd.kernels.layout import ARRAY, GRID, LANES, Antenna, BeamSet
from epfd.kernels.vectors import Vector, cross, dot, load_vector, plus, scaled, store_vector, unit

_MOST_HIDDEN = 0.07  # rises and falls that the samples miss, as a fraction of the gain
_ALL = (1 << LANES) - 1

# The rows of one sample. The first three fields are vectors in the horizon frame.
_TOWARDS, _AXES, _RANGE = 0, 3, 12  # the direction of the telescope; the satellite's x, y and z
_OWN_TOWARDS = 13  # in the frame in which beams are compared with it
_SPREAD = 16  # 1 / range², and for an array also the element's gain
_POWER, _CHORD2, _GAIN, _OFFSET = 17, 18, 19, 20  # of the beam in hand
_SUMS, _SAMPLE_ROWS = 23, 25  # for each layer
# The rows of one beam, which begin with its aim.
_WEIGHTS, _BEAM_ROWS = 3, 5  # for each layer


@inlined
def _turning_point(first: Lanes, middle: Lanes, last: Lanes) -> Lanes:
    """Find the value at which a parabola turns round between its ends, or else its middle one."""
    slope, bend = (last - first) * 0.5, (last + first) * 0.5 - middle
    turned = minimum(maximum(middle - slope * slope / (4.0 * bend), 0.0), 4.0)
    return where(2.0 * absolute(bend) > absolute(slope), turned, middle)


@inlined
def _chord2_range(rows: Singles, samples: int) -> tuple[Lanes, Lanes]:
    """Find the least and the greatest squared chord from the axis, along each arc."""
    least = most = load(rows, _CHORD2)
    if samples == 5:
        first, last = load(rows, 3 * _SAMPLE_ROWS + _CHORD2), load(rows, 4 * _SAMPLE_ROWS + _CHORD2)
        least = most = _turning_point(first, load(rows, _SAMPLE_ROWS + _CHORD2), last)
    for row in range(0, samples * _SAMPLE_ROWS, _SAMPLE_ROWS):
        s = load(rows, row + _CHORD2)
        least, most = minimum(least, s), maximum(most, s)
    return least, most


@inlined
def _radial_gains(
    antenna: Antenna, rows: Singles, samples: int, places: Places, spare: Singles
) -> Lanes:
    """Fill in the gains from the squared chords. Returns how much of their variation they miss."""
    least, most = _chord2_range(rows, samples)
    if (least > antenna.level_chord**2) == _ALL:  # most beams stay in the level far side lobes
        for row in range(0, samples * _SAMPLE_ROWS, _SAMPLE_ROWS):
            store(rows, row + _GAIN, repeat(antenna.knots[-1, 1]))
        return repeat(0.0)
    low, high = repeat(math.inf), repeat(0.0)
    for row in range(0, samples * _SAMPLE_ROWS, _SAMPLE_ROWS):
        gain = look_up(antenna, 0, load(rows, row + _CHORD2), places, spare)
        store(rows, row + _GAIN, gain)
        low, high = minimum(low, gain), maximum(high, gain)
    inner = look_up(antenna, 1, least, places, spare)
    return inner - look_up(antenna, 1, most, places, spare) - (high - low)


@kernel
def by_zenith_angle(antenna: Antenna, direction: Floats) -> tuple[Floats, Flags]:
    """Look up a circular table about the zenith, at direction[arc, sample, axis]."""
    arcs, samples = direction.shape[:2]
    values, coarse = np.empty((arcs, samples)), np.zeros(arcs, np.bool_)
    s = np.empty(samples)
    for arc in range(arcs):
        low = least = math.inf
        high = most = 0.0
        for sample in range(samples):
            s[sample] = max(2 - 2 * direction[arc, sample, 2], 0.0)
            values[arc, sample], variation = gain_and_variation(antenna, s[sample])
            low, high = min(low, values[arc, sample]), max(high, values[arc, sample])
            least, most = min(least, variation), max(most, variation)
        if samples == 5:  # the elevation may turn round between the samples
            slope, bend = (s[4] - s[3]) / 2, (s[4] + s[3]) / 2 - s[1]
            if abs(slope) < 2 * abs(bend):
                turned = min(max(s[1] - slope**2 / (4 * bend), 0.0), 4.0)
                variation = gain_and_variation(antenna, turned)[1]
                least, most = min(least, variation), max(most, variation)
        coarse[arc] = most - least - (high - low) > _MOST_HIDDEN * values[arc, 1]
    return values, coarse


@inlined
def _into_satellite(rows: Singles, row: int, a: Vector) -> Vector:
    x, y = load_vector(rows, row + _AXES), load_vector(rows, row + _AXES + 3)
    return dot(a, x), dot(a, y), dot(a, load_vector(rows, row + _AXES + 6))


@inlined
def _place_satellites(
    antenna: Antenna, rows: Singles, row: int, site_km: Vector, has_heading: bool
) -> None:
    """Work out what all the beams of one sample share. Its heading is in the rows of its x."""
    towards, range_km = load_vector(rows, row + _TOWARDS), load(rows, row + _RANGE)
    if has_heading:
        down = unit(plus(scaled(-1.0, site_km), range_km, towards))
        right = unit(cross(down, load_vector(rows, row + _AXES)))
        store_vector(rows, row + _AXES, cross(right, down))
        store_vector(rows, row + _AXES + 3, right)
        store_vector(rows, row + _AXES + 6, down)
        towards = _into_satellite(rows, row, towards)
    spread = 1.0 / (range_km * range_km)
    if antenna.kind == ARRAY:
        spread = spread * element_gain(antenna.array, towards)
    store_vector(rows, row + _OWN_TOWARDS, towards)
    store(rows, row + _SPREAD, spread)
    store(rows, row + _SUMS, repeat(0.0))
    store(rows, row + _SUMS + 1, repeat(0.0))


@inlined
def _aim_beam(
    antenna: Antenna,
    beams: BeamSet,
    aim: Vector,
    rows: Singles,
    row: int,
    has_heading: bool,
    spare: Singles,
) -> None:
    """Fill in one sample's power, and its gain or what a table needs to find that."""
    power, beam = load(rows, row + _SPREAD), aim
    if beams.steered:
        beam = plus(aim, load(rows, row + _RANGE), load_vector(rows, row + _TOWARDS))
        length2 = dot(beam, beam) + 1e-12
        beam = scaled(1.0 / sqrt(length2), beam)
        if has_heading:
            beam = _into_satellite(rows, row, beam)
        if beams.constant_flux:
            power = power * length2
    towards = load_vector(rows, row + _OWN_TOWARDS)
    offset = plus(towards, -1.0, beam)
    if antenna.kind == ARRAY:
        if beams.constant_flux:
            power = power / element_gain(antenna.array, beam)
        store(rows, row + _GAIN, array_factor(antenna.array, offset))
        store_vector(rows, row + _OFFSET, offset)
    elif antenna.kind == GRID:
        store(rows, row + _GAIN, grid_gain(antenna, towards, beam, spare))
        store_vector(rows, row + _OFFSET, offset)
    elif antenna.axial_ratio == 1:
        store(rows, row + _CHORD2, dot(offset, offset))
    else:
        store(rows, row + _CHORD2, squared_chord_of_ellipse(antenna.axial_ratio, towards, beam))
    store(rows, row + _POWER, power)


@inlined
def _copy_beams(beams: BeamSet, row: int, aims: Places, slots: Singles, lane: int) -> None:
    """Write the numbers of one arc's aims, and their weights, into its lane."""
    for slot in range(len(aims)):
        aims.flat[unsigned(slot * LANES + lane)] = beams.aim[unsigned(row), slot]
    if len(beams.weight):
        for slot in range(len(aims)):
            slots[unsigned(slot * _BEAM_ROWS + _WEIGHTS), lane] = beams.weight[unsigned(row), slot]


@inlined
def _fetch_aims(
    beams: BeamSet, aims: Places, site_km: Vector, slots: Singles, places: Places
) -> int:
    """Fill in the beams' rows, with their aims from the site. Returns the most beams of a lane."""
    for slot in range(len(aims)):
        is_on, first = load(aims, slot) > -1, slot * _BEAM_ROWS
        if not is_on:
            return slot
        pair = maximum(load(aims, slot), 0) * 2  # a lane with fewer beams takes any aim
        store(places, 0, pair)
        x, y = gather_pairs(beams.aims, places, 0)
        store(places, 0, pair + 1)
        z, layer = gather_pairs(beams.aims, places, 0)
        store_vector(slots, first, plus((x, y, z), -1.0 * beams.steered, site_km))
        weight = load(slots, first + _WEIGHTS) if len(beams.weight) else repeat(1.0)
        weight = where(is_on, weight, repeat(0.0))
        store(slots, first + _WEIGHTS, weight - weight * layer)
        store(slots, first + _WEIGHTS + 1, weight * layer)
    return len(aims)


@inlined
def _add_beams(
    antenna: Antenna,
    beams: BeamSet,
    slots: Singles,
    count: int,
    rows: Singles,
    samples: int,
    has_heading: bool,
    places: Places,
    spare: Singles,
) -> int:
    """Sum some beams at every sample. Returns a bit for each arc in which a lobe could hide."""
    hidden, coarse, middle = repeat(0.0), 0, _SAMPLE_ROWS * min(samples - 1, 1)
    for slot in range(0, count * _BEAM_ROWS, _BEAM_ROWS):
        aim = load_vector(slots, slot)
        first, second = load(slots, slot + _WEIGHTS), load(slots, slot + _WEIGHTS + 1)
        for row in range(0, samples * _SAMPLE_ROWS, _SAMPLE_ROWS):
            _aim_beam(antenna, beams, aim, rows, row, has_heading, spare)
        if antenna.kind != ARRAY and antenna.kind != GRID:
            missed = _radial_gains(antenna, rows, samples, places, spare)
            hidden = hidden + missed * (first + second) * load(rows, middle + _POWER)
        elif samples == 5:
            before = load_vector(rows, 3 * _SAMPLE_ROWS + _OFFSET)
            moved = plus(load_vector(rows, 4 * _SAMPLE_ROWS + _OFFSET), -1.0, before)
            coarse |= (dot(moved, moved) > antenna.lobe_rad**2) & (first + second > 0.0)
        for row in range(0, samples * _SAMPLE_ROWS, _SAMPLE_ROWS):
            flux = load(rows, row + _POWER) * load(rows, row + _GAIN)
            store(rows, row + _SUMS, load(rows, row + _SUMS) + first * flux)
            store(rows, row + _SUMS + 1, load(rows, row + _SUMS + 1) + second * flux)
    seen = load(rows, middle + _SUMS)
    seen = where(seen > 0.0, seen, load(rows, middle + _SUMS + 1))
    return coarse | (hidden > _MOST_HIDDEN * seen)


@kernel
def radiate(
    antenna: Antenna,
    beams: BeamSet,
    beam_row: Integers,
    direction: Floats,
    range_km: Floats,
    heading: Floats,
    site_km: Floats,
) -> tuple[Floats, Flags]:
    """Compute the flux [layer, arc, sample] in W/m², for 1 W a beam or 1 W/m² at its aim.

    An arc has the beams of beam_row[arc]. It is seen along direction[arc, sample, axis] from
    site_km[arc, axis], or from its only row. Places are in km from the Earth's centre.
    heading[arc, sample, axis] is the flight direction; it is empty if it cannot matter.
    """
    arcs, samples = range_km.shape
    flux, coarse = np.empty((beams.layers, arcs, samples)), np.zeros(arcs, np.bool_)
    rows = np.empty((samples * _SAMPLE_ROWS, LANES), np.float32)
    slots = np.empty((beams.aim.shape[1] * _BEAM_ROWS, LANES), np.float32)
    sites, spare = np.empty((3, LANES), np.float32), np.empty((3, LANES), np.float32)
    places: NDArray[np.int32] = np.empty((1, LANES), np.int32)
    scale = 1 / antenna.on_axis if beams.constant_flux else antenna.peak / (4e6 * math.pi)
    aims, has_heading = np.empty((beams.aim.shape[1], LANES), np.int32), len(heading) > 0
    for first in range(0, arcs, LANES):
        for lane in range(LANES):
            arc = unsigned(min(first + lane, arcs - 1))
            site = min(signed(arc), len(site_km) - 1)
            _copy_beams(beams, beam_row[arc], aims, slots, lane)
            for axis in range(3):
                sites[axis, lane] = site_km[site, axis]
            for sample in range(samples):
                row = sample * _SAMPLE_ROWS
                rows[unsigned(row + _RANGE), lane] = range_km[arc, sample]
                for axis in range(3):
                    rows[unsigned(row + _TOWARDS + axis), lane] = -direction[arc, sample, axis]
                    if has_heading:
                        rows[unsigned(row + _AXES + axis), lane] = heading[arc, sample, axis]

        for row in range(0, len(rows), _SAMPLE_ROWS):
            _place_satellites(antenna, rows, row, load_vector(sites, 0), has_heading)
        count = _fetch_aims(beams, aims, load_vector(sites, 0), slots, places)
        bits = _add_beams(antenna, beams, slots, count, rows, samples, has_heading, places, spare)
        for lane in range(min(LANES, arcs - first)):
            coarse[first + lane] = bits >> lane & 1
            for layer in range(beams.layers):
                for sample in range(samples):
                    total = rows[unsigned(sample * _SAMPLE_ROWS + _SUMS + layer), lane]
                    flux[layer, unsigned(first + lane), sample] = scale * total
    return flux, coarse
