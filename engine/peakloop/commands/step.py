"""The compiled step of every kind of command."""

from typing import NamedTuple

import numpy as np

from peakloop.commands import Command
from peakloop.commands.search.step import SearchState, new_search, seek
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined
from peakloop.core.setting import Setting
from peakloop.formula.program import Program, assemble, numbered, run


class CommandState(NamedTuple):
    searches: bool
    search: SearchState
    cost: Program  # of t, r, y, u and x
    value: Floats  # the latest r
    signals: Floats  # the latest of those that the kind records


def new_command(command: Command, setting: Setting) -> CommandState:
    sizes, ecg = setting.sizes, command.search
    names = numbered(r=sizes.tracked, y=sizes.outputs, u=sizes.inputs, x=sizes.states)
    search = new_search(ecg, setting)
    return CommandState(
        ecg is not None,
        search,
        assemble([ecg.cost if ecg else 0.0], names, setting.constants),
        search.seekers["estimate"].copy() if ecg else np.zeros(sizes.tracked),
        np.zeros(sum(command.signals(setting).values())),
    )


@inlined
def cost_of(
    command: CommandState, time: float, output: Floats, control: Floats, state: Floats
) -> float:
    """J(t, r_{k−1}, y_k, u_k, x_k), by the scenario's formula and without noise."""
    registers = command.cost.registers
    registers[0] = time
    first = 1
    for signal in (command.value, output, control, state):
        for i in range(len(signal)):
            registers[first + i] = signal[i]
        first += len(signal)
    run(command.cost.code, registers)
    return registers[command.cost.results[0]]


@inlined
def issue(command: CommandState, given: Floats, cost: float, followed: Floats) -> None:
    """Sets r_k: to what is ``given`` in row 0, or by a search from J_k and C_t·y_k."""
    count = len(command.value)
    if not command.searches:
        for i in range(count):
            command.value[i] = given[0, i]
        return
    seek(command.search, cost, followed, command.value)
    command.signals[0] = cost
    for i in range(count):
        seeker = command.search.seekers[i]
        command.signals[1 + i] = seeker.estimate
        command.signals[1 + count + i] = seeker.gradient
        command.signals[1 + 2 * count + i] = seeker.amplitude
        command.signals[1 + 3 * count + i] = seeker.gain
