"""The queue: claiming, holding and ending work, for any table with the ``Leased`` columns.

A worker may write only while the row is running under its own attempt, and checks that in the
writing transaction. So a worker that was cancelled, or presumed dead, can change nothing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from sqlalchemy import ColumnElement, Select, Table, func, inspect, select, text, update
from sqlmodel import Session

from peakloop_backend.store.clock import UnixTime
from peakloop_backend.store.database import WORKER_APPLICATION, Database
from peakloop_backend.store.tables.common import UNFINISHED, Leased, Status, now

_REQUEUED: dict[str, Any] = {"status": Status.QUEUED, "lease_expires": None, "worker_id": None}


class LeaseLost(Exception):
    """The work was cancelled, deleted, or given to another worker."""


@dataclass(frozen=True)
class Lease:
    model: type[Leased]
    id: str
    attempt: int
    seconds: float


def claim(database: Database, model: type[Leased], worker_id: str, seconds: float) -> Lease | None:
    """Takes the oldest queued row of the owner whose turn it is."""
    table = _table(model)
    with database.read() as session:
        owners = session.scalars(_owners_in_turn(table)).all()
    for owner_id in owners:
        oldest = (
            select(table.c.id)
            .where(table.c.status == Status.QUEUED, table.c.owner_id == owner_id)
            .order_by(table.c.created_at)
            .limit(1)
            .with_for_update(skip_locked=True, key_share=True)
            .correlate(None)
        )
        statement = (
            update(table)
            .where(table.c.id == oldest.scalar_subquery())
            .values(
                status=Status.RUNNING,
                attempt=table.c.attempt + 1,
                worker_id=worker_id,
                lease_expires=UnixTime() + seconds,
                started_at=now(),
            )
            .returning(table.c.id, table.c.attempt)
        )
        with database.write() as session:
            row = session.connection().execute(statement).first()
        if row:
            return Lease(model, row.id, row.attempt, seconds)
    return None


@cache
def _owners_in_turn(table: Table) -> Select[str | None]:
    """Owners with queued work: those using the fewest workers first, then the longest unserved."""
    waiting = select(table.c.owner_id).where(table.c.status == Status.QUEUED).distinct().subquery()
    same_owner = table.c.owner_id == waiting.c.owner_id
    in_hand = table.c.status == Status.RUNNING, table.c.worker_id.is_not(None)  # not a live run
    running = select(func.count()).where(same_owner, *in_hand)
    served = select(func.max(table.c.started_at)).where(same_owner)
    return select(waiting.c.owner_id).order_by(
        running.scalar_subquery(), served.scalar_subquery().nulls_first()
    )


def hold(session: Session, lease: Lease, **values: Any) -> None:
    """Renews the lease and sets ``values`` on its row, or raises LeaseLost.

    Call it first in every transaction that writes results: it locks the row until the commit.
    """
    values = {"lease_expires": UnixTime() + lease.seconds} | values
    if not _update(session, lease.model, _held(lease), values):
        raise LeaseLost(lease.id)


def renew(session: Session, lease: Lease) -> None:
    """On the holder's behalf. It never waits for a row that a frozen holder has locked."""
    row = _table(lease.model).c
    held = select(row.id).where(*_held(lease)).with_for_update(skip_locked=True, key_share=True)
    values = {"lease_expires": UnixTime() + lease.seconds}
    _update(session, lease.model, [row.id == held.correlate(None).scalar_subquery()], values)


def is_held(session: Session, lease: Lease) -> bool:
    return session.scalar(select(_table(lease.model).c.id).where(*_held(lease))) is not None


def finish(
    session: Session, lease: Lease, status: str, message: str | None = None, **values: Any
) -> None:
    hold(session, lease, **_ended(status, message), **values)


def release(session: Session, lease: Lease) -> None:
    """Hands the row back to the queue, without counting against the attempt cap."""
    hold(session, lease, **_REQUEUED)


