"""From [cluster] and a site's jobqueue.yaml to a Dask scheduler and the script of its jobs."""

import contextlib
import shlex
import sys
from pathlib import Path
from typing import Any

from epfd.config.cluster import ClusterSettings
from epfd.errors import InputError
from epfd.execution.pools import Warn
from epfd.words import counted

_LOOPBACK = "127.0.0.1"
_CLASSES = {"slurm": "SLURMCluster", "pbs": "PBSCluster", "htcondor": "HTCondorCluster"}
_ADDRESS_FLAGS = ("--host", "--interface", "--listen-address")
# A worker that pauses for its memory waits for stored results to be freed, and ours store none.
_NEVER_PAUSE = "env DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE=False"
# The keys of jobqueue.yaml that are not used, and what stands in for each.
_REPLACED = {
    "cores": "cluster.cores",
    "processes": "cluster.cores",
    "memory": "cluster.memory_per_core_gb",
    "walltime": "cluster.walltime_min",
    "python": "the Python that runs epfd",
    "scheduler-options.protocol": "cluster.tls",
    "scheduler-options.security": "cluster.tls",
}
_DEFAULT_WALLTIME = "00:30:00"  # dask-jobqueue's
_FILES_A_WORKER, _OTHER_FILES = 4, 128  # the connections of a worker and of its nanny


def make_cluster(settings: ClusterSettings) -> Any:
    """Start a scheduler in this process, with no job submitted yet."""
    import dask_jobqueue

    own = {k.replace("-", "_"): v for k, v in _site(settings, "scheduler-options", {}).items()}
    own = {name: value for name, value in own.items() if name not in ("protocol", "security")}
    own_arguments = _site(settings, "worker-extra-args", None) or _site(settings, "extra", [])
    if isinstance(own_arguments, str):
        own_arguments = [own_arguments]
    own_text = " ".join(map(str, own_arguments))
    interface = settings.interface or _site(settings, "interface", "")
    scheduler_has_address = bool(interface or own.keys() & {"host", "interface"})
    is_exposed = scheduler_has_address or any(flag in own_text for flag in _ADDRESS_FLAGS)

    hours, minutes = divmod(settings.walltime_min, 60)
    options: dict[str, Any] = {"disk": _site(settings, "disk", "1 GB")}
    if settings.scheduler != "htcondor":
        walltime = f"{hours:02d}:{minutes:02d}:00"
        options = {"walltime": walltime, "queue": settings.queue, "account": settings.account}
    if is_exposed if settings.tls is None else settings.tls:
        # The workers read their keys from here.
        shared = _site(settings, "shared-temp-directory", str(Path.home()))
        options |= {"security": True, "shared_temp_directory": shared}

    # Dask would serve its status pages to every network, and listen on the outward one.
    pages = {"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"}
    listening = {} if scheduler_has_address else {"host": _LOOPBACK}
    arguments = ["--no-dashboard", "--dashboard-address", f"{_LOOPBACK}:0"]
    arguments += [] if is_exposed else ["--host", _LOOPBACK]
    # Workers leave in good order before the batch system would kill them.
    arguments += ["--lifetime", f"{settings.walltime_min - 2}m", "--lifetime-stagger", "30s"]
    try:
        return getattr(dask_jobqueue, _CLASSES[settings.scheduler])(
            job_name=_site(settings, "name", "").replace("dask-worker", "") or "epfd",
            cores=settings.cores,
            processes=settings.cores,
            memory=f"{settings.cores * settings.memory_per_core_gb:f} GB",
            python=f"{_NEVER_PAUSE} {shlex.quote(sys.executable)}",
            interface=interface,
            scheduler_options=pages | listening | own,
            worker_extra_args=[*arguments, *own_arguments],  # of two equal flags the last holds
            **options,
        )
    except (ValueError, RuntimeError, OSError) as error:
        raise InputError(f"[cluster] cannot be started: {error}") from None


def warn_of_unused_keys(settings: ClusterSettings, warn: Warn) -> None:
    """Name each key of jobqueue.yaml that has no effect, unless the study plainly replaces it."""
    for name, instead in _REPLACED.items():
        is_set = _site(settings, name, None) not in (None, _DEFAULT_WALLTIME, sys.executable)
        if is_set and instead.removeprefix("cluster.") not in settings.model_fields_set:
            warn(f"jobqueue.yaml sets {name}, but epfd uses {instead} in its place.")


def most_jobs(settings: ClusterSettings, warn: Warn) -> int:
    """Raise the limit on open files, and count the jobs whose workers can then connect."""
    if sys.platform == "win32":
        return settings.jobs
    import resource

    needed = _OTHER_FILES + _FILES_A_WORKER * settings.jobs * settings.cores
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < needed:  # no limit is -1
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (needed if hard < 0 else hard, hard))
    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    if not 0 <= limit < needed:
        return settings.jobs
    jobs = max((limit - _OTHER_FILES) // (_FILES_A_WORKER * settings.cores), 1)
    warn(
        f"cluster.jobs is {settings.jobs:,}, but this process may open only {limit:,} files, so "
        f"it keeps {counted(jobs, 'job')} running. To run all of them, raise `ulimit -n` to "
        f"{needed}."
    )
    return jobs


def _site(settings: ClusterSettings, name: str, default: Any) -> Any:
    """Look up a key of jobqueue.yaml."""
    import dask

    return dask.config.get(f"jobqueue.{settings.scheduler}.{name}", None) or default
