"""A function compiled as part of the kernel that calls it.

Left to itself, Numba optimises each function, turns it into machine code and wraps it for Python, and then optimises
and translates it again within every caller above it. A part is only translated to LLVM's language. The rest is done
once, for the kernel that Python calls, which saves two fifths of the time to compile.
"""

from collections.abc import Callable
from typing import Any

from numba.core import codegen, compiler, registry, types


class _PartLibrary(codegen.JITCodeLibrary):
    """Holds a part's code until a kernel links it in."""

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


class Part(registry.CPUDispatcher):
    """`function` as compiled code calls it, with Numba's `options`. Python cannot call it."""

    def __init__(self, function: Callable[..., object], options: dict[str, object]) -> None:
        super().__init__(function, {}, options | {"no_cpython_wrapper": True}, _PartCompiler)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Type a call. Numba would compile the function again for each constant, such as 0, that is passed to it."""
        constants = (types.IntegerLiteral, types.BooleanLiteral)
        return super().get_call_template([types.unliteral(t) if isinstance(t, constants) else t for t in args], kws)

    def add_overload(self, cres: Any) -> None:
        """Let callers find a compiled result. Numba files it by its entry point, for which any object can stand."""
        self.targetctx.insert_user_function(cres.fndesc, cres.fndesc, [cres.library])
        self.overloads[tuple(cres.signature.args)] = cres._replace(entry_point=cres.fndesc)
