"""The report as a study: in Word and in HTML alike, and as an office suite lays it out."""

import os
import re
import shutil
import subprocess
from html import unescape
from pathlib import Path

import docx
import numpy as np
import pytest
from matplotlib.image import imread, imsave
from samples import SHELL, build, tables, write

import epfd
from epfd.report import figures

MARKUP = "</w:t><w:br/> & <b>{ PAGE }</b> \x1b[2J\u202e"
SPELT_OUT = MARKUP.replace("\x1b", "\\x1b").replace("\u202e", "\\u202e")
HEAD = {"title": "Über 10 GHz", "author": "Ō. Author", "organisation": "A & B", "date": "May 2027"}
FIELD = {
    "model": "isotropic",
    "field_dbuv_m": 30,
    "field_distance_m": 10,
    "field_bandwidth_mhz": 0.12,
}
BEAMS = {
    "model": "beams",
    "pfd_dbw_m2": -170,
    "pattern": {"name": "s1528", "gain_max_dbi": 30},
    "beams_per_satellite": 20,
    "cell_spacing_km": 200,
    "service_radius_km": 1000,
    "min_service_elevation_deg": 5,
    "serve": {"file": "area.geojson"},
}
AREA = '{"type": "Polygon", "coordinates": [[[0, 45], [15, 45], [15, 55], [0, 55], [0, 45]]]}'
POWER = "system.1.emission.eirp_dbw"


def run(output="out.h5", **changes):
    return epfd.run(build(**changes), output, workers=1, progress=False)


def run_aggregate(output="out.h5"):
    study = tables(sampling={"trials": 12})
    study["system"] = [
        {"name": name, "shell": [SHELL], "emission": emission}
        for name, emission in (("one", FIELD), ("two", {"model": "isotropic", "eirp_dbw": -60}))
    ]
    return epfd.run(epfd.build_study(study), output, workers=1, progress=False)


def run_sites(output="out"):
    swept = {"telescope.site": ["parkes", "vla"], "system.1.emission.field_dbuv_m": [10, 30]}
    return run(output, system={"emission": FIELD}, sweep=swept)


def run_beams(output="out"):
    write("area.geojson", AREA)
    return run(
        output,
        system={"emission": BEAMS, "shell": [{**SHELL, "planes": 12, "per_plane": 20}]},
        sampling={"trials": 4, "integration_s": 30},
        sweep={"system.1.avoidance.quiet_radius_km": [0, 250]},
    )


def texts(path="report.docx"):
    """List every paragraph and every field of a table, in order."""
    found = []
    for part in docx.Document(path).iter_inner_content():
        rows = getattr(part, "rows", None)
        cells = [c.text for row in rows or [] for c in {c._tc: c for c in row.cells}.values()]
        found += cells if rows else [part.text]
    return [" ".join(text.split()) for text in found if text]


def rows_of(heading):
    found = docx.Document("report.docx").tables
    rows = ([[cell.text for cell in row.cells] for row in table.rows] for table in found)
    return [row for table in rows if heading in table[0] for row in table[1:]]


@pytest.fixture
def report(cli, monkeypatch):
    """Write both files. Drawing takes seconds, so each figure gets the same small picture."""
    imsave("dot.png", np.zeros((1, 2)))
    choose, picture = figures.draw, Path("dot.png").read_bytes()
    monkeypatch.setattr(
        figures, "draw", lambda r: [f._replace(draw=lambda _: picture) for f in choose(r)]
    )

    def make(result):
        outcome = cli("report", result.path, "--docx", "report.docx", "--html", "report.html")
        assert outcome.status == 0, outcome.err
        return "\n".join(texts())

    return make


def test_word_has_real_headings_and_numbered_captions_and_all_that_the_page_says(report):
    report(run(report=HEAD, system={"name": MARKUP}))
    word = docx.Document("report.docx")
    assert texts()[:5:2] == ["Über 10 GHz", "Ō. Author", "May 2027"]
    assert (word.core_properties.title, word.core_properties.author) == ("Über 10 GHz", "Ō. Author")
    headings = [each.text for each in word.paragraphs if each.style.name == "Heading 1"]
    assert headings[:4] == ["1. Conclusion", "2. Inputs", "3. Method", "4. Results"]
    captions = [each.text for each in word.paragraphs if each.style.name == "Caption"]
    for kind, count in (("Table", len(word.tables)), ("Figure", len(word.inline_shapes))):
        numbers = [text.partition(".")[0] for text in captions if text.startswith(kind)]
        assert count > 5 and numbers == [f"{kind} {n + 1}" for n in range(count)]
    assert any(text.startswith(f"{SPELT_OUT}, ") for text in texts())
    body = re.sub(r"(?s).*<body.*?>|<nav>.*</nav>", "", Path("report.html").read_text("utf-8"))
    assert "".join(unescape(re.sub("<.*?>", "", body)).split()) == "".join("".join(texts()).split())


@pytest.mark.parametrize("make", [run_aggregate, run_sites])
def test_the_main_text_has_no_keys_and_a_field_has_its_distance_and_bandwidth(report, make):
    main = report(make()).partition("Annex A. Warnings")[0]
    assert not re.findall(r"\w+_\w+", main)
    fields = re.findall(r"dB\(µV/m\)(?: per satellite)?(.{0,19})", main)
    assert len(fields) > 2 and set(fields) == {" at 10 m in 120 kHz"}


@pytest.mark.long_running
def test_an_input_has_its_value_its_unit_and_its_source(report):
    report(run(telescope={**tables()["telescope"], "diameter_m": 40}))
    rows = {parameter: rest for parameter, *rest in rows_of("Parameter")}
    assert rows["Dish diameter"] == ["40", "m", "Study"]
    assert rows["Latitude"][1:] == ["°", "List of sites"]
    assert rows["Duty cycle"] == ["1", "", "Default"]
    unit, origin = "dB(W/m²) in 27 MHz", "RA.769-2, continuum, 1413.5 MHz"
    assert rows["Threshold at 0 dBi"][1] == unit and origin in rows["Threshold at 0 dBi"][2]


