"""How far runs have come, cheaply enough to ask many times a second."""

from collections.abc import Mapping, Sequence

from peakloop_backend.services.access import Actor, require_run_view
from peakloop_backend.services.models.runs import RunProgress
from peakloop_backend.services.run_rows import explain_waiting, summaries
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import runs as store

Progress = Mapping[str, RunProgress | None]
"""By run id. None stands for a run that does not exist."""


def read_progress(
    bench: Workbench, actor: Actor, run_ids: Sequence[str], known: Progress | None = None
) -> Progress:
    """A run that has not moved since ``known`` is not read in full again."""
    for run_id in run_ids:
        require_run_view(actor, run_id)
    found, moved = [], []
    with bench.database.read() as session:
        for run_id, status, steps_done in store.positions(session, run_ids):
            last = known.get(run_id) if known else None
            if last and (last.status, last.steps_done) == (status, steps_done):
                found.append(last.model_copy())
            else:
                moved.append(run_id)
        if moved:
            found += [RunProgress(**dict(run)) for run in summaries(session, moved)]
    explain_waiting(bench, found)
    return dict.fromkeys(run_ids) | {run.id: run for run in found}
