"""The control, kept inside its limits to the last bit, in the user's own units."""

import math
from typing import NamedTuple

import numpy as np

from peakloop.controllers.contract import Context
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined


class Actuator(NamedTuple):
    """Each array has an entry, or a row, for each of the m inputs."""

    control: Floats  # what the controller last asked for: u_{k+1} after a step
    acting: Floats  # u_k, which really acted
    override: Floats  # by how much that differed from what was asked for
    limited: Floats  # 1 where ``control`` is at a lower limit, −1 at an upper, or 0
    limits: Floats  # m × (u_min, u_max, du_min, du_max)


def new_actuator(context: Context) -> Actuator:
    origin = context.setting.origin.u
    limits = np.column_stack(context.mpc.control_limits(len(origin)))
    return Actuator(origin.copy(), origin.copy(), 0 * origin, 0 * origin, limits)


@inlined
def observe(actuator: Actuator, acting: Floats) -> None:
    """Takes note of u_k."""
    for i in range(len(acting)):
        actuator.override[i] = acting[i] - actuator.control[i]
        actuator.acting[i] = acting[i]


@inlined
def actuate(actuator: Actuator, i: int, wanted: float, side: float) -> None:
    """u_{k+1} = ``wanted``, cut to [u_k + du_min, u_k + du_max] and then to [u_min, u_max].

    A ``side`` of 1 or −1 asks for exactly the lower or the upper limit. If ``wanted`` is not
    finite, u_k holds.
    """
    last = actuator.acting[i]
    lowest, highest = actuator.limits[i, 0], actuator.limits[i, 1]
    fall, rise = actuator.limits[i, 2], actuator.limits[i, 3]
    low = last + fall
    high = last + rise
    # Rounding may have carried a sum past its limit.
    if low - last < fall:
        low = math.nextafter(low, last)
    if high - last > rise:
        high = math.nextafter(high, last)
    low = min(max(low, lowest), highest)
    high = min(max(high, lowest), highest)
    if side:
        wanted = low if side > 0 else high
    if not math.isfinite(wanted):
        wanted = last
    actuator.control[i] = min(max(wanted, low), high)
    actuator.limited[i] = 1.0 if wanted <= low else -1.0 if wanted >= high else 0.0
