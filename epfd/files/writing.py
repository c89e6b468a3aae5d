"""Writing a file so that its name only ever holds the old content or all of the new."""

import contextlib
import errno
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

from epfd.errors import InputError


class DiscardDraft(Exception):
    """Raised inside `replacing`, to throw away what was written."""


@contextlib.contextmanager
def replacing(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """Yield a temporary name, and move what is written there onto `path` once it is on disk.

    The name is in the folder `scratch`, or else beside `path`. The caller may raise
    `DiscardDraft`, which leaves `path` as it was.
    """
    target = path.resolve()  # write through a link, not over it
    temporary = (scratch or target.parent) / f".epfd.{secrets.token_hex(4)}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: is a folder or a device. Name a file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch(exist_ok=False)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise  # a full disk is no error of the user's
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Choose another place."
        ) from None
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(target)
    except DiscardDraft:
        pass
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, content: str, *, replace: bool) -> None:
    """Write UTF-8. Another content is overwritten only if `replace` allows it."""
    data = content.encode()
    if path.is_fifo() or path.is_char_device():  # as /dev/stdout
        path.write_bytes(data)
        return
    if not replace and path.is_file() and path.read_bytes() not in (b"", data):
        raise InputError(f"{path}: exists already. Choose another name, or add --force.")
    with replacing(path) as temporary:
        temporary.write_bytes(data)
