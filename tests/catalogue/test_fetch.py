"""Downloads, from a loopback server of the tests' own and never from CelesTrak."""

import os
import re
import time
from pathlib import Path

import pytest
from element_server import GOOD
from samples import MESSAGES, as_json

UNCHANGED = b"GP data has not updated since your last successful\ndownload of GROUP=fleet."


@pytest.fixture
def fetch(cli, server):
    address = f"http://127.0.0.1:{server.server_port}"
    options = ["--base-url", address, "--cache", "cache", "--timeout-s", 1]
    return lambda group="fleet": cli("elements", "fetch", group, *options)


def age_the_cache():
    for path in Path("cache").rglob("*.*"):
        os.utime(path, (time.time() - 7300,) * 2)


def test_a_group_is_fetched_once_in_two_hours(fetch, server):
    path = Path(fetch().out.strip())
    assert path.read_bytes() == GOOD
    assert "under two hours old" in fetch().err
    assert server.requests == ["/NORAD/elements/gp.php?GROUP=fleet&FORMAT=json"]
    age_the_cache()
    server.reply = 200, as_json(MESSAGES[:1]).encode(), None
    assert fetch() == (0, f"{path}\n", "")
    assert path.read_bytes() == server.reply[1]


BAD_REPLIES = [
    ((403, UNCHANGED, None), "HTTP 403.*has not updated", True),
    ((200, b'Invalid query: "GROUP=fleet" (GROUP=fleet not found)', None), "Invalid query", True),
    ((200, b"No GP data found", None), "No GP data found", True),
    ((200, b"", None), "It is empty", True),
    ((500, b"<html>Oops</html>", None), "HTTP 500", True),
    ((200, GOOD[:-40], None), "not a complete JSON", True),
    ((200, GOOD[:-40], len(GOOD)), "did not give a complete answer", False),
    ((None, b"", None), "timed out", False),
]


@pytest.mark.parametrize(
    ("reply", "reason", "pauses"), BAD_REPLIES, ids=[r[1] for r in BAD_REPLIES]
)
def test_a_bad_reply_is_shown_and_never_replaces_a_good_file(fetch, server, reply, reason, pauses):
    path = Path(fetch().out.strip())
    age_the_cache()
    server.reply = reply
    outcome = fetch()
    assert (outcome.status, path.read_bytes()) == (0, GOOD)
    assert re.search(f"{reason}.* is kept", outcome.err)
    assert re.search(reason, fetch("uncached").refusal)
    assert not (path.parent / "uncached.json").exists()
    fetch("uncached")
    assert len(server.requests) == (3 if pauses else 4)


def test_a_damaged_copy_is_fetched_anew(fetch):
    path = Path(fetch().out.strip())
    path.write_bytes(GOOD[:50])
    assert fetch().status == 0
    assert path.read_bytes() == GOOD


@pytest.mark.parametrize("group", ["../up", "a&FORMAT=tle", "a b"])
def test_a_groups_name_cannot_steer_the_path_or_the_query(fetch, server, group):
    assert "not the name of a group" in fetch(group).refusal
    assert server.requests == []
