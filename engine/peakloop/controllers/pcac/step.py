"""PCAC's step: scale the measurements, identify, plan, and take the plan's first move."""

import math
from typing import NamedTuple

import numpy as np

from peakloop.controllers.actuator import Actuator, actuate
from peakloop.controllers.contract import Context
from peakloop.controllers.pcac.estimation.noise_model import forecast
from peakloop.controllers.pcac.estimation.step import Estimation, identify, new_estimation
from peakloop.controllers.pcac.history import age
from peakloop.controllers.pcac.mpc.step import Planner, new_planner, optimize
from peakloop.controllers.pcac.mpc.summed_error import SummedError, add_error, new_summed_error
from peakloop.controllers.sections.identification import Identification
from peakloop.controllers.sections.mpc import Mpc
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined
from peakloop.core.setting import Signals
from peakloop.core.vectors import within


class PcacState(NamedTuple):
    origin: Signals  # y₀ and u₀
    scale: Signals
    command_origin: Floats  # C_t·y₀
    command_scale: Floats
    estimation: Estimation
    summed: SummedError
    planner: Planner
    signals: Floats  # λ, z and θ. λ is 0 until the first step
    effort: float  # about how many operations identification takes at most


def new_pcac(context: Context) -> PcacState:
    setting, sizes = context.setting, context.setting.sizes
    signals = np.zeros(1 + sizes.outputs * (1 + sizes.regressors))
    estimation = new_estimation(context, signals[1:])
    planner = new_planner(context, drifts=len(estimation.noise.polynomial))
    return PcacState(
        setting.origin,
        setting.scale,
        setting.tracked @ setting.origin.y,
        setting.tracked_scale,
        estimation,
        new_summed_error(context),
        planner,
        signals,
        sizes.regressors**3 / 6,
    )


def idle(context: Context) -> Context:
    """The smallest settings, for the state that another kind of controller carries unused."""
    return context._replace(identification=Identification(), mpc=Mpc(horizon=1), previews=False)


@inlined
def first_move(
    actuator: Actuator, origin: Floats, scale: Floats, planned: Floats, sides: Floats
) -> None:
    """u_{k+1} = u₀ + scale·planned. ``sides`` has the first stage's active limits on u, then Δu."""
    inputs = len(origin)
    for i in range(inputs):
        side = 0.0
        for row in range(i, len(sides), inputs):
            side = side or sides[row]
        actuate(actuator, i, origin[i] + scale[i] * planned[i], side)


@inlined
def pcac_step(
    pcac: PcacState, actuator: Actuator, output: Floats, command: Floats, coming: Floats
) -> tuple[bool, float]:
    """As ``controllers.step.control``. All inside is in units of ``scale``, from the origin.

    If the QP is not solved, the control is that of the plan without limits, cut to them.
    """
    planner = pcac.planner
    noise = pcac.estimation.noise
    model = pcac.estimation.estimator.model
    predictor = planner.predictor
    commands = predictor.commands
    history = predictor.history
    p = len(output)
    m = len(actuator.acting)
    age(history)
    for i in range(p):
        history.outputs[0, i] = (output[i] - pcac.origin.y[i]) / pcac.scale.y[i]
    for i in range(m):
        history.controls[0, i] = (actuator.acting[i] - pcac.origin.u[i]) / pcac.scale.u[i]
    if pcac.signals[0] == 0 and noise.incremental:
        # Increments count from the first sample, as if the plant had rested there.
        if not within(output, math.inf):
            for i in range(m):
                actuate(actuator, i, math.nan, 0.0)
            return True, 0.0
        for i in range(p):
            history.outputs[:, i] = history.outputs[0, i]
            noise.lags[i, 0] = history.outputs[0, i]
        for i in range(m):
            history.controls[:, i] = history.controls[0, i]
            noise.lags[p + i, 0] = history.controls[0, i]
    pcac.signals[0] = identify(pcac.estimation, history)
    for i in range(len(command)):
        for stage in range(len(commands)):
            wanted = coming[min(stage, len(coming) - 1), i] if len(coming) else command[i]
            commands[stage, i] = (wanted - pcac.command_origin[i]) / pcac.command_scale[i]
    if len(predictor.integral):
        for i in range(len(command)):
            pcac.summed.command[i] = (command[i] - pcac.command_origin[i]) / pcac.command_scale[i]
        add_error(pcac.summed, predictor.integral, predictor.tracked, history, model, actuator)
    if noise.incremental or noise.pole:
        forecast(noise, model, history, predictor.drift)
    solved, effort = optimize(planner, model)
    sides = planner.active.sides[: (m + planner.constraints.rates) * solved]
    first_move(actuator, pcac.origin.u, pcac.scale.u, planner.control, sides)
    return solved, pcac.effort + effort
