"""A PID controller's step."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.controllers.actuator import Actuator, actuate
from peakloop.controllers.contract import Context
from peakloop.controllers.pid.spec import Pid
from peakloop.core.arrays import Floats, channels
from peakloop.core.compiling import kernel

# The usual bound on the derivative's gain at high frequencies, in multiples of k_p.
_DERIVATIVE_GAIN = 10

_GIVEN = ("kp", "ki", "kd", "filter_time", "setpoint_weight")
_LOOP = np.dtype([(name, float) for name in (*_GIVEN, "y0", "u0", "integral", "derivative", "y")])


class PidState(NamedTuple):
    loops: NDArray[Any]  # a record for each input; none under another controller
    sample_time: float


def new_pid(pid: Pid | None, context: Context) -> PidState:
    setting = context.setting
    loops = np.zeros(setting.sizes.inputs if pid else 0, _LOOP)
    if pid:
        for name in _GIVEN:
            loops[name] = channels(getattr(pid, name), len(loops), 0.0)
        if pid.filter_time is None:
            kp = np.where(loops["kp"] == 0, np.inf, loops["kp"])
            loops["filter_time"] = np.abs(loops["kd"] / kp) / _DERIVATIVE_GAIN
        loops["y0"] = setting.tracked @ setting.origin.y
        loops["u0"] = setting.origin.u
        loops["y"] = np.nan
    return PidState(loops, setting.sample_time)


@kernel
def pid_step(pid: PidState, actuator: Actuator, followed: Floats, command: Floats) -> None:
    """u_{k+1} = u₀ + k_p·(b·(r − y₀) − (y − y₀)) + I + D in each loop, where y is of C_t·y_k and

    I ← I + k_i·Ts·(r − y), unless that pushes the control further into a limit
    D ← (T_f·D − k_d·(y_k − y_{k−1}))/(T_f + Ts)

    I also takes up any override, so that control returns without a bump, but only as far as the
    limits, past which it would wind up. Without y, u holds.
    """
    for i in range(len(pid.loops)):
        loop = pid.loops[i]
        y = followed[i]
        change = 0.0 if math.isnan(y - loop.y) else y - loop.y
        loop.y = y
        reachable = min(max(actuator.acting[i], actuator.limits[i, 0]), actuator.limits[i, 1])
        if actuator.override[i]:
            loop.integral += reachable - actuator.control[i]
        if math.isnan(y):
            actuate(actuator, i, math.nan, 0.0)
            continue
        loop.derivative = loop.filter_time * loop.derivative - loop.kd * change
        loop.derivative /= loop.filter_time + pid.sample_time
        proportional = loop.kp * (loop.setpoint_weight * (command[i] - loop.y0) - (y - loop.y0))
        growth = loop.ki * pid.sample_time * (command[i] - y)
        wanted = loop.u0 + proportional + loop.integral + growth + loop.derivative
        actuate(actuator, i, wanted, 0.0)
        if growth * (wanted - actuator.control[i]) <= 0:
            loop.integral += growth
