"""What a run and a merge do with their output: hold it, see what is there, and write to it."""

import contextlib
import errno
import shutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from epfd.errors import InputError, RunError
from epfd.files.writing import temporary_name, write_text
from epfd.report.tables import format_csv
from epfd.results.checkpoint import Checkpoint
from epfd.results.folder import SUMMARY, Folder
from epfd.results.stored import Stored
from epfd.results.writing import Contents, estimate_bytes, write_result
from epfd.simulation.job import Rows


@contextlib.contextmanager
def holding(output: Path, *, sweep: bool) -> Iterator[Checkpoint]:
    """Hold an output's checkpoint, and explain a failure to write."""
    if sweep:
        folder = output / "checkpoint"
    else:
        resolved = output.resolve()
        folder = resolved.parent / f"{resolved.name}.checkpoint"
    try:
        with Checkpoint(folder) as checkpoint:
            yield checkpoint
    except OSError as error:
        raise RunError(
            f"{output}: cannot be written ({error.strerror or error}). Once that is mended, the "
            "same command goes on from the trials that were saved."
        ) from error


def find_earlier(path: Path, key: str, trials: range, force: bool) -> Stored | None:
    """The result of the same study at a path. Anything else there is lost only by force."""
    if not path.exists():
        return None
    if not path.is_file():
        raise InputError(f"{path}: is a folder or a device. Name a file, such as result.h5")
    if path.stat().st_size == 0:
        return None
    fix = "Choose another output, or add --force to replace it."
    try:
        earlier = Stored(path)
        if earlier.fingerprint == key:
            earlier.verify()
    except InputError:
        if force:
            return None
        raise InputError(
            f"{path}: exists, and is no result that this epfd can read. {fix}"
        ) from None
    if earlier.fingerprint != key:
        if force:
            return None
        raise InputError(f"{path}: holds the result of a different study. {fix}")
    before, _, after = split(earlier.trials, trials)
    if (before or after) and not force:
        raise InputError(
            f"{path}: holds {len(before) + len(after):,} trials that this run would drop. {fix}"
        )
    return earlier


def split(whole: range, part: range) -> Sequence[range]:
    """What of one range lies before, inside and after another."""
    first = min(max(part.start, whole.start), whole.stop)
    last = min(max(part.stop, first), whole.stop)
    return range(whole.start, first), range(first, last), range(last, whole.stop)


@contextlib.contextmanager
def drafted(
    checkpoint: Checkpoint, contents: Contents, rows: Callable[[int, range], Rows]
) -> Iterator[Path]:
    """Write a result under a temporary name. It is removed unless the caller publishes it."""
    needed_bytes = estimate_bytes(contents.study, len(contents.trials))
    if shutil.disk_usage(checkpoint.folder).free < needed_bytes:
        raise OSError(errno.ENOSPC, f"No space left for the result's {needed_bytes / 1e6:,.0f} MB")
    # In the checkpoint's folder, so that the next run clears it away after a kill.
    draft = temporary_name(checkpoint.folder)
    try:
        write_result(draft, contents, rows)
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def write_summary(folder: Folder) -> None:
    """Put a sweep's table beside its results."""
    write_text(folder.path / SUMMARY, format_csv(folder.table()), replace=True)
