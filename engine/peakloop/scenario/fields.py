"""The kinds of value in a scenario, and how a field describes itself to forms and docs."""

import math
from collections.abc import Callable
from typing import Annotated, Any, NoReturn

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator
from pydantic_core import PydanticUseDefault

from peakloop.scenario import coercion
from peakloop.scenario.coercion import Rows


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
    vector, matrix, weight, formula, formulas, constants, table, changes or section.
    """
    extra: dict[str, Any] = {"kind": kind, "symbol": symbol, "unit": unit, "advanced": advanced}
    return Field(title=title, description=description, json_schema_extra=extra, **options)


def _read(function: Callable[[Any], Any], accepts: Any) -> PlainValidator:
    return PlainValidator(function, json_schema_input_type=accepts | str)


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

_Channels = float | list[float]
_Limit = float | list[float | None] | None
_Signal = float | str | list[float | str]

Text = Annotated[str, BeforeValidator(coercion.text)]
Number = Annotated[float, _read(coercion.number, float)]
Integer = Annotated[int, _read(coercion.integer, int)]
Channels = Annotated[_Channels, _read(coercion.per_channel(coercion.number), _Channels)]
Vector = Annotated[list[float], _read(coercion.vector, _Channels)]
Matrix = Annotated[Rows, _read(coercion.matrix, _Channels | Rows)]
Columns = Annotated[Rows, _read(coercion.columns, _Channels | Rows)]
NumberOrMatrix = Annotated[float | Rows, _read(coercion.number_or_matrix, _Channels | Rows)]
Weight = Annotated[_Channels | Rows, _read(coercion.array, _Channels | Rows)]
LowerLimit = Annotated[_Limit, _read(coercion.per_channel(coercion.limit(-math.inf)), _Limit)]
UpperLimit = Annotated[_Limit, _read(coercion.per_channel(coercion.limit(math.inf)), _Limit)]
Formula = Annotated[str, _read(coercion.formula, float)]
Formulas = Annotated[list[str], _read(coercion.formula_list, _Signal)]
NumberOrFormula = Annotated[float | str, _read(coercion.number_or_formula, float)]
TimeSignal = Annotated[_Signal, _read(coercion.formulas(coercion.number_or_formula), _Signal)]
