"""Comparing what users type, and writing text, counts and tables for them."""

import difflib
import math
import os
import re
import shlex
import sys
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Columns = Mapping[str, Sequence[Any]]


def fold(name: str) -> str:
    """Strip a name of its case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def closest(name: str, choices: Iterable[str]) -> str | None:
    """Find the choice that a misspelt or shortened name most likely stands for."""
    folded, typed = {fold(choice): choice for choice in choices}, fold(name)[:100]
    begun = [choice for choice in folded if len(typed) >= 3 and choice.startswith(typed)]
    matches = begun or difflib.get_close_matches(typed, folded, n=1, cutoff=0.7)
    return folded[matches[0]] if matches else None


def printable(text: str) -> str:
    """Spell out control characters, so that a text cannot steer a terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def quote(text: str, longest: int = 80) -> str:
    """Quote the beginning of a text for a message."""
    return f'"{printable(text[:longest])}{"..." * (len(text) > longest)}"'


def shell_argument(text: str) -> str:
    """Quote a text as one argument of a command, for the user's shell."""
    text = f"./{text}" if text.startswith("-") else text  # a file's name must not be an option
    if sys.platform != "win32" or "MSYSTEM" in os.environ:  # Git Bash sets this
        return shlex.quote(text)
    if re.fullmatch(r"[\w.:/\\-]+", text):
        return text
    if "PROMPT" not in os.environ and re.search('[$`"“”„%]', text):  # cmd sets this
        return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", text) + "'"  # for PowerShell
    # Both shells read double quotes. cmd expands % even inside them.
    return '"' + re.sub(r"\\+$", r"\g<0>\g<0>", text).replace('"', '""').replace("%", '"^%"') + '"'


def capital(text: str) -> str:
    """Make the first letter a capital, and leave the others unchanged."""
    return text[:1].upper() + text[1:]


def counted(number: int, noun: str) -> str:
    """Write a count with its noun, as in "1 trial" and "2,000 trials"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def format_aligned(columns: Columns) -> str:
    """Lay out left-aligned columns under their names."""
    return format_rows([list(columns), *zip(*columns.values(), strict=True)])


def format_rows(rows: Sequence[Sequence[Any]]) -> str:
    """Lay out rows so that their fields form left-aligned columns."""
    texts = [[printable(str(each)) for each in column] for column in zip(*rows, strict=True)]
    widths = [max(map(len, column)) for column in texts]
    return "\n".join(
        "  ".join(map(str.ljust, row, widths)).rstrip() for row in zip(*texts, strict=True)
    )


def duration(time_s: float) -> str:
    """Write a time in the unit that suits it."""
    if time_s < 100:
        return f"{math.ceil(time_s)} s"
    return f"{time_s / 60:.0f} min" if time_s < 6000 else f"{time_s / 3600:,.1f} h"
