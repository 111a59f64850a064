"""``peakloop study``."""

import os
from pathlib import Path
from typing import Annotated

import typer

from peakloop_app.commands.assignments import Assignments, read_assignments
from peakloop_app.refusal import refuse

NO_DESIGN = 3
INTERRUPTED = 130


def study(
    file: Annotated[Path, typer.Argument(help="A YAML or JSON study: a scenario and a plan.")],
    out: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Save every member to this CSV file.")
    ] = None,
    best: Annotated[
        Path | None,
        typer.Option(dir_okay=False, help="Save tuning's best design to this YAML scenario file."),
    ] = None,
    scenario: Annotated[
        str | None,
        typer.Option(metavar="FILE|PRESET", help="Study this scenario in place of the file's own."),
    ] = None,
    assignments: Assignments = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, max=60, help="Processes to use.", show_default="up to one a core"),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only check it, and print its size and rough time.")
    ] = False,
) -> None:
    """Sweep, stress or tune a scenario on this machine. Exits with 3 if tuning finds no design."""
    from peakloop_worker.threads import ONE_THREAD

    # Before NumPy loads. Threads only slow these small matrices, and members share the cores.
    os.environ.update(ONE_THREAD)
    from peakloop.core.errors import ScenarioError
    from peakloop.tuning.studies.files import load_study
    from peakloop.tuning.studies.findings import best_design
    from peakloop_app import study_report, studying

    try:
        definition = load_study(file, scenario, read_assignments(assignments))
    except ScenarioError as error:
        refuse(str(error))
    if best and not definition.plan.tune:
        refuse("--best is for tuning, and this study has no tune section. Use --out.")
    studying.check_targets(file, out, best)
    workers = workers or studying.useful_workers(definition)
    study_report.print_plan(definition, workers)
    if dry_run:
        return

    members, whole = studying.run_members(definition, workers)
    design = best_design(definition, members)
    study_report.print_results(definition, members)
    if out:
        studying.save_members(out, definition, members)
    if best and design:
        studying.save_design(best, definition, design)
    if not whole:
        raise typer.Exit(INTERRUPTED)
    if definition.plan.tune and not design:
        raise typer.Exit(NO_DESIGN)
