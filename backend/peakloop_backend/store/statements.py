"""Statements that several tables need."""

from typing import Any

from sqlalchemy import ColumnElement, Row, func, text
from sqlmodel import Session, SQLModel, col, select
from sqlmodel.sql.expression import Select, SelectOfScalar

from peakloop_backend.store.tables.common import Submitted, now


def lock_table(session: Session, table: type[SQLModel]) -> None:
    """Makes the table's writers take turns, as all of SQLite's do. Readers carry on."""
    if session.get_bind().dialect.name == "postgresql":
        session.execute(text(f"LOCK TABLE {table.__tablename__} IN SHARE ROW EXCLUSIVE MODE"))


def page_of(
    session: Session, query: Select[*tuple[Any, ...]] | SelectOfScalar[Any], limit: int, offset: int
) -> tuple[list[Any], int]:
    """One page of a query's rows, and the number on all pages."""
    total = session.exec(select(func.count()).select_from(query.order_by(None).subquery())).one()
    return list(session.exec(query.limit(limit).offset(offset))), total


def with_key(session: Session, table: type[Submitted], key: str) -> Row[Any] | None:
    """The ``id`` and ``request_hash`` of the row that has this idempotency key."""
    query = select(table.id, table.request_hash).where(table.idempotency_key == key)
    return session.connection().execute(query).first()


def unexpired(expires_at: Any) -> ColumnElement[bool]:
    return col(expires_at).is_(None) | (col(expires_at) > now())
