"""512-bit vectors and unchecked array access for Numba, as LLVM instructions.

LLVM maps a vector onto whatever the CPU has: one AVX-512 register, two AVX2 or four NEON ones.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, register_model

LANES = 8
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, LANES)
_INT = types.int64


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("chemclassix.Vector")


VECTOR = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_type: Any) -> None:
        super().__init__(manager, front_type, _VECTOR)


def _instruction(returns: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make `emit(builder, *arguments)` callable from kernels.

    Arrays reach it as pointers to their data, and integers as int64.
    """

    def wrap(emit: Callable[..., Any]) -> Any:
        def lower(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            values = []
            for position, kind in enumerate(signature.args[0]):
                value = builder.extract_value(packed[0], position)
                if isinstance(kind, types.Array):
                    value = context.make_array(kind)(context, builder, value).data
                elif isinstance(kind, types.Integer | types.Boolean):
                    value = context.cast(builder, value, kind, _INT)
                values.append(value)
            result = emit(builder, *values)
            if isinstance(result, tuple):
                return context.make_tuple(builder, returns, result)
            return context.get_dummy_value() if returns is types.void else result

        def typer(context: Any, *arguments: Any) -> Any:
            plain = tuple(types.unliteral(kind) for kind in arguments)
            return returns(types.StarArgTuple.from_types(plain)), lower

        typer.__name__ = emit.__name__
        return intrinsic(typer)

    return wrap


def _read(builder: Any, data: Any, position: Any) -> Any:
    value = builder.load(builder.gep(data, [position]))
    return value if value.type == _WORD else builder.zext(value, _WORD)


def _vector_at(builder: Any, data: Any, position: Any) -> Any:
    return builder.bitcast(builder.gep(data, [position]), _VECTOR.as_pointer())


def _splat(builder: Any, word: Any) -> Any:
    one = builder.insert_element(ir.Constant(_VECTOR, None), word, _WORD(0))
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
    return builder.shuffle_vector(one, one, zeros)


def _call(builder: Any, name: str, returns: Any, *values: Any) -> Any:
    signature = ir.FunctionType(returns, [value.type for value in values])
    return builder.call(builder.module.declare_intrinsic(name, fnty=signature), values)


def _has_ternary_logic() -> bool:
    _, _, features = cpu_target.target_context.codegen().magic_tuple()
    return "+avx512f" in features.split(",")


def _full_add(builder: Any, a: Any, b: Any, c: Any) -> tuple[Any, Any]:
    """The sum and the carry. Left to itself, LLVM spends four AVX-512 instructions, not two."""
    if _has_ternary_logic():
        name, table = "llvm.x86.avx512.pternlog.q.512", ir.IntType(32)
        total = _call(builder, name, _VECTOR, a, b, c, table(0x96))
        return total, _call(builder, name, _VECTOR, b, c, total, table(0xD4))
    unequal = builder.xor(a, b)
    return builder.xor(unequal, c), builder.or_(builder.and_(a, b), builder.and_(unequal, c))


# Plain indexing tests every index for being negative; these do not.
get = _instruction(_INT)(_read)
splat = _instruction(VECTOR)(_splat)
full_add = _instruction(types.UniTuple(VECTOR, 2))(_full_add)


@_instruction(types.void)
def put(builder: Any, data: Any, position: Any, value: Any) -> None:
    element = data.type.pointee
    narrowed = value if value.type == element else builder.trunc(value, element)
    builder.store(narrowed, builder.gep(data, [position]))


@_instruction(VECTOR)
def load(builder: Any, data: Any, position: Any) -> Any:
    return builder.load(_vector_at(builder, data, position), align=8)


@_instruction(types.void)
def store(builder: Any, data: Any, position: Any, vector: Any) -> None:
    builder.store(vector, _vector_at(builder, data, position), align=8)


@_instruction(types.UniTuple(_INT, LANES))
def row_starts(builder: Any, points: Any, first: Any, last: Any, words: Any) -> tuple[Any, ...]:
    """Where the rows of `points[first::64]` start; past `last`, that one stands in."""
    places = (builder.add(first, _WORD(64 * lane)) for lane in range(LANES))
    clipped = (builder.select(builder.icmp_signed("<", at, last), at, last) for at in places)
    return tuple(builder.mul(_read(builder, points, at), words) for at in clipped)


@_instruction(VECTOR)
def gather(builder: Any, data: Any, offset: Any, starts: Any) -> Any:
    vector = ir.Constant(_VECTOR, None)
    for lane in range(LANES):
        word = _read(builder, data, builder.add(builder.extract_value(starts, lane), offset))
        vector = builder.insert_element(vector, word, _WORD(lane))
    return vector


@_instruction(types.void)
def prefetch(builder: Any, data: Any, position: Any) -> None:
    byte, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
    address = builder.bitcast(builder.gep(data, [position]), byte)
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, flag(0), flag(3), flag(1))


