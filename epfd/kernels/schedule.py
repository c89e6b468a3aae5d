"""Which satellite serves which ground cell during one dwell.

Places are in km from the Earth's centre, in a frame whose z is the Earth's axis.
"""

import math

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Floats, Integers
from epfd.kernels.jit import inlined, kernel
from epfd.kernels.layout import HIGHEST, RANDOM, Ground, Rules

_GSO_RADIUS_KM = 42_164.2


@inlined
def _along(rows: Floats, row: int, x: float, y: float, z: float) -> float:
    return rows[row, 0] * x + rows[row, 1] * y + rows[row, 2] * z


@inlined
def _from_gso(px: float, py: float, pz: float, dx: float, dy: float, dz: float) -> float:
    """Compute the cosine of the angle between a direction and the GSO arc, seen from p."""
    # Follow the line of sight out to the distance of the arc's nearest point, which settles fast.
    reach, cosine = 38_000.0, 1.0
    for _ in range(3):
        x, y = px + reach * dx, py + reach * dy
        scale = _GSO_RADIUS_KM / math.sqrt(x * x + y * y + 1e-9)
        x, y = x * scale - px, y * scale - py
        reach = math.sqrt(x * x + y * y + pz * pz)
        cosine = (x * dx + y * dy - pz * dz) / reach
        reach /= max(cosine, 0.5)
    return cosine


@inlined
def _clear_of_gso(
    first: Floats,
    last: Floats,
    satellite: int,
    px: float,
    py: float,
    pz: float,
    least_cosine: float,
) -> bool:
    """Whether a satellite is clear of the GSO arc, on one side, at three times of a dwell."""
    # The arc's declination lies between those of its nearest and its farthest point.
    out = math.sqrt(px * px + py * py)
    near, far = _GSO_RADIUS_KM - out, _GSO_RADIUS_KM + out
    per_near, per_far = 1 / math.sqrt(near**2 + pz**2), 1 / math.sqrt(far**2 + pz**2)
    north = 0
    for step in range(3):
        fraction = step / 2
        dx = first[satellite, 0] * (1 - fraction) + last[satellite, 0] * fraction - px
        dy = first[satellite, 1] * (1 - fraction) + last[satellite, 1] * fraction - py
        dz = first[satellite, 2] * (1 - fraction) + last[satellite, 2] * fraction - pz
        level, scale = math.sqrt(dx * dx + dy * dy), 1 / math.sqrt(dx * dx + dy * dy + dz * dz)
        within_near = (level * near - dz * pz) * scale * per_near > least_cosine
        within_far = (level * far - dz * pz) * scale * per_far > least_cosine
        above_near, above_far = dz * near + level * pz > 0, dz * far + level * pz > 0
        if within_near and within_far:
            return False
        borderline = within_near or within_far or above_near != above_far
        if borderline and _from_gso(px, py, pz, dx * scale, dy * scale, dz * scale) > least_cosine:
            return False
        north += above_near
    return north in (0, 3)


@kernel
def _great_circles(first: Floats, last: Floats, edges: Floats) -> Floats:
    """List each satellite's direction, that 90° ahead, its step, and the cosine of its view."""
    circles = np.empty((len(first), 8))
    for row in range(len(first)):
        radius = math.sqrt(_along(first, row, first[row, 0], first[row, 1], first[row, 2]))
        later = math.sqrt(_along(last, row, last[row, 0], last[row, 1], last[row, 2]))
        cosine = _along(first, row, last[row, 0], last[row, 1], last[row, 2]) / (radius * later)
        step = math.sqrt(max(1 - cosine * cosine, 1e-14))
        for axis in range(3):
            circles[row, axis] = first[row, axis] / radius
            circles[row, 3 + axis] = (last[row, axis] / later - cosine * circles[row, axis]) / step
        circles[row, 6], circles[row, 7] = step, edges[row] / radius
    return circles


@inlined
def _dwells_left(circles: Floats, row: int, x: float, y: float, z: float, best: float) -> float:
    """Count the dwells until a satellite leaves a ground cell's view, if it could beat `best`."""
    now, edge = _along(circles, row, x, y, z), circles[row, 7]
    if now < edge:
        return -math.inf
    ahead = circles[row, 3] * x + circles[row, 4] * y + circles[row, 5] * z
    half = math.sqrt(now * now + ahead * ahead - edge * edge) / edge  # both angles as tangents
    if max(ahead / now, ahead) + half < best * circles[row, 6]:
        return -math.inf
    return (math.atan(ahead / now) + math.atan(half)) / circles[row, 6]


