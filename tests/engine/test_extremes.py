"""A quick share of docs/validation.md: the SGP4 verification cases, and some extreme studies."""

import warnings

import numpy as np
import pytest
from extremes import draw_case, slow_values
from samples import build
from scenes import study_of
from verification import FITTED_RAD, PROPAGATED_M, measure, read_cases

import epfd

NO_ORBIT = 33334  # a made-up case, of one revolution in 274 years
CASES = read_cases()


@pytest.mark.parametrize(
    "case", [each for each in CASES if each.number != NO_ORBIT], ids=lambda case: str(case.number)
)
def test_positions_match_the_sgp4_verification_cases(case):
    errors = measure(case)
    assert np.nanmax(errors.propagated_m) <= PROPAGATED_M
    assert not (errors.fitted_rad > FITTED_RAD).any()
    assert errors.complete if case.failure_minutes is None else errors.drops_at_failure


def test_the_verification_case_without_an_orbit_is_refused():
    (case,) = (each for each in CASES if each.number == NO_ORBIT)
    with pytest.raises(epfd.InputError, match="mean_motion_rev_day"):
        measure(case)


@pytest.mark.parametrize(
    ("number", "site", "orbit", "integration_s", "ratio"),
    [
        (236, "a pole", "very low", 36_000, 12_863.4),
        (40, "the date line", "low", 2000, 13_789.2),
        (48, "the date line", "Molniya", 10, 584.5),
        (60, "under a satellite", "medium", 10, 3),
        (68, "under a satellite", "Molniya", 36_000, 100_000),
        (52, "the date line", "eccentric", 2000, 100_000),
    ],
)
def test_extreme_studies_match_the_slow_implementation(number, site, orbit, integration_s, ratio):
    case = draw_case(number)
    assert (case.site, case.orbit) == (site, orbit)
    assert (case.integration_s, case.ratio) == (integration_s, ratio)
    *pointings, expected = slow_values(case)
    assert np.isfinite(expected).all()
    study = study_of(case.messages, case.place, ratio, integration_s=integration_s)
    assert epfd.evaluate(study, case.start, *pointings)[0] == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("ratio", "warning"),
    [(0.5, "0.5."), (3, None), (100_000, None), (110_000, "110,000.")],
)
def test_a_dish_beyond_the_checked_range_is_warned_of(ratio, warning):
    study = build(
        telescope={"site": "effelsberg", "diameter_m": ratio / 100},
        band={"frequency_mhz": 29_979.2458, "threshold_pfd_dbw_m2": -150},
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        epfd.evaluate(study, "2026-01-01T00:00:00Z", 0, 90)
    found = [text for each in caught if "D/λ" in (text := str(each.message))]
    beginning = f"The dish's diameter in wavelengths, D/λ, is {warning}"
    assert [text.startswith(beginning) for text in found] == [True] * bool(warning)
