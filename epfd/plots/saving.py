"""Figures as files. Each holds its own checksum, so one that nobody has changed can be replaced."""

import hashlib
import io
import re
import zlib
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from epfd.errors import InputError
from epfd.files.writing import replacing

FORMATS = ("png", "pdf", "svg")

_DPI = 300
_STAMP, _BLANK = b"epfd plot ", b"0" * 16
_LARGEST_BYTES = 1 << 28
# Without dates, the same plot gives the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": (_STAMP + _BLANK).decode()},
    "pdf": {"Creator": (_STAMP + _BLANK).decode(), "CreationDate": None},
    "svg": {"Creator": (_STAMP + _BLANK).decode(), "Date": None},
}


def render(figure: Figure, form: str) -> bytes:
    """Render a figure as a file's content. A PDF has no Type 3 fonts, which publishers refuse."""
    output = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "epfd"}):
        figure.savefig(output, format=form, dpi=_DPI, metadata=_METADATA[form])
    return _replace_checksum(output.getvalue(), _BLANK, _checksum(output.getvalue()))


def check_replaceable(path: Path, force: bool) -> None:
    """Raise InputError if the path holds anything but an unchanged plot, unless forced."""
    target = path.resolve()
    if force or not target.is_file() or not (size := target.stat().st_size):
        return
    content = target.read_bytes() if size < _LARGEST_BYTES else b""
    stamp = re.search(_STAMP + b"([0-9a-f]{16})", content)
    if not stamp or stamp[1] != _checksum(_replace_checksum(content, stamp[1], _BLANK)):
        raise InputError(
            f"{path}: exists already, and was edited or is not a plot from epfd. Choose another "
            "name, or add --force."
        )


def save(path: Path, content: bytes) -> None:
    """Write a rendered figure."""
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest()[:16].encode()


def _replace_checksum(content: bytes, old: bytes, new: bytes) -> bytes:
    """Replace the checksum in a file's content."""
    stamps = [_STAMP + each for each in (old, new)]
    if content.startswith(b"\x89PNG"):  # whose chunks end in a CRC of their own
        chunks = [b"tEXtSoftware\0" + stamp for stamp in stamps]
        stamps = [chunk + zlib.crc32(chunk).to_bytes(4) for chunk in chunks]
    return content.replace(stamps[0], stamps[1], 1)
