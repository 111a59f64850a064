"""The responses to a command's steps in words, the same on the page and in a report."""

from collections.abc import Sequence

from peakloop.analysis.metrics.presenting import amount
from peakloop.analysis.records import StepResponse
from peakloop.core.formatting import format_number
from peakloop.scenario import Scenario

_HEADINGS = ["At", "Output", "Step", "Overshoot", "Rise time", "Settling time", "Steady error"]


def step_table(scenario: Scenario, steps: Sequence[StepResponse]) -> list[list[str]]:
    """The headings, then a line for each step."""
    lines = [_HEADINGS]
    for step in steps:
        label = scenario.label(f"r{step.channel}")
        ends = " → ".join(format_number(end, 6) for end in (step.start, step.end))
        times = step.rise_time, step.settling_time
        lines.append(
            [
                f"{format_number(step.time, 7)} s",
                label.name or f"r{step.channel}",
                f"{ends} {label.unit}".rstrip(),
                f"{format_number(step.overshoot, 3)} %",
                *("not reached" if time is None else amount(time, "s") for time in times),
                amount(step.steady_error, label.unit),
            ]
        )
    return lines
