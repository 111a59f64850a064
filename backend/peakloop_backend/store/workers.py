"""Which workers are alive."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from sqlalchemy import delete
from sqlmodel import Session, col, select

from peakloop_backend.store import leases
from peakloop_backend.store.clock import UnixTime
from peakloop_backend.store.tables import QUEUES
from peakloop_backend.store.tables.workers import Worker

_FORGET_SECONDS = 3600


class State(NamedTuple):
    worker: Worker
    held: dict[str, str]
    """The id of the row in hand, by its table's name."""

    @property
    def state(self) -> Literal["starting", "idle", "busy"]:
        return "busy" if self.held else "idle" if self.worker.ready else "starting"


def report(session: Session, worker: Worker, seconds: float) -> None:
    """Records that the worker is alive for this much longer."""
    worker.alive_until = session.exec(select(UnixTime())).one() + seconds
    session.merge(worker)


def remove(session: Session, worker_id: str) -> None:
    """Forgets a worker that has ended, and any that vanished long ago."""
    long_gone = col(Worker.alive_until) < UnixTime() - _FORGET_SECONDS
    session.exec(delete(Worker).where((col(Worker.id) == worker_id) | long_gone))


def alive(session: Session) -> Sequence[Worker]:
    living = select(Worker).where(col(Worker.alive_until) > UnixTime())
    return session.exec(living.order_by(col(Worker.host), col(Worker.started_at))).all()


def states(session: Session) -> list[State]:
    """The live workers, and what each is doing."""
    holders = {name: leases.holders(session, model) for name, model in QUEUES.items()}
    return [
        State(worker, {name: ids[worker.id] for name, ids in holders.items() if worker.id in ids})
        for worker in alive(session)
    ]
