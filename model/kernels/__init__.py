"""The loops that Numba compiles."""

import hashlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba

__all__: list[str] = []

P = ParamSpec("P")
R = TypeVar("R")

# Numba notices an edit to a function's own file, but not to the files of those it calls.
# Naming cache entries after all the kernels' source keeps an upgrade from running stale code.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_FINGERPRINT = hashlib.sha256(_SOURCES).hexdigest()[:10]


def _compile(function: Callable[P, R], **options: Any) -> Callable[P, R]:
    function.__qualname__ += f"_{_FINGERPRINT}"
    # Kernels allocate nothing, so they can do without reference counting.
    compiler = partial(numba.njit, function, nogil=True, error_model="numpy", _nrt=False, **options)
    try:
        return cast(Callable[P, R], compiler(cache=True))
    except RuntimeError:  # Neither the install folder nor the user's cache can be written.
        return cast(Callable[P, R], compiler())


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    return _compile(function)


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """For the small functions that inner loops call."""
    return _compile(function, forceinline=True)
