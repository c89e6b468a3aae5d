"""Pools on Dask: a running cluster, or workers started through a batch system."""

import contextlib
import shlex
import shutil
import sys
import time
from concurrent.futures import BrokenExecutor, Future
from functools import partial
from pathlib import Path
from typing import Any

from epfd.arrays import Integers
from epfd.config.cluster import ClusterSettings
from epfd.engine.trial_block import Batch
from epfd.errors import InputError, RunError
from epfd.execution.job import Job, run_packed
from epfd.execution.pools import Pool
from epfd.version import __version__
from epfd.words import quote

_LOOPBACK = "127.0.0.1"
_CONNECT_S = 15
_RECOUNT_S = 1.0
_GONE_S = 20.0  # a job without workers for this long has ended; its nanny restarts one sooner
_COMMANDS = {"slurm": "sbatch", "pbs": "qsub", "htcondor": "condor_submit"}


def open_dask_pool(client: Any, settings: ClusterSettings | None) -> Pool:
    """Open a pool on a client or an address, or else on the cluster that the settings describe."""
    try:
        import dask_jobqueue  # noqa: F401
        import distributed
    except ImportError:
        raise InputError("Clusters need Dask. Install it: pip install 'epfd[cluster]'") from None
    if client is None:
        assert settings is not None
        return JobQueuePool(settings)
    if not isinstance(client, str):
        return DaskPool(client)
    try:
        connected = distributed.Client(client, timeout=_CONNECT_S, set_as_default=False)
    except Exception as error:  # a bad address raises whatever its parser or transport does
        raise InputError(
            f"No Dask scheduler answers at {quote(client)} ({error}). "
            "Give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786"
        ) from None
    return DaskPool(connected, owned=True)


class DaskPool:
    """A Dask client's workers. They get all they need in the task, and write nothing."""

    def __init__(self, client: Any, *, owned: bool = False) -> None:
        self._client, self._owned = client, owned
        self._packed: tuple[Job, Any] | None = None
        self._pending: set[Future[Batch]] = set()
        self._counted = (-_RECOUNT_S, 0)

    def slots(self) -> int:
        """See `Pool`."""
        if time.monotonic() - self._counted[0] > _RECOUNT_S:
            try:
                self._counted = time.monotonic(), self._count_slots()
            except Exception as error:
                raise RunError(f"The Dask scheduler no longer answers ({error}).") from error
        return self._counted[1]

    def submit(self, job: Job, trials: Integers) -> Future[Batch]:
        """See `Pool`."""
        try:
            if self._packed is None or self._packed[0] is not job:
                # A task's result is made anew if its worker dies, which scattered data is not.
                self._packed = job, self._client.submit(bytes, job.pack(), pure=False)
            executor = self._client.get_executor(pure=False)
            task = executor.submit(run_packed, __version__, self._packed[1], trials)
        except Exception as error:
            raise RunError(f"The Dask scheduler takes no more work ({error}).") from error
        self._pending.add(task)
        outcome: Future[Batch] = Future()
        task.add_done_callback(partial(self._pass_on, outcome))
        return outcome

    def close(self) -> None:
        """See `Pool`."""
        for task in list(self._pending):
            with contextlib.suppress(Exception):
                task.cancel()
        self._packed = None
        if self._owned:
            self._client.close()

    def _count_slots(self) -> int:
        return sum(self._client.nthreads().values())

    def _pass_on(self, outcome: Future[Batch], task: Future[Batch]) -> None:
        from distributed import KilledWorker

        self._pending.discard(task)
        if task.cancelled() or isinstance(task.exception(), KilledWorker):
            outcome.set_exception(BrokenExecutor())
        elif (error := task.exception()) is not None:
            fix = "Every worker needs the same epfd and Python as this process."
            outcome.set_exception(RunError(f"A Dask worker failed: {error!r}. {fix}"))
        else:
            outcome.set_result(task.result())


