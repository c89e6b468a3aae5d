"""The keys of a system's routes, platforms and trajectories."""

from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar

import numpy as np

from epfd.arrays import Floats
from epfd.files.trajectories import PLACE, read_trajectories
from epfd.orbits.flights import FOR_EVER_S, Flight, arc_rad, route_waypoints
from epfd.schema.attachments import Attached, Tables
from epfd.schema.section import Conflict, Given, Name, Section, key

_LATITUDE, _LONGITUDE = {"ge": -90, "le": 90}, {"ge": -180, "le": 360}
_ENDS = ("from_latitude_deg", "from_longitude_deg", "to_latitude_deg", "to_longitude_deg")


class RouteSettings(Section):
    """[[system.route]]"""

    from_latitude_deg: float = key("the latitude at which the route begins", "50.03", **_LATITUDE)
    from_longitude_deg: float = key("the longitude at which the route begins", "8.57", **_LONGITUDE)
    to_latitude_deg: float = key("the latitude at which the route ends", "51.47", **_LATITUDE)
    to_longitude_deg: float = key("the longitude at which the route ends", "-0.45", **_LONGITUDE)
    height_km: float = key("the height above the WGS84 ellipsoid", "11", gt=0, le=100)
    speed_km_h: float = key("the speed over the ground", "850", ge=1, le=10_000)
    flights_per_hour: float = key(
        "the number of flights in an hour, which are evenly spaced", "6", ge=1e-3, le=3600
    )
    offset_s: float = key(
        "a delay that is added to all flights of the route", "300", 0.0, ge=0, le=86_400
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Require ends that fix one great circle."""
        if None not in (ends := [given.get(name) for name in _ENDS]):
            angle_rad = arc_rad(*np.reshape(np.array(ends), (2, 1, 2)))[0]
            if angle_rad < 1e-6:
                yield "", "ends where it begins. Move one end, or make it a [[system.platform]]."
            if angle_rad > 3.1:
                yield (
                    "",
                    (
                        "ends opposite its beginning, so more than one great circle joins the two "
                        "ends. Split it into two routes."
                    ),
                )

    def flight(self, name: str) -> Flight:
        """Make the route's flight."""
        ends_deg = np.reshape([getattr(self, each) for each in _ENDS], (2, 2))
        waypoints = route_waypoints(ends_deg, self.height_km, self.speed_km_h, self.offset_s)
        return Flight(name, waypoints, 3600 / self.flights_per_hour)


class PlatformSettings(Section):
    """[[system.platform]]"""

    latitude_deg: float = key("the platform's latitude", "50.9", **_LATITUDE)
    longitude_deg: float = key("the platform's longitude", "7.0", **_LONGITUDE)
    height_km: float = key("the height above the WGS84 ellipsoid", "20", gt=0, le=100)

    def flight(self, name: str) -> Flight:
        """Make a flight that goes nowhere and never ends."""
        place = [self.latitude_deg, self.longitude_deg, self.height_km]
        return Flight(name, np.array([[-FOR_EVER_S, *place], [FOR_EVER_S, *place]]), 4 * FOR_EVER_S)


class TrajectorySettings(Attached):
    """[system.trajectories]"""

    COLUMNS: ClassVar = {"flight": None, "time_s": None, **PLACE}

    file: Name = key(
        "a table of flight, time_s, latitude_deg, longitude_deg and height_km", '"flights.csv"'
    )
    # It has no default, since an hour's traffic in a silent day would look 24 times too harmless.
    repeat_s: float = key("the time after which the table repeats", "86400", ge=1, le=1e9)

    @classmethod
    def read(cls, path: Path) -> Floats:
        """See `read_trajectories`."""
        return read_trajectories(path).rows

    def flights(self, tables: Tables) -> list[Flight]:
        """Make the table's flights."""
        rows = self.table(tables)
        each = np.split(rows[:, 1:], np.flatnonzero(np.diff(rows[:, 0])) + 1)
        return [Flight(f"flight {n}", points, self.repeat_s) for n, points in enumerate(each, 1)]
