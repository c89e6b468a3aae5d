"""[cluster] on a batch system that fails, and with a site's own jobqueue.yaml."""

import resource
import socket
from pathlib import Path

import dask
import pytest
from batch_system import BatchSystem
from distributed import Client, LocalCluster
from samples import STUDY, bits, build, start, wait_until, write

import epfd
from epfd.config.cluster import ClusterSettings
from epfd.execution.jobqueue import make_cluster, warn_of_unused_keys

TABLE = '[cluster]\nscheduler = "slurm"\n'
RUN = ["run", "study.toml", "-o", "out.h5"]


@pytest.fixture
def batch(tmp_path_factory, monkeypatch):
    monkeypatch.setattr("epfd.execution.batch_jobs._LIST_EVERY_S", 0.2)
    monkeypatch.setattr("epfd.execution.batch_jobs._FIRST_PAUSE_S", 0.05)
    write("study.toml", STUDY + TABLE)
    yield (system := BatchSystem(tmp_path_factory.mktemp("slurm"), monkeypatch))
    system.cancel(*system.jobs)


@pytest.mark.long_running
@pytest.mark.parametrize(
    ("fates", "jobs", "warning"),
    [
        (["refused", "waits", "refused", "runs"], 2, "tried again: sbatch: error: Socket"),
        (["vanishes", "runs"], 1, "job 1 ended before its workers joined, and is replaced"),
    ],
)
def test_a_job_that_fails_is_submitted_again(cli, batch, fates, jobs, warning):
    batch.plan(*fates)
    outcome = cli(*RUN, "--set", f"cluster.jobs={jobs}")
    assert (outcome.status, outcome.err.count(warning)) == (0, 1), outcome.err
    assert (batch.submitted, batch.jobs) == (len(fates), [])
    assert bits("out.h5") == bits(epfd.run(write("local.toml", STUDY), "local.h5").path)


@pytest.mark.parametrize(
    ("fate", "status", "words"),
    [("refused", 2, "Check [cluster].\nsbatch: error"), ("vanishes", 1, "as did those before it")],
)
def test_the_run_ends_if_no_job_can_be_had(cli, batch, fate, status, words):
    batch.plan(fate)
    outcome = cli(*RUN)
    assert (outcome.status, batch.submitted) == (status, 3)
    assert words in outcome.err.partition("Error: ")[2]


@pytest.mark.long_running
def test_without_a_listing_the_jobs_are_left_alone_and_the_user_is_told(cli, batch):
    (batch.folder / "squeue").write_text("#!/bin/sh\nexit 1\n")
    outcome = cli(*RUN)
    assert (outcome.status, batch.submitted) == (0, 1)
    assert "The queue cannot be listed" in outcome.err


@pytest.mark.long_running
@pytest.mark.parametrize(("hard", "jobs"), [(256, 32), (4096, 300)])
def test_many_jobs_under_a_low_limit_on_open_files(batch, hard, jobs):
    batch.plan("waits")
    limits = resource.RLIMIT_NOFILE, (256, hard)
    run = start(*RUN, "--set", "cluster.jobs=300", preexec_fn=lambda: resource.setrlimit(*limits))
    try:
        wait_until(lambda: len(batch.jobs) == jobs or run.poll() is not None)
    finally:
        run.terminate()
    err = run.communicate(timeout=120)[1]
    assert (run.returncode, batch.submitted, batch.jobs) == (143, jobs, []), err
    assert ("raise `ulimit -n` to 1328" in err) == (jobs < 300)


@pytest.mark.long_running
def test_a_jobs_worker_goes_on_where_dask_would_pause_it(cli, batch, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE", "0.01")
    assert cli(*RUN).status == 0


@pytest.mark.long_running
def test_paused_workers_of_a_users_own_cluster_end_the_run(monkeypatch):
    monkeypatch.setattr("epfd.execution.cluster._QUIET_S", 1)
    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": "2GB"}
    with (
        dask.config.set({"distributed.worker.memory.pause": 0.01}),
        LocalCluster(n_workers=1, threads_per_worker=1, **private) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        workers = cluster.scheduler.workers.values()
        wait_until(lambda: [each.status.name for each in workers] == ["paused"])
        with (
            pytest.warns(epfd.StudyWarning, match="paused 1 of 1 worker"),
            pytest.raises(epfd.RunError, match="higher --memory-limit"),
        ):
            epfd.run(build(), "out.h5", client=client)
    assert list(Path("out.h5.checkpoint").glob("*.npz"))


def test_a_sites_ports_arguments_and_disk_are_used():
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    site = {
        "scheduler-options": {"port": port},
        "worker-extra-args": ["--worker-port", "9100:9199"],
        "disk": "7 GB",
    }
    with (
        dask.config.set({f"jobqueue.htcondor.{name}": value for name, value in site.items()}),
        make_cluster(ClusterSettings(scheduler="htcondor")) as cluster,
    ):
        script = cluster.job_script()
    for part in (f"tcp://127.0.0.1:{port}", "--worker-port 9100:9199", "Disk = 7000000000"):
        assert part in script
    assert "--host 127.0.0.1" in script and "--lifetime 58m" in script


@pytest.mark.parametrize(
    "site",
    [
        {"interface": "lo"},
        {"scheduler-options": {"host": "127.0.0.1", "protocol": "tcp://"}},
        {"worker-extra-args": ["--interface", "lo"]},
    ],
)
def test_an_address_from_the_site_turns_tls_on(site, tmp_path):
    site = {**site, "shared-temp-directory": str(tmp_path)}
    with (
        dask.config.set({f"jobqueue.slurm.{name}": value for name, value in site.items()}),
        make_cluster(ClusterSettings(scheduler="slurm")) as cluster,
    ):
        assert cluster.scheduler_address.startswith("tls://127.0.0.1")
        assert "--host" not in cluster.job_script()


def test_a_sites_key_that_is_not_used_is_named():
    said = []
    with dask.config.set({"jobqueue.pbs.cores": 24, "jobqueue.pbs.memory": "90 GB"}):
        warn_of_unused_keys(ClusterSettings(scheduler="pbs", cores=8), said.append)
    assert said == [
        "jobqueue.yaml sets memory, but epfd uses cluster.memory_per_core_gb in its place."
    ]
