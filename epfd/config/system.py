"""The keys of a [[system]], and of its groups."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from epfd.arrays import Flags
from epfd.catalogue.choosing import named_like
from epfd.config.airborne import PlatformSettings, RouteSettings, TrajectorySettings
from epfd.config.presets import Preset, with_preset
from epfd.emission.avoidance import FOR_BEAMS, AvoidanceSettings
from epfd.emission.registry import Emission
from epfd.orbits.elements import EARTH_RADIUS_KM, MOST_SATELLITES, Elements
from epfd.orbits.flights import Flights
from epfd.orbits.shells import DEFAULT_EPOCH_S, Walker
from epfd.schema.attachments import Tables
from epfd.schema.section import Conflict, Given, Instant, Name, Section, key
from epfd.words import quote

_LOWEST_PERIGEE_KM = 120
_EMISSION = "what each satellite or aircraft radiates", '{ model = "isotropic", eirp_dbw = -45 }'
_AIRBORNE = ("route", "platform", "trajectories")


def _check_range(ends: list[float]) -> list[float]:
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ValueError("should be the lowest and the highest value")
    return ends


Range = Annotated[list[float], AfterValidator(_check_range)]
Patterns = Annotated[list[Name], Field(min_length=1)]
Numbers = Annotated[list[Annotated[int, Field(ge=0, le=999_999_999)]], Field(min_length=1)]


class ShellSettings(Section):
    """[[system.shell]]"""

    # A result stores the numbers and not the name, so that it never depends on a later table.
    preset: Preset | None = key(
        "the name of a system of WRC-27 agenda item 1.13, whose orbits supply the keys that you "
        "leave out",
        '"item_1.13_system_3a"',
        None,
        exclude=True,
    )
    altitude_km: float = key("the mean altitude", "1200", ge=_LOWEST_PERIGEE_KM, le=400_000)
    inclination_deg: float = key("the inclination", "87.9", ge=0, le=180)
    planes: int = key("the number of planes", "18", ge=1, le=MOST_SATELLITES)
    per_plane: int = key("the number of satellites in each plane", "40", ge=1, le=MOST_SATELLITES)
    phasing: int = key(
        "Walker's phasing F, which moves the satellites of each plane ahead of those of the "
        "previous plane",
        "1",
        0,
        ge=0,
        le=MOST_SATELLITES,
    )
    raan_span_deg: float = key(
        "the angle over which the ascending nodes of the planes are spread",
        "180",
        360.0,
        ge=0,
        le=360,
    )
    eccentricity: float = key("the eccentricity", "0.001", 0.0, ge=0, le=0.95)
    raan_offset_deg: float = key(
        "the right ascension of the first plane's ascending node", "10", 0.0, ge=-360, le=360
    )
    perigee_argument_deg: float = key("the argument of perigee", "270", 0.0, ge=-360, le=360)
    epoch: Instant | None = key(
        "the time at which the satellites have these orbits", "2026-01-01T00:00:00Z", None
    )

    @model_validator(mode="before")
    @classmethod
    def _fill_in_preset(cls, given: object) -> object:
        return with_preset(given) if isinstance(given, dict) else given

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Require an orbit above the atmosphere, and not too many satellites."""
        given = with_preset(dict(given))
        if given.get("altitude_km") and given.get("eccentricity"):
            axis_km = EARTH_RADIUS_KM + given["altitude_km"]
            perigee_km = axis_km * (1 - given["eccentricity"]) - EARTH_RADIUS_KM
            if perigee_km < _LOWEST_PERIGEE_KM:
                most = 1 - (EARTH_RADIUS_KM + _LOWEST_PERIGEE_KM) / axis_km
                yield (
                    "eccentricity",
                    f"puts the perigee at {perigee_km:.0f} km. Stay below {most:.3g}.",
                )
        if (total := (given.get("planes") or 1) * (given.get("per_plane") or 1)) > MOST_SATELLITES:
            yield "per_plane", f"makes {total:,} satellites. The limit is {MOST_SATELLITES:,}."

    def elements(self, name: str, first_number: int | None = None) -> Elements:
        """Make the shell's element sets."""
        walker = Walker(*(getattr(self, field) for field in Walker._fields))
        epoch_s = self.epoch.timestamp() if self.epoch else DEFAULT_EPOCH_S
        return walker.elements(name, epoch_s, first_number)


class SelectSettings(Section):
    """Chooses satellites from the element files. A satellite must meet all the keys."""

    name: Patterns | None = key(
        "the names to select, with * and ? as wildcards", '"STARLINK-*"', None
    )
    exclude_name: Patterns | None = key(
        "the names to leave out, with * and ? as wildcards", '"*[DTC]"', None
    )
    number: Numbers | None = key("the catalogue numbers to select", "[44714, 44718]", None)
    altitude_km: Range | None = key(
        "the lowest and the highest mean altitude to select", "[500, 600]", None
    )
    inclination_deg: Range | None = key(
        "the lowest and the highest inclination to select", "[52, 54]", None
    )

    def matches(self, elements: Elements) -> Flags:
        """Find the sets that are selected."""
        keep = np.ones(len(elements), dtype=bool)
        if self.name:
            keep &= named_like(elements, self.name)
        if self.exclude_name:
            keep &= ~named_like(elements, self.exclude_name)
        if self.number:
            keep &= np.isin(elements.records["number"], self.number)
        for ends, values in (
            (self.altitude_km, elements.altitude_km),
            (self.inclination_deg, elements.records["inclination_deg"]),
        ):
            if ends:
                keep &= (ends[0] <= values) & (values <= ends[1])
        return keep


