"""Statements that several tables need."""

from typing import Any

from sqlalchemy import func, text
from sqlmodel import Session, SQLModel, select
from sqlmodel.sql.expression import Select, SelectOfScalar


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
