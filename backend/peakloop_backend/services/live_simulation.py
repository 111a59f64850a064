"""What the model says a live run should have done."""

from typing import Any

import numpy as np

from peakloop.core import limits
from peakloop.scenario.stand_ins import lacking
from peakloop_backend.services import runs, signals
from peakloop_backend.services.access import Actor, require_member
from peakloop_backend.services.errors import Conflict
from peakloop_backend.services.models.runs import Run, RunRequest
from peakloop_backend.services.workbench import Workbench


def why_not(run: Run) -> str | None:
    """What keeps the run from being simulated, if anything does."""
    if run.live is None:
        return "This run is a simulation already."
    if missing := lacking(run.scenario):
        return f"The rig's scenario has no {missing}, so it cannot be simulated."
    return None if run.steps_done else "The run has no samples to compare a simulation with."


def simulate(bench: Workbench, actor: Actor, run_id: str) -> Run:
    """The caller's simulation of the steps so far, under the commands that the rig was given."""
    require_member(actor)
    run = runs.get_run(bench, actor, run_id)
    if refusal := why_not(run):
        raise Conflict(refusal)
    command = run.scenario["command"]
    if "table" in command and (table := _commands(bench, actor, run)):
        command = command | {"expression": None, "table": table}
    suffix = ", simulated"
    request = RunRequest.checked(
        scenario=run.scenario | {"steps": run.steps_done, "command": command},
        name=run.name[: limits.NAME_LENGTH - len(suffix)] + suffix,
    )
    return runs.reproduce(bench, actor, request, ["live", run.id, run.steps_done])


def _commands(bench: Workbench, actor: Actor, run: Run) -> dict[str, Any] | None:
    """The steps at which r changed, as a table. None if they are more than a table holds."""
    _, source = signals.open_source(bench, actor, run.id, ["r"])
    steps: list[int] = []
    values: list[list[float]] = []
    start, last = 0, np.full((1, len(source.names)), np.nan)
    for block in source.read(source.names):
        known = np.flatnonzero((np.abs(block) <= limits.MAGNITUDE).all(axis=1))
        last = np.vstack([last[-1:], block[known]])
        changes = known[(last[1:] != last[:-1]).any(axis=1)]
        steps += (start + changes).tolist()
        values += block[changes].tolist()
        start += len(block)
        if len(steps) > limits.TABLE_ROWS:
            return None
    times = [step * run.sample_time for step in steps]
    return {"t": times, "values": values, "interpolation": "hold"} if steps else None
