"""What the parts share: running studies, comparing levels, and writing Markdown."""

import tempfile
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import epfd

ROOT = Path(__file__).resolve().parents[2]
ACCURACY_DB = 0.1
EFFELSBERG = {
    "latitude_deg": 50.52484,
    "longitude_deg": 6.88362,
    "height_m": 417,
    "diameter_m": 100,
}


class Bench(NamedTuple):
    """Where the references' values are kept, and how many workers a study gets."""

    cache: Path
    workers: int | None

    def run(self, study: Any) -> Any:
        """Run a study or a sweep from scratch."""
        output = Path(tempfile.mkdtemp(dir=".")).resolve() / "result.h5"
        return epfd.run(study, output, workers=self.workers, progress=False)


class Section(NamedTuple):
    """A part of the page."""

    text: str
    passed: bool

    @classmethod
    def of(cls, title: str, *blocks: str, passed: bool) -> "Section":
        """From paragraphs, which are wrapped, and tables."""
        wrapped = (each if each.startswith("|") else _wrap(each) for each in blocks)
        return cls("\n\n".join([f"## {title}", *wrapped]), bool(passed))


def isotropic(elements: Path, eirp_dbw: float = 0) -> dict[str, Any]:
    """A system of a study."""
    emission = {"model": "isotropic", "eirp_dbw": eirp_dbw}
    return {"name": elements.stem, "elements": [elements], "emission": emission}


def difference_db(found: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Zero where both saw nothing, and infinite where only one did, or either is NaN."""
    with np.errstate(invalid="ignore"):
        difference = np.where(found == expected, 0.0, found - expected)
    return np.where(np.isnan(difference), np.inf, difference)


def loss_percent(levels_db: np.ndarray, solid_angle_sr: np.ndarray, threshold_db: float) -> float:
    """The fraction of samples [trial, cell] above a level, weighted by solid angle."""
    return 100 * np.average((levels_db > threshold_db).mean(axis=0), weights=solid_angle_sr)


def level_at_2_percent_db(levels_db: np.ndarray, solid_angle_sr: np.ndarray) -> float:
    """The level that 2 % of samples [trial, cell] exceed, weighted by solid angle."""
    weights = np.broadcast_to(solid_angle_sr, levels_db.shape)
    return float(np.quantile(levels_db, 0.98, weights=weights, method="inverted_cdf"))


def verdict(passed: bool) -> str:
    """The word for a check's outcome."""
    return "pass" if passed else "**fail**"


def signed(value: float, decimals: int = 2) -> str:
    """With its sign, unless it rounds to zero."""
    text = f"{value:+.{decimals}f}"
    return text.replace("-", "−") if float(text) else text[1:]


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    first, *rest = (f"| {' | '.join(map(str, row))} |" for row in [header, *rows])
    return "\n".join([first, "|---" * len(header) + "|", *rest])


def _wrap(paragraph: str) -> str:
    words = " ".join(paragraph.split())
    return textwrap.fill(words, 100, break_long_words=False, break_on_hyphens=False)
