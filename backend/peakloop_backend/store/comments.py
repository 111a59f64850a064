"""Comments on runs."""

from sqlmodel import Session, col, delete, select

from peakloop_backend.store.statements import page_of
from peakloop_backend.store.tables.people import UserRow
from peakloop_backend.store.tables.sharing import CommentRow


def add(session: Session, run_id: str, author_id: str | None, text: str) -> CommentRow:
    row = CommentRow(run_id=run_id, author_id=author_id, text=text)
    session.add(row)
    return row


def find(session: Session, comment_id: str) -> CommentRow | None:
    return session.get(CommentRow, comment_id)


def page(
    session: Session, run_id: str, limit: int, offset: int
) -> tuple[list[tuple[CommentRow, str | None]], int]:
    """A run's comments, newest first, each with its author's name."""
    query = select(CommentRow, UserRow.name).outerjoin(UserRow).where(CommentRow.run_id == run_id)
    return page_of(session, query.order_by(col(CommentRow.created_at).desc()), limit, offset)


def remove(session: Session, comment_id: str) -> None:
    session.exec(delete(CommentRow).where(col(CommentRow.id) == comment_id))
