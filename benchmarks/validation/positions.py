"""epfd's positions against the published SGP4 verification cases."""

from importlib.metadata import version

import numpy as np
from verification import FITTED_RAD, PROPAGATED_M, WINDOW_S, Case, Errors, measure, read_cases

import epfd
from validation.page import Bench, Section, table, verdict

_DEEP_SPACE_MINUTES = 225  # SGP4 takes longer periods as deep space
_ECCENTRIC = 0.5


def section(bench: Bench) -> Section:
    cases, refused, kinds = read_cases(), [], {}
    for case in cases:
        try:
            errors = measure(case)
        except epfd.InputError:
            refused.append(case)
        else:
            kinds.setdefault(_kind(case), []).append((case, errors))
    rows = [_row(kind, kinds[kind]) for kind in sorted(kinds, reverse=True)]
    found = [pair for pairs in kinds.values() for pair in pairs]
    failing = [
        errors.drops_at_failure for _, errors in found if errors.drops_at_failure is not None
    ]
    justified = all(case.failure_minutes is not None for case in refused) and all(
        errors.complete for case, errors in found if case.failure_minutes is None
    )
    return Section.of(
        "Positions against the SGP4 verification cases",
        f"""sgp4 {version("sgp4")} ships the {len(cases)} cases of AIAA 2006-6753, with the
        positions that they must give. *Propagated* is the TLE as epfd reads and propagates it, and
        must be within {PROPAGATED_M} m. epfd calls that same package, so this checks the reading,
        the epochs and the constants. *Fitted* is the polynomial track that the sum uses, in a
        window of {WINDOW_S:g} s, against the published position as Skyfield turns it into a site's
        horizon frame. Seen from right below the satellite, it must be within
        {FITTED_RAD * 1e6:g} µrad.""",
        table(
            ["Orbits", "Cases", "Positions", "Propagated, m", "Fitted, m", "Fitted, µrad", "Check"],
            [(*cells, verdict(passed)) for *cells, passed in rows],
        ),
        f"""{len(failing) + len(refused)} published runs end in an error, through decay or by
        design. epfd refuses to read {len(refused)}, and drops the satellite by then in
        {sum(failing)} of the other {len(failing)}: {verdict(all(failing))}. It drops a satellite
        sooner than SGP4 does, at 80 km or when it runs away, and for the whole window. So
        {sum(np.isnan(errors.fitted_m).sum() for _, errors in found)} of the positions above have
        no track. None of those may be in a run that ends well: {verdict(justified)}.""",
        passed=all(row[-1] for row in rows) and all(failing) and justified,
    )


def _kind(case: Case) -> str:
    second = case.lines.splitlines()[1]
    if 1440 / float(second[52:63]) < _DEEP_SPACE_MINUTES:
        return "Near the Earth"
    eccentric = float(f".{second[26:33]}") > _ECCENTRIC
    return f"Deep space, eccentricity {'over' if eccentric else 'up to'} {_ECCENTRIC}"


def _row(kind: str, pairs: list[tuple[Case, Errors]]) -> tuple[object, ...]:
    propagated_m, fitted_m, fitted_rad = (
        np.nanmax(np.concatenate([getattr(errors, name) for _, errors in pairs]))
        for name in ("propagated_m", "fitted_m", "fitted_rad")
    )
    return (
        kind,
        len(pairs),
        sum(len(case.minutes) for case, _ in pairs),
        *(f"{each:.3f}" for each in (propagated_m, fitted_m, 1e6 * fitted_rad)),
        propagated_m <= PROPAGATED_M and fitted_rad <= FITTED_RAD,
    )
