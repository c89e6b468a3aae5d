"""The keys of [telescope]."""

from collections.abc import Iterator

from epfd.antennas.dish import diameter_in_wavelengths
from epfd.antennas.pattern import CircularPattern
from epfd.antennas.ra1631 import Ra1631
from epfd.antennas.registry import TelescopePattern
from epfd.config.observatories import BY_NAME, OBSERVATORIES, find_observatory
from epfd.orbits.site import Site
from epfd.schema.attachments import Tables
from epfd.schema.section import Conflict, Given, Section, key
from epfd.words import closest

_POSITION = ("latitude_deg", "longitude_deg", "height_m")


class TelescopeSettings(Section):
    """[telescope]"""

    site: str | None = key("the name of an observatory", '"effelsberg"', None)
    latitude_deg: float | None = key("the WGS84 latitude", "50.52", None, ge=-90, le=90)
    longitude_deg: float | None = key(
        "the longitude, positive to the east", "6.88", None, ge=-180, le=360
    )
    height_m: float | None = key(
        "the height above the WGS84 ellipsoid", "417", None, ge=-500, le=20_000
    )
    diameter_m: float | None = key("the dish's diameter", "100", None, gt=0, le=10_000)
    pattern: TelescopePattern = key("the telescope's antenna pattern", '"ra1631"', Ra1631())
    min_elevation_deg: float = key(
        "the lowest elevation at which the telescope points", "5", 5.0, ge=0, lt=90
    )

    @classmethod
    def conflicts(cls, given: Given) -> Iterator[Conflict]:
        """Require a site, or coordinates and a dish."""
        if "site" not in given:
            sized = getattr(given.get("pattern", Ra1631()), "NEEDS_DIAMETER", False)
            needed = ["latitude_deg", "longitude_deg", *(["diameter_m"] if sized else [])]
            if lacking := ", ".join(name for name in needed if name not in given):
                yield "", f'has no site. Give site = "effelsberg" or the like, or {lacking}.'
            return
        for name in _POSITION:
            if name in given:
                yield (
                    name,
                    "the site already has its own position. Keep either site or the coordinates.",
                )
        if given["site"] is not None and not find_observatory(given["site"]):
            yield "site", f"unknown site. {_suggest_site(given['site'])}"

    def resolved(self) -> "TelescopeSettings":
        """Fill in the position and the diameter of a named site."""
        if self.site is None or (observatory := find_observatory(self.site)) is None:
            return self.model_copy(update={"height_m": self.height_m or 0.0})
        update = {name: float(getattr(observatory, name)) for name in _POSITION}
        diameter_m = self.diameter_m or float(observatory.diameter_m)
        return self.model_copy(
            update={**update, "site": observatory.name, "diameter_m": diameter_m}
        )

    def position(self) -> Site:
        """Give the position of the resolved telescope."""
        return Site(*(getattr(self, name) for name in _POSITION))

    def diameter_wavelengths(self, frequency_mhz: float) -> float | None:
        """Compute the resolved dish's D/λ, if the pattern depends on it."""
        if self.pattern.NEEDS_DIAMETER and self.diameter_m:
            return diameter_in_wavelengths(self.diameter_m, frequency_mhz)
        return None

    def antenna(self, frequency_mhz: float, tables: Tables) -> CircularPattern:
        """Make the resolved telescope's pattern at a frequency."""
        return self.pattern.build(tables, self.diameter_wavelengths(frequency_mhz) or 0.0)


def _suggest_site(typed: str) -> str:
    """Say where a site of a similar name is, since the ATA is an ocean away from the ATCA."""
    own = "latitude_deg, longitude_deg and diameter_m"
    if (near := closest(typed, BY_NAME)) is None:
        return f"Give {own}, or one of: {', '.join(each.name for each in OBSERVATORIES)}."
    site = BY_NAME[near]
    return (
        f'Did you mean "{near}"? It has a dish of {site.diameter_m:g} m, at latitude '
        f"{site.latitude_deg:.1f}° and longitude {site.longitude_deg:.1f}°. "
        f"For another site, give {own}."
    )