@kernel
def _edges(places: Floats, radius_km: float, elevation_rad: float) -> Floats:
    """Compute how far along a ground cell's vertical each satellite must be to serve it."""
    edges = np.empty(len(places))
    level, rise = radius_km * math.cos(elevation_rad), math.sin(elevation_rad)
    for row in range(len(places)):
        radius2 = _along(places, row, places[row, 0], places[row, 1], places[row, 2])
        edges[row] = radius_km + rise * (math.sqrt(radius2 - level**2) - radius_km * rise)
    return edges


@kernel
def _list_candidates(
    ground: Ground, first: Floats, edges: Floats
) -> tuple[NDArray[np.int32], Integers]:
    """List, for each patch of ground, the satellites that some ground cell in it may see."""
    candidates = np.empty((len(ground.patches), len(first)), np.int32)
    counts = np.zeros(len(ground.patches), np.int64)
    for row in range(len(first)):
        x, y, z = first[row, 0], first[row, 1], first[row, 2]
        radius = math.sqrt(x * x + y * y + z * z)
        reach_rad = math.acos(min(edges[row] / radius, 1.0)) + ground.patch_radius_rad
        edge = radius * math.cos(min(reach_rad, math.pi))
        for patch in range(len(counts)):
            if _along(ground.patches, patch, x, y, z) >= edge:
                candidates[patch, counts[patch]] = row
                counts[patch] += 1
    return candidates, counts


@kernel
def assign(
    ground: Ground, rules: Rules, first: Floats, last: Floats, order: Integers, random_draws: Floats
) -> NDArray[np.int32]:
    """Assign ground cells to satellites, as [satellite, beam], padded with -1.

    The satellites move from first[satellite, axis] to last. Cells choose in their `order`, and
    chance[turn], from 0 to 1, makes their random choices.
    """
    beams = np.full((len(first), rules.beams), -1, np.int32)
    used = np.zeros(len(first), np.int64)
    edge_first = _edges(first, ground.radius_km, rules.elevation_rad)
    edge_last = _edges(last, ground.radius_km, rules.elevation_rad)
    candidates, counts = _list_candidates(ground, first, edge_first)
    radius, middle = ground.radius_km, (first + last) / 2
    middle2, circles = (middle * middle).sum(axis=1), _great_circles(first, last, edge_first)
    gso_cosine = math.cos(rules.gso_rad)
    for turn in range(len(order)):
        ground_cell, served, draw = order[turn], 0, random_draws[turn]
        patch = ground.patch[ground_cell]
        if patch < 0 or counts[patch] == 0:
            continue
        x, y, z = (
            ground.centres[ground_cell, 0],
            ground.centres[ground_cell, 1],
            ground.centres[ground_cell, 2],
        )
        untried = counts[patch]  # those tried for this cell go to the back of the list
        while untried > 0 and served < rules.per_cell:
            pick, best = -1, -math.inf
            if rules.choice == RANDOM:
                pick = int(draw * untried)
                draw = draw * 7919 + 0.618_033_988_749_895
                draw -= math.floor(draw)
            else:
                for index in range(untried):
                    row = candidates[patch, index]
                    if used[row] == rules.beams:
                        continue
                    if rules.choice == HIGHEST:  # the sine of the elevation, squared
                        up = _along(middle, row, x, y, z) - radius
                        score = up * abs(up) / (middle2[row] - radius * (2 * up + radius))
                    else:
                        score = _dwells_left(circles, row, x, y, z, best)
                    if score > best:
                        pick, best = index, score
                if pick < 0:
                    break
            row = candidates[patch, pick]
            untried -= 1
            candidates[patch, pick], candidates[patch, untried] = candidates[patch, untried], row
            if used[row] == rules.beams:  # it is of no more use to this patch
                counts[patch] -= 1
                candidates[patch, untried] = candidates[patch, counts[patch]]
            elif (
                _along(first, row, x, y, z) >= edge_first[row]
                and _along(last, row, x, y, z) >= edge_last[row]
                and (
                    rules.gso_rad == 0
                    or _clear_of_gso(
                        first, last, row, radius * x, radius * y, radius * z, gso_cosine
                    )
                )
            ):
                beams[row, used[row]] = ground_cell
                used[row] += 1
                served += 1
    return beams
