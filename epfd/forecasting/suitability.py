"""Whether a study can judge a scan, and what else makes a forecast doubtful."""

from collections.abc import Iterator

import numpy as np

from epfd.forecasting.element_age import real_epochs_s
from epfd.forecasting.pointing import AxisTrack
from epfd.forecasting.scan import SHORTEST_SCAN_S, Scan, Schedule
from epfd.orbits.elements import Elements
from epfd.orbits.site import Site, angles_deg
from epfd.study.study import Study
from epfd.times import format_utc
from epfd.words import counted

_OTHER_SITE_KM = 5.0
_SAME_PLACE_KM = 0.2  # moves a satellite at 550 km by 0.02°
_SAME_DISH = 0.05
_DRAWN = {
    "active_fraction": ("which satellites radiate and have their crossings listed", "remove it"),
    "detections": ("each satellite's level", "give the highest level in place of that table"),
}


def why_unsuited(study: Study, scan: Scan) -> str | None:
    """Say why a scan is none of this study's, if it is not."""
    if scan.site and (apart_km := _apart_km(scan.site, study.pointing_plan.site)) > _OTHER_SITE_KM:
        return f"it is at another site, {apart_km:,.0f} km from the study's"
    band = study.reference_band
    low_mhz, high_mhz = band.edges_mhz() if band.bandwidth_mhz else (band.frequency_mhz,) * 2
    if scan.band_mhz and (scan.band_mhz[1] < low_mhz or high_mhz < scan.band_mhz[0]):
        return (
            f"it observes at {_band(*scan.band_mhz)}, outside the study's band of "
            f"{_band(low_mhz, high_mhz)}"
        )
    if scan.integration_s < SHORTEST_SCAN_S:
        return f"its slew of {scan.slew_s:g} s leaves no time on the source"
    return None


def why_hidden(study: Study, scan: Scan, axis: AxisTrack) -> str | None:
    """Say when the source is under the horizon or the skyline, if it ever is."""
    surroundings = study.pointing_plan.surroundings
    azimuth_deg, elevation_deg = angles_deg(axis.axes.T)
    hidden = elevation_deg < surroundings.horizon_deg(azimuth_deg)
    if not hidden.any():
        return None
    where = f"under the {'horizon' if surroundings.terrain is None else 'skyline'}"
    if hidden.all():
        return f"it points {where}, at an elevation of {elevation_deg.max():.1f}° or less"
    first, last = (format_utc(scan.on_source_s + each) for each in axis.times_s[hidden][[0, -1]])
    return f"it points {where} between {first} and {last}"


def drawn_keys(study: Study) -> Iterator[tuple[str, str]]:
    """Find the keys that give each satellite a random level, with their groups' titles."""
    for group in study.settings.groups:
        given = group.keys.emission.model_dump(exclude_defaults=True)
        yield from ((group.title, name) for name in _DRAWN if name in given)


def about_study(study: Study, schedule: Schedule) -> Iterator[str]:
    """Warn of what suits a statistical study but no forecast, and of another telescope."""
    if study.settings.sampling.time_step_s:
        yield "A forecast always uses the true time integral, so it ignores sampling.time_step_s."
    for group, fleet in study.groups_and_fleets:
        made_up = "so their crossings show what is typical, not what will happen."
        if not isinstance(fleet, Elements):
            yield f"{group.title}: its flights follow the study's own timetable, {made_up}"
            continue
        if count := int(np.isnan(real_epochs_s(fleet)).sum()):
            yield (
                f"{group.title}: the positions of {counted(count, 'satellite')} are made up, "
                f"{made_up} Give current elements for a real forecast."
            )
        if not group.keys.drag and count < len(fleet):
            yield (
                f"{group.title}: drag = false moves satellites away from where their elements put "
                "them. Remove it for a forecast."
            )
    for title, name in drawn_keys(study):
        yield (
            f"{title}: {name} draws at random {_DRAWN[name][0]}, so no scan counts as clean. "
            f"For the worst case, {_DRAWN[name][1]}."
        )
    scans = [each for each in schedule.scans if why_unsuited(study, each) is None]
    yield from _about_telescope(study, scans)


def _about_telescope(study: Study, scans: list[Scan]) -> Iterator[str]:
    telescope = study.settings.telescope
    for site in dict.fromkeys(each.site for each in scans):
        if site and (apart_km := _apart_km(site, study.pointing_plan.site)) > _SAME_PLACE_KM:
            dish = f" and diameter_m = {telescope.diameter_m:g}" if telescope.diameter_m else ""
            yield (
                f"The schedule's site is {apart_km:.1f} km from the study's, which is used. That "
                f"moves a satellite at 550 km by up to {np.degrees(apart_km / 550):.2f}°. If the "
                f"schedule is right, give [telescope] latitude_deg = {site.latitude_deg:.8g}, "
                f"longitude_deg = {site.longitude_deg:.9g}, height_m = {site.height_m:g}{dish}, "
                "and no site."
            )
            break
    if telescope.diameter_m and telescope.pattern.NEEDS_DIAMETER:
        for diameter_m in dict.fromkeys(each.diameter_m for each in scans):
            if diameter_m and abs(diameter_m / telescope.diameter_m - 1) > _SAME_DISH:
                yield (
                    f"The schedule has a dish of {diameter_m:g} m, but the study's "
                    f"{telescope.diameter_m:g} m are used. If the schedule is right, add "
                    f"--set telescope.diameter_m={diameter_m:g}"
                )
                break


def _apart_km(first: Site, second: Site) -> float:
    here_km, there_km = (each.geocentric_km @ each.rotation_from_earth for each in (first, second))
    return float(np.linalg.norm(here_km - there_km))


def _band(low_mhz: float, high_mhz: float) -> str:
    return f"{low_mhz:.8g} MHz" if low_mhz == high_mhz else f"{low_mhz:.8g} to {high_mhz:.8g} MHz"
