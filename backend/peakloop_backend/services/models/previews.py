"""What a scenario looks like before it runs. A value that is not finite is null."""

from typing import Literal

from pydantic import BaseModel, Field

Values = list[float | None]


class Root(BaseModel):
    re: float
    im: float


class PlantPreview(BaseModel):
    domain: Literal["continuous", "discrete"] = Field(description="Roots are in s, or in z.")
    linearized: bool = Field(description="Whether this is a nonlinear plant, about x0 and u0.")
    stability: Literal["stable", "marginal", "unstable"]
    poles: list[Root]
    zeros: list[Root]
    t: list[float]
    step: list[list[Values]] = Field(description="The step response: output, input, then time.")


class CostCurve(BaseModel):
    """The cost at t = 0 along one command, with the plant at rest."""

    r: list[float]
    cost: Values
    initial: float
    optimum: float | None = Field(description="The scenario's known optimum.")
    best: float | None = Field(description="Where the curve is best, unless that is at an end.")


class CommandCurve(BaseModel):
    t: list[float]
    r: Values


class Preview(BaseModel):
    plant: PlantPreview | None = Field(description="Null if the plant's matrices are not finite.")
    cost: list[CostCurve] = Field(description="For each channel of an ECG command.")
    command: list[CommandCurve] = Field(description="For each channel of a signal command.")
