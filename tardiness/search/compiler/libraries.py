"""LLVM optimises and translates a kernel once, with its helpers inside. Numba would do so for each helper too."""

from __future__ import annotations

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.runtime import rtsys


class KernelLibrary(JITCodeLibrary):
    def add_linking_library(self, library: Any) -> None:
        if library is not rtsys.library:  # there are no references to count
            super().add_linking_library(library)

    def add_ir_module(self, module: Any) -> None:
        """The function that unpacks Python's arguments is long and runs once a call, so it is left as it is."""
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def add_llvm_module(self, module: Any) -> None:
        self._final_module.link_in(module)

    def _optimize_final_module(self) -> None:
        super()._optimize_functions(self._final_module)  # inlined as they stand, helpers make some loops much slower
        made = self._codegen._module_pass_manager()
        passes, *builder = made if isinstance(made, tuple) else (made,)  # Numba 0.61 has no builder
        passes.run(self._final_module, *builder)


class LightLibrary(KernelLibrary):
    def _optimize_final_module(self) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=1)
        options.loop_vectorization = options.loop_unrolling = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class HelperLibrary(KernelLibrary):
    """Holds LLVM code for kernels to link, and no machine code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
