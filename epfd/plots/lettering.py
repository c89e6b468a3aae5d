"""Users' names and our numbers, as text that matplotlib shows unchanged."""

import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache

from matplotlib import font_manager
from matplotlib.text import Text

from epfd.words import printable

_DEFAULT_FONT = "DejaVu Sans"  # it comes with matplotlib
_NO_BREAK_SPACE = "\N{NO-BREAK SPACE}"


def name(text: str, longest: int = 32) -> str:
    """Shorten a name to fit a label, and escape the letters that no installed font has."""
    if len(text) > 2 * longest:
        text = text[:longest] + text[-longest:]
    letters = [
        printable(char) if not char.isprintable() or _font_with(char) else ascii(char)[1:-1]
        for char in text
    ]
    if sum(map(_width, letters)) <= longest:
        return "".join(letters)
    ending = _fitting(letters[::-1], longest // 3)[::-1]
    return "".join([*_fitting(letters, longest - longest // 3 - 1), "…", *ending])


def names(texts: Sequence[str], longest: int = 32) -> list[str]:
    """Shorten several names. Those that become equal get their position in the list added."""
    short = [name(text, longest) for text in texts]
    return [
        f"{each} ({place})" if short.count(each) > 1 else each
        for place, each in enumerate(short, 1)
    ]


def make_literal(texts: Iterable[Text]) -> None:
    """Keep $ and _ from being read as a formula, and find a font for each letter."""
    for text in texts:
        others = sorted({_font_with(char) or _DEFAULT_FONT for char in text.get_text()})
        families = list(dict.fromkeys([*text.get_fontfamily(), _DEFAULT_FONT, *others]))
        text.set(parse_math=False, usetex=False, fontfamily=families)


def number(value: float, form: str = "g") -> str:
    """Format a number with a true minus sign."""
    return format(value, form).replace("-", "−")


def join_parts(parts: Iterable[str]) -> str:
    """Join parts with commas, so that `wrap` breaks a line only between two parts."""
    return ", ".join(part.replace(" ", _NO_BREAK_SPACE) for part in parts)


def wrap(text: str, room: int) -> list[str]:
    """Break a text into lines that are no wider than `room` letters of average width."""
    letters = max(int(room * len(text) / max(_width(text), 1)), 1)
    lines = textwrap.wrap(text, letters, break_on_hyphens=False)
    return [line.replace(_NO_BREAK_SPACE, " ") for line in lines]


def _fitting(letters: list[str], room: int) -> list[str]:
    """Take as many letters from the start as fit in a width."""
    return [each for n, each in enumerate(letters) if sum(map(_width, letters[: n + 1])) <= room]


def _width(letters: str) -> float:
    """Estimate the width of a text, in letters of average width."""
    wide = sum(char in "MWmw@%" or unicodedata.east_asian_width(char) in "WF" for char in letters)
    return len(letters) + 0.8 * wide


@cache
def _font_with(char: str) -> str | None:
    """Find an installed font that has a letter, if there is one."""
    if char.isascii():
        return _DEFAULT_FONT
    fonts = font_manager.fontManager.ttflist
    for font in sorted(fonts, key=lambda each: (each.name != _DEFAULT_FONT, each.name)):
        # The Last Resort font has a box for every letter.
        if (font.style, font.weight) == ("normal", 400) and "Last Resort" not in font.name:
            try:
                if font_manager.get_font(font.fname).get_char_index(ord(char)):
                    return font.name
            except (OSError, RuntimeError):  # matplotlib's list outlives a removed font
                continue
    return None
