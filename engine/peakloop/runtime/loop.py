"""The closed loop: plant.measure → command.step → controller.step → plant.advance."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.commands.step import CommandState, cost_of, issue, new_command
from peakloop.controllers.pcac.solver import Solver
from peakloop.controllers.step import ControllerState, control, new_controller
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel
from peakloop.core.vectors import dot, within
from peakloop.plants.integrator import MAX_SUBSTEPS
from peakloop.plants.step import PlantState, measure, move, state_of
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout

# About this many operations make the kernel return, so that a slow run can still be cancelled.
_EFFORT = 3e7
_SUBSTEP_EFFORT = 1000
_HUGE = 1e300


class Outcome(IntEnum):
    """Why the kernel returned. The step that it concerns is recorded."""

    PAUSED = 0
    NEEDS_SOLVER = 1
    DIVERGED = 2
    TOO_STIFF = 3


class Columns(NamedTuple):
    """Where each signal starts in a row, or −1 if it is not recorded."""

    r: int
    y: int
    u: int
    e: int
    shortfall: int
    x: int


class Loop(NamedTuple):
    """All of the closed loop but the plant."""

    sample_time: float
    preview: int  # how many coming commands the controller sees
    command: CommandState
    controller: ControllerState
    tracked: Floats  # C_t
    followed: Floats  # what the command is for: C_t·y_k, or u_k if there is no inner loop
    at: Columns
    command_columns: NDArray[np.uint64]  # of the command's signals
    controller_columns: NDArray[np.uint64]  # of the controller's


class Stretch(NamedTuple):
    """Consecutive steps, with all that depends on time alone worked out beforehand."""

    start: int
    values: Floats  # to fill. The shortfall's column comes holding the best cost
    commands: Floats  # if they are given, and on through the last step's preview
    disturbances: Floats
    sensor_noise: Floats
    cost_noise: Floats
    bounds: Floats  # a larger output or command has diverged


def new_loop(scenario: Scenario, layout: Layout) -> tuple[Loop, Solver]:
    context, setting = scenario.context, scenario.setting
    controller, solver = new_controller(scenario.controller, context)
    starts = {signal: columns.start for signal, columns in layout.signals.items()}
    loop = Loop(
        scenario.sample_time,
        scenario.mpc.horizon if context.previews else 0,
        new_command(scenario.command, setting),
        controller,
        setting.tracked,
        np.zeros(setting.sizes.tracked),
        Columns(*(starts.get(signal, -1) for signal in Columns._fields)),
        np.array(layout.columns(scenario.command.signals(setting)), np.uint64),
        np.array(layout.columns(scenario.controller.signals(context)), np.uint64),
    )
    return loop, solver


@inlined
def _record(row: Floats, columns: NDArray[np.uint64], values: Floats) -> None:
    for i in range(len(values)):
        row[columns[i]] = values[i]


@inlined
def _respond(loop: Loop, row: Floats, commands: Floats, cost: float) -> tuple[bool, float]:
    """The command's and the controller's step, on a row that holds y_k and u_k. Fills in the rest.

    ``commands`` holds r_k and then the preview, if they are given.
    """
    at, command, followed = loop.at, loop.command, loop.followed
    output = row[at.y : at.u]
    acting = row[at.u : at.u + len(loop.controller.actuator.control)]
    for i in range(len(followed)):
        followed[i] = dot(output, loop.tracked[i]) if at.e >= 0 else acting[i]
    issue(command, commands, cost, followed)
    for i in range(len(followed)):
        row[at.r + i] = command.value[i]
        if at.e >= 0:
            row[at.e + i] = command.value[i] - followed[i]
    solved, effort = control(loop.controller, output, followed, acting, command.value, commands[1:])
    _record(row, loop.command_columns, command.signals)
    _record(row, loop.controller_columns, loop.controller.signals)
    return solved, effort


@inlined
def _is_sound(command_signals: Floats, controller_signals: Floats) -> bool:
    return within(command_signals, _HUGE) and within(controller_signals, _HUGE)


@kernel
def advance(
    loop: Loop, plant: PlantState, stretch: Stretch, first: int, stop: int
) -> tuple[int, int]:
    """Simulates rows of the stretch from ``first`` on. Returns the next row, and an ``Outcome``."""
    at, command, state = loop.at, loop.command, state_of(plant)
    applied = loop.controller.actuator.control
    effort = 0.0
    for index in range(first, stop):
        step = stretch.start + index
        time = step * loop.sample_time
        row = stretch.values[index]
        output = row[at.y : at.u]
        measure(plant, step, time, applied, stretch.disturbances[index], output)
        for i in range(len(output)):
            output[i] += stretch.sensor_noise[index, i]
        for i in range(len(applied)):
            row[at.u + i] = applied[i]
        for i in range(len(state) if at.x >= 0 else 0):
            row[at.x + i] = state[i]
        cost = cost_of(command, time, output, applied, state) if command.searches else 0.0
        if at.shortfall >= 0:
            row[at.shortfall] = command.search.direction * (row[at.shortfall] - cost)
        commands = stretch.commands[index : index + 1 + loop.preview]
        solved, work = _respond(loop, row, commands, cost + stretch.cost_noise[index])
        bounded = within(row[at.r : at.u], stretch.bounds[index]) and within(state, _HUGE)
        if not (bounded and _is_sound(command.signals, loop.controller.signals)):
            return index + 1, Outcome.DIVERGED.value
        substeps = move(plant, loop.sample_time)
        if substeps == MAX_SUBSTEPS:
            return index + 1, Outcome.TOO_STIFF.value
        if not solved:
            return index + 1, Outcome.NEEDS_SOLVER.value
        effort += work + len(state) ** 2 + substeps * _SUBSTEP_EFFORT * max(len(state), 1)
        if effort > _EFFORT:
            return index + 1, Outcome.PAUSED.value
    return stop, Outcome.PAUSED.value


@kernel
def respond(
    loop: Loop, row: Floats, commands: Floats, cost: float, time: float, state: Floats
) -> int:
    """One step for a plant that the caller runs, on a row that holds y_k and u_k.

    NaN marks a missing output or cost. A cost of inf asks for the scenario's formula.
    """
    at, command = loop.at, loop.command
    if command.searches and cost == np.inf:
        acting = row[at.u : at.u + len(loop.controller.actuator.control)]
        cost = cost_of(command, time, row[at.y : at.u], acting, state)
        if not abs(cost) <= _HUGE and within(row[at.y : at.u], _HUGE):
            row[loop.command_columns[0]] = cost
            return Outcome.DIVERGED.value
    solved, _ = _respond(loop, row, commands, cost)
    if not _is_sound(command.value, loop.controller.signals):
        return Outcome.DIVERGED.value
    return Outcome.PAUSED.value if solved else Outcome.NEEDS_SOLVER.value
