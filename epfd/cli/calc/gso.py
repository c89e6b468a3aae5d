"""`epfd calc gso`: the geostationary arc from a site, and the sky lost to its satellites."""

from dataclasses import asdict
from typing import Literal

from epfd.cli.calc.common import MaybeNumbers, labelled, tabulate
from epfd.cli.output import show
from epfd.errors import InputError
from epfd.records import Record

_TRACK_POINTS = 13
_MAX_SATELLITES = 1000
_MAX_LISTED = 20


def gso(
    *,
    site: str | None = None,
    latitude_deg: float | None = None,
    longitude_deg: float | None = None,
    height_m: float | None = None,
    satellite_longitude_deg: MaybeNumbers = None,
    spacing_deg: float | None = None,
    level_db: MaybeNumbers = None,
    min_elevation_deg: float = 5.0,
    pattern: Literal["sa509", "ra1631"] = "sa509",
    json: bool = False,
) -> None:
    """Show the geostationary arc from a site, and the sky lost to satellites on it.

    Parameters
    ----------
    site
        An observatory's name, as in a study.
    latitude_deg
        In place of the name: the WGS84 latitude.
    longitude_deg
        With it: the longitude, east positive.
    height_m
        With it: the height; 0 if omitted.
    satellite_longitude_deg
        The satellites' longitudes, east positive.
    spacing_deg
        In place of those: satellites this far apart all round, from longitude 0.
    level_db
        Their pfd at the site less RA.769's level, for all or for each; 0 if omitted.
    min_elevation_deg
        The lowest pointing; 5 if omitted.
    pattern
        The telescope's side lobes; sa509, as in the texts, if omitted.
    json
        Print JSON instead of text.
    """
    import numpy as np

    from epfd.config.telescope import TelescopeSettings
    from epfd.itu import gso as arc
    from epfd.itu.arguments import within
    from epfd.schema.checking import Checker

    place = {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg, "height_m": height_m}
    if site is None and None in (latitude_deg, longitude_deg):
        raise InputError(
            "Give --site effelsberg or the like, or --latitude-deg and --longitude-deg."
        )
    checker = Checker("The site")
    telescope = checker.read(TelescopeSettings, {"site": site, **place, "pattern": "isotropic"})
    checker.raise_if_errors()
    assert telescope is not None
    telescope = telescope.resolved()
    position = telescope.position()
    at = position.latitude_deg, position.longitude_deg, position.height_m

    longitudes_deg = satellite_longitude_deg or []
    if spacing_deg is not None:
        if longitudes_deg:
            raise InputError("Keep either --spacing-deg or --satellite-longitude-deg.")
        within("spacing_deg", spacing_deg, 360 / _MAX_SATELLITES, 360)
        longitudes_deg = np.arange(0, 360 - 1e-9, spacing_deg).tolist()
    if level_db and not longitudes_deg:
        raise InputError("--level-db needs satellites. Give --satellite-longitude-deg as well.")

    def lost_percent(summed: bool) -> float | None:
        sky: Record = {"min_elevation_deg": min_elevation_deg, "pattern": pattern, "summed": summed}
        found = arc.sky_lost_percent(longitudes_deg, *at, level_db=level_db or 0, **sky)
        return found if longitudes_deg else None

    def points(track: arc.Track) -> list[Record]:
        rounded = np.round(np.transpose(track), 6) + 0.0
        return [dict(zip(track._fields, each, strict=True)) for each in rounded.tolist()]

    record = {
        "site": telescope.site,
        **asdict(position),
        "min_elevation_deg": min_elevation_deg,
        "pattern": pattern,
        "allowance_db": arc.ALLOWANCE_DB,
        "separation_deg": arc.SEPARATION_DEG,
        "sky_near_arc_percent": arc.sky_near_arc_percent(
            position.latitude_deg, position.height_m, min_elevation_deg=min_elevation_deg
        ),
        "sky_lost_percent": lost_percent(summed=True),
        "sky_lost_singly_percent": lost_percent(summed=False),
        "satellites": points(arc.look(longitudes_deg, *at)),
        "track": points(arc.track(*at, points=181 if json else _TRACK_POINTS)),
        "warnings": [],
    }
    show(record, lambda: _describe(record), json)


def _describe(record: Record) -> str:
    """Format the arc, the satellites and the lost sky as text."""
    place = record["site"] or f"{record['latitude_deg']:g}° N, {record['longitude_deg']:g}° E"
    if not record["track"]:
        return f"The geostationary arc is under the horizon at {place}."
    headings = {
        "longitude_deg": "Longitude °",
        "azimuth_deg": "Azimuth °",
        "elevation_deg": "Elevation °",
        "hour_angle_deg": "Hour angle °",
        "declination_deg": "Declination °",
    }
    rows = {
        f"Within {record['separation_deg']:g}° of the arc": (
            f"{record['sky_near_arc_percent']:.1f} %. To observe outside it, RA.769 asks for "
            f"levels {record['allowance_db']:g} dB lower"
        )
    }
    parts = [f"The geostationary arc from {place}:\n{tabulate(record['track'], headings)}"]
    if satellites := record["satellites"]:
        visible = [each for each in satellites if each["elevation_deg"] > 0]
        if 0 < len(visible) <= _MAX_LISTED:
            parts.append(f"The satellites above the horizon:\n{tabulate(visible, headings)}")
        rows["Lost to the satellites"] = (
            f"{record['sky_lost_percent']:.1f} %, with {len(visible)} of {len(satellites)} in view"
        )
        rows["Without adding their powers"] = f"{record['sky_lost_singly_percent']:.1f} %"
    parts.append(f"Of the sky above {record['min_elevation_deg']:g}°:\n{labelled(rows)}")
    return "\n\n".join(parts)
