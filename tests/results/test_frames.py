"""Results in a notebook: their tables, and their conversion to pandas and xarray."""

import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from samples import build

import epfd

MARKUP = '<script>alert("x")</script> & $a_b$'
POWER = "system.1.emission.eirp_dbw"


def run(output="out.h5", **changes):
    return epfd.run(build(**changes), output, workers=1, progress=False)


def cells(result):
    rows = ElementTree.fromstring(result._repr_html_()).iter("tr")
    return [[cell.text for cell in row] for row in rows]


def test_a_result_shows_its_verdict_with_a_name_as_text():
    head, *body = cells(run(system={"name": MARKUP}))
    rows = {label: texts for label, *texts in body}
    assert head == [None, MARKUP]
    assert rows["Verdict"][0].startswith("FAIL")
    assert rows["Data loss"][0].startswith("100 % (95 % confidence")
    assert rows["Telescope"][0].startswith("Effelsberg, 100 m")


def test_a_result_converts_with_its_axes_and_values():
    result = run()
    data, frame = result.to_xarray(), result.to_pandas()
    result.path.unlink()  # both are in memory
    assert data.epfd_dbw_m2.dims == ("system", "trial", "cell")
    assert data.start_time.dt.year.values.tolist() == [2026] * 12
    power_w_m2 = (10 ** (data.epfd_dbw_m2.sel(system="fleet").astype(float) / 10)).mean("trial")
    assert frame.mean_epfd_dbw_m2.to_numpy() == pytest.approx(10 * np.log10(power_w_m2.values))
    assert frame.elevation_low_deg.tolist() == data.coords["elevation_low_deg"].values.tolist()


def test_a_sweep_has_an_axis_for_each_key_and_for_those_that_move_together():
    together = {"telescope.pattern": ["ra1631", "ra1631", "sa509"], "sampling.seed": [1, 2, 2]}
    sweep = run("out", system={"name": MARKUP}, sweep={POWER: [-50, -200], "together": [together]})
    data = sweep.to_xarray()
    assert dict(data.sizes) == {POWER: 2, "together_2": 3, "system": 1}
    for number, (parameters, result) in enumerate(sweep.points):
        point = data.sel({POWER: parameters[POWER], "system": MARKUP}).isel(together_2=number % 3)
        assert {name: point[name].item() for name in parameters} == parameters
        assert point.margin_db.item() == result.summary()["systems"][0]["margin_db"]
    assert sweep.to_pandas().aggregate_share_percent.dtype == float
    head, *rows = cells(sweep)
    assert [row[head.index("Verdict")] for row in rows] == ["fail"] * 3 + ["undecided"] * 3
    assert all(MARKUP in row for row in rows)


def test_a_system_that_a_point_lacks_is_nan():
    loss = run("out", sweep={"system.1.name": ["a", "b"]}).to_xarray().data_loss_percent
    np.testing.assert_array_equal(loss, [[100, np.nan], [np.nan, 100]])


@pytest.mark.parametrize("library", ["pandas", "xarray", "h5netcdf"])
def test_a_missing_extra_is_named(monkeypatch, library):
    result = run()
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=rf"needs {library}.*\[xarray\]"):
        result.to_pandas() if library == "pandas" else result.to_xarray()
