"""Joining the shards of a job array into the result that one run would have made."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from epfd.batch.outputs import drafted, find_earlier, holding, split, write_summary
from epfd.errors import InputError
from epfd.files.writing import publish
from epfd.results.checkpoint import Checkpoint
from epfd.results.folder import Folder, claim_folder, write_index
from epfd.results.stored import Stored
from epfd.results.summary import Summary
from epfd.simulation.job import Rows


class _Array(NamedTuple):
    """What all the shards of one job array have in common."""

    fingerprint: str
    trials: int
    shards: int


def merge(parts: Sequence[Path], output: Path, force: bool) -> Summary | Folder:
    """Join shard files into a file, or the shard folders of a sweep into a folder."""
    if not parts:
        raise InputError(
            "No shards are given. Name them all, as in: epfd merge part-*.h5 -o all.h5"
        )
    if any(output.resolve() == part.resolve() for part in parts):
        raise InputError(f"{output}: is one of the shards. Choose another output.")
    if not any(part.is_dir() for part in parts):
        shards = _checked([Stored(part) for part in parts])
        with holding(output, sweep=False) as checkpoint:
            return _join(shards, output, checkpoint, force)

    folders = [Folder.open(part) for part in parts]
    entries = folders[0].entries
    if foreign := [str(each.path) for each in folders if each.entries != entries]:
        raise InputError(f"{', '.join(foreign)}: not of the same sweep as {parts[0]}. Leave out.")
    by_point = zip(*(each.summaries for each in folders), strict=True)
    points = [_checked([summary.stored for summary in summaries]) for summaries in by_point]
    claim_folder(output, entries, force)
    with holding(output, sweep=True) as checkpoint:
        for entry, shards in zip(entries, points, strict=True):
            find_earlier(output / entry.file, entry.fingerprint, _all_trials(shards[0]), force)
        write_index(output, entries)
        summaries = [
            _join(shards, output / entry.file, checkpoint, force)
            for entry, shards in zip(entries, points, strict=True)
        ]
        write_summary(folder := Folder(output, entries, summaries))
        return folder


def _checked(parts: list[Stored]) -> list[Stored]:
    """The shards in order. Raises one InputError that names all that are wrong or absent."""
    faults = [f"{each.name} is a whole result, not a shard." for each in parts if not each.shard]
    arrays: dict[_Array, list[Stored]] = defaultdict(list)
    for part in parts:
        if part.shard:
            arrays[_Array(part.fingerprint, len(_all_trials(part)), part.shard.of)].append(part)
    # The study that most shards belong to is taken to be the one meant.
    meant = max(arrays, key=lambda array: len(arrays[array]), default=_Array("", 0, 0))
    shards = arrays.pop(meant, [])
    for array, others in arrays.items():
        same_study = array.fingerprint == meant.fingerprint
        whose = f"{array.trials} trials in {array.shards}" if same_study else "a different study"
        faults += [
            f"{each.name} is a shard of {whose}, unlike {shards[0].name}." for each in others
        ]

    by_number: dict[int, list[Stored]] = {number: [] for number in range(meant.shards)}
    for part in shards:
        assert part.shard
        by_number[part.shard.number].append(part)
    for number, found in by_number.items():
        if len(found) > 1:
            names = " and ".join(each.name for each in found)
            faults.append(f"Shard {number}/{meant.shards} is repeated: {names}.")
    if absent := [f"{number}/{meant.shards}" for number, found in by_number.items() if not found]:
        faults.append(f"Missing: shard {', '.join(absent)}. Run each with --shard.")
    if faults:
        raise InputError("\n  - ".join(["Give each shard of one study once:", *faults]))
    return [found[0] for found in by_number.values()]


def _all_trials(shard: Stored) -> range:
    return range(shard.settings.sampling.most_trials)


def _join(shards: list[Stored], path: Path, checkpoint: Checkpoint, force: bool) -> Summary:
    def rows(system: int, block: range) -> Rows:
        pieces = ((each, split(block, each.trials)[1]) for each in shards)
        return Rows.join([each.rows(system, piece) for each, piece in pieces if piece])

    contents = shards[0].contents()._replace(trials=_all_trials(shards[0]), shard=None)
    find_earlier(path, shards[0].fingerprint, contents.trials, force)
    with drafted(checkpoint, contents, rows) as draft:
        publish(draft, path)
    return Summary(Stored(path))
