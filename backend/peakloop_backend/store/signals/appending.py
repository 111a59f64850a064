"""Appends to signals that come a few steps at a time, with no state between two calls.

Each call stores its steps as they are. Whenever a group of buckets is complete, its small chunks
are replaced by one, and summarized. So a long live run reads as fast as any other.
"""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import delete, func
from sqlmodel import Session, col

from peakloop_backend.store.signals import summaries
from peakloop_backend.store.signals.chunks import (
    BAND,
    WIDTHS,
    Floats,
    encode,
    max_length,
    read_level,
)
from peakloop_backend.store.signals.writing import Chunk, insert_chunks
from peakloop_backend.store.tables.runs import SignalChunk

_GROUP = 8
"""Buckets that are stored together. So many make one bucket of the next level."""


def append_values(session: Session, run_id: str, start: int, values: Floats) -> int:
    """Stores (steps, channels) after the ``start`` steps so far. Returns the growth in bytes."""
    stop, columns = start + len(values), range(values.shape[1])
    samples, growth = values.T[:, None], 0
    packed, whole = _grouped(start, 1), _grouped(stop, 1)
    if whole > packed:
        loose = read_level(session, run_id, 0, columns, packed, start)
        samples = np.concatenate([loose, samples], axis=2)
        growth -= _delete_samples_after(session, run_id, packed)
        growth += _store(session, run_id, 0, packed, samples[..., : whole - packed])
        samples = samples[..., whole - packed :]
    growth += _store(session, run_id, 0, max(start, whole), samples)
    for level in range(1, len(WIDTHS)):
        first, last = _grouped(start, level), _grouped(stop, level)
        if first == last:
            break
        finer = read_level(session, run_id, level - 1, columns, first, last)
        summary = (
            summaries.merged(finer, _GROUP)
            if level > 1
            else summaries.of_samples(finer[:, 0], first, WIDTHS[level])
        )
        growth += _store(session, run_id, level, first, summary)
    return growth


def _grouped(steps: int, level: int) -> int:
    """How many of them lie in the level's whole groups."""
    return steps - steps % (_GROUP * WIDTHS[level])


def _delete_samples_after(session: Session, run_id: str, step: int) -> int:
    chunk = SignalChunk
    after = col(chunk.run_id) == run_id, col(chunk.level) == 0, col(chunk.stop) > step
    statement = delete(chunk).where(*after).returning(func.length(col(chunk.data)))
    return sum(session.connection().execute(statement).scalars())


def _store(session: Session, run_id: str, level: int, start: int, values: Floats) -> int:
    chunks = list(_chunks(level, start, values))
    insert_chunks(session, run_id, chunks)
    return sum(len(chunk.data) for chunk in chunks)


def _chunks(level: int, start: int, values: Floats) -> Iterator[Chunk]:
    for at in range(0, values.shape[2], max_length(level)):
        part = values[..., at : at + max_length(level)]
        span = start + at * WIDTHS[level], start + (at + part.shape[2]) * WIDTHS[level]
        for first in range(0, len(part), BAND):
            yield Chunk(level, first // BAND, *span, encode(part[first : first + BAND]))
