"""One-time addresses."""

from datetime import timedelta
from typing import Any

from sqlmodel import Session, col, delete, select

from peakloop_backend.store.statements import page_of
from peakloop_backend.store.tables.common import now
from peakloop_backend.store.tables.people import TicketRow


def add(session: Session, purpose: str, digest: str, life: timedelta, **fields: Any) -> TicketRow:
    session.exec(delete(TicketRow).where(col(TicketRow.expires_at) < now()))
    row = TicketRow(purpose=purpose, digest=digest, expires_at=now() + life, **fields)
    session.add(row)
    return row


def find(session: Session, digest: str) -> TicketRow | None:
    query = select(TicketRow).where(TicketRow.digest == digest, TicketRow.expires_at > now())
    return session.exec(query).first()


def use(session: Session, ticket: TicketRow) -> None:
    session.delete(ticket)


def open_invitations(session: Session, limit: int, offset: int) -> tuple[list[TicketRow], int]:
    query = select(TicketRow).where(TicketRow.purpose == "invitation", TicketRow.expires_at > now())
    return page_of(session, query.order_by(col(TicketRow.expires_at).desc()), limit, offset)


def withdraw_invitation(session: Session, invitation_id: str) -> bool:
    removal = delete(TicketRow).where(
        col(TicketRow.id) == invitation_id, col(TicketRow.purpose) == "invitation"
    )
    return session.exec(removal).rowcount > 0


def withdraw_issued_by(session: Session, user_id: str) -> None:
    session.exec(delete(TicketRow).where(col(TicketRow.issuer_id) == user_id))


def withdraw_setup(session: Session) -> None:
    session.exec(delete(TicketRow).where(col(TicketRow.purpose) == "setup"))
