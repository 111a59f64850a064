"""The rows that benchmarks report."""

from typing import NamedTuple

HEADER = "| Work | Ours | Comparison | Target | Met |\n|---|---|---|---|---|"


class Row(NamedTuple):
    work: str
    ours: str
    comparison: str
    target: str
    met: bool | None  # None where there is only a figure to report

    def __str__(self):
        verdict = "" if self.met is None else "yes" if self.met else "**no**"
        return f"| {' | '.join([*self[:-1], verdict])} |"
