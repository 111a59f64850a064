"""An FMU as a form: how it is run, trimmed and linearized."""

import weakref
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.core.setting import ANY_SAMPLE_TIME
from peakloop.plants.fmu.description import Description
from peakloop.plants.fmu.instance import Instance
from peakloop.plants.fmu.step_test import (
    Record,
    has_settled,
    model_of,
    only_ramps,
    record,
    shows_all,
)
from peakloop.plants.forms import Native
from peakloop.plants.linear import LinearModel
from peakloop.plants.trim import Goal, Point

# Of an input's size: well above the FMU's solver tolerance, and still nearly linear.
_STEP = 0.01
_NEWTON_STEPS = 12
_HALVINGS = 4
_TOLERANCE = 1e-5
# A response that is over within this many points is taken again, with a sixteenth of the gap.
_TOO_FEW_POINTS = 8
_REFINEMENTS = 3
# With no sample time, in seconds: the first step tried unless the FMU names one, and the longest.
_FIRST_STEP, _LONGEST_STEP = 0.05, 10.0
_STATUS = {-1: "asked to end the simulation", 2: "could not finish a step"}

# Each instance that the compiled loop is calling, by the identity of its clock.
_RUNNING: dict[int, Instance] = {}


def _release(key: int, clock: Any) -> None:
    _RUNNING.pop(key).failed(clock[1])


@dataclass(frozen=True)
class Simulated(Native):
    description: Description
    inputs: list[str]
    outputs: list[str]
    parameters: dict[str, float]
    sample_time: float
    input_scale: Floats

    def _instance(self, u: Floats) -> Instance:
        values = self.parameters | dict(zip(self.inputs, u.tolist(), strict=True))
        return Instance(self.description, self.inputs, self.outputs, values)

    def started(self, u: Floats) -> tuple[Any, ...]:
        # The clock is a view, so that its status can still be read when it goes.
        instance, clock = self._instance(u), np.zeros(2)[:]
        _RUNNING[id(clock)] = instance
        weakref.finalize(clock, _release, id(clock), clock.base).atexit = False
        references = (np.array(part, np.uint32) for part in (instance.inputs, instance.outputs))
        return np.array(instance.addresses(), np.uint64), *references, clock, np.zeros(4)

    def failure(self, moved: Floats, measured: Floats) -> str | None:
        if not (status := int(moved[1])):
            return None
        return (
            f"the FMU {_STATUS.get(status, 'reported an error')}.{_RUNNING[id(moved)].last_words()}"
            " Check plant.parameters, and keep its inputs in range with mpc.u_min and mpc.u_max."
        )

    def output(self, x: Floats, u: Floats) -> Floats:
        return self._instance(u).read()

    def _settled(self, u: Floats) -> Instance | None:
        """An instance that has come to rest under u, from the FMU's own start."""
        instance = self._instance(u)
        test = record(instance.read(), partial(instance.advance, u), self.sample_time, has_settled)
        return instance if has_settled(test.values) else None

    def _steps(self, u: Floats) -> Floats:
        return np.diag(_STEP * np.where(u != 0, np.abs(u), self.input_scale))

    def _timed(self, u: Floats) -> Self:
        """With a step that suits the FMU's own speed, for a brief that has no sample time yet.

        A test that is too short sees nothing but dead time, or takes a lag for a ramp.
        """
        step, ramp = self.description.step or _FIRST_STEP, 0.0
        while True:
            test = replace(self, sample_time=step)._response(u, self._steps(u).sum(axis=0), 0.0)
            if test.values.any():
                if shows_all(test.values) and not only_ramps(test.values):
                    return replace(self, sample_time=test.interval)
                ramp = ramp or step
            if 100 * step > _LONGEST_STEP:
                return replace(self, sample_time=ramp or step)
            step *= 100

    def linearized(self, x: Floats, u: Floats) -> LinearModel:
        if self.sample_time == ANY_SAMPLE_TIME:
            return self._timed(u).linearized(x, u)
        settled = self._settled(u)
        wait = settled.time if settled else 0.0
        del settled  # some FMUs allow few instances
        return model_of([self._response(u, step, wait) for step in self._steps(u)])

    def _response(self, u: Floats, step: Floats, wait: float) -> Record:
        """The difference between a step up and a step down, in which any drift cancels."""
        interval = self.sample_time
        for _ in range(_REFINEMENTS + 1):
            up, down = self._instance(u), self._instance(u)
            for instance in (up, down):
                instance.advance(u, wait, min(round(wait / self.sample_time), 20_000))

            def advance(
                duration: float, steps: int, up: Instance = up, down: Instance = down
            ) -> Floats:
                above = up.advance(u + step, duration, steps)
                return (above - down.advance(u - step, duration, steps)) / (2 * step.sum())

            test = record(np.zeros(len(self.outputs)), advance, interval, shows_all)
            rest = np.ptp(test.values[_TOO_FEW_POINTS:], axis=0)
            if not (test.values.any() and (rest <= 0.01 * np.ptp(test.values, axis=0)).all()):
                break
            interval /= 16
        return test

    def _resting_output(self, u: Floats) -> Floats:
        instance = self._settled(u)
        return instance.read() if instance else np.full(len(self.outputs), np.nan)

    def at_rest(self, goal: Goal, x: Floats, u: Floats) -> Point | None:
        """Newton's method on the outputs that the FMU settles to."""
        if self.sample_time == ANY_SAMPLE_TIME:
            return self._timed(u).at_rest(goal, x, u)
        if not goal.on_y.any():
            u = np.linalg.lstsq(goal.on_u, goal.target)[0].astype(np.float64)
        y = self._resting_output(u)
        for _ in range(_NEWTON_STEPS):
            if not np.isfinite(y).all():
                return None
            if not goal.on_y.any():
                return Point(x, u, y)
            steps = self._steps(u)
            changes = np.column_stack([self._resting_output(u + step) - y for step in steps])
            slopes = goal.on_y @ changes + goal.on_u @ steps
            miss = goal.on_y @ y + goal.on_u @ u - goal.target
            if not np.isfinite(slopes).all():
                return None
            if (np.abs(miss) <= _TOLERANCE * np.abs(slopes).sum(axis=1)).all():
                return Point(x, u, y)
            move = steps @ np.linalg.lstsq(slopes, miss)[0]
            for _ in range(_HALVINGS):
                if np.isfinite(y := self._resting_output(u - move)).all():
                    break
                move = move / 2
            u = u - move
        return None
