"""Vector operations that need no temporary array."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from peakloop.core.arrays import Floats
from peakloop.core.compiling import vectorized

STACK_FLOATS = 256


@vectorized
def dot(first: Floats, second: Floats) -> float:
    """Over the length of ``first``."""
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@vectorized
def add_scaled(target: Floats, factor: float, source: Floats) -> None:
    """Over the length of ``target``."""
    for i in range(len(target)):
        target[i] += factor * source[i]


@vectorized
def set_scaled(target: Floats, factor: float, source: Floats) -> None:
    """Over the length of ``target``."""
    for i in range(len(target)):
        target[i] = factor * source[i]


@vectorized
def within(values: Floats, bound: float) -> bool:
    """False if any entry is NaN, or larger in size than the bound."""
    fine = True
    for i in range(len(values)):
        fine &= np.abs(values[i]) <= bound
    return fine


@intrinsic
def on_stack(typing_context: Any, shape: Any) -> Any:
    """An array of at most ``STACK_FLOATS`` entries, which the compiler can keep in registers."""
    kind = types.Array(types.float64, len(shape), "C")

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        data = cgutils.alloca_once(builder, context.get_data_type(kind.dtype), STACK_FLOATS)
        extents = cgutils.unpack_tuple(builder, arguments[0])
        strides = [context.get_constant(types.intp, 8)]
        for extent in extents[:0:-1]:
            strides.insert(0, builder.mul(strides[0], extent))
        context.populate_array(
            array, data=data, shape=extents, strides=strides, itemsize=strides[-1], meminfo=None
        )
        return array._getvalue()

    return kind(types.UniTuple(types.intp, len(shape))), build
