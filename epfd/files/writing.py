"""Writing a file so that its name only ever holds the old content or all of the new."""

import contextlib
import errno
import os
import re
import secrets
import stat
import sys
import time
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

from epfd.errors import InputError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

_NOT_ON_WINDOWS = re.compile(
    r'.*[<>:"|?*\x00-\x1f].*|(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\..*)?', re.I | re.S
)
_WAITS_FOR_READERS_S = (0.01, 0.1, 0.4, 1.5)


class DiscardDraft(Exception):
    """Raised inside `replacing`, to throw away what was written."""


@contextlib.contextmanager
def replacing(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """Yield a temporary name, and move what is written there onto `path` once it is on disk.

    The name is in the folder `scratch`, or else beside `path`. The caller may raise
    `DiscardDraft`, which leaves `path` as it was. A file that is replaced keeps its permissions.
    """
    check_name(path)
    target = path.resolve()  # write through a link, not over it
    temporary = (scratch or target.parent) / f".epfd.{secrets.token_hex(4)}.tmp"
    try:
        earlier = target.stat() if target.exists() else None
        if earlier and not stat.S_ISREG(earlier.st_mode):
            raise InputError(f"{path}: is a folder or a device. Name a file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch(earlier.st_mode & 0o666 | 0o600 if earlier else 0o666, exist_ok=False)
    except OSError as error:
        raise unwritable(path, error) from None
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        _move(temporary, target)
        if earlier:
            _restore_access(target, earlier)
    except DiscardDraft:
        pass
    except OSError as error:
        # A failed write names no file, and the temporary name means nothing to the user.
        is_of_write = error.filename is None and error.errno in (*NO_ROOM, errno.EIO)
        if is_of_write or error.filename == str(temporary):
            error.filename = str(path)
        raise
    finally:
        with contextlib.suppress(OSError):  # it must not hide why the writing failed
            temporary.unlink()


def write_text(path: Path, content: str, *, replace: bool) -> None:
    """Write UTF-8. Another content is overwritten only if `replace` allows it."""
    write_bytes(path, content.encode(), replace=replace)


def write_bytes(path: Path, data: bytes, *, replace: bool) -> None:
    """Write a file. Another content is overwritten only if `replace` allows it."""
    if path.is_fifo() or path.is_char_device():  # as /dev/stdout
        path.write_bytes(data)
        return
    if not replace:
        refuse_other_content(path, data)
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def refuse_other_content(path: Path, data: bytes) -> None:
    """Raise InputError if writing `data` to a path would lose something."""
    target = path.resolve()
    size = target.stat().st_size if target.is_file() else 0
    if size and (size != len(data) or target.read_bytes() != data):
        raise InputError(f"{path}: exists already. Choose another name, or add --force.")


def unwritable(path: Path, error: OSError) -> Exception:
    """Make the error for a file that cannot be created. A full disk is no error of the user's."""
    if error.errno in NO_ROOM:
        return OSError(error.errno, error.strerror, str(path))
    return InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.")


def check_name(path: Path) -> None:
    """On Windows, refuse a name that it forbids. It would write "a:b" as a hidden part of "a"."""
    if sys.platform == "win32":
        whole = PureWindowsPath(path)
        if any(map(_NOT_ON_WINDOWS.fullmatch, whole.parts[bool(whole.anchor) :])):
            raise InputError(
                f'{path}: Windows does not allow < > : " | ? or * in a name, nor the name of a '
                "device, such as CON or AUX. Choose another name."
            )


def _move(temporary: Path, target: Path) -> None:
    """Rename a file. Windows cannot replace one that is read-only, or that any program has open."""
    if sys.platform != "win32":
        temporary.replace(target)
        return
    earlier = target.stat() if target.exists() else None
    if earlier:
        target.chmod(earlier.st_mode | stat.S_IWRITE)
    for wait_s in _WAITS_FOR_READERS_S:  # a virus scanner lets go after a moment
        with contextlib.suppress(PermissionError):
            temporary.replace(target)
            return
        time.sleep(wait_s)
    if earlier:
        _restore_access(target, earlier)
    raise PermissionError(errno.EACCES, "another program has it open; close it there", str(target))


def _restore_access(path: Path, earlier: os.stat_result) -> None:
    """Give a file the group and permissions that it had, as far as its file system has them."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.chown(path, -1, earlier.st_gid)
    with contextlib.suppress(OSError):
        path.chmod(stat.S_IMODE(earlier.st_mode))
