"""Joining the shards of a job array into the result that one run would have made."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from epfd.batch.runner import holding
from epfd.batch.running import checkpoint_folder, write_summary
from epfd.batch.target import check_room, find_earlier, split
from epfd.errors import InputError
from epfd.files.writing import publish, temporary_name
from epfd.results.folder import Folder, claim_folder, write_index
from epfd.results.stored import Stored
from epfd.results.summary import Summary
from epfd.results.writing import estimate_bytes, write_result
from epfd.simulation.job import Rows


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
        with holding(checkpoint_folder(output), output) as checkpoint:
            return _join(shards, output, checkpoint.folder, force)

    folders = [Folder.open(part) for part in parts]
    entries = folders[0].entries
    if foreign := [str(each.path) for each in folders if each.entries != entries]:
        raise InputError(f"{', '.join(foreign)}: not of the same sweep as {parts[0]}. Leave out.")
    by_point = zip(*(each.summaries for each in folders), strict=True)
    points = [_checked([summary.stored for summary in summaries]) for summaries in by_point]
    claim_folder(output, entries, force)
    with holding(output / "checkpoint", output) as checkpoint:
        for entry, shards in zip(entries, points, strict=True):
            find_earlier(output / entry.file, entry.fingerprint, _all_trials(shards), force)
        write_index(output, entries)
        summaries = [
            _join(shards, output / entry.file, checkpoint.folder, force)
            for entry, shards in zip(entries, points, strict=True)
        ]
        write_summary(folder := Folder(output, entries, summaries))
        return folder


def _checked(parts: list[Stored]) -> list[Stored]:
    """The shards in order. Raises one InputError that names all that are wrong or absent."""
    faults = [f"{each.name} is a whole result, not a shard." for each in parts if not each.shard]
    kinds: dict[tuple[str, int, int], list[Stored]] = defaultdict(list)
    for part in parts:
        if part.shard:
            kinds[part.fingerprint, len(_all_trials([part])), part.shard.of].append(part)
    # The study that most shards belong to is taken to be the one meant.
    usual, shards = max(kinds.items(), key=lambda kind: len(kind[1]), default=(("", 0, 0), []))
    for kind, others in kinds.items():
        if kind != usual:
            whose = "a different study" if kind[0] != usual[0] else f"{kind[1]} trials in {kind[2]}"
            faults += [
                f"{each.name} is a shard of {whose}, unlike {shards[0].name}." for each in others
            ]

    by_number: dict[int, list[Stored]] = {number: [] for number in range(usual[2])}
    for part in shards:
        assert part.shard
        by_number[part.shard.number].append(part)
    for number, found in by_number.items():
        if len(found) > 1:
            names = " and ".join(each.name for each in found)
            faults.append(f"Shard {number}/{usual[2]} is repeated: {names}.")
    if absent := [f"{number}/{usual[2]}" for number, found in by_number.items() if not found]:
        faults.append(f"Missing: shard {', '.join(absent)}. Run each with --shard.")
    if faults:
        raise InputError("\n  - ".join(["Give each shard of one study once:", *faults]))
    return [found[0] for found in by_number.values()]


def _all_trials(shards: list[Stored]) -> range:
    return range(shards[0].settings.sampling.most_trials)


def _join(shards: list[Stored], path: Path, scratch: Path, force: bool) -> Summary:
    def rows(system: int, block: range) -> Rows:
        pieces = ((each, split(block, each.trials)[1]) for each in shards)
        return Rows.join([each.rows(system, piece) for each, piece in pieces if piece])

    contents = shards[0].contents()._replace(trials=_all_trials(shards), shard=None)
    find_earlier(path, shards[0].fingerprint, contents.trials, force)
    temporary = temporary_name(scratch)
    try:
        check_room(temporary, estimate_bytes(contents.study, len(contents.trials)))
        write_result(temporary, contents, rows)
        publish(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)
    return Summary(Stored(path))
