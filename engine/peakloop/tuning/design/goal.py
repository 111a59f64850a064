"""What the plant is asked to do: where it starts, where it must go, and whether it can."""

from typing import Any, NamedTuple

import numpy as np

from peakloop.analysis.previews.command import cost_curves
from peakloop.core.arrays import Floats, channels, listed
from peakloop.core.errors import ScenarioError
from peakloop.formula import evaluate
from peakloop.plants.trim import Point
from peakloop.reading.recorded import RecordedSignal, Table
from peakloop.scenario import Scenario
from peakloop.tuning.design import wording
from peakloop.tuning.design.brief import Brief, rounded

_SAMPLES = 2001
# A control this share of its range beyond a limit is only rounding.
_SLACK = 1e-6


class Goal(NamedTuple):
    """Each has an entry for each command."""

    typical: Floats
    low: Floats
    high: Floats
    spans: Floats  # how far it may have to move
    final: Floats | None  # where a given command stays in the end, if it does


def over_time(scenario: Scenario, given: Any, times: Floats, **known: Any) -> Floats:
    """Numbers, formulas or a table, as times × channels. What is not finite counts as 0."""
    if isinstance(given, Table):
        return RecordedSignal(given).at(times)
    constants = scenario.setting.constants
    columns = [evaluate(str(one), constants, t=times, **known) for one in listed(given, 1)]
    return np.nan_to_num(np.column_stack(columns), posinf=0, neginf=0)


def choose_start(brief: Brief, scenario: Scenario) -> None:
    """The operating point, where the plant does not start at rest at its default."""
    plant, setting = scenario.plant, scenario.setting
    start = plant.start(setting)
    if (plant.is_linear and not np.any(start.x)) or not np.isfinite(start.y).all():
        return
    reason = "The plant starts here."
    brief.choose("operating_point.y", rounded(start.y, 8), reason)
    if scenario.controller.tracks and (rest := plant.trim(setting, setting.tracked @ start.y)):
        low, high, _, _ = scenario.control_limits
        reason = "This control holds the plant where it starts, so the loop closes without a bump."
        held = np.clip(rounded(rest.u, 8), low, high)
        brief.choose("operating_point.u", rounded(held, 17), reason)


def find_goal(brief: Brief, scenario: Scenario, duration: float) -> Goal:
    setting, count = scenario.setting, scenario.sizes.tracked
    start = np.nan_to_num(scenario.plant.start(setting).y)
    start = setting.tracked @ start if scenario.controller.tracks else setting.origin.u
    search = scenario.command.search
    if search is None:
        times = np.linspace(0, duration, _SAMPLES)
        commands = over_time(scenario, scenario.command.given, times) * np.ones(count)
        low, high, last = commands.min(axis=0), commands.max(axis=0), commands[-_SAMPLES // 10 :]
        spans = np.maximum(high, start) - np.minimum(low, start)
        spans[spans <= 1e-9 * np.abs(start)] = 0
        final = None if np.ptp(last, axis=0).any() else last[-1]
        return Goal(np.median(commands, axis=0), low, high, spans, final)
    lowest, highest = search.bounds(count)
    reason = "The search starts where the plant is, or at the nearest bound."
    brief.choose("command.initial", rounded(np.clip(start, lowest, highest), 8), reason)
    initial = channels(search.initial, count) if brief.gives("command.initial") else start
    initial = best = np.clip(initial, lowest, highest)
    spans = highest - lowest
    if not (scenario.plant.is_linear and np.isfinite(spans).all()):
        reach = np.where(np.isfinite(spans), spans / 10, 0.1)
        update = {"initial": initial.tolist(), "optimum": None, "amplitude": reach.tolist()}
        curves = cost_curves(
            scenario.model_copy(update={"command": search.model_copy(update=update)})
        )
        best = np.array([c.initial if c.best is None else c.best for c in curves] or initial)
        best = np.clip(best, lowest, highest)
        guess = np.maximum(1.5 * np.abs(best - initial), 0.2 * np.abs(best))
        spans = np.where(np.isfinite(spans), spans, guess)
    return Goal(
        (initial + best) / 2, np.minimum(initial, best), np.maximum(initial, best), spans, None
    )


def find_rests(scenario: Scenario, goal: Goal, notes: list[str]) -> list[Point]:
    """At the typical command and at the two ends. Raises if the goal cannot be met."""
    plant, setting, sizes = scenario.plant, scenario.setting, scenario.sizes
    if sizes.tracked > sizes.inputs:
        raise ScenarioError.at(
            "mpc.tracked",
            f"There are too few inputs: {sizes.inputs} cannot hold {sizes.tracked} outputs at "
            "values "
            f"of their own. Add an input, or pick {sizes.inputs} of the outputs with mpc.tracked.",
        )
    typical = plant.trim(setting, goal.typical)
    ends = [plant.trim(setting, end, typical) for end in (goal.low, goal.high)]
    if goal.final is not None and sizes.tracked == sizes.inputs:
        final = plant.trim(setting, goal.final, typical)
        if final and (excess := _beyond_limits(scenario, goal.final, final)):
            raise ScenarioError.at(excess[0], f"{excess[1]} Widen the limit, or ask for less.")
    for command, rest in zip((goal.low, goal.high), ends, strict=True):
        if rest is None and plant.is_linear:
            raise ScenarioError.at(
                "plant",
                f"No steady control holds {wording.amounts(scenario, 'r', command)}, so it is out "
                "of "
                "reach. Check that the inputs have a lasting effect, and not the same on every "
                "output.",
            )
        if rest is None:
            notes.append(
                f"No steady control was found that holds {wording.amounts(scenario, 'r', command)}."
            )
        elif excess := _beyond_limits(scenario, command, rest):
            notes.append(excess[1])
    rests = [rest for rest in (typical, *ends) if rest] or [plant.start(setting)]
    return [
        rest for i, rest in enumerate(rests) if not (i and np.allclose(rest.y, rests[0].y, atol=0))
    ]


def _beyond_limits(scenario: Scenario, command: Floats, rest: Point) -> tuple[str, str] | None:
    low, high, _, _ = scenario.control_limits
    slack = _SLACK * np.where(np.isfinite(high - low), high - low, np.abs(rest.u))
    for i in np.flatnonzero((rest.u < low - slack) | (rest.u > high + slack)):
        field, limit = ("u_min", low[i]) if rest.u[i] < low[i] else ("u_max", high[i])
        channel = f"u{i + 1}"
        return f"mpc.{field}", (
            f"The command of {wording.amounts(scenario, 'r', command, 4)} is out of reach: it "
            "needs "
            f"{wording.amount(scenario, channel, rest.u[i])} in {wording.name(scenario, channel)}, "
            f"and the limit is {wording.amount(scenario, channel, limit)}."
        )
    return None