@pytest.mark.long_running
def test_a_sweep_shows_its_worst_point_and_its_most_marginal_one(report):
    at_zero = run(system={"emission": {"model": "isotropic", "eirp_dbw": 0}})
    near = round(at_zero.summary()["systems"][0]["margin_db"])
    text = report(run("sweep", sweep={POWER: [near - 30, near + 20, near, near + 10]}))
    assert f"The worst point\nThis is point 2 (EIRP {near + 20} dBW)." in text
    assert f"The most marginal point\nThis is point 3 (EIRP {near} dBW)." in text
    assert re.findall(r"Data loss on the sky at point (\d)", text) == ["2", "3"]


@pytest.mark.long_running
def test_each_site_has_a_row_and_a_map_of_its_worst_point(report):
    text = report(run_sites())
    rows = [row[:2] for row in rows_of("Worst cell's margin (dB)")]
    assert rows == [["Parkes", "2"], ["VLA", "4"]]
    assert re.findall(r"on the sky at (\w+)\. This is point (\d)", text) == list(map(tuple, rows))


@pytest.mark.long_running
def test_beams_have_their_schedule_their_cost_and_one_line_for_their_area(report):
    sweep = run_beams()
    text, service = report(sweep), sweep.summary()["points"][1]["systems"][0]["service"]
    assert "around the site at point 2" in text and service["lost_percent"] > 0
    assert rows_of("Service lost (%)")[1][-2] == f"{service['lost_percent']:.2g}"
    assert "area.geojson: an area of 1 polygon" in text and "polygon,ring" not in text


@pytest.mark.parametrize("sweep", [{}, {"sweep": {POWER: [-50, -40]}}], ids=["one", "sweep"])
def test_editing_the_report_table_costs_no_trial_and_changes_no_identity(report, sweep):
    def state(result):
        points = [each for _, each in getattr(result, "points", [({}, result)])]
        return [(each.metadata.fingerprint, each.epfd_dbw_m2.tobytes()) for each in points]

    before = state(run("out", **sweep))
    again = run("out", report={"title": "Another", "date": 2027}, **sweep)
    assert again.summary()["reused_trials"] == again.summary()["trials"]
    assert state(again) == before
    assert report(again).split("\n")[:3:2] == ["Another", "2027"]


def test_the_report_table_cannot_be_swept():
    with pytest.raises(epfd.InputError, match=r"report\.title.*changes no result"):
        build(sweep={"report.title": ["a", "b"]})


@pytest.mark.long_running
def test_only_an_unedited_word_report_is_replaced(cli, report):
    report(run())
    assert "UNDECIDED" in report(run("few.h5", sampling={"trials": 2}))
    edited = docx.Document("report.docx")
    edited.add_paragraph("My own conclusion")
    edited.save("edited.docx")
    docx.Document().save("foreign.docx")
    Path("cut.docx").write_bytes(Path("report.docx").read_bytes()[:5000])
    for path in map(Path, ("edited.docx", "foreign.docx", "cut.docx", "out.h5")):
        before = path.read_bytes()
        assert "--force" in cli("report", "few.h5", "--docx", path).refusal
        assert path.read_bytes() == before
    assert cli("report", "few.h5", "--docx", "edited.docx", "--force").status == 0
    assert Path("edited.docx").read_bytes() == Path("report.docx").read_bytes()
    assert "is an input" in cli("report", "few.h5", "--docx", "few.h5", "--force").refusal
    assert "both" in cli("report", "few.h5", "--docx", "a", "--html", "./a").refusal


@pytest.mark.long_running
@pytest.mark.parametrize("make", [run, run_sites, run_aggregate, run_beams])
def test_an_office_suite_shows_every_table_and_figure_within_the_margins(cli, make):
    if not all(map(shutil.which, ("soffice", "pdftoppm", "pdftotext", "pdfimages"))):
        assert not os.environ.get("EPFD_TEST_OFFICE"), "LibreOffice or poppler is not on the PATH"
        pytest.skip("LibreOffice or poppler is not on the PATH")

    def call(*command):
        return subprocess.run(command, check=True, capture_output=True, timeout=300).stdout.decode()

    assert cli("report", make().path, "--docx", "report.docx").status == 0
    profile = f"-env:UserInstallation={Path('profile').resolve().as_uri()}"
    call("soffice", profile, "--headless", "--convert-to", "pdf", "report.docx")
    word, shown = docx.Document("report.docx"), call("pdftotext", "report.pdf", "-")
    shown = re.sub(r"[\s\u2011-]", "", shown)
    for caption in (each.text for each in word.paragraphs if each.style.name == "Caption"):
        assert re.sub(r"[\s-]", "", caption) in shown
    pictures = [line.split() for line in call("pdfimages", "-list", "report.pdf").splitlines()[2:]]
    dots_per_inch = [int(fields[12]) for fields in pictures if fields[2] == "image"]
    assert len(dots_per_inch) == len(word.inline_shapes) > 3 and min(dots_per_inch) >= 295
    call("pdftoppm", "-png", "-r", "50.8", "report.pdf", "page")  # two pixels in a millimetre
    pages = list(Path().glob("page-*.png"))
    assert len(pages) > 5
    for page in pages:
        is_ink = imread(page)[..., :3].min(axis=2) < 0.9
        assert is_ink[40:-44].any(), f"{page} is empty"
        assert not (is_ink[:, :36].any() or is_ink[:, -36:].any()), f"{page} overflows"
