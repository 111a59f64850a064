"""Four floats in one SIMD register, and views without bounds checks, for ``core.vectors``.

They exist only inside kernels. Lanes can be added and multiplied, with each other or with a float.
LLVM splits them on processors whose registers are narrower.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 4
_REGISTER = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


class _Lanes(types.Type):
    pass


_LANES = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _REGISTER))


def _is_flat(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == types.float64


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of an array's entry, where the array and a flat index are the first two arguments."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]])


def _view(context: Any, builder: Any, kind: Any, data: Any, length: Any) -> Any:
    view, size = context.make_array(kind)(context, builder), context.get_constant(types.intp, 8)
    context.populate_array(
        view, data=data, shape=[length], strides=[size], itemsize=size, meminfo=None
    )
    return view._getvalue()


def _pick(builder: Any, first: Any, second: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INDEX, LANES)(places))


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _REGISTER:
        return value
    single = builder.insert_element(_REGISTER(None), value, _INDEX(0))
    return _pick(builder, single, single, [0] * LANES)


@intrinsic
def part(typing_context: Any, array: Any, start: Any, length: Any) -> Any:
    """``array.ravel()[start : start + length]``. A slice's checks cost more than a short loop."""
    kind = array.copy(ndim=1)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = _address(context, builder, signature, arguments)
        return _view(context, builder, kind, data, arguments[2])

    return (kind(array, types.intp, types.intp), build) if _is_flat(array) else None


@intrinsic
def row_of(typing_context: Any, matrix: Any, index: Any) -> Any:
    """``matrix[index]``, for an index that is known not to be negative."""
    kind = matrix.copy(ndim=1)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = context.make_array(matrix)(context, builder, arguments[0])
        _, length = cgutils.unpack_tuple(builder, whole.shape)
        data = builder.gep(whole.data, [builder.mul(arguments[1], length)])
        return _view(context, builder, kind, data, length)

    return (kind(matrix, types.intp), build) if _is_flat(matrix) and matrix.ndim == 2 else None


@intrinsic
def load(typing_context: Any, array: Any, start: Any) -> Any:
    """``array.ravel()[start : start + LANES]``."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.load(builder.bitcast(address, _REGISTER.as_pointer()), align=8)

    return (_LANES(array, types.intp), build) if _is_flat(array) else None


@intrinsic
def store(typing_context: Any, array: Any, start: Any, lanes: Any) -> Any:
    """``array.ravel()[start : start + LANES] = lanes``."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        builder.store(arguments[2], builder.bitcast(address, _REGISTER.as_pointer()), align=8)

    return (types.void(array, types.intp, _LANES), build) if _is_flat(array) else None


@intrinsic
def zeros(typing_context: Any) -> Any:
    return _LANES(), lambda *_: _REGISTER(None)


@intrinsic
def shifted(typing_context: Any, before: Any, lanes: Any) -> Any:
    """[before[3], lanes[0], lanes[1], lanes[2]]."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _pick(builder, arguments[0], arguments[1], [3, 4, 5, 6])

    return _LANES(_LANES, _LANES), build


@intrinsic
def total(typing_context: Any, lanes: Any) -> Any:
    """(lanes[0] + lanes[2]) + (lanes[1] + lanes[3])."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (sums,) = arguments
        for places in [2, 3, 2, 3], [1, 1, 3, 3]:
            sums = builder.fadd(sums, _pick(builder, sums, sums, places))
        return builder.extract_element(sums, _INDEX(0))

    return types.float64(_LANES), build


def _define(instruction: str, *operators: Callable[..., Any]) -> None:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, second = (_spread(builder, value) for value in arguments)
        return getattr(builder, instruction)(first, second, flags=["contract"])

    for function in operators:
        for operands in (_LANES, _LANES), (types.float64, _LANES):
            lower_builtin(function, *operands)(build)

        @type_callable(function)
        def _(context: Any) -> Any:
            return lambda a, b: _LANES if b == _LANES and a in (_LANES, types.float64) else None


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub)
_define("fmul", operator.mul)
