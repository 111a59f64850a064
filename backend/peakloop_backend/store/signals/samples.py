"""Reads signals at full resolution."""

from collections.abc import Iterator, Sequence

from sqlmodel import Session

from peakloop_backend.store.database import Database
from peakloop_backend.store.errors import StorageError
from peakloop_backend.store.signals.chunks import MAX_SAMPLES, Floats, read_level

_BLOCK_VALUES = 2**21


class SignalsChanged(StorageError):
    """The run was purged, or began a new attempt, while it was being read."""


def read_values(
    session: Session, run_id: str, columns: Sequence[int], start: int, stop: int
) -> Floats:
    """Steps ``start`` to ``stop`` as (steps, columns). Columns index ``Run.channels``.

    ``stop`` must not pass the ``steps_done`` that this session sees.
    """
    values = read_level(session, run_id, 0, columns, start, stop)[:, 0].T
    if len(values) < stop - start:
        raise SignalsChanged("The run was restarted or purged while it was read. Try again.")
    return values


def iter_values(
    database: Database, run_id: str, columns: Sequence[int], start: int, stop: int
) -> Iterator[Floats]:
    """The same in consecutive blocks of bounded size. No connection is held between blocks."""
    length = min(max(_BLOCK_VALUES // max(len(columns), 1), 1), 8 * MAX_SAMPLES)
    for first in range(start, stop, length):
        with database.read() as session:
            values = read_values(session, run_id, columns, first, min(first + length, stop))
        yield values
