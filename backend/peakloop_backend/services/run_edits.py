"""Organizing runs: names, notes, tags, stars and the trash. None of it changes a result."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlmodel import Session

from peakloop_backend.services.access import Actor, require_member, require_owner
from peakloop_backend.services.errors import Conflict, Forbidden, Invalid, NotFound
from peakloop_backend.services.models.runs import (
    MAX_TAGS,
    BulkAction,
    BulkRequest,
    BulkResult,
    Refusal,
    Run,
    RunEdit,
)
from peakloop_backend.services.run_rows import find_run
from peakloop_backend.services.runs import cancel_locked, get_run
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import runs as store
from peakloop_backend.store.tables import runs as tables
from peakloop_backend.store.tables.common import now


def edit_run(bench: Workbench, actor: Actor, run_id: str, edit: RunEdit) -> Run:
    with _owned(bench, actor, run_id) as (session, row):
        if edit.name is not None:
            row.name, row.search_name = edit.name, edit.name.casefold()
        if edit.notes is not None:
            row.notes = edit.notes
        if edit.starred is not None:
            row.starred = edit.starred
        if edit.tags is not None:
            store.set_tags(session, run_id, edit.tags)
    return get_run(bench, actor, run_id)


def trash_run(bench: Workbench, actor: Actor, run_id: str) -> Run:
    """Hides the run from the history, and cancels it if it has not ended."""
    with _owned(bench, actor, run_id) as (session, row):
        _act(session, row, "trash")
    return get_run(bench, actor, run_id)


def restore_run(bench: Workbench, actor: Actor, run_id: str) -> Run:
    with _owned(bench, actor, run_id) as (session, row):
        _act(session, row, "restore")
    return get_run(bench, actor, run_id)


def purge_run(bench: Workbench, actor: Actor, run_id: str) -> None:
    """Deletes a run in the trash for good."""
    with _owned(bench, actor, run_id) as (session, row):
        _act(session, row, "purge")
    store.remove(bench.database, [run_id])


def apply_bulk(bench: Workbench, actor: Actor, request: BulkRequest) -> BulkResult:
    """Acts on each run that allows it, and says why the others did not."""
    require_member(actor)
    if request.action in ("tag", "untag") and request.tag is None:
        raise Invalid.at("tag", "Give the tag to add or remove.")
    run_ids, refusals = list(dict.fromkeys(request.ids)), {}
    with bench.database.write() as session:
        for run_id in sorted(run_ids):  # locks taken in one order cannot deadlock
            try:
                _act(session, _locked(session, actor, run_id), request.action, request.tag or "")
            except (Conflict, Forbidden, NotFound) as refusal:
                refusals[run_id] = Refusal(id=run_id, message=str(refusal))
    done = [run_id for run_id in run_ids if run_id not in refusals]
    if request.action == "purge":
        store.remove(bench.database, done)
    return BulkResult(done=done, refused=[refusals[key] for key in run_ids if key in refusals])


def _act(session: Session, row: tables.Run, action: BulkAction, tag: str = "") -> None:
    """Either acts, or refuses and changes nothing."""
    match action:
        case "star" | "unstar":
            row.starred = action == "star"
        case "tag" | "untag":
            tags = set(store.tags_of(session, [row.id])[row.id])
            tags = tags | {tag} if action == "tag" else tags - {tag}
            if len(tags) > MAX_TAGS:
                raise Conflict(f"A run can have {MAX_TAGS} tags at most. Remove one first.")
            store.set_tags(session, row.id, tags)
        case "cancel":
            cancel_locked(session, row)
        case "trash":
            store.cancel(session, row.id)
            row.trashed_at = row.trashed_at or now()
        case "restore":
            row.trashed_at = None
        case "purge":
            if row.trashed_at is None:
                raise Conflict("Only a run in the trash can be purged. Move it to the trash first.")
            # Deleting follows. If that is cut short, what is left must not claim to have signals.
            row.steps_done = 0
            row.message = "This run's signals were purged."


def _locked(session: Session, actor: Actor, run_id: str) -> tables.Run:
    row = find_run(session, run_id, lock=True)
    require_owner(actor, row.owner_id)
    return row


@contextmanager
def _owned(bench: Workbench, actor: Actor, run_id: str) -> Iterator[tuple[Session, tables.Run]]:
    require_member(actor)
    with bench.database.write() as session:
        yield session, _locked(session, actor, run_id)
