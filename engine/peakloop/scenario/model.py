"""The scenario as a whole."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, ValidationError, field_validator, model_validator

from peakloop.core import limits
from peakloop.core.arrays import channels
from peakloop.core.errors import ScenarioError
from peakloop.core.setting import Setting, Signals, Sizes
from peakloop.core.spec import POSITIVE, Section, about, between, default_if_empty
from peakloop.plants.kinds import Plant
from peakloop.reading.coercion import integer
from peakloop.reading.fields import Channels, Integer, Number, Text
from peakloop.scenario.checks import find_problems
from peakloop.scenario.command import Command
from peakloop.scenario.identification import Identification
from peakloop.scenario.messages import explain
from peakloop.scenario.mpc import Mpc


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
    sample_time: Annotated[Number, POSITIVE] = about(
        "Sample time", "The time between two controls.", "number", symbol="T_s", unit="s"
    )
    steps: Annotated[Integer, between(1, limits.STEPS)] = about(
        "Run length", "How many samples to simulate.", "integer", unit="steps"
    )
    seed: Annotated[Integer, between(0, 2**53)] = about(
        "Seed", "The same seed gives the same noise.", "integer", default=0, advanced=True
    )
    constants: dict[Text, Number] = about(
        "Constants",
        "Named numbers for formulas.",
        "constants",
        default={},
        max_length=limits.CONSTANTS,
        advanced=True,
    )
    operating_point: OperatingPoint = about(
        "Operating point",
        "Identification and MPC work on the distance from here.",
        "section",
        default=OperatingPoint(),
        advanced=True,
    )
    plant: Plant = about("Plant", "What is controlled.", "section", discriminator="type")
    command: Command = about(
        "Command", "What the outputs should follow.", "section", discriminator="type"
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
        "identification",
        "mpc",
        mode="before",
    )(default_if_empty)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if problems := find_problems(self):
            raise ScenarioError(problems)
        return self

    @property
    def sizes(self) -> Sizes:
        """How many states, inputs, outputs, tracked outputs and columns of θ there are."""
        states, inputs, outputs = self.plant.shape
        tracked = len(self.mpc.tracked) if self.mpc.tracked else outputs
        regressors = self.identification.order * (inputs + outputs) + inputs
        return Sizes(states, inputs, outputs, tracked, regressors)

    @property
    def setting(self) -> Setting:
        sizes, point = self.sizes, self.operating_point
        return Setting(
            self.sample_time,
            self.constants,
            sizes,
            Signals(channels(point.y, sizes.outputs), channels(point.u, sizes.inputs)),
            Signals(np.ones(sizes.outputs), np.ones(sizes.inputs)),
            np.array(self.mpc.tracked) if self.mpc.tracked else np.eye(sizes.outputs),
            np.ones(sizes.tracked),
        )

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
