"""The scenario as a whole."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, ValidationError, field_validator, model_validator

from peakloop.commands import Command
from peakloop.controllers import AnyController, Pcac
from peakloop.controllers.contract import Context
from peakloop.controllers.sections.checks import limit_problems
from peakloop.controllers.sections.identification import Identification
from peakloop.controllers.sections.mpc import Mpc
from peakloop.core import limits
from peakloop.core.arrays import Floats, channels
from peakloop.core.errors import Problem, ScenarioError
from peakloop.core.setting import Setting, Signals, Sizes
from peakloop.core.spec import POSITIVE, Section, about, between, default_if_empty
from peakloop.formula import Constants
from peakloop.formula.parser import is_reserved
from peakloop.plants.checks import plant_problems, size_problems
from peakloop.plants.kinds import Plant
from peakloop.reading.checks import count_problems, shape_problems
from peakloop.reading.coercion import integer
from peakloop.reading.fields import Channels, Integer, Number, Seconds, Text
from peakloop.reading.quantities import seconds
from peakloop.scenario.labels import (
    Label,
    formula_names,
    label_of,
    label_problems,
    merged_labels,
    numbered_keys,
)
from peakloop.scenario.messages import explain

_SETTING = "_known_setting"


class OperatingPoint(Section):
    y: Channels = about(
        "Output",
        "The outputs that the model is linear about.",
        "channels",
        symbol="y₀",
        default=0.0,
    )
    u: Channels = about(
        "Control",
        "The control that goes with them, and the first one applied.",
        "channels",
        symbol="u₀",
        default=0.0,
    )


class Scale(Section):
    y: Annotated[Channels, POSITIVE] | None = about(
        "Output scale",
        "A typical change in each output. If empty, the outputs are taken as they are.",
        "channels",
        symbol="s_y",
        default=None,
    )
    u: Annotated[Channels, POSITIVE] | None = about(
        "Control scale",
        "The change in each input that goes with it. If empty, 1.",
        "channels",
        symbol="s_u",
        default=None,
    )


class Scenario(Section):
    """A plant, a command and a controller. Make one with ``peakloop.load``; it never changes."""

    version: Annotated[Literal[1], BeforeValidator(integer)] = about(
        "Format version", "The version of this file format.", "integer", default=1, advanced=True
    )
    name: Text = about(
        "Name",
        "Shown in lists and plots.",
        "text",
        default="Untitled",
        max_length=limits.NAME_LENGTH,
    )
    description: Text = about(
        "Description",
        "What the scenario is for.",
        "text",
        default="",
        max_length=limits.DESCRIPTION_LENGTH,
    )
    sample_time: Annotated[Seconds, POSITIVE] = about(
        "Sample time", "The time between two controls.", "number", symbol="T_s", unit="s"
    )
    steps: Annotated[Integer, between(1, limits.STEPS)] = about(
        "Run length", "How many samples to simulate. Or give a duration.", "integer", unit="steps"
    )
    duration: Annotated[Seconds, POSITIVE] | None = about(
        "Duration",
        "In place of steps, as in 20 min. Loading turns it into steps.",
        "number",
        unit="s",
        default=None,
        exclude=True,
    )
    seed: Annotated[Integer, between(0, 2**53)] = about(
        "Seed", "The same seed gives the same noise.", "integer", default=0, advanced=True
    )
    constants: dict[Text, Number] = about(
        "Constants",
        "Named numbers for formulas and linear plants.",
        "constants",
        default={},
        max_length=limits.CONSTANTS,
        advanced=True,
    )
    signals: dict[Text, Label] = about(
        "Signal names",
        "A name and a unit for any channel, such as y1, u2 or J. Formulas may use the names.",
        "signals",
        default={},
        max_length=limits.CONSTANTS,
        advanced=True,
    )
    operating_point: OperatingPoint = about(
        "Operating point",
        "Identification and MPC work on the distance from here. If left out, plant.nominal.",
        "section",
        default=OperatingPoint(),
        advanced=True,
    )
    scale: Scale = about(
        "Scale",
        "Identification and MPC count in these units, which frees their settings of any other.",
        "section",
        default=Scale(),
        advanced=True,
    )
    plant: Plant = about("Plant", "What is controlled.", "section", discriminator="type")
    command: Command = about(
        "Command", "What the outputs should follow.", "section", discriminator="type"
    )
    controller: AnyController = about(
        "Controller", "What follows the command.", "section", default=Pcac(), discriminator="type"
    )
    identification: Identification = about(
        "Identification", "How the model is learned.", "section", default=Identification()
    )
    mpc: Mpc = about("MPC", "How the control is chosen.", "section", default=Mpc())

    _may_be_empty = field_validator(
        "name",
        "description",
        "constants",
        "operating_point",
        "scale",
        "identification",
        "mpc",
        mode="before",
    )(default_if_empty)

    _numbered = field_validator("signals", mode="before")(numbered_keys)

    @model_validator(mode="before")
    @classmethod
    def _duration_as_steps(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or data.get("duration") is None:
            return data
        try:
            samples = seconds(data["duration"]) / seconds(data.get("sample_time"))
        except (ValueError, ZeroDivisionError):
            samples = 0
        if samples <= 0:
            # The faulty field will speak for itself.
            return {**data, "steps": 1}
        if samples > limits.STEPS:
            message = f"This takes over {limits.STEPS:,} steps. Shorten it, or sample less often."
            raise ScenarioError.at("duration", message)
        # 2.1/0.3 comes out just above 7.
        steps = math.ceil(samples * (1 - 1e-12))
        if data.get("steps") not in (None, steps):
            raise ScenarioError.at("duration", "Give either duration or steps. Remove the other.")
        return {**data, "steps": steps, "duration": None}

    @field_validator("controller", mode="before")
    @classmethod
    def _default_type(cls, value: Any) -> Any:
        return {"type": "pcac", **value} if isinstance(value, dict) else default_if_empty(value)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        self._complete()
        # Each group rests on the sizes that the one before has checked, so a fault would only echo.
        for group in (self._size_problems, self._part_problems, self._recording_problems):
            if problems := list(group()):
                raise ScenarioError(problems)
        return self

    def _complete(self) -> None:
        """Fills in what one part takes from another. Nothing changes after this."""
        plant = self.plant.knowing(self.constants)
        names: Constants = {**formula_names(self._labels(plant)), **self.constants}
        point = self.operating_point
        given = point.model_dump(include=point.model_fields_set)
        self.__dict__["plant"] = plant.knowing(names)
        self.__dict__["operating_point"] = OperatingPoint.model_construct(
            **{**dict(plant.default_operating_point()), **given}
        )

    def _labels(self, plant: Plant) -> dict[str, Label]:
        return merged_labels(plant.labels(), self.signals)

    def _size_problems(self) -> Iterator[Problem]:
        if problems := list(size_problems(self.plant)):
            yield from problems
            return
        sizes = self.sizes
        for name, section in (("operating_point", self.operating_point), ("scale", self.scale)):
            yield from count_problems(f"{name}.y", section.y, sizes.outputs, "output")
            yield from count_problems(f"{name}.u", section.u, sizes.inputs, "input")
        if tracked := self.mpc.tracked:
            shape = min(len(tracked), sizes.outputs), sizes.outputs
            yield from shape_problems("mpc.tracked", tracked, shape, "commands × outputs")

    def _part_problems(self) -> Iterator[Problem]:
        context = self.context
        for name in self.constants:
            if not name.isidentifier():
                yield Problem("constants", f"Rename {name[:50]!r}: use letters, digits and _ only.")
            elif is_reserved(name):
                message = f"Formulas already use {name}. Pick another name."
                yield Problem(f"constants.{name}", message)
        yield from label_problems(self.signals, self.sizes, self.constants)
        yield from plant_problems(self.plant, self.sample_time)
        yield from self.command.problems(context.setting)
        yield from self.controller.problems(context)
        yield from limit_problems(self.mpc, context.setting)

    def _recording_problems(self) -> Iterator[Problem]:
        count = sum(self.widths.values())
        if self.steps * count > limits.RECORDED_VALUES:
            yield Problem(
                "steps",
                f"A run records at most {limits.RECORDED_VALUES:,} values, and this one has "
                f"{count:,} channels. Use at most {limits.RECORDED_VALUES // count:,} steps, or a "
                "lower identification.order.",
            )

    @property
    def sizes(self) -> Sizes:
        """How many states, inputs, outputs, commands and columns of θ there are."""
        if known := self.__dict__.get(_SETTING):
            return known.sizes
        states, inputs, outputs = self.plant.shape
        tracked = len(self.mpc.tracked) if self.mpc.tracked else outputs
        regressors = self.identification.order * (inputs + outputs) + inputs
        commands = tracked if self.controller.tracks else inputs
        return Sizes(states, inputs, outputs, commands, regressors)

    @property
    def setting(self) -> Setting:
        """Worked out once, since every part asks for it. Its arrays are shared: change none."""
        if _SETTING not in self.__dict__:
            self.__dict__[_SETTING] = self._new_setting()
        return self.__dict__[_SETTING]

    def __copy__(self) -> Self:
        copy = super().__copy__()  # ``model_copy`` goes on to change it
        copy.__dict__.pop(_SETTING, None)
        return copy

    def _new_setting(self) -> Setting:
        sizes, point, given = self.sizes, self.operating_point, self.scale
        scale = Signals(channels(given.y, sizes.outputs, 1), channels(given.u, sizes.inputs, 1))
        tracked = np.array(self.mpc.tracked) if self.mpc.tracked else np.eye(sizes.outputs)
        # Without a scale, the rows keep their lengths, as they had before there was one.
        lengths = np.linalg.norm(tracked * scale.y, axis=1) * (given.y is not None)
        if not self.controller.tracks:
            tracked, lengths = np.zeros((sizes.inputs, sizes.outputs)), scale.u
        return Setting(
            self.sample_time,
            self.plant.constants,
            sizes,
            Signals(channels(point.y, sizes.outputs), channels(point.u, sizes.inputs)),
            scale,
            tracked,
            np.where(lengths > 0, lengths, 1.0),
        )

    @property
    def context(self) -> Context:
        return Context(self.setting, self.identification, self.mpc, self.command.previews)

    @property
    def control_limits(self) -> tuple[Floats, Floats, Floats, Floats]:
        """u_min, u_max, du_min and du_max, with ±inf where there is none."""
        return self.mpc.control_limits(self.sizes.inputs)

    @property
    def output_limits(self) -> tuple[Floats, Floats]:
        """The matrix and the offset of ``matrix @ y + offset <= 0``; no rows if there is none."""
        return self.mpc.output_limits(self.sizes.outputs)

    @property
    def widths(self) -> dict[str, int]:
        """How many channels a run records of each signal."""
        context, sizes = self.context, self.sizes
        return {
            "r": sizes.tracked,
            "y": sizes.outputs,
            "u": sizes.inputs,
            "e": sizes.tracked * self.controller.tracks,
            "x": sizes.states * self.plant.records_state,
            **self.command.signals(context.setting),
            **self.command.references(context.setting),
            **self.controller.signals(context),
        }

    def label(self, channel: str) -> Label:
        """The ``name`` and the ``unit`` of a channel such as y1, u2 or J. Either may be empty.

        r, e, estimate, optimum and amplitude take those of the output that they are for, z those
        of its output, and shortfall those of J.
        """
        tracks = self.controller.tracks
        followed = ("y", self.setting.tracked) if tracks else ("u", np.eye(self.sizes.inputs))
        return label_of(channel, self._labels(self.plant), followed)

    def to_dict(self) -> dict[str, Any]:
        """Every field with its default filled in, as strict JSON."""
        data = self.model_dump()
        changes = data["plant"]["changes"]
        changes[:] = [{k: v for k, v in change.items() if v is not None} for change in changes]
        return data


def parse_scenario(data: Mapping[str, Any]) -> Scenario:
    try:
        return Scenario.model_validate(dict(data) if isinstance(data, Mapping) else data)
    except ValidationError as error:
        raise ScenarioError(explain(error, Scenario)) from None
