"""Aircraft and high platforms, which RA.1513-2 (§ 3.3.2) allows to be judged as satellites are."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from epfd.arrays import Floats, Integers, Records
from epfd.digest import digest
from epfd.orbits.elements import EARTH_RADIUS_KM, Elements
from epfd.orbits.site import Site, direction

FOR_EVER_S = 1e12

_EQUATOR_KM, _POLE_KM = 6378.137, 6356.752314245  # WGS84


class Flight(NamedTuple):
    """Waypoints that are flown again and again, joined by great circles at even rates."""

    name: str
    waypoints: Floats  # [point, 4]: time_s since 1970, latitude_deg, longitude_deg, height_km
    repeat_s: float


class Legs(NamedTuple):
    """The stretches between waypoints. Places are ellipsoid normals in the Earth's frame."""

    flight: Integers
    begin_s: Floats
    end_s: Floats
    normal: Floats  # [leg, axis], at the beginning
    ahead: Floats  # [leg, axis]: the course there; north for one that stands still
    angle_rad: Floats
    height_km: Floats  # [leg, end]

    def states(self, leg: Integers, fraction: Floats) -> tuple[Floats, Floats]:
        """Compute the position in km and the course [leg, sample, axis] at fractions of legs."""
        turned_rad = (self.angle_rad[leg, None] * fraction)[..., None]
        first, ahead = self.normal[leg, None], self.ahead[leg, None]
        normal = first * np.cos(turned_rad) + ahead * np.sin(turned_rad)
        height_km = self.height_km[leg, :1] * (1 - fraction) + self.height_km[leg, 1:] * fraction
        return _place_km(normal, height_km), ahead * np.cos(turned_rad) - first * np.sin(turned_rad)


@dataclass(frozen=True, eq=False)
class Flights:
    """A system's airborne emitters. It stands where satellites have their `Elements`.

    Each flight has as many places in the fleet as it has repeats that one integration can meet.
    """

    flights: Sequence[Flight]
    integration_s: float

    def __len__(self) -> int:
        return int(self.places.sum())

    @cached_property
    def key(self) -> str:
        """Equal for equal flights in equal order."""
        waypoints = [each.waypoints.round(6) for each in self.flights]
        return digest("flights", [self.repeat_s, *waypoints])

    @cached_property
    def repeat_s(self) -> Floats:
        """For each flight."""
        return np.array([each.repeat_s for each in self.flights])

    @cached_property
    def places(self) -> Integers:
        """For each flight."""
        duration_s = np.array([np.ptp(each.waypoints[:, 0]) for each in self.flights])
        return np.ceil((duration_s + self.integration_s) / self.repeat_s).astype(np.int64)

    @cached_property
    def records(self) -> Records:
        """The name of each place in the fleet, and 0 for its catalogue number."""
        records = np.zeros(len(self), [("name", object), ("number", np.int64)])
        records["name"] = np.repeat([each.name for each in self.flights], self.places).tolist()
        return records

    @cached_property
    def legs(self) -> Legs:
        """Of all the flights."""
        counts = [len(each.waypoints) - 1 for each in self.flights]
        first = np.concatenate([each.waypoints[:-1] for each in self.flights])
        last = np.concatenate([each.waypoints[1:] for each in self.flights])
        normal, angle_rad = _normal(first[:, 1], first[:, 2]), arc_rad(first[:, 1:3], last[:, 1:3])
        way = _normal(last[:, 1], last[:, 2]) - normal
        way -= normal * (way * normal).sum(axis=1, keepdims=True)
        way = np.where(angle_rad[:, None] > 1e-12, way, _normal(first[:, 1] + 90, first[:, 2]))
        ahead = way / np.linalg.norm(way, axis=1, keepdims=True)
        flight = np.repeat(np.arange(len(counts)), counts)
        height_km = np.column_stack([first[:, 3], last[:, 3]])
        return Legs(flight, first[:, 0], last[:, 0], normal, ahead, angle_rad, height_km)

    @property
    def altitude_km(self) -> Floats:
        """The heights of all waypoints."""
        return self.legs.height_km.ravel()

    @property
    def apogee_radius_km(self) -> Floats:
        """For each place in the fleet: no emitter is farther from the Earth's centre."""
        return np.full(len(self), EARTH_RADIUS_KM + self.altitude_km.max())

    def closest_approach(self, site: Site) -> tuple[Floats, Floats]:
        """Estimate each leg's least range in km from a site, and its rate there in °/s."""
        legs, up = self.legs, _normal(np.array([site.latitude_deg]), np.array([site.longitude_deg]))
        site_km, each = _place_km(up, np.array([site.height_m / 1000])), np.arange(len(legs.flight))
        abeam_rad = np.arctan2(legs.ahead @ up[0], legs.normal @ up[0]) % (2 * np.pi)
        abeam = np.minimum(abeam_rad / np.maximum(legs.angle_rad, 1e-12), 1)
        position_km, _ = legs.states(each, np.column_stack([0 * abeam, abeam, 0 * abeam + 1]))
        range_km = np.linalg.norm(position_km - site_km, axis=-1).min(axis=1)
        speed_km_s = legs.angle_rad * EARTH_RADIUS_KM / (legs.end_s - legs.begin_s)
        return range_km, np.degrees(speed_km_s / np.maximum(range_km, 1e-6))


Fleet = Elements | Flights


def arc_rad(first_deg: Floats, second_deg: Floats) -> Floats:
    """Compute the angle between places [place, 2] of latitude and longitude."""
    first, second = _normal(*first_deg.T), _normal(*second_deg.T)
    return np.arctan2(np.linalg.norm(np.cross(first, second), axis=1), (first * second).sum(axis=1))


def route_waypoints(
    ends_deg: Floats, height_km: float, speed_km_h: float, departure_s: float
) -> Floats:
    """Make the two waypoints of a level flight between places [end, 2], at a ground speed."""
    waypoints = np.column_stack([[0.0, 1.0], ends_deg, [height_km] * 2])
    on_the_ground = waypoints * np.array([1, 1, 1, 0])
    duration_s = round(3600 * path_km(on_the_ground) / speed_km_h, 3)
    waypoints[:, 0] = departure_s, departure_s + duration_s
    return waypoints


def path_km(waypoints: Floats) -> float:
    """Compute the distance flown along some waypoints, at their height above the ellipsoid."""
    legs = Flights([Flight("", waypoints, FOR_EVER_S)], 0.0).legs
    position_km, _ = legs.states(np.arange(len(legs.flight)), np.linspace(0, 1, 2001)[None])
    return float(np.linalg.norm(np.diff(position_km, axis=1), axis=-1).sum())


def _normal(latitude_deg: Floats, longitude_deg: Floats) -> Floats:
    return direction(longitude_deg, latitude_deg)[:, [1, 0, 2]]


def _place_km(normal: Floats, height_km: Floats) -> Floats:
    stretched = normal * np.array([_EQUATOR_KM, _EQUATOR_KM, _POLE_KM]) ** 2
    surface_km = stretched / np.sqrt((stretched * normal).sum(axis=-1, keepdims=True))
    return surface_km + height_km[..., None] * normal
