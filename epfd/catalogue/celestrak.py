"""Downloading a group's OMM from CelesTrak, no more often than the service allows.

Its data changes every two hours. It asks that neither a download nor a failed request be repeated
sooner, and refuses in plain text: celestrak.org/NORAD/documentation/gp-data-formats.php
"""

import contextlib
import hashlib
import http.client
import os
import re
import ssl
import time
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path
from typing import NamedTuple

import certifi

from epfd.catalogue.reading import MAX_FILE_BYTES, Catalogue, parse_catalogue
from epfd.errors import InputError
from epfd.files.text import MIB, too_large
from epfd.files.writing import replacing, write_text
from epfd.times import format_utc
from epfd.version import __version__
from epfd.words import counted, quote

BASE_URL = "https://celestrak.org"
PAUSE_S = 2 * 3600

_GROUP = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")


class Download(NamedTuple):
    """The path of a group's file, with a warning if it is not new or has bad sets."""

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
    cached = _read_cached(path)

    if cached and (until := _pause_until(path)):
        kept = f"The cached copy is under two hours old. It is kept until {until}."
        return Download(path, f"{kept} {_about_bad_sets(cached)}".strip())
    if until := _pause_until(refusal):
        problem = (
            f"{refusal.read_text('utf-8', 'replace')} epfd will not ask the server again before "
            f"{until}."
        )
    else:
        try:
            with replacing(path) as temporary:  # a bad folder fails before the request is made
                data, catalogue = _download(url, timeout_s)
                temporary.write_bytes(data)
            refusal.unlink(missing_ok=True)
            return Download(path, _about_bad_sets(catalogue) or None)
        except _RefusedError as error:
            problem = str(error)
            write_text(refusal, problem, replace=True)
        except (OSError, http.client.HTTPException) as error:
            reason = getattr(error, "reason", None) or error
            fix = "Check the network, or raise --timeout-s."
            if isinstance(reason, ssl.SSLCertVerificationError):
                fix = "If your network has its own certificate, name its file in SSL_CERT_FILE."
            problem = f"{url} did not give a complete answer ({reason}). {fix}"
    if not cached:
        raise InputError(problem)
    return Download(path, f"{problem} The copy of {format_utc(path.stat().st_mtime)} is kept.")


def _url(group: str, base_url: str) -> str:
    """Check the group's name and the base address, and build the request's URL."""
    if not _GROUP.fullmatch(group):
        raise InputError(
            f"{quote(group)} is not the name of a group. Give one such as starlink or gps-ops."
        )
    if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./~%-]*)?", base_url, re.ASCII):
        raise InputError(f"{quote(base_url)} is not a base address. Give one such as {BASE_URL}")
    query = urllib.parse.urlencode({"GROUP": group, "FORMAT": "json"})
    return f"{base_url.rstrip('/')}/NORAD/elements/gp.php?{query}"


def _read_cached(path: Path) -> Catalogue | None:
    """Read a cached file. Returns None if it is missing or unusable."""
    with contextlib.suppress(OSError, InputError):
        return _parse(str(path), path.read_bytes())
    return None


def _parse(source: str, data: bytes) -> Catalogue:
    """Parse a reply. A few bad sets do not spoil it, since it cannot be asked for again soon."""
    catalogue = parse_catalogue(source, data, skip_bad=True)
    if catalogue.skipped >= len(catalogue.elements):
        raise InputError(f"half or more of its sets are bad. {catalogue.warnings[-1]}")
    return catalogue


def _about_bad_sets(catalogue: Catalogue) -> str:
    """Say how to use a file that has bad sets. Returns no text for any other."""
    if not catalogue.skipped:
        return ""
    return (
        f"The file has {counted(catalogue.skipped, 'bad set')} beside {len(catalogue.elements):,} "
        "good ones, and is kept as it came. To use the good ones, set skip_bad_sets = true in a "
        "study. `epfd elements info FILE --skip-bad-sets` shows the first bad one."
    )


def _tls_context() -> ssl.SSLContext:
    """Trust the system's certificates and certifi's, since python.org's Mac build has none."""
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    return context


def _pause_until(path: Path) -> str | None:
    """Return when the next request is allowed, or None if the file is missing or old enough."""
    if path.is_file() and abs(time.time() - path.stat().st_mtime) < PAUSE_S:
        return format_utc(path.stat().st_mtime + PAUSE_S)
    return None


def _download(url: str, timeout_s: float) -> tuple[bytes, Catalogue]:
    """Download and check a reply. JSON is used because, unlike CSV, it shows truncation."""
    request = urllib.request.Request(url, headers={"User-Agent": f"epfd/{__version__}"})
    deadline_s, data = time.monotonic() + timeout_s, bytearray()
    try:
        with urllib.request.urlopen(request, timeout=timeout_s, context=_tls_context()) as reply:
            while block := reply.read1(MIB):
                data += block
                if len(data) > MAX_FILE_BYTES:
                    raise too_large("the reply", MAX_FILE_BYTES)
                if time.monotonic() > deadline_s:
                    raise TimeoutError("timed out")
            if reply.length:
                raise http.client.IncompleteRead(b"", reply.length)
        return bytes(data), _parse("the reply", bytes(data))
    except urllib.error.HTTPError as error:
        with error:
            said = " ".join(error.read(2000).decode("utf-8", "replace").split())
        raise _RefusedError(f"{url} refused with HTTP {error.code}: {quote(said, 300)}.") from None
    except InputError as error:
        raise _RefusedError(f"{url} sent no usable elements; {error}") from None
