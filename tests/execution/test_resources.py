"""The estimates of time, memory and disk, what is refused for them, and long silences."""

import json
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from samples import SHELL, STUDY, build, start, tables, wait_until, write

import epfd
from epfd.execution import memory, timing
from epfd.execution.estimate import estimate, trials_to_pay
from epfd.execution.heartbeat import activity, heartbeat
from epfd.execution.job import Job
from epfd.study.cases import cases_of
from epfd.study.decay import DecayTimes

RUN = ["run", "study.toml", "-o", "out.h5"]
BEAMS = {
    "model": "beams",
    "power_dbw": -60,
    "pattern": {"name": "s1528", "recommends": "1.3", "gain_max_dbi": 34},
    "beams_per_satellite": 8,
}
CROWDED = STUDY.replace("per_plane = 11", "per_plane = 20000").replace(
    'model = "isotropic", eirp_dbw = -60.5',
    'model = "beams", power_dbw = -60, beams_per_satellite = 4096, dwell_s = 0.5, '
    'pattern = { name = "s1528", recommends = "1.3", gain_max_dbi = 34 }',
)


@pytest.fixture
def free_bytes(monkeypatch):
    def allow(count):
        usage = shutil.disk_usage(".")._replace(free=count)
        monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)

    write("study.toml", STUDY)
    return allow


def test_a_run_too_large_for_the_disk_is_refused_before_it_computes(cli, free_bytes):
    free_bytes(30_000_000)
    # 20 bytes for each of 43 cells in the result, and 4 in the checkpoint.
    many = ["--set", "sampling.trials=1000000"]
    assert re.search(r"take 1\.\d GB, and 30 MB are free", cli(*RUN, *many).refusal)
    assert [path.name for path in Path().iterdir()] == ["study.toml"]
    assert "does not fit" in cli("check", "study.toml", *many, "--json").json["warnings"][0]
    assert cli(*RUN, *many[:1], "sampling.trials=100000", "--shard", "0/5000").status == 0


def test_a_sweep_counts_all_its_points_and_a_finished_result_needs_no_room(cli, free_bytes):
    free_bytes(1_000_000)
    powers = "sweep.system.fleet.emission.eirp_dbw={ start = -70, stop = -50, step = 1 }"
    assert "are free" in cli("run", "study.toml", "-o", "sweep", "--set", powers).refusal
    assert cli(*RUN).status == 0
    free_bytes(0)
    assert cli(*RUN).status == 0


def test_an_automatic_run_that_may_stop_in_time_is_only_warned(cli, free_bytes):
    free_bytes(3_000_000)
    outcome = cli(*RUN, "--set", "sampling.trials=auto", "--set", "system.1.emission.eirp_dbw=0")
    assert outcome.status == 0
    assert "With all its trials" in outcome.err


def test_what_no_machine_has_the_memory_for_is_refused_by_its_cause(cli):
    write("study.toml", CROWDED)
    for command in (RUN, ["check", "study.toml"]):
        assert re.search(r"one worker .* GB .* Lower beams_per_satellite", cli(*command).refusal)
    on_cluster = cli(*RUN, "--set", "cluster.scheduler=slurm").refusal
    assert re.search(r"memory_per_core_gb is 1, .* Set it to \d{3,}", on_cluster)


def test_a_clusters_memory_that_may_be_too_little_is_warned_of():
    cluster = {"scheduler": "pbs", "jobs": 5, "cores": 4, "memory_per_core_gb": 0.25}
    found = estimate([build(cluster=cluster)])
    assert found["workers"] == 20
    assert re.fullmatch(r"cluster.memory_per_core_gb is 0.25, .* Set it to 1\.", *found["warnings"])


@pytest.mark.long_running
def test_there_are_only_as_many_workers_as_fit(cli, monkeypatch):
    monkeypatch.setattr(memory, "_control_group_limits", lambda: [600e6])
    monkeypatch.setattr(memory, "available_cores", lambda: 64)
    write("study.toml", STUDY)
    assert cli("check", "study.toml", "--json").json["workers"] == 1
    assert "It may be slow, or be stopped. Use fewer workers." in cli(*RUN, "--workers", 2).err
    assert "Use at most 1." in cli(*RUN, "--workers", 4000, "--force").refusal


