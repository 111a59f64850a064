"""A recorded signal, stored in the scenario."""

from typing import Literal

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.core.spec import Section, about
from peakloop.reading.fields import Columns, Vector


class Table(Section):
    """Before the first time and after the last, the nearest row holds."""

    t: Vector = about("Times", "One time for each row, increasing.", "vector", symbol="t", unit="s")
    values: Columns = about("Values", "A row for each time, a column for each channel.", "matrix")
    interpolation: Literal["linear", "hold"] = about(
        "Interpolation", "Join the rows with lines, or hold each one.", "choice", default="linear"
    )


class RecordedSignal:
    def __init__(self, table: Table | None) -> None:
        self._times = np.array(table.t if table else [])
        self._values = np.array(table.values if table else [])
        self._holds = table is not None and table.interpolation == "hold"

    def at(self, times: Floats) -> Floats:
        if self._holds:
            # k·Ts may round to just below a row's time.
            rows = np.searchsorted(self._times, times * (1 + 1e-12), side="right") - 1
            return self._values[np.maximum(rows, 0)]
        return np.column_stack([np.interp(times, self._times, column) for column in self._values.T])
