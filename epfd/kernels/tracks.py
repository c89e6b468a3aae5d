"""Tracks as Chebyshev series: fitting them, finding their passes and walking along them.

A track is `series[term, axis]`: east, north and up from the telescope, in km, against a scaled
time x that runs from -1 to 1.
"""

import math
from typing import Any

import numpy as np

from epfd.arrays import Floats, Integers
from epfd.kernels.jit import inlined, kernel
from epfd.kernels.lanes import load, sqrt, store
from epfd.kernels.layout import LANES

TERMS = 12

# A parabola through three Gauss nodes misses a curve by at most this times u''' h³.
_PARABOLA_ERROR = 1 / 120
# Equal arcs laid down before the range is looked up again; it changes by about 10 % meanwhile.
_STRIDE = 4
_SMALLEST_STEP = 1e-7
_HORIZON_PRECISION = 1e-9  # a microsecond in 2000 s, which the narrowest beam cannot tell


@kernel
def fit_series(
    position_km: Floats, rotation: Floats, group: Integers, origin_km: Floats, fit: Floats
) -> Floats:
    """Turn positions at the Chebyshev nodes into series in the telescope's frame.

    position_km[track, node, axis] is rotated by rotation[group[track], node, axis, axis],
    origin_km[axis] is subtracted, and fit[term, node] gives series[track, term, axis].
    """
    series = np.zeros((len(position_km), TERMS, 3))
    for track in range(len(position_km)):
        for node in range(position_km.shape[1]):
            for axis in range(3):
                local_km = -origin_km[axis]
                for other in range(3):
                    local_km += (
                        rotation[group[track], node, axis, other] * position_km[track, node, other]
                    )
                for term in range(TERMS):
                    series[track, term, axis] += fit[term, node] * local_km
    return series


@inlined
def _count_terms(series: Floats, track: int) -> int:
    """Count a track's terms, without the zeros at the end of a short fit."""
    terms = TERMS
    while terms > 1 and series[track, terms - 1, 0] == series[track, terms - 1, 1] == 0:
        if series[track, terms - 1, 2] != 0:
            break
        terms -= 1
    return terms


@inlined
def _position(series: Floats, track: int, terms: int, x: Any) -> tuple[Any, Any, Any]:
    """Evaluate a track at one time, or at one time in each lane."""
    previous, chebyshev = 0.0 * x + 1.0, x
    east, north = series[track, 0, 0] * previous, series[track, 0, 1] * previous
    up = series[track, 0, 2] * previous
    for term in range(1, terms):
        east = east + series[track, term, 0] * chebyshev
        north = north + series[track, term, 1] * chebyshev
        up = up + series[track, term, 2] * chebyshev
        previous, chebyshev = chebyshev, 2.0 * x * chebyshev - previous
    return east, north, up


@inlined
def _length(series: Floats, track: int, terms: int, x: float) -> float:
    east, north, up = _position(series, track, terms, x)
    return math.sqrt(east * east + north * north + up * up)


@inlined
def _differentiate(series: Floats, track: int, into: Floats, row: int) -> None:
    for axis in range(3):
        above, current = 0.0, 0.0
        for term in range(TERMS - 1, 0, -1):
            above, current = current, above + 2 * term * series[track, term, axis]
            into[row, term - 1, axis] = current
        into[row, 0, axis] /= 2


