"""The steps that the self-test replays: a run's start, taken again by the Python controller."""

import time
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from peakloop.codegen.writing import Constant
from peakloop.core.arrays import Floats
from peakloop.core.errors import ScenarioError
from peakloop.runtime.closed_loop import ClosedLoop
from peakloop.runtime.controller import Controller
from peakloop.runtime.schedule import Schedule
from peakloop.runtime.warmup import compile_with_notice
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout

NUMBERS = 6_000
"""About so many are recorded, which keeps the self-test within a small board's flash."""
# A very large controller gets a shorter recording, so that nobody waits long for it.
_MOST_SECONDS = 10
# So many steps before the end come an override, a missing output and a missing cost.
_OVERRIDE, _GAP, _COST_GAP = 24, 16, 8
# A run's control within this share of its range is taken to be the controller's own.
_SAME_CONTROL = 1e-2


class Recording(NamedTuple):
    """A row for each step. NaN marks what is missing."""

    measured: Floats
    given: Floats  # the cost, or the commands on through the last step's preview
    applied: Floats
    control: Floats
    command: Floats

    def constants(self, first_control: Floats) -> dict[str, Constant]:
        controls = np.vstack([first_control, self.control])
        return {
            "FIRST_CONTROL": Constant(first_control),
            "CONTROL_SIZE": Constant(_size(controls)),
            "COMMAND_SIZE": Constant(_size(self.command)),
            "MEASURED": Constant(self.measured),
            "GIVEN": Constant(self.given.ravel()),
            "APPLIED": Constant(self.applied, "the control that acted"),
            "CONTROL": Constant(self.control, "what Python asked for next"),
            "COMMAND": Constant(self.command),
        }


def _size(signal: Floats) -> Floats:
    largest = np.abs(signal).max(axis=0)
    return np.where(largest > 0, largest, 1.0)


def recorded_steps(scenario: Scenario, numbers: int = NUMBERS) -> int:
    sizes = scenario.sizes
    return min(scenario.steps, numbers // (sizes.outputs + 2 * sizes.inputs + 2 * sizes.tracked))


def simulated(scenario: Scenario, steps: int) -> dict[str, Floats]:
    """The signals of the run's first steps."""
    compile_with_notice()
    loop = ClosedLoop(scenario.model_copy(update={"steps": steps}))
    blocks, due = [], time.monotonic() + _MOST_SECONDS
    for block in loop.blocks(steps):
        blocks.append(block.values)
        if time.monotonic() > due:
            break
    values = np.vstack(blocks)
    return {signal: values[:, columns] for signal, columns in loop.layout.signals.items()}


def record(scenario: Scenario, signals: Mapping[str, Floats]) -> Recording:
    """Feeds a run's y, u and J to a new controller, with an override and gaps near the end."""
    searches, steps = scenario.command.search is not None, len(signals["y"])
    measured, acted = signals["y"].copy(), signals["u"].copy()
    preview = scenario.mpc.horizon * (scenario.context.previews and scenario.controller.predicts)
    schedule = Schedule(scenario, Layout(scenario), preview)
    given = signals["J"].copy() if searches else schedule.commands(0, steps)
    if steps > 2 * _OVERRIDE:
        acted[-_OVERRIDE] = np.mean(acted, axis=0)
        measured[-_GAP, 0] = np.nan
        if searches:
            given[-_COST_GAP] = np.nan
    same = _SAME_CONTROL * np.ptp(np.vstack([acted, scenario.setting.origin.u]), axis=0)
    controller, rows = Controller(scenario), []
    due = time.monotonic() + _MOST_SECONDS
    for step in range(steps):
        applied = np.where(np.abs(acted[step] - controller.u) > same, acted[step], controller.u)
        cost = _reading(given[step]) if searches else None
        try:
            control = controller.step(_reading(measured[step]), cost, applied=applied)
        except (RuntimeError, ValueError):  # the run diverged here
            break
        rows.append((applied, control, controller["r"]))
        if time.monotonic() > due:
            break
    if not rows:
        message = "The run has no sound step for the self-test to replay. Let it run first."
        raise ScenarioError.at("", message)
    columns = (np.array(column) for column in zip(*rows, strict=True))
    return Recording(measured[: len(rows)], given[: len(rows) + preview], *columns)


def _reading(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]
