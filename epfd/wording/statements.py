"""What a study assumes, and a sweep's table, in words for a terminal, a notebook or a page."""

from epfd.config.settings import Settings
from epfd.config.telescope import TelescopeSettings
from epfd.emission.model import EmissionModel
from epfd.itu.ra769 import Threshold
from epfd.records import Record
from epfd.times import format_utc
from epfd.wording.digits import Rounded, cell_loss, rounded
from epfd.wording.service import channels
from epfd.words import counted


def reservation(verdict: str, input_warnings: int) -> str:
    """Give the words that follow a pass whose inputs were warned of. Else return ""."""
    if verdict != "pass" or not input_warnings:
        return ""
    return f", but with {counted(input_warnings, 'warning')} about the inputs"


def emission(keys: EmissionModel, found: Record, reference_mhz: float | None) -> str:
    """Repeat how an emission was understood: its level in the reference bandwidth, and its gain."""
    width = f" in {reference_mhz:g} MHz" if reference_mhz else ""
    power_dbw, gain_dbi = found["power_dbw"], found.get("satellite_gain_max_dbi")
    parts = [keys.TITLE]
    if power_dbw is not None:
        parts.append(
            f"{power_dbw:.2f} dBW{width}" + " into each beam" * bool(keys.satellite_pattern)
        )
    elif (pfd_dbw_m2 := found.get("pfd_dbw_m2")) is not None:
        level = f"{pfd_dbw_m2:.2f} dB(W/m²){width}"
        parts.append(f"{level} at a ground cell" if keys.STEERS_BEAMS else f"up to {level}")
    parts += channels(keys, found)
    if gain_dbi is not None:
        parts.append(f"peak gain {gain_dbi:.2f} dBi")
    if keys.duty_db:
        parts.append(f"on for {100 * 10 ** (keys.duty_db / 10):.3g} % of the time")
    return ", ".join(parts)


def stated_unit(keys: EmissionModel) -> str:
    """Give the unit of the key that states the level, with its own distance and bandwidth."""
    name, _, unit = keys.stated_power()
    given = dict(keys)
    if name == "field_dbuv_m":
        width_mhz = given["field_bandwidth_mhz"]
        width = f"{1000 * width_mhz:g} kHz" if width_mhz < 1 else f"{width_mhz:g} MHz"
        return f"{unit} at {given['field_distance_m']:g} m in {width}"
    if name == "flux_density_jy":
        return f"{unit} at a range of {given['flux_density_range_km']:g} km"
    return f"{unit} in {keys.bandwidth_mhz:g} MHz" if keys.bandwidth_mhz and unit != "dB" else unit


def place(telescope: TelescopeSettings) -> str:
    """Name the site, or give its position."""
    site = telescope.position()
    return telescope.site or (
        f"{abs(site.latitude_deg):g}° {'NS'[site.latitude_deg < 0]}, "
        f"{abs(site.longitude_deg):g}° {'EW'[site.longitude_deg < 0]}"
    )


def assumptions(settings: Settings, threshold: Threshold, record: Record) -> dict[str, str]:
    """Describe the telescope, the threshold, the sampling and the path."""
    telescope, sampling = settings.telescope, settings.sampling
    width = f" in {threshold.bandwidth_mhz:g} MHz" if threshold.bandwidth_mhz else ""
    method = f"{sampling.time_step_s:g} s steps" if sampling.time_step_s else "true time integral"
    reused = f" ({record['reused_trials']:,} reused)" if record.get("reused_trials") else ""
    sized = telescope.diameter_wavelengths(settings.band.frequency_mhz)
    unsized = "isotropic" if telescope.pattern.name == "isotropic" else "a pattern of its own"
    dish = f"{telescope.diameter_m:g} m" if sized else unsized
    gain = "peak gain"
    if telescope.pattern.name == "station":
        dish = f"a station of {dish} with {counted(telescope.pattern.antennas, 'antenna')}"
        gain = "gain at the zenith"
    kind = "cell"
    if settings.tracking:
        kind = "tracked cell" if settings.tracking.grid else "tracked source"
    cells, starts = counted(record["cells"], kind), ""
    if sampling.pointings_per_start > 1:
        starts = f"{record['starts']:,}, each shared by {sampling.pointings_per_start} trials, "
    return {
        "Telescope": f"{place(telescope)}, {dish} at {settings.band.frequency_mhz:g} MHz, "
        f"{gain} {record['gain_max_dbi']:.2f} dBi",
        "Threshold": f"{round(threshold.pfd_dbw_m2, 2):g} dB(W/m²){width} ({threshold.origin}); "
        f"as EPFD {record['threshold_epfd_dbw_m2']:.2f}",
        "Sampling": f"{counted(record['trials'], 'trial')}{reused} "
        f"of {sampling.integration_s:g} s, {method}, "
        f"in {cells} above {telescope.min_elevation_deg:g}°",
        "Starts": f"{starts}in the {sampling.span_days:.4g} d "
        f"from {format_utc(sampling.period_s()[0])}, seed {sampling.seed}",
        **_surroundings(settings, record),
        **({"Weights": "equal for all cells"} if settings.criterion.weights == "equal" else {}),
    }


def _surroundings(settings: Settings, record: Record) -> dict[str, str]:
    air = settings.atmosphere
    present = {
        "atmospheric loss": air.zenith_loss_db or air.file or air.p676,
        "refraction": air.refraction,
        "terrain": settings.terrain,
    }
    text = ", ".join(name for name, there in present.items() if there)
    rows = {"Path": f"with {text}"} if text else {}
    drawn = record["trials"] * record["cells"]
    if (count := record.get("counted_integrations", drawn)) < drawn:
        rows["Counted"] = f"{count:,} of {drawn:,} integrations; the others point too low"
    return rows


def fleet(system: Record) -> str:
    """Say what a system's emitters are, and how many."""
    lost = system["satellites_lost"]
    orbiting = counted(system["satellites"], "satellite") + f" ({lost:,} lost in SGP4)" * (lost > 0)
    kinds = [orbiting] * (system["satellites"] > 0) + ["airborne emitters"] * system["airborne"]
    return " and ".join(kinds)


def loss_of(system: Record) -> Rounded:
    """Round the data loss of the pooled sky, in percent."""
    percent, interval = system["data_loss_percent"], system["data_loss_ci95_percent"]
    found = rounded(percent, interval, limit=system["criterion_percent"])
    return found._replace(value="none") if percent is None else found


def margin_of(system: Record, name: str) -> Rounded:
    """Round one of a system's margins, in dB."""
    return rounded(system[f"{name}_db"], system[f"{name}_ci95_db"], sign="+", limit=0)


def worst_cell_of(system: Record, starts: int) -> str:
    """Round the data loss of the worst sky cell, in percent."""
    percent = system["worst_cell_loss_percent"]
    return "none" if percent is None else cell_loss(percent, starts)
