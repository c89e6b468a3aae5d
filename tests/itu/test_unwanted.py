"""RA.611 and RA.517, against their own numbers, closed forms and sampled signals."""

import numpy as np
import pytest
from reference import sinc2_area

from epfd import InputError
from epfd.itu import ra517, ra611
from epfd.itu.ra611 import Butterworth, FilterTable, Mask, Transmitter

EXAMPLE = Transmitter(1615, 10 * np.log10(40), 10)


def db(power):
    return 10 * np.log10(power)


def test_the_example_of_ra611_is_38_db_over_the_threshold():
    pfd_dbw_m2 = ra611.pfd_dbw_m2(EXAMPLE.power_dbw_between([1400, 1660], [1427, 1670]), 400)
    assert pfd_dbw_m2[0] + 180 == pytest.approx(38, abs=0.5)
    assert pfd_dbw_m2[1] + 181 > 45  # "considerably higher"


def test_sidebands_are_36_db_down_at_ten_widths_of_the_main_lobe():
    peak, lobe = EXAMPLE.density_dbw_hz([1615, 1615 + 205])
    assert peak == pytest.approx(db(40 / 10e6))
    assert peak - lobe == pytest.approx(36, abs=0.25)


@pytest.mark.parametrize(
    ("rate_mhz", "low_mhz", "high_mhz"),
    [
        (10, 1400, 1427),
        (10, 1419.99, 1420.01),
        (10, 1604.99, 1605.01),  # a line channel on a null
        (10, 1614.999, 1615.002),
        (0.025, 1610.6, 1613.8),
        (0.0013, 1400, 1427),  # 20,000 lobes
        (0.0013, 1, 3000),
        (1, 1679.3, 1745.9),
    ],
)
def test_band_power_equals_the_sine_integral(rate_mhz, low_mhz, high_mhz):
    expected = sinc2_area((low_mhz - 1615) / rate_mhz, (high_mhz - 1615) / rate_mhz)
    found_dbw = Transmitter(1615, 0, rate_mhz).power_dbw_between(low_mhz, high_mhz)
    assert found_dbw == pytest.approx(db(expected), abs=1e-3)


@pytest.mark.parametrize(("exponent", "area"), [(2, 1), (4, 2 / 3), (6, 11 / 20)])
def test_any_exponent_keeps_the_total_power(exponent, area):
    smooth = Transmitter(1615, 0, 1e-3, exponent=exponent)
    assert smooth.density_dbw_hz(1615) == pytest.approx(-db(1e3 * area), abs=1e-6)
    assert smooth.power_dbw_between(0, 3000) == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("exponent", [2, 2.5, 7, 20])
@pytest.mark.parametrize(
    "filter",
    [
        None,
        Butterworth(1615, 20, 30),
        Butterworth(1615, 4, 4, max_loss_db=45),
        FilterTable([1590, 1600, 1600.001, 1612], [0, 150, 3, 200]),
    ],
)
def test_band_power_equals_a_fine_sum_of_the_density(exponent, filter):
    transmitter = Transmitter(1615, 0, 0.02, exponent=exponent, filter=filter)
    at_mhz = 1585 + (np.arange(270_000) + 0.5) * 1e-4
    expected_dbw = db((10 ** (transmitter.density_dbw_hz(at_mhz) / 10)).sum() * 100)
    assert transmitter.power_dbw_between(1585, 1612) == pytest.approx(expected_dbw, abs=0.005)


def test_butterworth_equals_scipys_design():
    from scipy import signal

    at_mhz = np.array([700, 1413.5, 1600, 1605, 1615, 1625, 1660, 3230])
    design = signal.butter(5, [1605, 1625], "bandpass", analog=True, output="zpk")
    expected_db = -2 * db(abs(signal.freqs_zpk(*design, at_mhz)[1]))
    assert Butterworth(1615, 20, 5).loss_db(at_mhz) == pytest.approx(expected_db, abs=1e-6)
    assert Butterworth(1615, 20, 5, 60).loss_db(700) == 60


