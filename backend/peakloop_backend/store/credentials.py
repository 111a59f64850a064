"""Browsers' logins and personal API tokens."""

from datetime import datetime, timedelta

from sqlmodel import Session, col, delete, select, update

from peakloop_backend.store.database import Database
from peakloop_backend.store.statements import page_of, unexpired
from peakloop_backend.store.tables.common import now
from peakloop_backend.store.tables.people import LoginRow, TicketRow, TokenRow, UserRow


def add_login(session: Session, user_id: str, digest: str, life: timedelta) -> None:
    session.exec(delete(LoginRow).where(col(LoginRow.expires_at) < now()))
    session.add(LoginRow(digest=digest, user_id=user_id, expires_at=now() + life))


def login_user(session: Session, digest: str) -> UserRow | None:
    query = select(UserRow).join(LoginRow).where(LoginRow.digest == digest, UserRow.active)
    return session.exec(query.where(LoginRow.expires_at > now())).first()


def end_login(session: Session, digest: str) -> None:
    session.exec(delete(LoginRow).where(col(LoginRow.digest) == digest))


def end_logins(session: Session, user_id: str) -> None:
    session.exec(delete(LoginRow).where(col(LoginRow.user_id) == user_id))


def end_all(session: Session, user_id: str) -> None:
    """Ends every way into an account but its password."""
    for table in (LoginRow, TokenRow, TicketRow):
        session.exec(delete(table).where(col(table.user_id) == user_id))


def add_token(
    session: Session, user_id: str, name: str, digest: str, expires_at: datetime | None
) -> TokenRow:
    row = TokenRow(user_id=user_id, name=name, digest=digest, expires_at=expires_at)
    session.add(row)
    return row


def token_and_user(session: Session, digest: str) -> tuple[TokenRow, UserRow] | None:
    query = select(TokenRow, UserRow).join(UserRow).where(TokenRow.digest == digest, UserRow.active)
    return session.exec(query.where(unexpired(TokenRow.expires_at))).first()


def note_token_use(database: Database, token_id: str) -> None:
    with database.write() as session:
        session.exec(update(TokenRow).where(col(TokenRow.id) == token_id).values(used_at=now()))


def tokens_of(
    session: Session, user_id: str | None, limit: int, offset: int
) -> tuple[list[tuple[TokenRow, str]], int]:
    """One user's, or everyone's, each with its owner's name."""
    query = select(TokenRow, UserRow.name).join(UserRow)
    if user_id is not None:
        query = query.where(TokenRow.user_id == user_id)
    return page_of(session, query.order_by(col(TokenRow.created_at).desc()), limit, offset)


def find_token(session: Session, token_id: str) -> TokenRow | None:
    return session.get(TokenRow, token_id)


def remove_token(session: Session, row: TokenRow) -> None:
    session.exec(delete(TokenRow).where(col(TokenRow.id) == row.id))
