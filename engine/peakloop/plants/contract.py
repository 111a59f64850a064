"""What every kind of plant offers. Nothing outside this package asks which kind it has.

A kind is a subclass of ``PlantKind`` with its own fields and a ``type``, listed in ``kinds``. It
writes ``shape``, ``lower`` and ``problems``. ``lower`` gives one of the ``forms``, and all the
rest follows from that: the run, dead time, disturbances, mismatch, linear models and trimming.

    control → input_delay → + disturbance → mismatch.gain → delay → the form → + noise
"""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, NamedTuple, Self, TypeVar

import numpy as np
from pydantic import PrivateAttr, field_validator

from peakloop.core.arrays import Floats, channels, listed
from peakloop.core.errors import Problem
from peakloop.core.setting import Setting, Signals
from peakloop.core.spec import about, default_if_empty
from peakloop.formula import Constants, evaluate
from peakloop.plants.fields import Change, Mismatch, Nominal, PlantFields
from peakloop.plants.forms import Form
from peakloop.plants.linear import Complexes, LinearModel, SampledModel, in_samples
from peakloop.plants.trim import Goal, Point
from peakloop.reading.symbolic import resolved

Shape = tuple[int, int, int]
P = TypeVar("P", bound="PlantKind")


class TimeScales(NamedTuple):
    poles: Complexes  # in 1/s
    dead_times: Floats  # in seconds, outputs × inputs; NaN where an input misses an output


class Quotient(NamedTuple):
    """e^(−delay·s)·num/den, with the highest power first."""

    num: list[float]
    den: list[float]
    delay: float


