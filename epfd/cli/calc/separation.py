"""`epfd calc separation`: M.829's distances for mobile earth stations."""

from epfd.cli.output import show
from epfd.errors import InputError


def separation(
    *,
    eirp_dbw: float | None = None,
    table: bool = False,
    bandwidth_khz: float | None = None,
    telescope_gain_dbi: float | None = None,
    threshold_dbw: float | None = None,
    frequency_mhz: float | None = None,
    terminal_height_m: float | None = None,
    telescope_height_m: float | None = None,
    horizon_deg: float | None = None,
    horizon_km: float | None = None,
    time_percent: float | None = None,
    latitude_deg: float | None = None,
    refractivity: float | None = None,
    lapse_rate_per_km: float | None = None,
    json: bool = False,
) -> None:
    """Work out how far a mobile earth station or an aircraft must keep away (M.829).

    Parameters
    ----------
    eirp_dbw
        The terminal's EIRP towards the telescope.
    table
        Print M.829's Table 1 beside our distances instead.
    bandwidth_khz
        The emission's width; 4 if omitted. Only 20 kHz of it count.
    telescope_gain_dbi
        The gain towards the terminal; 0 if omitted.
    threshold_dbw
        The harmful power in 20 kHz; -220 if omitted.
    frequency_mhz
        From 1000 to 3000; 1660.25 if omitted.
    terminal_height_m
        Above the smooth Earth; 2 if omitted. For an aircraft, such as 10000.
    telescope_height_m
        Above the smooth Earth; 30 if omitted.
    horizon_deg
        The elevation of the telescope's horizon towards the terminal; 0 if omitted.
    horizon_km
        The distance to that horizon; 5 if omitted.
    time_percent
        For how much of the time the loss may fall short; 10 if omitted.
    latitude_deg
        The middle of the path; 45 if omitted.
    refractivity
        At sea level, P.452's N0; 325 if omitted.
    lapse_rate_per_km
        Its fall over the first kilometre, P.452's ΔN; 40 if omitted.
    json
        Print JSON instead of text.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    from epfd.cli.calc import separation_text as report
    from epfd.itu import m829

    def given_options(*names: str) -> dict[str, float]:
        return {name: given[name] for name in names if name in given}

    path = m829.GroundPath(**given_options(*m829.GroundPath.__dataclass_fields__))
    link = given_options("eirp_dbw", "bandwidth_khz", "telescope_gain_dbi", "threshold_dbw")
    if table:
        if fixed := [*link, *given_options("horizon_deg")]:
            raise InputError(f"Table 1 fixes --{fixed[0].replace('_', '-')}. Remove it or --table.")
        record = report.table_record(path)
        return show(record, lambda: report.describe_table(record), json)
    if eirp_dbw is None:
        raise InputError("Give the terminal's power, such as --eirp-dbw 0, or else --table.")
    record = report.separation_record(float(m829.required_loss_db(**link)), path)
    if threshold_dbw is None and not 1660 <= path.frequency_mhz <= 1670:
        record["warnings"].append(
            f"The {m829.THRESHOLD_DBW:g} dBW in {m829.CHANNEL_KHZ:g} kHz are M.829's, for "
            f"1660 MHz. Give --threshold-dbw for {path.frequency_mhz:g} MHz."
        )
    return show(record, lambda: report.describe_separation(record), json)
