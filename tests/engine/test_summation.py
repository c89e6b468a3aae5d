"""The tree's sum against a dense one, on arcs of great circles placed where it is hardest."""

import numpy as np
import pytest
from reference import angle_deg, normalised, ra1631_dbi

from epfd.antennas.pattern import Muted
from epfd.antennas.ra1631 import Ra1631
from epfd.engine.flux import NODES
from epfd.engine.receiver import FluxMap, Receiver

CENTRE = normalised(np.array([0.3, -0.5, 0.7]))
WITHIN_DB = 0.06  # the rest of the 0.1 dB is for the tracks and the flux


def sideways(directions, random):
    return normalised(np.cross(directions, random.normal(size=np.shape(directions))))


def moved(directions, towards, angle_rad):
    return directions * np.cos(angle_rad)[..., None] + towards * np.sin(angle_rad)[..., None]


def errors_db(ratio, count, scatter_rad, length_rad, off_axis_deg, mute_deg=0):
    """For a cluster of arcs of equal flux, seen at some angles from its centre."""
    random = np.random.default_rng(count)
    centres = np.tile(CENTRE, (count, 1))
    middles = moved(centres, sideways(centres, random), scatter_rad * random.random(count))
    headings = sideways(middles, random)

    def at(times):
        return moved(middles[:, None], headings[:, None], times * length_rad / 2)

    (sky := FluxMap(count)).add(at(NODES), np.ones((count, 3)), np.ones(count))
    centres = np.tile(CENTRE, (len(off_axis_deg), 1))
    axes = moved(centres, sideways(centres, random), np.radians(off_axis_deg))
    dish = Ra1631().build({}, ratio)
    pattern = Muted(dish, mute_deg) if mute_deg else dish
    found = Receiver(pattern).receive(sky, axes) * (np.pi * ratio) ** 2
    samples = max(4000 // count, 500 * bool(mute_deg))
    points = at((2 * np.arange(samples) + 1) / samples - 1)
    apart_deg = np.array([angle_deg(points, axis) for axis in axes])
    gains = 10 ** (ra1631_dbi(apart_deg, ratio) / 10) * (apart_deg >= mute_deg)
    return 10 * np.log10(found / (count * np.mean(gains, axis=(1, 2))))


@pytest.mark.parametrize("ratio", [1000, 30_000])
@pytest.mark.parametrize("size_rad", [1e-6, 1e-5, 1e-4])
def test_a_cluster_smaller_than_the_beam(ratio, size_rad):
    """As a geostationary satellite makes in a short integration."""
    off_axis_deg = np.geomspace(1e-4, 5, 60)
    assert np.abs(errors_db(ratio, 8, size_rad, size_rad, off_axis_deg)).max() < WITHIN_DB


@pytest.mark.parametrize("ratio", [50, 800])
def test_one_arc_about_as_long_as_the_beam_is_wide(ratio):
    for length_deg in np.geomspace(0.5, 1.5, 8):
        found_db = errors_db(ratio, 1, 0, np.radians(length_deg), np.array([0, 10 / ratio]))
        assert np.abs(found_db).max() < WITHIN_DB / 3


@pytest.mark.parametrize("step_deg", [80, 120])
@pytest.mark.parametrize(
    ("count", "scatter_deg", "length_deg"),
    [(1, 0, 0.5), (2, 0.5, 1e-4), (3, 0.5, 0.5), (40, 3, 0.5), (50, 0.05, 0.1)],
)
def test_arcs_astride_a_step_of_the_pattern(step_deg, count, scatter_deg, length_deg):
    off_axis_deg = step_deg + np.linspace(-4, 4, 200) * (scatter_deg + 0.3)
    found_db = errors_db(100, count, *np.radians([scatter_deg, length_deg]), off_axis_deg)
    assert np.abs(found_db).max() < WITHIN_DB


def test_a_muted_cone_that_holds_nearly_all_the_flux():
    found_db = errors_db(100, 300, np.radians(20), np.radians(1.5), np.linspace(41, 44, 30), 60)
    assert np.abs(found_db).max() < WITHIN_DB


@pytest.mark.parametrize("count", [1, 17, 300, 5000])
def test_the_sum_reads_nothing_that_it_has_not_written(monkeypatch, count):
    def poisoned(shape, dtype=float):
        return np.full(shape, np.nan if np.issubdtype(dtype, np.floating) else -1, dtype)

    random = np.random.default_rng(count)
    middles = normalised(CENTRE + 0.3 * random.normal(size=(count, 1, 3)))
    direction = moved(middles, sideways(middles, random), NODES * 0.01)
    axes = normalised(CENTRE + 0.3 * random.normal(size=(50, 3)))
    receiver = Receiver(Ra1631().build({}, 1000))

    def receive(axes):
        (sky := FluxMap(count)).add(direction, np.ones((count, 3)), np.ones(count))
        return receiver.receive(sky, axes)

    expected = receive(axes)
    monkeypatch.setattr(np, "empty", poisoned)
    assert np.array_equal(receive(axes), expected)
    assert np.array_equal(receive(axes[7:8]), expected[7:8])
