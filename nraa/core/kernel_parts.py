"""A function compiled as part of the kernel that calls it.

Left to itself, Numba optimises each function, turns it into machine code and wraps it for Python, and then optimises
and translates it again within every caller above it. A part is only translated to LLVM's language. The rest is done
once, for the kernel that Python calls, which saves about half of the time to compile.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import codegen, compiler, registry, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.target_extension import CPU, jit_registry


class _PartLibrary(codegen.JITCodeLibrary):
    """Holds a part's code until a kernel links it in."""

    def _optimize_functions(self, ll_module: Any) -> None:
        """Only tidy the functions that have a body, since the kernel will optimise them in full."""
        ll_module.data_layout = self._codegen._data_layout
        for function in ll_module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager(opt=1)
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        """Leave that to the kernel."""

    def _finalize_final_module(self) -> None:
        """Make no machine code."""
        self._finalized = True


class _PartCompiler(compiler.Compiler):
    """Compiles into a `_PartLibrary`."""

    def compile_extra(self, func: Callable[..., object]) -> Any:
        """Return the result of compiling `func`, which has no entry point."""
        self.state.flags.no_compile = True
        generator = self.state.targetctx.codegen()
        self.state.library = _PartLibrary(generator, func.__qualname__)  # type: ignore[no-untyped-call]
        return super().compile_extra(func)  # type: ignore[no-untyped-call]


class _AnyPart(registry.CPUDispatcher):
    """A function that only compiled code can call, with Numba's `options`."""

    def __init__(self, function: Callable[..., object], options: dict[str, Any]) -> None:
        options = options | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        super().__init__(function, options.pop("locals", {}), options, _PartCompiler)

    def add_overload(self, cres: Any) -> None:
        """Let callers find a compiled result. Numba files it by its entry point, for which any object can stand."""
        self.targetctx.insert_user_function(cres.fndesc, cres.fndesc, [cres.library])
        self.overloads[tuple(cres.signature.args)] = cres._replace(entry_point=cres.fndesc)


class Part(_AnyPart):
    """One of nraa's functions, as compiled code calls it."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Type a call. Numba would compile the function again for each constant, such as 0, that is passed to it."""
        constants = (types.IntegerLiteral, types.BooleanLiteral)
        return super().get_call_template([types.unliteral(t) if isinstance(t, constants) else t for t in args], kws)


def _as_part(**options: object) -> Callable[[Callable[..., object]], object]:
    """Stand in for `numba.jit`, with the options that Numba gives its own functions."""
    return lambda function: _AnyPart(function, options)


@contextmanager
def library_functions_as_parts() -> Iterator[None]:
    """Within this block, Numba's own versions of functions such as `np.empty` are compiled as parts too."""
    with global_compiler_lock:
        usual = jit_registry.pop(CPU)
        jit_registry[CPU] = _as_part
        try:
            yield
        finally:
            del jit_registry[CPU]
            jit_registry[CPU] = usual
