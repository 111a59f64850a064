"""The rows that benchmarks report."""

from typing import NamedTuple

HEADER = "| Work | Ours | Comparison |\n|---|---|---|"


class Row(NamedTuple):
    work: str
    ours: str
    comparison: str

    def __str__(self):
        return f"| {' | '.join(self)} |"
