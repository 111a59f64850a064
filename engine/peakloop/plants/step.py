"""The simulated plant: what it measures, and how it moves in one step.

This is the one place that runs each of the ``forms``.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from peakloop.core.arrays import Floats, channels
from peakloop.core.compiling import inlined, merged
from peakloop.core.setting import Setting
from peakloop.core.vectors import dot
from peakloop.formula.program import Program, assemble, run
from peakloop.plants.calls import Calls, advance_to, no_calls, read_outputs
from peakloop.plants.contract import PlantKind, phases
from peakloop.plants.forms import Equations, Form, Linear, Native
from peakloop.plants.integrator import MAX_SUBSTEPS, Integrator, bounded, integrate, new_integrator
from peakloop.plants.linear import Integers, in_samples
from peakloop.plants.realization import rebased

# Nobody knows how long foreign code takes. Counting it as much work makes the loop pause often.
_NATIVE_SUBSTEPS = 300


class Kind(IntEnum):
    LINEAR = 0
    MAP = 1
    FLOW = 2
    NATIVE = 3


class Feed(NamedTuple):
    """The way from the controls to the form: v = base + gain·(u(k − delay) + w − pivot)."""

    delay: int
    gain: float
    levels: Floats  # inputs × (pivot, base)
    controls: Floats  # a ring of past u
    inputs: Floats  # a ring of past v
    taps: Integers  # taps × (input, lag in steps)


class PlantState(NamedTuple):
    kind: int
    states: int  # x, and after it the working state of a transfer function that needs one
    point: Floats  # t, the states and the taps
    feed: Feed
    pieces: Floats  # where the sample is cut, from 0 to 1. Each piece has a tap for each input
    matrix: Floats  # [A B 0; C D y₀]
    bases: Floats  # of the working state
    dynamics: Program
    outputs: Program
    integrator: Integrator
    calls: Calls


def new_plant(setting: Setting, plant: PlantKind, before: PlantState | None = None) -> PlantState:
    """``plant`` is one of the scenario's phases. The state carries over from ``before``."""
    form = plant.lower(setting)
    states = plant.shape[0]
    x = channels(plant.x0, states) if before is None else before.point[1 : 1 + states]
    nothing = assemble([], [], {})
    fields: dict[str, Any] = {
        "pieces": np.array([0.0, 1.0]),
        "matrix": np.zeros((0, 0)),
        "bases": np.zeros((0, 3)),
        "dynamics": nothing,
        "outputs": nothing,
        "calls": no_calls(),
    }
    bounds = np.tile([-np.inf, np.inf], (len(x), 1))
    if isinstance(form, Linear):
        x, taps = _linear(setting, plant, form, x, before, fields)
    else:
        fields["pieces"], taps = _pieces(setting, plant)
    if isinstance(form, Equations):
        bounds = np.column_stack([form.lower, form.upper])
        fields["kind"] = int(Kind.MAP if form.period else Kind.FLOW)
        fields["dynamics"] = assemble(form.dynamics, form.variables, form.constants)
        fields["outputs"] = assemble(form.outputs, form.variables, form.constants)
    if isinstance(form, Native):
        fields["kind"] = int(Kind.NATIVE)
        fields["calls"] = Calls(*form.started(setting.origin.u)) if before is None else before.calls
    return PlantState(
        states=len(x),
        point=np.concatenate([[0.0], x, np.zeros(len(taps))]),
        feed=_feed(setting, plant, form, taps, before),
        integrator=new_integrator(fields["dynamics"], bounds, 1 / plant.mismatch.slowness),
        **fields,
    )


@np.errstate(all="ignore")
def _linear(
    setting: Setting,
    plant: PlantKind,
    form: Linear,
    x: Floats,
    before: PlantState | None,
    fields: dict[str, Any],
) -> tuple[Floats, Integers]:
    """Fills in the fields of a linear form. Returns all its states, and its taps."""
    model = plant.timed(form.model, setting.sample_time).sampled(setting.sample_time)
    moves = np.column_stack([model.a, model.b, np.zeros(len(x))])
    matrix = np.vstack([moves, np.column_stack([model.c, model.d, form.nominal.y])])
    if form.bases[:, :2].any():
        # x follows the working state, and has no effect of its own.
        matrix = np.pad(np.vstack([form.shown(moves), matrix]), ((0, 0), (len(x), 0)))
        if before is None or before.states == len(x):
            working = form.working_state(x)
        else:
            working = rebased(before.point[1 + len(x) : 1 + 2 * len(x)], before.bases, form.bases)
        x = np.append(x, working)
    scratch = fields["dynamics"]._replace(registers=np.zeros(matrix.shape[1]))
    fields |= {"kind": int(Kind.LINEAR), "bases": form.bases, "dynamics": scratch}
    fields["matrix"] = np.ascontiguousarray(matrix)
    return x, np.column_stack([model.sources, model.lags])


def _pieces(setting: Setting, plant: PlantKind) -> tuple[Floats, Integers]:
    """A sample is cut wherever an input that is late by a fraction of it changes."""
    seconds = plant.delays(setting.sample_time)[1]
    lags, fractions = in_samples(seconds, setting.sample_time, plant.domain == "discrete")
    cuts = np.union1d(fractions, [0.0, 1.0])
    taps = [(i, lags[i] + (cut < fractions[i])) for cut in cuts[:-1] for i in range(len(lags))]
    return cuts, np.array(taps, np.int64)


