"""Other shells, encodings and file systems. What only Windows can show is left to CI."""

import errno
import io
import os
import shutil
import sys
from pathlib import Path

import pytest
from samples import ROOT, start, write

import epfd
from epfd.cli.encoding import use_stand_ins
from epfd.execution.outputs import holding
from epfd.files import writing
from epfd.store.lock import locked
from epfd.words import shell_argument


def test_merge_expands_wildcards(cli):
    shutil.copytree(ROOT / "tests" / "formats" / "2", "parts [a]")
    Path("parts [a]/part-0.h5.checkpoint").mkdir()
    assert cli("merge", "parts [a]/part-*", "-o", "all.h5", "--json").json["trials"] == 8
    assert "matches no file" in cli("merge", "absent-?.h5", "-o", "all.h5").refusal


@pytest.mark.parametrize(
    ("shell", "text", "quoted"),
    [
        ("cmd", r"C:\studies\a.toml", r"C:\studies\a.toml"),
        ("cmd", r"my studies\a&b.toml", r'"my studies\a&b.toml"'),
        ("cmd", "5%path%", '"5"^%"path"^%""'),
        ("PowerShell", "my study.toml", '"my study.toml"'),
        ("PowerShell", "it's $(x).toml", "'it''s $(x).toml'"),
        ("Git Bash", r"a\b.toml", r"'a\b.toml'"),
    ],
)
def test_hints_are_quoted_for_the_shells_of_windows(monkeypatch, shell, text, quoted):
    with monkeypatch.context() as patch:
        variables = {"cmd": {"PROMPT": "$P$G"}, "Git Bash": {"MSYSTEM": "MINGW64"}}
        patch.setattr(os, "environ", variables.get(shell, {}))
        patch.setattr(sys, "platform", "win32")
        assert shell_argument(text) == quoted


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("ascii", r"_.=# 5 deg dB(W/m2) D/lambda Nancay Delta \u4e2d"),
        ("cp1252", r"_.=# 5° dB(W/m²) D/lambda Nançay Delta \u4e2d"),
    ],
)
def test_a_legacy_encoding_gets_stand_ins(monkeypatch, encoding, expected):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        patch.setattr(sys, "stderr", stream)
        use_stand_ins()
    stream.write("▁▂▅█ 5° dB(W/m²) D/λ Nançay Δ 中")
    stream.flush()
    assert stream.buffer.getvalue().decode(encoding) == expected


def test_names_that_windows_forbids_are_refused_there(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        for name in ("12:00.h5", r"out\what?.csv", "aux.h5", r"C:\COM1\a.h5"):
            with pytest.raises(epfd.InputError, match="Windows does not allow"):
                writing.check_name(Path(name))
        for name in (r"C:\a b\console.h5", r"\\server\share\a.h5", r"\\?\C:\a.h5"):
            writing.check_name(Path(name))


def test_escape_codes_in_names_are_spelt_out(cli):
    write("own.toml", 'extends = "\\u001b[2Jbase.toml"')
    for command in (["check", "own.toml"], ["report", "\x1b[2J"], ["init", "\x1b[2J"], ["\x1b[2J"]):
        _, out, err = cli(*command)
        assert "\x1b" not in out + err
        assert "\\x1b[2J" in out + err


def test_a_lock_works_where_files_have_no_links_and_no_stable_number(monkeypatch):
    monkeypatch.setattr(os, "fstat", lambda descriptor: os.stat_result((0,) * 10))
    with locked(Path("held")), pytest.raises(epfd.InputError, match="another run"):
        locked(Path("held")).__enter__()
    assert not Path("held").exists()


@pytest.mark.parametrize(
    ("filename", "blamed"),
    [("cache/a.nbi", "cache/a.nbi: cannot"), (None, "other than the output")],
)
def test_a_full_quota_elsewhere_is_not_blamed_on_the_output(filename, blamed):
    with pytest.raises(epfd.RunError, match=blamed), holding(Path("out.h5"), sweep=False):
        raise OSError(errno.EDQUOT, "Disk quota exceeded", filename)


def test_a_full_disk_is_blamed_on_the_file_that_is_written(cli, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert cli("init", "a.toml") == (1, "", "Error: a.toml: No space left on device.\n")
    assert not list(Path().iterdir())


@pytest.mark.long_running
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_standard_output_is_named():
    with Path("/dev/full").open("w") as full, start("init", stdout=full) as process:
        assert process.communicate()[1] == "Error: standard output: No space left on device.\n"
    assert process.returncode == 1
