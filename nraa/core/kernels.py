"""Decorators that compile a function with Numba.

Numba's cache watches only a kernel's own file, though constants and kernels from other files are compiled into it.
The locators here make it watch every module that the kernel's file imports. This file and `kernel_parts.py` reach into
Numba, so `pyproject.toml` allows only the minor version that is tested.
"""

import gc
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

from filelock import FileLock
from numba.core import caching, config, registry, types
from numba.core.runtime.nrt import rtsys

from nraa.core.code_version import code_digest
from nraa.core.compiling import mark_compiling
from nraa.core.kernel_parts import Part, library_functions_as_parts

_P = ParamSpec("_P")
_R = TypeVar("_R")

_MOST_WAIT_S = 120

mark_compiling()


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


class _SavedKernel(caching.CompileResultCacheImpl):
    """What is kept of a kernel on disk."""

    def reduce(self, cres: Any) -> Any:
        """Leave out the parts' environments that hold nothing. Loading one imports its module, and with that SciPy."""
        *rest, environments = super().reduce(cres)  # type: ignore[no-untyped-call]
        return (*rest, [environment for environment in environments if environment.consts])


class _Cache(caching.FunctionCache):
    """Loads a kernel without first setting up the compiler, which takes fifty times as long as the loading."""

    _impl_class = _SavedKernel

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the kernel that was saved for the argument types `sig`, or None."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)  # type: ignore[no-untyped-call]

    def save_overload(self, sig: Any, data: Any) -> None:
        """Save a kernel. Numba writes the index first, so a kill must not leave that naming an older code's file."""
        if not self._cache_file._load_index():
            for old in Path(self.cache_path).glob(f"{self._impl.filename_base}.*.nbc"):
                old.unlink(missing_ok=True)
        super().save_overload(sig, data)  # type: ignore[no-untyped-call]


@contextmanager
def _collecting_no_garbage() -> Iterator[None]:
    """The compiler makes millions of objects, and Python would search them for cycles again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Kernel(registry.CPUDispatcher):
    """A function that Python calls as a kernel of its own, and that compiled code takes in as a `Part`."""

    def __init__(self, function: Callable[..., object], **options: object) -> None:
        options |= {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        self._part = Part(function, options)
        super().__init__(function, {}, options)

    @property
    def _numba_type_(self) -> types.Dispatcher:
        return types.Dispatcher(self._part)

    def enable_caching(self) -> None:
        """Keep the kernel on disk. Raises RuntimeError if there is no folder for it."""
        self._cache = _Cache(self.py_func)  # type: ignore[no-untyped-call]

    def compile(self, sig: Any) -> Any:
        """Load the kernel for the argument types `sig`, or compile it. If another process is doing so, wait for it."""
        with ExitStack() as stack:
            if folder := self._cache.cache_path:
                lock = FileLock(Path(folder, f"{self.py_func.__name__}.lock"), timeout=_MOST_WAIT_S)
                # Where files cannot be locked, or the other process has been suspended, each compiles for itself.
                with suppress(OSError, NotImplementedError):
                    stack.enter_context(lock)
            stack.enter_context(_collecting_no_garbage())
            stack.enter_context(library_functions_as_parts())
            return super().compile(sig)


def compiled(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Return `function` as a kernel that is compiled at its first call and cached on disk.

    Warns if there is no folder to cache it in.
    """
    if vars(config)["DISABLE_JIT"]:
        return function
    kernel = _Kernel(function)
    # The setting is Numba's for the whole process, so other libraries' kernels get their own back.
    settings = vars(config)
    others_locators = settings["CACHE_LOCATOR_CLASSES"]
    settings["CACHE_LOCATOR_CLASSES"] = _LOCATORS
    try:
        kernel.enable_caching()
    except RuntimeError:
        warnings.warn("Kernels are compiled at each start. Set NUMBA_CACHE_DIR to a writable folder.", stacklevel=1)
    finally:
        settings["CACHE_LOCATOR_CLASSES"] = others_locators
    return cast(Callable[_P, _R], kernel)


def inner(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Return `function` compiled as part of a kernel's hot loop. It must make no array.

    It is inlined, and counts no references to its arguments: either would take longer than its own work.
    """
    if vars(config)["DISABLE_JIT"]:
        return function
    return cast(Callable[_P, _R], _Kernel(function, forceinline=True, _nrt=False))
