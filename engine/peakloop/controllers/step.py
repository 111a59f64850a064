"""The compiled step of every kind of controller."""

from enum import IntEnum
from typing import NamedTuple

from peakloop.controllers import AnyController
from peakloop.controllers.actuator import Actuator, actuate, new_actuator, observe
from peakloop.controllers.contract import Context
from peakloop.controllers.pcac.solver import Solver
from peakloop.controllers.pcac.step import PcacState, idle, new_pcac, pcac_step
from peakloop.controllers.pid.step import PidState, new_pid, pid_step
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined


class Kind(IntEnum):
    PCAC = 0
    PID = 1
    DIRECT = 2


class ControllerState(NamedTuple):
    """One type for all kinds, so that no scenario compiles anything. The others' parts are idle."""

    kind: int
    actuator: Actuator
    pcac: PcacState
    pid: PidState
    signals: Floats  # the latest of those that the kind records


def new_controller(controller: AnyController, context: Context) -> tuple[ControllerState, Solver]:
    """The solver's ``improve`` is for the steps that ``control`` leaves unsolved."""
    actuator = new_actuator(context)
    planning = context if controller.type == "pcac" else idle(context)
    pcac = new_pcac(planning)
    state = ControllerState(
        int(Kind[controller.type.upper()]),
        actuator,
        pcac,
        new_pid(controller if controller.type == "pid" else None, context),
        pcac.signals[: sum(controller.signals(context).values())],
    )
    return state, Solver(planning, pcac, actuator)


@inlined
def control(
    controller: ControllerState,
    output: Floats,
    followed: Floats,
    acting: Floats,
    command: Floats,
    coming: Floats,
) -> tuple[bool, float]:
    """From y_k, C_t·y_k, u_k, r_k and any rows r_{k+1}…, sets ``actuator.control`` to u_{k+1}.

    NaN marks a missing output. Returns whether u_{k+1} is the best control or only a safe one, and
    about how many operations it took.
    """
    actuator = controller.actuator
    observe(actuator, acting)
    if controller.kind == Kind.PCAC:
        return pcac_step(controller.pcac, actuator, output, command, coming)
    if controller.kind == Kind.PID:
        pid_step(controller.pid, actuator, followed, command)
    else:
        for i in range(len(command)):
            actuate(actuator, i, command[i], 0.0)
    return True, 100.0
