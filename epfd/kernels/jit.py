"""The compiler options, defined once."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Full fast-math would also assume that no infinity occurs, and the tables hold some.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "arcp", "nsz"}}
_INLINED = {
    "forceinline": True,
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_SOURCES = zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py")))))


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk where there is room for it."""
    # Numba's cache misses an edit to a callee in another file, but it is filed under this name.
    function.__qualname__ += f"_{_SOURCES:08x}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Numba found no folder that it may write to
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a helper into the kernels that call it. It must not allocate arrays.

    Without Numba's runtime it does not count references to its arguments, which could cost more
    than its own work. Numba's own library compiles its inner loops with the same option.
    """
    return cast(Function, numba.njit(**_INLINED, **_OPTIONS)(function))


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Define a kernel function in LLVM code. Calls leave out its first argument."""
    return numba.extending.intrinsic(definition)
