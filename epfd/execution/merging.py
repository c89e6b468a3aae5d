"""Joining the shards of a job array into the result that one run would have made."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from epfd.arrays import Floats
from epfd.engine.trial_block import TrialBlock
from epfd.errors import InputError
from epfd.execution.continuing import ANOTHER_STUDY, difference
from epfd.execution.outputs import find_earlier, holding, split, write_summary, writing_result
from epfd.files.inputs import refuse_inputs
from epfd.results.result import Result, SweepResult
from epfd.results.summary import Summary
from epfd.schema.checking import format_value
from epfd.store.checkpoint import Checkpoint
from epfd.store.metadata import Axis
from epfd.store.result_file import ResultFile
from epfd.store.sweep_folder import SUMMARY, SweepFolder, claim_folder, files_of, write_index


class _Array(NamedTuple):
    """What all the shards of one job array have in common."""

    fingerprint: str
    trials: int
    shards: int


def merge(parts: Sequence[Path], output: Path, force: bool) -> Result | SweepResult:
    """Join shard files into a file, or the shard folders of a sweep into a folder."""
    if not parts:
        raise InputError(
            "No shards are given. Name them all, as in: epfd merge part-*.h5 -o all.h5"
        )
    refuse_inputs([output], parts)
    if not any(part.is_dir() for part in parts):
        shards = _checked([ResultFile(part) for part in parts])
        with holding(output, sweep=False) as checkpoint:
            return Result(_join(shards, output, checkpoint, force))

    folders = [SweepFolder.open(part) for part in parts]
    entries = folders[0].entries
    if foreign := [str(each.path) for each in folders if not _is_alike(each, folders[0])]:
        raise InputError(
            f"{', '.join(foreign)}: not of the same sweep as {parts[0]}. Leave out what belongs "
            "to another sweep."
        )
    by_point = zip(*(each.files for each in folders), strict=True)
    points = [_checked(list(files)) for files in by_point]
    entries = [
        entry._replace(fingerprint=shards[0].metadata.fingerprint)
        for entry, shards in zip(entries, points, strict=True)
    ]
    read = [file for each in folders for file in files_of(each.path, entries)]
    refuse_inputs([output / SUMMARY, *files_of(output, entries)], read)
    claim_folder(output, entries, force)
    with holding(output, sweep=True) as checkpoint:
        for entry, shards in zip(entries, points, strict=True):
            find_earlier(output / entry.file, entry.fingerprint, _all_trials(shards[0]), force)
        write_index(output, entries)
        summaries = [
            _join(shards, output / entry.file, checkpoint, force)
            for entry, shards in zip(entries, points, strict=True)
        ]
        write_summary(sweep := SweepResult(output, entries, summaries))
        return sweep


def _is_alike(folder: SweepFolder, other: SweepFolder) -> bool:
    """Whether two folders hold the same points of one study."""
    return [each.file for each in folder.entries] == [each.file for each in other.entries] and all(
        difference(*pair) != ANOTHER_STUDY for pair in zip(folder.files, other.files, strict=True)
    )


def _checked(parts: list[ResultFile]) -> list[ResultFile]:
    """Put the shards in order. Raises one InputError that names all that are wrong or absent."""
    faults = [f"{p.name} is a whole result, not a shard." for p in parts if not p.metadata.shard]
    arrays: dict[_Array, list[ResultFile]] = defaultdict(list)
    for part in parts:
        if part.metadata.shard:
            same = (key.fingerprint for key, own in arrays.items() if not difference(part, own[0]))
            fingerprint = next(same, part.metadata.fingerprint)
            arrays[_Array(fingerprint, len(_all_trials(part)), part.metadata.shard.of)].append(part)
    # The study that most shards belong to is taken to be the one meant.
    meant = max(arrays, key=lambda array: len(arrays[array]), default=_Array("", 0, 0))
    shards = arrays.pop(meant, [])
    for array, others in arrays.items():
        whose = difference(others[0], shards[0]) or f"{array.trials} trials in {array.shards}"
        faults += [
            f"{each.name} is a shard of {whose}, unlike {shards[0].name}." for each in others
        ]
    faults += _other_criteria(shards)

    by_number: dict[int, list[ResultFile]] = {number: [] for number in range(meant.shards)}
    for part in shards:
        assert part.metadata.shard
        by_number[part.metadata.shard.number].append(part)
    for number, found in by_number.items():
        if len(found) > 1:
            names = " and ".join(each.name for each in found)
            faults.append(f"Shard {number}/{meant.shards} is repeated: {names}.")
    if absent := [f"{number}/{meant.shards}" for number, found in by_number.items() if not found]:
        faults.append(f"Missing: shard {', '.join(absent)}. Run each with --shard.")
    if faults:
        raise InputError("\n  - ".join(["Give each shard of one study once:", *faults]))
    return [found[0] for found in by_number.values()]


def _other_criteria(shards: list[ResultFile]) -> Iterator[str]:
    """Name the shards whose criterion is not the first one's. It is no part of a fingerprint."""
    for shard in shards[1:]:
        for name, first in shards[0].settings.criterion:
            if (own := getattr(shard.settings.criterion, name)) != first:
                yield (
                    f"{shard.name} has criterion.{name} = {format_value(own)}, but "
                    f"{shards[0].name} has {format_value(first)}. Run the wrong one again with "
                    "the right value. It keeps its trials."
                )


def _all_trials(shard: ResultFile) -> range:
    return range(shard.settings.sampling.most_trials)


class _Shards(NamedTuple):
    """Shards in order, as the source of one result's trials."""

    files: list[ResultFile]

    def draws(self, trials: range) -> dict[str, Floats]:
        parts = [file.draws(piece) for file, piece in self._pieces(trials)]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def samples(self, axis: Axis, number: int, trials: range) -> TrialBlock:
        return TrialBlock.join(
            [file.samples(axis, number, piece) for file, piece in self._pieces(trials)]
        )

    def _pieces(self, trials: range) -> list[tuple[ResultFile, range]]:
        return [(file, piece) for file in self.files if (piece := split(trials, file.trials)[1])]


def _join(shards: list[ResultFile], path: Path, checkpoint: Checkpoint, force: bool) -> Summary:
    """Copy the shards' trials into one file. Nothing is computed, so no stored code runs."""
    metadata = shards[0].metadata._replace(trials=_all_trials(shards[0]), shard=None)
    find_earlier(path, metadata.fingerprint, metadata.trials, force)
    with writing_result(path, checkpoint, metadata, shards[0].inputs(), _Shards(shards)):
        pass
    return Summary(ResultFile(path))
