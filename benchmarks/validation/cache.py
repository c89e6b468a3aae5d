"""Keeping what is slow and owes nothing to epfd: the values of the references."""

import ast
import hashlib
import inspect
import json
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from types import ModuleType

import numpy as np


class Cache:
    """Arrays made by some modules and libraries. A change to any of those starts afresh."""

    def __init__(self, folder: Path, modules: list[ModuleType], libraries: list[str]) -> None:
        # The syntax tree is blind to comments and layout.
        code = [ast.dump(ast.parse(inspect.getsource(each))) for each in modules]
        self._folder = folder / _digest([code, [version(each) for each in libraries]])
        self._folder.mkdir(parents=True, exist_ok=True)

    def call(self, make: Callable[..., np.ndarray], *arguments: object) -> np.ndarray:
        """What `make(*arguments)` returns."""
        path = self._folder / f"{_digest([make.__name__, arguments])}.npy"
        if not path.exists():
            np.save(unfinished := path.with_suffix(".part.npy"), make(*arguments))
            unfinished.replace(path)
        return np.load(path)


def _digest(value: object) -> str:
    text = json.dumps(value, default=lambda v: v.tolist() if isinstance(v, np.ndarray) else str(v))
    return hashlib.sha256(text.encode()).hexdigest()[:20]
