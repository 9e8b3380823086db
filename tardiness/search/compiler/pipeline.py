"""The passes that plain loops need. Whatever these cannot compile goes through Numba's own pipeline.

That includes functions that count references, and every function under a Numba whose inner parts have changed.
"""

from __future__ import annotations

import inspect
import logging
from functools import partial
from typing import Any, NoReturn

from numba.core import compiler, ir_utils, ssa, typed_passes, untyped_passes
from numba.core.compiler_machinery import PassManager, register_pass

from tardiness.search.compiler.inference import Answers
from tardiness.search.compiler.libraries import HelperLibrary, KernelLibrary, LightLibrary
from tardiness.search.compiler.lowering import ShortLower, Unpacker


def _adopt(state: Any, code: Any) -> None:
    """Numba's own passes also work out the lifetimes of variables, which only reference counting needs."""
    state.func_ir, code._definitions = code, ir_utils.build_definitions(code.blocks)


@register_pass(mutates_CFG=False, analysis_only=False)
class _SingleAssignment(untyped_passes.ReconstructSSA):
    _name = "tardiness_single_assignment"

    def run_pass(self, state: Any) -> bool:
        _adopt(state, ssa.reconstruct_ssa(state.func_ir))
        return True


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "tardiness_lowering"
    lowering_class = ShortLower

    def run_pass(self, state: Any) -> bool:
        _adopt(state, typed_passes.PreLowerStripPhis()._strip_phi_nodes(state.func_ir))
        return super().run_pass(state)


_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.RewriteSemanticConstants,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    _SingleAssignment,
    untyped_passes.DeadBranchPrune,
    typed_passes.NopythonTypeInference,
    _Lowering,
    typed_passes.NoPythonBackend,
)


def _no_python_objects(*_: Any, **__: Any) -> NoReturn:
    raise NotImplementedError("code that makes Python objects, as `print` does, needs machine code of its own")


class _Short(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        state, passes = self.state, PassManager("short")
        state.typingctx = state.targetctx.typing_context = Answers(state.typingctx)  # on a copy of the target
        state.targetctx.get_env_manager = _no_python_objects
        state.targetctx.get_python_api = partial(Unpacker, state.targetctx)
        state.flags.no_compile = is_helper = state.flags.no_cpython_wrapper
        library = (
            HelperLibrary if is_helper else LightLibrary if hasattr(state.func_id.func, "light") else KernelLibrary
        )
        state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        for each in _PASSES:
            passes.add_pass(each)
        passes.finalize()
        return [passes]


class Pipeline(compiler.Compiler):
    """Numba's own, which first tries the short way."""

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        if not (state.flags.nrt or state.flags.debuginfo or inspect.isgeneratorfunction(function)):
            try:
                given = (state.args, state.return_type, state.flags.copy(), state.locals)
                return _Short(state.typingctx, state.targetctx, None, *given).compile_extra(function)
            except Exception:
                logging.getLogger("tardiness").debug("%s is compiled the long way.", function.__name__, exc_info=True)
        return super().compile_extra(function)
