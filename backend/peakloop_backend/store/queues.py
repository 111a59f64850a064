"""Questions and orders that concern every kind of queued work alike."""

from collections import Counter
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import func, select
from sqlmodel import Session, col

from peakloop_backend.store import leases, studies, study_batches
from peakloop_backend.store.database import Database
from peakloop_backend.store.tables import QUEUES
from peakloop_backend.store.tables.common import Leased, Status


class Start(NamedTuple):
    waited: float
    """Seconds from joining the queue to the latest claim."""
    lost_attempts: int


def stop_work_of(database: Database, owner_id: str) -> None:
    """Cancels all that the owner has queued or running."""
    with database.read() as session:
        study_ids = studies.unfinished_of(session, owner_id)
    for study_id in study_ids:
        study_batches.cancel(database, study_id)
    for model in QUEUES.values():
        with database.write() as session:
            leases.cancel(session, model, col(model.owner_id) == owner_id)


def by_status(session: Session, model: type[Leased]) -> Counter[str]:
    query = select(col(model.status), func.count()).group_by(col(model.status))
    return Counter(dict(session.connection().execute(query).all()))


def oldest_waiting(session: Session, model: type[Leased]) -> datetime | None:
    waiting = col(model.status) == Status.QUEUED
    return session.scalar(select(func.min(col(model.created_at))).where(waiting))


def starts_since(session: Session, model: type[Leased], moment: datetime) -> list[Start]:
    columns = col(model.created_at), col(model.started_at), col(model.lost_attempts)
    rows = session.execute(select(*columns).where(col(model.started_at) >= moment))
    # A batch's place in the queue may lie ahead of its start.
    return [
        Start(max((started - created).total_seconds(), 0), lost)
        for created, started, lost in rows
        if started
    ]
