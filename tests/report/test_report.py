"""The one-file report: what it says, what it may replace, and how a browser shows it."""

import csv
import os
import shutil
from html.parser import HTMLParser
from pathlib import Path

import pytest
from printed import shows
from samples import ROOT, SHELL, build, tables, write

import epfd
from epfd.report import figures
from epfd.report.study_text import toml_study
from epfd.study.cases import fingerprint

MARKUP = '=1+1 </h3><script>document.title="x"</script><img src="x.png"> $\\frac$ \x1b[2J\u202e;@A1'
SPELT_OUT = MARKUP.replace("\x1b", "\\x1b").replace("\u202e", "\\u202e")
POWER = "system.1.emission.eirp_dbw"


class Page(HTMLParser):
    """The text of each element that has an id, and all the tags."""

    def __init__(self, path="report.html"):
        super().__init__()
        self.raw, self.tags, self._id, self.study = {}, [], None, ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self._is_study = dict(attributes).get("id") == "study"
        self._id = dict(attributes).get("id", self._id) if tag == "section" else self._id

    def handle_data(self, data):
        self.study += data * bool(self.tags and self._is_study)
        self.raw[self._id] = f"{self.raw.get(self._id, '')} {data}"

    def __getitem__(self, name):
        return " ".join(self.raw[name].split())


def run(output="out.h5", **changes):
    return epfd.run(build(**changes), output, workers=1, progress=False)


def system(name, eirp_dbw):
    emission = {"model": "isotropic", "eirp_dbw": eirp_dbw}
    return {"name": name, "shell": [SHELL], "emission": emission}


@pytest.fixture
def report(cli, monkeypatch):
    monkeypatch.setattr(figures, "_DPI", 20)  # the browser's test has the real size

    def make(result, *options):
        outcome = cli("report", result.path, "--html", "report.html", *options)
        assert outcome.status == 0, outcome.err
        return Page()

    return make


@pytest.fixture
def without_figures(monkeypatch):
    """Drawing takes seconds, which the tests of words and files need not spend."""
    monkeypatch.setattr(figures, "draw", lambda opened: [])


@pytest.mark.long_running
def test_a_browser_shows_the_verdict_and_pictures_without_the_network(cli):
    if not (chromium := shutil.which("chromium")):
        assert not os.environ.get("EPFD_TEST_BROWSER"), "chromium is not on the PATH"
        pytest.skip("chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    run(system={"name": MARKUP})
    assert cli("report", "out.h5", "--html", "report.html").status == 0
    address, requests, complaints = Path("report.html").resolve().as_uri(), [], []
    # The browser's own errands stay off the network too.
    flags = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=flags).new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))  # as of blocked loads
        page.goto(address)
        assert page.title() == "Data loss at Effelsberg, 1413.5 MHz"
        assert page.locator("#conclusion bdi").first.inner_text().startswith(f"{SPELT_OUT}, ")
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) == 6 and min(widths) > 1000
        for width in (1280, 360):
            page.set_viewport_size({"width": width, "height": 640})
            assert page.locator("#conclusion strong", has_text="FAIL.").bounding_box()["y"] < 600
            assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert (requests, complaints) == ([address], [])


def test_it_has_the_summarys_figures_the_defaults_and_the_warnings(report, without_figures):
    emission = {"model": "isotropic", "eirp_dbw": -60.5}
    result = run(system={"emission": emission}, sampling={"trials": 12, "time_step_s": 20})
    page, record = report(result), result.summary()
    sections = ["conclusion", "inputs", "method", "results", "warnings", "reproducing"]
    assert list(page.raw)[1:] == sections
    for label, name in (("Data loss", "data_loss_percent"), ("Margin", "margin_db")):
        assert shows(page["results"], rf"{label} ([-+]?[\d.]+) ", record["systems"][0][name])
    assert "1 warning" in page["conclusion"] and record["warnings"][0] in page["warnings"]
    for setting in ("duty_cycle 1 (default)", "eirp_dbw -60.5 ", "Not set: terrain, tracking"):
        assert setting in page["reproducing"]
    assert "epfd run out.h5 -o again.h5" in page["reproducing"]
    again = epfd.load_study(write("again.toml", page.study))
    assert fingerprint(again) in page["reproducing"]


PULSES = {"pulse_width_s": 1e-6, "pulse_period_s": 1e-3}
SWEEPS = [
    {"telescope.site": ["parkes", "vla"], POWER: [-50, -40]},
    {"together": [{"telescope.pattern": ["ra1631", "sa509", "sa509"], POWER: [1, 1, 2]}]},
    {"sampling.time_step_s": ["unset", 1], "system.1.name": [MARKUP, "b"]},
    {"system.1.avoidance": [{"beams_off_within_deg": 0, "beams_off_radius_km": 0}, {}]},
    {"system.1.emission": [{"model": "isotropic", "eirp_dbw": 0, **PULSES}]},
    {"sampling": [{"starts": ["2026-01-02", "2026-01-12"]}]},
    {"system.fleet.shell": [[SHELL], [SHELL, {**SHELL, "planes": 2}]]},
]


