"""The keys of [cluster]. They say where a study runs, and never change its result."""

from typing import Annotated, Literal

from pydantic import Field

from epfd.schema.section import Section, key

# These end up in a job script, so they may hold nothing that a shell would act on.
Word = Annotated[str, Field(pattern=r"^[A-Za-z0-9_][A-Za-z0-9_.,@:+-]*$", max_length=200)]


class ClusterSettings(Section):
    """[cluster]"""

    scheduler: Literal["slurm", "pbs", "htcondor"] = key("the batch system", '"slurm"')
    jobs: int = key("the number of batch jobs", "10", 1, ge=1, le=10_000)
    cores: int = key(
        "the number of cores in each job, each of which runs one worker", "8", 1, ge=1, le=1024
    )
    memory_per_core_gb: float = key("the memory of each worker", "2", 1.0, ge=0.25, le=1024)
    walltime_min: int = key("the time limit of each job", "120", 60, ge=5, le=100_000)
    queue: Word | None = key("the queue or partition", '"short"', None)
    account: Word | None = key("the account to charge", '"spectrum"', None)
    interface: Word | None = key(
        "the network interface through which the workers connect", '"ib0"', None
    )
    tls: bool | None = key(
        "whether the connections are encrypted, as they are by default if an interface is given",
        "false",
        None,
    )
