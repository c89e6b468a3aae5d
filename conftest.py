"""The names and files that the docstrings' examples may use."""

import shutil
import sys

import pytest
from samples import STUDY

import epfd


@pytest.fixture(scope="session")
def example_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    (folder / "study.toml").write_text(STUDY)
    epfd.run(folder / "study.toml", folder / "result.h5", progress=False)
    sweep = epfd.load_study(folder / "study.toml", {"sweep.telescope.diameter_m": [25, 100]})
    epfd.run(sweep, folder / "sweep", progress=False)
    return folder


@pytest.fixture(autouse=True)
def examples(request, doctest_namespace):
    """An example runs in a folder with study.toml, result.h5 and sweep/, and has them open."""
    if isinstance(request.node, pytest.DoctestItem):
        folder = request.getfixturevalue("tmp_path")
        shutil.copytree(request.getfixturevalue("example_folder"), folder, dirs_exist_ok=True)
        request.getfixturevalue("monkeypatch").chdir(folder)
        doctest_namespace.update(
            epfd=epfd,
            study=epfd.load_study("study.toml"),
            result=epfd.open_result("result.h5"),
            sweep=epfd.open_result("sweep"),
        )
        request.addfinalizer(close_figures)


def close_figures():
    """Close what an example drew, since matplotlib warns of too many open figures."""
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
