"""``peakloop design``."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from peakloop_app.commands.assignments import Assignments, read_assignments
from peakloop_app.commands.producing import check_target, progress_of, save, use_one_thread
from peakloop_app.refusal import refuse

if TYPE_CHECKING:
    from peakloop import Scenario
    from peakloop.tuning.design.designer import Design


def design(
    brief: Annotated[
        str,
        typer.Argument(
            metavar="BRIEF", help="A scenario file with the tuning left out, or a preset."
        ),
    ],
    out: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Save the design to this YAML or JSON file.")
    ] = None,
    baseline: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Save the same scenario under a tuned PID.")
    ] = None,
    response: Annotated[
        str | None,
        typer.Option(
            help="calm, balanced or fast, or a number from 0 to 1.", show_default="balanced"
        ),
    ] = None,
    again: Annotated[
        bool, typer.Option("--again", help="First drop any tuning that the file has.")
    ] = False,
    assignments: Assignments = None,
) -> None:
    """Choose a controller's tuning for a plant, its limits and a command or a cost."""
    use_one_thread()
    import peakloop
    from peakloop.scenario.loading import read_source
    from peakloop.scenario.paths import with_values
    from peakloop.tuning.design.brief import without_tuning

    for target in filter(None, (out, baseline)):
        check_target(target, [".yaml", ".json"])
    if out and baseline and out.resolve() == baseline.resolve():
        refuse("--out and --baseline name the same file. Give each its own.")
    try:
        data = without_tuning(brief) if again else read_source(brief)
        data = with_values(data, read_assignments(assignments))
        with progress_of("Designing") as progress:
            found = peakloop.design(data, response, progress=progress)
    except peakloop.ScenarioError as error:
        refuse(str(error))
    _report(found)
    if out:
        _save(out, found.scenario, found.reasons)
    else:
        typer.echo("\nTo keep this design, add --out design.yaml.")
    if baseline and found.baseline:
        _save(baseline, found.baseline, {})
    elif baseline:
        typer.echo(f"There is no baseline to save to {baseline}.")


def _report(found: "Design") -> None:
    from peakloop.core.formatting import format_number
    from peakloop.scenario.paths import value_at
    from peakloop_app.terminal import open_console, print_pairs, printable

    console, data = open_console(), found.scenario.to_dict()

    def setting(path: str) -> str:
        value = value_at(data, path)
        if isinstance(value, list | dict):
            return path
        return f"{path} = {format_number(value) if isinstance(value, float) else json.dumps(value)}"

    reasons = (item for item in found.reasons.items() if item[1] not in found.notes)
    print_pairs(console, ((setting(path), printable(reason)) for path, reason in reasons))
    for note in found.notes:
        console.print("\n" + printable(note))


def _save(target: Path, scenario: "Scenario", reasons: dict[str, str]) -> None:
    from peakloop.reading.documents import write_yaml
    from peakloop_app.terminal import printable

    if target.suffix.lower() == ".json":
        text = json.dumps(scenario.to_dict(), ensure_ascii=False)
    else:
        lines = (" ".join(printable(f"# {path}: {why}").split()) for path, why in reasons.items())
        text = "\n".join([*lines, write_yaml(scenario.to_dict())])
    save(target, text)
