"""The kinds of value in a scenario, each read as people type it."""

import math
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainSerializer, PlainValidator

from peakloop.reading import coercion, quantities, symbolic
from peakloop.reading.coercion import Rows
from peakloop.reading.polynomials import as_typed
from peakloop.reading.symbolic import Cells


def _read(function: Callable[[Any], Any], accepts: Any) -> PlainValidator:
    return PlainValidator(function, json_schema_input_type=accepts | str)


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
Seconds = Annotated[float, _read(quantities.seconds, float)]
Durations = Annotated[_Channels, _read(quantities.per_channel(quantities.seconds), _Channels)]
Frequencies = Annotated[_Channels, _read(quantities.per_channel(quantities.frequency), _Channels)]
# Each entry of these may be a formula of constants.
SymbolicMatrix = Annotated[Cells, _read(symbolic.matrix, _Signal | Cells)]
SymbolicColumns = Annotated[Cells, _read(symbolic.columns, _Signal | Cells)]
SymbolicNumberOrMatrix = Annotated[float | Cells, _read(symbolic.number_or_matrix, _Signal | Cells)]
SymbolicDurations = Annotated[_Signal, _read(symbolic.durations, _Signal)]
Polynomial = Annotated[
    str | list[float | str],
    _read(symbolic.polynomial, _Signal),
    PlainSerializer(as_typed, str | list[float | str]),
]
Transfer = Annotated[str | list[list[str]], _read(symbolic.transfer, _Signal | Cells)]
