"""A study's way through the queue.

An unfinished study always has an unfinished batch: whatever ends the last one also ends the study
or queues more, in the same transaction. Locks are taken on a batch first, and then on its study.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from sqlalchemy import func
from sqlmodel import Session, col, select

from peakloop.tuning.studies.member import Member
from peakloop_backend.store import leases, studies, study_members
from peakloop_backend.store.database import Database
from peakloop_backend.store.tables.common import UNFINISHED, Status
from peakloop_backend.store.tables.studies import StudyBatch, StudyMember, StudyRow

BATCH_SECONDS = 2.0
_SHARES = 8
"""A batch takes at most this part of what is left, so that workers finish a round together."""


def submit(session: Session, row: StudyRow, members: Sequence[Member]) -> None:
    """Queues a new study. With no members, a worker chooses the first."""
    session.add(row)
    session.flush()
    if members:
        _queue_members(session, row, members)
    else:
        session.add(_batch(row, 0, 0))


def queue_round(session: Session, study_id: str, members: Sequence[Member]) -> None:
    """Ends the work of choosing members. Choosing none completes the study."""
    if not (row := studies.lock_unfinished(session, study_id)):
        return
    if members:
        _queue_members(session, row, members)
    else:
        row.size = _member_count(session, study_id)
        studies.end(session, row, Status.SUCCEEDED)


def move_on(session: Session, batch: StudyBatch) -> None:
    """Follows the end of a batch of members: its rest, or the next round, or the study's end."""
    row = studies.lock_unfinished(session, batch.study_id)
    rest = study_members.queued_between(session, batch.study_id, batch.start, batch.stop)
    if row is None:
        cancelled = [(replace(member, status="cancelled"), None) for member in rest]
        study_members.save_results(session, batch.study_id, cancelled)
    elif rest:
        session.add(_batch(row, rest[0].index, batch.stop))
    elif _others_unfinished(session, batch):
        return
    elif row.kind == "tune":
        count = _member_count(session, row.id)
        session.add(_batch(row, count, count))
    else:
        studies.end(session, row, Status.SUCCEEDED)


def settle(session: Session, batch_id: str, index: int | None = None) -> None:
    """Follows a batch's failure. The member in hand takes the blame, and the others carry on.

    If its ``index`` is not known, that is the first without a result.
    """
    batch = session.get_one(StudyBatch, batch_id, populate_existing=True)
    if batch.start < batch.stop:
        start = batch.start if index is None else index
        for member in study_members.queued_between(session, batch.study_id, start, batch.stop)[:1]:
            failed = replace(member, status="failed", message=batch.message)
            study_members.save_results(session, batch.study_id, [(failed, None)])
        move_on(session, batch)
    else:
        fail_study(session, batch, batch.message)


def fail_study(session: Session, batch: StudyBatch, message: str | None) -> None:
    """Its other batches cancel their members as workers come to them."""
    if row := studies.lock_unfinished(session, batch.study_id):
        studies.end(session, row, Status.FAILED, message)
    move_on(session, batch)


def cancel(database: Database, study_id: str) -> None:
    """Does nothing to a study that has ended. Finished members keep their results."""
    # Two transactions keep the order of locks. After the first, no batch can be added.
    with database.write() as session:
        if row := studies.lock_unfinished(session, study_id):
            studies.end(session, row, Status.CANCELLED)
    with database.write() as session:
        leases.cancel(session, StudyBatch, col(StudyBatch.study_id) == study_id)
        study_members.cancel_queued(session, study_id)


def find(session: Session, batch_id: str) -> StudyBatch:
    return session.get_one(StudyBatch, batch_id)


def _queue_members(session: Session, row: StudyRow, members: Sequence[Member]) -> None:
    study_members.add(session, row.id, members)
    start, stop = members[0].index, members[-1].index + 1
    while start < stop:
        size = max(1, min(int(BATCH_SECONDS / row.member_seconds), (stop - start) // _SHARES))
        session.add(_batch(row, start, start + size))
        start += size


def _batch(row: StudyRow, start: int, stop: int) -> StudyBatch:
    # Each second of work that a study has had puts it a minute back in its owner's queue,
    # so a small study overtakes a large one instead of waiting for its end.
    turn = row.created_at + timedelta(minutes=start * min(row.member_seconds, 60))
    return StudyBatch(
        study_id=row.id, owner_id=row.owner_id, start=start, stop=stop, created_at=turn
    )


def _others_unfinished(session: Session, batch: StudyBatch) -> bool:
    others = select(StudyBatch.id).where(
        StudyBatch.study_id == batch.study_id,
        col(StudyBatch.status).in_(UNFINISHED),
        StudyBatch.id != batch.id,
    )
    return session.exec(others.limit(1)).first() is not None


def _member_count(session: Session, study_id: str) -> int:
    return session.exec(select(func.count()).where(StudyMember.study_id == study_id)).one()
