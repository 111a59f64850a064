"""Live runs, whose samples come from a rig.

One is `running`, with no worker and no lease, for as long as the server listens. Its ending puts
it in the queue, and the worker that claims it judges what was stored.
"""

from typing import Any

from sqlalchemy import func, select, update
from sqlmodel import Session, col

from peakloop_backend.store.clock import UnixTime
from peakloop_backend.store.database import Database
from peakloop_backend.store.tables.common import Status
from peakloop_backend.store.tables.runs import Run

PATIENCE_SAMPLES = 3
"""Silence is counted after this many sample times, so that a slow rig is not taken for silent."""

_LISTENING = (
    col(Run.status) == Status.RUNNING,
    col(Run.heard_at).is_not(None),
    col(Run.ending).is_(None),
)


def clock(session: Session) -> float:
    """The database's, on which `heard_at` is kept."""
    return float(session.execute(select(UnixTime())).scalar_one())


def count_listening(session: Session, owner_id: str | None) -> int:
    mine = col(Run.owner_id) == owner_id
    return session.scalar(select(func.count()).where(mine, *_LISTENING)) or 0


def end(session: Session, run_id: str, ending: str, message: str | None, **metrics: Any) -> None:
    """Does nothing to a run that has ended already."""
    _end(session, [col(Run.id) == run_id], ending=ending, message=message, **metrics)


def end_silent(database: Database, seconds: float) -> int:
    """Ends the runs whose rigs have been silent this long, and returns how many."""
    due = col(Run.heard_at) + PATIENCE_SAMPLES * col(Run.sample_time) + seconds < UnixTime()
    with database.read() as session:
        if session.scalar(select(col(Run.id)).where(due, *_LISTENING).limit(1)) is None:
            return 0
    message = (
        f"The rig sent nothing for {seconds:g} s, so its run was ended. "
        "If it comes back, its samples go on in a new run."
    )
    with database.write() as session:
        return _end(session, [due], ending="silence", message=message)


def _end(session: Session, conditions: list[Any], **values: Any) -> int:
    statement = update(Run).where(*conditions, *_LISTENING).values(status=Status.QUEUED, **values)
    return session.connection().execute(statement).rowcount
