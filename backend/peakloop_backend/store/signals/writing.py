"""Turns a run's blocks into chunks. Chunks are only ever appended, and memory stays flat."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import delete, func, insert, tuple_
from sqlmodel import Session, col, select

from peakloop_backend.store.signals import summaries
from peakloop_backend.store.signals.chunks import (
    BAND,
    FORMAT,
    MAX_BUCKETS,
    SUMMARY_FIELDS,
    WIDTHS,
    Floats,
    encode,
    max_length,
)
from peakloop_backend.store.tables.runs import SignalChunk

_HELD_SUMMARY_VALUES = 2**20


class Chunk(NamedTuple):
    level: int
    band: int
    start: int
    stop: int
    data: bytes


class ChunkBuilder:
    """Takes blocks in order with ``add``, and hands over what is ready to store with ``take``."""

    def __init__(self, channels: int, stored: Mapping[int, int] | None = None) -> None:
        """What ``stored_until`` gave for an earlier attempt is not handed over again."""
        self.steps = 0
        """Steps handed over so far."""
        self.waiting_bytes = 0
        self._channels = channels
        self._blocks: list[Floats] = []
        self._levels = [
            _Level(level, channels, (stored or {}).get(level, 0)) for level in range(len(WIDTHS))
        ]
        affordable = _HELD_SUMMARY_VALUES // (SUMMARY_FIELDS * channels)
        self._buckets_held = min(max(affordable, 1), MAX_BUCKETS)

    def add(self, values: Floats) -> None:
        """Copies in a block of (steps, channels)."""
        self._blocks.append(np.array(values.T, np.float64, order="C"))
        self.waiting_bytes += values.nbytes

    def take(self, *, last: bool = False) -> list[Chunk]:
        """All waiting samples, and the summaries that are numerous enough to be worth a chunk."""
        fresh = np.concatenate(self._blocks or [np.empty((self._channels, 0))], axis=1)[:, None]
        self._blocks, self.waiting_bytes = [], 0
        self.steps += fresh.shape[2]
        chunks: list[Chunk] = []
        for level in self._levels:
            chunks += level.chunks(fresh, 1 if last or level.number == 0 else self._buckets_held)
            fresh = level.summarize(fresh)
        return chunks


class _Level:
    def __init__(self, number: int, channels: int, stored: int) -> None:
        self.number = number
        empty = np.empty((channels, SUMMARY_FIELDS if number else 1, 0))
        self._unstored, self._stored = empty, stored
        self._to_skip = stored // WIDTHS[number]
        self._unsummarized, self._summarized = empty, 0

    def chunks(self, fresh: Floats, least: int) -> Iterator[Chunk]:
        skipped = min(self._to_skip, fresh.shape[2])
        self._to_skip -= skipped
        values = _joined(self._unstored, fresh[..., skipped:])
        length, width = max_length(self.number), WIDTHS[self.number]
        while values.shape[2] >= least:
            part, values = values[..., :length], values[..., length:]
            start, self._stored = self._stored, self._stored + part.shape[2] * width
            for first in range(0, len(part), BAND):
                data = encode(part[first : first + BAND])
                yield Chunk(self.number, first // BAND, start, self._stored, data)
        self._unstored = values.copy()

    def summarize(self, fresh: Floats) -> Floats:
        """The next level's buckets that ``fresh`` completes."""
        nothing = np.empty((len(fresh), SUMMARY_FIELDS, 0))
        if self.number + 1 == len(WIDTHS):
            return nothing
        factor = WIDTHS[self.number + 1] // WIDTHS[self.number]
        values = _joined(self._unsummarized, fresh)
        whole = values.shape[2] // factor * factor
        start, self._summarized = self._summarized, self._summarized + whole
        self._unsummarized = values[..., whole:].copy()
        if whole == 0:
            return nothing
        if self.number == 0:
            return summaries.of_samples(values[:, 0, :whole], start, factor)
        return summaries.merged(values[..., :whole], factor)


def _joined(old: Floats, new: Floats) -> Floats:
    return np.concatenate([old, new], axis=2) if old.size else new


def insert_chunks(session: Session, run_id: str, chunks: Sequence[Chunk]) -> None:
    """Does nothing if they are there already, as after a commit whose answer was lost."""
    rows = [{"run_id": run_id, "format": FORMAT, **chunk._asdict()} for chunk in chunks]
    if not rows:
        return
    key = {name: rows[0][name] for name in ("run_id", "level", "band", "stop")}
    if session.exec(select(SignalChunk.start).filter_by(**key)).first() is None:
        session.connection().execute(insert(SignalChunk), rows)


def stored_until(session: Session, run_id: str) -> dict[int, int]:
    """The step at which each level's chunks stop."""
    query = select(SignalChunk.level, func.max(SignalChunk.stop)).filter_by(run_id=run_id, band=0)
    return dict(session.exec(query.group_by(col(SignalChunk.level))).all())


def delete_chunks(session: Session, run_id: str, limit: int = 200) -> bool:
    """Deletes few enough chunks for a short transaction. True if the run may have more."""
    key = col(SignalChunk.level), col(SignalChunk.band), col(SignalChunk.stop)
    of_run = col(SignalChunk.run_id) == run_id
    some = select(*key).where(of_run).limit(limit).correlate(None)
    statement = delete(SignalChunk).where(of_run, tuple_(*key).in_(some))
    return session.connection().execute(statement).rowcount == limit
