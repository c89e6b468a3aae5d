"""The geostationary arc: its track, the sky that it costs, and its satellites as a system."""

import numpy as np
import pytest
from skyfield.api import load, wgs84

from epfd.itu import gso


@pytest.mark.parametrize(
    "site", [(50.52484, 6.88362, 417), (-32.99839, 148.26352, 415), (0, 359, 0)]
)
def test_the_track_is_what_skyfield_sees(site):
    found, now = gso.track(*site, points=8), load.timescale(builtin=True).utc(2026, 1, 1)
    for longitude_deg, *ours in np.transpose(found):
        seen = (wgs84.latlon(0, longitude_deg, 35_786_033) - wgs84.latlon(*site)).at(now)
        (elevation, azimuth, distance), (hour_angle, declination, _) = seen.altaz(), seen.hadec()
        theirs = [azimuth.degrees, elevation.degrees, 15 * hour_angle.hours, declination.degrees]
        assert ours == pytest.approx([*theirs, distance.km], abs=1e-6)
    assert found.elevation_deg[[0, -1]] == pytest.approx([0, 0], abs=1e-9)
    assert found.hour_angle_deg[0] < 0 < found.hour_angle_deg[-1]


def test_the_arc_is_hidden_near_the_poles():
    assert [len(gso.track(each, 0).azimuth_deg) for each in (81.2, 81.4, -90)] == [181, 0, 0]