@pytest.mark.parametrize(
    "source",
    [*sorted((ROOT / "configs").glob("*.toml")), *SWEEPS],
    ids=lambda source: getattr(source, "name", None),
)
@pytest.mark.long_running
def test_the_study_that_it_prints_gives_the_same_results(source):
    def points(study):
        found = getattr(study, "points", [({}, study)])
        return [each.settings for _, each in found], [parameters for parameters, _ in found]

    for folder in ("configs", "tle"):
        shutil.copytree(ROOT / folder, folder)
    first = points(epfd.load_study(source) if isinstance(source, Path) else build(sweep=source))
    second = points(epfd.load_study(write("configs/again.toml", toml_study(*first))))
    assert [each.model_dump() for each in second[0]] == [each.model_dump() for each in first[0]]


def test_users_text_stays_text_in_the_page_the_table_and_the_terminal(cli, without_figures):
    write(name := "<i>mask.csv", "elevation_deg,pfd_dbw_m2\n0,-200\n45,-190\n")
    own = {"name": MARKUP, "emission": {"model": "pfd_mask", "file": name}}
    swept = {f"system.{MARKUP}.name": [MARKUP], "telescope.pattern.name": ["ra1631", "sa509"]}
    sweep = run(
        "<u>", telescope={**tables()["telescope"], "pattern": "ra1631"}, system=own, sweep=swept
    )
    for result in (sweep, sweep.points[0][1]):
        outcome = cli("report", result.path, "--html", "report.html", "--csv", "table.csv")
        page = Page()
        assert not {"script", "img", "i", "u"} & set(page.tags)
        assert SPELT_OUT in page["conclusion"] and name in page["reproducing"]
        assert "45,-190" in page["reproducing"]
        assert SPELT_OUT in outcome.out
        shown = outcome.out + outcome.err + Path("report.html").read_text("utf-8")
        assert not {"\x1b", "\u202e"} & set(shown)
        with Path("table.csv").open(newline="", encoding="utf-8") as file:
            assert next(csv.DictReader(file))["system"] == f"'{MARKUP}".replace(";", ";'")


def test_it_replaces_a_report_but_no_other_file(cli, report, without_figures):
    report(run())
    result = run("few.h5", sampling={"trials": 2})
    assert "UNDECIDED" in report(result)["conclusion"]
    for path in (write("mine.html", "<!DOCTYPE html>\n<p>Mine"), result.path):
        before = path.read_bytes()
        assert "--force" in cli("report", "few.h5", "--html", path).refusal
        assert path.read_bytes() == before
    assert cli("report", "few.h5", "--html", "mine.html", "--force").status == 0
    assert "UNDECIDED" in Page("mine.html")["conclusion"]


def test_stored_python_is_quoted_and_never_run(report):
    code = "open('ran', 'w').close()\ndef f(x):\n    return 0 if 1 < 2 else 1\n"
    script = {"file": str(write("mine.py", code)), "function": "f"}
    result = run(
        telescope={**tables()["telescope"], "pattern": {"name": "python", **script}},
        system={"emission": {"model": "python", **script}},
    )
    Path("ran").unlink()
    page = report(result)
    assert not Path("ran").exists()
    assert code in page.raw["reproducing"] and "--allow-python" in page["reproducing"]


def test_a_sweep_counts_a_point_as_passed_only_if_every_system_passes(report):
    study = tables(sampling={"trials": 12}, sweep={POWER: [-200, 0], "band.mode": ["continuum"]})
    study["system"] = [system("swept", 0), system("quiet", -200)]
    page = report(epfd.run(epfd.build_study(study), "out", workers=1, progress=False))
    assert "2 points: 0 pass, 1 fail, 1 undecided" in page["conclusion"]
    assert "on every cell (S.1586): 0 pass, 1 fail, 1 undecided" in page["conclusion"]
    assert "EIRP of swept (dBW) Kind of observation System" in page["results"]  # whose power it is
    assert "eirp_dbw -200, 0 " in page["reproducing"]
    assert "This is point 2 (EIRP of swept 0 dBW," in page["results"]


def test_a_target_that_never_counts_has_a_page_without_plots(report):
    page = report(run(tracking={"source": [{"name": "south", "ra_deg": 0, "dec_deg": 38.8}]}))
    assert "UNDECIDED. No integration counts." in page["conclusion"]
    assert "img" not in page.tags and "never high enough" in page["warnings"]
