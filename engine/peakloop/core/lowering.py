"""How Numba turns a kernel into machine code.

Left to itself, Numba optimizes every function and makes machine code for it, and then does both
again inside each caller. Here only a kernel that Python calls gets machine code, and the kernels
that it calls are optimized once, as parts of it. This file uses Numba's private names.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _PartLibrary(JITCodeLibrary):
    """Only collects code for its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _WholeLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        # A private function is passed only the fields that it reads of a named tuple.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class _Lower(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        # Most loops here run once or twice, so unrolling or vectorizing them only slows them.
        # The long ones are in ``core.vectors``, which spells out its SIMD.
        self.function.attributes.add("optsize")
        if self.flags.no_cpython_wrapper and not self.flags.forceinline:
            self.function.attributes.add("noinline")


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "peakloop_lowering"
    lowering_class = _Lower

    def run_pass(self, state: Any) -> bool:
        is_part = state.flags.no_cpython_wrapper
        library = _PartLibrary if is_part else _WholeLibrary
        state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        state.flags.no_compile = is_part
        super().run_pass(state)
        if is_part:
            # Numba looks a callee up by its entry point, which must be some built-in method.
            key = object().__sizeof__
            state.targetctx.insert_user_function(key, state.cr.fndesc, [state.library])
            state.cr = state.cr._replace(cfunc=key)
        return True


class Compiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_Lowering if stage is NativeLowering else stage, description)
            for stage, description in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]
