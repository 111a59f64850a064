"""The values that a study may give to one field."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, model_validator

from peakloop.reading.matrices import parse_matrix
from peakloop.reading.numbers import parse_number

MAX_MEMBERS = 20_000
_LARGEST = 1e300
"""Keeps the width of an interval finite."""


class Part(BaseModel):
    """A part of a study's definition. A misspelt key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def _number(value: Any) -> float:
    if isinstance(value, str):
        value = parse_number(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("Enter a number, such as 0.5 or 1e-6.")
    if not abs(value) <= _LARGEST:
        raise ValueError("Enter a finite number. For no limit, a large one will do.")
    return float(value)


def whole(low: int, high: int) -> BeforeValidator:
    def read(value: Any) -> int:
        number = _number(value)
        if not (number.is_integer() and low <= number <= high):
            raise ValueError(f"Enter a whole number from {low:,} to {high:,}.")
        return int(number)

    return BeforeValidator(read, json_schema_input_type=Annotated[int, Field(ge=low, le=high)])


def _positive(value: Any) -> float:
    if (number := _number(value)) <= 0:
        raise ValueError("Enter a number above 0.")
    return number


def _entries(value: Any) -> Any:
    if isinstance(value, str):
        value = [entry for row in parse_matrix(value) for entry in row]
    values = [value] if isinstance(value, int | float) else value
    if not isinstance(values, list | tuple) or not 1 <= len(values) <= MAX_MEMBERS:
        raise ValueError(f"List at least one number, and at most {MAX_MEMBERS:,}.")
    return values


Number = Annotated[float, BeforeValidator(_number)]
Values = Annotated[list[Number], Field(min_length=1), BeforeValidator(_entries)]
_VALUES: TypeAdapter[list[float]] = TypeAdapter(Values)


class Interval(Part):
    """Everything from `low` to `high`, evenly on a linear or a logarithmic scale."""

    low: Number
    high: Number
    scale: Literal["linear", "log"] = "linear"

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low >= self.high:
            raise ValueError("Make low smaller than high.")
        if self.scale == "log" and self.low <= 0:
            raise ValueError("A log scale needs a positive low. Raise it, or use a linear scale.")
        return self

    def quantile(self, share: np.ndarray) -> np.ndarray:
        """The values that lie `share` of the way through the interval."""
        if self.scale == "log":
            low, high = math.log(self.low), math.log(self.high)
            values = np.exp(low + share * (high - low))
        else:
            values = self.low + share * (self.high - self.low)
        return np.clip(values, self.low, self.high)


class Range(Interval):
    """`count` values from `low` to `high`, both included."""

    count: Annotated[int, whole(2, MAX_MEMBERS)]

    def values(self) -> list[float]:
        inner = self.quantile(np.linspace(0, 1, self.count)[1:-1])
        # Users expect 0.3 and 0, not 0.30000000000000004 and 1e-17.
        noise = 1e-13 * (self.high - self.low) if self.scale == "linear" else 0.0
        tidy = [float(f"{value:.14g}") if abs(value) > noise else 0.0 for value in inner]
        return [self.low, *tidy, self.high]


class Normal(Part):
    """A normal distribution, cut off at `low` and `high` where they are given."""

    mean: Number
    std: Annotated[float, Field(gt=0), BeforeValidator(_positive)]
    low: Number | None = None
    high: Number | None = None

    @model_validator(mode="after")
    def _around_mean(self) -> Self:
        if self.low is not None and self.low > self.mean:
            raise ValueError("Make low no larger than the mean.")
        if self.high is not None and self.high < self.mean:
            raise ValueError("Make high no smaller than the mean.")
        if self.low is not None and self.low == self.high:
            raise ValueError("Make low smaller than high.")
        return self

    def quantile(self, share: np.ndarray) -> np.ndarray:
        from scipy.special import ndtr, ndtri

        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        below, above = ndtr([(low - self.mean) / self.std, (high - self.mean) / self.std])
        # A sampler may return exactly 0, whose quantile is infinite.
        inside = np.clip(below + share * (above - below), 1e-15, 1 - 1e-15)
        return np.clip(self.mean + self.std * ndtri(inside), low, high)


# These pick the alternative first, so that an error speaks of the one that the user meant.
def _axis(value: Any) -> Any:
    if isinstance(value, dict | Range):
        return Range.model_validate(value)
    return _VALUES.validate_python(value)


def _distribution(value: Any) -> Any:
    if isinstance(value, dict):
        return (Normal if {"mean", "std"} & value.keys() else Interval).model_validate(value)
    return value if isinstance(value, Part) else _VALUES.validate_python(value)


Axis = Annotated[Values | Range, BeforeValidator(_axis)]
Distribution = Annotated[Values | Interval | Normal, BeforeValidator(_distribution)]
