"""Estimates have only the digits that their intervals support, and rounding misleads nobody."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from epfd.wording.digits import cell_loss, rounded, rounded_linear, service_percent


@pytest.mark.parametrize(
    ("value", "interval", "limit", "text"),
    [
        (-54.04, [-54.19, -53.91], None, "-54.0 (-54.2 to -53.9)"),
        (12.664, [12.651, 12.683], 2, "12.66 (12.65 to 12.69)"),
        (46.66, [39.69, 54.33], 2, "47 (39 to 55)"),
        (4.1, [2.04, 6.3], 2, "4.10 (2.04 to 6.30)"),  # a fail must not seem to reach 2 %
        (0.003, [0, 26.46], 2, "0.003 (0 to 27)"),  # nor a loss seem to be none
        (0.52, [0, 21], 2, "0.5 (0 to 21)"),
        (1.8, [0.2, 21], 2, "1.8 (0 to 21)"),
        (-0.3, [-3.2, 2.5], 0, "-0.3 (-4 to 3)"),
        (7.26, [None, 9.9], 0, "7 (unbounded to 10)"),
        (-21.61, [None, -21.6], 0, "-22 (unbounded to -21)"),  # an open end supports no decimal
        (None, [3.7, None], 0, "unbounded (3 to unbounded)"),
    ],
)
def test_the_digits_follow_the_interval(value, interval, limit, text):
    assert str(rounded(value, interval, limit=limit)) == text


@given(st.lists(st.floats(-200, 200).map(lambda each: round(each, 6)), min_size=3, max_size=3))
def test_the_written_interval_holds_the_true_one_and_keeps_its_sign(numbers):
    low, value, high = sorted(numbers)
    text = rounded(value, [low, high], limit=0)
    assert float(text.low) <= low + 1e-6 and float(text.high) >= high - 1e-6
    assert (float(text.low) > 0, float(text.high) < 0) == (low > 0, high < 0)


def test_a_linear_quantity_and_a_single_cell_are_rounded_too():
    assert str(rounded_linear(21413, [19876, 23111])) == "21400 (19800 to 23200)"
    assert str(rounded_linear(0.0412, [None, None])) == "0.041 (0.000 to unbounded)"
    assert [cell_loss(81.333, 300), cell_loss(2.1234, 10_000)] == ["81", "2.1"]


def test_a_part_of_the_service_never_looks_like_none_or_all_of_it():
    percents = [0, 0.0004, 0.1123, 2.76, 9.97, 19.08, 77.2, 91.43, 99.996, 100, None]
    texts = ["0", "0.0004", "0.11", "2.8", "10", "19", "77", "91.4", "99.996", "100", "none"]
    assert list(map(service_percent, percents)) == texts