def test_a_mask_replaces_the_sidebands():
    masked = Transmitter(1615, 10, 10, mask=Mask([5, 25, 45], [0, -20, -60]))
    assert masked.power_dbw_between(1610, 1620) == pytest.approx(10)
    assert masked.power_dbw_between(1400, 1427) == pytest.approx(db(27) - 60)
    slope = db((1 - 0.01) / (np.log(10) / 10))  # 1 dB a megahertz
    assert masked.power_dbw_between([1590, 1620], [1610, 1640]) == pytest.approx([slope] * 2)
    lopsided = Transmitter(1615, 10, 10, mask=Mask([-9, 0, 9], [-30, 0, -50]))
    assert lopsided.density_dbw_hz([1500, 1700]) == pytest.approx([-90, -110])


def test_harmonics_are_stated_at_the_output_and_bpsk_makes_the_even_ones_tones():
    shared = {"harmonics_dbc": [-60, -70], "filter": Butterworth(710, 8, 6)}
    bpsk, qpsk = (Transmitter(710, 30, 4, modulation=m, **shared) for m in ("bpsk", "qpsk"))
    assert bpsk.power_dbw_between(1419.99, 1420.01) == pytest.approx(-30, abs=1e-3)
    assert qpsk.power_dbw_between(1419.99, 1420.01) == pytest.approx(-30 + db(0.02 / 4), abs=1e-3)
    assert bpsk.power_dbw_between(2126, 2134) == pytest.approx(
        -40 + db(sinc2_area(-1, 1)), abs=1e-3
    )


def sampled_dbw(amplitudes, frequencies, order, coefficient):
    """By frequency, the powers out of the term coefficient × v^order. A tone's is A² / 2."""
    phase = 2 * np.pi * np.arange(4096) / 4096
    volts = np.asarray(amplitudes) @ np.cos(np.outer(frequencies, phase))
    return db(np.abs(np.fft.rfft(coefficient * volts**order) / 2048) ** 2 / 2 + 1e-99)


@pytest.mark.parametrize(("order", "two_tone"), [(2, 1), (3, 3 / 4), (5, 5 / 8)])
def test_products_equal_those_of_a_sampled_polynomial(order, two_tone):
    frequencies, amplitudes = [211, 283, 397], np.array([0.01, 0.02, 0.005])
    intercept_dbw = db((two_tone * 0.3) ** (-2 / (order - 1)) / 2)
    products = ra517.intermodulation_products(
        frequencies, db(amplitudes**2 / 2), {order: intercept_dbw}
    )
    expected_dbw = sampled_dbw(amplitudes, frequencies, order, 0.3)
    assert len(products) == {2: 9, 3: 19, 5: 51}[order]  # half of 4n² + 2 lattice points
    for each in products:
        assert each.power_dbw == pytest.approx(expected_dbw[int(each.frequency_mhz)], abs=1e-6)


def test_transmitter_intermodulation_has_its_stated_level_and_passes_the_filter():
    def level_dbw(at_mhz, carriers_mhz, **more):
        transmitter = Transmitter(carriers_mhz, 10, 0, **more)
        return transmitter.power_dbw_between(at_mhz - 0.01, at_mhz + 0.01)

    two, three, levels = [1530, 1640], [1530, 1640, 1551], {"intermodulation_dbc": [-30, -45]}
    assert level_dbw(1420, two, **levels) == pytest.approx(-20)
    assert level_dbw(1310, two, **levels) == pytest.approx(-35)
    assert level_dbw(1530 + 1551 - 1640, three, **levels) == pytest.approx(-20 + db(4))
    flat = FilterTable([1420, 1500], [25, 0])
    assert level_dbw(1420, two, filter=flat, **levels) == pytest.approx(-45)
    assert level_dbw(3170, two, harmonics_dbc=[-60]) == pytest.approx(-50 + db(4))
    assert level_dbw(1421, two, **levels) == -np.inf


def test_the_receivers_filter_lowers_the_carriers_before_they_mix():
    products = ra517.intermodulation_products(
        [1430, 1440], -80, {3: -40}, input_filter=FilterTable([1430, 1440], [10, 20])
    )
    inside_dbw = ra517.products_dbw_between(products, 1400, 1427)
    (found,) = np.flatnonzero(np.isfinite(inside_dbw))
    assert products[found].formula == "2 f1 - f2"
    assert inside_dbw[found] == pytest.approx(2 * -90 - 100 + 2 * 40)