@kernel
def find_passes(series: Floats, longest_rad: float, error_rad: float) -> Floats:
    """Find when each track is above the horizon, and how long its arcs may be.

    Returns passes[pass, 4]: the track, x at rising, x at setting, and the arcs' extent in x per
    km of range. Such arcs span at most about `longest_rad`, and a parabola follows them within
    `error_rad` across the track.
    """
    # The height is a polynomial, whose TERMS - 1 roots leave room for no more passes than this.
    passes = np.empty((len(series) * (TERMS // 2 + 1), 4))
    rates = np.zeros((3, TERMS, 3))  # the series of velocity, acceleration and jerk
    count = 0
    for track in range(len(series)):
        _differentiate(series, track, rates, 0)
        _differentiate(rates, 0, rates, 1)
        _differentiate(rates, 1, rates, 2)
        bend_km = 1e-12  # bounds the vertical acceleration, since no term exceeds its coefficient
        for term in range(TERMS):
            bend_km += abs(rates[1, term, 2])

        x, rise, terms = -1.0, -1.0, _count_terms(series, track)
        up_km = _position(series, track, terms, x)[2]
        first = count
        while x < 1.0:
            # The soonest that the track could reach the horizon, so that no graze is missed.
            away_km = _position(rates, 0, terms, x)[2] * (1.0 if up_km > 0 else -1.0)
            safe = (away_km + math.sqrt(away_km**2 + 2 * bend_km * abs(up_km))) / bend_km
            x = min(x + max(safe, _HORIZON_PRECISION), 1.0)
            was_up = up_km > 0
            up_km = _position(series, track, terms, x)[2]
            if not was_up:
                rise = x
            elif (up_km <= 0 or x == 1.0) and count - first <= TERMS // 2:
                passes[count, 0], passes[count, 1], passes[count, 2] = track, rise, x
                passes[count, 3] = _pace(series, track, rates, rise, x, longest_rad, error_rad)
                count += 1
    return passes[:count]


@inlined
def _pace(
    series: Floats,
    track: int,
    rates: Floats,
    begin: float,
    end: float,
    longest_rad: float,
    error_rad: float,
) -> float:
    pace, terms = np.inf, _count_terms(series, track)
    for sample in range(5):
        x = begin + (end - begin) * sample / 4
        range_km = max(_length(series, track, terms, x), 1.0)
        speed, acceleration, jerk = (
            _length(rates, 0, terms, x),
            _length(rates, 1, terms, x),
            _length(rates, 2, terms, x),
        )
        # Across the track, the direction's third derivative is at most this.
        twist = jerk / range_km + 3 * speed * acceleration / range_km**2
        smooth = (error_rad / (_PARABOLA_ERROR * twist)) ** (1 / 3)
        pace = min(pace, longest_rad / speed, smooth / range_km)
    return pace


@kernel
def walk_passes(
    series: Floats, passes: Floats, capacity: int
) -> tuple[Integers, Floats, Floats, int]:
    """Cut passes into at most `capacity` arcs.

    Returns each arc's track, middle x and extent in x, and the number of passes finished. The
    rise of an unfinished pass is moved on to where the walk stopped.
    """
    tracks = np.empty(capacity, np.int64)
    middles, extents = np.empty(capacity), np.empty(capacity)
    count = 0
    for index in range(len(passes)):
        track, end, pace = int(passes[index, 0]), passes[index, 2], passes[index, 3]
        x, terms = passes[index, 1], _count_terms(series, track)
        while x < end:
            if count + _STRIDE > capacity:
                passes[index, 1] = x
                return tracks[:count], middles[:count], extents[:count], index
            step = max(pace * _length(series, track, terms, x), _SMALLEST_STEP)
            stop = min(x + _STRIDE * step, end)
            arcs = max(min(math.ceil((stop - x) / step), _STRIDE), 1)
            extent = (stop - x) / arcs
            for arc in range(arcs):
                tracks[count], extents[count] = track, extent
                middles[count] = x + (arc + 0.5) * extent
                count += 1
            x = stop
    return tracks[:count], middles[:count], extents[:count], len(passes)


@kernel
def locate(
    series: Floats, tracks: Integers, middles: Floats, extents: Floats, offsets: Floats
) -> tuple[Floats, Floats]:
    """Return direction[arc, sample, axis] and range_km[arc, sample] at offsets in half extents."""
    direction = np.empty((len(tracks), len(offsets), 3))
    range_km = np.empty((len(tracks), len(offsets)))
    rows, first = np.empty((6, LANES)), 0
    while first < len(tracks):  # up to sixteen arcs of one track at a time
        count, terms = 1, _count_terms(series, tracks[first])
        while count < min(LANES, len(tracks) - first) and tracks[first + count] == tracks[first]:
            count += 1
        for lane in range(LANES):
            arc = np.uint64(first + min(lane, count - 1))
            rows[4, lane], rows[5, lane] = middles[arc], extents[arc]
        for sample in range(len(offsets)):
            x = load(rows, 4) + 0.5 * offsets[sample] * load(rows, 5)
            if terms == TERMS:  # a fixed count is unrolled
                east, north, up = _position(series, tracks[first], TERMS, x)
            else:
                east, north, up = _position(series, tracks[first], terms, x)
            distance_km = sqrt(east * east + north * north + up * up + 1e-300)
            per_km = 1.0 / distance_km
            store(rows, 0, east * per_km)
            store(rows, 1, north * per_km)
            store(rows, 2, up * per_km)
            store(rows, 3, distance_km)
            place, step = np.uint64(first * len(offsets) + sample), np.uint64(len(offsets))
            for lane in range(count):  # unsigned places spare the check for a negative index
                range_km.flat[place] = rows[3, lane]
                for axis in range(3):
                    direction.flat[np.uint64(3) * place + np.uint64(axis)] = rows[axis, lane]
                place += step
        first += count
    return direction, range_km
