"""Accounts."""

from sqlmodel import Session, col, select, update

from peakloop_backend.store.statements import lock_table, page_of
from peakloop_backend.store.tables import metadata
from peakloop_backend.store.tables.people import UserRow


def lock(session: Session) -> None:
    """Call first in a transaction that relies on who has an account, or who is an admin."""
    lock_table(session, UserRow)


def add(session: Session, user: UserRow) -> None:
    session.add(user)
    session.flush()


def get(session: Session, user_id: str) -> UserRow:
    return session.get_one(UserRow, user_id)


def find(session: Session, user_id: str) -> UserRow | None:
    return session.get(UserRow, user_id)


def keep_active(session: Session, user_id: str) -> bool:
    """Whether the user is active. If so, a deactivation waits for this transaction."""
    query = select(UserRow.active).where(UserRow.id == user_id).with_for_update(read=True)
    return bool(session.exec(query).first())


def find_by_username(session: Session, username: str) -> UserRow | None:
    if "\0" in username:
        return None
    return session.exec(select(UserRow).where(UserRow.username == username)).first()


def page(session: Session, limit: int, offset: int) -> tuple[list[UserRow], int]:
    query = select(UserRow).order_by(col(UserRow.active).desc(), UserRow.username)
    return page_of(session, query, limit, offset)


def any_exist(session: Session) -> bool:
    return session.exec(select(UserRow.id).limit(1)).first() is not None


def other_admin_exists(session: Session, user_id: str) -> bool:
    """Counts only an admin who can log in now."""
    query = select(UserRow.id).where(
        UserRow.id != user_id,
        UserRow.role == "admin",
        UserRow.active,
        col(UserRow.password_hash).is_not(None),
    )
    return session.exec(query.limit(1)).first() is not None


def adopt_history(session: Session, user_id: str) -> None:
    """Gives the user every row, of any table, that has no owner or author."""
    for table in metadata.sorted_tables:
        for column in table.columns:
            if column.name in ("owner_id", "author_id"):
                session.exec(update(table).where(column.is_(None)).values({column: user_id}))
