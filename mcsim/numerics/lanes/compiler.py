"""How numba compiles the loops, without the work that they do not need.

Left alone, numba optimises every small helper and makes machine code for it, and then does both
again when it has inlined the helper into a loop. That was half of the time of a first run.
"""

import inspect
from importlib import import_module
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags, compile_extra
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from mcsim.numerics.lanes.compile_time import compiling
from mcsim.numerics.lanes.disk_cache import DiskCache
from mcsim.numerics.lanes.jit import Deferred, rebound


def loop(function: FunctionType, stamp: bytes) -> Any:
    """What Python calls. Its helpers are looked at only if it is not in the cache."""
    dispatcher = numba.njit(
        function, error_model="numpy", no_cfunc_wrapper=True, pipeline_class=_LoopCompiler
    )
    dispatcher._cache = DiskCache(function, stamp)
    return dispatcher


def helper(function: FunctionType) -> Any:
    """What a loop calls. It is translated once for each list of types, and copied into the loop."""

    def typed(typing_context: Any, *arguments: Any) -> Any:
        flags, context = Flags(), cpu_target.target_context
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt = flags.forceinline = True
        flags.error_model = "numpy"
        plain = _resolved(function)
        library = _HelperLibrary(context.codegen(), plain.__qualname__)
        result = compile_extra(typing_context, context, plain, arguments, None, flags, {}, library)

        def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            context.add_linking_libs([library])
            return context.call_internal(builder, result.fndesc, signature, values)

        return result.signature, codegen

    first = inspect.Parameter("typing_context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    parameters = [first, *inspect.signature(function).parameters.values()]
    typed.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    typed.__name__ = function.__name__
    return intrinsic(typed)


def _resolved(function: FunctionType) -> FunctionType:
    """A copy that sees numba's own objects in place of those that stand for them."""
    import_module("mcsim.numerics.lanes.intrinsics")  # it gives vectors their operators
    plain = rebound(function, lambda value: value.made if isinstance(value, Deferred) else value)
    # `range` becomes `counter` in the code itself, since numba refuses another value for that name.
    names = tuple("counter" if name == "range" else name for name in plain.__code__.co_names)
    plain.__code__ = plain.__code__.replace(co_names=names)
    plain.__globals__["counter"] = import_module("mcsim.numerics.lanes.counter").counter
    # numba names machine code by this name and a counter, which can coincide between processes.
    # Two variants of one loop, loaded from the cache, would then be taken for each other.
    constants = (repr(cell.cell_contents) for cell in function.__closure__ or ())
    plain.__qualname__ = "_".join([function.__qualname__, *constants])
    return plain


class _LoopLibrary(JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        """Loops of unknown length are not unrolled: that bloats them, and spills their vectors."""
        hint = module.add_metadata(["llvm.loop.unroll.runtime.disable"])
        mark = ir.MDValue(module, [], str(len(module.metadata)))
        mark.operands = mark, hint  # LLVM's description of a loop begins with itself
        for function in module.functions:
            for block in function.blocks:
                if isinstance(block.terminator, ir.Branch):
                    block.terminator.set_metadata("llvm.loop", mark)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module would repeat this work."""
        module.data_layout = self._codegen._data_layout


class _HelperLibrary(_LoopLibrary):
    """Code that is optimised, and turned into machine code, only as part of a loop."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LoopCompiler(Compiler):
    def compile_extra(self, function: FunctionType) -> Any:
        with compiling():
            plain = _resolved(function)
            self.state.typingctx.refresh()  # to learn of the helpers that were just defined
            self.state.library = _LoopLibrary(self.state.targetctx.codegen(), plain.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(plain)
