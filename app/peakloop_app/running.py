"""Runs one scenario in this process, with no server and no database."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import typer

from peakloop import export
from peakloop.analysis import warmup
from peakloop.analysis.simulation import Simulation
from peakloop.core.arrays import Floats
from peakloop.export.spool import Spool
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout
from peakloop_app.refusal import refuse
from peakloop_app.terminal import progress_bar


def run_to_end(scenario: Scenario, out: Path | None) -> tuple[Simulation, float]:
    """The finished simulation and the seconds that it took. Memory stays flat."""
    if out is None:
        return _simulate(scenario, lambda values: None)
    try:
        # Beside the file, because this also shows before a long run that it can be written.
        with tempfile.TemporaryFile(dir=out.parent) as file:
            spool = Spool(file, Layout(scenario).names, scenario.sample_time)
            finished = _simulate(scenario, spool.append)
            with progress_bar() as bar:
                bar.add_task("Saving", total=None)
                export.save(out, spool.source().named(scenario))
    except OSError as error:
        refuse(f"Cannot write {out}: {error.strerror}. Choose another place for --out.")
    return finished


def ensure_compiled() -> None:
    if not warmup.is_compiled():
        typer.echo("Compiling the engine. This takes under a minute, and only once.", err=True)
        with progress_bar() as bar:
            task = bar.add_task("Compiling", total=1)
            warmup.ensure_compiled(lambda share: bar.update(task, completed=share))


def _simulate(scenario: Scenario, keep: Callable[[Floats], None]) -> tuple[Simulation, float]:
    ensure_compiled()
    simulation = Simulation(scenario)
    started = perf_counter()
    with progress_bar() as bar:
        task = bar.add_task("Simulating", total=scenario.steps)
        for block in simulation.blocks():
            keep(block.values)
            bar.update(task, completed=simulation.steps_done)
    return simulation, perf_counter() - started
