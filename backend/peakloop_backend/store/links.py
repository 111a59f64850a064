"""Read-only links, and the runs or the study that each one shows."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sqlmodel import Session, col, delete, select

from peakloop_backend.store.statements import page_of, unexpired
from peakloop_backend.store.tables.people import UserRow
from peakloop_backend.store.tables.runs import Run
from peakloop_backend.store.tables.sharing import LinkedRun, LinkedStudy, LinkRow
from peakloop_backend.store.tables.studies import StudyRow


class Shared(NamedTuple):
    """A run or a study."""

    id: str
    name: str
    owner_id: str | None


def shareable_runs(session: Session, run_ids: Sequence[str]) -> set[str]:
    query = select(Run.id).where(col(Run.id).in_(run_ids), col(Run.trashed_at).is_(None))
    return set(session.exec(query))


def keep_study(session: Session, study_id: str) -> bool:
    """Whether it exists. If so, it cannot be deleted before the commit."""
    query = select(StudyRow.id).where(StudyRow.id == study_id)
    return session.exec(query.with_for_update(read=True, key_share=True)).first() is not None


def add(session: Session, link: LinkRow, run_ids: Sequence[str], study_id: str | None) -> None:
    session.add(link)
    session.flush()
    if study_id:
        session.add(LinkedStudy(link_id=link.id, study_id=study_id))
    for position, run_id in enumerate(run_ids):
        session.add(LinkedRun(link_id=link.id, run_id=run_id, position=position))


def find(session: Session, link_id: str) -> LinkRow | None:
    return session.get(LinkRow, link_id)


def find_by_digest(session: Session, digest: str) -> LinkRow | None:
    return session.exec(select(LinkRow).where(LinkRow.digest == digest)).first()


def visible_runs(session: Session, digests: Sequence[str]) -> list[str]:
    """What these links show now: nothing in the trash, and nothing that a leaver shared."""
    query = (
        select(LinkedRun.run_id)
        .join(LinkRow)
        .join(UserRow, col(UserRow.id) == LinkRow.creator_id)
        .join(Run, col(Run.id) == LinkedRun.run_id)
        .where(col(LinkRow.digest).in_(digests), UserRow.active, col(Run.trashed_at).is_(None))
        .where(unexpired(LinkRow.expires_at))
    )
    return list(session.exec(query.order_by(col(LinkedRun.position))))


def visible_studies(session: Session, digests: Sequence[str]) -> list[str]:
    query = (
        select(LinkedStudy.study_id)
        .join(LinkRow)
        .join(UserRow, col(UserRow.id) == LinkRow.creator_id)
        .where(col(LinkRow.digest).in_(digests), UserRow.active, unexpired(LinkRow.expires_at))
    )
    return list(session.exec(query))


def page(
    session: Session, run_id: str | None, study_id: str | None, limit: int, offset: int
) -> tuple[list[tuple[LinkRow, str]], int]:
    """Links that still hold something, or this run or study, each with its creator's name."""
    of_runs, of_studies = select(LinkedRun.link_id), select(LinkedStudy.link_id)
    link_id = col(LinkRow.id)
    query = select(LinkRow, UserRow.name).join(UserRow)
    query = query.where(link_id.in_(of_runs) | link_id.in_(of_studies))
    if run_id is not None:
        query = query.where(link_id.in_(of_runs.where(LinkedRun.run_id == run_id)))
    if study_id is not None:
        query = query.where(link_id.in_(of_studies.where(LinkedStudy.study_id == study_id)))
    return page_of(session, query.order_by(col(LinkRow.created_at).desc()), limit, offset)


def runs_of(session: Session, link_ids: Sequence[str]) -> dict[str, list[Shared]]:
    query = select(LinkedRun.link_id, Run.id, Run.name, Run.owner_id).join(Run)
    query = query.where(col(LinkedRun.link_id).in_(link_ids)).order_by(col(LinkedRun.position))
    runs: dict[str, list[Shared]] = defaultdict(list)
    for link_id, run_id, name, owner_id in session.exec(query):
        runs[link_id].append(Shared(run_id, name, owner_id))
    return runs


def studies_of(session: Session, link_ids: Sequence[str]) -> dict[str, Shared]:
    query = select(LinkedStudy.link_id, StudyRow.id, StudyRow.name, StudyRow.owner_id)
    found = session.exec(query.join(StudyRow).where(col(LinkedStudy.link_id).in_(link_ids)))
    return {link_id: Shared(study_id, name, owner) for link_id, study_id, name, owner in found}


def remove(session: Session, link_id: str) -> None:
    session.exec(delete(LinkRow).where(col(LinkRow.id) == link_id))


def remove_made_by(session: Session, user_id: str) -> None:
    session.exec(delete(LinkRow).where(col(LinkRow.creator_id) == user_id))
