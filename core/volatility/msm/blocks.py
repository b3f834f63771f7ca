"""32 numbers that a kernel treats as one value, held in vector registers.

The filter pairs each state with the one that differs in one bit. For the low bits those runs are
too short for a loop to be vectorised, so they are written as LLVM's portable vector instructions.
Nothing here checks bounds: arrays are flat, contiguous and of float64.
"""

from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import extending, types
from numba.extending import models, register_model

BITS = 5
WIDTH = 1 << BITS
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _BlockType(types.Type):
    def __init__(self) -> None:
        super().__init__("Block")


@register_model(_BlockType)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_BLOCK = _BlockType()
intrinsic: Any = extending.intrinsic  # whose annotations count the typing context as an argument


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, _VECTOR), align=8)

    return _BLOCK(array, types.intp), build


@intrinsic
def load_by_level(_: Any, array: Any, start: Any) -> Any:
    """Entry s is `array[start + the number of bits set in s]`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        levels = ir.VectorType(ir.DoubleType(), BITS + 1)
        values = builder.load(_address(context, builder, signature, arguments, levels), align=8)
        return _pick(builder, values, [state.bit_count() for state in range(WIDTH)])

    return _BLOCK(array, types.intp), build


@intrinsic
def store(_: Any, array: Any, start: Any, block: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, _VECTOR)
        builder.store(arguments[2], address, align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, block), build


@intrinsic(prefer_literal=True)
def flipped(_: Any, block: Any, bit: Any) -> Any:
    """Entry s is the block's entry whose number differs from s in `bit`, a constant."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return _pick(builder, arguments[0], [s ^ 1 << bit.literal_value for s in range(WIDTH)])

    return (_BLOCK(block, bit), build) if isinstance(bit, types.IntegerLiteral) else None


@intrinsic
def times(_: Any, block: Any, factor: Any) -> Any:
    """By a number, or entry by entry by another block."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        values, other = arguments
        if other.type != _VECTOR:
            first = builder.insert_element(_VECTOR(ir.Undefined), other, ir.IntType(32)(0))
            other = _pick(builder, first, [0] * WIDTH)
        return builder.fmul(values, other, flags=["contract"])

    return _BLOCK(block, factor if factor == _BLOCK else types.float64), build


@intrinsic
def plus(_: Any, first: Any, second: Any) -> Any:
    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.fadd(*arguments, flags=["contract"])

    return _BLOCK(first, second), build


@intrinsic
def total(_: Any, block: Any) -> Any:
    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        (values,) = arguments
        for half in (1 << bit for bit in reversed(range(BITS))):
            halves = (_pick(builder, values, list(range(at, at + half))) for at in (0, half))
            values = builder.fadd(*halves)
        return builder.extract_element(values, ir.IntType(32)(0))

    return types.float64(block), build


def _address(context: Any, builder: Any, signature: Any, arguments: Any, kind: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), kind.as_pointer())


def _pick(builder: Any, values: Any, places: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(places)), places)
    return builder.shuffle_vector(values, values, mask)
