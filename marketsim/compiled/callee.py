"""Compiles a function that only kernels call no further than they need.

numba optimises each function together with all that it calls, and makes machine code of it, so
the foot of a call tree is built again at every level. Only the kernel's copy ever runs. Here a
callee stays LLVM code, which is optimised and made into machine code once, within the kernel.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class CalleeCompiler(Compiler):
    """A `pipeline_class` for a function that has no wrapper for Python, and no objmode block."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unbuilt(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Unbuilt(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _WithoutEnvironments(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, _: str) -> int:
        return 0


class _WithoutEnvironments:
    """numba writes a function's Python environment into its machine code, and here is none."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: object) -> None:
        pass
