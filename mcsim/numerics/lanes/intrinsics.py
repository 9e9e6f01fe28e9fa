"""The vector type and its operations in LLVM. Loops use them through `simd`."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numba.np.arrayobj import make_array, populate_array

from mcsim.numerics.lanes import WIDTH

# How many running sums a loop may keep. Without AVX-512 a vector takes two registers or more, and
# eight would spill to memory. No result depends on it.
ACCUMULATORS = 8 if "+avx512f" in (config.CPU_FEATURES or get_host_cpu_features()) else 6
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_ELEMENTS = {"float64": ir.DoubleType(), "uint64": _INT64, "boolean": ir.IntType(1)}

_SCALARS = (types.Number, types.Boolean)


class VectorType(types.Type):
    def __init__(self, element: str) -> None:
        self.element = element
        super().__init__(name=f"Vector[{element}]")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, _llvm(kind))


REALS, WORDS, MASK = VectorType("float64"), VectorType("uint64"), VectorType("boolean")


def _llvm(kind: VectorType) -> Any:
    return ir.VectorType(_ELEMENTS[kind.element], WIDTH)


def _broadcast(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, WIDTH), ir.Undefined)
    first = builder.insert_element(empty, scalar, _INT32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT32, WIDTH), None))


def _lanewise(result: VectorType, operands: tuple[Any, ...], emit: Any, kind: Any = REALS) -> Any:
    """Signature and code of `emit(builder, *vectors)`, with scalars broadcast to `kind`."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = getattr(types, kind.element)
        vectors = [
            value
            if isinstance(given, VectorType)
            else _broadcast(builder, context.cast(builder, value, given, element))
            for value, given in zip(values, signature.args, strict=True)
        ]
        return emit(builder, *vectors)

    return result(*operands), codegen


