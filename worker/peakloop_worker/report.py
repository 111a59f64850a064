"""What a worker tells its supervisor: at each change of work, and as a pulse in between."""

import json
from typing import NamedTuple, Self

from peakloop_backend.store.leases import Lease
from peakloop_backend.store.tables import QUEUES


class Holding(NamedTuple):
    lease: Lease
    part: int | None
    """The piece in hand, such as a study's member."""
    seconds_left: float
    """Until the time limit or, for a paused job, until another worker had better redo it."""

    @property
    def piece(self) -> tuple[Lease, int | None]:
        return self.lease, self.part


class Report(NamedTuple):
    ready: bool = False
    moves: int = 0
    """Rises for as long as the work gets on, or waits for the database."""
    holdings: tuple[Holding, ...] = ()
    """The last is being computed, and any others are paused for it."""

    @property
    def in_hand(self) -> Holding | None:
        return self.holdings[-1] if self.holdings else None

    def encode(self) -> bytes:
        holdings = [
            [lease.model.__tablename__, lease.id, lease.attempt, lease.seconds, part, seconds_left]
            for lease, part, seconds_left in self.holdings
        ]
        return json.dumps([self.ready, self.moves, holdings]).encode() + b"\n"

    @classmethod
    def decode(cls, line: bytes) -> Self:
        ready, moves, rows = json.loads(line)
        holdings = (Holding(Lease(QUEUES[row[0]], *row[1:4]), *row[4:]) for row in rows)
        return cls(ready, moves, tuple(holdings))