def test_leakage_is_what_passes_the_skirt_from_outside_the_band():
    skirt = Butterworth(1413.5, 27, 3)
    x = (1450 - 1400 * 1427 / 1450) / 27
    assert ra517.leakage_dbw(Transmitter(1450, 7, 0), skirt, 1400, 1427) == pytest.approx(
        7 - db(1 + x**6)
    )
    for inside_mhz in (1400, 1410):
        assert ra517.leakage_dbw(Transmitter(inside_mhz, 7, 0), skirt, 1400, 1427) == -np.inf
    flat = FilterTable([1, 2], [30, 30])
    outside = sinc2_area(-161.5, 161.5) - sinc2_area(-1, 1)
    assert ra517.leakage_dbw(EXAMPLE, flat, 1605, 1625) == pytest.approx(
        db(40 * outside) - 30, abs=1e-3
    )


def test_the_tables_are_read_both_ways():
    threats = ra611.harmonic_threats(band_mhz=15_375)
    assert {(each.service, each.harmonic) for each in threats} == {
        ("fixed-satellite (space-to-Earth)", 2),
        ("mobile except aeronautical mobile", 2),
        ("aeronautical radionavigation", 3),
    }
    television = ra611.harmonic_threats(transmitter_mhz=(470, 790), service="Broadcasting")
    assert {(each.band_mhz[0], each.harmonic) for each in television} == {
        (1400, 2), (1400, 3), (1610.6, 3), (1660, 3)
    }  # fmt: skip
    (downlink,) = ra517.adjacent_threats(transmitter_mhz=11_000)
    assert (downlink.band_mhz, downlink.primary) == ((10_600, 10_700), True)
    below = ra517.adjacent_threats(band_mhz=1420)
    assert [(each.service, each.service_regions) for each in below] == [
        ("radiolocation", ""), ("mobile", "1")
    ]  # fmt: skip
    assert not ra517.adjacent_threats(transmitter_mhz=10_570)[0].primary


def test_the_tables_are_whole_and_adjacent_bands_touch():
    harmonic, adjacent = ra611.harmonic_threats(), ra517.adjacent_threats()
    assert len({(each.band_mhz, each.harmonic) for each in harmonic}) == 2 * 28
    assert len({each.band_mhz for each in adjacent}) == 20
    apart = {e.transmitter_mhz for e in adjacent if not {*e.band_mhz} & {*e.transmitter_mhz}}
    assert apart == {(1656.5, 1660.5)}  # shared with radio astronomy: see M.829
    assert {each.band_mhz[0] for each in adjacent if each.doubt} == {322, 1610.6}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Transmitter(np.nan, 0, 1), "frequency_mhz is nan"),
        (lambda: Transmitter([], 0, 1), "number of carriers"),
        (lambda: Transmitter(1615, 0, 10e6), "symbol_rate_mhz is 1e"),
        (lambda: Transmitter(1615, 0, 1, exponent=1), "exponent is 1"),
        (lambda: Transmitter(1615, 0, 1, harmonics_dbc=[60]), "harmonics_dbc is 60"),
        (lambda: Transmitter(1615, 0, 1, harmonics_dbc=-60), "should be a list"),
        (lambda: Transmitter(1615, 0, 1, intermodulation_dbc=[-30]), "two carriers"),
        (lambda: Transmitter(1615, 0, 0, mask=Mask([0, 1], [0, -9])), "symbol_rate_mhz is 0"),
        (lambda: EXAMPLE.power_dbw_between(1427, 1400), "lower first"),
        (lambda: Mask([5, 10], [-25, -40]), "never reaches 0 dB"),
        (lambda: Mask([-9, 0], [-25, 0]), "no upper side"),
        (lambda: FilterTable([1, 2], [0, -40]), "loss_db is -40"),
        (lambda: Butterworth(1615, 20, 2.5), "whole number"),
        (lambda: ra611.pfd_dbw_m2(0, -1), "distance_km is -1"),
        (lambda: ra611.harmonic_threats(service="brodcasting"), 'mean "broadcasting"'),
        (lambda: ra517.intermodulation_products([1, 2], [0, 0, 0], {3: 9}), "3 values"),
        (lambda: ra517.intermodulation_products([1, 2], 10, {3: 9}), "saturated"),
        (lambda: ra517.intermodulation_products(range(1, 99), 0, {7: 9}), "too many"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