class PlantKind(PlantFields):
    is_linear: ClassVar[bool] = False
    records_state: ClassVar[bool] = True
    is_opaque: ClassVar[bool] = False
    """Whether its form runs foreign code. Checks and previews must then not touch the form."""

    # The scenario hands these over when it is made, since a size may depend on one.
    _constants: Constants = PrivateAttr(default_factory=dict)

    @property
    @abstractmethod
    def shape(self) -> Shape:
        """How many states, inputs and outputs there are. It must answer for faulty fields too."""

    @abstractmethod
    def lower(self, setting: Setting) -> Form:
        """The kind's own equations, without anything that the shared fields add."""

    @abstractmethod
    def problems(self, path: str, first: Self) -> Iterator[Problem]:
        """Faults in the kind's own fields. After a change, it must keep the ``first`` shape."""

    def sized_by(self) -> tuple[str, str, str]:
        """The fields that set how many states, inputs and outputs there are."""
        return "type", "type", "type"

    def own_dead_time(self, sample_time: float) -> float:
        """The longest dead time inside the form, in seconds."""
        return 0.0

    def size_problems(self) -> Iterator[Problem]:
        """Faults that leave the shape in doubt."""
        yield from ()

    def changed(self, change: Change) -> Self:
        return self.model_copy(update=change.new_values())

    def quotient(self) -> Quotient | None:
        """The plant as one fraction, if that is how it was written."""
        return None

    def default_operating_point(self) -> Nominal:
        return Nominal()

    def labels(self) -> dict[str, tuple[str, str]]:
        """The name and the unit of each channel that the plant knows one for."""
        return {}

    # What follows is the same for every kind.

    @property
    def constants(self) -> Constants:
        return self._constants

    def knowing(self, constants: Constants) -> Self:
        copy = self.model_copy()
        object.__setattr__(copy, "__pydantic_private__", {"_constants": constants})
        return copy

    def perturbed(self, gain: float = 1.0, slowness: float = 1.0, delay: float = 1.0) -> Self:
        """A copy with these factors on top of its own ``mismatch``."""
        own = self.mismatch
        mismatch = Mismatch(
            gain=own.gain * gain, slowness=own.slowness * slowness, delay=own.delay * delay
        )
        return self.model_copy(update={"mismatch": mismatch})

    def pivot(self, setting: Setting) -> Floats:
        """The input that ``mismatch.gain`` leaves as it is."""
        return setting.origin.u

    def delays(self, sample_time: float) -> tuple[int, Floats]:
        """The input delay in steps and each input's dead time in seconds, with their mismatch."""
        factor = self.mismatch.delay
        steps, part = in_samples(np.array([self.input_delay * factor]), 1.0, False)
        seconds = resolved(listed(self.delay, self.shape[1]), self._constants)
        return int(steps[0]), seconds * factor + part[0] * sample_time

    def longest_delay(self, sample_time: float) -> int:
        """From a control to its last effect on the form, in steps, rounded up."""
        steps, seconds = self.delays(sample_time)
        seconds = seconds + self.own_dead_time(sample_time) * self.mismatch.delay
        lags, fractions = in_samples(seconds, sample_time, False)
        return steps + int((lags + (fractions > 0)).max())

    def start(self, setting: Setting) -> Point:
        """x₀, with the operating point's control."""
        x, u = channels(self.x0, self.shape[0]), setting.origin.u
        return Point(x, u, self.lower(setting).output(x, self._reaching(setting, u)))

    @np.errstate(all="ignore")
    def model(self, setting: Setting, at: Point | None = None) -> LinearModel:
        """From control to output, with all dead time. A nonlinear plant is linearized ``at`` a
        point, or else where it starts. The model's states need not be the plant's own."""
        x, u = (channels(self.x0, self.shape[0]), setting.origin.u) if at is None else at[:2]
        model = self.lower(setting).linearized(x, self._reaching(setting, u))
        model, gain = self.timed(model, setting.sample_time).balanced(), self.mismatch.gain
        late = self.delays(setting.sample_time)[0] * setting.sample_time
        return replace(model, b=model.b * gain, d=model.d * gain, delays=model.delays + late)

    def timed(self, model: LinearModel, sample_time: float) -> LinearModel:
        """The form's model with ``delay``, and with the mismatch in speed and in dead time."""
        delays = model.delays * self.mismatch.delay + self.delays(sample_time)[1][model.sources]
        return replace(model.slowed(self.mismatch.slowness), delays=delays)

    def sampled(self, setting: Setting, at: Point | None = None) -> SampledModel:
        """``model`` at the setting's sample time."""
        return self.model(setting, at).sampled(setting.sample_time)

    def time_scales(self, setting: Setting, at: Point | None = None) -> TimeScales:
        """The sample time matters only to a discrete plant, and to ``input_delay``."""
        model = self.model(setting, at)
        poles = model.poles() if model.is_finite() else np.zeros(0, np.complex128)
        return TimeScales(poles, model.dead_times())

    def trim(self, setting: Setting, command: Floats, guess: Point | None = None) -> Point | None:
        """Where the plant rests with its tracked outputs at the command, if that is found.

        The disturbance is that of t = 0. The search starts from ``guess``, or else from x₀.
        """
        if not setting.tracked.any():
            return self.rest(setting, command, guess)
        on_u = np.zeros((len(setting.tracked), self.shape[1]))
        return self._at_rest(setting, Goal(setting.tracked, on_u, np.asarray(command)), guess)

    def rest(self, setting: Setting, control: Floats, guess: Point | None = None) -> Point | None:
        """Where the plant rests under a steady control, if that is found. It may be unstable."""
        _, inputs, outputs = self.shape
        goal = Goal(np.zeros((inputs, outputs)), np.eye(inputs), self._reaching(setting, control))
        found = self._at_rest(setting, goal, guess)
        return found and found._replace(u=np.asarray(control, float))

    @np.errstate(all="ignore")
    def _at_rest(self, setting: Setting, goal: Goal, guess: Point | None) -> Point | None:
        x, u = (channels(self.x0, self.shape[0]), setting.origin.u) if guess is None else guess[:2]
        reaching = self._reaching(setting, u)
        found = self.lower(setting).at_rest(goal, x, reaching)
        return found and found._replace(
            u=u + (found.u - reaching) / (self.mismatch.gain or math.nan)
        )

    def _reaching(self, setting: Setting, control: Floats) -> Floats:
        """The input that reaches the form at t = 0, under this control."""
        loads = [
            evaluate(one, self._constants, t=0.0) if isinstance(one, str) else one
            for one in listed(self.disturbance, len(control))
        ]
        total = control + np.array(loads)
        return total + (self.mismatch.gain - 1) * (total - self.pivot(setting))


class LinearKind(PlantKind):
    """A kind that describes deviations from a state of rest."""

    is_linear: ClassVar[bool] = True

    nominal: Nominal = about(
        "At rest",
        "The model describes deviations from here, and the plant starts here.",
        "section",
        default=Nominal(),
        advanced=True,
    )

    _nominal_may_be_empty = field_validator("nominal", mode="before")(default_if_empty)

    def default_operating_point(self) -> Nominal:
        return self.nominal

    def resting(self) -> Signals:
        _, inputs, outputs = self.shape
        return Signals(channels(self.nominal.y, outputs), channels(self.nominal.u, inputs))

    def pivot(self, setting: Setting) -> Floats:
        return self.resting().u


def phases(plant: P) -> list[tuple[int, P]]:
    """The plant as written at step 0, then as it stands after each change, in order of step."""
    result = [(0, plant)]
    for change in sorted(plant.changes, key=lambda change: change.step):
        result.append((change.step, result[-1][1].changed(change)))
    return result


def plant_at(plant: P, step: int) -> P:
    """The plant as it stands at a step."""
    return [phase for start, phase in phases(plant) if start <= max(step, 0)][-1]
