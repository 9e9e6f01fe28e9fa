"""The `range` of compiled loops.

numba's own counts down beside the index, which hides from LLVM that the index is never negative.
Every access then tests for an index from the end, which slows both the loop and its compilation.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import lower_builtin, models, register_model, type_callable


def counter(*bounds: int) -> range:
    """Stands for `range` in a `for` statement."""
    return range(*bounds)


class _CounterType(types.SimpleIteratorType):
    def __init__(self, index: Any) -> None:
        super().__init__(f"Counter[{index}]", index)


@register_model(_CounterType)
class _CounterModel(models.StructModel):
    def __init__(self, manager: Any, kind: _CounterType) -> None:
        index = kind.yield_type
        members = [("next", types.EphemeralPointer(index)), ("stop", index), ("step", index)]
        super().__init__(manager, kind, members)


@type_callable(counter)
def _typing(_: Any) -> Any:
    def typer(first: Any, stop: Any = None, step: Any = None) -> _CounterType | None:
        bounds = [each for each in (first, stop, step) if each is not None]
        if not all(isinstance(each, types.Integer) for each in bounds):
            return None
        unsigned = all(each == types.uint64 for each in bounds)
        return _CounterType(types.uint64 if unsigned else types.int64)

    return typer


@lower_builtin(counter, types.VarArg(types.Integer))
def _start(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    index = signature.return_type.yield_type
    given = zip(values, signature.args, strict=True)
    bounds = [context.cast(builder, value, kind, index) for value, kind in given]
    if len(bounds) == 1:
        bounds.insert(0, context.get_constant(index, 0))
    if len(bounds) == 2:
        bounds.append(context.get_constant(index, 1))
    state = context.make_helper(builder, signature.return_type)
    state.next = cgutils.alloca_once_value(builder, bounds[0])
    state.stop, state.step = bounds[1:]
    return state._getvalue()


@lower_builtin("iternext", _CounterType)
@iternext_impl(RefType.UNTRACKED)
def _advance(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    state = context.make_helper(builder, signature.args[0], values[0])
    index, stop, step = builder.load(state.next), state.stop, state.step
    below, above = (builder.icmp_signed(sign, index, stop) for sign in "<>")
    result.set_valid(builder.select(builder.icmp_signed(">", step, step.type(0)), below, above))
    result.yield_(index)
    builder.store(builder.add(index, step, flags=["nsw"]), state.next)
