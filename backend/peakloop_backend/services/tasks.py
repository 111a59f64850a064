"""Reading and cancelling, which designs and fits share."""

from typing import Any, TypeVar

from sqlmodel import Session

from peakloop_backend.services.access import Actor, require_member, require_owner
from peakloop_backend.services.errors import Conflict, NotFound
from peakloop_backend.services.models.common import UNSTORABLE
from peakloop_backend.services.models.tasks import Task
from peakloop_backend.services.status import NO_WORKER, queue_notice
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import tasks as store
from peakloop_backend.store.tables.common import UNFINISHED, Status
from peakloop_backend.store.tables.tasks import DesignRow, FitRow

Row = TypeVar("Row", DesignRow, FitRow)


def find(session: Session, table: type[Row], row_id: str, *, lock: bool = False) -> Row:
    row = None if UNSTORABLE.search(row_id) else store.find(session, table, row_id, lock=lock)
    if row is None:
        raise NotFound(
            f"There is no such {table.noun}. One that no run uses is kept for "
            f"{store.KEPT_DAYS} days."
        )
    return row


def fields_of(bench: Workbench, row: DesignRow | FitRow) -> dict[str, Any]:
    """Those of a ``Task``, and of its answer. Call it outside any session."""
    fields = {name: getattr(row, name) for name in Task.model_fields}
    if row.status in UNFINISHED:
        notice = queue_notice(bench)
        fields["message"] = notice if row.status == Status.QUEUED or notice == NO_WORKER else None
    return fields | row.answer


def cancel(bench: Workbench, actor: Actor, table: type[Row], row_id: str) -> None:
    """Cancelling twice is harmless."""
    require_member(actor)
    with bench.database.write() as session:
        row = find(session, table, row_id, lock=True)
        require_owner(actor, row.owner_id)
        if row.status not in (*UNFINISHED, Status.CANCELLED):
            raise Conflict(
                f"The {table.noun} has already ended as {row.status}, and cannot be cancelled."
            )
        store.cancel(session, table, row_id)