class JobQueuePool(DaskPool):
    """Workers in batch jobs, which are submitted on first use and replaced when they end."""

    def __init__(self, settings: ClusterSettings) -> None:
        from distributed import Client

        if not shutil.which(command := _COMMANDS[settings.scheduler]):
            raise InputError(
                f"[cluster] asks for {settings.scheduler}, but {command} is not on the PATH. "
                "Run on a submit node, or add --workers N to run on this machine."
            )
        self._jobs = settings.jobs
        self._cluster = make_cluster(settings)
        self._seen_s: dict[str, float] = {}
        super().__init__(Client(self._cluster, set_as_default=False), owned=True)

    def close(self) -> None:
        """See `Pool`."""
        super().close()
        with contextlib.suppress(Exception):  # it raises again if a submission had failed
            self._cluster.close()

    def slots(self) -> int:
        """See `Pool`."""
        slots, now_s = super().slots(), time.monotonic()
        ended = [job for job, seen_s in self._seen_s.items() if now_s - seen_s > _GONE_S]
        if ended or not self._cluster.worker_spec:
            try:
                self._cluster.sync(self._replace, ended)
            except RuntimeError as error:
                raise InputError(
                    f"The batch system refused the job. Check [cluster].\n{error}"
                ) from None
        return slots

    async def _replace(self, ended: list[str]) -> None:
        for job in ended:
            del self._seen_s[job]
        await self._cluster.scale_down(ended)
        self._cluster.scale(jobs=self._jobs)
        await self._cluster

    def _count_slots(self) -> int:
        workers = self._cluster.scheduler_info["workers"].copy().values()
        names = {str(worker["name"]) for worker in workers}
        # A job's workers are JOB-0, JOB-1, ...
        names |= {name.rpartition("-")[0] for name in names}
        self._seen_s |= dict.fromkeys(names & set(self._cluster.worker_spec), time.monotonic())
        return len(workers)


def make_cluster(settings: ClusterSettings) -> Any:
    """Start a scheduler in this process, with no job submitted yet."""
    import dask
    import dask_jobqueue

    hours, minutes = divmod(settings.walltime_min, 60)
    options: dict[str, Any] = {"disk": "1 GB"}
    if settings.scheduler != "htcondor":
        walltime = f"{hours:02d}:{minutes:02d}:00"
        options = {"walltime": walltime, "queue": settings.queue, "account": settings.account}
    encrypted = (settings.interface is not None) if settings.tls is None else settings.tls
    if encrypted:
        # The workers read their keys from here.
        shared = dask.config.get(f"jobqueue.{settings.scheduler}.shared-temp-directory", None)
        options |= {"security": True, "shared_temp_directory": shared or str(Path.home())}

    # Dask would serve its status pages to every network, and listen on the outward one.
    pages = {"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"}
    listening = {} if settings.interface else {"host": _LOOPBACK}
    arguments = ["--no-dashboard", "--dashboard-address", f"{_LOOPBACK}:0"]
    arguments += [] if settings.interface else ["--host", _LOOPBACK]
    # Workers leave in good order before the batch system would kill them.
    arguments += ["--lifetime", f"{settings.walltime_min - 2}m", "--lifetime-stagger", "30s"]
    kind = {"slurm": "SLURMCluster", "pbs": "PBSCluster", "htcondor": "HTCondorCluster"}
    try:
        return getattr(dask_jobqueue, kind[settings.scheduler])(
            job_name="epfd",
            cores=settings.cores,
            processes=settings.cores,
            memory=f"{settings.cores * settings.memory_per_core_gb:f} GB",
            python=shlex.quote(sys.executable),
            interface=settings.interface or "",
            scheduler_options=pages | listening,
            worker_extra_args=arguments,
            **options,
        )
    except (ValueError, RuntimeError) as error:
        raise InputError(f"[cluster] cannot be started: {error}") from None