@_instruction(types.void)
def keep_loops_rolled(builder: Any) -> None:
    """Our loops run two or three times; unrolled sixteen-fold they are slower, and so is LLVM."""
    builder.function.attributes.add("optsize")


@_instruction(VECTOR)
def both(builder: Any, a: Any, b: Any) -> Any:
    return builder.and_(a, b)


@_instruction(VECTOR)
def either(builder: Any, a: Any, b: Any) -> Any:
    return builder.or_(a, b)


@_instruction(VECTOR)
def differ(builder: Any, a: Any, b: Any) -> Any:
    return builder.xor(a, b)


@_instruction(VECTOR)
def plus(builder: Any, a: Any, b: Any) -> Any:
    return builder.add(a, b)


@_instruction(VECTOR)
def shift_up(builder: Any, vector: Any, places: Any) -> Any:
    return builder.shl(vector, _splat(builder, places))


@_instruction(VECTOR)
def shift_down(builder: Any, vector: Any, places: Any) -> Any:
    return builder.lshr(vector, _splat(builder, places))


@_instruction(VECTOR)
def lane_pops(builder: Any, vector: Any) -> Any:
    return _call(builder, "llvm.ctpop.v8i64", _VECTOR, vector)


@_instruction(_INT)
def lane_sum(builder: Any, vector: Any) -> Any:
    return _call(builder, "llvm.vector.reduce.add.v8i64", _WORD, vector)


@_instruction(_INT)
def busy_lanes(builder: Any, vector: Any) -> Any:
    """A bit for each lane that is not zero."""
    busy = builder.icmp_unsigned("!=", vector, ir.Constant(_VECTOR, None))
    return builder.zext(builder.bitcast(busy, ir.IntType(LANES)), _WORD)


@_instruction(_INT)
def pop_count(builder: Any, word: Any) -> Any:
    return builder.ctpop(word)


@_instruction(_INT)
def lowest_bit(builder: Any, word: Any) -> Any:
    return builder.cttz(word, ir.IntType(1)(0))


@_instruction(_INT)
def bit_length(builder: Any, word: Any) -> Any:
    return builder.sub(_WORD(64), builder.ctlz(word, ir.IntType(1)(0)))


@_instruction(types.boolean)
def product_at_least(builder: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """`a * b >= c * d` for non-negative words, without overflow."""
    a, b, c, d = (builder.zext(word, ir.IntType(128)) for word in (a, b, c, d))
    return builder.icmp_unsigned(">=", builder.mul(a, b), builder.mul(c, d))


@_instruction(types.UniTuple(VECTOR, 6))
def count_eight(builder: Any, tile: Any, offsets: Any, start: Any, counter: Any) -> tuple[Any, ...]:
    """Add the tile's columns at `offsets[start:start + 8]` to 512 five-bit counters.

    `counter` holds their five bit planes and, last, a plane that remembers any overflow.
    """
    planes = [builder.extract_value(counter, plane) for plane in range(6)]
    carries = []
    for column in range(8):
        offset = _read(builder, offsets, builder.add(start, _WORD(column)))
        carries.append(builder.load(_vector_at(builder, tile, offset), align=8))
    for plane in range(3):  # a carry-save tree: 8 ones, 4 twos, 2 fours, 1 eight
        addends, carries = carries, []
        for a, b in zip(addends[::2], addends[1::2], strict=True):
            planes[plane], carry = _full_add(builder, planes[plane], a, b)
            carries.append(carry)
    (carry,) = carries
    for plane in (3, 4):
        planes[plane], carry = builder.xor(planes[plane], carry), builder.and_(planes[plane], carry)
    planes[5] = builder.or_(planes[5], carry)
    return tuple(planes)
