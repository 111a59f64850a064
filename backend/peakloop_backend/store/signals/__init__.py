"""Recorded signals, kept as compressed chunks with min/max summaries. See docs/storage.md."""

from peakloop_backend.store.signals.envelope import Points, read_envelope
from peakloop_backend.store.signals.samples import SignalsChanged, iter_values, read_values
from peakloop_backend.store.signals.writing import (
    Chunk,
    ChunkBuilder,
    delete_chunks,
    insert_chunks,
    stored_until,
)

__all__ = [
    "Chunk",
    "ChunkBuilder",
    "Points",
    "SignalsChanged",
    "delete_chunks",
    "insert_chunks",
    "iter_values",
    "read_envelope",
    "read_values",
    "stored_until",
]
