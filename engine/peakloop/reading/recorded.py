"""A recorded signal, stored in the scenario."""

from typing import Literal

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.core.spec import Section, about
from peakloop.reading.fields import Columns, Vector


class Table(Section):
    """Before the first time and after the last, the nearest row holds.

    A time that stands twice is a jump: the second of its rows applies from then on.
    """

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
        # k·Ts may round to just below a row's time.
        reached = np.searchsorted(self._times, times + 1e-12 * np.abs(times), side="right")
        before = np.maximum(reached - 1, 0)
        if self._holds:
            return self._values[before]
        after = np.minimum(reached, len(self._times) - 1)
        span = self._times[after] - self._times[before]
        share = np.maximum(times - self._times[before], 0) / np.where(span > 0, span, np.inf)
        return self._values[before] + share[:, None] * (self._values[after] - self._values[before])
