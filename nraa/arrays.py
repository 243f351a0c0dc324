"""Array types, and the decorator for compiled kernels."""

import warnings
from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Ints32 = NDArray[np.int32]
Keys = NDArray[np.uint64]
Flags = NDArray[np.bool_]

_P = ParamSpec("_P")
_R = TypeVar("_R")


def compiled(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile with Numba and cache on disk.

    A kernel calls only kernels of its own file: the cache does not notice edits to other files.
    """
    try:
        # Numba caches beside the source or, where that is read-only, in the user's cache folder.
        kernel = numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:
        warnings.warn("Kernels are compiled at each start. Set NUMBA_CACHE_DIR to a writable folder.", stacklevel=1)
        kernel = numba.njit(error_model="numpy")(function)
    return cast(Callable[_P, _R], kernel)


def inner(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """A part of a kernel's hot loop that makes no array. Counting references would take longer than its work."""
    return cast(Callable[_P, _R], numba.njit(error_model="numpy", _nrt=False)(function))  # type: ignore[call-overload]


def keep_freed_memory() -> None:
    """Once glibc has freed a block this large, it stops handing back each sample's arrays, to fault them in again."""
    np.empty(30_000_000, np.uint8)
