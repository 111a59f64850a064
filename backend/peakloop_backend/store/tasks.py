"""Designs and fits, and the runs that designs start. Their queue is in ``leases``."""

from datetime import timedelta
from typing import TypeVar

from sqlalchemy import delete, exists
from sqlalchemy.orm import defer
from sqlmodel import Session, col, select

from peakloop_backend.store import leases, runs
from peakloop_backend.store.database import Database
from peakloop_backend.store.tables.common import now
from peakloop_backend.store.tables.runs import Run
from peakloop_backend.store.tables.tasks import DesignedRun, DesignRow, FitRow

Row = TypeVar("Row", DesignRow, FitRow)

KEPT_DAYS = 7
_WITHOUT_LOG = defer(col(FitRow.log), raiseload=True)  # type: ignore[arg-type]


def find(session: Session, table: type[Row], row_id: str, *, lock: bool = False) -> Row | None:
    """A fit comes without its log."""
    options = [_WITHOUT_LOG] if table is FitRow else []
    locking = {"key_share": True} if lock else None
    return session.get(table, row_id, options=options, with_for_update=locking)


def cancel(session: Session, table: type[Row], row_id: str) -> None:
    leases.cancel(session, table, col(table.id) == row_id)


def add_run(session: Session, design_id: str, run: Run, *, is_baseline: bool) -> None:
    runs.add(session, run, [])
    session.add(DesignedRun(run_id=run.id, design_id=design_id, is_baseline=is_baseline))


def runs_of(session: Session, design_id: str) -> dict[str, str]:
    """``run_id`` and ``baseline_run_id``, as far as the design has them."""
    found = session.exec(select(DesignedRun).where(DesignedRun.design_id == design_id))
    return {"baseline_run_id" if one.is_baseline else "run_id": one.run_id for one in found}


def design_of(session: Session, run_id: str) -> DesignRow | None:
    return session.exec(select(DesignRow).join(DesignedRun).filter_by(run_id=run_id)).first()


def remove_old(database: Database) -> int:
    """Those that ended over ``KEPT_DAYS`` ago, and that no run came from. Returns how many."""
    cutoff = now() - timedelta(days=KEPT_DAYS)
    unused = ~exists().where(col(DesignedRun.design_id) == DesignRow.id)
    old = {
        DesignRow: (col(DesignRow.finished_at) < cutoff, unused),
        FitRow: (col(FitRow.finished_at) < cutoff,),
    }
    count = 0
    for table, conditions in old.items():
        with database.read() as session:  # so that an idle server writes nothing
            if not session.scalar(select(exists().where(*conditions))):
                continue
        with database.write() as session:
            count += session.connection().execute(delete(table).where(*conditions)).rowcount
    return count
