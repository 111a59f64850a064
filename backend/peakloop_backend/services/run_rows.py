"""Finds stored runs and turns them into public models, for services that have checked access."""

from collections.abc import Sequence
from typing import Any

from sqlmodel import Session

from peakloop_backend.services.errors import Gone, NotFound
from peakloop_backend.services.live_rows import explain_silence, live_of, loss_of
from peakloop_backend.services.models.common import UNSTORABLE
from peakloop_backend.services.models.designs import RunDesign
from peakloop_backend.services.models.runs import Run, RunProgress, RunSummary
from peakloop_backend.services.status import NO_WORKER, queue_notice
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import runs as store
from peakloop_backend.store import tasks
from peakloop_backend.store.tables import runs as tables

NO_SUCH_RUN = "There is no such run. It may have been purged."
SIGNALS_REMOVED = (
    "This run's signals were removed on {:%Y-%m-%d} because of its age. Its scenario and metrics "
    "remain. {} a run to keep them."
)

_COPIED = RunSummary.model_fields.keys() & tables.Run.model_fields.keys()


def find_run(session: Session, run_id: str, *, lock: bool = False) -> tables.Run:
    """The row, without its scenario."""
    row = None if UNSTORABLE.search(run_id) else store.find(session, run_id, lock=lock)
    if row is None:
        raise NotFound(NO_SUCH_RUN)
    return row


def run_with_signals(session: Session, run_id: str) -> tables.Run:
    """The same, for a caller who needs its signals."""
    row = find_run(session, run_id)
    if row.signals_removed_at:
        raise Gone(_removal(row))
    return row


def whole_run(session: Session, run_id: str) -> Run:
    found = [] if UNSTORABLE.search(run_id) else store.listed(session, [run_id], scenario=True)
    if not found:
        raise NotFound(NO_SUCH_RUN)
    row = found[0].run
    fields = _fields(found[0]) | {"step_responses": row.step_responses or []}
    fields["design"] = _design_of(session, run_id)
    return Run(**fields, scenario=row.scenario, versions=row.versions, attempt=row.attempt)


def summaries(session: Session, run_ids: Sequence[str]) -> list[RunSummary]:
    """Those of the runs that exist, in the order given."""
    return [RunSummary(**_fields(listed)) for listed in store.listed(session, run_ids)]


def explain_waiting(bench: Workbench, runs: Sequence[RunProgress]) -> None:
    """Tells unfinished runs why they stand still, if they do. Call it outside any session."""
    explain_silence(bench, [run for run in runs if run.is_listening])
    active = [run for run in runs if run.is_active and not run.is_listening]
    notice = queue_notice(bench) if active else None
    for run in active:
        # A run stays `running` after the last worker dies, since it takes a worker to requeue it.
        run.message = notice if run.status == "queued" or notice == NO_WORKER else None


def _design_of(session: Session, run_id: str) -> RunDesign | None:
    if not (row := tasks.design_of(session, run_id)):
        return None
    run_ids = tasks.runs_of(session, row.id)
    is_baseline = run_id == run_ids.get("baseline_run_id")
    fields = {"id": row.id, "response": row.response, "is_baseline": is_baseline}
    return RunDesign.model_validate(row.answer | run_ids | fields)


def _removal(row: tables.Run) -> str:
    remedy = "Star" if row.heard_at else "Run it again to get the signals back, and star"
    return SIGNALS_REMOVED.format(row.signals_removed_at, remedy) if row.signals_removed_at else ""


def _fields(listed: store.Listed) -> dict[str, Any]:
    row = listed.run
    return {name: getattr(row, name) for name in _COPIED} | {
        "message": " ".join(filter(None, [row.message, loss_of(row), _removal(row)])) or None,
        "metrics": row.metrics,
        "grade": row.grade,
        "live": live_of(row),
        "owner_name": listed.owner_name,
        "scenario_name": listed.scenario_name,
        "scenario_revision": row.revision if row.scenario_id else None,
        "tags": listed.tags,
    }
