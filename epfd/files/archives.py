"""Finding files, and unpacking gzip and zip archives within a size limit."""

import glob
import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from epfd.errors import InputError
from epfd.files.text import MIB, too_large
from epfd.words import closest, printable

MAX_NESTING = 3
MAX_MEMBERS = 100_000

# All that gzip and zipfile raise for damaged or encrypted data.
_ARCHIVE_ERRORS = (OSError, EOFError, ValueError, RuntimeError, OverflowError, zlib.error)


def find_files(pattern: str, folder: Path) -> list[Path]:
    """Return the file with this name, or else the files that match it as a glob, sorted."""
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
        raise InputError(f"{printable(pattern)}: is no usable path ({error}).") from None
    fix = f"Did you mean {near}?" if near else "Check the path."
    if "\\" in pattern:
        fix = "Separate folders with /."
    raise InputError(f"{printable(str(path))}: no such file. {fix}")


def unpack(source: str, data: bytes, max_bytes: int) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each file in an archive. Other data is yielded unchanged."""
    pending, unpacked_bytes = [(source, data, 0)], 0
    while pending:
        name, data, depth = pending.pop()
        if not data.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            yield name, data
            continue
        if depth == MAX_NESTING:
            raise InputError(f"{name}: archives lie over {MAX_NESTING} deep. Unpack it first.")
        opener = _unzip if data.startswith(b"PK") else _gunzip
        try:
            members = opener(name, data, max_bytes - unpacked_bytes)
        except InputError:
            raise
        except (*_ARCHIVE_ERRORS, zipfile.BadZipFile) as error:
            raise InputError(
                f"{name}: the archive cannot be opened ({printable(str(error))}). "
                "Download it again, or unpack it first."
            ) from None
        if members is None:
            raise too_large(f"{source}, unpacked", max_bytes)
        unpacked_bytes += sum(len(content) for _, content in members)
        pending += [(member, content, depth + 1) for member, content in reversed(members)]


def _gunzip(name: str, data: bytes, max_bytes: int) -> list[tuple[str, bytes]] | None:
    """Unpack gzip data. Return None if the content exceeds `max_bytes`."""
    # The size in a gzip trailer can be wrong, so measure the content before storing it.
    with gzip.open(io.BytesIO(data)) as file:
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
