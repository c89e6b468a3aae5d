"""From what a user wrote to a study or a sweep: inheritance, overrides, then every point."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from epfd.errors import InputError
from epfd.study.checking import Checker
from epfd.study.document import UNSET, Document, canonical, override, take
from epfd.study.inheritance import inherit
from epfd.study.loading import Loader
from epfd.study.settings import FOR_AUTO
from epfd.study.study import Study
from epfd.study.sweep import Point, Sweep, expand
from epfd.words import fold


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
    of_sweep = {key: value for key, value in overrides.items() if key.partition(".")[0] == "sweep"}
    fixed = {key: value for key, value in overrides.items() if key not in of_sweep}
    document, table = take(_with_all(document, of_sweep, checker), "sweep")
    document = _without_stopping_rule(document, fixed)
    swept = table is not None and table != {} and table != UNSET

    points = []
    spell = partial(canonical, document)
    for parameters in (expand(table, fixed, spell, checker) if swept else None) or [{}]:
        study = loader.load(_with_all(document, fixed | parameters, checker), checker, notes + more)
        if study:
            points.append(Point(parameters, study))
    checker.stop_if_mistaken()
    return Sweep(points) if swept else points[0].study


def _without_stopping_rule(document: Document, overrides: Mapping[str, Any]) -> Document:
    """An override that fixes the trials replaces the file's "auto" with the keys that serve it."""
    _, trials = take(overrides, "sampling.trials")
    rest, sampling = take(document, "sampling")
    if trials is None or fold(str(trials)) == "auto" or not isinstance(sampling, Mapping):
        return document
    for name in FOR_AUTO:
        sampling, _ = take(sampling, name)
    return {**rest, "sampling": sampling}


def _with_all(
    document: Mapping[str, Any], values: Mapping[str, Any], checker: Checker
) -> Mapping[str, Any]:
    # Tables go before the keys inside them, so that no value is wiped out by another.
    paths = [(canonical(document, path), value) for path, value in values.items()]
    for path, value in sorted(paths, key=lambda pair: pair[0].count(".")):
        try:
            document = override(document, path, value)
        except InputError as error:
            checker.report("", error)
    return document
