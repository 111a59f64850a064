"""The applied control, kept inside its limits to the last bit, in the user's own units."""

import math
from typing import NamedTuple

import numpy as np

from peakloop.core.arrays import Floats, channels
from peakloop.core.compiling import kernel
from peakloop.scenario import Scenario
from peakloop.scenario.arrays import control_limits


class Actuator(NamedTuple):
    control: Floats
    limits: Floats  # inputs × (u₀, u_min, u_max, du_min, du_max)
    rates: bool


def new_actuator(scenario: Scenario) -> Actuator:
    origin = channels(scenario.operating_point.u, scenario.sizes.inputs)
    limits = np.column_stack([origin, *control_limits(scenario)])
    return Actuator(origin, limits, bool(np.isfinite(limits[:, 3:]).any()))


@kernel
def apply(actuator: Actuator, planned: Floats, sides: Floats) -> None:
    """``planned`` is the distance from u₀, and ``sides`` marks the first stage's active limits.

    A control that is not finite is not applied: the last one holds.
    """
    inputs, limits = len(actuator.control), actuator.limits
    for i in range(inputs):
        last, low, high, side = actuator.control[i], limits[i, 1], limits[i, 2], sides[i]
        if actuator.rates:
            fall, rise = last + limits[i, 3], last + limits[i, 4]
            # Rounding may have carried the sum past the limit.
            low = max(low, math.nextafter(fall, last) if fall - last < limits[i, 3] else fall)
            high = min(high, math.nextafter(rise, last) if rise - last > limits[i, 4] else rise)
            side = side or sides[inputs + i]
        wanted = low if side > 0 else high if side < 0 else limits[i, 0] + planned[i]
        if math.isfinite(wanted):
            actuator.control[i] = min(max(wanted, low), high)
