"""Comparing and quoting what users type."""

import difflib
import unicodedata
from collections.abc import Iterable


def fold(name: str) -> str:
    """A name without its case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def closest(name: str, choices: Iterable[str]) -> str | None:
    """The choice that a misspelt or shortened name most likely stands for."""
    folded, typed = {fold(choice): choice for choice in choices}, fold(name)[:100]
    begun = [choice for choice in folded if len(typed) >= 3 and choice.startswith(typed)]
    matches = begun or difflib.get_close_matches(typed, folded, n=1, cutoff=0.7)
    return folded[matches[0]] if matches else None


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that it cannot steer a terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def quote(text: str, longest: int = 80) -> str:
    """The beginning of a text, fit for a message."""
    return f'"{printable(text[:longest])}{"..." * (len(text) > longest)}"'


def counted(number: int, noun: str) -> str:
    """As in "1 trial" and "2,000 trials"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"
