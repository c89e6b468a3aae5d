"""Stored results that are damaged, edited, or made to refer to other files."""

import json
import shutil
import warnings
from collections import Counter
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from samples import ROOT, STUDY, write

import epfd
from epfd.store import checksums
from epfd.store.checkpoint import Checkpoint

FORMATS = ROOT / "tests" / "formats"


@pytest.fixture
def stored():
    """The files of format 2, in the test's folder."""
    shutil.copytree(FORMATS / "2", ".", dirs_exist_ok=True)


def flipped(content, bit):
    changed = bytearray(content)
    changed[bit // 8] ^= 1 << bit % 8
    return bytes(changed)


def count_outcomes(cli, bits):
    """Report on result.h5 with each bit flipped. Every figure stays, or the file is refused."""

    def report(name):
        outcome = cli("report", name, "--json", "--csv", "cells.csv", "--force")
        return outcome, Path("cells.csv").read_bytes()

    content, sound, outcomes = Path("result.h5").read_bytes(), report("result.h5"), Counter()
    for bit in bits:
        if (found := report(write("flipped.h5", flipped(content, bit))))[0].status:
            assert "flipped.h5: is " in found[0].refusal
            outcomes["refused"] += 1
        else:
            assert found == sound
            outcomes["unchanged"] += 1
    return outcomes


@pytest.mark.long_running
def test_none_of_2000_flipped_bits_changes_a_figure(cli, stored):
    epfd.run("study.toml", "result.h5", force=True, workers=1)
    size = 8 * Path("result.h5").stat().st_size
    outcomes = count_outcomes(cli, np.random.default_rng(2000).choice(size, 2000, replace=False))
    print(f"Of 2000 flips in {size // 8} bytes: {dict(outcomes)}")
    assert outcomes.total() == 2000


@pytest.mark.long_running
def test_no_bit_of_the_header_or_of_the_checksum_itself_changes_a_figure(cli, stored):
    size = 8 * Path("result.h5").stat().st_size
    outcomes = count_outcomes(cli, [*range(8 * 32), *range(size - 8 * 80, size)])
    # The 13 bytes that announce the checksum, and HDF5's flag for writing.
    assert outcomes["unchanged"] == 8 * 13 + 1


def test_a_flipped_bit_is_refused(cli, stored):
    size = 8 * Path("result.h5").stat().st_size
    assert count_outcomes(cli, np.random.default_rng(1).choice(size, 20)) == {"refused": 20}
    write("part-1.h5", flipped(Path("part-1.h5").read_bytes(), 40_000))
    assert "part-1.h5: is damaged" in cli("merge", "part-0.h5", "part-1.h5", "-o", "a.h5").refusal


def test_damage_after_opening_is_noticed(stored):
    result = epfd.open_result("result.h5")
    write("other.h5", flipped(Path("result.h5").read_bytes(), 40_000)).replace("result.h5")
    with pytest.raises(epfd.InputError, match="checksum fails"):
        result.azimuth_deg  # noqa: B018


def test_the_checksum_covers_every_attribute_and_dataset(stored, monkeypatch):
    monkeypatch.setattr(checksums, "_BLOCK_BYTES", 150)  # the blocks must not matter
    with h5py.File("result.h5", "r+") as file:
        checksums.verify_content(file)
        for name in ("epfd_dbw_m2", "azimuth_deg", "elements/1/raan_deg", "tables/0/values"):
            last = (-1,) * file[name].ndim
            before = file[name][last]
            file[name][last] = 1234
            with pytest.raises(ValueError, match="checksum"):
                checksums.verify_content(file)
            file[name][last] = before
        checksums.verify_content(file)
        file["tables/0"].attrs["source"] = "another"
    with pytest.raises(epfd.InputError, match="changed after epfd wrote it"):
        epfd.open_result("result.h5")


def test_a_repacked_result_opens(stored):
    with h5py.File("result.h5") as old, h5py.File("packed.h5", "w", libver="latest") as new:

        def copy(name, item):
            if isinstance(item, h5py.Dataset):
                new.create_dataset(name, data=item[()], dtype=item.dtype, compression="gzip")
            own = {key: value for key, value in item.attrs.items() if not key.endswith("_LIST")}
            (new[name] if name in new else new.create_group(name)).attrs.update(own)

        copy("/", old)
        old.visititems(copy)
    assert epfd.open_result("packed.h5").summary() == epfd.open_result("result.h5").summary()


@pytest.mark.parametrize(
    "hold",
    [
        h5py.File,
        lambda name: h5py.File(name, "r+"),
        lambda name: xarray.open_dataset(name, engine="h5netcdf"),
    ],
)
def test_a_result_that_a_script_holds_open_is_read(cli, stored, hold):
    with hold("result.h5"):
        assert cli("report", "result.h5", "--json").json["trials"] == 8
    assert epfd.open_result("result.h5").metadata.trials == range(8)


def test_a_file_that_the_system_refuses_is_not_called_damaged(cli, stored, monkeypatch):
    def fail(handle):
        raise OSError(5, "Input/output error")

    monkeypatch.setattr("epfd.store.result_file.verify_bytes", fail)
    refusal = cli("run", "study.toml", "-o", "result.h5").refusal
    assert "cannot be read (Input/output error)" in refusal
    assert "--force" not in refusal


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("warnings", "null"),
        ("warnings", "[1]"),
        ("versions", "[]"),
        ("carriers", "[null]"),
        ("threshold_epfd_dbw_m2", -150.0),
        ("gain_max_dbi", np.nan),
        ("seed", 77),
        ("shard", "3/2"),
        ("shard", 3),
        ("study", "{}"),
        ("format_version", "two"),
        ("solid_angle_sr", lambda values: values[:-1]),
        ("solid_angle_sr", lambda values: -values),
        ("epfd_dbw_m2", lambda values: values[:, :2]),
        ("azimuth_deg", lambda values: values.astype("S8")),
        ("trial", lambda values: values[::-1]),
        ("system", lambda values: values[::-1]),
        ("elements/1/epoch_s", lambda values: values[:1]),
    ],
)
def test_a_file_without_checksum_must_agree_with_itself(cli, name, value):
    with h5py.File(shutil.copy(FORMATS / "1" / "result.h5", "old.h5"), "r+") as file:
        if callable(value):
            values = value(file[name][()])
            del file[name]
            file.create_dataset(name, data=values)
        else:
            file.attrs[name] = value
    assert "old.h5: is damaged" in cli("report", "old.h5").refusal


