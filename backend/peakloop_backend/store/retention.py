"""Old runs lose their signals, and keep everything else."""

from datetime import timedelta

from sqlalchemy import Text, cast, exists, func, select, update
from sqlmodel import col

from peakloop_backend.store import runs
from peakloop_backend.store.database import Database
from peakloop_backend.store.tables.common import now
from peakloop_backend.store.tables.runs import Run, SignalChunk

_RUNS_AT_ONCE = 50


def remove_old_signals(database: Database, days: float) -> int:
    """Of unstarred runs that ended over ``days`` ago. Returns the number of runs.

    They are marked first, so a reader never finds half of a run, and deleting that was cut short
    is finished the next time.
    """
    cutoff = now() - timedelta(days=days)
    old = (
        col(Run.created_at) < cutoff,  # for its index
        col(Run.finished_at) < cutoff,
        ~col(Run.starred),
        col(Run.steps_done) > 0,
    )
    marks = {
        "signals_removed_at": now(),
        "steps_done": 0,
        "stored_bytes": func.length(cast(col(Run.scenario), Text)),
    }
    with database.read() as session:
        found = session.scalars(select(col(Run.id)).where(*old)).all()
    count = 0
    for first in range(0, len(found), _RUNS_AT_ONCE):
        some = col(Run.id).in_(found[first : first + _RUNS_AT_ONCE])
        with database.write() as session:  # asking again spares one that was starred meanwhile
            statement = update(Run).where(some, *old).values(marks)
            count += session.connection().execute(statement).rowcount
    has_signals = exists().where(col(SignalChunk.run_id) == Run.id)
    marked = select(col(Run.id)).where(
        col(Run.steps_done) == 0, has_signals, col(Run.signals_removed_at).is_not(None)
    )
    with database.read() as session:
        run_ids = session.scalars(marked).all()
    runs.remove(database, run_ids, only_signals=True)
    return count
