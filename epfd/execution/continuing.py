"""Going on with what an earlier release of epfd saved, or saying why that cannot be done."""

import dataclasses
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import islice, product
from pathlib import Path

import numpy as np

from epfd.config.system import Group, ShellSettings
from epfd.engine.case import Case
from epfd.engine.corrections import REASONS
from epfd.errors import InputError
from epfd.orbits.elements import Elements, ElementSet
from epfd.orbits.kepler import mean_motions_rev_day
from epfd.schema.attachments import holds_script
from epfd.store.checkpoint import Checkpoint
from epfd.store.result_file import ResultFile
from epfd.store.sweep_folder import read_entries
from epfd.study.cases import cases_of, fingerprint
from epfd.study.study import Point, Study, Sweep

ANOTHER_STUDY = "a different study"

_COMPUTED_AGAIN = "Trials that an earlier epfd saved are computed again, since they {}."
_MOST_ROUNDINGS = 16
_ROUNDING = 1e-13  # of a value; it is 0.2 ms of an epoch


def continue_study(
    study: Study, path: Path, checkpoint: Checkpoint, force: bool, warn: Callable[[str], None]
) -> Study:
    """Give the study in the form in which its output or its checkpoint holds trials of it.

    Raises InputError, unless forced, if the output holds it as it was before a correction.
    """
    if force or checkpoint.is_outdated(path, fingerprint(study)):
        return study
    if path.is_file():
        try:
            saved = ResultFile(path).metadata.fingerprint
        except InputError:  # `find_earlier` says what is wrong with it
            return study
        study, outdated = _as_saved(study, [saved])
        if outdated:
            fix = "Choose another output, or add --force to compute them again."
            raise InputError(f"{path}: {_why_outdated([study])} {fix}")
        return study

    def is_held(case: Case) -> bool:
        trials = np.arange(study.settings.sampling.most_trials)
        return len(checkpoint.missing(case.key, trials)) < len(trials)

    roundings = [(each, cases_of(each)) for each in _roundings(study)]
    corrected = (case for _, cases in roundings for case in cases if case.corrections)
    if lost := [case for case in corrected if is_held(case.uncorrected()) and not is_held(case)]:
        warn(_COMPUTED_AGAIN.format(_reasons(lost)))
    if len(roundings) == 1:
        return study
    # A case without such a shell is the same in every rounding.
    return max(roundings, key=lambda each: sum(map(is_held, each[1])))[0]


def continue_sweep(sweep: Sweep, path: Path, force: bool, warn: Callable[[str], None]) -> Sweep:
    """Do so for a sweep. Its index is written first, so it also speaks for the checkpoint."""
    try:
        files = {} if force else {e.fingerprint: path / e.file for e in read_entries(path)}
    except InputError:  # there is none, or `claim_folder` says what is wrong with it
        return sweep
    points: list[Point] = []
    outdated: dict[Path, Study] = {}
    for parameters, study in sweep.points:
        found, saved = _as_saved(study, files)
        points.append(Point(parameters, found))
        outdated |= {files[saved]: found} if saved else {}
    if finished := [file for file in outdated if file.exists()]:
        raise InputError(
            f"{path}: {_why_outdated(outdated.values())} Delete these points' files to compute "
            f"them again and keep the others: {', '.join(file.name for file in finished)}"
        )
    if outdated:
        warn(_COMPUTED_AGAIN.format(_reasons(c for s in outdated.values() for c in cases_of(s))))
    return Sweep(points)


def difference(shard: ResultFile, other: ResultFile) -> str | None:
    """Say what a shard is of, if it cannot be merged with another. No stored code runs.

    Shards of one study have different fingerprints if their machines rounded an input differently.
    """
    saved = shard.metadata.fingerprint, other.metadata.fingerprint
    if saved[0] == saved[1]:
        return None
    if any(holds_script(each.settings.telescope) for each in (shard, other)):
        return ANOTHER_STUDY  # a fingerprint depends on the beam's width
    own, theirs = shard.study(), other.study()
    if not _are_alike(own, theirs):
        return ANOTHER_STUDY
    moved = dataclasses.replace(own, fleets=theirs.fleets, tables=theirs.tables)
    for first, second in ((True, True), (False, False), (False, True), (True, False)):
        if (fingerprint(own, corrected=first), fingerprint(moved, corrected=second)) != saved:
            continue
        if first == second:
            return None
        return (
            f"this study {'after' if first else 'before'} a correction (earlier trials "
            f"{_reasons(cases_of(own))}; run the earlier shards again with --force)"
        )
    return ANOTHER_STUDY


def _are_alike(one: Study, other: Study) -> bool:
    """Whether the fleets and tables of two studies differ at most by rounding."""
    if one.tables.keys() != other.tables.keys() or len(one.fleets) != len(other.fleets):
        return False
    pairs = [(table, other.tables[name]) for name, table in one.tables.items()]
    for (group, own), theirs in zip(one.groups_and_fleets, other.fleets, strict=True):
        if own.key == theirs.key:
            continue
        # A schedule of steered beams is drawn from its fleet's key.
        orbiting = isinstance(own, Elements) and isinstance(theirs, Elements)
        if group.keys.emission.STEERS_BEAMS or not orbiting:
            return False
        pairs += [(own.records[name], theirs.records[name]) for name in ElementSet._fields[2:]]
    return all(a.shape == b.shape and np.allclose(a, b, rtol=_ROUNDING, atol=0) for a, b in pairs)


def _as_saved(study: Study, saved: Collection[str]) -> tuple[Study, str | None]:
    """Choose the rounding that has one of some fingerprints.

    Also returns the one that the study had before a correction, if that is among them.
    """
    for each in _roundings(study) if saved else ():
        if fingerprint(each) in saved:
            return each, None
        if (outdated := fingerprint(each, corrected=False)) in saved:
            return study, outdated
    return study, None


def _why_outdated(studies: Iterable[Study]) -> str:
    reasons = _reasons(case for study in studies for case in cases_of(study))
    return f"holds trials of an earlier epfd, which {reasons}. That has since been corrected."


def _reasons(cases: Iterable[Case]) -> str:
    names = {name for case in cases for name in case.corrections}
    return ", and ".join(reason for name, reason in REASONS.items() if name in names)


def _roundings(study: Study) -> Iterator[Study]:
    """Yield the study, and then with each mean motion that epfd 0.1.0 may have given its shells."""
    shells_of = [_whole_shells(study, group) for group in study.settings.groups]
    altitudes_km = sorted({shell.altitude_km for shells in shells_of for shell in shells})
    choices = [mean_motions_rev_day(each) for each in altitudes_km]
    yield study
    for chosen in islice(product(*choices), 1, _MOST_ROUNDINGS):
        by_altitude, fleets = dict(zip(altitudes_km, chosen, strict=True)), []
        for shells, fleet in zip(shells_of, study.fleets, strict=True):
            own = [by_altitude[shell.altitude_km] for shell in shells]
            if motions := np.repeat(own, [s.planes * s.per_plane for s in shells]).tolist():
                records = fleet.records.copy()
                records["mean_motion_rev_day"][-len(motions) :] = motions
            fleets.append(Elements(records) if motions else fleet)
        yield dataclasses.replace(study, fleets=tuple(fleets))


def _whole_shells(study: Study, group: Group) -> list[ShellSettings]:
    """List the shells that end a fleet. One that is grown or only partly active has none whole."""
    is_grown = group.keys.grow_to or study.settings.system[group.system_number].grow_to
    return [] if is_grown or group.keys.emission.active_fraction < 1 else group.keys.shell
