import json
import os
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from element_server import server  # noqa: F401
from hypothesis import HealthCheck, settings

from epfd.cli.main import execute

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    @property
    def refusal(self):
        assert (self.status, self.out) == (2, ""), self
        return self.err


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Every test runs in an empty folder, with this environment's commands on the PATH."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def call(*arguments):
        capsys.readouterr()
        return Outcome(execute([str(each) for each in arguments]), *capsys.readouterr())

    return call


@pytest.fixture
def data():
    """The folder with real element files and reference values."""
    if not (folder := os.environ.get("EPFD_TEST_DATA")):
        pytest.skip("EPFD_TEST_DATA is not set")
    return Path(folder)
