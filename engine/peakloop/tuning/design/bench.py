"""The test bench: command steps, load steps and noise, on perturbed copies of the plant."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from peakloop.commands.signal import Signal
from peakloop.core.arrays import Floats, channels
from peakloop.core.errors import Problem
from peakloop.core.setting import Setting
from peakloop.plants.contract import LinearKind, Shape
from peakloop.plants.fields import Nominal
from peakloop.plants.forms import Linear
from peakloop.reading.recorded import Table
from peakloop.scenario import Scenario
from peakloop.tuning.design.process import Process
from peakloop.tuning.design.replay import Replay

LEAST_NOISE = 0.003
"""Every sensor has some. This share of a typical change is assumed where the brief gives less."""
# Each event gets so many response times to settle, within these numbers of samples.
_SETTLING = 8
_SAMPLES = 30, 400
# Jumps of the command and of the load, in typical changes. They come in turn.
_EVENTS = ((1.0, 0.0), (0.0, 0.5), (-0.5, 0.0), (0.0, -0.5), (-0.5, 0.0))
# Channels take their events in at most so many groups, to bound the time.
_GROUPS = 3
# The limits leave at least so many typical changes each way, or they would hide the tuning.
_HEADROOM = 3
_DIVERGED = 1e9


class _Linearized(LinearKind):
    """Any plant's linear model, as a plant that is quick to run."""

    type: str = "linearized"
    linear: Any

    @property
    def shape(self) -> Shape:
        return len(self.linear.a), self.linear.inputs, len(self.linear.c)

    def lower(self, setting: Setting) -> Linear:
        return Linear(self.linear, self.resting())

    def own_dead_time(self, sample_time: float) -> float:
        return float(self.linear.delays.max(initial=0))

    def problems(self, path: str, first: Self) -> Iterator[Problem]:
        return iter(())


class Marks(NamedTuple):
    """An entry for each copy. The first is the plant as the user wrote it."""

    errors: Floats  # the mean of |e|, in typical changes
    movements: Floats  # the mean of |Δu|, likewise
    overshoots: Floats  # of the first step, as a share of it
    rise: float  # when the first copy had covered 63% of that step, in seconds


class Bench:
    """``doubt`` scales how far the copies differ. ``tick`` is called before every run."""

    def __init__(
        self, scenario: Scenario, process: Process, doubt: float, tick: Callable[[], None]
    ) -> None:
        self.process, self._tick = process, tick
        sample_time, scale = scenario.sample_time, process.scale
        commands, inputs = len(process.steps), len(scale.u)
        samples = _SETTLING * max(process.time, process.reversal) / sample_time
        least = max(_SAMPLES[0], 4 * process.dead_time / sample_time)
        self._gap = math.ceil(max(min(samples, _SAMPLES[1]), least))
        groups = min(commands, _GROUPS)
        events = [(g, *e) for g in range(groups) for e in _EVENTS[: None if groups == 1 else 3]]
        self._firsts = [1 + index * self._gap for index, e in enumerate(events) if e[1] == 1]
        jumps = np.array([size * (np.arange(commands) % groups == g) for g, size, _ in events])
        loads = np.array([size * (np.arange(inputs) % groups == g) for g, _, size in events])
        times = [0.0, *((0.5 + self._gap * np.arange(len(events))) * sample_time)]

        def table(changes: Floats, start: Any) -> Table:
            values = start + np.vstack([0 * changes[0], changes.cumsum(axis=0)])
            return Table.model_construct(t=times, values=values.tolist(), interpolation="hold")

        origin = scenario.setting.origin
        self.noise = np.maximum(
            channels(scenario.plant.noise_std, len(scale.y)) / scale.y, LEAST_NOISE
        )
        shared = {
            "nominal": Nominal.model_construct(y=origin.y.tolist(), u=origin.u.tolist()),
            "noise_std": (self.noise * scale.y).tolist(),
            "input_noise_std": scenario.plant.input_noise_std,
            "disturbance_table": table(loads * scale.u, 0),
        }
        plant, *others = (
            _Linearized.model_construct(linear=model, **shared) for model in process.models
        )
        gain, speed = math.exp(0.35 * doubt), math.exp(0.25 * doubt)
        self.factors = gain, speed
        corners = ((gain, speed), (gain, 1 / speed), (1 / gain, speed), (1 / gain, 1 / speed))
        self.plants = [plant, *(plant.perturbed(g, s, s) for g, s in corners), *others]
        low, high, _, _ = scenario.control_limits
        self._limits = {
            "u_min": np.minimum(low, origin.u - _HEADROOM * scale.u).tolist(),
            "u_max": np.maximum(high, origin.u + _HEADROOM * scale.u).tolist(),
            **dict.fromkeys(("du_min", "du_max", "output_constraint")),
            "solver": "auto",
        }
        command = table(jumps * process.steps, process.tracked @ origin.y)
        self._fields = {
            "command": Signal.model_construct(type="signal", table=command),
            "steps": 1 + self._gap * len(events),
            "seed": 0,
            "plant": plant,
        }
        self._replay = Replay(scenario.model_copy(update=self._fields), self.plants)

    @property
    def steps(self) -> int:
        return self._fields["steps"]  # type: ignore[return-value]

    def marks(self, candidate: Scenario, copies: int | None = None) -> Marks:
        runs = [self._mark(run) for run in self._replay.runs(self._mounted(candidate), copies)]
        errors, movements, overshoots, rises = np.array(runs).T
        return Marks(errors, movements, overshoots, float(rises[0]) * candidate.sample_time)

    def moves(self, candidate: Scenario) -> Floats:
        """Δu at each step on the plant as written, in the user's units. Zeros if it is lost."""
        (run,) = self._replay.runs(self._mounted(candidate), 1)
        return np.diff(run["u"], axis=0) if run else np.zeros((1, candidate.sizes.inputs))

    def _mounted(self, candidate: Scenario) -> Scenario:
        mpc = candidate.mpc.model_copy(update=self._limits)
        return candidate.model_copy(update={**self._fields, "mpc": mpc})

    def _mark(self, run: dict[str, Floats] | None) -> tuple[float, float, float, float]:
        self._tick()
        if run is None:
            return _DIVERGED, _DIVERGED, _DIVERGED, self._gap
        errors = run["e"] / self.process.steps
        moves = np.diff(run["u"], axis=0) / self.process.scale.u
        overshoot, rise = 0.0, 0
        for group, first in enumerate(self._firsts):
            step = errors[first : first + self._gap, group]
            # A mean over a few samples, so that noise does not pass for overshoot.
            width = max(self._gap // 30, 3)
            overshoot = max(overshoot, -np.convolve(step, np.ones(width) / width, "valid").min())
            risen = np.append(step < 1 / math.e, True)
            rise = max(rise, int(risen.argmax()))
        return np.abs(errors).mean(), np.abs(moves).mean(), overshoot, rise
