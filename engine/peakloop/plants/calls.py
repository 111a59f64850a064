"""Calls into a plant that is native code, through the addresses of its functions.

The functions take the arguments of FMI 3's SetFloat64, GetFloat64 and DoStep. Those of FMI 2 take
the same ones first, and C's calling conventions let them ignore the rest.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from peakloop.core.arrays import Floats
from peakloop.core.compiling import kernel

_WORST_ACCEPTED = 1  # FMI's "warning"


class Calls(NamedTuple):
    addresses: NDArray[np.uint64]  # of the instance, and of set, get and step
    inputs: NDArray[np.uint32]  # value references
    outputs: NDArray[np.uint32]
    clock: Floats  # the plant's own time, and the status of the first call that failed
    flags: Floats  # room for what step reports: three booleans, then a time


def no_calls() -> Calls:
    none = np.zeros(0, np.uint32)
    return Calls(np.zeros(4, np.uint64), none, none, np.zeros(2), np.zeros(4))


@intrinsic
def _call(typing_context: Any, address: Any, arguments: Any) -> Any:
    """A C function that returns an int. Pointers are passed as 64-bit integers."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        passed = cgutils.unpack_tuple(builder, values[1])
        kind = ir.FunctionType(ir.IntType(32), [value.type for value in passed])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), passed)

    return types.int32(address, arguments), build


@kernel
def _exchange(calls: Calls, function: int, references: NDArray[np.uint32], values: Floats) -> None:
    count = len(references)
    arguments = calls.addresses[0], references.ctypes.data, count, values.ctypes.data, count
    if calls.clock[1] == 0:
        status = _call(calls.addresses[function], arguments)
        calls.clock[1] = status if status > _WORST_ACCEPTED else 0


@kernel
def read_outputs(calls: Calls, output: Floats) -> None:
    """y ← the plant's outputs, or NaN once a call has failed."""
    _exchange(calls, 2, calls.outputs, output)
    if calls.clock[1] != 0:
        output[:] = np.nan


@kernel
def advance_to(calls: Calls, inputs: Floats, time: float) -> None:
    """Holds the inputs until the plant's own clock shows ``time``."""
    _exchange(calls, 1, calls.inputs, inputs)
    now = calls.clock[0]
    if calls.clock[1] != 0 or time <= now:
        return
    flags = calls.flags
    reports = flags.ctypes.data, flags[1:].ctypes.data, flags[2:].ctypes.data, flags[3:].ctypes.data
    status = _call(calls.addresses[3], (calls.addresses[0], now, time - now, 1, *reports))
    wants_to_end = flags[1] != 0
    calls.clock[0] = time
    calls.clock[1] = status if status > _WORST_ACCEPTED else -1 if wants_to_end else 0
