"""Which satellite serves which ground cell during one dwell.

Each kernel returns the ground cells as [satellite, beam], filled up with -1. The cells come in
their `order`, and draws[turn], from 0 to 1, makes their random choices.
"""

import heapq
import math

import numpy as np
from numpy.typing import NDArray

from epfd.arrays import Floats, Integers
from epfd.kernels.candidates import Candidates, can_serve, row_vector
from epfd.kernels.jit import inlined, kernel
from epfd.kernels.lanes import prefetch_item, signed, unsigned
from epfd.kernels.layout import HIGHEST, RANDOM, Ground, Rules
from epfd.kernels.merit import Ranking, find_best, withdraw

Beams = NDArray[np.int32]
Order = NDArray[np.int32]
Listings = tuple[NDArray[np.int32], Integers]

_TURNS_AHEAD = 8  # a cell's centre is fetched this early, since the order is random


@inlined
def _prefetch_centre(ground: Ground, order: Order, turn: int) -> None:
    ground_cell = order[unsigned(min(turn + _TURNS_AHEAD, len(order) - 1))]
    prefetch_item(ground.centres, 3 * ground_cell + 1)
    prefetch_item(ground.patch, ground_cell)


@inlined
def _draw_in_turn(
    ground: Ground,
    per_cell: int,
    gso_cosine: float,
    candidates: Candidates,
    order: Order,
    draws: Floats,
    beams: Beams,
    used: NDArray[np.int32],
) -> None:
    satellites, listed, counts = candidates.satellites, candidates.listed, candidates.length
    for turn in range(len(order)):
        _prefetch_centre(ground, order, turn)
        ground_cell, served, draw = order[turn], 0, draws[turn]
        if ground.patch[unsigned(ground_cell)] < 0:
            continue
        patch = unsigned(ground.patch[unsigned(ground_cell)])
        centre, first = row_vector(ground.centres, ground_cell, 0), candidates.first[patch]
        untried = counts[patch]  # those tried for this cell go to the back of the list
        while untried > 0:
            pick = unsigned(first + int(draw * untried))
            draw = draw * 7919 + 0.618_033_988_749_895
            draw -= np.floor(draw)
            untried -= 1
            row, back = unsigned(listed[pick]), unsigned(first + untried)
            listed[pick], listed[back] = listed[back], row
            if used[row] == beams.shape[1]:  # it is of no more use to this patch
                counts[patch] -= 1
                listed[back] = listed[unsigned(first + counts[patch])]
            elif can_serve(satellites, row, centre, ground.radius_km, gso_cosine):
                beams[row, unsigned(used[row])] = ground_cell
                used[row] += 1
                served += 1
                if served >= per_cell:
                    break


@kernel
def assign_at_random(
    ground: Ground, rules: Rules, candidates: Candidates, order: Order, draws: Floats
) -> Beams:
    """Let each ground cell in turn draw candidates until enough of them can serve it.

    The draws depend on the order of the lists, so stored results depend on every step here.
    """
    beams = np.full((len(candidates.satellites), rules.beams), -1, np.int32)
    used, gso_cosine = np.zeros(len(beams), np.int32), math.cos(rules.gso_rad)
    if rules.per_cell == 1 and gso_cosine == 1:  # as constants, the usual rules shorten the loop
        _draw_in_turn(ground, 1, 1.0, candidates, order, draws, beams, used)
    else:
        _draw_in_turn(ground, rules.per_cell, gso_cosine, candidates, order, draws, beams, used)
    return beams


@kernel
def _patches_by_satellite(candidates: Candidates) -> Listings:
    """List the patches that have each satellite as a candidate, and where each list begins."""
    ends = np.zeros(len(candidates.satellites) + 2, np.int64)
    for patch, first in enumerate(candidates.first):
        for place in range(first, first + candidates.length[patch]):
            ends[unsigned(candidates.listed[place] + 2)] += 1
    ends = np.cumsum(ends)
    patches = np.empty(ends[-1], np.int32)
    for patch, first in enumerate(candidates.first):
        for place in range(first, first + candidates.length[patch]):
            row = unsigned(candidates.listed[place] + 1)
            patches[unsigned(ends[row])] = patch
            ends[row] += 1
    return patches, ends


@inlined
def _grant(
    ranking: Ranking,
    listings: Listings,
    beams: Beams,
    used: Integers,
    row: int,
    ground_cell: int,
) -> None:
    """Give a beam to a ground cell. A satellite that has none left is no longer a candidate."""
    beams[row, used[row]] = ground_cell
    used[row] += 1
    if used[row] == beams.shape[1]:
        patches, begins = listings
        for place in range(begins[row], begins[row + 1]):
            withdraw(ranking, patches[place], row)


