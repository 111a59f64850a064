"""Read-only links, and the runs that each one shows."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sqlmodel import Session, col, delete, select

from peakloop_backend.store.statements import page_of, unexpired
from peakloop_backend.store.tables.people import UserRow
from peakloop_backend.store.tables.runs import Run
from peakloop_backend.store.tables.sharing import LinkedRun, LinkRow


class SharedRun(NamedTuple):
    id: str
    name: str
    owner_id: str | None


def shareable_runs(session: Session, run_ids: Sequence[str]) -> set[str]:
    query = select(Run.id).where(col(Run.id).in_(run_ids), col(Run.trashed_at).is_(None))
    return set(session.exec(query))


def add(session: Session, link: LinkRow, run_ids: Sequence[str]) -> None:
    session.add(link)
    session.flush()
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


def page(
    session: Session, run_id: str | None, limit: int, offset: int
) -> tuple[list[tuple[LinkRow, str]], int]:
    """Links that still hold a run, or this run, each with its creator's name."""
    linked = select(LinkedRun.link_id)
    if run_id is not None:
        linked = linked.where(LinkedRun.run_id == run_id)
    query = select(LinkRow, UserRow.name).join(UserRow).where(col(LinkRow.id).in_(linked))
    return page_of(session, query.order_by(col(LinkRow.created_at).desc()), limit, offset)


def runs_of(session: Session, link_ids: Sequence[str]) -> dict[str, list[SharedRun]]:
    query = select(LinkedRun.link_id, Run.id, Run.name, Run.owner_id).join(Run)
    query = query.where(col(LinkedRun.link_id).in_(link_ids)).order_by(col(LinkedRun.position))
    runs: dict[str, list[SharedRun]] = defaultdict(list)
    for link_id, run_id, name, owner_id in session.exec(query):
        runs[link_id].append(SharedRun(run_id, name, owner_id))
    return runs


def remove(session: Session, link_id: str) -> None:
    session.exec(delete(LinkRow).where(col(LinkRow.id) == link_id))


def remove_made_by(session: Session, user_id: str) -> None:
    session.exec(delete(LinkRow).where(col(LinkRow.creator_id) == user_id))
