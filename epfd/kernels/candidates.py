"""The satellites of one dwell, and which of them each patch of ground may see.

Places are in km from the Earth's centre, in a frame whose z is the Earth's axis.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Floats, Integers
from epfd.kernels.gso import is_clear_of_gso
from epfd.kernels.jit import inlined, kernel
from epfd.kernels.lanes import first_lane, load, signed, unsigned
from epfd.kernels.layout import LANES, POLAR_RADIUS_KM, Ground
from epfd.kernels.tracks import TERMS
from epfd.kernels.vectors import Vector, dot, load_vector, scaled

# A satellite's row has its place at each end of the dwell. After each comes its edge: how far
# along a ground cell's vertical it must be, to stand high enough there.
FIRST, LAST, EDGE, _COLUMNS = 0, 4, 3, 8
_ROUNDING = 1e-6  # bounds the relative error of a dot product in single precision


class Candidates(NamedTuple):
    """A list of satellites for each patch. The assignment reorders and shortens the lists."""

    satellites: Floats  # [satellite, 8]
    listed: NDArray[np.int32]  # the lists, end to end
    first: Integers  # [patch]: where its list begins, at a multiple of sixteen
    length: Integers  # [patch]


@inlined
def row_vector(rows: Floats, row: int, column: int) -> Vector:
    """Read three neighbouring columns."""
    place = unsigned(row)
    return rows[place, column], rows[place, column + 1], rows[place, column + 2]


@inlined
def _end(satellites: Floats, row: int, column: int) -> tuple[Vector, float]:
    """Read a place and its edge. A constant width spares a multiplication in the busiest loop."""
    flat, at = satellites.flat, unsigned(signed(row) * _COLUMNS + column)
    place = flat[at], flat[at + unsigned(1)], flat[at + unsigned(2)]
    return place, flat[at + unsigned(EDGE)]


@inlined
def can_serve(
    satellites: Floats, row: int, centre: Vector, radius_km: float, gso_cosine: float
) -> bool:
    """Whether a satellite keeps the rules at a ground cell for the whole dwell."""
    first, first_edge = _end(satellites, row, FIRST)
    last, last_edge = _end(satellites, row, LAST)
    is_high = (dot(first, centre) >= first_edge) & (dot(last, centre) >= last_edge)
    if not is_high or gso_cosine == 1:
        return is_high
    return is_clear_of_gso(first, last, scaled(radius_km, centre), gso_cosine)


@kernel
def place_fleet(
    series_km: Floats, satellite: Integers, begin_s: Floats, end_s: Floats, size: int, time_s: float
) -> Floats:
    """Evaluate tracks [track, axis, term] as [satellite, axis]. One without a track is NaN."""
    places_km, chebyshev = np.full((size, 3), np.nan), np.full(TERMS, np.nan)
    for track in range(len(satellite)):
        if not begin_s[track] <= time_s <= end_s[track]:
            continue
        x = 2 * (time_s - begin_s[track]) / (end_s[track] - begin_s[track]) - 1
        if x != chebyshev[1]:  # nearly all tracks have the same interval
            chebyshev[0], chebyshev[1] = 1.0, x
            for term in range(2, TERMS):
                chebyshev[term] = 2 * x * chebyshev[term - 1] - chebyshev[term - 2]
        for axis in range(3):
            total_km = 0.0
            for term in range(TERMS):
                total_km += series_km[track, axis, term] * chebyshev[term]
            places_km[unsigned(satellite[track]), axis] = total_km
    return places_km


@kernel
def find_in_reach(
    first: Floats, last: Floats, up: Vector, reach_rad: float, elevation_rad: float
) -> Integers:
    """Find the satellites that some place within an angle of the site sees above an elevation."""
    found, count = np.empty(len(first), np.int64), 0
    level_km = POLAR_RADIUS_KM * math.cos(elevation_rad)
    cosine, sine = math.cos(reach_rad - elevation_rad), math.sin(reach_rad - elevation_rad)
    for row in range(len(first)):
        place = row_vector(first, row, 0)
        radius_km = math.sqrt(dot(place, place))
        # The widest angle is reach - elevation + acos(level / radius). From π on, it holds all.
        side_km = math.sqrt(max(radius_km**2 - level_km**2, 0.0))
        is_within = dot(place, up) >= level_km * cosine - side_km * sine
        is_within |= (sine > 0) & (level_km <= -radius_km * cosine)
        found[count] = row
        count += is_within & (last[row, 0] == last[row, 0])
    return found[:count]


@kernel
def list_candidates(
    ground: Ground, elevation_rad: float, first: Floats, last: Floats
) -> Candidates:
    """List, for each patch, the satellites that some ground cell in it may see, in their order."""
    count, blocks = len(first), (len(first) + LANES - 1) // LANES
    satellites, reach_km = np.empty((count, _COLUMNS)), np.empty(count)
    rough = np.zeros((16 * (blocks // 4 + 1), LANES), np.float32)
    level, rise = ground.radius_km * math.cos(elevation_rad), math.sin(elevation_rad)
    for row in range(count):
        for column, places in ((LAST, last), (FIRST, first)):
            place = row_vector(places, row, 0)
            radius2 = dot(place, place)
            edge = ground.radius_km + rise * (
                math.sqrt(radius2 - level**2) - ground.radius_km * rise
            )
            for axis in range(3):
                satellites[row, column + axis] = place[axis]
            satellites[row, column + EDGE] = edge
        radius = math.sqrt(radius2)
        reach_rad = math.acos(min(edge / radius, 1.0)) + ground.patch_radius_rad
        reach_km[row] = radius * math.cos(min(reach_rad, math.pi))
        block, lane = divmod(row, LANES)
        for axis in range(3):
            rough[4 * block + axis, lane] = first[row, axis]
        rough[4 * block + EDGE, lane] = reach_km[row] - _ROUNDING * radius

    # Only the part that is written takes memory.
    listed = np.empty(len(ground.patches) * (blocks + 1) * LANES, np.int32)
    begins, counts = (
        np.empty(len(ground.patches), np.int64),
        np.empty(len(ground.patches), np.int64),
    )
    end = 0
    for patch in range(len(ground.patches)):
        centre = row_vector(ground.patches, patch, 0)
        end = begins[patch] = (end + LANES - 1) // LANES * LANES
        for word in range(0, len(rough), 16):
            bits = 0
            for part in range(4):
                row = word + 4 * part
                is_near = dot(load_vector(rough, row), centre) > load(rough, row + EDGE)
                bits |= is_near << LANES * part
            while bits:
                row = listed[unsigned(end)] = 4 * word + first_lane(bits)
                # Random choices depend on each list's length, so double precision decides.
                end += dot(row_vector(first, row, 0), centre) > reach_km[unsigned(row)]
                bits &= bits - 1
        counts[patch] = end - begins[patch]
    return Candidates(satellites, listed[: end + LANES], begins, counts)
