"""A real Dask cluster of separate processes, on loopback."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from distributed import Client
from samples import STUDY, bits, build, start, wait_until, write

import epfd
from epfd.config.cluster import ClusterSettings
from epfd.execution.jobqueue import make_cluster

PRIVATE = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path_factory):
    """A client and two workers, which run in a folder without any of the study's files."""
    folder, processes = tmp_path_factory.mktemp("elsewhere"), []

    def launch(module, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.{module}", *arguments, *PRIVATE]
        command += ["--scheduler-file", "scheduler.json"]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        launch("dask_scheduler", "--port", "0")
        for _ in range(2):
            launch("dask_worker", "--nthreads", "1", "--no-nanny", "--local-directory", ".")
        wait_until((folder / "scheduler.json").exists)
        with Client(scheduler_file=str(folder / "scheduler.json"), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def finished_batches(client):
    def count(dask_worker):
        return dask_worker.state.executed_count

    return client.run(count).values()


@pytest.mark.long_running
def test_a_cluster_gives_the_local_bits_though_a_worker_is_killed(cluster):
    client, (_, victim, _) = cluster
    write("study.toml", STUDY.replace("trials = 12", "trials = 2000"))
    address = client.scheduler.address
    run = start("run", "study.toml", "-o", "dask.h5", "--scheduler", address, "--json")
    wait_until(lambda: min(finished_batches(client)) >= 2)
    victim.kill()
    assert not Path("dask.h5").exists()
    out, err = run.communicate()
    assert run.returncode == 0, err
    assert json.loads(out) == epfd.run("study.toml", "local.h5").summary()
    assert bits("dask.h5") == bits("local.h5")

    before = sum(finished_batches(client))
    epfd.run(write("small.toml", STUDY), "client.h5", client=client)
    assert sum(finished_batches(client)) > before
    assert bits("client.h5") == bits(epfd.run("small.toml", "small.h5").path)


@pytest.mark.long_running
def test_a_users_own_model_runs_on_workers_that_lack_its_file(cluster):
    write("mine.py", "def eirp(view):\n    return -0.1 * view.nadir_angle_deg\n")
    own = {"model": "python", "file": "mine.py", "function": "eirp"}
    study = build(system={"emission": own})
    epfd.run(study, "dask.h5", client=cluster[0])
    assert sum(finished_batches(cluster[0])) > 1
    assert bits("dask.h5") == bits(epfd.run(study, "local.h5", workers=2).path)


@pytest.mark.long_running
def test_a_lost_scheduler_ends_the_run_with_its_work_saved(cluster):
    client, (scheduler, *_) = cluster
    write("study.toml", STUDY.replace("trials = 12", "trials = 100000"))
    patience = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "2s"}
    address, environment = client.scheduler.address, {**os.environ, **patience}
    run = start("run", "study.toml", "-o", "out.h5", "--scheduler", address, env=environment)
    wait_until(lambda: min(finished_batches(client)) >= 2)
    client.close()
    scheduler.kill()
    err = run.communicate(timeout=120)[1]
    assert (run.returncode, "Error: The Dask scheduler" in err) == (1, True), err
    assert list(Path("out.h5.checkpoint").glob("*.npz"))


def test_an_address_where_nothing_answers_is_bad_input(cli, monkeypatch):
    monkeypatch.setattr("epfd.execution.cluster._CONNECT_S", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        outcome = cli("run", write("study.toml", STUDY), "-o", "out.h5", "--scheduler", address)
    assert "No Dask scheduler answers" in outcome.refusal


@pytest.mark.parametrize(
    ("scheduler", "expected"),
    [
        ("slurm", ["#SBATCH -p short", "#SBATCH --cpus-per-task=4", "#SBATCH -t 01:30:00"]),
        ("pbs", ["#PBS -q short", "ncpus=4", "#PBS -l walltime=01:30:00"]),
        ("htcondor", ["MY.DaskWorkerCores = 4"]),
    ],
)
def test_the_cluster_table_makes_a_job_script_and_listens_on_loopback_only(scheduler, expected):
    settings = ClusterSettings(scheduler=scheduler, cores=4, walltime_min=90, queue="short")
    with make_cluster(settings) as cluster:
        script = cluster.job_script()
        sockets = psutil.Process().net_connections()
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
    for part in [*expected, "--nthreads 1", "--nworkers 4", "--host 127.0.0.1", "--lifetime 88m"]:
        assert part in script


def test_the_cluster_table_takes_no_shell_text_and_yields_to_workers(cli, monkeypatch):
    run = ["run", write("study.toml", STUDY + '[cluster]\nscheduler = "pbs"'), "-o", "out.h5"]
    assert "cluster.queue" in cli(*run, "--set", 'cluster.queue="a\\nb"').refusal
    monkeypatch.setenv("PATH", "")
    assert "qsub is not on the PATH" in cli(*run).refusal
    assert cli(*run, "--workers", 1).status == 0


@pytest.mark.long_running
def test_shared_starts_groups_and_levels_give_the_local_bits(cluster):
    write("levels.csv", "name,offset_db\nSHELL1-1-1,9\n")
    groups = [{"name": "a"}, {"name": "b", "emission": {"levels": {"file": "levels.csv"}}}]
    study = build(sampling={"trials": 50, "pointings_per_start": 4}, system={"group": groups})
    epfd.run(study, "dask.h5", client=cluster[0])
    epfd.run(study, "local.h5", workers=1)
    assert bits("dask.h5") == bits("local.h5")
