"""What the plant is asked to do: where it starts, where it must go, and whether it can."""

from typing import NamedTuple

import numpy as np

from peakloop.analysis.previews.command import cost_curves, over_time
from peakloop.analysis.words import Words
from peakloop.core.arrays import Floats, channels
from peakloop.core.errors import ScenarioError
from peakloop.plants.trim import Point
from peakloop.scenario import Scenario
from peakloop.tuning.design.brief import Brief, rounded

_SAMPLES = 2001
# A control this share of its range beyond a limit is only rounding.
_SLACK = 1e-6
# Where in each input's range a state of rest is sought again.
_RESTARTS = 0.5, 0.9, 0.1
# Spare inputs take over a little in each round. Aiming just inside the limits lets that end.
_ROUNDS, _INSIDE = 200, 0.01


class Goal(NamedTuple):
    """Each has an entry for each command."""

    typical: Floats
    low: Floats
    high: Floats
    spans: Floats  # how far it may have to move
    final: Floats | None  # where a given command stays in the end, if it does


def _rest(scenario: Scenario, command: Floats, guess: Point | None = None) -> Point | None:
    """Inside the limits if such a one is found. At u = 0, an input as in u² shows no effect."""
    plant, setting = scenario.plant, scenario.setting
    low, high, _, _ = scenario.control_limits
    room = np.where(np.isfinite(high - low), high - low, 0)
    guess = guess or plant.start(setting)
    first = rest = plant.trim(setting, command, guess)
    if scenario.sizes.inputs > scenario.sizes.tracked:
        for _ in range(_ROUNDS):
            if rest is None or not _outside(scenario, rest):
                break
            inside = np.clip(rest.u, low + _INSIDE * room, high - _INSIDE * room)
            rest = plant.trim(setting, command, rest._replace(u=inside))
    for share in () if plant.is_linear or plant.is_opaque else _RESTARTS:
        if rest and not _outside(scenario, rest):
            break
        other = np.where(room > 0, low + share * room, np.clip(guess.u + share, low, high))
        rest = plant.trim(setting, command, guess._replace(u=other))
        first = first or rest
    return rest if rest and not _outside(scenario, rest) else first


def _outside(scenario: Scenario, rest: Point) -> list[int]:
    """The inputs that lie beyond a limit."""
    low, high, _, _ = scenario.control_limits
    slack = _SLACK * np.where(np.isfinite(high - low), high - low, np.abs(rest.u))
    return np.flatnonzero((rest.u < low - slack) | (rest.u > high + slack)).tolist()


def choose_start(brief: Brief, scenario: Scenario) -> None:
    """The operating point, where the plant does not start at rest at its default."""
    plant, setting = scenario.plant, scenario.setting
    start = plant.start(setting)
    if (plant.is_linear and not np.any(start.x)) or not np.isfinite(start.y).all():
        return
    reason = "The plant starts here."
    brief.choose("operating_point.y", rounded(start.y, 8), reason)
    if scenario.controller.tracks and (rest := _rest(scenario, setting.tracked @ start.y)):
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
        commands = np.nan_to_num(commands, posinf=0, neginf=0)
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
            f"values of their own. Add an input, or pick {sizes.inputs} of the outputs with "
            "mpc.tracked.",
        )
    typical = _rest(scenario, goal.typical)
    ends = [_rest(scenario, end, typical) for end in (goal.low, goal.high)]
    if goal.final is not None and sizes.tracked == sizes.inputs:
        final = _rest(scenario, goal.final, typical)
        if final and (excess := _beyond_limits(scenario, goal, goal.final, final)):
            raise ScenarioError.at(excess[0], f"{excess[1]} Widen the limit, or ask for less.")
    for command, rest in zip((goal.low, goal.high), ends, strict=True):
        if rest is None:
            wanted = Words(scenario).each("r", command, goal.spans)
            if plant.is_linear:
                raise ScenarioError.at(
                    "plant",
                    f"No steady control holds {wanted}, so it is out of reach. Check that the "
                    "inputs have a lasting effect, and not the same on every output.",
                )
            notes.append(f"No steady control was found that holds {wanted}.")
        elif excess := _beyond_limits(scenario, goal, command, rest):
            notes.append(excess[1])
    rests = [rest for rest in (typical, *ends) if rest] or [plant.start(setting)]
    return [
        rest for i, rest in enumerate(rests) if not (i and np.allclose(rest.y, rests[0].y, atol=0))
    ]


def _beyond_limits(
    scenario: Scenario, goal: Goal, command: Floats, rest: Point
) -> tuple[str, str] | None:
    low, high, _, _ = scenario.control_limits
    for i in _outside(scenario, rest):
        field, limit = ("u_min", low[i]) if rest.u[i] < low[i] else ("u_max", high[i])
        words, excess = Words(scenario), rest.u[i] - limit
        return f"mpc.{field}", (
            f"The command of {words.each('r', command, goal.spans)} is out of reach: it needs "
            f"{words.amount('u', i, rest.u[i], excess)} in {words.name('u', i)}, and the limit is "
            f"{words.amount('u', i, limit, excess)}."
        )
    return None
