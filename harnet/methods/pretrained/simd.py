"""Sixteen float32 values that compiled code adds and multiplies at once.

Numba vectorises loops, but does not keep a vector of sums in a register across one. With these it does,
on whatever vector instructions the processor has. They work only inside compiled code, and check no bounds.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types

WIDTH = 16
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_intrinsic: Any = extending.intrinsic  # callers leave out the first argument, which type checkers cannot know


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@extending.register_model(Lanes)
class _LanesModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, _VECTOR)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


@_intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """`array.flat[index : index + WIDTH]` of a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, array, *args)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=4)

    return Lanes()(array, types.intp), generate


@_intrinsic
def store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """`array.flat[index : index + WIDTH] = lanes`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, array, *args[:2])
        builder.store(args[2], builder.bitcast(address, _VECTOR.as_pointer()), align=4)

    return types.void(array, types.intp, lanes), generate


@_intrinsic
def add_product(typing: Any, total: Any, lanes: Any, array: Any, index: Any) -> Any:
    """`total + lanes * array.flat[index]`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first, blank = ir.Constant(ir.IntType(32), 0), ir.Constant(_VECTOR, None)
        factor = builder.insert_element(
            blank, builder.load(_address(context, builder, array, *args[2:])), first
        )
        factors = builder.shuffle_vector(
            factor, blank, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
        )
        return builder.fadd(args[0], builder.fmul(args[1], factors, flags=["contract"]), flags=["contract"])

    return Lanes()(total, lanes, array, types.intp), generate


@_intrinsic
def add(typing: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fadd(*args)

    return Lanes()(first, second), generate


@_intrinsic
def rectify(typing: Any, lanes: Any) -> Any:
    """Zero in place of each negative value."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zeros = ir.Constant(_VECTOR, None)
        return builder.select(builder.fcmp_ordered("<", args[0], zeros), zeros, args[0])

    return Lanes()(lanes), generate
