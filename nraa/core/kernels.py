"""Decorators that compile a function with Numba.

Numba's cache watches only a kernel's own file, though constants and kernels from other files are compiled into it.
The locators here make it watch every module that the kernel's file imports. They and the `_nrt` option reach into
Numba, so `pyproject.toml` allows only the minor version that is tested.
"""

import warnings
from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba
from numba.core import caching, config

from nraa.core.code_version import code_digest

_P = ParamSpec("_P")
_R = TypeVar("_R")


class _WatchesImports:
    """Makes a Numba cache locator treat a kernel as stale when any code that it could read has changed."""

    def __init__(self, function: Callable[..., object], file: str) -> None:
        super().__init__(function, file)  # type: ignore[call-arg]
        self._code = code_digest(function.__module__)

    def get_source_stamp(self) -> str:
        """Return what Numba stores beside a kernel, and compares before it reuses one."""
        return self._code


class _InNamedFolder(_WatchesImports, caching.UserProvidedCacheLocator):
    """In NUMBA_CACHE_DIR, if that is set."""


class _BesideSource(_WatchesImports, caching.InTreeCacheLocator):
    """In `__pycache__`, if that can be written."""


class _InUserFolder(_WatchesImports, caching.UserWideCacheLocator):
    """In the user's cache folder."""


_LOCATORS = ",".join(f"{__name__}.{locator.__name__}" for locator in (_InNamedFolder, _BesideSource, _InUserFolder))


def compiled(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Return `function` as a kernel that is compiled at its first call and cached on disk.

    Warns if there is no folder to cache it in.
    """
    # The setting is Numba's for the whole process, so other libraries' kernels get their own back.
    settings = vars(config)
    others_locators = settings["CACHE_LOCATOR_CLASSES"]
    settings["CACHE_LOCATOR_CLASSES"] = _LOCATORS
    try:
        kernel = numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:
        warnings.warn("Kernels are compiled at each start. Set NUMBA_CACHE_DIR to a writable folder.", stacklevel=1)
        kernel = numba.njit(error_model="numpy")(function)
    finally:
        settings["CACHE_LOCATOR_CLASSES"] = others_locators
    return cast(Callable[_P, _R], kernel)


def inner(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Return `function` compiled as part of a kernel's hot loop. It must make no array.

    It is inlined, and counts no references to its arguments: either would take longer than its own work.
    """
    part = numba.njit(error_model="numpy", forceinline=True, _nrt=False)(function)  # type: ignore[call-overload]
    return cast(Callable[_P, _R], part)
