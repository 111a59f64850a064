"""``peakloop run`` and ``peakloop presets``."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from peakloop_app.commands.assignments import Assignments, read_assignments
from peakloop_app.refusal import refuse

if TYPE_CHECKING:
    from peakloop.analysis.simulation import Simulation
    from peakloop.scenario import Scenario

DIVERGED = 3


def run(
    source: Annotated[
        str,
        typer.Argument(metavar="FILE|PRESET", help="A YAML or JSON scenario, or a preset's name."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(dir_okay=False, help="Save every signal to this .csv, .mat or .npz file."),
    ] = None,
    assignments: Assignments = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Simulate a scenario, and print its grade, metrics and advice. Exits with 3 if it diverges."""
    from peakloop import load
    from peakloop.export import format_of

    try:
        scenario = load(source, read_assignments(assignments))
        if out:
            format_of(out)
    except ValueError as error:
        refuse(str(error))

    from peakloop_app.running import run_to_end

    simulation, seconds = run_to_end(scenario, out)
    if as_json:
        _print_json(simulation)
    else:
        _print_summary(scenario, simulation, seconds, out)
    if simulation.status == "diverged":
        raise typer.Exit(DIVERGED)


def presets(
    name: Annotated[
        str | None, typer.Argument(help="Print this preset's file, as a start for your own.")
    ] = None,
) -> None:
    """List the scenarios that ship with Peakloop."""
    from peakloop.core.errors import ScenarioError
    from peakloop.scenario.presets import GROUPS, load_preset, preset_text
    from peakloop_app.terminal import open_console, print_pairs

    if name is not None:
        try:
            typer.echo(preset_text(name).encode(), nl=False)
        except ScenarioError as error:
            refuse(error.problems[0].message)
        return
    console = open_console()
    width = max(len(name) for group in GROUPS.values() for name in group)
    for heading, group in GROUPS.items():
        console.print(heading, style="bold")
        print_pairs(console, ((name.ljust(width), load_preset(name).name) for name in group))


def _print_json(simulation: Simulation) -> None:
    summary = {
        "status": simulation.status,
        "message": simulation.message,
        "steps_done": simulation.steps_done,
        "grade": simulation.grade(),
        "summary": simulation.summary(),
        "metrics": simulation.metrics(),
        "step_responses": [step.to_dict() for step in simulation.step_responses()],
        "best_command": simulation.best_command(),
        "warnings": [advice.to_dict() for advice in simulation.advice()],
    }
    typer.echo(json.dumps(summary, indent=2, allow_nan=False))


def _print_summary(
    scenario: Scenario, simulation: Simulation, seconds: float, out: Path | None
) -> None:
    from rich.text import Text

    from peakloop.analysis.metrics.presenting import metric_units
    from peakloop.core.formatting import format_duration
    from peakloop_app import terminal

    console = terminal.open_console()
    outcome = simulation.status, "" if simulation.status == "succeeded" else "bold red"
    work = f", {simulation.steps_done:,} steps in {format_duration(seconds)}"
    console.print(Text.assemble((terminal.printable(scenario.name), "bold"), ": ", outcome, work))
    if simulation.message:
        console.print(simulation.message)
    terminal.print_grade(console, simulation.grade(), simulation.summary())
    console.print()
    terminal.print_metrics(console, simulation.metrics(), metric_units(scenario))
    terminal.print_steps(console, simulation.step_responses())
    for advice in simulation.advice():
        terminal.print_advice(console, advice)
    if out:
        console.print(f"\nSaved {len(simulation.layout.names)} channels to {out}.", soft_wrap=True)
