"""Downloading a group's OMM from CelesTrak, no more often than the service allows.

Its data changes every two hours. It asks that neither a download nor a failed request be repeated
sooner, and refuses in plain text: celestrak.org/NORAD/documentation/gp-data-formats.php
"""

import contextlib
import hashlib
import http.client
import os
import re
import time
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path
from typing import NamedTuple

from epfd.catalogue.reading import MAX_FILE_BYTES, parse_catalogue
from epfd.errors import InputError
from epfd.files.text import MIB, too_large
from epfd.files.writing import replacing, write_text
from epfd.times import format_utc
from epfd.version import __version__
from epfd.words import quote

BASE_URL = "https://celestrak.org"
PAUSE_S = 2 * 3600

_GROUP = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")


class Download(NamedTuple):
    """The path of a group's file, with a warning if the file was not downloaded just now."""

    path: Path
    warning: str | None = None


class _RefusedError(Exception):
    """The server answered, but not with elements."""


def default_cache() -> Path:
    """Return the user's cache folder, by the XDG convention."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "epfd"


def fetch_group(group: str, cache: Path, base_url: str, timeout_s: float) -> Download:
    """Bring the cached copy of a group up to date. A bad reply never replaces a good file."""
    url = _url(group, base_url)
    if base_url.rstrip("/") != BASE_URL:  # keep a mirror's files apart from CelesTrak's
        cache /= hashlib.sha256(base_url.rstrip("/").encode()).hexdigest()[:12]
    path, refusal = cache / f"{group.lower()}.json", cache / f"{group.lower()}.refused"
    usable = _holds_elements(path)

    if usable and (until := _pause_until(path)):
        return Download(path, f"The cached copy is under two hours old. It is kept until {until}.")
    if until := _pause_until(refusal):
        problem = (
            f"{refusal.read_text('utf-8', 'replace')} It will not be asked again before {until}."
        )
    else:
        try:
            with replacing(path) as temporary:  # a bad folder fails before the request is made
                temporary.write_bytes(_download(url, timeout_s))
            refusal.unlink(missing_ok=True)
            return Download(path)
        except _RefusedError as error:
            problem = str(error)
            write_text(refusal, problem, replace=True)
        except (OSError, http.client.HTTPException) as error:
            reason = getattr(error, "reason", None) or error
            problem = (
                f"{url} gave no whole answer ({reason}). Check the network, or raise --timeout-s."
            )
    if not usable:
        raise InputError(problem)
    return Download(path, f"{problem} The copy of {format_utc(path.stat().st_mtime)} is kept.")


def _url(group: str, base_url: str) -> str:
    """Check the group's name and the base address, and build the request's URL."""
    if not _GROUP.fullmatch(group):
        raise InputError(
            f"{quote(group)} is no group's name. Give one such as starlink or gps-ops."
        )
    if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./~%-]*)?", base_url, re.ASCII):
        raise InputError(f"{quote(base_url)} is no base address. Give one such as {BASE_URL}")
    query = urllib.parse.urlencode({"GROUP": group, "FORMAT": "json"})
    return f"{base_url.rstrip('/')}/NORAD/elements/gp.php?{query}"


def _holds_elements(path: Path) -> bool:
    """Return whether a file exists and contains valid element sets."""
    with contextlib.suppress(OSError, InputError):
        return len(parse_catalogue(str(path), path.read_bytes()).elements) > 0
    return False


def _pause_until(path: Path) -> str | None:
    """Return when the next request is allowed, or None if the file is missing or old enough."""
    if path.is_file() and abs(time.time() - path.stat().st_mtime) < PAUSE_S:
        return format_utc(path.stat().st_mtime + PAUSE_S)
    return None


def _download(url: str, timeout_s: float) -> bytes:
    """Download and check a reply. JSON is used because, unlike CSV, it shows truncation."""
    request = urllib.request.Request(url, headers={"User-Agent": f"epfd/{__version__}"})
    deadline_s, data = time.monotonic() + timeout_s, bytearray()
    try:
        with urllib.request.urlopen(request, timeout=timeout_s) as reply:
            while block := reply.read1(MIB):
                data += block
                if len(data) > MAX_FILE_BYTES:
                    raise too_large("the reply", MAX_FILE_BYTES)
                if time.monotonic() > deadline_s:
                    raise TimeoutError("timed out")
            if reply.length:
                raise http.client.IncompleteRead(b"", reply.length)
        parse_catalogue("the reply", bytes(data))
    except urllib.error.HTTPError as error:
        with error:
            said = " ".join(error.read(2000).decode("utf-8", "replace").split())
        raise _RefusedError(f"{url} refused with HTTP {error.code}: {quote(said, 300)}.") from None
    except InputError as error:
        raise _RefusedError(f"{url} sent no usable elements; {error}") from None
    return bytes(data)
