"""The plant as a design sees it: where it rests, how far it must go, and how long that takes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from peakloop.analysis.previews.roots import invariant_zeros
from peakloop.core.arrays import Floats, channels
from peakloop.core.setting import Signals
from peakloop.plants.contract import phases
from peakloop.plants.linear import LinearModel
from peakloop.plants.trim import Point
from peakloop.scenario import Scenario

# A first-order lag covers this much of a step in one time constant.
_RISEN = 1 - np.exp(-1)
# A plant that never settles by itself is asked to make its step with this share of its range.
_SHARE_OF_RANGE = 1 / 6
# With no step to go by, a typical change uses this share of the range.
_SMALL_SHARE = 0.1
# A pole this much slower than the fastest is an integrator, for all that rounding can tell.
_INTEGRATOR = 1e-9
# A zero so near the imaginary axis is a notch, and reverses nothing.
_ON_AXIS = 1e-3
_MOST_PHASES = 10
_POINTS_PER_DECADE = 20


@dataclass(frozen=True)
class Process:
    rests: list[Point]  # the first is where the design starts; the others are where it must go
    models: list[LinearModel]  # at each of them
    later: list[LinearModel]  # after each of the plant's changes
    tracked: Floats  # C_t
    steps: Floats  # a typical change in each command
    scale: Signals  # the changes in y and u that go with it
    times: Floats  # how long each command takes to answer, dead time included
    room: Floats  # each input's range; inf without limits

    @property
    def time(self) -> float:
        return float(self.times.max())

    @property
    def dead_time(self) -> float:
        return max(float(model.delays.max(initial=0)) for model in self.models + self.later)

    @property
    def poles(self) -> np.ndarray:
        return np.concatenate([model.poles() for model in self.models])

    @property
    def lag(self) -> float:
        """How long the slowest of the plant's own motions takes, seen in a command or not."""
        rates = np.abs(self.poles)
        rates = rates[rates > _INTEGRATOR * rates.max(initial=0)]
        return max(self.time, self.dead_time + float(np.max(1 / rates, initial=0)))

    @cached_property
    def reversal(self) -> float:
        """The time constant of the slowest zero that sends the output the wrong way, or 0."""
        found = [0.0]
        for model in self.models:
            a, b, c, d = model.matrices()
            zeros = invariant_zeros((a, b, self.tracked @ c, self.tracked @ d))
            rates = np.log(zeros[zeros.real > 0]) / model.period if model.period else zeros
            found += list(1 / np.abs(rates[rates.real > _ON_AXIS * np.abs(rates)]))
        return float(max(found))


def describe(
    scenario: Scenario, rests: list[Point], spans: Floats, tracked: Floats, fallback: float
) -> Process:
    """``spans`` is how far each command moves, and ``fallback`` a time for a plant with none."""
    plant, setting = scenario.plant, scenario.setting
    models = [plant.model(setting, rest) for rest in rests[: 1 if plant.is_linear else None]]
    models = models[:1] + [model for model in models[1:] if model.is_finite()]
    low, high, _, _ = scenario.control_limits
    room = high - low

    def answer_times(steps: Floats) -> Floats:
        each = [_answer_times(model, tracked, steps, room, fallback) for model in models]
        # Where a nonlinear plant is slow, it acts as an integrator on the time scale of the rest.
        return np.min(each, axis=0)

    times = answer_times(np.where(spans > 0, spans, 1.0))
    gains = _gains(models[0], times.max())
    on_commands = _gains(models[0], times.max(), tracked)
    steps = spans.copy()
    if not spans.all():
        # A command that holds still is thrown off by the moves that the others need.
        moves = _SMALL_SHARE * room
        if spans.any():
            asked = on_commands[spans > 0]
            moves = np.fmin(moves, np.where(asked.any(0), _needed(asked, spans[spans > 0]), np.inf))
        moves = np.where(np.isfinite(moves), moves, 1.0)
        noise = np.abs(tracked) @ channels(plant.noise_std, len(gains))
        steps = np.where(spans > 0, spans, np.maximum((on_commands * moves).max(1), 10 * noise))
        steps = np.where(steps > 0, steps, 1.0)
        times = answer_times(steps)
    inputs = _needed(on_commands, steps)
    outputs = (gains * inputs).max(axis=1)
    for row, step in zip(tracked, steps, strict=True):
        if np.count_nonzero(row) == 1:
            outputs[row != 0] = step / np.abs(row).sum()
    scale = Signals(np.where(outputs > 0, outputs, 1.0), inputs)
    changed = (phase.model(setting, rests[0]) for _, phase in phases(plant)[1:][-_MOST_PHASES:])
    later = [model for model in changed if model.is_finite()]
    return Process(rests, models, later, tracked, steps, scale, times, room)


