"""What the commands draw in a terminal."""

import dataclasses
import io
import sys
from collections.abc import Iterable, Mapping, Sequence

from rich.console import Console
from rich.padding import Padding
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

from peakloop.analysis.advice import Advice
from peakloop.analysis.metrics.catalog import METRICS
from peakloop.analysis.metrics.presenting import amount
from peakloop.analysis.records import Grade, StepResponse
from peakloop.core.formatting import format_number
from peakloop_app.commands.assignments import write_assignments

_STEP_HEADINGS = (
    "Channel",
    "At (s)",
    "From",
    "To",
    "Overshoot (%)",
    "Rise (s)",
    "Settling (s)",
    "Error",
)
_STEPS_SHOWN = 12


def open_console() -> Console:
    """Standard output, on which a user's text is never read as markup."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe on Windows cannot take λ or θ.
        sys.stdout.reconfigure(errors="replace")
    return Console(markup=False, emoji=False, highlight=False)


def printable(text: str) -> str:
    """Without the control characters that would drive the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def progress_bar() -> Progress:
    """On standard error, and only if that is a terminal. It leaves nothing behind."""
    console = Console(stderr=True)
    return Progress(console=console, transient=True, disable=not console.is_terminal)


def print_pairs(console: Console, pairs: Iterable[tuple[str, str]]) -> None:
    table = Table.grid(padding=(0, 3))
    for pair in pairs:
        table.add_row(*pair)
    console.print(Padding.indent(table, 2))


def print_metrics(
    console: Console, metrics: Mapping[str, float | None], units: Mapping[str, str]
) -> None:
    known = (name for name in METRICS if metrics.get(name) is not None)
    print_pairs(
        console, ((METRICS[n].label, printable(amount(metrics[n], units[n]))) for n in known)
    )


def print_advice(console: Console, advice: Advice) -> None:
    console.print(Text.assemble("\n", ("Advice", "bold yellow"), " on ", (advice.field, "bold")))
    console.print(Padding.indent(printable(f"{advice.message} {advice.remedy}"), 2))
    if advice.fix:
        console.print(f"  Try: {write_assignments(advice.fix)}", style="cyan", soft_wrap=True)
    if advice.redesign:
        line = "  To have it tuned: peakloop design FILE --again"
        console.print(line, style="cyan", soft_wrap=True)


def print_grade(console: Console, grade: Grade, summary: str) -> None:
    style = {"good": "bold green", "fair": "bold yellow", "poor": "bold red"}[grade]
    console.print(Text.assemble("Grade: ", (grade, style), ". ", printable(summary)))


def print_steps(console: Console, steps: Sequence[StepResponse]) -> None:
    """One step is all in the metrics, so this is for several."""
    if len(steps) < 2:
        return
    table = Table(*_STEP_HEADINGS, box=None, pad_edge=False)
    for step in steps[:_STEPS_SHOWN]:
        table.add_row(*map(format_number, dataclasses.astuple(step)))
    console.print()
    console.print(Padding.indent(table, 2))
    if len(steps) > _STEPS_SHOWN:
        console.print(f"  These are the first {_STEPS_SHOWN} steps. --json lists more.")
