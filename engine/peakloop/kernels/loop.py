"""The closed loop: each step measures, commands, identifies, optimizes and moves the plant."""

from enum import IntEnum
from typing import NamedTuple

from peakloop.core.arrays import Floats, channels
from peakloop.core.compiling import kernel, merged
from peakloop.core.vectors import dot, within
from peakloop.formula.program import Program, assemble, numbered, run
from peakloop.kernels.ecg import Seekers, new_seekers, seek
from peakloop.kernels.pcac import Pcac, control, identify, new_pcac
from peakloop.plants.integrator import MAX_SUBSTEPS
from peakloop.plants.step import Kind, PlantState, measure, move
from peakloop.scenario import Scenario
from peakloop.scenario.command import Ecg
from peakloop.scenario.layout import Layout

# About this many operations make the kernel return, so that a slow run can still be cancelled.
_EFFORT = 3e7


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
    forgetting: int
    J: int
    theta: int
    estimate: int
    gradient: int
    amplitude: int
    gain: int
    shortfall: int
    z: int
    x: int


class Loop(NamedTuple):
    sample_time: float
    preview: int  # how many coming commands MPC sees
    pcac: Pcac
    seekers: Seekers
    cost: Program  # of t, r, y, u and x. Its registers also hold the latest command
    columns: Columns
    efforts: tuple[float, float]  # of a step, and of working one limit in


class Stretch(NamedTuple):
    """Consecutive steps, with all that depends on time alone worked out beforehand."""

    start: int
    values: Floats  # to fill. The shortfall's column comes holding the best cost
    commands: Floats  # if a signal gives them, and on through the last step's preview
    disturbances: Floats
    sensor_noise: Floats  # with an external plant, the whole measurement
    cost_noise: Floats  # likewise, if there is no formula
    bounds: Floats  # a larger output or command has diverged


def new_loop(scenario: Scenario, layout: Layout) -> Loop:
    sizes, command, pcac = scenario.sizes, scenario.command, new_pcac(scenario)
    names = numbered(r=sizes.tracked, y=sizes.outputs, u=sizes.inputs, x=sizes.states)
    formula = command.cost if isinstance(command, Ecg) else 0.0
    # The second result is for a Controller whose cost is measured.
    cost = assemble([formula, 0.0], names, scenario.constants)
    if isinstance(command, Ecg):
        cost.registers[1 : 1 + sizes.tracked] = channels(command.initial, sizes.tracked)
    starts = {signal: columns.start for signal, columns in layout.signals.items()}
    starts["forgetting"] = starts["lambda"]
    stage = pcac.predictor.effects.size * (2 * (sizes.outputs + sizes.inputs) + 2)
    step = scenario.mpc.horizon * stage + sizes.regressors**3 / 6 + sizes.states**2
    return Loop(
        scenario.sample_time,
        scenario.mpc.horizon if getattr(command, "preview", False) else 0,
        pcac,
        new_seekers(scenario),
        cost,
        Columns(*(starts.get(signal, -1) for signal in Columns._fields)),
        (step, float(pcac.constraints.problem.rows.size)),
    )


@merged
def _seek(loop: Loop, step: int, noise: float, state: Floats, row: Floats) -> None:
    at, registers, seekers = loop.columns, loop.cost.registers, loop.seekers
    signals = at.e - at.r  # r, y and u stand together, in the row as in the registers
    registers[0] = step * loop.sample_time
    for i in range(len(seekers), signals):
        registers[1 + i] = row[at.r + i]
    for i in range(len(state)):
        registers[1 + signals + i] = state[i]
    run(loop.cost.code, registers)
    cost = registers[loop.cost.results[0]]
    row[at.J] = cost + noise
    if at.shortfall >= 0:
        row[at.shortfall] = seekers[0].direction * (row[at.shortfall] - cost)
    seek(seekers, step, loop.sample_time, row[at.J], row[at.r :])
    for i in range(len(seekers)):
        registers[1 + i] = row[at.r + i]
        row[at.estimate + i], row[at.gradient + i] = seekers[i].estimate, seekers[i].gradient
        row[at.amplitude + i], row[at.gain + i] = seekers[i].amplitude, seekers[i].gain


@kernel
def advance(
    loop: Loop, plant: PlantState, stretch: Stretch, first: int, stop: int
) -> tuple[int, int]:
    """Fills rows of the stretch from ``first`` on. Returns the next row, and an ``Outcome``."""
    pcac, at, values, effort = loop.pcac, loop.columns, stretch.values, 0.0
    model, applied = pcac.estimator.model, pcac.actuator.control
    state = plant.point[1 : 1 + len(plant.integrator.peaks)]
    for index in range(first, stop):
        step, row = stretch.start + index, values[index]
        command, output, error = row[at.r : at.y], row[at.y : at.u], row[at.e : at.forgetting]
        if plant.kind == Kind.EXTERNAL:
            output[:] = 0.0
        else:
            time = step * loop.sample_time
            measure(plant, step, time, applied, stretch.disturbances[index], output)
        for i in range(len(output)):
            output[i] += stretch.sensor_noise[index, i]
        for i in range(len(applied)):
            row[at.u + i] = applied[i]
        if len(loop.seekers):
            _seek(loop, step, stretch.cost_noise[index], state, row)
        else:
            for i in range(len(command)):
                command[i] = stretch.commands[index, i]
        for i in range(len(command)):
            error[i] = command[i] - dot(output, pcac.predictor.tracked[i])
        row[at.forgetting] = identify(pcac, step, output)
        for i in range(len(output)):
            row[at.z + i] = pcac.estimator.error[i]
            for j in range(model.shape[1]):
                row[at.theta + i * model.shape[1] + j] = model[i, j]
        for i in range(len(state) if at.x >= 0 else 0):
            row[at.x + i] = state[i]
        healthy = within(row[at.r : at.u], stretch.bounds[index]) and within(state, 1e300)
        if not (healthy and within(row[at.forgetting : at.theta + model.size], 1e300)):
            return index + 1, Outcome.DIVERGED.value
        ahead = stretch.commands[index + 1 : index + 1 + loop.preview]
        solved, limits = control(pcac, ahead if loop.preview else values[index : index + 1], error)
        substeps = 0 if plant.kind == Kind.EXTERNAL else move(plant, loop.sample_time)
        if substeps == MAX_SUBSTEPS:
            return index + 1, Outcome.TOO_STIFF.value
        if not solved:
            return index + 1, Outcome.NEEDS_SOLVER.value
        effort += loop.efforts[0] + limits * loop.efforts[1]
        effort += substeps * 30 * (len(plant.dynamics.code) + 4 * len(state))
        if effort > _EFFORT:
            return index + 1, Outcome.PAUSED.value
    return stop, Outcome.PAUSED.value
