"""Starting, reading and cancelling runs."""

from functools import partial

from sqlmodel import Session

from peakloop_backend.services import admission
from peakloop_backend.services.access import Actor, require_member, require_owner, require_run_view
from peakloop_backend.services.errors import Conflict
from peakloop_backend.services.models.common import Document
from peakloop_backend.services.models.runs import ACTIVE, Run, RunRequest
from peakloop_backend.services.presets import get_preset
from peakloop_backend.services.run_rows import explain_waiting, find_run, whole_run
from peakloop_backend.services.scenarios import get_scenario
from peakloop_backend.services.validation import checked_scenario
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import runs as store
from peakloop_backend.store.tables import runs as tables


def submit_run(
    bench: Workbench, actor: Actor, request: RunRequest, idempotency_key: str | None = None
) -> Run:
    """Queues a frozen copy of the scenario. Repeating a key returns the run that it first made."""
    return _submit(bench, actor, request, admission.key_of(actor, idempotency_key, request))


def reproduce(bench: Workbench, actor: Actor, request: RunRequest, origin: list[str | int]) -> Run:
    """The caller's run of ``origin``. It is queued unless an earlier one is still of use."""
    require_member(actor)
    key = admission.Key(admission.digest([actor.user_id, origin]))
    while earlier := admission.earlier(bench, tables.Run, key):
        run = get_run(bench, actor, earlier)
        if not (run.trashed_at or run.signals_removed_at or run.status in ("failed", "cancelled")):
            return run
        key = admission.Key(admission.digest(["after", earlier]))
    return _submit(bench, actor, request, key)


def _submit(bench: Workbench, actor: Actor, request: RunRequest, key: admission.Key | None) -> Run:
    build, add = partial(_new_run, bench, actor, request), partial(store.add, tags=request.tags)
    return get_run(bench, actor, admission.admit(bench, actor, tables.Run, key, build, add))


def get_run(bench: Workbench, actor: Actor, run_id: str) -> Run:
    require_run_view(actor, run_id)
    with bench.database.read() as session:
        run = whole_run(session, run_id)
    explain_waiting(bench, [run])
    return run


def cancel_run(bench: Workbench, actor: Actor, run_id: str) -> Run:
    """Stops a queued or running run, which keeps its data. Cancelling twice is harmless."""
    require_member(actor)
    with bench.database.write() as session:
        row = find_run(session, run_id, lock=True)
        require_owner(actor, row.owner_id)
        cancel_locked(session, row)
    return get_run(bench, actor, run_id)


def cancel_locked(session: Session, row: tables.Run) -> None:
    """For callers that have checked access, and hold the row's lock."""
    if row.status not in (*ACTIVE, "cancelled"):
        raise Conflict(f"The run has already ended as {row.status}, so there is nothing to cancel.")
    store.cancel(session, row.id)


def _new_run(bench: Workbench, actor: Actor, request: RunRequest) -> tables.Run:
    document, revision = _source(bench, actor, request)
    scenario = checked_scenario(document)
    origin = {"scenario_id": request.scenario_id, "revision": revision}
    return store.new(scenario, request.name or scenario.name, notes=request.notes, **origin)


def _source(bench: Workbench, actor: Actor, request: RunRequest) -> tuple[Document, int | None]:
    if request.scenario_id is not None:
        saved = get_scenario(bench, actor, request.scenario_id, request.revision)
        return saved.scenario, saved.revision
    if request.preset is not None:
        return get_preset(bench, actor, request.preset).scenario, None
    return request.scenario or {}, None
