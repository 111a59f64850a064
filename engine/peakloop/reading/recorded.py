"""A recorded signal, stored in the scenario."""

from typing import Literal

from peakloop.core.spec import Section, about
from peakloop.reading.fields import Columns, Vector


class Table(Section):
    """Before the first time and after the last, the nearest row holds."""

    t: Vector = about("Times", "One time for each row, increasing.", "vector", symbol="t", unit="s")
    values: Columns = about("Values", "A row for each time, a column for each channel.", "matrix")
    interpolation: Literal["linear", "hold"] = about(
        "Interpolation", "Join the rows with lines, or hold each one.", "choice", default="linear"
    )