class GroupSettings(Section):
    """One kind of satellite in a system. Keys that it leaves out are taken from the system."""

    name: Name = key("the group's name", '"direct-to-cell"')
    elements: list[Name] = key(
        "TLE or OMM files, whose names may have wildcards", '["oneweb.tle"]', []
    )
    select: SelectSettings | None = key(
        "the satellites to choose from the element files", '{ name = "ONEWEB-*" }', None
    )
    skip_bad_sets: bool = key(
        "whether damaged element sets are skipped, with a warning", "true", False
    )
    drag: bool = key("whether the drag terms of the element sets are used", "false", True)
    shell: list[ShellSettings] = key(
        "one or more Walker shells of satellites",
        "[{ altitude_km = 1200, inclination_deg = 87.9, planes = 18, per_plane = 40 }]",
        [],
    )
    grow_to: int | None = key(
        "the number of satellites that the fleet reaches when copies are added in new planes",
        "30000",
        None,
        ge=1,
        le=MOST_SATELLITES,
    )
    route: list[RouteSettings] = key(
        "the routes along which aircraft fly", "[{ from_latitude_deg = 50.03, ... }]", []
    )
    platform: list[PlatformSettings] = key(
        "high platforms that do not move",
        "[{ latitude_deg = 50.9, longitude_deg = 7, height_km = 20 }]",
        [],
    )
    trajectories: TrajectorySettings | None = key(
        "a table of the trajectories of aircraft",
        '{ file = "flights.csv", repeat_s = 86400 }',
        None,
    )
    emission: Emission = key(*_EMISSION)
    avoidance: AvoidanceSettings = key(
        "the measures that the operator takes to protect the telescope",
        "{ mute_within_deg = 1 }",
        AvoidanceSettings(),
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Require some satellites but not too many, and mitigations that suit their model."""
        airborne = [name for name in _AIRBORNE if given.get(name, []) != []]
        orbiting = given.get("elements", []) != [] or given.get("shell", []) != []
        steered = bool(given.get("emission")) and given["emission"].STEERS_BEAMS
        if airborne and orbiting:
            yield (
                "",
                f"has both satellites and a {airborne[0]}. Put each kind in its own system or "
                "group.",
            )
        elif airborne and steered:
            yield "emission.model", 'steers the beams of satellites only. Use "nadir" for aircraft.'
        if airborne and "grow_to" in given:
            yield "grow_to", "works with satellites only. Remove it."
        if airborne and given.get("emission"):
            if given["emission"].active_fraction < 1:
                yield "emission.active_fraction", "works with satellites only. Remove it."
            if getattr(given["emission"], "detections", None):
                yield "emission.detections", "works with satellites only. Give one level."
        if not (airborne or orbiting):
            yield "", 'has no satellites. Give elements = ["file.tle"], or a [[system.shell]].'
        elif "select" in given and given.get("elements", []) == []:
            yield "select", "chooses from element files, and the system has none. Remove it."
        if given.get("emission") and not steered:
            for name in FOR_BEAMS:
                if getattr(given.get("avoidance"), name, None):
                    yield f"avoidance.{name}", 'works only with model = "beams". Remove it.'
        total = sum(shell.planes * shell.per_plane for shell in given.get("shell") or [])
        if total > MOST_SATELLITES:
            yield "", f"has {total:,} satellites in its shells. The limit is {MOST_SATELLITES:,}."

    @property
    def airborne(self) -> bool:
        """Whether its emitters are aircraft or platforms."""
        return any(getattr(self, name) for name in _AIRBORNE)

    def flights(self, tables: Tables, integration_s: float) -> Flights:
        """Make the flights of an airborne system."""
        routes = [each.flight(f"route {n}") for n, each in enumerate(self.route, 1)]
        platforms = [each.flight(f"platform {n}") for n, each in enumerate(self.platform, 1)]
        listed = self.trajectories.flights(tables) if self.trajectories else []
        return Flights([*routes, *platforms, *listed], integration_s)


class SystemSettings(GroupSettings):
    """[[system]]"""

    # A checked system has either groups, to which it has handed its other keys, or those keys.
    name: Name = key("the system's name", '"oneweb"')
    emission: Emission | None = key(*_EMISSION, None)  # type: ignore[assignment]
    group: list[GroupSettings] = key(
        "groups for the system's different kinds of satellite, whose powers are added",
        '[{ name = "gen1", ... }]',
        [],
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Require groups of different names, or else the keys of one group."""
        if given.get("group", []) != []:
            names = [group.name for group in given["group"] or []]
            for name in dict.fromkeys(name for name in names if names.count(name) > 1):
                yield "", f"two groups are named {quote(name)}. Give each its own name."
            for group in (given["group"] or []) if "grow_to" in given else []:
                if group.grow_to or group.airborne:
                    problem = "has a grow_to of its own" if group.grow_to else "is airborne"
                    yield (
                        "grow_to",
                        f"would grow all groups alike, but {quote(group.name)} {problem}. "
                        "Give the key to single groups instead.",
                    )
            return
        if "emission" not in given:
            yield "emission", "missing. Give {}, such as emission = {}".format(*_EMISSION)
        yield from super().conflicts(given)


class Group(NamedTuple):
    """Transmitters with one emission: a [[system.group]], or a whole system that has none."""

    system_number: int
    system_name: str
    name: str | None  # None for a whole system
    keys: GroupSettings

    @property
    def title(self) -> str:
        """How a message names it."""
        own = "" if self.name is None else f", group {quote(self.name)}"
        return f"System {quote(self.system_name)}{own}"

    @property
    def label(self) -> str:
        """How a table or a plot names it."""
        return self.system_name if self.name is None else f"{self.system_name}/{self.name}"

    @property
    def path(self) -> str:
        """How --set names it."""
        return f"system.{self.system_name}" + ("" if self.name is None else f".group.{self.name}")
