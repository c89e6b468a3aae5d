"""Results go to standard output, and everything else to standard error."""

import json
import sys
from collections.abc import Callable, Container
from typing import Any

from epfd.words import printable


def warn(message: str) -> None:
    """Show one warning."""
    print(f"Warning: {printable(message)}", file=sys.stderr, flush=True)


def show(
    record: dict[str, Any], words: Callable[[], str], as_json: bool, said: Container[str] = ()
) -> None:
    """Print a record as JSON or in words, and those of its warnings that are not yet said."""
    for warning in record["warnings"]:
        if warning not in said:
            warn(warning)
    print(json.dumps(record, indent=2, allow_nan=False) if as_json else words())
