"""How much disk space a run takes."""

import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

from epfd.errors import InputError
from epfd.execution.memory import size
from epfd.execution.pending import PendingResult
from epfd.store.metadata import estimate_bytes
from epfd.study.study import Study
from epfd.words import printable

_ADVICE = "Lower the number of trials, or choose an output on a larger disk."


def result_bytes(study: Study, trials: int) -> int:
    """Estimate the size of a study's result."""
    return estimate_bytes(study.settings, len(study.grid), sum(map(len, study.fleets)), trials)


def checkpoint_bytes(cases: Iterable[tuple[str, int, int]]) -> int:
    """Estimate a checkpoint's size from each case's key, trials and cells. A key counts once."""
    sizes: dict[str, int] = {}
    for key, trials, cells in cases:
        sizes[key] = max(sizes.get(key, 0), trials * (4 * cells + 16))
    return sum(sizes.values())


def check_room(unfinished: Sequence[tuple[PendingResult, int]], checkpoint: Path) -> int:
    """Raise InputError unless some results fit, each with its number of trials to compute.

    Returns the most that the run adds to the disk.
    """
    new = sum(result_bytes(result.study, len(result.trials)) for result, _ in unfinished)
    old = [result.path.stat().st_size for result, _ in unfinished if result.path.exists()]
    to_save = checkpoint_bytes(
        (case.key, trials, len(result.study.grid))
        for result, trials in unfinished
        for case in result.cases
    )
    saved = sum(path.stat().st_size for path in checkpoint.glob("*.npz"))
    # An earlier result goes only when the new one is whole.
    needed = new - sum(old) + max(old, default=0) + max(to_save - saved, 0)
    if needed > (free := shutil.disk_usage(checkpoint).free):
        raise InputError(
            f"{printable(str(checkpoint.parent))}: the results and their checkpoint would take "
            f"{size(needed)}, and {size(free)} are free. {_ADVICE}"
        )
    return needed


def shortage(needed_bytes: float, folder: Path) -> list[str]:
    """Warn if a run that is not refused, or not yet started, may fill a folder's disk."""
    if needed_bytes <= (free := shutil.disk_usage(folder).free):
        return []
    return [
        f"With all its trials, the run takes {size(needed_bytes)} of disk, which does not fit: "
        f"{size(free)} are free in {printable(str(folder.absolute()))}. {_ADVICE}"
    ]
