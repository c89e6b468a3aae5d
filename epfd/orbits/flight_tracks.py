"""The tracks of aircraft and platforms: one for each leg that is flown in a time interval."""

import numpy as np

from epfd.orbits.arcs import enumerate_pieces
from epfd.orbits.ephemeris import FIT, NODES, Tracks
from epfd.orbits.flights import Flights
from epfd.orbits.site import Site


def fly(flights: Flights, site: Site, start_s: float, begin_s: float, end_s: float) -> Tracks:
    """Make the tracks from `begin_s` to `end_s` after the instant `start_s`."""
    legs = flights.legs
    repeat_s = flights.repeat_s[legs.flight]
    first = np.floor((start_s + begin_s - legs.end_s) / repeat_s).astype(np.int64)
    last = np.ceil((start_s + end_s - legs.begin_s) / repeat_s).astype(np.int64)
    leg, place = enumerate_pieces(last - first + 1)
    turn = first[leg] + place
    # One shift serves a flight's legs, so that each ends exactly where the next begins.
    shift_s = turn * repeat_s[leg] - start_s
    leaves_s, arrives_s = legs.begin_s[leg] + shift_s, legs.end_s[leg] + shift_s
    flown = (leaves_s < end_s) & (begin_s < arrives_s) & (leaves_s < arrives_s)
    leg, turn, leaves_s, arrives_s = leg[flown], turn[flown], leaves_s[flown], arrives_s[flown]
    low_s, high_s = np.maximum(leaves_s, begin_s), np.minimum(arrives_s, end_s)

    times_s = low_s[:, None] + np.outer(high_s - low_s, (NODES + 1) / 2)
    fraction = (times_s - leaves_s[:, None]) / (arrives_s - leaves_s)[:, None]
    position_km, course = (each @ site.rotation_from_earth.T for each in legs.states(leg, fraction))
    flight, places = legs.flight[leg], flights.places
    emitter = (np.cumsum(places) - places)[flight] + turn % places[flight]
    series_km = FIT @ (position_km - site.geocentric_km)
    return Tracks(site, start_s, len(flights), series_km, emitter, low_s, high_s, FIT @ course)