@pytest.mark.parametrize("kind", ["storage", "link", "soft link", "virtual"])
def test_no_link_is_followed(cli, stored, kind):
    name = "tables/1/values"
    write("private.txt", "x" * 30)
    with h5py.File("result.h5", "r+") as file:
        del file[name], file.attrs["checksum"]
        if kind == "storage":
            file.create_dataset(name, (30, 1), "u1", external="private.txt")
        elif kind == "virtual":
            layout = h5py.VirtualLayout((30, 1), "u1")
            layout[:] = h5py.VirtualSource("part-0.h5", name, (30, 1))
            file.create_virtual_dataset(name, layout)
        else:
            outside = h5py.ExternalLink("part-0.h5", name)
            file[name] = outside if kind == "link" else h5py.SoftLink("/tables/0/values")
    assert "does not follow links" in cli("report", "result.h5", "--html", "page.html").refusal
    assert not Path("page.html").exists()


@pytest.mark.parametrize("version", ["1", "2"])
@pytest.mark.parametrize(
    "change",
    [{"parameters": {"sampling.seed": 3}}, {"file": "../result.h5"}, {"fingerprint": []}],
)
def test_a_sweeps_index_is_checked(cli, version, change):
    shutil.copytree(FORMATS / version, "old")
    index = json.loads(Path("old/sweep/sweep.json").read_text())
    index["points"][0] |= change
    write("old/sweep/sweep.json", json.dumps(index))
    assert "sweep.json: is damaged" in cli("report", "old/sweep").refusal


def test_the_advice_on_a_damaged_index_keeps_the_points(cli, stored):
    write("study.toml", Path("study.toml").read_text() + '[sweep]\n"sampling.seed" = [1]')
    write("sweep/sweep.json", "{")
    assert "Move it and summary.csv" in cli("run", "study.toml", "-o", "sweep").refusal
    for name in ("sweep.json", "summary.csv"):
        Path("sweep", name).unlink()
    assert cli("run", "study.toml", "-o", "sweep", "--json").json["reused_trials"] == 8


def test_no_link_leads_out_of_a_sweeps_folder(cli, stored):
    (point,) = Path("sweep").glob("*.h5")
    point.unlink()
    point.symlink_to("../result.h5")
    assert "is a link" in cli("report", "sweep").refusal
    write("study.toml", Path("study.toml").read_text() + '[sweep]\n"sampling.seed" = [1]')
    assert "is a link" in cli("run", "study.toml", "-o", "sweep", "--force").refusal


@pytest.mark.long_running
def test_no_flipped_bit_in_a_checkpoint_changes_a_trial():
    original = sorted((FORMATS / "2" / "halted.h5.checkpoint").iterdir())[0]
    content, sound = original.read_bytes(), dict(np.load(original))
    for bit in np.random.default_rng(3).choice(8 * len(content), 2000, replace=False):
        write(Path("saved", original.name), flipped(content, bit))
        with warnings.catch_warnings(action="ignore"), Checkpoint(Path("saved")) as checkpoint:
            if not checkpoint.damaged:
                for name, values in (
                    checkpoint.samples(str(sound["key"]), range(4))._asdict().items()
                ):
                    np.testing.assert_array_equal(values, sound[name])


@pytest.mark.long_running
def test_reading_runs_no_stored_code_and_check_names_what_it_runs(cli):
    code = "open('ran', 'w').close()\ndef gain(angle_deg): return 30 - angle_deg / 4.5"
    write("base/dish.py", code)
    write("base/satellite.py", code)
    pattern = '{{ name = "python", file = "{}.py", function = "gain" }}'.format
    study = STUDY.replace("[band]", f"pattern = {pattern('dish')}\n[band]").replace(
        '"isotropic", eirp_dbw', f'"nadir", pattern = {pattern("satellite")}, power_dbw'
    )
    write("base/study.toml", study)
    outcome = cli("check", write("own.toml", 'extends = "base/study.toml"'), "--json")
    files = [str(Path("base", name)) for name in ("dish.py", "satellite.py")]
    assert outcome.json["python_files"] == files
    assert all(f"Running the Python code in {file}" in outcome.err for file in files)
    for number in range(2):
        cli("run", "own.toml", "-o", f"{number}.h5", "--shard", f"{number}/2", "--workers", 1)
    Path("ran").unlink()
    assert cli("merge", "0.h5", "1.h5", "-o", "all.h5").status == 0
    assert cli("report", "all.h5", "--html", "page.html", "--csv", "cells.csv").status == 0
    epfd.open_result("all.h5").to_xarray()
    for command in (["check"], ["explain"], ["run", "-o", "new.h5"]):
        assert "--allow-python" in cli(*command, "all.h5").refusal
    assert "--allow-python" in cli("plot", "all.h5", "pattern").refusal
    assert not Path("ran").exists()
    assert cli("check", "all.h5", "--allow-python").status == 0