def test_the_limits_of_a_batch_job_are_read_from_all_its_control_groups():
    write("proc/self/cgroup", "4:memory:/old\n3:cpu:/other\n0::/slurm/job_7/step_0\n")
    write("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n")
    write("sys/fs/cgroup/slurm/job_7/memory.max", "4000000\n")
    write("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "5000000\n")
    assert sorted(memory._control_group_limits(Path())) == [4_000_000, 5_000_000]


@pytest.mark.long_running
def test_a_limit_on_the_address_space_counts():
    write("study.toml", CROWDED.replace("dwell_s = 0.5", "dwell_s = 60"))
    limits = resource.RLIMIT_AS, (4 * 10**9,) * 2
    run = start(*RUN, preexec_fn=lambda: resource.setrlimit(*limits))
    assert "this machine allows 4.0 GB" in run.communicate(timeout=120)[1]


@pytest.mark.long_running
@pytest.mark.parametrize(
    ("satellites", "emission", "sampling"),
    [
        (300_000, {"model": "isotropic", "eirp_dbw": 0}, {}),
        (100, {"model": "isotropic", "eirp_dbw": 0}, {"pointings_per_start": 1024, "trials": 1024}),
        (1000, BEAMS | {"cell_spacing_km": 5}, {"integration_s": 30}),
        (50_000, BEAMS | {"cell_spacing_km": 300, "beams_per_satellite": 256}, {}),
    ],
)
def test_the_estimated_memory_is_near_the_measured_peak(satellites, emission, sampling):
    shell = SHELL | {"planes": 100, "per_plane": satellites // 100}
    study = tables(
        telescope={"site": "effelsberg"},
        system={"shell": [shell], "emission": emission},
        sampling={"trials": 1, **sampling},
    )
    epfd.evaluate(build(system={"emission": emission}), "2026-01-01", 0, 90)  # compiles
    script = (
        "import epfd, json, pathlib, sys; "
        "epfd.run(epfd.build_study(json.loads(sys.argv[1])), 'out.h5', workers=1); "
        "print(pathlib.Path('/proc/self/status').read_text())"
    )
    status = subprocess.check_output([sys.executable, "-c", script, json.dumps(study)], text=True)
    peak_bytes = 1024 * int(re.search(r"VmHWM:\s*(\d+)", status)[1])
    need = memory.estimate_need([built := epfd.build_study(study)], cases_of(built))
    assert need.total_bytes(1) == pytest.approx(peak_bytes, rel=0.3)


def test_the_forecast_counts_each_point_and_each_system():
    one = estimate([build()])
    powers = {"system.fleet.emission.eirp_dbw": {"start": -70, "stop": -50, "count": 60}}
    sweep = estimate([point.study for point in build(sweep=powers).points])
    assert sweep["estimated_time_s"] > 60 * timing.finishing_s(build(), 12) > 4
    assert sweep["estimated_memory_mb"] > one["estimated_memory_mb"]
    assert sweep["estimated_checkpoint_mb"] == one["estimated_checkpoint_mb"]
    systems = [{**tables()["system"][0], "name": f"s{n}"} for n in range(10)]
    several = epfd.build_study(tables() | {"system": systems})
    assert timing.finishing_s(several, 12) > 10 * timing.finishing_s(build(), 12)


def test_a_slow_window_is_extrapolated_from_short_ones_of_a_part_of_the_fleet(monkeypatch):
    asked = []

    class Clocked:
        """A start takes 1 ms a satellite and second, and a trial a tenth of that."""

        def __init__(self, job):
            self.geometry = job.cases[0].geometry

        def run(self, trials):
            asked.append(start_s := len(self.geometry.fleet) * self.geometry.timing.integration_s)
            self.trial_s = 1e-3 * start_s * (1 / len(trials) + 0.1)
            return self

    monkeypatch.setattr(Job, "simulator", lambda job: Clocked(job))
    monkeypatch.setattr(timing, "_MOST_SATELLITES", 22)
    (cost,) = timing.time_geometries([cases_of(build())], DecayTimes())
    assert cost == pytest.approx((132, 13.2))
    assert max(asked) == 22 * 125


def test_shared_starts_pay_only_beyond_the_time_of_the_least_number_of_starts():
    # 500 starts with 16 pointings take 500 × (3 + 16) s, which is 2375 unshared trials of 4 s.
    assert trials_to_pay(timing.Cost(3, 1), 16) == 2400


def test_a_silence_is_broken_with_the_name_of_the_step(capsys):
    with heartbeat(0.01), heartbeat(1000), activity("counting"):
        wait_until(lambda: "Still counting, after" in capsys.readouterr().err)
