"""A real one-node Slurm, which .ci/slurm starts."""

import os
import subprocess
from pathlib import Path

import psutil
import pytest
from samples import ROOT, STUDY, bits, start, wait_until, write

import epfd

pytestmark = pytest.mark.skipif("EPFD_TEST_SLURM" not in os.environ, reason="run by .ci/slurm")

LONG = STUDY.replace("trials = 12", "trials = 3000")
TABLE = '[cluster]\nscheduler = "slurm"\nmemory_per_core_gb = 0.9\n'


def queued():
    return subprocess.check_output(["squeue", "--noheader", "--format=%i"], text=True).split()


def local_bits(content):
    return bits(epfd.run(write("local.toml", content), "local.h5").path)


def test_the_array_script(cli):
    write("my study.toml", STUDY)
    script = ROOT / "configs/array.sbatch"
    command = ["sbatch", "--wait", "--array=0-2", script, "my study.toml", "my parts", "3"]
    subprocess.run(command, check=True, timeout=300)
    assert cli("merge", *Path("my parts").glob("*.h5"), "-o", "out.h5").status == 0
    assert bits("out.h5") == local_bits(STUDY)


def test_the_cluster_table_listens_on_loopback_and_replaces_a_job_that_ends():
    run = start("run", write("study.toml", f"{LONG}{TABLE}cores = 2"), "-o", "out.h5")
    wait_until(lambda: list(Path("out.h5.checkpoint").glob("*.npz")) or run.poll() is not None)
    listing = subprocess.check_output(["scontrol", "listpids", queued()[0]], text=True)
    pids = {run.pid, *(int(line.split()[0]) for line in listing.splitlines()[1:])}
    sockets = [each for each in psutil.net_connections() if each.pid in pids]
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
    assert len({each.pid for each in sockets}) >= 3

    subprocess.run(["scancel", *queued()], check=True)
    assert not Path("out.h5").exists()
    err = run.communicate(timeout=300)[1]
    assert run.returncode == 0, err
    assert bits("out.h5") == local_bits(LONG)
    wait_until(lambda: not queued())


def test_the_cluster_table_with_an_interface_uses_tls(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    study = write("study.toml", f'{STUDY}{TABLE}jobs = 2\ninterface = "lo"')
    assert cli("run", study, "-o", "out.h5").status == 0
    assert bits("out.h5") == local_bits(STUDY)
    assert any("tls://127.0.0.1" in log.read_text() for log in Path().glob("slurm-*.out"))
    wait_until(lambda: not queued())


def test_a_job_that_slurm_refuses_is_bad_input(cli):
    outcome = cli("run", write("study.toml", f'{STUDY}{TABLE}queue = "absent"'), "-o", "out.h5")
    assert "invalid partition" in outcome.refusal