def _feed(
    setting: Setting, plant: PlantKind, form: Form, taps: Integers, before: PlantState | None
) -> Feed:
    gain, pivot, period = plant.mismatch.gain, plant.pivot(setting), setting.sample_time
    if isinstance(form, Linear):
        # It starts at rest, and works on deviations.
        control, past = pivot if pivot.any() else setting.origin.u, np.zeros(len(pivot))
        levels = np.column_stack([pivot, past])
    else:
        control = past = pivot
        levels = np.column_stack([pivot, pivot]) * (gain != 1)
    if before is None:
        every = [phase for _, phase in phases(plant)] + [plant]
        late = [phase.delays(period)[0] for phase in every]
        dead = [
            phase.longest_delay(period) - steps for phase, steps in zip(every, late, strict=True)
        ]
        rings = np.tile(control, (max(late) + 1, 1)), np.tile(past, (max(dead) + 1, 1))
    else:
        rings = before.feed.controls, before.feed.inputs
    return Feed(plant.delays(period)[0], gain, levels, *rings, np.ascontiguousarray(taps))


def failure(setting: Setting, plant: PlantKind, state: PlantState) -> str | None:
    """Why the plant's state or output is not finite, if its own equations are to blame."""
    moved = state.calls.clock if state.kind == Kind.NATIVE else state.dynamics.registers
    return plant.lower(setting).failure(moved, state.outputs.registers)


@merged
def state_of(plant: PlantState) -> Floats:
    """x, as a view that follows the plant."""
    return plant.point[1 : 1 + len(plant.integrator.peaks)]


@inlined
def _hold(feed: Feed, step: int, control: Floats, disturbance: Floats, taps: Floats) -> None:
    """Records this step's u and v, and sets tap j to v[input_j](k − lag_j)."""
    # A negative row counts from the ring's end.
    control_row = step % len(feed.controls) if len(feed.controls) > 1 else 0
    input_row = step % len(feed.inputs) if len(feed.inputs) > 1 else 0
    for i in range(len(control)):
        feed.controls[control_row, i] = control[i]
        arriving = feed.controls[control_row - feed.delay, i] + disturbance[i]
        feed.inputs[input_row, i] = feed.levels[i, 1] + feed.gain * (arriving - feed.levels[i, 0])
    for j in range(len(taps)):
        taps[j] = feed.inputs[input_row - feed.taps[j, 1], feed.taps[j, 0]]


@inlined
def measure(
    plant: PlantState, step: int, time: float, control: Floats, disturbance: Floats, output: Floats
) -> None:
    """Holds the taps w for this step, and writes y = C·x + D·w + y₀, or h(x, w, t)."""
    point = plant.point
    point[0] = time
    _hold(plant.feed, step, control, disturbance, point[1 + plant.states :])
    if plant.kind == Kind.LINEAR:
        for i in range(len(output)):
            row = plant.matrix[plant.states + i]
            output[i] = dot(point[1:], row) + row[-1]
    elif plant.kind == Kind.NATIVE:
        read_outputs(plant.calls, output)
    else:
        registers = plant.outputs.registers
        for i in range(1 + plant.states + len(control)):
            registers[i] = point[i]
        run(plant.outputs.code, registers)
        for i in range(len(output)):
            output[i] = registers[plant.outputs.results[i]]


@inlined
def move(plant: PlantState, sample_time: float) -> int:
    """Advances x by one sample under the held inputs, and counts the integrator's sub-steps."""
    point = plant.point
    state = point[1 : 1 + plant.states]
    registers = plant.dynamics.registers
    if plant.kind == Kind.FLOW or plant.kind == Kind.NATIVE:
        return _move_in_pieces(plant, sample_time)
    for i in range(len(point)):
        registers[i] = point[i]
    if plant.kind == Kind.LINEAR:
        for i in range(len(state)):
            state[i] = dot(registers[1:], plant.matrix[i])
        return 0
    run(plant.dynamics.code, registers)
    pace = plant.integrator.pace
    bounds = plant.integrator.bounds
    for i in range(len(state)):
        following = registers[plant.dynamics.results[i]]
        if pace != 1:
            following = state[i] + pace * (following - state[i])
        state[i] = bounded(following, bounds[i, 0], bounds[i, 1])
    return 0


@inlined
def _move_in_pieces(plant: PlantState, sample_time: float) -> int:
    """Continuous time, from cut to cut. The inputs hold still within each piece."""
    state = plant.point[1 : 1 + plant.states]
    inputs = len(plant.feed.levels)
    total = 0
    for piece in range(len(plant.pieces) - 1):
        start = plant.point[0] + plant.pieces[piece] * sample_time
        duration = (plant.pieces[piece + 1] - plant.pieces[piece]) * sample_time
        held = plant.point[1 + plant.states + piece * inputs :]
        if plant.kind == Kind.NATIVE:
            advance_to(plant.calls, held, (start + duration) * plant.integrator.pace)
            total = _NATIVE_SUBSTEPS
            continue
        for i in range(inputs):
            plant.dynamics.registers[1 + plant.states + i] = held[i]
        substeps = integrate(plant.integrator, plant.dynamics, state, start, duration)
        if substeps == MAX_SUBSTEPS or state[0] != state[0]:
            return substeps
        total += substeps
    return min(total, MAX_SUBSTEPS - 1)
