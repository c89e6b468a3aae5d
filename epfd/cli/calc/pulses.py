"""`epfd calc pulses`: the data loss that weak pulses cause in short observations."""

import math

from epfd.cli.calc.common import format_number, labelled
from epfd.cli.output import show
from epfd.errors import InputError
from epfd.records import Record

_LINES = {
    "level_db": ("Mean over 2000 s", "{} dB against RA.769's level"),
    "shortest_harmful_period_s": ("Shortest harmful period", "{} s"),
    "pulse_excess_db": ("An observation with a pulse", "{} dB against its own harmful level"),
    "loss_percent": ("Observations lost", "{} %"),
    "worst_loss_for_observation_percent": ("Most lost at any period", "{} %"),
    "worst_loss_for_period_percent": ("Most lost at any length", "{} %, at RA.769's level"),
    "worst_pulse_db": ("One pulse in 2000 s", "{} dB against the noise, at RA.769's level"),
    "synchronising_gain_db": ("Gain from synchronising", "{} dB"),
}


def pulses(
    *,
    observation_s: float | None = None,
    period_s: float | None = None,
    width_s: float | None = None,
    level_db: float | None = None,
    peak_db: float | None = None,
    json: bool = False,
) -> None:
    """Show what pulses cost in observations shorter than 2000 s, by RA.1513.

    Parameters
    ----------
    observation_s
        The length of one observation.
    period_s
        The time from one pulse to the next.
    width_s
        The length of a pulse.
    level_db
        The mean pfd over 2000 s less RA.769's level; 0 if omitted.
    peak_db
        In place of that: the pfd during a pulse less RA.769's level. It needs period and width.
    json
        Print JSON instead of text.
    """
    from epfd.itu import ra1513
    from epfd.itu.ra769 import REFERENCE_INTEGRATION_S

    if period_s is None and (observation_s is None or width_s is not None):
        raise InputError("Give --period-s, or --observation-s alone. Try both: 300 and 20.")
    figures: Record = {}
    if period_s is not None:
        figures["worst_loss_for_period_percent"] = ra1513.worst_pulse_loss_percent(period_s)
        if width_s is not None:
            figures["synchronising_gain_db"] = ra1513.synchronising_gain_db(period_s, width_s)
    if peak_db is not None:
        if level_db is not None or period_s is None or width_s is None:
            raise InputError("--peak-db needs --period-s and --width-s, and replaces --level-db.")
        # A rare pulse counts in full in the 2000 s that contain it.
        spans_s = (min(each, REFERENCE_INTEGRATION_S) for each in (period_s, width_s))
        level_db = float(ra1513.continuous_level_db(peak_db, *spans_s))
    figures["level_db"] = level_db = float(ra1513.check_level(level_db or 0.0))

    if observation_s is not None and width_s is not None and 0 < observation_s < width_s:
        raise InputError(
            "--width-s is longer than --observation-s. RA.1513's formulae are for pulses that fit "
            "into one observation. Give a longer one, or leave it out."
        )
    if observation_s is not None:
        shortest_s = float(ra1513.shortest_harmful_period_s(observation_s, level_db))
        figures["shortest_harmful_period_s"] = shortest_s
        worst_fraction = observation_s / max(shortest_s, observation_s)
        figures["worst_loss_for_observation_percent"] = 100 * worst_fraction
        figures["worst_pulse_db"] = ra1513.worst_pulse_db(observation_s)
        if period_s is not None:
            figures["pulse_excess_db"] = ra1513.pulse_excess_db(period_s, observation_s, level_db)
            figures["loss_percent"] = ra1513.pulse_loss_percent(period_s, observation_s, level_db)

    warnings = []
    if level_db > 0:
        warnings.append(
            f"The mean is {format_number(level_db)} dB above RA.769's level, so every "
            "integration of 2000 s that holds a pulse is lost. The 40 s rule does not apply."
        )
    found = {name: float(each) for name, each in figures.items() if math.isfinite(each)}
    given = {"observation_s": observation_s, "period_s": period_s, "width_s": width_s}
    record = {**given, **dict.fromkeys(_LINES), **found, "warnings": warnings}
    show(record, lambda: _describe(record), json)


def _describe(record: Record) -> str:
    """Format the results that the given options allow as text."""
    period_s, observation_s = record["period_s"], record["observation_s"]
    title = "Pulses" + (f" every {period_s:g} s" if period_s else "")
    title += f", in observations of {observation_s:g} s" if observation_s else ""
    rows = {
        label: text.format(format_number(record[name]))
        for name, (label, text) in _LINES.items()
        if record[name] is not None
    }
    lines = [f"{title} (RA.1513-2, § 3.4):", labelled(rows)]
    if observation_s and record["shortest_harmful_period_s"] is None:
        lines.append("At this level no period is harmful.")
    if period_s and period_s <= 40 and record["level_db"] <= 0:
        lines.append("Up to a period of 40 s, no length of observation loses more than 2 %.")
    return "\n".join(lines)
