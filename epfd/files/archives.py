"""Finding files, and opening gzip and zip within a limit on what comes out."""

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

MOST_NESTING = 3
MOST_MEMBERS = 100_000

# All that gzip and zipfile raise for damaged or encrypted data.
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, OverflowError, zlib.error)


def find_files(pattern: str, folder: Path) -> list[Path]:
    """The file of that name, or else the files that it matches as a glob, in a fixed order."""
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


def unpack(source: str, data: bytes, most_bytes: int) -> Iterator[tuple[str, bytes]]:
    """Yield the files in an archive with their names, or the data itself if it is none."""
    pending, unpacked_bytes = [(source, data, 0)], 0
    while pending:
        name, data, depth = pending.pop()
        if not data.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            yield name, data
            continue
        if depth == MOST_NESTING:
            raise InputError(f"{name}: archives lie over {MOST_NESTING} deep. Unpack it first.")
        opener = _unzip if data.startswith(b"PK") else _gunzip
        try:
            members = opener(name, data, most_bytes - unpacked_bytes)
        except InputError:
            raise
        except (*_DAMAGE, zipfile.BadZipFile) as error:
            raise InputError(
                f"{name}: the archive cannot be opened ({printable(str(error))}). "
                "Download it again, or unpack it first."
            ) from None
        if members is None:
            raise too_large(f"{source}, unpacked", most_bytes)
        unpacked_bytes += sum(len(content) for _, content in members)
        pending += [(member, content, depth + 1) for member, content in reversed(members)]


def _gunzip(name: str, data: bytes, room: int) -> list[tuple[str, bytes]] | None:
    # The size in a gzip trailer can be wrong, so count first and keep nothing.
    with gzip.open(io.BytesIO(data)) as file:
        while file.read(MIB):
            if file.tell() > room:
                return None
        size = file.tell()
        file.seek(0)
        return [(name, file.read(size))]


def _unzip(name: str, data: bytes, room: int) -> list[tuple[str, bytes]] | None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "[Content_Types].xml" in archive.namelist() or "mimetype" in archive.namelist():
            raise InputError(f"{name}: is a workbook or document. Save it as CSV or plain text.")
        members = [each for each in archive.infolist() if not _is_clutter(each)]
        if not 0 < len(members) <= MOST_MEMBERS:
            raise InputError(f"{name}: holds {len(members):,} files. Give 1 to {MOST_MEMBERS:,}.")
        if sum(member.file_size for member in members) > room:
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


def _is_clutter(member: zipfile.ZipInfo) -> bool:
    """Folders, and what macOS and publishers put beside the data."""
    name = PurePosixPath(member.filename).name.lower()
    folder = member.filename.endswith("/") and member.file_size == 0
    notice = name.partition(".")[0] in ("readme", "license", "licence")
    return folder or notice or name.startswith(("._", ".ds_store"))
