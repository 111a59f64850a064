"""Saved scenarios and their revisions."""

from collections.abc import Sequence
from typing import Any

from sqlmodel import Session, col, select

from peakloop_backend.store.statements import page_of
from peakloop_backend.store.tables.common import now
from peakloop_backend.store.tables.people import UserRow
from peakloop_backend.store.tables.scenarios import SavedScenario, ScenarioRevision


def add(session: Session, document: dict[str, Any], owner_id: str | None) -> SavedScenario:
    saved = SavedScenario(owner_id=owner_id, name="", revision=0)
    revise(session, saved, document, owner_id)
    return saved


def revise(
    session: Session, saved: SavedScenario, document: dict[str, Any], author_id: str | None
) -> None:
    """Makes ``document`` the latest revision. The caller holds the row's lock."""
    saved.revision += 1
    saved.name = document["name"]
    saved.search_name = saved.name.casefold()
    saved.description = document["description"]
    saved.updated_at = now()
    session.add(saved)
    session.flush()
    session.add(
        ScenarioRevision(
            scenario_id=saved.id,
            revision=saved.revision,
            author_id=author_id,
            created_at=saved.updated_at,
            scenario=document,
        )
    )
    session.flush()


def find(session: Session, scenario_id: str, *, lock: bool = False) -> SavedScenario | None:
    locking = {"key_share": True} if lock else None
    return session.get(SavedScenario, scenario_id, with_for_update=locking)


def find_revision(session: Session, scenario_id: str, revision: int) -> ScenarioRevision | None:
    return session.get(ScenarioRevision, (scenario_id, revision))


def remove(session: Session, saved: SavedScenario) -> None:
    """Its revisions go with it. Its runs stay, with their own frozen copies."""
    session.delete(saved)


def user_name(session: Session, user_id: str | None) -> str | None:
    return session.scalar(select(col(UserRow.name)).where(col(UserRow.id) == user_id))


def page(
    session: Session, name: str, owner_id: str | None, limit: int, offset: int
) -> tuple[Sequence[Any], int]:
    """(scenario, owner's name), last saved first, and the number of matches."""
    statement = (
        select(SavedScenario, col(UserRow.name))
        .outerjoin(UserRow, col(UserRow.id) == SavedScenario.owner_id)
        .where(col(SavedScenario.search_name).contains(name.casefold(), autoescape=True))
        .order_by(col(SavedScenario.updated_at).desc(), col(SavedScenario.id))
    )
    if owner_id is not None:
        statement = statement.where(col(SavedScenario.owner_id) == owner_id)
    return page_of(session, statement, limit, offset)


def revisions(
    session: Session, scenario_id: str, limit: int, offset: int
) -> tuple[Sequence[Any], int]:
    """(revision, author's name, time), newest first, and their number."""
    statement = (
        select(col(ScenarioRevision.revision), col(UserRow.name), col(ScenarioRevision.created_at))
        .outerjoin(UserRow, col(UserRow.id) == ScenarioRevision.author_id)
        .where(col(ScenarioRevision.scenario_id) == scenario_id)
        .order_by(col(ScenarioRevision.revision).desc())
    )
    return page_of(session, statement, limit, offset)
