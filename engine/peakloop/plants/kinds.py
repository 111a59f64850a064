"""The plant: what is controlled. The controller never sees these fields."""

from itertools import product
from typing import Annotated, Any, Literal

from pydantic import ValidationInfo, field_validator

from peakloop.core import limits
from peakloop.core.errors import ScenarioError
from peakloop.core.spec import NOT_NEGATIVE, Section, about, between, default_if_empty
from peakloop.reading.fields import (
    Channels,
    Columns,
    Formulas,
    Integer,
    Matrix,
    NumberOrMatrix,
    TimeSignal,
    Vector,
)
from peakloop.reading.polynomials import is_polynomial, parse_polynomial
from peakloop.reading.recorded import Table

Delay = Annotated[Integer, between(0, limits.INPUT_DELAY)]
Deviation = Annotated[Channels, NOT_NEGATIVE]


class Change(Section):
    """New values for some of the plant's fields, from one step on. The state carries over."""

    step: Annotated[Integer, between(0, limits.STEPS)] = about(
        "Step", "The first step with the new values.", "integer", symbol="k"
    )
    A: Matrix | None = None
    B: Columns | None = None
    C: Matrix | None = None
    D: NumberOrMatrix | None = None
    num: Vector | None = None
    den: Vector | None = None
    dynamics: Formulas | None = None
    outputs: Formulas | None = None
    disturbance: TimeSignal | None = None
    input_delay: Delay | None = None
    noise_std: Deviation | None = None
    input_noise_std: Deviation | None = None

    def new_values(self) -> dict[str, object]:
        return {name: value for name, value in self if name != "step" and value is not None}


class _Plant(Section):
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

    _may_be_empty = field_validator("changes", mode="before")(default_if_empty)


class StateSpace(_Plant):
    """dx/dt (or the next x) = A x + B u, and y = C x + D u."""

    type: Literal["state_space"]
    A: Matrix = about("State matrix", "States × states, as in [0 1; -1 0].", "matrix", symbol="A")
    B: Columns = about("Input matrix", "States × inputs, as in [0; 1].", "matrix", symbol="B")
    C: Matrix = about("Output matrix", "Outputs × states, as in [1 0].", "matrix", symbol="C")
    D: NumberOrMatrix = about(
        "Feedthrough matrix", "Outputs × inputs, or 0.", "matrix", symbol="D", default=0.0
    )

    @property
    def shape(self) -> tuple[int, int, int]:
        """States, inputs and outputs."""
        return len(self.A), len(self.B[0]), len(self.C)


class TransferFunction(_Plant):
    """One input and one output. The state is that of the controller canonical form."""

    type: Literal["transfer_function"]
    num: Vector = about(
        "Numerator",
        "As on paper, s + 2, or coefficients, highest power first: [1 2].",
        "vector",
        symbol="N",
    )
    den: Vector = about(
        "Denominator",
        "As on paper, s^2 + 1, or coefficients, highest power first: [1 0 1].",
        "vector",
        symbol="D",
    )

    @field_validator("num", "den", mode="before")
    @classmethod
    def _as_on_paper(cls, value: Any, info: ValidationInfo) -> Any:
        domain = info.data.get("domain", "continuous")
        return parse_polynomial(value, domain) if is_polynomial(value) else value

    @field_validator("changes", mode="before")
    @classmethod
    def _changes_as_on_paper(cls, changes: Any, info: ValidationInfo) -> Any:
        if not isinstance(changes, list | tuple) or len(changes) > limits.CHANGES:
            return changes
        changes = [dict(change) if isinstance(change, dict) else change for change in changes]
        for (index, change), name in product(enumerate(changes), ("num", "den")):
            if isinstance(change, dict) and name in change:
                try:
                    change[name] = cls._as_on_paper(change[name], info)
                except ValueError as error:
                    raise ScenarioError.at(f"plant.changes[{index}].{name}", str(error)) from None
        return changes

    @property
    def shape(self) -> tuple[int, int, int]:
        return max(degree(self.den), 0), 1, 1


class Nonlinear(_Plant):
    """dx/dt (or the next x) = f(x, u, t), and y = h(x, u, t)."""

    type: Literal["nonlinear"]
    inputs: Annotated[Integer, between(1, limits.INPUTS)] = about(
        "Inputs", "How many inputs the formulas use.", "integer", symbol="m", default=1
    )
    dynamics: Formulas = about(
        "Dynamics",
        "For each state, its rate (or next value) in x1…, u1… and t.",
        "formulas",
        symbol="f",
    )
    outputs: Formulas = about(
        "Outputs", "A formula in x1…, u1… and t for each output.", "formulas", symbol="h"
    )

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.dynamics), self.inputs, len(self.outputs)


Plant = StateSpace | TransferFunction | Nonlinear


def degree(coefficients: list[float]) -> int:
    """A polynomial's degree without its leading zeros; −1 for the zero polynomial."""
    leading = next((i for i, value in enumerate(coefficients) if value), len(coefficients))
    return len(coefficients) - leading - 1


def phases(plant: Plant) -> list[tuple[int, Plant]]:
    """The plant as written at step 0, then as it stands after each change, in order of step."""
    result = [(0, plant)]
    for change in sorted(plant.changes, key=lambda change: change.step):
        result.append((change.step, result[-1][1].model_copy(update=change.new_values())))
    return result


def plant_at(plant: Plant, step: int) -> Plant:
    """The plant as it stands at a step."""
    return [phase for start, phase in phases(plant) if start <= max(step, 0)][-1]