@inlined
def _choose_in_turn(
    ground: Ground,
    per_cell: int,
    choice: int,
    ranking: Ranking,
    order: Order,
    listings: Listings,
    beams: Beams,
    used: Integers,
) -> None:
    for turn, ground_cell in enumerate(order):
        _prefetch_centre(ground, order, turn)
        patch, best = ground.patch[unsigned(ground_cell)], (math.inf, -1)
        if patch < 0 or ranking.candidates.length[patch] == 0:
            continue
        centre = row_vector(ground.centres, ground_cell, 0)
        for _ in range(per_cell):
            best = find_best(ranking, choice, patch, centre, 0, best)
            if best[1] < 0:
                break
            _grant(ranking, listings, beams, used, best[1], ground_cell)


@kernel
def assign_in_turn(ground: Ground, rules: Rules, ranking: Ranking, order: Order) -> Beams:
    """Let each ground cell in turn take the best satellites that have a beam to spare."""
    beams = np.full((len(ranking.terms), rules.beams), -1, np.int32)
    used, listings = np.zeros(len(beams), np.int64), _patches_by_satellite(ranking.candidates)
    if rules.per_cell == 1 and rules.choice == HIGHEST:  # likewise
        _choose_in_turn(ground, 1, HIGHEST, ranking, order, listings, beams, used)
    else:
        _choose_in_turn(ground, rules.per_cell, rules.choice, ranking, order, listings, beams, used)
    return beams


@inlined
def _next_pair(
    ground: Ground,
    choice: int,
    ranking: Ranking,
    draws: Floats,
    cell: int,
    after: tuple[float, int],
) -> tuple[float, int]:
    """Find the merit and the satellite of a ground cell's best pair behind another."""
    key = int((draws[cell] - 0.5) * 2**32) | 1
    centre = row_vector(ground.centres, cell, 0)
    return find_best(ranking, choice, ground.patch[cell], centre, key, after)


@kernel
def assign_best_first(ground: Ground, rules: Rules, ranking: Ranking, draws: Floats) -> Beams:
    """Grant the pairs of ground cell and satellite in the order of merit, while both have room.

    Only each cell's best pair waits, and the next is looked for once that one is settled. They wait
    in a bucket queue, since one heap of them all would take most of the time.
    """
    beams = np.full((len(ranking.terms), rules.beams), -1, np.int32)
    used, listings = np.zeros(len(beams), np.int64), _patches_by_satellite(ranking.candidates)
    cells = len(ground.patch)
    merits, rows = np.zeros(cells), np.full(cells, -1, np.int32)
    for cell in range(cells):
        if ground.patch[cell] >= 0:
            best = _next_pair(ground, rules.choice, ranking, draws, cell, (math.inf, -1))
            merits[cell], rows[cell] = best
    waiting = np.flatnonzero(rows >= 0)
    if not len(waiting):
        return beams

    top = merits[waiting].max()
    per_merit = cells / max(top - (-(2.0**31) if rules.choice == RANDOM else 0.0), 1e-9)
    heads, links = np.full(cells, -1, np.int32), np.empty(cells, np.int32)
    for index in waiting:
        cell = int(index)
        bucket = min(int((top - merits[cell]) * per_merit), cells - 1)
        links[cell], heads[bucket] = heads[bucket], cell
    served, heap = np.zeros(cells, np.int8), [(0.0, 0)][:0]
    for current in range(cells):
        cell = signed(heads[current])
        while cell >= 0:
            heapq.heappush(heap, (-merits[cell], cell))
            cell = signed(links[cell])
        while heap:
            cell = heapq.heappop(heap)[1]
            if used[rows[cell]] < rules.beams:
                _grant(ranking, listings, beams, used, rows[cell], cell)
                served[cell] += 1
            if served[cell] == rules.per_cell:
                continue
            after = merits[cell], signed(rows[cell])
            merits[cell], rows[cell] = _next_pair(ground, rules.choice, ranking, draws, cell, after)
            if rows[cell] < 0:
                continue
            bucket = min(int((top - merits[cell]) * per_merit), cells - 1)
            if bucket > current:
                links[cell], heads[bucket] = heads[bucket], cell
            else:
                heapq.heappush(heap, (-merits[cell], cell))
    return beams
