"""What a loop remembers from one step to the next, under the names that saved files use.

The names, shapes and meanings are a stored format. If a kernel's state is laid out anew, map it to
them here. If it comes to remember more, raise ``saved.VERSION``, and give older files a default.
All else in a loop follows from its scenario, or is worked out afresh in each step.
"""

from typing import Any

from numpy.typing import NDArray

from peakloop.commands.step import CommandState
from peakloop.controllers.pcac.mpc.step import Route
from peakloop.controllers.pcac.step import PcacState
from peakloop.controllers.step import Kind
from peakloop.runtime.loop import Loop

Memory = dict[str, NDArray[Any]]


def memory_of(loop: Loop) -> Memory:
    """Views, through which the loop can be read and set."""
    controller, pid = loop.controller, loop.controller.pid.loops
    memory = {
        "command": loop.command.value,
        "control": controller.actuator.control,
        "control_at_limit": controller.actuator.limited,
        "pid.integral": pid["integral"],
        "pid.derivative": pid["derivative"],
        "pid.last_output": pid["y"],
        **(_of_search(loop.command) if loop.command.searches else {}),
        **(_of_pcac(controller.pcac) if controller.kind == Kind.PCAC else {}),
    }
    return {name: array for name, array in memory.items() if array.size}


def _of_search(command: CommandState) -> Memory:
    seekers, clock = command.search.seekers, command.search.clock
    each = "estimate", "gradient", "amplitude", "gain", "last_cost"
    return {
        **{f"search.{name}": seekers[name] for name in each},
        "search.highpassed_cost": seekers["highpassed"],
        # It keeps the amplitude of the start, which bounds that have changed since may have cut.
        "search.demodulation_gain": seekers["demodulation"],
        "search.dither_steps": clock["steps"],
        "search.costs_seen": clock["costs"],
        "search.held": clock["held"],
        "search.mean": command.search.correlation.mean,
        "search.covariance": command.search.correlation.covariance,
    }


def _of_pcac(pcac: PcacState) -> Memory:
    """In units of ``scale``, from the operating point. Histories have the newest row first."""
    estimation, predictor = pcac.estimation, pcac.planner.predictor
    estimator, noise = estimation.estimator, estimation.noise
    forgetting, outliers = estimation.forgetting, estimation.outliers
    return {
        "history.outputs": predictor.history.outputs,
        "history.controls": predictor.history.controls,
        "model.theta": estimator.model,
        # R = UᵀDU, with U above the diagonal and D on it.
        "model.information": estimator.information[:, : len(estimator.information)],
        "model.samples_learned": estimation.counts[:1],
        "model.samples_to_skip": estimation.counts[1:],
        "filter.outputs": noise.filtered.outputs,
        "filter.controls": noise.filtered.controls,
        "filter.lags": noise.lags,
        "forgetting.factor": pcac.signals[:1],
        "forgetting.signal_sizes": forgetting.sizes,
        "forgetting.short_errors": forgetting.short.ring,
        "forgetting.short_sums": forgetting.short.sums,
        "forgetting.long_errors": forgetting.long.ring,
        "forgetting.long_sums": forgetting.long.sums,
        "outliers.spreads": outliers.spreads,
        "outliers.last_errors": outliers.previous,
        "outliers.samples_seen": outliers.counts[:1],
        "outliers.in_a_row": outliers.counts[1:],
        "mpc.summed_error": predictor.integral,
        **{f"mpc.{way.name.lower()}_steps": pcac.planner.counts[way : way + 1] for way in Route},
    }


def carry_over(old: Loop, new: Loop) -> None:
    """To a loop that differs only in its limits."""
    known = memory_of(old)
    for name, array in memory_of(new).items():
        array[...] = known[name]