def _call(name: str, builder: Any, *arguments: Any, returns: Any = None) -> Any:
    signature = ir.FunctionType(returns or arguments[0].type, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _compare(sign: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


_Builder = ir.IRBuilder
# For each operator, its instruction on each kind of vector. It has an in-place form too.
_ARITHMETIC = {
    "add": {REALS: _Builder.fadd, WORDS: _Builder.add},
    "sub": {REALS: _Builder.fsub},
    "mul": {REALS: _Builder.fmul, WORDS: _Builder.mul},
    "truediv": {REALS: _Builder.fdiv},
    "and": {WORDS: _Builder.and_, MASK: _Builder.and_},
    "or": {MASK: _Builder.or_},
    "xor": {WORDS: _Builder.xor},
    "lshift": {WORDS: _Builder.shl},
    "rshift": {WORDS: _Builder.lshr},
}
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}


def _define(symbol: Any, instructions: dict[VectorType, Any], result: VectorType | None) -> None:
    """The result is of the operands' kind unless it is given.

    The instruction is emitted in place. With `overload`, each use would compile a function.
    """

    def kind_of(*operands: Any) -> Any:
        kinds = {each for each in operands if not isinstance(each, _SCALARS)}
        return kinds.pop() if len(kinds) == 1 and kinds <= instructions.keys() else None

    def typer(left: Any, right: Any) -> Any:
        return (result or kind) if (kind := kind_of(left, right)) else None

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = kind_of(*signature.args)
        _, emit = _lanewise(signature.return_type, (), instructions[kind], kind)
        return emit(context, builder, signature, values)

    type_callable(symbol)(lambda context: typer)
    lower_builtin(symbol, VectorType, VectorType)(codegen)
    for scalar in _SCALARS:
        lower_builtin(symbol, VectorType, scalar)(codegen)
        lower_builtin(symbol, scalar, VectorType)(codegen)


for _name, _instructions in _ARITHMETIC.items():
    _define(getattr(operator, f"__{_name}__"), _instructions, None)
    _define(getattr(operator, f"__i{_name}__"), _instructions, None)
for _name, _sign in _COMPARISONS.items():
    _define(getattr(operator, _name), {REALS: _compare(_sign)}, MASK)


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """A real number in every lane."""
    return _lanewise(REALS, (value,), lambda builder, vector: vector)


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, rounded once."""
    return _lanewise(REALS, (a, b, c), lambda *values: _call("llvm.fma.v8f64", *values))


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    return _lanewise(REALS, (x,), lambda *values: _call("llvm.sqrt.v8f64", *values))


@intrinsic
def fabs(_: Any, x: Any) -> Any:
    return _lanewise(REALS, (x,), lambda *values: _call("llvm.fabs.v8f64", *values))


@intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    kind = WORDS if WORDS in (yes, no) else REALS
    return _lanewise(kind, (mask, yes, no), ir.IRBuilder.select, kind)


@intrinsic
def to_real(_: Any, words: Any) -> Any:
    """Integers below 2⁵² as reals, by way of the bits of 2⁵² + x: AVX2 has no such conversion."""

    def emit(builder: Any, x: Any) -> Any:
        offset = _broadcast(builder, ir.DoubleType()(2.0**52))
        shifted = builder.or_(x, builder.bitcast(offset, x.type))
        return builder.fsub(builder.bitcast(shifted, offset.type), offset)

    return _lanewise(REALS, (words,), emit)


@intrinsic
def signed(_: Any, x: Any, words: Any) -> Any:
    """x in the lanes where the word's highest bit is set, and −x in the others."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        highest = ir.Constant(_llvm(WORDS), [-(2**63)] * WIDTH)
        flips = builder.and_(builder.not_(values[1]), highest)
        flipped = builder.xor(builder.bitcast(values[0], flips.type), flips)
        return builder.bitcast(flipped, _llvm(REALS))

    return REALS(REALS, WORDS), codegen


@intrinsic
def pair_sums(_: Any, a: Any, b: Any) -> Any:
    """a₀ + a₁, a₂ + a₃, ..., b₆ + b₇."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        positions = ir.VectorType(_INT32, WIDTH)
        evens, odds = (positions(list(range(first, 2 * WIDTH, 2))) for first in (0, 1))
        return builder.fadd(builder.shuffle_vector(a, b, evens), builder.shuffle_vector(a, b, odds))

    return _lanewise(REALS, (a, b), emit)


@intrinsic
def tally(_: Any, mask: Any) -> Any:
    """How many lanes of a mask are set."""

    def emit(builder: Any, bits: Any) -> Any:
        return builder.ctpop(builder.zext(builder.bitcast(bits, ir.IntType(WIDTH)), _INT64))

    return _lanewise(types.int64, (mask,), emit)


def _before(builder: Any, count: Any) -> Any:
    positions = ir.Constant(_llvm(WORDS), list(range(WIDTH)))
    return builder.icmp_signed("<", positions, _broadcast(builder, count))


@intrinsic
def first_lanes(_: Any, count: Any) -> Any:
    """The mask of the first `count` lanes."""
    return MASK(types.int64), lambda context, builder, _, values: _before(builder, values[0])


def _access(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any, str]:
    """Address of `array[index]`, how many lanes are left in its row, and LLVM's type suffix."""
    kind, index_kind = signature.args[:2]
    array = make_array(kind)(context, builder, values[0])
    if isinstance(index_kind, types.BaseTuple):
        pairs = list(zip(cgutils.unpack_tuple(builder, values[1]), index_kind, strict=True))
    else:
        pairs = [(values[1], index_kind)]
    index = [context.cast(builder, value, given, types.intp) for value, given in pairs]
    address = cgutils.get_item_pointer(context, builder, kind, array, index)
    left = builder.sub(cgutils.unpack_tuple(builder, array.shape)[-1], index[-1])
    vector, suffix = (REALS, "v8f64") if kind.dtype == types.float64 else (WORDS, "v8i64")
    return builder.bitcast(address, _llvm(vector).as_pointer()), left, suffix


def _if_whole(builder: Any, left: Any) -> Any:
    """Masks are kept for the end of a row, since some processors store through them slowly."""
    return builder.if_else(builder.icmp_signed(">=", left, _INT64(WIDTH)), likely=True)


def _is_rows(array: Any) -> bool:
    return array.layout == "C" and array.dtype in (types.float64, types.uint64, types.int64)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Eight lanes of a C-ordered array from `index` on, with zeros past the end of the row."""
    result = REALS if array.dtype == types.float64 else WORDS

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, left, suffix = _access(context, builder, signature, values)
        zeros = ir.Constant(_llvm(result), None)
        name = f"llvm.masked.load.{suffix}.p0"
        slot = cgutils.alloca_once(builder, zeros.type)
        with _if_whole(builder, left) as (whole, part):
            with whole:
                builder.store(builder.load(address, align=8), slot)
            with part:
                arguments = address, _INT32(8), _before(builder, left), zeros
                builder.store(_call(name, builder, *arguments, returns=zeros.type), slot)
        return builder.load(slot)

    return (result(array, index), codegen) if _is_rows(array) else None


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector to a C-ordered array from `index` on, as far as the row goes."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, left, suffix = _access(context, builder, signature, values)
        name = f"llvm.masked.store.{suffix}.p0"
        with _if_whole(builder, left) as (whole, part):
            with whole:
                builder.store(values[2], address, align=8)
            with part:
                arguments = values[2], address, _INT32(8), _before(builder, left)
                _call(name, builder, *arguments, returns=ir.VoidType())
        return context.get_dummy_value()

    return (types.none(array, index, vector), codegen) if _is_rows(array) else None


@intrinsic
def gather(_: Any, array: Any, positions: Any, offset: Any) -> Any:
    """`array.flat[positions + offset]` of a C-ordered real array, unchecked."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = builder.gep(make_array(array)(context, builder, values[0]).data, [values[2]])
        vector = ir.Constant(_llvm(REALS), ir.Undefined)
        for lane in map(_INT32, range(WIDTH)):
            address = builder.gep(start, [builder.extract_element(values[1], lane)])
            vector = builder.insert_element(vector, builder.load(address), lane)
        return vector

    fits = _is_rows(array) and array.dtype == types.float64
    return (REALS(array, positions, types.int64), codegen) if fits else None


def _array(context: Any, builder: Any, kind: Any, data: Any, shape: Any, owner: Any) -> Any:
    strides = [_INT64(_item_size(kind))]
    for extent in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], extent))
    array = make_array(kind)(context, builder)
    data = builder.bitcast(data, array.data.type)
    populate_array(array, data, shape, strides, itemsize=strides[-1], meminfo=owner)
    return array._getvalue()


