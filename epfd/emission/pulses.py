"""When pulses may be taken as continuous at their mean power (RA.1513-2, § 3.4.5)."""

from collections.abc import Iterator

from epfd.schema.section import Conflict, Given

_LONGEST_PERIOD_S = 40  # § 3.4.6
_INSTEAD = 'To follow each pulse, use model = "python".'


def pulse_conflicts(given: Given) -> Iterator[Conflict]:
    """Require a width and a period together, and no duty cycle beside them."""
    names = "pulse_width_s", "pulse_period_s"
    for name, other in (names, names[::-1]):
        if other in given and name not in given:
            yield (
                name,
                f"missing. {other} needs it. You can also give duty_cycle in place of both keys.",
            )
    width_s, period_s = map(given.get, names)
    if not (width_s and period_s):
        return
    if given.get("duty_cycle", 1) != 1:
        yield "duty_cycle", "follows from pulse_width_s and pulse_period_s already. Remove it."
    if width_s > period_s:
        yield "pulse_width_s", f"is longer than the period of {period_s:g} s. Shorten it."
    if period_s > _LONGEST_PERIOD_S:
        limit = f"RA.1513 takes pulses as continuous only up to a period of {_LONGEST_PERIOD_S} s."
        yield "pulse_period_s", f"{limit} {_INSTEAD}"


def pulse_warnings(
    width_s: float, period_s: float, crossing_s: float, integration_s: float
) -> Iterator[str]:
    """Warn if the gaps between pulses are long beside an integration or a beam crossing."""
    gap_s = period_s - width_s
    if gap_s > 0.02 * integration_s:  # one pulse more or less is then over 0.1 dB
        reason = f"an integration lasts only {integration_s:g} s"
    elif gap_s > 0.75 * crossing_s:  # pulses sample the beam, as time steps do
        reason = f"an emitter can cross the beam in {crossing_s:.2g} s"
    else:
        return
    yield (
        f"its pulses are {gap_s:.3g} s apart, and {reason}. The model treats them as a continuous "
        "signal. That gives the right mean EPFD but not the right spread, so the data loss can be "
        f"wrong. {_INSTEAD}"
    )