def _needed(gains: Floats, steps: Floats) -> Floats:
    """For each input, the change that moves the command which it moves most by one step."""
    strongest = (gains / steps[:, None]).max(axis=0)
    return 1 / np.where(strongest > 0, strongest, 1.0)


def _gains(model: LinearModel, time: float, tracked: Floats | None = None) -> Floats:
    """How far each input moves each output on this time scale.

    That is the steady gain of a lag, whose gain at 1/time is 1/√2 of it, and finite for the rest.
    """
    period = model.period or time / 10
    angles = np.minimum(np.array([0.01, 1]) * period / time, 1)
    response = model.sampled(period).response(np.exp(1j * angles))
    slow, working = np.abs(response if tracked is None else tracked @ response)
    return np.nan_to_num(np.fmin(slow, 1.5 * working))


def growth_rate(poles: np.ndarray) -> float:
    """Of the most unstable pole, or 0."""
    rate = float(poles.real.max(initial=0))
    return rate if rate > 1e-6 * np.abs(poles).max(initial=0) else 0.0


def _answer_times(
    model: LinearModel, tracked: Floats, steps: Floats, room: Floats, fallback: float
) -> Floats:
    """When each command has covered 63% of its way, after a step in its strongest input."""
    poles = model.poles()
    rates = np.abs(poles)
    moving = rates[rates > max(_INTEGRATOR * rates.max(initial=0), 1e-300)]
    if model.period:
        moving = moving[moving * model.period > 1e-7]
    growth, delay = growth_rate(poles), float(model.delays.max(initial=0))
    settles = len(moving) == len(rates) and not growth
    lags = delay + float(np.sum(1 / moving)) + model.period
    if not settles and not np.isfinite(room).all():
        time = delay + 1 / growth if growth else 4 * lags if lags > model.period else fallback
        return np.full(len(steps), time)
    slowest = 30 * lags if settles else 1e4 * max(lags, fallback)
    quickest = min(np.min(0.1 / moving, initial=slowest), (lags or fallback) / 1e4)
    if not lags and settles:
        return np.full(len(steps), fallback)
    times, response = _step_response(model, max(quickest, slowest * 1e-9), slowest)
    shares = tracked @ response
    if settles:
        a, b, c, d = model.matrices()
        final = tracked @ (d - c @ np.linalg.solve(a - np.eye(len(a)) * bool(model.period), b))
        weights = np.abs(final) * _needed(np.abs(final), steps)
        shares = (shares / final)[:, np.arange(len(steps)), weights.argmax(axis=1)]
    else:
        # A start in the wrong direction is no answer yet. An unstable plant's end tells nothing.
        shares = np.abs(shares) if growth else shares * np.sign(shares[-1])
        shares = (shares * _SHARE_OF_RANGE * room).max(axis=2) / steps
    risen = shares >= _RISEN
    found = np.where(risen.any(axis=0), times[risen.argmax(axis=0)], lags or fallback)
    # A direct path makes the rise instant, but the lags still have to be waited for.
    found = np.maximum(found, lags / 10 * (found <= times[0]))
    return np.maximum(np.minimum(found, delay + 1 / growth) if growth else found, model.period)


def _step_response(model: LinearModel, first: float, last: float) -> tuple[Floats, Floats]:
    """Times, and at each the outputs × inputs."""
    spans = np.geomspace(first, last, 2 + int(_POINTS_PER_DECADE * np.log10(last / first)))
    taps = np.nan_to_num([model.c @ model.over(span)[1] + model.d for span in spans], nan=1e300)
    times = np.unique(spans[:, None] + np.unique(model.delays))
    response = np.zeros((len(times), len(model.c), model.inputs))
    for output, tap in np.ndindex(taps.shape[1:]):
        late = times - model.delays[tap]
        values = np.interp(late, spans, taps[:, output, tap])
        response[:, output, model.sources[tap]] += values * (late > 0)
    return times, response
