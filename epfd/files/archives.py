"""Finding files, and unpacking archives within a size limit."""

import bz2
import glob
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from epfd.errors import InputError
from epfd.files.text import MIB, too_large
from epfd.words import closest, printable, quote

MAX_NESTING = 3
MAX_MEMBERS = 100_000

# The formats that pack one file, by the bytes that they begin with.
_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_UNREAD = {
    b"7z\xbc\xaf": "7-Zip",
    b"Rar!\x1a": "RAR",
    b"\x28\xb5\x2f\xfd": "Zstandard",
    b"\x1f\x9d": "Unix compress",
}

# All that the libraries raise for damaged or encrypted data.
_ARCHIVE_ERRORS = (OSError, EOFError, ValueError, RuntimeError, OverflowError, zlib.error)


def with_native_separators(name: str, folder: Path) -> str:
    """Read backslashes as Windows does, unless a file really has them in its name."""
    literal = "\\" not in name or os.path.exists(folder / name)  # noqa: PTH110 (it never raises)
    return name if literal else name.replace("\\", "/")


def find_files(pattern: str, folder: Path) -> list[Path]:
    """Return the file with this name, or else the files that match it as a glob, sorted."""
    pattern = with_native_separators(pattern, folder)
    try:
        path = folder / Path(pattern).expanduser()
        if path.exists():
            return [path]
        # Path.glob takes no absolute pattern.
        names = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
        if found := sorted(folder / name for name in names if not (folder / name).is_dir()):
            return found
        near = path.parent.is_dir() and closest(path.name, (p.name for p in path.parent.iterdir()))
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{printable(pattern)}: is not a usable path ({error}).") from None
    fix = f"Did you mean {near}?" if near else "Check the path."
    if os.name != "nt" and PureWindowsPath(pattern).drive:
        raise InputError(
            f"{printable(pattern)}: is a path on a Windows machine. Copy the file here, and give "
            "its path from the study's folder."
        )
    raise InputError(f"{printable(str(path))}: no such file. {fix}")


def find_file(name: str, folder: Path) -> Path:
    """Return the one file that a name or a glob stands for."""
    if len(paths := find_files(name, folder)) > 1:
        raise InputError(f"{quote(name)} matches {len(paths)} files. Name one.")
    return paths[0]


def unpack(source: str, data: bytes, max_bytes: int) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each file in an archive. Other data is yielded unchanged."""
    pending, unpacked_bytes = [(source, data, 0)], 0
    while pending:
        name, data, depth = pending.pop()
        if not data.startswith((*_STREAMS, *_ZIP)):
            _refuse_other_archives(name, data)
            yield name, data
            continue
        if depth == MAX_NESTING:
            raise InputError(
                f"{name}: has archives inside archives, over {MAX_NESTING} levels deep. Unpack it "
                "first."
            )
        opener = _unzip if data.startswith(b"PK") else _decompress
        try:
            members = opener(name, data, max_bytes - unpacked_bytes)
        except InputError:
            raise
        except (*_ARCHIVE_ERRORS, zipfile.BadZipFile, lzma.LZMAError) as error:
            raise InputError(
                f"{name}: the archive cannot be opened ({printable(str(error))}). "
                "Download it again, or unpack it first."
            ) from None
        if members is None:
            raise too_large(f"{source}, unpacked", max_bytes)
        unpacked_bytes += sum(len(content) for _, content in members)
        pending += [(member, content, depth + 1) for member, content in reversed(members)]


def _refuse_other_archives(name: str, data: bytes) -> None:
    """Name the format of an archive that is not read."""
    kinds = [kind for start, kind in _UNREAD.items() if data.startswith(start)]
    if kinds or data[257:263] in (b"ustar\0", b"ustar "):
        raise InputError(f"{name}: is a {(*kinds, 'tar')[0]} archive. Unpack it first.")


def _decompress(name: str, data: bytes, max_bytes: int) -> list[tuple[str, bytes]] | None:
    """Unpack gzip, bzip2 or xz data. Return None if the content exceeds `max_bytes`."""
    # The size in a gzip trailer can be wrong, so measure the content before storing it.
    opener = next(each for start, each in _STREAMS.items() if data.startswith(start))
    with opener(io.BytesIO(data)) as file:
        while file.read(MIB):
            if file.tell() > max_bytes:
                return None
        size = file.tell()
        file.seek(0)
        return [(name, file.read(size))]


def _unzip(name: str, data: bytes, max_bytes: int) -> list[tuple[str, bytes]] | None:
    """Unpack the files of a zip archive. Return None if together they exceed `max_bytes`."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "[Content_Types].xml" in archive.namelist() or "mimetype" in archive.namelist():
            raise InputError(f"{name}: is a workbook or document. Save it as CSV or plain text.")
        members = [each for each in archive.infolist() if not _is_ignored(each)]
        if not 0 < len(members) <= MAX_MEMBERS:
            raise InputError(f"{name}: holds {len(members):,} files. Give 1 to {MAX_MEMBERS:,}.")
        if sum(member.file_size for member in members) > max_bytes:
            return None
        found = []
        for member in sorted(members, key=lambda member: member.filename):
            # zipfile bounds its output for these two methods only.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"{name}: is not compressed with Deflate. Unpack it first.")
            with archive.open(member) as file:
                content = file.read(member.file_size + 1)
            found.append((f"{name}/{printable(member.filename)}", content))
        return found


def _is_ignored(member: zipfile.ZipInfo) -> bool:
    """Return whether a member is a folder, a README, a licence or macOS metadata."""
    name = PurePosixPath(member.filename).name.lower()
    folder = member.filename.endswith("/") and member.file_size == 0
    notice = name.partition(".")[0] in ("readme", "license", "licence")
    return folder or notice or name.startswith(("._", ".ds_store"))