def release_all(session: Session, model: type[Leased], worker_id: str) -> None:
    """The same for whatever a worker that has ended still holds."""
    row = _table(model).c
    _update(session, model, [row.status == Status.RUNNING, row.worker_id == worker_id], _REQUEUED)


def cancel(session: Session, model: type[Leased], *conditions: Any) -> int:
    """Cancels the unfinished rows that meet the conditions, and returns how many."""
    unfinished = _table(model).c.status.in_(UNFINISHED)
    return _update(session, model, [unfinished, *conditions], _ended(Status.CANCELLED, None))


def recover(
    database: Database,
    model: type[Leased],
    max_attempts: int,
    after_failure: Callable[[Session, str], None],
    dead_worker: str | None = None,
) -> int:
    """Queues again what has an expired lease or a dead worker, and returns how many rows.

    A row that has lost ``max_attempts`` workers fails instead, and ``after_failure`` gets its id
    in the same transaction.
    """
    row = _table(model).c
    gone = row.worker_id == dead_worker if dead_worker else row.lease_expires < UnixTime()
    abandoned = select(row.id, row.lost_attempts).where(row.status == Status.RUNNING, gone)
    with database.read() as session:
        candidates = session.scalars(abandoned).all()
    recovered = 0
    for row_id in candidates:
        # A dead worker's locks go with its connection in a moment, and a frozen one's do not.
        still = abandoned.where(row.id == row_id).with_for_update(
            skip_locked=not dead_worker, key_share=True
        )
        with database.write() as session:
            if not (found := session.connection().execute(still).first()):
                continue
            lost = found.lost_attempts + 1
            outcome = _REQUEUED if lost < max_attempts else _ended(Status.FAILED, _gave_up(lost))
            _update(session, model, [row.id == row_id], outcome | {"lost_attempts": lost})
            if lost >= max_attempts:
                after_failure(session, row_id)
        recovered += 1
    return recovered


def _gave_up(attempts: int) -> str:
    return (
        f"Its worker died or stopped responding on every attempt ({attempts} in all). "
        "It may need more memory than a worker has: see the workers' log."
    )


def end_frozen_transactions(database: Database, seconds: float) -> None:
    """Disconnects workers frozen inside a transaction, whose row locks would outlast the lease.

    Postgres's own idle timeout misses a client that froze partway through a statement. On SQLite
    only the death of the process frees its lock, and its supervisor sees to that.
    """
    if database.is_sqlite:
        return
    statement = text(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
        " WHERE datname = current_database() AND usename = current_user"
        " AND application_name = :name AND wait_event IN ('ClientRead', 'ClientWrite')"
        " AND xact_start < clock_timestamp() - make_interval(secs => :seconds)"
    )
    with database.read() as session:
        session.connection().execute(statement, {"name": WORKER_APPLICATION, "seconds": seconds})


def count(session: Session, model: type[Leased], status: str) -> int:
    return session.scalar(select(func.count()).where(_table(model).c.status == status)) or 0


def holders(session: Session, model: type[Leased]) -> dict[str, str]:
    """The id of the running row, by the id of its worker."""
    row = _table(model).c
    running = select(row.worker_id, row.id).where(row.status == Status.RUNNING)
    return {held.worker_id: held.id for held in session.connection().execute(running)}


def _table(model: type[Leased]) -> Table:
    return inspect(model, raiseerr=True).local_table


def _held(lease: Lease) -> list[ColumnElement[bool]]:
    row = _table(lease.model).c
    return [row.id == lease.id, row.attempt == lease.attempt, row.status == Status.RUNNING]


def _ended(status: str, message: str | None) -> dict[str, Any]:
    return {"status": status, "message": message, "lease_expires": None, "finished_at": now()}


def _update(
    session: Session, model: type[Leased], conditions: Sequence[Any], values: dict[str, Any]
) -> int:
    statement = update(_table(model)).where(*conditions).values(values)
    return session.connection().execute(statement).rowcount
