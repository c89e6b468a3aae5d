"""From what a user wrote to a study or a sweep: inheritance, overrides, then every point."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from epfd.errors import InputError
from epfd.study.checking import Checker
from epfd.study.document import UNSET, override, take
from epfd.study.inheritance import inherit
from epfd.study.loading import Loader
from epfd.study.study import Study
from epfd.study.sweep import Point, Sweep, expand


def build(
    document: Mapping[str, Any],
    folder: Path,
    source: str,
    overrides: Mapping[str, Any],
    notes: list[str],
) -> Study | Sweep:
    """Raises one InputError with the mistakes of all points, before any of them runs."""
    checker, loader = Checker(source), Loader(folder)
    document, more = inherit(document, folder, source)
    document = _with_all(document, overrides, checker)
    document, table = take(document, "sweep")
    swept = table is not None and table != {} and table != UNSET

    points = []
    for parameters in (expand(table, overrides, checker) if swept else None) or [{}]:
        study = loader.load(_with_all(document, parameters, checker), checker, notes + more)
        if study:
            points.append(Point(parameters, study))
    checker.stop_if_mistaken()
    return Sweep(points) if swept else points[0].study


def _with_all(
    document: Mapping[str, Any], values: Mapping[str, Any], checker: Checker
) -> Mapping[str, Any]:
    for path, value in values.items():
        try:
            document = override(document, path, value)
        except InputError as error:
            checker.report("", error)
    return document
