"""The base of specifications, and how a field describes itself to forms and docs."""

from collections.abc import Callable
from typing import Any, NoReturn

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from pydantic_core import PydanticUseDefault


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError(
            'A scenario never changes. Make a new one, as in peakloop.load(scenario, {"steps": 9}).'
        )


def default_if_empty(value: Any) -> Any:
    """For labels and sections. In YAML, a heading with nothing under it is null."""
    if value is None:
        raise PydanticUseDefault
    return value


def about(
    title: str,
    description: str,
    kind: str,
    *,
    symbol: str = "",
    unit: str = "",
    advanced: bool = False,
    **options: Any,
) -> Any:
    """A field with its help.

    ``kind`` picks the form control: text, number, integer, boolean, choice, channels, limit,
    vector, matrix, weight, transfer, formula, formulas, constants, signals, table, changes or
    section.
    """
    extra: dict[str, Any] = {"kind": kind, "symbol": symbol, "unit": unit, "advanced": advanced}
    return Field(title=title, description=description, json_schema_extra=extra, **options)


def _each(holds: Callable[[float], bool], wanted: str) -> AfterValidator:
    def check(value: Any) -> Any:
        for entry in value if isinstance(value, list) else [value]:
            if not holds(entry):
                raise ValueError(f"Use a value {wanted}, not {entry:g}.")
        return value

    return AfterValidator(check)


def between(low: int, high: int) -> AfterValidator:
    def check(value: int) -> int:
        if not low <= value <= high:
            raise ValueError(f"Use a whole number from {low:,} to {high:,}.")
        return value

    return AfterValidator(check)


def _positive(value: Any) -> Any:
    least = min(value) if isinstance(value, list) else value
    if least < 1e-100:
        wanted = "of 1e-100 or more" if least > 0 else "above 0"
        raise ValueError(f"Use a value {wanted}, not {least:g}.")
    return value


POSITIVE = AfterValidator(_positive)
NOT_NEGATIVE = _each(lambda value: value >= 0, "of 0 or more")
UNSIGNED_GAIN = _each(lambda value: value >= 0, "of 0 or more (the goal sets the direction)")
FRACTION = _each(lambda value: 0 <= value <= 1, "from 0 to 1")
FACTOR = _each(lambda value: 0 < value <= 1, "above 0 and at most 1")
PROBABILITY = _each(lambda value: 0 < value < 1, "between 0 and 1")
