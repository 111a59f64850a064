"""The fields that plants share. The controller never sees any of them."""

from typing import Annotated, Literal

from pydantic import field_validator

from peakloop.core import limits
from peakloop.core.spec import NOT_NEGATIVE, POSITIVE, Section, about, between, default_if_empty
from peakloop.reading.fields import (
    Channels,
    Formulas,
    Integer,
    Number,
    Polynomial,
    SymbolicColumns,
    SymbolicDurations,
    SymbolicMatrix,
    SymbolicNumberOrMatrix,
    TimeSignal,
    Transfer,
)
from peakloop.reading.recorded import Table

Delay = Annotated[Integer, between(0, limits.INPUT_DELAY)]
Deviation = Annotated[Channels, NOT_NEGATIVE]


class Change(Section):
    """New values for some of the plant's fields, from one step on. The state carries over."""

    step: Annotated[Integer, between(0, limits.STEPS)] = about(
        "Step", "The first step with the new values.", "integer", symbol="k"
    )
    A: SymbolicMatrix | None = None
    B: SymbolicColumns | None = None
    C: SymbolicMatrix | None = None
    D: SymbolicNumberOrMatrix | None = None
    G: Transfer | None = None
    num: Polynomial | None = None
    den: Polynomial | None = None
    dynamics: Formulas | None = None
    outputs: Formulas | None = None
    disturbance: TimeSignal | None = None
    delay: SymbolicDurations | None = None
    input_delay: Delay | None = None
    noise_std: Deviation | None = None
    input_noise_std: Deviation | None = None

    def new_values(self) -> dict[str, object]:
        return {name: value for name, value in self if name != "step" and value is not None}


class Nominal(Section):
    y: Channels = about("Output at rest", "For each output.", "channels", default=0.0)
    u: Channels = about("Input at rest", "The inputs that hold it there.", "channels", default=0.0)


class Mismatch(Section):
    gain: Number = about(
        "Gain factor", "Multiplies the inputs' distance from rest.", "number", default=1.0
    )
    slowness: Annotated[Number, POSITIVE] = about(
        "Slowness", "Multiplies every time constant.", "number", default=1.0
    )
    delay: Annotated[Number, NOT_NEGATIVE] = about(
        "Delay factor", "Multiplies all dead time, and the input delay.", "number", default=1.0
    )


class PlantFields(Section):
    type: str
    domain: Literal["continuous", "discrete"] = about(
        "Time domain",
        "Continuous plants are sampled with a zero-order hold.",
        "choice",
        default="continuous",
    )
    x0: Channels = about(
        "Initial state",
        "One value for each state, or one for all.",
        "channels",
        symbol="x₀",
        default=0.0,
        advanced=True,
    )
    delay: SymbolicDurations = about(
        "Dead time",
        "For each input, disturbances included. It need not be whole samples.",
        "channels",
        symbol="L",
        unit="s",
        default=0.0,
        advanced=True,
    )
    input_delay: Delay = about(
        "Input delay",
        "How late the control arrives. Raise the model order by as much.",
        "integer",
        unit="steps",
        default=0,
        advanced=True,
    )
    disturbance: TimeSignal = about(
        "Disturbance",
        "Added to each input: a number or a formula in t.",
        "formulas",
        symbol="w",
        default=0.0,
        advanced=True,
    )
    disturbance_table: Table | None = about(
        "Recorded disturbance",
        "Added to the inputs as well, one column for each.",
        "table",
        default=None,
        advanced=True,
    )
    noise_std: Deviation = about(
        "Sensor noise",
        "Standard deviation of white Gaussian noise on each output.",
        "channels",
        symbol="σ_y",
        default=0.0,
        advanced=True,
    )
    input_noise_std: Deviation = about(
        "Input noise",
        "Standard deviation of white Gaussian noise on each input.",
        "channels",
        symbol="σ_u",
        default=0.0,
        advanced=True,
    )
    changes: list[Change] = about(
        "Changes",
        "Each has a step and the fields that change then. The state carries over.",
        "changes",
        default=[],
        max_length=limits.CHANGES,
        advanced=True,
    )
    mismatch: Mismatch = about(
        "Mismatch",
        "Makes the simulated plant differ from the one written, as a real one will.",
        "section",
        default=Mismatch(),
        advanced=True,
    )

    _may_be_empty = field_validator("changes", "mismatch", mode="before")(default_if_empty)
