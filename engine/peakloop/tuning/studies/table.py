"""A study's members as CSV."""

import csv
import io
from collections.abc import Iterable, Iterator

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.tuning.studies.member import Member
from peakloop.tuning.studies.plan import Plan

_WORDS = ("message", "grade", "summary")


def write_csv(plan: Plan, members: Iterable[Member]) -> Iterator[str]:
    """One header line, then a line for each member. Numbers read back to the bit."""
    paths = plan.parameters
    yield _line(["member", *paths, "status", "passed", "recheck", *METRICS, *_WORDS])
    for member in members:
        yield _line(
            [
                member.index,
                *(member.parameters.get(path) for path in paths),
                member.status,
                int(member.passed),
                int(member.recheck),
                *(member.metrics.get(name) for name in METRICS),
                *(getattr(member, name) for name in _WORDS),
            ]
        )


def _line(cells: list[str | float | None]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer).writerow(_inert(cell) if isinstance(cell, str) else cell for cell in cells)
    return buffer.getvalue()


def _inert(text: str) -> str:
    """Text on one line, which no spreadsheet takes for a formula."""
    text = " ".join(text.split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