def _item_size(kind: Any) -> int:
    return 8 * WIDTH if kind.dtype == REALS else 8


def _allocation(element: Any, shape: Any, cleared: bool = False) -> Any:
    """A new array that starts on a cache line. `shape` is a number or a tuple.

    numba's own `np.empty` and `np.zeros` are compiled anew for each rank, and are less aligned.
    """
    is_tuple = isinstance(shape, types.BaseTuple)
    kind = types.Array(element, len(shape) if is_tuple else 1, "C")

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        extents = cgutils.unpack_tuple(builder, values[0]) if is_tuple else values[:1]
        size = _INT64(_item_size(kind))
        for extent in extents:
            size = builder.mul(size, extent)
        owner = context.nrt.meminfo_alloc_aligned(builder, size, 8 * WIDTH)
        data = context.nrt.meminfo_data(builder, owner)
        if cleared:
            cgutils.memset(builder, data, size, 0)
        return _array(context, builder, kind, data, extents, owner)

    return kind(types.UniTuple(types.int64, kind.ndim) if is_tuple else types.int64), codegen


@intrinsic
def empty(_: Any, shape: Any) -> Any:
    """An uninitialised array of reals."""
    return _allocation(types.float64, shape)


@intrinsic
def zeros(_: Any, shape: Any) -> Any:
    return _allocation(types.float64, shape, cleared=True)


@intrinsic
def empty_words(_: Any, shape: Any) -> Any:
    """An uninitialised array of unsigned 64-bit integers."""
    return _allocation(types.uint64, shape)


@intrinsic
def workspace(_: Any, shape: Any) -> Any:
    """An uninitialised array whose elements are vectors."""
    return _allocation(REALS, shape)


@intrinsic
def flat(_: Any, array: Any) -> Any:
    """A C-ordered array as one row. numba takes half a second to compile `ravel` or `reshape`."""
    kind = array.copy(ndim=1)

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = make_array(array)(context, builder, values[0])
        context.nrt.incref(builder, array, values[0])
        return _array(context, builder, kind, whole.data, [whole.nitems], whole.meminfo)

    return (kind(array), codegen) if _is_rows(array) else None


def _on_stack(count: int) -> Callable[..., Any]:
    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        block = ir.ArrayType(_llvm(REALS), max(count, 1))
        data = cgutils.alloca_once(builder, block)
        builder.store(ir.Constant(block, None), data)
        return _array(context, builder, signature.return_type, data, [_INT64(block.count)], None)

    return codegen


@intrinsic(prefer_literal=True)
def registers(_: Any, count: Any) -> Any:
    """`count` zero vectors on the stack. It must be a constant, and then loops over it unroll."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    return types.Array(REALS, 1, "C")(count), _on_stack(count.literal_value)


@intrinsic
def registers_for(_: Any, count: Any, items: Any) -> Any:
    """`count` zero vectors, for a `count` of at most len(items)².

    They are on the stack if `items` is a tuple, whose length is a constant, and else on the heap.
    """
    signature, on_heap = _allocation(REALS, count, cleared=True)
    codegen = _on_stack(len(items) ** 2) if isinstance(items, types.BaseTuple) else on_heap
    return signature.return_type(types.int64, items), codegen
