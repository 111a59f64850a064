"""Studies as wholes. Their members are in ``study_members``, their queue in ``study_batches``."""

from typing import Any, NamedTuple

from sqlalchemy import delete, update
from sqlalchemy.orm import defer
from sqlmodel import Session, col, select

from peakloop.tuning.studies.plan import Plan
from peakloop.tuning.studies.study import Study
from peakloop_backend.store.statements import page_of
from peakloop_backend.store.tables.common import UNFINISHED, Status, now
from peakloop_backend.store.tables.people import UserRow
from peakloop_backend.store.tables.studies import StudyRow

# A scenario may hold megabytes of recorded tables.
_WITHOUT_SCENARIO = defer(col(StudyRow.scenario), raiseload=True)  # type: ignore[arg-type]


class Listed(NamedTuple):
    row: StudyRow
    owner_name: str | None


def find(session: Session, study_id: str, *, scenario: bool = False) -> Listed | None:
    query = _listed().where(StudyRow.id == study_id)
    found = session.exec(query if scenario else query.options(_WITHOUT_SCENARIO)).first()
    return Listed(*found) if found else None


def whole(session: Session, study_id: str) -> StudyRow:
    return session.get_one(StudyRow, study_id)


def page(session: Session, limit: int, offset: int) -> tuple[list[Listed], int]:
    """The newest first."""
    newest = (col(StudyRow.created_at).desc(), col(StudyRow.id))
    query = _listed().options(_WITHOUT_SCENARIO).order_by(*newest)
    rows, total = page_of(session, query, limit, offset)
    return [Listed(*row) for row in rows], total


def definition(row: StudyRow) -> Study:
    return Study(row.scenario, Plan.model_validate(row.plan))


def mark_started(session: Session, study_id: str, versions: dict[str, str]) -> None:
    statement = update(StudyRow).where(
        col(StudyRow.id) == study_id, col(StudyRow.status) == Status.QUEUED
    )
    session.exec(statement.values(status=Status.RUNNING, started_at=now(), versions=versions))


def lock_unfinished(session: Session, study_id: str) -> StudyRow | None:
    """The study unless it has ended, locked so that only one worker decides what comes next."""
    query = select(StudyRow).where(StudyRow.id == study_id, col(StudyRow.status).in_(UNFINISHED))
    return session.exec(query.options(_WITHOUT_SCENARIO).with_for_update(key_share=True)).first()


def end(session: Session, row: StudyRow, status: Status, message: str | None = None) -> None:
    row.status, row.message, row.finished_at = status, message, now()
    session.add(row)


def remove(session: Session, study_id: str) -> None:
    session.exec(delete(StudyRow).where(col(StudyRow.id) == study_id))


def _listed() -> Any:
    return select(StudyRow, UserRow.name).outerjoin(UserRow, col(UserRow.id) == StudyRow.owner_id)


def unfinished_of(session: Session, owner_id: str) -> list[str]:
    unfinished = col(StudyRow.status).in_(UNFINISHED)
    return list(session.exec(select(StudyRow.id).where(StudyRow.owner_id == owner_id, unfinished)))
