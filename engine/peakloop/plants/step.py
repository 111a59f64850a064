"""The simulated plant: what it measures, and how it moves in one step."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from peakloop.core.arrays import Floats, channels
from peakloop.core.compiling import inlined, merged
from peakloop.core.setting import Setting
from peakloop.core.vectors import dot
from peakloop.formula.program import Program, assemble, numbered, run
from peakloop.plants.integrator import Integrator, integrate, new_integrator
from peakloop.plants.kinds import Nonlinear, Plant, phases
from peakloop.plants.linear import sampled


class Kind(IntEnum):
    LINEAR = 0
    MAP = 1
    FLOW = 2
    EXTERNAL = 3


class PlantState(NamedTuple):
    kind: int
    delay: int
    point: Floats  # t, the state x and the input v, in the order of the formulas' registers
    controls: Floats  # a ring of past controls, for the delay
    matrix: Floats  # [A B; C D]
    dynamics: Program
    outputs: Program
    integrator: Integrator


def new_plant(setting: Setting, plant: Plant, before: PlantState | None = None) -> PlantState:
    """``plant`` is one of the scenario's phases. The state carries over from ``before``."""
    states, inputs, _ = plant.shape
    if before is None:
        point = np.concatenate([[0.0], channels(plant.x0, states), np.zeros(inputs)])
        longest = max(phase.input_delay for _, phase in phases(plant))
        controls = np.tile(setting.origin.u, (longest + 1, 1))
    else:
        point, controls = before.point, before.controls
    names = numbered(x=states, u=inputs)
    if isinstance(plant, Nonlinear):
        kind, matrix = Kind.FLOW if plant.domain == "continuous" else Kind.MAP, np.zeros((0, 0))
        dynamics = assemble(plant.dynamics, names, setting.constants)
        outputs = assemble(plant.outputs, names, setting.constants)
    else:
        a, b, c, d = sampled(plant, setting.sample_time)
        kind, matrix = Kind.LINEAR, np.ascontiguousarray(np.block([[a, b], [c, d]]))
        dynamics = outputs = assemble([], names, {})
    integrator = new_integrator(dynamics, states)
    return PlantState(
        int(kind), plant.input_delay, point, controls, matrix, dynamics, outputs, integrator
    )


@merged
def state_of(plant: PlantState) -> Floats:
    """x, as a view that follows the plant."""
    return plant.point[1 : 1 + len(plant.integrator.peaks)]


@inlined
def measure(
    plant: PlantState, step: int, time: float, control: Floats, disturbance: Floats, output: Floats
) -> None:
    """Holds the input v for this step, and writes the output without its noise."""
    point, ring, states = plant.point, plant.controls, len(plant.integrator.peaks)
    newest = step % len(ring) if len(ring) > 1 else 0
    point[0] = time
    for i in range(len(control)):
        ring[newest, i] = control[i]
        point[1 + states + i] = ring[newest - plant.delay, i] + disturbance[i]
    if plant.kind == Kind.LINEAR:
        for i in range(len(output)):
            output[i] = dot(plant.matrix[states + i], point[1:])
        return
    for i in range(len(point)):
        plant.outputs.registers[i] = point[i]
    run(plant.outputs.code, plant.outputs.registers)
    for i in range(len(output)):
        output[i] = plant.outputs.registers[plant.outputs.results[i]]


@inlined
def move(plant: PlantState, sample_time: float) -> int:
    """Advances the state under the held input, and counts the integrator's sub-steps."""
    point, registers = plant.point, plant.dynamics.registers
    state = point[1 : 1 + len(plant.integrator.peaks)]
    for i in range(len(point)):
        registers[i] = point[i]
    if plant.kind == Kind.FLOW:
        return integrate(plant.integrator, plant.dynamics, state, point[0], sample_time)
    if plant.kind == Kind.LINEAR:
        for i in range(len(state)):
            state[i] = dot(plant.matrix[i], registers[1:])
    else:
        run(plant.dynamics.code, registers)
        for i in range(len(state)):
            state[i] = registers[plant.dynamics.results[i]]
    return 0
